"""One fault in many rows, said without burying the other faults."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sakugen.findings import Finding, finding
from sakugen.text import Text, listing, message

MOST_OF_A_KIND = 20


def capped(positions: NDArray[np.intp], about: Callable[[int], Finding]) -> list[Finding]:
    """A finding for each of the first positions, and one that counts the rest."""
    found = [about(int(position)) for position in positions[: MOST_OF_A_KIND + 1]]
    if (rest := len(positions) - MOST_OF_A_KIND) > 1:
        first = found.pop()
        found.append(finding(first.severity, "reading.more-alike", first.place, count=f"{rest:,}"))
    return found


def row_ranges(rows: NDArray[np.int64]) -> Text:
    """`rows 2–9, 14`."""
    ordered = np.sort(rows)
    if ordered[0] == ordered[-1]:
        return message("words.row", number=ordered[0])
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    firsts, lasts = ordered[np.append(0, breaks + 1)], ordered[np.append(breaks, -1)]
    shown = [str(a) if a == b else f"{a}–{b}" for a, b in zip(firsts[:8], lasts[:8], strict=True)]
    return message("words.rows", numbers=listing([*shown, "…"] if len(firsts) > 8 else shown))
