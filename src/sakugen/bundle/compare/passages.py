"""Compares what two documents say, passage by passage, whatever their wording and layout.

A passage is a unit that a reader takes in at once, such as a table's row or a paragraph. Its words give
its figures their role. So a figure counts as recomputed only if it stands in the recomputed passage whose
words are nearest, under the nearest column header, and in the same order.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

from sakugen.findings import Place

UNREADABLE = "\ufffd"
"""Stands for a character that could not be read. It counts as a figure, since it may be one."""

Figure: TypeAlias = str | float
"""A number, date or digest as it is printed, or a number as a cell or a JSON file stores it."""
Wording: TypeAlias = tuple[str, str, str]
"""The words of a passage, of its column headers and of its heading."""
_T = TypeVar("_T")

_NO_FIGURE = re.compile(
    r"(?:CO2|CH4|N2O|\bm[23]|SHA-256)(?![\d,.]?\d)"  # units and names
    r"|(?<!\w)[*※]\d\d?(?![\d,.]?\d)"  # footnote marks
    r"|(?<=[A-Za-z])_\d{1,3}(?![\d,.]?\d)"  # numbered cell names
)
_FIGURE = re.compile(
    r"[0-9a-f]{64}|\d{4}-\d\d(?:-\d\d)?(?!\d)|(?:(?<![\w)])-)?\.?\d(?:[\d,.]*\d)?(?:e[-+]?\d+)?%?"
    r"|[〇一二三四五六七八九十]{2,}|[十百千万億]"
    rf"|[\u202a-\u202e\u2066-\u2069{UNREADABLE}]"  # the marks of writing direction can reverse digits
)
_DECIMAL = re.compile(r"-?[\d,]+\.(\d+)%?")
_LEAST_LIKENESS = 0.5
_LABEL_WEIGHT, _HEADING_WEIGHT = 0.3, 0.1


@lru_cache(1 << 16)
def _split(text: str) -> tuple[str, tuple[str, ...]]:
    """Return a text's words, with `#` in the place of each figure, and those figures."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-")
    plain = _NO_FIGURE.sub(lambda name: re.sub(r"\d", "", name[0]), plain)
    return " ".join(_FIGURE.sub("#", plain).casefold().split()), tuple(_FIGURE.findall(plain))


class Field(NamedTuple):
    """One cell of a passage."""

    value: str | float
    label: str = ""
    """The header of its column, if it has one."""

    @property
    def words(self) -> str:
        return _split(self.value)[0] if isinstance(self.value, str) else "#"

    @property
    def figures(self) -> tuple[Figure, ...]:
        return _split(self.value)[1] if isinstance(self.value, str) else (self.value,)


@dataclass(frozen=True)
class Passage:
    """A row, a paragraph, a formula or a label, with the place and the heading that it stands under."""

    place: Place
    heading: str
    fields: tuple[Field, ...]

    @property
    def text(self) -> str:
        """The passage on one line, to quote in a finding."""
        values = (f"{value:,.12g}" if isinstance(value, float) else value for value, _ in self.fields)
        return " | ".join(" ".join(value.split()) for value in values if value)

    @cached_property
    def figures(self) -> tuple[Figure, ...]:
        return tuple(figure for field in self.fields for figure in field.figures)

    @property
    def words(self) -> frozenset[str]:
        """The words of each field that has any."""
        return frozenset(field.words for field in self.fields) - {"", "#"}

    @cached_property
    def wording(self) -> Wording:
        return (
            "|".join(field.words for field in self.fields),
            "|".join(_split(field.label)[0] for field in self.fields),
            _split(self.heading)[0],
        )


def same_figure(stated: Figure, recomputed: Figure) -> bool:
    """Return whether two figures are equal, apart from the last digit, in which machines can differ.

    A printed figure may differ by one in its third or a later decimal, if that is at most a thousandth of it.
    """
    if stated == recomputed:
        return True
    if isinstance(stated, float) and isinstance(recomputed, float):
        return math.isclose(stated, recomputed, rel_tol=1e-9, abs_tol=1e-12)
    matches = [_DECIMAL.fullmatch(text) for text in (stated, recomputed) if isinstance(text, str)]
    if len(matches) < 2 or not (matches[0] and matches[1]):
        return False
    first, second = (float(match[0].replace(",", "").rstrip("%")) for match in matches if match)
    decimals = max(len(matches[0][1]), len(matches[1][1]))
    return decimals >= 3 and abs(first - second) <= min(1.01 * 10**-decimals, abs(second) / 1000)


def same_figures(stated: Sequence[Figure], recomputed: Sequence[Figure]) -> bool:
    """Return whether two lists hold the same figures in the same order."""
    return len(stated) == len(recomputed) and all(map(same_figure, stated, recomputed))


def same_passage(stated: Passage, recomputed: Passage) -> bool:
    """Return whether two passages have the same words and the same figures."""
    return stated.wording[:2] == recomputed.wording[:2] and same_figures(stated.figures, recomputed.figures)


