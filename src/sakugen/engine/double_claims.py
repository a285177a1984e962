"""Double claims as warnings. Only a ledger can find them, so a bundle states them in its manifest."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field, PositiveInt

from sakugen.declare.methodology import Methodology
from sakugen.engine.result import Result
from sakugen.engine.stake.by_place import add_stakes, with_stake_or_all
from sakugen.findings import Finding, Place, by_severity, finding
from sakugen.text import message


class DoubleClaim(BaseModel, frozen=True):
    """The records of one log that another project of the same proponent claims too."""

    log: str
    file: str
    sheet: str | None = None
    row: PositiveInt
    """With `file` and `sheet`, the place of the first record."""
    key: str | None = None
    """The first record's lot or slip, or None if the records match by their dates and amounts."""
    count: PositiveInt
    days: tuple[date, ...]
    other: str | None = Field(default=None, pattern=r"^\S{1,200}$")
    """The other project's id, or None if someone who reads this project may not know of that one."""

    def warning(self, methodology: Methodology) -> Finding:
        """Return the warning, without its tonnes at stake."""
        log = methodology.log(self.log)
        place = Place(self.file, self.sheet, self.row)
        other = (
            message("ledger.sibling", name=self.other) if self.other else message("ledger.unnamed_sibling")
        )
        values = {"other": other, "log": log.title, "count": f"{self.count:,}"}
        if self.key is None or log.key is None:
            return finding("warning", "ledger.claimed-twice.content", place, **values)
        place = replace(place, column=log.key.name)
        return finding("warning", "ledger.claimed-twice", place, name=log.key.title, key=self.key, **values)


def with_double_claims(result: Result, claims: Iterable[DoubleClaim]) -> Result:
    """Return the result with a warning for each claim. Its figures stay the same."""
    warnings = [
        with_stake_or_all(claim.warning(result.methodology), _tonnes(result, claim), result.scope)
        for claim in claims
    ]
    return replace(result, findings=by_severity((*result.findings, *warnings))) if warnings else result


def _tonnes(result: Result, claim: DoubleClaim) -> float:
    """Return the tonnes that rest on the log's records of the claimed days, or NaN if that is not known."""
    records = result.inputs.records["logs"][claim.log]
    if not records.log.rows.has_days:
        return math.nan
    is_claimed = records.frame[records.log.time.name].isin(pd.to_datetime(list(claim.days))).to_numpy()
    sources, rows = records.origins()
    warning = claim.warning(result.methodology)
    by_file = [
        replace(warning, place=Place(source.file, source.sheet)).about_rows(rows[here])
        for number, source in enumerate(records.sources)
        if np.any(here := is_claimed & (sources == number))
    ]
    measured = (found for piece in result.pieces for found in add_stakes(by_file, piece.scope))
    return sum(
        math.nan if found.unmeasured or found.at_stake is None else found.at_stake for found in measured
    )
