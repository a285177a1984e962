"""Find the temperature and the mass in a thermogravimetric analyser's export.

Makers differ in their preambles, headers and separators, but each writes blocks of numbers under a few
lines that name the columns. A run may be split into stages, each a block or a sheet of its own.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, takewhile, zip_longest

import numpy as np

from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.log_settings import FileSettings, Mark
from sakugen.reading.cells.numbers import Floats, is_numeric, read_numbers
from sakugen.reading.formats import limits
from sakugen.reading.formats.detect import open_workbook
from sakugen.reading.formats.grid import Cells, quoted, shown
from sakugen.reading.formats.instrument_text import Row, read_instrument_text

_HEADER_ROWS = 3
_SIGNAL = re.compile(r"(?i)sig(?:nal)? ?(\d{1,2})\b[\s:,;]*(.+)")
_TEMPERATURE = re.compile(r"(?i:temp|温度|° ?[cf]\b|\bdeg ?c\b)|\bT[sr]?\b")
_MASS = re.compile(r"(?i)mass|weight|masse|gewicht|\bwt\b|\btga?\b|重量|質量|減量|\b[mμu]g\b")
_DERIVED = re.compile(
    r"(?i)deriv|diff|\bd(?:t[ga]|sc)|\bd[a-z]+/d|rate|flow|baseline|blank|微分|速度|示差|"
    r"(?:[%cklvw]|\b[mμu]g) ?/ ?(?:min|s|.?c|k|mg)\b|\^-1"
)
_OF_THE_SAMPLE = re.compile(r"(?i)sample|\bts\b|試料|サンプル")
_SECOND_BEST = re.compile(r"(?i)program|furnace|oven|react|ref|\btr\b|set|unsubtracted|炉|プログラム|設定")
_MASS_UNIT = re.compile(r"(?i)%|(?<![a-z])(?:[mμu]?g)\b")
_MILLIGRAMS = {"g": 1000, "mg": 1, "μg": 0.001, "ug": 0.001}
_SAMPLE_MASS = re.compile(
    r"(?i)^\W*(?:(?:sample|initial) ?(?:mass|weight|size|amount)|size|weight|(?:試料|サンプル)(?:重|質)?量)"
    r"(?P<before>[\W\da-zμ]{0,8}?)(?<![\d.,])(?P<number>\d+(?:[.,]\d+)?)(?P<after>\W*[mμu]?g\b)?"
)
_WHOLE_RUN = 20
"""The fewest readings of a run. A smaller table, such as a summary, does not hide a run below it."""
_JOINS_WITHIN = 30
"""Degrees. A stage that starts this near to where the last ended continues its run."""


@dataclass(frozen=True, eq=False)
class Readings:
    """One run, in its order."""

    temperatures: Floats
    """In °C."""
    masses: Floats
    """What remains of the sample, in any one unit."""
    places: list[Place]
    """The cell of each mass."""


@dataclass
class _Block:
    """Rows of numbers under one header."""

    sheet: str | None
    headers: list[str]
    rows: list[Row] = field(default_factory=list)


def read_curve_file(raw: bytes, file: str, settings: FileSettings) -> tuple[Readings, list[Finding]]:
    """Return the first run in a file, with a warning if it has another. Raises a Refusal if it has none."""
    sheets = list(_sheets(raw, file, settings))
    runs: list[list[_Block]] = []
    for block in (block for sheet, rows in sheets for block in _blocks(sheet, rows)):
        if runs and _continues(runs[-1][-1], block, settings.decimal):
            runs[-1].append(block)
        else:
            runs.append([block])
    if not runs:
        raise Refusal(error("curves.not-a-curve", Place(file)))
    run, *others = [run for run in runs if sum(len(block.rows) for block in run) >= _WHOLE_RUN] or runs[:1]
    places = [Place(file, first.sheet, first.rows[0][0]) for first, *_ in others[:1]]
    warnings = [finding("warning", "curves.another-run", place) for place in places]
    # Below the readings, a line about a weight is the crucible's or a calibration's.
    preamble = takewhile(lambda row: row is not run[0].rows[0], (row for _, rows in sheets for row in rows))
    sample_mass = _sample_mass(" ".join(cells) for _, cells in preamble)
    return _readings(run, file, sample_mass, settings.decimal), warnings


def _sheets(raw: bytes, file: str, settings: FileSettings) -> Iterator[tuple[str | None, list[Row]]]:
    sheets = open_workbook(raw, file, settings.encoding)
    if sheets is None:
        yield None, read_instrument_text(raw, file, settings.encoding)
    for grid in (sheet() for sheet in (sheets or {}).values()):
        limits.check_curve(len(raw), len(grid.rows), Place(file))
        columns = [np.array(list(map(shown, cells.values)))[cells.codes] for cells in grid.columns.values()]
        yield grid.sheet, [(int(number), cells) for number, *cells in zip(grid.rows, *columns, strict=True)]


def _is_reading(row: Row) -> bool:
    """Return whether a row has two numbers or more, and not mostly words."""
    cells = [cell for cell in row[1] if cell]
    return sum(map(is_numeric, cells)) >= max(2, len(cells) / 3)


def _blocks(sheet: str | None, rows: Sequence[Row]) -> Iterator[_Block]:
    """Yield each block of numbers whose header names a temperature and a mass.

    A line such as the title of the next stage does not end a block. Another table's header does.
    """
    block = None
    signals: dict[int, str] = {}
    above: list[list[str]] = []
    for is_reading, group in groupby(rows, _is_reading):
        if not is_reading:
            lines = list(group)
            if block:
                block.rows += (row for row in lines if _is_damaged_reading(row, block))
            above = [cells for _, cells in lines]
            listed = filter(None, (_SIGNAL.fullmatch(" ".join(cells).strip()) for cells in above))
            signals |= {int(match[1]) - 1: match[2] for match in listed}
            continue
        readings = list(group)
        width = sum(map(bool, readings[0][1]))
        # TA Instruments lists its columns in the preamble, as Sig1, Sig2 and so on.
        headers = [signals.get(index, "") for index in range(width)] if signals else _headers(above, width)
        if _temperature_column(headers) is not None and _mass_columns(headers):
            if block:
                yield block
            block = _Block(sheet, headers)
        elif block and (any(headers) or width < sum(map(bool, block.rows[0][1])) - 1):
            yield block
            block = None
        if block:
            block.rows += readings
    if block:
        yield block


def _is_damaged_reading(row: Row, block: _Block) -> bool:
    """Return whether a row directly continues a block, with a temperature but with words for its mass."""
    (number, cells), (last_number, last_cells) = row, block.rows[-1]
    index = _temperature_column(block.headers) or 0
    return number == last_number + 1 and len(cells) == len(last_cells) > index and is_numeric(cells[index])


def _headers(above: Sequence[list[str]], width: int) -> list[str]:
    """Join the last lines above a block, column by column. A title or a short line is no part of a header."""
    lines: list[list[str]] = []
    for cells in reversed(above[-_HEADER_ROWS - 1 :]):
        if sum(bool(cell.strip("-=_")) for cell in cells) >= max(2, width / 2) and not any(
            map(is_numeric, cells)
        ):
            lines.insert(0, cells)
            stacked = [" ".join(filter(None, pieces)).strip("#; ") for pieces in zip_longest(*lines)]
        elif lines:
            break
    return stacked if lines else []


def _ranked(headers: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    """Return the columns that best match a quantity: the sample's own before the furnace's, and no rate."""
    ranks = {
        index: 2 if _SECOND_BEST.search(header) else 0 if _OF_THE_SAMPLE.search(header) else 1
        for index, header in enumerate(map(_narrow, headers))
        if pattern.search(header) and not _DERIVED.search(header)
    }
    return [index for index, rank in ranks.items() if rank == min(ranks.values())]


def _temperature_column(headers: Sequence[str]) -> int | None:
    return next(iter(_ranked(headers, _TEMPERATURE)), None)


def _mass_columns(headers: Sequence[str]) -> list[int]:
    # A column headed Sample mass may repeat the first mass in each row, and must not outrank the curve.
    plain = [_OF_THE_SAMPLE.sub("", header) for header in headers]
    return [index for index in _ranked(plain, _MASS) if index != _temperature_column(headers)]


def _narrow(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200])


def _continues(last: _Block, block: _Block, mark: Mark | None) -> bool:
    """Return whether a block is the next stage of the run that `last` ends."""
    index = _temperature_column(block.headers)
    if index is None or [last.headers[i] for i in _mass_columns(last.headers)] != [
        block.headers[i] for i in _mass_columns(block.headers)
    ]:
        return False
    ended, started = _temperatures(last, mark)[0][-1], _temperatures(block, mark)[0][0]
    return bool(abs(started - ended) <= _JOINS_WITHIN)


def _column(block: _Block, index: int) -> Cells:
    texts = [cells[index] if index < len(cells) else "" for _, cells in block.rows]
    return Cells(np.arange(len(texts)), np.array(texts, dtype=object))


def _temperatures(block: _Block, declared: Mark | None) -> tuple[Floats, Mark]:
    """Return a block's temperatures in °C, and the decimal mark under which most of its cells are numbers."""
    index = _temperature_column(block.headers) or 0
    columns = [read_numbers(_column(block, column)) for column in (index, *_mass_columns(block.headers))]

    def misfits(mark: Mark) -> int:
        unread = sum(int(np.isnan(numbers.under[mark]).sum()) for numbers in columns)
        return unread + int((columns[0].under[mark] > 3_000).sum())

    mark: Mark = declared or ("," if misfits(",") < misfits(".") else ".")
    values, header = columns[0].under[mark], _narrow(block.headers[index])
    if re.search(r"\bK\b|(?i:kelvin)", header):
        return values - 273.15, mark
    return ((values - 32) / 1.8 if re.search(r"\bF\b|degF|(?i:fahrenheit)", header) else values), mark


