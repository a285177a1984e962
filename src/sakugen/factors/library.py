"""Looking up published factors by name and year: those that ship, and those that a plugin brings."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

import tomli

from sakugen.findings import DeclarationError
from sakugen.formula import units
from sakugen.formula.kinds import Takes, as_kinds, fits
from sakugen.text import EMPTY, Text, fold

FactorSet: TypeAlias = Literal["process", "io"]
"""How a factor was derived: by adding up its processes, or from input–output tables."""


@dataclass(frozen=True, kw_only=True)
class Factor:
    """One published value of a factor, with its source and the years in which it is valid."""

    name: str
    title: Text
    kind: str | None = None
    """What it is a factor of, as one of `KINDS`. A plugin's own may have none, and then fits anywhere."""
    thing: str
    """The thing that it describes, which is its own name unless other names or editions describe it too."""
    value: float
    unit: str
    source: Text
    published: int | None = None
    """The year of its data. A parameter that is rechecked at each report is out of date after it."""
    valid_from: int | None = None
    valid_to: int | None = None
    range: tuple[float, float] | None = None
    """The published range, in `unit`."""
    density: float | None = None
    """The material's density in t/m3, which converts between a row's volume and a factor by mass."""
    basis: Literal["gross", "net"] | None = None
    """Whether a heat value, or a factor per heat, is for gross or net heat. The two are never mixed."""
    note: Text = EMPTY
    examples_only: bool = False
    """Whether its source is too weak for a real project. A project that uses it is warned."""
    set: FactorSet | None = None
    """How it was derived, if the publication tells the two ways apart."""
    usual: bool = False
    """Whether lists offer it before the others."""
    also: tuple[str, ...] = ()
    """Further spellings of its name."""

    @property
    def spellings(self) -> tuple[str, ...]:
        """Every name and title that the factor can be asked for by."""
        return (self.name, self.title.en, self.title.ja, *self.also)

    def valid_in(self, year: int) -> bool:
        """Return whether the value applies in this year."""
        return (self.valid_from or year) <= year <= (self.valid_to or year)


@dataclass(frozen=True, eq=False)
class Library:
    """The factors that a project may name: those that ship, and its methodology's own."""

    own: tuple[Factor, ...] = ()

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """Every entry. A name has one for each span of years, and for each set."""
        return (*(entry for document in _documents() for entry in _entries(document)), *self.own)

    def named(self, name: str) -> tuple[Factor, ...]:
        """Return the entries that have this name, title or other spelling."""
        return tuple(self._index.get(fold(name), ()))

    def proper_name(self, name: str) -> str:
        """Return the library's name for any spelling of a factor. An unknown name is returned as it is."""
        return next((entry.name for entry in self.named(name)), name)

    def key(self, name: str) -> str:
        """Return a key that all spellings of a factor share, so that `diesel` also serves a log's 軽油."""
        return fold(self.proper_name(name))

    def factor_for_year(self, name: str, year: int, preferred: FactorSet) -> Factor | None:
        """Return the entry that is valid in the year, from the preferred set if it has one, or else None."""
        valid = (entry for entry in self.named(name) if entry.valid_in(year))
        return min(valid, key=lambda entry: entry.set not in (None, preferred), default=None)

    def variants(self, name: str) -> list[str]:
        """Return the names of the several published values of a material, such as `fly_ash`."""
        prefixes = tuple(fold(name) + mark for mark in ("_", ",", "("))
        spelt_so = (entries for spelling, entries in self._index.items() if spelling.startswith(prefixes))
        names = {entry.name for entries in spelt_so for entry in entries}
        return list(dict.fromkeys(entry.name for entry in self.factors if entry.name in names))

    def advice_for_vague_name(self, name: str) -> Text:
        """Return what to write for a common name with no single value, such as "concrete", or else EMPTY.

        The nearest name in the library would mislead for these.
        """
        entry = _advice().get(fold(name))
        return Text(entry["en"], entry["ja"]) if entry else EMPTY

    def kind_of(self, name: str) -> str | None:
        """Return the kind of a library's name or of a common name, such as "grid", or else None."""
        return next((entry.kind for entry in self.named(name)), _advice().get(fold(name), {}).get("kind"))

    def described_by(self, name: str) -> tuple[Factor, ...]:
        """Return the entries that a name may stand for: its own, or those of a common name such as "grid"."""
        return self.named(name) or _under_common_name(self, name)

    def thing_of(self, name: str) -> str | None:
        """Return the one thing that a name stands for, or None if the library knows of none or of several."""
        things = {entry.thing for entry in self.described_by(name)}
        return things.pop() if len(things) == 1 else None

    def fitting(self, takes: Takes, unit_choices: Sequence[str] = ()) -> list[Factor]:
        """Return the entries of these kinds that convert to one of these units, if any are given.

        The usual ones come first.
        """
        kinds = {kind for kind in {entry.kind for entry in self.factors} if fits(kind, takes)}
        entries = (
            entry
            for entry in self.factors
            if entry.kind in kinds
            if not unit_choices or any(units.same_kind(entry.unit, unit) for unit in unit_choices)
        )
        return sorted(entries, key=lambda entry: not entry.usual)

    def search(self, words: str) -> list[Factor]:
        """Return the entries with all of these words in their names or, failing any, in names and source."""
        wanted = [fold(word) for word in words.split()]
        texts = {
            entry: fold(" ".join((*entry.spellings, entry.source.en, entry.source.ja)))
            for entry in self.factors
        }
        by_name = [
            entry for entry in texts if all(word in fold(" ".join(entry.spellings)) for word in wanted)
        ]
        return by_name or [entry for entry, text in texts.items() if all(word in text for word in wanted)]

    @cached_property
    def _index(self) -> dict[str, list[Factor]]:
        """The entries by each of their folded spellings."""
        index = defaultdict(list)
        for entry in self.factors:
            for spelling in set(map(fold, entry.spellings)):
                index[spelling].append(entry)
        return index


