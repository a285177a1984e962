"""The shipped factors, by name and year."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from sakugen.text import SILENCE, Text, fold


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
    """The published 95% range, in `unit`."""
    density: float | None = None
    """In t/m3. It lets a volume meet a factor for a mass, and the other way round."""
    basis: Literal["gross", "net"] | None = None
    """Of a heat, or a factor for one. The two bases are never mixed."""
    note: Text = SILENCE
    examples_only: bool = False
    """Its origin is too weak for a real project, which is warned."""

    def valid_in(self, year: int) -> bool:
        return (self.valid_from or year) <= year <= (self.valid_to or year)


@cache
def factors() -> tuple[Factor, ...]:
    """Every entry. A name has one for each span of years."""
    paths = sorted((files("sakugen.factors") / "data").iterdir(), key=lambda path: path.name)
    return tuple(entry for path in paths for entry in _entries(tomllib.loads(path.read_text("utf-8"))))


def named(name: str) -> tuple[Factor, ...]:
    """The entries with this name, or with this title in either language."""
    return tuple(_index().get(fold(name), ()))


@cache
def _index() -> dict[str, list[Factor]]:
    index = defaultdict(list)
    for entry in factors():
        for spelling in {fold(entry.name), fold(entry.title.en), fold(entry.title.ja)}:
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
            if "range" in entry:
                entry["range"] = tuple(entry["range"])
            yield Factor(**entry)
