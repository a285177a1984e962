"""Bilingual text, the message catalogue, and the formatting of numbers for users."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import tomli

Lang = Literal["en", "ja"]
LANGS: tuple[Lang, ...] = ("en", "ja")
_LOCALE = Path(__file__).with_name("locale")
_JAPANESE_UNITS = {"day": "日", "year": "年"}


@dataclass(frozen=True, slots=True)
class Text:
    """A piece of text in both English and Japanese.

    Args:
        en: The English text.
        ja: The Japanese text.

    Example:
        >>> from sakugen import Text
        >>> Text("Daily", "毎日")["ja"]
        '毎日'
    """

    en: str
    ja: str

    def __getitem__(self, lang: Lang) -> str:
        return self.ja if lang == "ja" else self.en

    def __str__(self) -> str:
        return self.en

    def __add__(self, other: "Text") -> "Text":
        """Join two sentences. Japanese puts no space between them."""
        return Text(f"{self.en} {other.en}".strip(), self.ja + other.ja)

    def strip(self) -> "Text":
        """Return the text without spaces at its ends, which an empty `{name}` field can leave."""
        return Text(self.en.strip(), self.ja.strip())

    def format(self, /, **values: object) -> "Text":
        """Fill the `{name}` fields. A value that is a Text appears in the language of its sentence."""
        return Text(
            self.en.format_map({name: in_language(value, "en") for name, value in values.items()}),
            self.ja.format_map({name: in_language(value, "ja") for name, value in values.items()}),
        )


EMPTY = Text("", "")


def in_language(value: object, lang: Lang) -> str:
    """Return a Text in this language, and any other value as a string."""
    return value[lang] if isinstance(value, Text) else str(value)


def message(key: str, /, **values: object) -> Text:
    """Return the catalogue's entry for `key` in both languages, with its `{name}` fields filled."""
    return Text(catalogue_entry(key, "en"), catalogue_entry(key, "ja")).format(**values)


def catalogue_entry(key: str, lang: Lang) -> str:
    """Return the unfilled entry `area.name`, which stands as `name` in `locale/<lang>/<area>.toml`."""
    area, name = key.split(".", 1)
    return _catalogue(lang, area)[name]


def in_catalogue(key: str) -> bool:
    """Return whether the catalogue has an entry of this key."""
    area, name = key.split(".", 1)
    return name in _catalogue("en", area)


def catalogue_keys(area: str) -> list[str]:
    """Return the full keys of one area of the catalogue, in the order of its file."""
    return [f"{area}.{name}" for name in _catalogue("en", area)]


@cache
def _catalogue(lang: Lang, area: str) -> dict[str, str]:
    return tomli.loads((_LOCALE / lang / f"{area}.toml").read_text(encoding="utf-8"))


def listing(items: Iterable[object], most: int | None = None) -> Text:
    """Join the items with commas. Only the first `most` are shown, with a count of the rest."""
    everything = list(items)
    shown = everything[:most]
    joined = Text(
        *(message("words.comma")[lang].join(in_language(item, lang) for item in shown) for lang in LANGS)
    )
    rest = len(everything) - len(shown)
    return message("words.and_more", items=joined, count=f"{rest:,}") if rest else joined


def fold(name: str) -> str:
    """Normalise a name for comparison, so that character width, case and spaces do not matter."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def display_width(text: str) -> int:
    """Return the text's width in digits, as Excel measures a column. A full-width character counts as 2."""
    return sum(2 if unicodedata.east_asian_width(sign) in "WFA" else 1 for sign in text)


def suggestion(name: str, known: Iterable[str]) -> Text:
    """Suggest the known name nearest to a misspelt one, or else list the known names if they are few."""
    spellings = {fold(candidate): candidate for candidate in known}
    if nearest := difflib.get_close_matches(fold(name), spellings, n=1):
        return message("words.did_you_mean", name=spellings[nearest[0]])
    return message("words.known", names=listing(spellings.values())) if 0 < len(spellings) <= 25 else EMPTY


def figure(value: float, digits: int = 6) -> str:
    """Format a number to so many significant digits, with separators. Its whole part is always kept."""
    if not math.isfinite(value):
        return "—"
    if value == 0:
        return "0"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    written = f"{value:,.{decimals}f}"
    return written.rstrip("0").rstrip(".") if decimals else written


def amount(value: float, unit: str, digits: int = 6) -> str:
    """Format a number with its unit."""
    if unit == "%" and math.isfinite(value):
        return f"{figure(value, digits)}%"
    return f"{figure(value, digits)} {unit}".strip()


def unit_in_words(text: str) -> Text:
    """Return a unit, or an amount with its unit, with the units that are English words put into Japanese."""
    return Text(text, re.sub(r" ?\b(day|year)\b", lambda word: _JAPANESE_UNITS[word[1]], text))


def tonnes(value: float, *, signed: bool = False) -> str:
    """Format tonnes with three decimals, so that a reader can add up a column of them."""
    return f"{round(value, 3) + 0.0:{'+' * signed},.3f}" if math.isfinite(value) else "—"


def translator(lang: Lang) -> Callable[..., str]:
    """Return a function like `message` that gives its text in one language."""
    return lambda key, /, **values: message(key, **values)[lang]