@cache
def _letter_pairs(words: str) -> frozenset[str]:
    """Return the pairs of adjacent letters in a text. Unlike words, these can be found in Japanese too."""
    padded = f" {words} "
    return frozenset(padded[index : index + 2] for index in range(len(padded) - 1))


@lru_cache(1 << 16)
def _likeness(first: str, second: str) -> float:
    """Return how alike two texts are, from 0 to 1: the Dice coefficient of their pairs of letters."""
    ours, theirs = _letter_pairs(first), _letter_pairs(second)
    return 2 * len(ours & theirs) / (len(ours) + len(theirs))


def most_alike(text: str, items: Sequence[_T], text_of: Callable[[_T], str]) -> list[_T]:
    """Return the item whose text is most like this one, or all that tie."""
    scores = [_likeness(text, text_of(item)) for item in items]
    best = max(scores, default=0)
    return [item for item, score in zip(items, scores, strict=True) if score == best]


def _role_likeness(stated: Wording, recomputed: Wording) -> float:
    words, labels, heading = map(_likeness, stated, recomputed)
    return words + _LABEL_WEIGHT * labels + _HEADING_WEIGHT * heading


def _field_is_held(field: Field, recomputed: Passage) -> bool:
    """Return whether a field's figures stand, in order, in the recomputed field with the nearest header.

    A field that is a figure alone may not become words, and one with the same words may not lose a figure.
    """
    rivals = most_alike(field.label, recomputed.fields, lambda other: other.label)
    if not field.figures:
        return not all(other.words == "#" and other.label == field.label for other in rivals)
    for other in rivals:
        if other.words in (field.words, "#") or field.words == "#":
            if same_figures(field.figures, other.figures):
                return True
        else:
            remaining = iter(other.figures)
            if all(any(same_figure(figure, held) for held in remaining) for figure in field.figures):
                return True
    return False


class RecomputedPassages:
    """All that the recomputed result says, indexed so that a stated passage's counterpart can be found."""

    def __init__(self, passages: Iterable[Passage], record_files: Collection[str] = ()) -> None:
        """Index the passages. One that opens with a name in `record_files` is about a record of that file."""
        self._record_files = tuple(record_files)
        self._by_wording: dict[Wording, list[Passage]] = defaultdict(list)
        self._by_figure: dict[Figure, list[Passage]] = defaultdict(list)
        self._nearest_wordings: dict[Wording, list[Wording]] = {}
        for passage in passages:
            self._by_wording[passage.wording].append(passage)
            for figure in set(_exact_figures(passage)):
                self._by_figure[figure].append(passage)

    def counterpart(self, stated: Passage) -> Passage | None:
        """Return the recomputed passage that holds every figure of a stated one in its role, or None."""
        holders = (
            passage
            for passage in self._candidates(stated)
            if all(_field_is_held(field, passage) for field in stated.fields)
        )
        return next(holders, None)

    def nearest(self, stated: Passage) -> Passage | None:
        """Return the recomputed passage that a stated one should agree with, if there is one."""
        rivals = (passage for wording in self._nearest(stated) for passage in self._by_wording[wording])
        return max(rivals, key=lambda passage: len({*passage.figures} & {*stated.figures}), default=None)

    def _candidates(self, stated: Passage) -> Iterator[Passage]:
        """Yield the recomputed passages that have a stated one's role, and that might hold its figures.

        A passage about a record has the role of any about the same file, since its row is among its figures.
        """
        sharing = min(
            (self._by_figure.get(figure, []) for figure in _exact_figures(stated)), key=len, default=None
        )
        if sharing is not None and (file := self._record_file(stated)):
            yield from (passage for passage in sharing if self._record_file(passage) == file)
            return
        wordings = self._nearest(stated)
        if sharing is None:
            yield from (passage for wording in wordings for passage in self._by_wording[wording])
        else:
            yield from (passage for passage in sharing if passage.wording in wordings)

    def _record_file(self, passage: Passage) -> str | None:
        """Return the words that name a record's file and sheet, if the passage begins with them."""
        first = passage.fields[0]
        return first.words if str(first.value).startswith(self._record_files) else None

    def _nearest(self, stated: Passage) -> list[Wording]:
        """Return the recomputed wordings that are nearest to a passage's, or none if all are far from it."""
        if stated.wording in self._by_wording:
            return [stated.wording]
        # What an earlier release showed of a finding is known by its words alone, under no header.
        bare = (stated.wording[0], "|" * (len(stated.fields) - 1), "")
        if stated.wording not in self._nearest_wordings:
            scores = {
                wording: _role_likeness(stated.wording, wording)
                for wording in self._by_wording
                if _likeness(stated.wording[0], wording[0]) >= _LEAST_LIKENESS
            }
            best = max(scores.values(), default=0)
            self._nearest_wordings[stated.wording] = [
                wording for wording, score in scores.items() if score == best or wording == bare
            ]
        return self._nearest_wordings[stated.wording]


def _exact_figures(passage: Passage) -> Iterator[Figure]:
    """Yield the figures that only an equal one can match: whole numbers, dates and digests."""
    for figure in passage.figures:
        if (figure.is_integer() and figure != 0) if isinstance(figure, float) else "." not in figure:
            yield figure