def _readings(run: Sequence[_Block], file: str, sample_mass: float | None, declared: Mark | None) -> Readings:
    """Join the stages of a run. Several columns of mass, such as mg and %, must show one curve."""
    stages = [(block, *_temperatures(block, declared)) for block in run]
    for block, _, mark in stages:
        _check_numbers(block, file, mark)
    temperatures = np.concatenate([values for _, values, _ in stages])
    curves: dict[str, Floats] = {}
    for nth, index in enumerate(_mass_columns(run[0].headers)):
        numbers = [(read_numbers(_column(b, _mass_columns(b.headers)[nth])), mark) for b, _, mark in stages]
        masses = np.concatenate([parsed.under[mark] for parsed, mark in numbers])
        units = {unit for parsed, _ in numbers for unit in parsed.units.values()} | _listed_units(run[0])
        is_read = ~np.isnan(masses) & ~np.isnan(temperatures)
        if len(units) < 2 and is_read.any():
            header = run[0].headers[index]
            name = header if header not in curves else f"{header} ({nth + 1})"
            curves[name] = _remaining(masses, masses[is_read][0], " ".join([header, *units]), sample_mass)
    # A column that never changes is no curve, and one of changes is of no use without the sample's mass.
    usable = {name: m for name, m in curves.items() if np.nanmin(m) > 0 and np.nanmin(m) < np.nanmax(m)}
    if not curves:
        raise Refusal(error("curves.not-a-curve", Place(file)))
    (header, masses), *rivals = (usable or curves).items()
    for rival, others in rivals if usable else ():
        if np.nanmax(np.abs(masses / np.nanmax(masses) - others / np.nanmax(others))) > 0.002:
            place = Place(file, run[0].sheet, run[0].rows[0][0])
            raise Refusal(error("curves.two-curves", place, first=header, second=rival))
    is_read = ~np.isnan(masses) & ~np.isnan(temperatures)
    places = [Place(file, block.sheet, number, header) for block in run for number, _ in block.rows]
    return Readings(temperatures[is_read], masses[is_read], [places[row] for row in np.flatnonzero(is_read)])


