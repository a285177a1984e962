"""Limits on how much is said of one fault, so that it does not bury the other faults."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sakugen.findings import Finding, finding
from sakugen.text import Text, listing, message

MOST_OF_A_KIND = 20


def capped(positions: NDArray[np.intp], make_finding: Callable[[int], Finding]) -> list[Finding]:
    """Return a finding for each of the first positions, and one more that counts the rest."""
    findings = [make_finding(int(position)) for position in positions[: MOST_OF_A_KIND + 1]]
    if (rest := len(positions) - MOST_OF_A_KIND) > 1:
        first = findings.pop()
        findings.append(finding(first.severity, "reading.more-alike", first.place, count=f"{rest:,}"))
    return findings


def row_ranges(rows: NDArray[np.int64]) -> Text:
    """Return row numbers as a short text, such as `rows 2–9, 14`."""
    ordered = np.unique(rows)
    if ordered[0] == ordered[-1]:
        return message("words.row", number=ordered[0])
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    firsts, lasts = ordered[np.append(0, breaks + 1)], ordered[np.append(breaks, -1)]
    spans = [
        str(first) if first == last else f"{first}–{last}"
        for first, last in zip(firsts[:8], lasts[:8], strict=True)
    ]
    return message("words.rows", numbers=listing([*spans, "…"] if len(firsts) > 8 else spans))
