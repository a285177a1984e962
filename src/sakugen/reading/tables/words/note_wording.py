"""Whether a note, a remark or a comment could change a figure. Each test takes normalised text."""

from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.tables.words import vocabulary

_SENTENCE = LazyPattern(
    r"^(?:[※*★☆◆◇●▲△†]|\(?注[\W\d]|(?:notes?|n\.?b)\W)|[^ぁ-ん][はをがにへで]|。|(?:[a-z]+,? ){4}[a-z]|\d ?→"
)
_CLAUSES = LazyPattern(r"[。;\n]|、(?:ただし|但し|なお|また|(?=[^、。]{1,12}は))")


def qualifies_figures(text: str) -> bool:
    """Return whether a text has a quantity or says what figures include, other than of money or voids."""
    return any(vocabulary.MEASURE.search(c) or vocabulary.QUALIFIES.search(c) for c in _clauses(text))


def corrects_figures(text: str) -> bool:
    """Return whether a text names a quantity that the figures include or leave out: パレット400kg込み."""
    return any(vocabulary.MEASURE.search(c) and vocabulary.INCLUDES.search(c) for c in _clauses(text))


def _clauses(text: str) -> list[str]:
    clauses = _CLAUSES.split(vocabulary.CHANGES_NOTHING.sub(" ", text)) if text else []
    return [c for c in clauses if not vocabulary.MONEY.search(c) or vocabulary.OF_FIGURES.search(c)]


def is_routine(text: str, *, load: bool = False) -> bool:
    """Return whether a text tells of the weather, upkeep or paperwork. Of a `load`, only the weather does."""
    if load:
        return bool(vocabulary.WEATHER.fullmatch(text))
    return all(
        vocabulary.MONEY.search(clause)
        or vocabulary.CHANGES_NOTHING.search(clause)
        or (
            (vocabulary.ROUTINE.search(clause) or vocabulary.WEATHER.search(clause))
            and not vocabulary.OF_FIGURES.search(clause)
        )
        for clause in _CLAUSES.split(text)
        if clause.strip()
    )


def could_change_figures(text: str) -> bool:
    """Return whether a note qualifies figures, or is a sentence about anything but routine."""
    return qualifies_figures(text) or bool(_SENTENCE.search(text) and not is_routine(text))
