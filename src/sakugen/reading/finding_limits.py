"""Limits on how much is said of one fault, so that it does not bury the other faults."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sakugen.findings import Finding, Place, finding
from sakugen.text import Text, listing, message

MOST_OF_A_KIND = 20
_MOST_TRACED = 2000
"""The most unlisted warnings whose rows are found, so that their tonnes at stake can be measured."""


def capped(positions: NDArray[np.intp], make_finding: Callable[[int], Finding]) -> list[Finding]:
    """Return a finding for each of the first positions, and one more that counts the rest."""
    findings = [make_finding(int(position)) for position in positions[: MOST_OF_A_KIND + 1]]
    if (rest := len(positions) - MOST_OF_A_KIND) > 1:
        first = findings.pop()
        more = finding(first.severity, "reading.more-alike", first.place, count=f"{rest:,}")
        if first.severity == "warning" and rest <= _MOST_TRACED:
            more = _about_rows_of(more, [make_finding(int(other)) for other in positions[MOST_OF_A_KIND:]])
        findings.append(more)
    return findings


def _about_rows_of(summary: Finding, findings: list[Finding]) -> Finding:
    """Return the summary with the rows of the findings that it stands for, if they are all of one sheet."""
    places = [each.place or Place("") for each in findings]
    if len({(place.file, place.sheet) for place in places}) > 1:
        return summary
    runs = (run for each in findings if each.rows for run in each.rows.runs)
    in_runs = (row for first, last in runs for row in range(first, last + 1))
    alone = (each.place.row for each in findings if each.place and each.place.row and not each.rows)
    share = max(each.rows.share if each.rows else 1 for each in findings)
    return summary.about_rows([*in_runs, *alone], share)


def row_ranges(rows: NDArray[np.int64]) -> Text:
    """Return row numbers as a short text, such as `rows 2–9, 14`."""
    ordered = np.sort(rows)
    if ordered[0] == ordered[-1]:
        return message("words.row", number=ordered[0])
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    firsts, lasts = ordered[np.append(0, breaks + 1)], ordered[np.append(breaks, -1)]
    spans = [
        str(first) if first == last else f"{first}–{last}"
        for first, last in zip(firsts[:8], lasts[:8], strict=True)
    ]
    return message("words.rows", numbers=listing([*spans, "…"] if len(firsts) > 8 else spans))
