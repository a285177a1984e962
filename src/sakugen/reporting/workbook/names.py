"""Names for cells and sheets that Excel accepts."""

import re
from collections.abc import Iterable
from itertools import count

_LIKE_A_REFERENCE = re.compile(r"(?i)[a-z]{1,3}\d*|true|false")
_BEGINS_LIKE_R1C1 = re.compile(r"(?i)\d|(r|c|rc)\d")
_LONGEST_SHEET_NAME = 31


class Names:
    """Hands out each name once. Excel ignores their case."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in reserved}

    def cell(self, wanted: str) -> str:
        """`PE_f` stays as it is. `PE` could be a column and `CO2` a cell, so they become `PE_` and `CO2_`."""
        name = re.sub(r"[^A-Za-z0-9]+", "_", wanted)[:200]
        name = f"_{name}" if _BEGINS_LIKE_R1C1.match(name) else name
        first = f"{name}_" if _LIKE_A_REFERENCE.fullmatch(name) else name
        return self._first_free(f"{name}_{number}" if number > 1 else first for number in count(1))

    def numbered(self, stem: str) -> str:
        return self._first_free(f"{stem}_{number}" for number in count(1))

    def sheet(self, wanted: str) -> str:
        name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted).strip()
        ends = (f" {number}" if number > 1 else "" for number in count(1))
        return self._first_free(name[: _LONGEST_SHEET_NAME - len(end)] + end for end in ends)

    def _first_free(self, candidates: Iterable[str]) -> str:
        name = next(name for name in candidates if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name
