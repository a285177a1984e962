"""A meter's multiplier (乗率), which a file may give in a column, a header or a title."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from sakugen.findings import error
from sakugen.formula import units
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import quoted, shown
from sakugen.reading.tables.cell_states import Reason
from sakugen.reading.tables.checks.legends import notes_around
from sakugen.reading.tables.layout.match_column import bracketed, fits, normalize_header
from sakugen.reading.tables.settlements import multiplier_label
from sakugen.reading.tables.table import Table
from sakugen.reading.tables.values.convert import scaled
from sakugen.reading.tables.words import vocabulary
from sakugen.reading.tables.words.wording import count_in, normalize

_NUMBER = r"(\d[\d,]*(?:\.\d+)?)"
_TIMES = LazyPattern(
    rf"(?<![\da-z])(?<!\d )(?<!\d台)[×✕x] ?{_NUMBER}(?![\d台日本回])"
    rf"|(?<![\d.]){_NUMBER} ?倍|[(\[]\* ?{_NUMBER}0[)\]]"
)
_SCALED_UNIT = LazyPattern(r"(?:^|(?:単位|units?|1 ?パルス|1 ?pulse)\W*)((?:10+|0\.0*1) ?(?:kwh|k?l|m3))\W*$")
"""A unit such as 10kWh, in a note or in a column of units."""
_MOST_OTHERS = 12
"""How many other columns are searched for the readings that a column was worked out from."""


@dataclass(frozen=True, eq=False)
class _Hint:
    """Something in a file that speaks of a multiplier."""

    text: str
    factors: Floats | None = None
    """The multiplier of each row, if the hint gives it."""
    index: int | None = None
    """The column that it is, or in whose header it stands."""
    key: str = "reading.needs-multiplier"
    """The catalogue's entry that asks about it."""


def check_multipliers(table: Table) -> None:
    """Apply the multipliers that the project has given, and refuse a column that may need one."""
    metered = [name for name in table.numbers if name in table.amounts or table.reading(name) != "amount"]
    if not metered:
        return
    hints = [*_hints(table, metered), *_counting_units(table, metered)]
    settled = {name for name in metered if _apply_given(table, name, hinted=bool(hints))}
    for hint in hints:
        column = hint.index if hint.index in table.unread() else None
        if column is not None and table.column_action(column) == "ignore":
            table.ignore_column(column)
            continue
        for name in (name for name in _targets(table, metered, hint) if name not in settled):
            settled.add(name)
            factors = column if _can_multiply(table, name, hint) else None
            if factors is not None and table.column_action(factors) == "multiply":
                _multiply(table, name, hint)
            elif not _is_included(table, name, hint):
                _ask(table, name, hint, factors)


def _apply_given(table: Table, name: str, *, hinted: bool) -> bool:
    """Apply a multiplier from the file's settings. Return whether they or the mapping give one."""
    index, mapped = table.index(name), table.mapped(name)
    in_mapping = mapped.multiplier if mapped else None
    if not (factor := in_mapping or table.settlements.multiplier(table.key(index))):
        return False
    if hinted or not in_mapping:
        multiplied = scaled(table.values[name], factor)
        table.note_choice(index, multiplier_label(factor), _sums(table, name, multiplied))
        if not in_mapping:  # the mapping applies its own
            table.values[name] = multiplied
    return True


def _sums(table: Table, name: str, values: Floats) -> list[str]:
    return table.sums(name, values, np.flatnonzero(table.records)) if name in table.amounts else []


