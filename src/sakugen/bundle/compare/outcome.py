"""The outcome of comparing one document, and the exception for one that cannot be compared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal, TypeAlias

from sakugen.bundle.compare.passages import Passage, RecomputedPassages, same_passage
from sakugen.findings import Finding, Place, error, finding
from sakugen.text import listing, message

Method: TypeAlias = Literal["bytes", "content", "figures", "pages", "not_compared"]
"""How a document was compared: by its bytes, by all its words and figures, by each figure in its role, or
by the look of its pages."""

MOST_LISTED = 10
"""How many differences of one kind are listed for one document."""
_MOST_REWORDED = 3
_LONGEST_QUOTE = 240
MOST_GROWTH = 10
"""How many times larger than the recomputed document a stated one may be, and still be read."""


class Unrecognised(Exception):
    """Raised where a document holds something that sakugen does not write, so it cannot be compared."""

    def __init__(self, key: str, /, **values: object) -> None:
        self.reason = message(key, **values)
        super().__init__(self.reason)


class Damaged(Unrecognised):
    """Raised where a document cannot be opened at all. No release writes such a file."""


@dataclass
class Comparison:
    """How one of a bundle's documents was compared, and what was found."""

    file: str
    method: Method
    findings: list[Finding] = field(default_factory=list)
    """An error shows that the document is false. A warning says what was not recomputed, and a note what
    was not compared although it holds no figure that differs."""
    other_wording: list[str] = field(default_factory=list)
    """The passages whose words today's documents do not have."""


def compare_exactly(file: str, stated: Sequence[Passage], recomputed: Sequence[Passage]) -> Comparison:
    """Compare a document with the one that the same release makes. The first difference is an error."""
    for shown, expected in zip_longest(stated, recomputed):
        if not (shown and expected and same_passage(shown, expected)):
            texts = {"stated": _quote(shown), "recomputed": _quote(expected)}
            return Comparison(
                file, "content", [error("bundle.other-passage", (shown or expected).place, **texts)]
            )
    return Comparison(file, "content")


def compare_figures(file: str, stated: Iterable[Passage], recomputed: RecomputedPassages) -> Comparison:
    """Compare each figure of another release's document with the recomputed figure in the same role."""
    comparison, differing = Comparison(file, "figures"), []
    reworded: dict[frozenset[str], Passage] = {}
    for passage in stated:
        counterpart = recomputed.counterpart(passage)
        if counterpart is None and (passage.figures or _hides_a_figure(passage, recomputed)):
            differing.append(passage)
        elif other_words := passage.words - (counterpart.words if counterpart else set()):
            reworded.setdefault(other_words, passage)
    for passage in differing[:MOST_LISTED]:
        nearest = recomputed.nearest(passage)
        key = "bundle.other-figure" if nearest else "bundle.other-figure.unknown"
        comparison.findings.append(
            finding("warning", key, passage.place, stated=_quote(passage), recomputed=_quote(nearest))
        )
    if unquoted := len(differing[MOST_LISTED:]):
        comparison.findings.append(
            finding("warning", "bundle.other-figure.more", Place(file), count=f"{unquoted:,}")
        )
    if reworded:
        comparison.other_wording = [passage.text for passage in reworded.values()]
        quotes = listing(
            (message("bundle.quoted", text=_quote(p)) for p in reworded.values()), _MOST_REWORDED
        )
        comparison.findings.append(finding("note", "bundle.other-wording", Place(file), passages=quotes))
    return comparison


def _hides_a_figure(passage: Passage, recomputed: RecomputedPassages) -> bool:
    """Return whether a passage without figures has words where its nearest counterpart has a figure."""
    nearest = recomputed.nearest(passage)
    return bool(nearest and nearest.figures)


def _quote(passage: Passage | None) -> str:
    text = passage.text if passage else "—"
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"
