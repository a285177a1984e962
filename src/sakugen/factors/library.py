"""Looking up the library's published factors by name and year."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal, TypeAlias

from sakugen.formula import units
from sakugen.formula.kinds import Takes, fits
from sakugen.text import EMPTY, Text, fold

FactorSet: TypeAlias = Literal["process", "io"]
"""How a factor was derived: by adding up its processes, or from input–output tables."""


@dataclass(frozen=True, kw_only=True)
class Factor:
    """One published value of a factor, with its source and the years in which it is valid."""

    name: str
    title: Text
    kind: str
    """What it is a factor of, as one of `KINDS`."""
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


@cache
def factors() -> tuple[Factor, ...]:
    """Return every entry of the library. A name has one for each span of years, and for each set."""
    return tuple(entry for document in _documents() for entry in _entries(document))


def named(name: str) -> tuple[Factor, ...]:
    """Return the entries that have this name, title or other spelling."""
    return tuple(_index().get(fold(name), ()))


def proper_name(name: str) -> str:
    """Return the library's name for any spelling of a factor. An unknown name is returned as it is."""
    return next((entry.name for entry in named(name)), name)


def factor_for_year(name: str, year: int, preferred: FactorSet) -> Factor | None:
    """Return the entry that is valid in the year, from the preferred set if it has one, or else None."""
    valid = (entry for entry in named(name) if entry.valid_in(year))
    return min(valid, key=lambda entry: entry.set not in (None, preferred), default=None)


def variants(name: str) -> list[str]:
    """Return the names of the several published values of a material, such as `fly_ash`."""
    prefixes = tuple(fold(name) + mark for mark in ("_", ",", "("))
    return list(
        dict.fromkeys(e.name for e in factors() if any(fold(s).startswith(prefixes) for s in e.spellings))
    )


def advice_for_vague_name(name: str) -> Text:
    """Return what to write for a common name with no single value, such as "concrete", or else EMPTY.

    The nearest name in the library would mislead for these.
    """
    entry = _advice().get(fold(name))
    return Text(entry["en"], entry["ja"]) if entry else EMPTY


def kind_of(name: str) -> str | None:
    """Return the kind of a library's name or of a common name, such as "grid", or else None."""
    return next((entry.kind for entry in named(name)), _advice().get(fold(name), {}).get("kind"))


@cache
def described_by(name: str) -> tuple[Factor, ...]:
    """Return the entries that a name may stand for: its own, or those of a common name such as "grid"."""
    common = fold(_advice().get(fold(name), {}).get("like", name))
    editions = tuple(entry for entry in factors() if fold(entry.thing) == common)
    return named(name) or editions or tuple(entry for other in variants(common) for entry in named(other))


def thing_of(name: str) -> str | None:
    """Return the one thing that a name stands for, or None if the library knows of none or of several."""
    things = {entry.thing for entry in described_by(name)}
    return things.pop() if len(things) == 1 else None


def fitting(takes: Takes, unit_choices: Sequence[str] = ()) -> list[Factor]:
    """Return the entries of these kinds that convert to one of these units, if any are given.

    The usual ones come first.
    """
    entries = (
        entry
        for entry in factors()
        if fits(entry.kind, takes)
        if not unit_choices or any(units.same_kind(entry.unit, unit) for unit in unit_choices)
    )
    return sorted(entries, key=lambda entry: not entry.usual)


def search(words: str) -> list[Factor]:
    """Return the entries with all of these words in their names or, failing any, in names and source."""
    wanted = [fold(word) for word in words.split()]
    texts = {
        entry: fold(" ".join((*entry.spellings, entry.source.en, entry.source.ja))) for entry in factors()
    }
    by_name = [entry for entry in texts if all(word in fold(" ".join(entry.spellings)) for word in wanted)]
    return by_name or [entry for entry, text in texts.items() if all(word in text for word in wanted)]


@cache
def _documents() -> list[dict[str, Any]]:
    paths = sorted((files("sakugen.factors") / "data").iterdir(), key=lambda path: path.name)
    return [tomllib.loads(path.read_text("utf-8")) for path in paths]


@cache
def _advice() -> dict[str, dict[str, Any]]:
    """Map each folded common name to its `[[advice]]` table."""
    tables = (table for document in _documents() for table in document.get("advice", ()))
    return {fold(name): table for table in tables for name in table["names"]}


@cache
def _index() -> dict[str, list[Factor]]:
    """Map each folded spelling to the entries that have it."""
    index = defaultdict(list)
    for entry in factors():
        for spelling in set(map(fold, entry.spellings)):
            index[spelling].append(entry)
    return index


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
