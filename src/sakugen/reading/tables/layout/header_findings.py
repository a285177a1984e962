"""What is wrong with a header: a column that is missing, stands twice, or has a faulty unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sakugen.declare.columns import AnyColumn, Column
from sakugen.findings import Finding, Place, error, finding
from sakugen.formula import units
from sakugen.reading.cells.names import title
from sakugen.reading.formats.grid import letter, quoted
from sakugen.reading.tables.layout.match_column import (
    Heading,
    WantedColumn,
    fits,
    resembles,
    unit_name,
)
from sakugen.text import EMPTY, listing, message


def check_mapped_twice(headings: Mapping[str, Heading], place: Place) -> Iterator[Finding]:
    """Refuse a column that a mapping's letters make into two declared columns of numbers."""
    users: dict[int, str] = {}
    for name, heading in headings.items():
        if isinstance(heading.column, Column) and (first := users.setdefault(heading.index, name)) != name:
            names = listing((first, name))
            yield error("reading.mapped-twice", place, column=letter(heading.index), names=names)


def check_heading(heading: Heading, rivals: Sequence[Heading], place: Place) -> Iterator[Finding]:
    """Report a matched column that stands twice, has a faulty unit, or says more than its name."""
    column = heading.column
    words = listing(map(quoted, heading.extra_words))
    if twins := [rival for rival in rivals if rival.mismatch == heading.mismatch < 3]:
        letters = listing(letter(twin.index) for twin in (heading, *twins))
        yield error("reading.column-twice", place, letters=letters)
    elif heading.mismatch == 3:
        yield _wrong_unit(heading.unit or "", column, place)
    elif isinstance(column, Column) and heading.mismatch == 2:
        yield error("reading.unknown-unit", place, unit=words, wanted=unit_name(column))
    elif isinstance(column, Column) and not heading.wanted.mapped:
        if heading.extra_words:
            yield finding("warning", "reading.header-read-as", place, name=title(column), words=words)
        for rival in rivals:
            if rival.mismatch < 3:
                yield finding(
                    "warning",
                    "reading.column-ignored",
                    replace(place, column=rival.spelt),
                    name=title(column),
                )


def _wrong_unit(unit: str, column: AnyColumn, place: Place) -> Finding:
    if not units.is_known(unit):
        return error("reading.unknown-unit", place, unit=quoted(unit), wanted=unit_name(column))
    if fits(f"h {unit}", column):
        return error("reading.rate-for-amount", place, unit=unit, wanted=unit_name(column))
    return error("reading.wrong-unit", place, unit=unit, wanted=unit_name(column))


def check_missing(
    wanted: WantedColumn, is_matched: bool, others: Sequence[str], place: Place
) -> Iterator[Finding]:
    """Report a required column that is missing, and any header that was perhaps meant for it."""
    column = wanted.column
    near = [quoted(other) for other in others if resembles(other, wanted, closely=is_matched)]
    if wanted.required and not is_matched:
        hint = message("reading.perhaps", header=near[0]) if near else EMPTY
        if wanted.mapped:
            name = wanted.names[0] if wanted.index is None else letter(wanted.index)
            yield error("reading.missing-mapped-column", place, name=name, hint=hint)
        else:
            yield error("reading.missing-column", place, name=column.name, ja=column.ja, hint=hint)
    elif not wanted.mapped and (not is_matched or isinstance(column, Column)):
        for header in near:
            yield finding(
                "warning", "reading.column-ignored", replace(place, column=header), name=title(column)
            )
