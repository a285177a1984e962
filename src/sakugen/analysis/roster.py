"""A programme's members in one monitoring period: the status, faults, figure and findings of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.programme import Programme
from sakugen.engine.checks.members import member_findings
from sakugen.engine.checks.series import series_outlier_warnings
from sakugen.engine.crediting_year import Year
from sakugen.engine.members import MemberScope, key_order
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.stake.measure import Stakes
from sakugen.findings import Finding, by_severity
from sakugen.formula.evaluate import Value
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.matching import recoded
from sakugen.inputs.monitoring_periods import MonitoringPeriod
from sakugen.inputs.periods import serial
from sakugen.inputs.records import Records
from sakugen.text import Text, fold

Mask = NDArray[np.bool_]
STATUSES = ("earning", "excluded", "waiting", "not_yet", "ended")
"""A member is `waiting` if it has days in a period that cannot be computed yet."""


@dataclass(frozen=True, eq=False)
class Roster:
    """The members of a programme in one period. Each array is in the order of the register."""

    programme: Programme
    period: MonitoringPeriod
    pieces: Sequence[Scope]
    """The scope of the period's records in each crediting year."""
    result: Result | None
    """None if the period cannot be computed. The members then have days, but no faults or figures."""

    @classmethod
    def of_result(cls, programme: Programme, result: Result) -> "Roster":
        """Return the members of a period that has been computed."""
        return cls(programme, result.claim, [piece.scope for piece in result.pieces], result)

    @classmethod
    def of_inputs(cls, methodology: Methodology, inputs: Inputs, period: MonitoringPeriod) -> "Roster":
        """Return the members of a period that cannot be computed yet, as before the plan is given."""
        assert methodology.programme is not None
        years = (Year(methodology, inputs, n, from_logs=True, shared=(), claim=period) for n in period.years)
        return cls(methodology.programme, period, [year.scope("logs") for year in years], None)

    @property
    def register(self) -> Records:
        return self.pieces[0].records[self.programme.register.name]

    @property
    def logs(self) -> list[Log]:
        """The logs, besides the register, whose rows belong to the members."""
        return [log for log in self.register.log.referrers if log.programme is self.programme]

    @cached_property
    def keys(self) -> list[str]:
        codes, names = self.pieces[0].names(self.programme.member)
        return [names[code] for code in codes.tolist()]

    @cached_property
    def first_days(self) -> Value:
        """The first day of the period on which each member earns, as a serial number."""
        return self.pieces[0].rows(self.programme.start)

    @cached_property
    def last_days(self) -> Value:
        """The last such day. It lies before the first if the member has no day in the period."""
        return self.pieces[-1].rows(self.programme.end)

    @property
    def faults(self) -> Mapping[str, Mask]:
        """By the code of a finding, the members that have that fault."""
        return self.result.members.faults if self.result and self.result.members else {}

    @cached_property
    def statuses(self) -> NDArray[np.str_]:
        """Each member's status, which is one of STATUSES."""
        at_fault = np.any([np.zeros(len(self.keys), bool), *self.faults.values()], axis=0)
        return np.select(
            [at_fault, self.first_days <= self.last_days, self.last_days < serial(self.period.days.start)],
            ["excluded", "earning" if self.result else "waiting", "ended"],
            "not_yet",
        )

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The members' positions in the order of their keys."""
        return key_order(self.keys)

    def counts(self, among: Mask | None = None) -> dict[str, int]:
        """Return the number of members that have each status: of them all, or of those that are marked."""
        statuses = self.statuses if among is None else self.statuses[among]
        return {name: int((statuses == name).sum()) for name in STATUSES}

    def position(self, key: str) -> int | None:
        """Return a member's position in the register, whatever the key's width or case."""
        position = int(recoded((np.array([0]), [key]), self.keys)[0])
        return None if position < 0 else position

    def matching(self, words: str) -> Mask:
        """Return the members that have each of these words in some text column of the register."""
        matches = np.ones(len(self.keys), bool)
        for word in map(fold, words.split()):
            matches &= [word in text for text in self._searched_texts]
        return matches

    @cached_property
    def _searched_texts(self) -> list[str]:
        columns = []
        for column in (c for c in self.register.log.columns if isinstance(c, TextColumn)):
            codes, names = self.pieces[0].names(column)
            titles = (column.choices.get(name, Text(name, "")) for name in names)
            texts = [*(fold(f"{title.en}\0{title.ja}") for title in titles), ""]
            columns.append([texts[code] for code in codes.tolist()])
        return ["\0".join(cells) for cells in zip(*columns, strict=True)]

    def scopes_of(self, member: int) -> list[Scope]:
        """Return the scope of one member's records in each piece of the period."""
        return [MemberScope(piece, member) for piece in self.pieces]

    def findings_of(self, member: int) -> tuple[Finding, ...]:
        """Return the findings on the rows of one member.

        The period's own findings stop after many of a kind, so faults and unusual values are sought again.
        """
        if self.result is None:
            return ()
        findings, rows = list[Finding](), set[tuple[str, str | None, int | None]]()
        for piece, scope in zip(self.pieces, self.scopes_of(member), strict=True):
            findings += member_findings(piece, member)
            for column in (c for log in self.logs for c in log.columns if isinstance(c, Column)):
                findings += series_outlier_warnings(column, Stakes(scope))
            for records in (scope.records[log.name] for log in self.programme.logs):
                places = map(records.place, range(len(records)))
                rows |= {(place.file, place.sheet, place.row) for place in places if place.row}
        findings += (
            finding
            for finding in self.result.findings
            if finding.place and (finding.place.file, finding.place.sheet, finding.place.row) in rows
            if finding.code not in ("more-members-at-fault", "unusual-value")
        )
        return by_severity(replace(finding, at_stake=None) for finding in findings)
