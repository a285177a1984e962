"""What a cell's words say of its row, and a title's words of its table."""

import re
import unicodedata
from enum import IntEnum
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from sakugen.reading.formats.grid import Cell, Cells, shown
from sakugen.reading.formats.packed import last_of_each
from sakugen.reading.tables.words import vocabulary


class Meaning(IntEnum):
    """What a word says of a row. Where a cell says several things, the lowest number holds."""

    VOID = 1
    RETURNED = 2
    PLANNED = 3
    MISSING = 4
    ESTIMATED = 5
    IDLE = 6
    ACTUAL = 7
    NORMAL = 8
    ORDINARY = 9
    UNKNOWN = 10

    def rules_out(self, *, dated: bool) -> bool:
        """Return whether a row so marked is no record. A plan is not `dated`, and its rows are planned."""
        return self <= (Meaning.PLANNED if dated else Meaning.RETURNED)

    @property
    def is_harmless(self) -> bool:
        return Meaning.IDLE <= self <= Meaning.ORDINARY


_PLAIN = {Meaning.VOID: vocabulary.PLAINLY_VOID, Meaning.RETURNED: vocabulary.PLAINLY_RETURNED}
_ALONE = {
    Meaning.VOID: vocabulary.VOID,
    Meaning.RETURNED: vocabulary.RETURNED,
    Meaning.PLANNED: vocabulary.PLANNED,
    Meaning.MISSING: vocabulary.MISSING,
    Meaning.ESTIMATED: vocabulary.ESTIMATED,
    Meaning.IDLE: vocabulary.IDLE,
    Meaning.ACTUAL: vocabulary.ACTUAL,
    Meaning.NORMAL: vocabulary.NORMAL,
    Meaning.ORDINARY: vocabulary.ORDINARY,
}
_PADDING = rf"(?:{vocabulary.FILLER}|[-\d\s/._#])*"
_BETWEEN_PHRASES = rf"[、。,;:()\[\]【】<>《》「」・→※*!?■●◆★]| - |\. |{vocabulary.CAUSE}"
_PACKAGING_RETURNED = (
    rf"{vocabulary.PACKAGING}[ をはの]?(?:{vocabulary.PLAINLY_RETURNED}|{vocabulary.RETURNED})"
    rf"|returned {vocabulary.PACKAGING}"
)
_LONGEST_PHRASE = 40
_FEW_VALUES = 1000
_WITHOUT_FIGURES = str.maketrans("", "", "1.,")


def normalize(cell: Cell) -> str:
    """Return a cell's text in the form that the vocabulary is written for."""
    text = unicodedata.normalize("NFKC", shown(cell)[:200]).casefold()
    return text.replace(" ", "") if " " in text and _is_spaced_out(text) else text


def _is_spaced_out(text: str) -> bool:
    """Return whether a text is a word such as 取 消, whose kanji are spaced to fill its cell."""
    return all(len(part) == 1 and "一" <= part <= "鿿" for part in text.split(" ") if part)


def plain_meaning(text: str) -> Meaning:
    """Return VOID or RETURNED if a normalised text has a word that can mean nothing else, not negated."""
    text = _without_packaging(text)
    return next((meaning for meaning, words in _PLAIN.items() if _affirms(words, text)), Meaning.UNKNOWN)


def hinted_meaning(text: str) -> Meaning:
    """Return VOID, RETURNED or PLANNED if a normalised text has such a word anywhere, not negated."""
    text = re.sub(
        r"予定(?:通|ど|日|時|より|を|の)|(?:on|as|behind|of) (?:schedul|plan)\w*|×|次回.*", "", text
    )
    text = _without_packaging(text)
    hinted = (meaning for meaning in _ALONE if meaning <= Meaning.PLANNED and _affirms(_ALONE[meaning], text))
    return next(hinted, Meaning.UNKNOWN)


@lru_cache(maxsize=4096)
def phrase_meaning(text: str) -> Meaning:
    """Return the meaning of a word that makes up a whole phrase of a normalised text.

    予定 and 6/11 出荷予定 say that a row is planned. 予定通り and 点検予定 do not.
    """
    phrases = [part for part in re.split(_BETWEEN_PHRASES, text) if 0 < len(part) <= _LONGEST_PHRASE]
    matches = (meaning for meaning in _ALONE if any(_is_phrase(meaning, phrase) for phrase in phrases))
    return next(matches, Meaning.UNKNOWN)