SHIPPED = Library()


@lru_cache(maxsize=1024)
def _under_common_name(library: Library, name: str) -> tuple[Factor, ...]:
    """Return the entries of the thing that a common name means, or else its variants."""
    common = fold(_advice().get(fold(name), {}).get("like", name))
    return tuple(entry for entry in library.factors if fold(entry.thing) == common) or tuple(
        entry for other in library.variants(common) for entry in library.named(other)
    )


def library_with(path: Path) -> Library:
    """Return the shipped library with the tables of a plugin's file. A wrong one raises DeclarationError."""
    try:
        library = Library(tuple(_entries(tomli.loads(path.read_text("utf-8")))))
        for entry in library.own:
            _check_entry(entry, library)
    except KeyError as missing:
        raise DeclarationError(f"{path.name}: a table or a factor lacks {missing}") from None
    except (OSError, TypeError, ValueError, DeclarationError) as error:
        raise DeclarationError(f"{path.name}: {error}") from None
    return library


def _check_entry(entry: Factor, library: Library) -> None:
    """Refuse a factor that cannot be used, or whose name could mean another."""
    as_kinds(entry.kind or ())
    low, high = entry.range or (0, math.inf)
    if type(entry.value) not in (int, float) or not low <= entry.value <= high or math.isinf(entry.value):
        raise DeclarationError(f"the value of {entry.name} must be a number in its range, or else at least 0")
    if not units.is_known(entry.unit):
        raise DeclarationError(f"{entry.unit!r}, the unit of {entry.name}, is not known; see define_unit()")
    for spelling in entry.spellings:
        for other in library.named(spelling):
            first = max(entry.valid_from or 0, other.valid_from or 0)
            is_edition = other.name == entry.name and not SHIPPED.named(spelling)
            overlaps = entry.set == other.set and entry.valid_in(first or 1) and other.valid_in(first or 1)
            if other is not entry and (overlaps or not is_edition):
                raise DeclarationError(f"{spelling} would name both {entry.name} and another {other.name}")


@cache
def _documents() -> list[dict[str, Any]]:
    paths = sorted(Path(__file__).with_name("data").iterdir(), key=lambda path: path.name)
    return [tomli.loads(path.read_text("utf-8")) for path in paths]


@cache
def _advice() -> dict[str, dict[str, Any]]:
    """Map each folded common name to its `[[advice]]` table."""
    tables = (table for document in _documents() for table in document.get("advice", ()))
    return {fold(name): table for table in tables for name in table["names"]}


def _entries(document: dict[str, Any]) -> Iterator[Factor]:
    """Yield the factors of one data file. A table's keys are defaults for each of its `factors`."""
    for table in document["table"]:
        for fields in table["factors"]:
            entry = {"thing": fields["name"], **table, **fields}
            del entry["factors"]
            entry["title"] = Text(entry.pop("en"), entry.pop("ja"))
            entry |= {key: Text(**entry[key]) for key in ("source", "note") if key in entry}
            entry |= {key: tuple(entry[key]) for key in ("range", "also") if key in entry}
            yield Factor(**entry)
