"""The fonts of every PDF and chart, and what is printed for a character that none of them has.

They install with sakugen, and the machine's own are never used, so a document is the same everywhere.
"""

import re
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from matplotlib.ft2font import FT2Font

FALLBACK = "Noto Sans CJK JP"
"""The font for what IPAexGothic lacks, such as the 𠮷 of some family names."""
_FILES = {
    "IPAexGothic": ("matplotlib_fontja", "fonts/ipaexg.ttf"),
    "DejaVu Sans": ("matplotlib", "mpl-data/fonts/ttf/DejaVuSans.ttf"),
    FALLBACK: ("noto_cjk_sans_jp_regular", "NotoSansCJKjp-Regular.otf"),
}
FAMILIES = tuple(_FILES)
"""The fonts, in the order in which a character is looked for."""
_VARIATION_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")


@cache
def font_file(family: str) -> Path:
    """Return a font's path without importing its package, since one of them would restyle Matplotlib."""
    package, path = _FILES[family]
    spec = find_spec(package)
    assert spec is not None
    return Path(str(spec.origin)).parent / path


def missing_characters(text: str) -> list[str]:
    """Return the visible characters of a text that no font has."""
    return sorted(filter(_is_missing, set(text)))


def with_codes(text: str) -> str:
    """Return a text in which each character that no font has is replaced by its code, as [U+E000]."""
    codes = {ord(missing): f"[U+{ord(missing):04X}]" for missing in missing_characters(text)}
    return text.translate(codes) if codes else text


@cache
def _is_missing(character: str) -> bool:
    category = unicodedata.category(character)
    if category in ("Cc", "Cf", "Zs", "Zl", "Zp") or _VARIATION_SELECTOR.match(character):
        return False
    if category in ("Co", "Cs"):
        return True  # a font's glyph for a private character (外字) is not the one that was meant
    return not any(ord(character) in _code_points(family) for family in FAMILIES)


@cache
def _code_points(family: str) -> frozenset[int]:
    return frozenset(FT2Font(str(font_file(family))).get_charmap())