def _check_numbers(block: _Block, file: str, mark: Mark) -> None:
    """Refuse the first temperature or mass that is no number. A reading that is empty or NaN is left out."""
    for index in (_temperature_column(block.headers) or 0, *_mass_columns(block.headers)):
        cells = _column(block, index)
        for row in np.flatnonzero(np.isnan(read_numbers(cells).under[mark])).tolist():
            if shown(cells[row]).lower() not in ("", "nan"):
                place = Place(file, block.sheet, block.rows[row][0], block.headers[index])
                raise Refusal(error("reading.not-a-number", place, cell=quoted(cells[row])))


def _listed_units(block: _Block) -> set[str]:
    """Return the units in a column of units, if the block has one."""
    columns = (index for index, header in enumerate(block.headers) if header.lower() in ("unit", "単位"))
    return {unit for index in columns for unit in _column(block, index).texts}


def _remaining(masses: Floats, first: float, header: str, sample_mass: float | None) -> Floats:
    """Return the remaining mass, from a column that may hold its change instead, as Japanese makers' do.

    Such a column starts far below the whole sample: 100%, or the mass that the preamble states.
    """
    units = _MASS_UNIT.findall(_narrow(header))
    unit = units[-1].lower() if units else None
    whole = 100 if unit == "%" else sample_mass / _MILLIGRAMS[unit] if unit and sample_mass else None
    is_fraction = unit == "%" and 0.8 < first < 1.2 and np.nanmin(masses) > 0 and np.nanmax(masses) < 1.2
    if whole is None or first > 0.8 * whole or is_fraction:
        return masses
    change = masses - first
    is_loss = re.search(r"(?i)loss|減", header) and np.nanmax(change) > -np.nanmin(change)
    return whole - change if is_loss else whole + change


def _sample_mass(lines: Iterator[str]) -> float | None:
    """Return the sample's mass in mg, if a line such as `#SAMPLE MASS /mg:20.0` states it with its unit."""
    for match in filter(None, (_SAMPLE_MASS.match(_narrow(line)) for line in lines)):
        units = re.findall(r"[mμu]?g", f"{match['before']} {match['after'] or ''}".lower())
        if units and (mass := float(match["number"].replace(",", "."))):
            return mass * _MILLIGRAMS[units[0]]
    return None
