"""Rewrite the kanji numerals of a date or a time as digits: 令和七年六月二十一日 becomes 令和7年6月21日."""

import re

from sakugen.reading.cells.lazy_pattern import LazyPattern

_DIGITS = str.maketrans("〇○零一壱二弐三参四五六七八九", "000112233456789")
_POWERS = {"十": 10, "拾": 10, "百": 100, "千": 1000}
_NUMERAL = "[〇○零一壱二弐三参四五六七八九十拾廿卅百千]"
# 四日市 and 一時停止 are words. A mark such as ○ is no numeral on its own.
_IN_A_DATE = LazyPattern(
    rf"(?![〇○](?!{_NUMERAL}|時))"
    rf"(?:{_NUMERAL}+(?=[年月日時分秒](?![市町停])|[./・-]{_NUMERAL}| ?\([月火水木金土日])"
    rf"|(?<={_NUMERAL}[./・-]){_NUMERAL}+|^{_NUMERAL}+$)"
)


def with_digits(text: str) -> str:
    """Return a text with digits for each kanji numeral that is a part of a date or a time."""
    if text.isascii():
        return text
    return re.sub(r"(?<=\d)・(?=\d)", ".", _IN_A_DATE.sub(lambda match: _digits(match[0]), text))


def _digits(numeral: str) -> str:
    """Read a numeral that is written by position, as 二〇二五, or with its powers of ten, as 二十五."""
    written = numeral.replace("廿", "二十").replace("卅", "三十").translate(_DIGITS)
    match = re.fullmatch(r"(\d?千)?(\d?百)?(\d?[十拾])?(\d?)", written)
    if written.isdigit() or not match:
        return written
    *terms, ones = match.groups("")
    return str(sum(int(term[:-1] or 1) * _POWERS[term[-1]] for term in terms if term) + int(ones or 0))
