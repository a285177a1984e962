"""The digest of all that a period depends on. A new revision is made when it changes, and only then."""

import json
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import pandas as pd

from sakugen.declare.programme import Programme
from sakugen.engine.attachments import period_attachments
from sakugen.engine.digests import result_digest
from sakugen.engine.double_claims import DoubleClaim
from sakugen.engine.result import Result
from sakugen.formula.graph import walk
from sakugen.formula.nodes import is_date
from sakugen.hashing import sha256
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.meters import Meter
from sakugen.inputs.periods import serial
from sakugen.inputs.project import PROJECT_FILE, Entry
from sakugen.inputs.records import Records
from sakugen.reading.tables.settlements import is_named

Rows = Mapping[str, Sequence[str]]
"""By log, each row as a line that begins with its date or year. They are sorted."""


def rows_of(inputs: Inputs) -> Rows:
    """Return every log's rows as sorted lines. They are made once for all of a project's periods."""
    return {name: _lines(records) for name, records in inputs.records["logs"].items()}


def _lines(records: Records) -> list[str]:
    """Return each row as a line. Blanks are left out, so a column that a plugin gains changes no line."""
    cells = []
    for column in records.log.columns:
        codes, values = pd.factorize(records.frame[column.name])
        if column is not records.log.time:
            written = [*map(f" {column.name}=".__add__, map(ascii, values.tolist()))]
        elif column.name == "year":
            written = [f"{value:.0f}" for value in values]
        else:
            written = np.datetime_as_string(values.to_numpy(), "D").tolist()
        cells.append(np.array([*written, ""], dtype=object)[codes].tolist())  # a blank's code is -1
    return sorted(map("".join, zip(*cells, strict=True)))


def run_fingerprint(result: Result, rows: Rows, claims: Sequence[DoubleClaim] = ()) -> str:
    """Return the digest of a period's result and of the inputs that bear on it.

    Earlier periods count, since they hand on stock, reserve and deficit. Later rows and values do not. Rows
    enter by their values, so a file that has only grown, or been sorted or renamed, changes nothing. The
    result enters too, so that whatever else moves a figure also makes a revision. So does a double
    claim that arises or is settled, since the report shows it, and so do the period's own attachments.
    """
    inputs, end = result.inputs, result.period.end
    parts: dict[str, object] = {
        "methodology": result.methodology.version,
        "result": result_digest(result),
        "settings": _settings(result),
        "idle": sorted(str(day) for day in inputs.idle if day <= end),
        "logs": {
            name: so_far for name, lines in rows.items() if (so_far := _rows_so_far(lines, name, result))
        },
        "files": {path: digest for path, digest in inputs.digests.items() if _counts_whole(path, result)},
    }
    if attachments := period_attachments(result):
        parts["attachments"] = sorted(str(astuple(replace(each, row=0))) for each in attachments)
    if claims:
        parts["double_claims"] = sorted([claim.log, claim.count, claim.days] for claim in claims)
    return sha256(json.dumps(parts, sort_keys=True, default=str).encode())


def particulars(result: Result) -> dict[str, Any]:
    """Return what a report shows of the site, its people and the proponent's statements.

    A change to these makes a new revision, unless the period's latest has been signed off.
    """
    project = result.inputs.project
    statements = project.statements(result.claim.label, result.claim.number)
    stated = statements.model_dump(include={"deviations", "earlier_claims"}, exclude_defaults=True)
    return project.application.reported | stated


def _rows_so_far(lines: Sequence[str], log: str, result: Result) -> str:
    programme = result.methodology.programme
    if programme and programme.register.name == log:
        return "\n".join(_lines(_register_so_far(programme, result)))
    if result.methodology.log(log).rows == "register":
        return "\n".join(lines)
    last = str(result.claim.years[-1] if result.methodology.log(log).rows == "yearly" else result.period.end)
    return "\n".join(lines[: bisect_right(lines, last, key=lambda line: line[: len(last)])])