def _hints(table: Table, metered: list[str]) -> Iterator[_Hint]:
    header, is_cumulative = table.header, any(table.reading(name) == "cumulative" for name in metered)
    for index in table.unread():
        text, cells = table.header_words(index), table.column(index)
        first = normalize(cells[int(table.records.argmax())]) if len(table.body) else ""
        named = vocabulary.MULTIPLIER.search(text) or table.column_action(index) == "multiply"
        if table.settlements.export:
            is_scaled = re.fullmatch("単位|units?", text) and _SCALED_UNIT.match(first)
            named = bool(
                named or is_scaled or (vocabulary.BARE_MULTIPLIER.fullmatch(text) and _number_in(first) >= 1)
            )
        signed = len(cells.stored) < 10 and _TIMES.fullmatch(first) and not vocabulary.REMARKS.search(text)
        # Beside a meter's readings, one round number in every row is its multiplier under any name.
        bare_constant = is_cumulative and re.fullmatch(r"[1-9]\d{0,2}0{1,3}", first) and not _says_what(text)
        if named or signed or (bare_constant and len(set(cells.codes[table.records].tolist())) == 1):
            factors = np.array([count_in(cell) or _number_in(normalize(cell)) for cell in cells.values])
            yield _Hint(header.text(index), factors[cells.codes], index)
        elif len(cells.stored) < 1000 and vocabulary.MULTIPLIER.search(cells.joined):
            remark = next(
                shown(cell) for cell in cells.values if vocabulary.MULTIPLIER.search(shown(cell).lower())
            )
            yield _Hint(remark, _stated(table, remark))
    for name in metered:
        index = header.headings[name].index
        if _speaks_of_one(text := " ".join(header.context(index))):
            yield _Hint(text, _stated(table, text), index)
    for note, following in zip(header.notes, (*header.notes[1:], ""), strict=False):
        if vocabulary.MULTIPLIER.search(normalize(note)) or (
            table.settlements.export and _speaks_of_one(note)
        ):
            yield _Hint(
                note, _stated(table, f"{note} {following if not re.search(r'[0-9０-９]', note) else ''}")
            )
        elif table.settlements.export and (factor := _labelled_factor(normalize(note))) > 0:
            yield _Hint(note, np.full(len(table.body), factor))


def _counting_units(table: Table, metered: list[str]) -> Iterator[_Hint]:
    """Yield the notes such as 100kg単位, which may be the unit of a column whose header gives none."""
    headings = [table.header.headings[name] for name in metered]
    bare = [heading for heading in headings if not heading.unit and heading.column.unit]
    for note in notes_around(table) if bare else ():
        if stated := vocabulary.IN_UNITS_OF.search(normalize_header(note)):
            for heading in (heading for heading in bare if fits(stated[2], heading.column)):
                size = float(units.conversion(stated[2], heading.column.unit))
                factors = np.full(len(table.body), round(_number_in(stated[1]) * size, 12))
                table.explained_notes.add(note)
                yield _Hint(note, factors, heading.index, "reading.needs-multiplier.unit")


def _labelled_factor(note: str) -> float:
    """Return the multiplier of a note such as 係数: 40, `CT 200/5A` or 単位: 10kWh, or NaN."""
    if (unit := _SCALED_UNIT.search(note)) and unit.start(1):
        return _number_in(unit[1])
    labelled = re.match(rf"(?:{vocabulary.BARE_MULTIPLIER.pattern})[ :=]+(\d.*)", note)
    return _number_in(labelled[1]) if labelled else np.nan


def _says_what(header: str) -> bool:
    other = vocabulary.NOT_THE_SAME_AMOUNT.search(header) or vocabulary.INCIDENTAL.search(header)
    return (
        bool(other) or any(map(units.is_known, bracketed(header))) or bool(re.search("計器|meter|号", header))
    )


def _speaks_of_one(text: str) -> bool:
    return bool(vocabulary.MULTIPLIER.search(normalize(text)) or _TIMES.search(normalize(text)))


def _stated(table: Table, text: str) -> Floats | None:
    """Return the multiplier that a text states, for every row."""
    text = normalize(text)
    word = vocabulary.MULTIPLIER.search(text) or _TIMES.search(text)
    factor = _number_in(text[word.start() :]) if word else np.nan
    return np.full(len(table.body), factor) if factor > 0 else None


