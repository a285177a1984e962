"""Makes names for cells and sheets that are unique and that Excel accepts."""

import re
from collections.abc import Iterable
from itertools import count

_LIKE_A_REFERENCE = re.compile(r"(?i)[a-z]{1,3}\d*|true|false")
_BEGINS_LIKE_R1C1 = re.compile(r"(?i)\d|(r|c|rc)\d")
_LONGEST_SHEET_NAME = 31


class NameRegistry:
    """Hands out names, each only once. As in Excel, names that differ only in case are the same."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in reserved}

    def cell(self, wanted: str) -> str:
        """Reserve and return a valid cell name that is as close to `wanted` as possible.

        `PE_f` stays as it is. `PE` could be a column and `CO2` a cell, so they become `PE_` and `CO2_`.
        """
        name = re.sub(r"[^A-Za-z0-9]+", "_", wanted)[:200]
        name = f"_{name}" if _BEGINS_LIKE_R1C1.match(name) else name
        first = f"{name}_" if _LIKE_A_REFERENCE.fullmatch(name) else name
        return self._first_free(f"{name}_{number}" if number > 1 else first for number in count(1))

    def numbered(self, stem: str) -> str:
        """Reserve and return the first free name of `stem_1`, `stem_2` and so on."""
        return self._first_free(f"{stem}_{number}" for number in count(1))

    def sheet(self, wanted: str) -> str:
        """Reserve and return a sheet name, without the characters that Excel forbids and cut to its limit."""
        name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted).strip()
        suffixes = (f" {number}" if number > 1 else "" for number in count(1))
        return self._first_free(name[: _LONGEST_SHEET_NAME - len(suffix)] + suffix for suffix in suffixes)

    def _first_free(self, candidates: Iterable[str]) -> str:
        name = next(name for name in candidates if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name