def _register_so_far(programme: Programme, result: Result) -> Records:
    """Return the register as it stood at the period's end, before any later joining or leaving."""
    scope, end = result.pieces[-1].scope, serial(result.period.end)
    records = scope.records[programme.register.name]
    ending = set() if programme.last_day is None else set(walk(programme.last_day))
    leaving = {
        column.name: records.frame[column.name].mask(scope.rows(column) > end)
        for column in records.log.columns
        if column in ending and column.optional and is_date(column)
    }
    records = replace(records, frame=records.frame.assign(**leaving))
    if programme.first_day is None:
        return records
    return records.where(~(scope.rows(programme.first_day) > end))


def _settings(result: Result) -> dict[str, Any]:
    """Return the settings that bear on a period. Those for reading files show in the rows instead.

    The ends of later periods are left out, and so are ends that only repeat those of the crediting years.
    So is `[application]`, since some of it is known only after the period has been signed.
    `particulars` covers what the report shows of that and of `[reports]`.
    """
    project, year = result.inputs.project, result.claim.years[-1]
    periods = [so_far.claim for so_far in (*result.earlier, result)]
    ends = [] if all(period.year for period in periods) else [period.days.end for period in periods]
    scopes = [*result.closing.past, result.first_plan]
    supplied = [
        *(factor for scope in scopes for factor in scope.factors_used()),
        *(
            scope.year.parameter(symbol)
            for scope in scopes
            for symbol in result.methodology.parameters.values()
        ),
    ]
    used = {result.inputs.library.key(value.factor or value.name) for value in supplied if value}
    excluded = {
        "parameters",
        "factors",
        "logs",
        "files",
        "idle",
        "timezone",
        "period_ends",
        "methodology_version",
        "application",
        "meters",
        "reports",
    }
    return {
        **project.model_dump(exclude=excluded, exclude_defaults=True),
        **({"period_ends": ends} if ends else {}),
        **({"meters": [meter.model_dump() for meter in _meters_so_far(result)]} if project.meters else {}),
        "parameters": _so_far(project.parameters, year),
        "factors": _so_far(
            {n: e for n, e in project.factors.items() if result.inputs.library.key(n) in used}, year
        ),
        "nil": sorted(name for name, log in project.logs.items() if log.nil),
    }


def _meters_so_far(result: Result) -> list[Meter]:
    """Return the meters without the calibrations of later periods, so that adding one makes no revision."""
    inputs = result.inputs
    return [meter.as_of(result.period.end, inputs.cited_files) for meter in inputs.project.meters]


def _certificates(meters: Iterable[Meter]) -> set[str]:
    return {calibration.evidence for meter in meters for calibration in meter.calibrations}


def _so_far(table: Mapping[str, tuple[Entry, ...]], year: int) -> dict[str, Any]:
    """Return the entries of each parameter or factor that apply up to this year."""
    applying = {
        name: [entry.model_dump(exclude_defaults=True) for entry in entries if (entry.year or year) <= year]
        for name, entries in table.items()
    }
    return {name: entries for name, entries in applying.items() if entries}


def _counts_whole(path: str, result: Result) -> bool:
    """Return whether a file enters by its digest: the plan, the reference, the lock and the evidence do.

    Logs, exports, lists of idle days and laboratory curves enter through what was read from them. The
    certificate of a later period's calibration does not enter.
    """
    project = result.inputs.project
    by_row = [*project.idle.files, *(export.file for log in project.logs.values() for export in log.exports)]
    if path in (PROJECT_FILE, JOURNAL_FILE) or path.startswith(("logs/", "options/")):
        return False
    by_row += result.inputs.curves
    if path in _certificates(project.meters) - _certificates(_meters_so_far(result)):
        return any(claim.evidence == path for claim in project.eligibility.values())
    return not any(is_named(path, pattern.removeprefix("./")) for pattern in by_row)