def _number_in(text: str) -> float:
    """Return the first number of a text, or the ratio that it begins, as in 200/5."""
    match = re.search(rf"{_NUMBER}(?: ?a? ?[/:] ?{_NUMBER})?", text)
    if not match:
        return np.nan
    return float(match[1].replace(",", "")) / (float((match[2] or "1").replace(",", "")) or np.nan)


def _targets(table: Table, metered: list[str], hint: _Hint) -> list[str]:
    """Return the columns that a hint may be about: its own, else those of power, else all."""
    headed = [name for name in metered if table.index(name) == hint.index]
    power = [
        name for name in metered if any(units.same_kind(table.numbers[name].unit, u) for u in ("kWh", "kW"))
    ]
    meters = [name for name in metered if table.reading(name) == "cumulative"]
    return headed or meters or power or metered


def _constant(table: Table, hint: _Hint) -> float | None:
    """Return a hint's multiplier if it is the same in every record that has one."""
    if hint.factors is None:
        return None
    factors = np.unique(hint.factors[table.records & (hint.factors > 0)])
    return float(factors[0]) if len(factors) == 1 else None


def _is_included(table: Table, name: str, hint: _Hint) -> bool:
    """Return whether the multiplier is 1, or other columns show that the figures were multiplied by it."""
    if hint.factors is None or _constant(table, hint) == 1:
        return hint.factors is not None
    rows = table.errors.sound & (table.values[name] > 0)
    column, unit = table.numbers[name], table.header.headings[name].unit
    to_written = float(units.conversion(column.unit, unit)) if unit and column.unit_from is None else 1
    before = (table.values[name] * to_written / np.where(hint.factors > 0, hint.factors, np.nan))[rows]
    figures = [table.as_written(index) for index in table.unread()[:_MOST_OTHERS] if index != hint.index]
    origins = [column[rows] for column in figures] + [(a - b)[rows] for a, b in permutations(figures, 2)]
    for column_figures in figures:
        read = ~np.isnan(column_figures)
        steps = np.full(len(read), np.nan)
        steps[read] = np.diff(column_figures[read], prepend=np.nan)
        origins.append(steps[rows])
    return any(
        np.isnan(origin).sum() <= (len(origin) > 1)
        and np.allclose(origin[~np.isnan(origin)], before[~np.isnan(origin)], rtol=5e-3)
        for origin in origins
        if len(origin)
    )


def _can_multiply(table: Table, name: str, hint: _Hint) -> bool:
    """Return whether a hint's factors can be applied. A cumulative meter would jump where they change."""
    return hint.factors is not None and (
        table.reading(name) != "cumulative" or _constant(table, hint) is not None
    )


def _multiply(table: Table, name: str, hint: _Hint) -> None:
    assert hint.factors is not None
    assert hint.index is not None
    cells = table.column(hint.index)
    lacking = ~(hint.factors > 0) & ~np.isnan(table.values[name])
    table.errors.refuse_each(
        lacking,
        name,
        lambda row: error("doubts.no-multiplier", table.place(row, hint.index or 0), cell=quoted(cells[row])),
    )
    table.values[name] = np.round(table.values[name] * hint.factors, 9)
    table.column_reasons[hint.index] = Reason.QUALIFIER
    table.note_column(hint.index, "multiply", table.spelt(name), _sums(table, name, table.values[name]))


def _ask(table: Table, name: str, hint: _Hint, factors: int | None) -> None:
    """Refuse a column that may need a multiplier. `factors` is the column that it could be multiplied by."""
    heading, settlements = table.header.headings[name], table.settlements
    key = table.key(heading.index)
    choices = []
    if factors is not None:
        choices += table.column_choices(factors, "multiply", name=heading.spelt)
    elif factor := _constant(table, hint):
        choices.append(settlements.multiplier_choice(name, key, factor))
    choices.append(settlements.multiplier_choice(name, key, 1))
    table.superseded.add(heading.spelt)
    table.doubt_column(hint.key, heading.index, choices, cell=quoted(hint.text))