def flag_meaning(header: str) -> Meaning:
    """Return what a mark means in a column with a header such as 取消フラグ or `Cancelled?`."""
    stem, suffixes = re.subn(rf"{vocabulary.FLAG_SUFFIX}|[?_]", " ", header)
    meaning = phrase_meaning(stem)
    if meaning == Meaning.PLANNED:  # 予定 heads figures and 予定日 dates, which mark nothing
        return meaning if suffixes and re.search("フラグ|fla?g", header) else Meaning.UNKNOWN
    if meaning == Meaning.MISSING and re.search(r"品|[(\[](?:t|kg)", header):  # 不良品(t) is an amount
        return Meaning.UNKNOWN
    return meaning if meaning <= Meaning.MISSING and "test" not in stem else Meaning.UNKNOWN


def title_meaning(title: Cell) -> Meaning:
    """Return VOID, RETURNED or PLANNED if a title names its table so: 出荷予定表, but not 予定と実績."""
    text = normalize(title).partition("※")[0]
    if len(text) > _LONGEST_PHRASE or re.search(r"実績|予実|actual|^[*注]|。|\d ?(?:t|kl|kwh|トン)\b", text):
        return Meaning.UNKNOWN
    for meaning, words in (
        *_PLAIN.items(),
        (Meaning.RETURNED, r"\breturns\b"),
        (Meaning.VOID, r"\bvoids?\b"),
    ):
        if _affirms(words, text):
            return meaning
    ending = rf"(?:{vocabulary.PLANNED}|{vocabulary.NOT_YET})(?:{_PADDING}(?:$|[)\]】>(_ ])|(?<=[a-z]))"
    planned = _affirms(ending, text) and not vocabulary.OTHER_PLAN.search(text)
    return Meaning.PLANNED if planned else Meaning.UNKNOWN


def count_in(cell: Cell) -> int:
    """Return how many containers a cell such as ドラム缶×3本 counts, or 0."""
    counted = vocabulary.CONTAINERS.search(normalize(cell)) if isinstance(cell, str) else None
    return int(counted[1] or counted[2]) if counted else 0


def by_wording(cells: Cells) -> Cells:
    """Return a column in which values that differ only in their digits are one, if it has many values.

    A million slip numbers or readings then cost one look.
    """
    if len(cells.stored) <= _FEW_VALUES:
        return cells
    wordings = [shape.lower().translate(_WITHOUT_FIGURES) for shape in cells.shapes.texts]
    by_shape, distinct = pd.factorize(np.array(wordings, dtype=object))
    if len(distinct) == 1:
        return Cells(np.zeros_like(cells.codes), cells.stored[:1])
    codes = by_shape[cells.shapes.codes]
    return Cells(codes[cells.codes], cells.stored[last_of_each(codes, len(distinct))])


def by_shape(cells: Cells) -> Cells:
    """Return `by_wording`'s column for a test that treats all digits alike, so that a short one gains too."""
    if len(cells.stored) > _FEW_VALUES or not all(isinstance(cell, str) for cell in cells.values):
        return by_wording(cells)
    return Cells(cells.shapes.codes[cells.codes], cells.shapes.stored)


def _without_packaging(text: str) -> str:
    """Return a text without what it says of pallets or bags that came back."""
    return re.sub(_PACKAGING_RETURNED, "", text) if re.search(vocabulary.PACKAGING, text) else text


def _affirms(words: str, text: str) -> bool:
    return any(
        not re.match(vocabulary.NEGATED_AFTER, text[match.end() :])
        and not re.search(vocabulary.NEGATED_BEFORE, text[: match.start()])
        for match in re.finditer(words, text)
    )


def _is_phrase(meaning: Meaning, phrase: str) -> bool:
    # The padded pattern is slow to compile, so it is tried only on a phrase that has one of the words.
    return bool(_words(meaning, "").search(phrase) and _words(meaning, _PADDING).fullmatch(phrase))


@cache
def _words(meaning: Meaning, padding: str) -> re.Pattern[str]:
    words = f"{_ALONE[meaning]}|{_PLAIN[meaning]}" if meaning in _PLAIN else _ALONE[meaning]
    return re.compile(rf"{padding}(?:{words}){padding}")
