"""Parse one file into the records of the logs that it holds.

The result is cached, so it must depend on the arguments alone: nothing here touches a disk or a clock.
"""

import re
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import PurePosixPath

from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.log_settings import LogSettings
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.cells.names import bare, title
from sakugen.reading.formats import limits
from sakugen.reading.formats.csv import read_delimited
from sakugen.reading.formats.excel import Sheets, read_workbook
from sakugen.reading.formats.grid import Grid
from sakugen.reading.logs.meter_readings import to_days
from sakugen.reading.tables.find_header import Header, find_header
from sakugen.reading.tables.match_column import Wanted, names_a_column, wanted_of
from sakugen.reading.tables.read import is_named, read_table, settings_of
from sakugen.text import LANGS, listing, message

TEXT = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_OTHER_TABLES = (".ods", ".xlsb", ".numbers", ".gsheet", ".xltx")
_SUMMARY = re.compile(r"(?i)集計|合計|総括|まとめ|年間|グラフ|summary|totals?|chart|pivot")
_NOT_RECORDS = re.compile(r"(?i)記入例|入力例|記載例|見本|集計|総括|^(example|sample|summary|totals?|pivot)$")


def log_named(name: str, logs: Sequence[Log]) -> Log | None:
    """Return the log whose name begins a file's or sheet's name. The longest wins: 資材搬入 is not 資材."""
    named = {bare(alias): log for log in logs for alias in (log.en, log.ja, log.name)}
    return named.get(max(filter(bare(name).startswith, named), key=len, default=""))


def passed_over(file: str, logs: Sequence[Log]) -> Finding | None:
    """Return a finding if a file's name alone shows that it is no readable log, and otherwise None."""
    path = PurePosixPath(file)
    suffix, log = path.suffix.lower(), log_named(path.name, logs)
    if suffix in WORKBOOKS or (log and suffix in TEXT):
        return None
    if log is None:
        return _unmatched("reading.unmatched-file", Place(file), logs)
    return finding("error" if suffix in _OTHER_TABLES else "warning", "reading.unread-format", Place(file))


def read_file(
    raw: bytes,
    file: str,
    logs: Sequence[Log],
    project: Project,
    *,
    dated: bool = True,
    skip: Collection[str] = (),
) -> tuple[list[Records], list[Finding]]:
    """Return the records of each sheet that is a log, and the findings. A bad file does not raise.

    `file` is the path in the project. `dated` is False outside `logs/`. `skip` names sheets to leave alone.
    """
    if unread := passed_over(file, logs):
        return [], [unread]
    named = log_named(PurePosixPath(file).name, logs)
    try:
        sheets = open_sheets(raw, file, project, wanted_of(named, dated=dated) if named else [])
    except Refusal as refusal:
        return [], list(refusal.problems)
    tables: list[tuple[Log, Grid, Header]] = []
    findings: list[Finding] = []
    for sheet in sheets:
        if bare(sheet) in _template_sheets() or any(is_named(sheet, pattern) for pattern in skip):
            continue
        try:
            log, grid = log_named(sheet, logs) or named, sheets[sheet]()
        except Refusal as refusal:
            findings += refusal.problems
            continue
        if log and len(grid.rows):
            tables.append((log, grid, find_header(grid, _wanted(log, project, dated=dated))))
        elif len(grid.rows):
            findings.append(_unmatched("reading.unmatched-sheet", grid.place(), logs))
    if not (tables or findings or skip):
        findings.append(
            error("reading.empty-file", Place(file))
            if named
            else _unmatched("reading.unmatched-file", Place(file), logs)
        )

    parts, table_findings = _read_tables(tables, logs, project, dated=dated)
    return parts, findings + table_findings


def _read_tables(
    tables: Sequence[tuple[Log, Grid, Header]], logs: Sequence[Log], project: Project, *, dated: bool
) -> tuple[list[Records], list[Finding]]:
    parts: list[Records] = []
    findings: list[Finding] = []
    whole = [(log, grid) for log, grid, header in tables if header.is_whole]
    for log, grid, header in tables:
        if _is_no_log(grid, header, logs, beside_a_log=bool(whole)):
            findings.append(finding("warning", "reading.no-log-here", grid.place(), log=title(log)))
        elif _is_example(grid, logs) and any(
            log is rival and not _is_example(other, logs) for rival, other in whole
        ):
            findings.append(finding("warning", "reading.not-records", grid.place()))
        elif not header.headings:
            required = (wanted.column for wanted in wanted_of(log, dated=dated) if wanted.required)
            findings.append(error("reading.no-header", grid.place(), headers=listing(map(title, required))))
        elif not header.is_whole:
            findings += header.findings
        else:
            records, row_findings = read_table(grid, header, log, project)
            parts.append(to_days(records))
            findings += (*header.findings, *row_findings)
            if grid.hidden and len(records):
                findings.append(finding("warning", "reading.hidden-sheet", grid.place()))
    return parts, findings


def open_sheets(raw: bytes, file: str, project: Project, wanted: Sequence[Wanted]) -> Sheets:
    """Return a loader for each sheet of a file. A text file is one sheet with an empty name.

    The format is told from the content, since many an .xls is text.
    """
    limits.check_size(len(raw), Place(file))
    if not raw:
        raise Refusal(error("reading.empty-file", Place(file)))
    if raw.startswith((limits.ZIP, limits.OLE)):
        return read_workbook(raw, file)
    if file.lower().endswith((".xlsx", ".xlsm")):
        raise Refusal(error("reading.damaged-workbook", Place(file)))
    encoding = settings_of(file, project).encoding
    grid = read_delimited(raw, file, encoding, cache(lambda cell: names_a_column(cell, wanted)))
    return {"": lambda: grid}


def _wanted(log: Log, project: Project, *, dated: bool) -> list[Wanted]:
    """Return the columns to look for. Those that an export supplies to a daily log are not required."""
    exports = project.logs.get(log.name, LogSettings()).exports if dated and log.rows == "daily" else ()
    return wanted_of(log, dated=dated, supplied={name for export in exports for name in export.columns})


def _is_no_log(grid: Grid, header: Header, logs: Sequence[Log], *, beside_a_log: bool) -> bool:
    """Return whether a sheet is notes or a summary that only its file's name made a log.

    A month's sheet with a faulty header is not, so that it is refused.
    """
    if grid.sheet is None:
        return grid.file.lower().endswith(".txt") and not header.headings
    if header.is_whole or not beside_a_log:
        return False
    return bool(_SUMMARY.search(grid.sheet)) or (len(header.headings) < 2 and not log_named(grid.sheet, logs))


def _is_example(grid: Grid, logs: Sequence[Log]) -> bool:
    """Return whether a sheet is named as an example or a summary, which has the log's headers too.

    4月集計 is not, as it is as likely to be that month's records.
    """
    sheet = grid.sheet or ""
    return bool(_NOT_RECORDS.search(sheet)) and not re.search(r"\d ?月", sheet) and not log_named(sheet, logs)


@cache
def _template_sheets() -> frozenset[str]:
    return frozenset(
        bare(message(key)[lang]) for key in ("templates.guide", "templates.lists") for lang in LANGS
    )


def _unmatched(key: str, place: Place, logs: Sequence[Log]) -> Finding:
    return finding("warning", key, place, names=listing(map(title, logs)))
