"""The sheets that a parser returns, and the guards that turn a parser's failure into a Refusal."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from sakugen.findings import Place, Refusal, error
from sakugen.reading.formats.grid import Grid

Sheets = dict[str, Callable[[], Grid]]
"""By name, a function that returns the sheet, so that an unwanted sheet need not be parsed."""
_T = TypeVar("_T")


def on_demand(place: Place, parse: Callable[[], Grid]) -> Callable[[], Grid]:
    """Return a function that parses a sheet when it is first called."""
    return cache(lambda: guarded(place, parse))


@contextmanager
def refusing_lack_of_memory(place: Place) -> Iterator[None]:
    """Refuse a file that is within the limits, and still needs more memory than there is."""
    try:
        yield
    except MemoryError:
        raise Refusal(error("formats.file-too-large.memory", place)) from None


def guarded(place: Place, parse: Callable[[], _T]) -> _T:
    """Call a parser, and turn whatever it raises on a damaged file into a Refusal."""
    try:
        with warnings.catch_warnings(action="ignore"), refusing_lack_of_memory(place):
            return parse()
    except Refusal:
        raise
    except Exception:  # The libraries raise every kind of exception that there is.
        raise Refusal(error("reading.damaged-workbook", place)) from None
