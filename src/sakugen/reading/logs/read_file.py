"""Parse one file into the records of the logs that it holds.

The result is cached, so it must depend on the arguments alone: nothing here touches a disk or a clock.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from pathlib import PurePosixPath

from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records
from sakugen.reading.cells.names import title, without_separators
from sakugen.reading.doubts import with_choices
from sakugen.reading.formats.detect import PAGES, TEXT, WORKBOOKS, open_file
from sakugen.reading.formats.grid import Grid
from sakugen.reading.formats.sheets import Sheets
from sakugen.reading.logs.meter_readings import to_days
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.layout.find_header import Header
from sakugen.reading.tables.layout.match_column import WantedColumn, names_a_column, wanted_of
from sakugen.reading.tables.settlements import Settlements, is_named, settings_of
from sakugen.reading.tables.sheet import SheetReading, read_sheet
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.workbook import read_sheets
from sakugen.text import LANGS, listing, message

_OTHER_TABLES = (".fods", ".xlsb", ".numbers", ".gsheet", ".xltx")
_OPENED: ContextVar[dict[Hashable, Sheets]] = ContextVar("opened")


def log_named(name: str, logs: Sequence[Log]) -> Log | None:
    """Return the log whose name begins a file's or sheet's name. The longest wins: 資材搬入 is not 資材."""
    named = {without_separators(alias): log for log in logs for alias in (log.en, log.ja, log.name)}
    return named.get(max(filter(without_separators(name).startswith, named), key=len, default=""))


def _log_of_file(file: str, logs: Sequence[Log]) -> Log | None:
    return log_named(PurePosixPath(file).name.lstrip(".~"), logs)


def passed_over(file: str, logs: Sequence[Log]) -> Finding | None:
    """Return a finding if a file's name alone shows that it is no readable log, and otherwise None."""
    suffix, log = PurePosixPath(file).suffix.lower(), _log_of_file(file, logs)
    if suffix in WORKBOOKS or (log and suffix in (*TEXT, *PAGES)):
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
    sheets, findings = read_file_sheets(raw, file, logs, project, dated=dated, skip=skip)
    parts = [to_days(part) for sheet in sheets for part in sheet.parts]
    return parts, findings + [problem for sheet in sheets for problem in sheet.findings]


def read_file_sheets(
    raw: bytes,
    file: str,
    logs: Sequence[Log],
    project: Project,
    *,
    dated: bool,
    skip: Collection[str],
    show_all: bool = False,
) -> tuple[list[SheetReading], list[Finding]]:
    """Return all that was made of each sheet, and the findings that belong to no sheet.

    With `show_all`, a file that its name rules out is opened all the same, so that it can be shown.
    """
    unread = passed_over(file, logs)
    if unread and not show_all:
        return [], [unread]
    named = _log_of_file(file, logs)
    try:
        loaders = open_sheets(raw, file, project, wanted_of(named, dated=dated) if named else ())
    except Refusal as refusal:
        return [], [*filter(None, [unread]), *refusal.problems]
    grids: dict[Log | None, list[Grid]] = defaultdict(list)
    findings: list[Finding] = [unread] if unread else []
    for name, load in loaders.items():
        if without_separators(name) in _template_sheets() or any(is_named(name, pattern) for pattern in skip):
            continue
        try:
            if len((grid := load()).rows):
                grids[None if unread else log_named(name, logs) or named].append(grid)
        except Refusal as refusal:
            findings += refusal.problems
    if not (grids or findings or skip):
        findings.append(
            error("reading.empty-file", Place(file))
            if named
            else _unmatched("reading.unmatched-file", Place(file), logs)
        )
    sheets = [
        SheetReading(grid).passed_over(
            Reason.OTHER_SHEET,
            *([] if unread else [_unmatched("reading.unmatched-sheet", grid.place(), logs)]),
        )
        for grid in grids.pop(None, ())
    ]
    for log, own in grids.items():
        assert log is not None
        settlements = Settlements(file, log, project, dated=dated)
        read = partial(read_sheet, _wanted(log, project, dated=dated), settlements)
        sheets += read_sheets(own, read, settlements)
    beside_a_log = any(sheet.header.is_whole for sheet in sheets)
    order = {name: position for position, name in enumerate(loaders)}
    sheets.sort(key=lambda sheet: order.get(sheet.source.sheet or "", 0))
    return [_without_header(sheet, logs, beside_a_log=beside_a_log) for sheet in sheets], findings


def _without_header(sheet: SheetReading, logs: Sequence[Log], *, beside_a_log: bool) -> SheetReading:
    """Return a sheet as passed over if it holds no log, and as refused if it should but has no header."""
    grid, settlements = sheet.source, sheet.settlements
    if settlements is None or sheet.grid is None:
        return sheet
    if _is_no_log(grid, sheet.header, logs, beside_a_log=beside_a_log):
        warning = finding("warning", "reading.no-log-here", grid.place(), log=title(settlements.log))
        return sheet.passed_over(Reason.OTHER_SHEET, warning)
    if not sheet.header.headings:
        wanted = wanted_of(settlements.log, dated=settlements.dated)
        headers = listing(title(expected.column) for expected in wanted if expected.required)
        refusal = error("reading.no-header", grid.place(), headers=headers)
        skip = settlements.sheet_choices(grid.sheet, "skip") if grid.sheet and beside_a_log else []
        return sheet.passed_over(Reason.NO_HEADER, with_choices(refusal, skip) if skip else refusal)
    return sheet


def open_sheets(raw: bytes, file: str, project: Project, wanted: Sequence[WantedColumn]) -> Sheets:
    """Return a loader for each sheet of a file. A text file is one sheet with an empty name.

    The format is told from the content, since many an .xls is text.
    """
    encoding = settings_of(file, project).encoding
    parse = partial(open_file, raw, file, encoding, cache(lambda cell: names_a_column(cell, wanted)))
    if (opened := _OPENED.get(None)) is None:
        return parse()
    key = raw, file, encoding, *(tuple(vars(column).values()) for column in wanted)
    if key not in opened:
        opened[key] = parse()
    return opened[key]


@contextmanager
def keeping_files_open() -> Iterator[None]:
    """Let `open_sheets` split a file into cells only once, for those who read it under many settings."""
    token = _OPENED.set({})
    try:
        yield
    finally:
        _OPENED.reset(token)


def _wanted(log: Log, project: Project, *, dated: bool) -> Sequence[WantedColumn]:
    """Return the columns to look for. Those that an export supplies to a daily log are not required."""
    exports = project.of_log(log.name).exports if dated and log.rows == "daily" else ()
    return wanted_of(
        log, dated=dated, supplied=frozenset(name for export in exports for name in export.columns)
    )


def _is_no_log(grid: Grid, header: Header, logs: Sequence[Log], *, beside_a_log: bool) -> bool:
    """Return whether a sheet is notes or a summary that only its file's name made a log.

    A month's sheet with a faulty header is not, so that it is refused.
    """
    if grid.sheet is None:
        return grid.file.lower().endswith((".txt", *PAGES)) and not header.headings
    if header.is_whole or not beside_a_log:
        return False
    return bool(vocabulary.SUMMARY.search(grid.sheet.lower())) or (
        len(header.headings) < 2 and not log_named(grid.sheet, logs)
    )


@cache
def _template_sheets() -> frozenset[str]:
    return frozenset(
        without_separators(message(key)[lang])
        for key in ("templates.guide", "templates.lists")
        for lang in LANGS
    )


def _unmatched(key: str, place: Place, logs: Sequence[Log]) -> Finding:
    return finding("warning", key, place, names=listing(map(title, logs)))
