"""The shipped factors, by name and year."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal, TypeAlias

from sakugen.text import EMPTY, Text, fold

FactorSet: TypeAlias = Literal["process", "io"]
"""How a factor was derived: by adding up its processes, or from input–output tables."""


@dataclass(frozen=True, kw_only=True)
class Factor:
    """One published value."""

    name: str
    title: Text
    value: float
    unit: str
    source: Text
    published: int | None = None
    """The year of its data, which a parameter that is rechecked at each report is held against."""
    valid_from: int | None = None
    valid_to: int | None = None
    range: tuple[float, float] | None = None
    """The published range, in `unit`."""
    density: float | None = None
    """In t/m3. It lets a volume meet a factor for a mass, and the other way round."""
    basis: Literal["gross", "net"] | None = None
    """Of a heat, or a factor for one. The two bases are never mixed."""
    note: Text = EMPTY
    examples_only: bool = False
    """Its origin is too weak for a real project, which is warned."""
    set: FactorSet | None = None
    also: tuple[str, ...] = ()
    """Further spellings of its name."""

    @property
    def spellings(self) -> tuple[str, ...]:
        return (self.name, self.title.en, self.title.ja, *self.also)

    def valid_in(self, year: int) -> bool:
        return (self.valid_from or year) <= year <= (self.valid_to or year)


@cache
def factors() -> tuple[Factor, ...]:
    """Every entry. A name has one for each span of years, and for each set."""
    return tuple(entry for document in _documents() for entry in _entries(document))


def named(name: str) -> tuple[Factor, ...]:
    """The entries with this name, or with this title in either language."""
    return tuple(_index().get(fold(name), ()))


def proper_name(name: str) -> str:
    """The library's name for what goes by this name or title; or else the name itself."""
    return next((entry.name for entry in named(name)), name)


def applying(name: str, year: int, preferred: FactorSet) -> Factor | None:
    """The entry that is valid in the year: from the preferred set, or from the other if that has none."""
    valid = (entry for entry in named(name) if entry.valid_in(year))
    return min(valid, key=lambda entry: entry.set not in (None, preferred), default=None)


def variants(name: str) -> list[str]:
    """The names of the several published values of a material, such as `fly_ash`."""
    starts = tuple(fold(name) + mark for mark in ("_", ",", "("))
    return list(
        dict.fromkeys(e.name for e in factors() if any(fold(s).startswith(starts) for s in e.spellings))
    )


def advice(name: str) -> Text:
    """What to write for a common name that has no one value, where the nearest name would mislead."""
    known = (entry for document in _documents() for entry in document.get("advice", ()))
    return next((Text(e["en"], e["ja"]) for e in known if fold(name) in map(fold, e["names"])), EMPTY)


def search(words: str) -> list[Factor]:
    """The entries that have each of these words in a name or, if none has, in their source."""
    wanted = [fold(word) for word in words.split()]
    texts = {e: fold(" ".join((*e.spellings, e.source.en, e.source.ja))) for e in factors()}
    by_name = [e for e in texts if all(word in fold(" ".join(e.spellings)) for word in wanted)]
    return by_name or [e for e, text in texts.items() if all(word in text for word in wanted)]


@cache
def _documents() -> list[dict[str, Any]]:
    paths = sorted((files("sakugen.factors") / "data").iterdir(), key=lambda path: path.name)
    return [tomllib.loads(path.read_text("utf-8")) for path in paths]


@cache
def _index() -> dict[str, list[Factor]]:
    index = defaultdict(list)
    for entry in factors():
        for spelling in set(map(fold, entry.spellings)):
            index[spelling].append(entry)
    return index


def _entries(document: dict[str, Any]) -> Iterator[Factor]:
    """A file holds tables; what a table says beside its `factors` holds for each of them."""
    for table in document["table"]:
        for own in table["factors"]:
            entry = {**table, **own}
            del entry["factors"]
            entry["title"] = Text(entry.pop("en"), entry.pop("ja"))
            entry |= {key: Text(**entry[key]) for key in ("source", "note") if key in entry}
            entry |= {key: tuple(entry[key]) for key in ("range", "also") if key in entry}
            yield Factor(**entry)
