"""Decide which minor findings a period shows, so that all that it leaves unsaid is immaterial together.

A check sees one piece of a period, and only its own subject. So it does not drop what falls under its
threshold, but marks it as minor. Otherwise gains could be stacked under each threshold, or be moved into a
piece or a period that earns nothing.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from sakugen.engine.result import Result
from sakugen.engine.stake.materiality import is_material
from sakugen.findings import Finding, by_severity, finding

_NOT_HANDED_ON = ("deficit", "no-progress", "reference-estimated", "sources-listed")
"""The codes whose tonnes are in the deficit already, or that every period of a job states for itself."""

_Subject: TypeAlias = tuple[str, str | None]
"""The code of some findings, and the column or entry that they are about."""


class _Uncovered(NamedTuple):
    """Tonnes at stake beyond an earlier period's credits. They would have been a deficit for later ones."""

    subject: _Subject
    note: Finding
    tonnes: float


class CutOff:
    """Applies the cut-off to the results of a project's periods, which must come in order."""

    def __init__(self) -> None:
        self._uncovered: list[_Uncovered] = []

    def apply(self, result: Result) -> Result:
        """Return a result without its smallest minor findings, and with the others as ordinary ones."""
        earned = max(0, result.net - result.opening.deficit) if math.isfinite(result.net) else 0
        ordinary = [item for item in result.findings if not item.minor]
        stated = _tonnes_by_subject(ordinary)
        minor = [(_subject(item), item, item.at_stake or 0) for item in result.findings if item.minor]
        candidates = []
        for subject, item, tonnes in (*minor, *self._uncovered):
            if round(tonnes := min(tonnes, earned - stated[subject]), 6) > 0:
                stated[subject] += tonnes
                candidates.append(item.with_stake(tonnes))
        self._uncovered = [
            one._replace(tonnes=one.tonnes - earned)
            for one in (*self._uncovered, *_by_subject(result))
            if round(one.tonnes - earned, 6) > 0
        ]
        pieces = (replace(p, findings=tuple(f for f in p.findings if not f.minor)) for p in result.joined)
        findings = by_severity((*ordinary, *_beyond_cut_off(candidates, earned)))
        return replace(result, findings=findings, joined=tuple(pieces))


def _beyond_cut_off(minor: Sequence[Finding], earned: float) -> Iterator[Finding]:
    """Yield all but the smallest. A warning becomes a note, unless those of its code are material."""
    so_far = 0.0
    for item in sorted(minor, key=lambda item: round(item.at_stake or 0, 3)):
        so_far += item.at_stake or 0
        if is_material(so_far, earned - so_far):
            alike = sum(other.at_stake or 0 for other in minor if other.code == item.code)
            yield replace(item, severity=item.severity if is_material(alike, earned) else "note", minor=False)


def _by_subject(result: Result) -> Iterator[_Uncovered]:
    """Yield a period's measured tonnes for each subject, with a note that quotes its largest finding."""
    measured = [f for f in result.findings if f.at_stake and not (f.unmeasured or f.code in _NOT_HANDED_ON)]
    largest = {_subject(item): item for item in sorted(measured, key=lambda f: round(f.at_stake or 0, 3))}
    for subject, tonnes in _tonnes_by_subject(measured).items():
        item, days = largest[subject], result.claim.days.text
        note = finding("note", "stake.earlier-period", item.place, days=days, said=item.message)
        yield _Uncovered(subject, note, tonnes)


def _tonnes_by_subject(findings: Iterable[Finding]) -> dict[_Subject, float]:
    tonnes: dict[_Subject, float] = defaultdict(float)
    for item in findings:
        tonnes[_subject(item)] += item.at_stake or 0
    return tonnes


def _subject(item: Finding) -> _Subject:
    return item.code, item.place.column if item.place else None
