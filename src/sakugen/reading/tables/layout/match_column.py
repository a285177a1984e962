"""Matching one column's header to a declared column, and finding the unit that the header gives."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from sakugen.declare.columns import AnyColumn, Column, TimeColumn
from sakugen.declare.logs import Log
from sakugen.formula import units
from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import without_separators
from sakugen.reading.formats.grid import Cell, is_blank, shown
from sakugen.reading.tables.words import vocabulary
from sakugen.text import Text, message

CLOCK = "time"
"""The column of an export that holds the time of day, apart from the date."""

_ALSO = {
    "date": ("年月日", "月日", "日時", "日", "作業日", "day", "date time", "date/time", "timestamp"),
    "year": ("年産", "年", "fiscal year"),
}
_STAND_INS = {
    "date": ("計量日", "施工日", "給油日", "実施日", "納品日", "納入日", "搬入日", "記録日"),
    "energy": ("油種", "燃料種別", "燃料"),
    "hours": ("運転時間",),
    "distance": ("運搬距離", "輸送距離", "運送距離", "片道距離"),
    "diameter": ("末口径", "末口直径"),
}
_SUPPLIED = ("給油量", "給油数量", "納入数量", "納品数量", "搬入数量", "納入量", "搬入量")
"""What a site's books call a quantity whose unit each row gives."""
_SPAN_NAMES = {
    "date": (
        "from",
        "date",
        "month",
        "日付",
        "年月日",
        "年月",
        "対象年月",
        "対象月",
        "期間開始日",
        "start date",
    ),
    "to": ("to", "期間終了日", "end date"),
}
_PLAIN = str.maketrans("・\u200b※●○■", "  ****")
_BRACKETS = re.compile(r"\[([^\]]*)\]|【([^】]*)】|〔([^〕]*)〕|<([^>]*)>|\(((?:[^()]|\([^()]*\))*)\)")
_SAYS_NOTHING = LazyPattern(r"(?i)[*※]+\d?|注\d|名|name|実績値?|当日|日計|必須|任意|actual|required|optional")


@dataclass(frozen=True, eq=False)
class WantedColumn:
    """A declared column to look for in a header, with the names that it may go by."""

    column: AnyColumn
    names: tuple[str, ...]
    required: bool
    index: int | None = None
    """Where it stands, if project.toml gives its letter."""
    unit: str | None = None
    """Its unit, if project.toml gives it."""
    daily: bool = False
    """Whether each row is one day's, so that t/day is t."""
    mapped: bool = False
    """Whether its name comes from a mapping in project.toml."""


@dataclass(frozen=True, eq=False)
class Heading:
    """A column of the file that matches a declared one."""

    wanted: WantedColumn
    index: int
    spelt: str
    """The header as the file spells it."""
    unit: str | None = None
    extra_words: tuple[str, ...] = ()
    """What the header says that is neither a name nor a unit."""

    @property
    def column(self) -> AnyColumn:
        return self.wanted.column

    @cached_property
    def mismatch(self) -> int:
        """Rank how badly the header fits. Of two columns with one name, the lower rank is meant.

        0 is exact; 1 has other words too; 2 has a word that may be an unknown unit; 3 has a unit of the wrong
        kind.
        """
        if self.unit and not fits(self.unit, self.column):
            return 3
        if not self.extra_words:
            return 0
        if not isinstance(column := self.column, Column):
            return 1
        may_be_a_unit = (column.unit and not self.unit) or any("00" in word for word in self.extra_words)
        return 2 if may_be_a_unit else 1

    @cached_property
    def stand_in_rank(self) -> int:
        """0 for one of the column's own names; else the place of its name among those that stand in."""
        column, spelt = self.column, without_separators(self.spelt)
        if self.wanted.mapped or spelt.startswith(without_separators(column.ja)):
            return 0
        return next((rank for rank, name in enumerate(_stand_ins(column), 1) if name in spelt), 0)

    def is_other_unit(self, cell: Cell) -> bool:
        """Return whether a cell holds a unit that the column could be in, but is not."""
        column, unit = self.column, without_brackets(shown(cell))
        return (
            bool(column.unit)
            and is_unit_of(unit, column)
            and units.conversion(unit, self.unit or column.unit) != 1
        )


@lru_cache(maxsize=256)
def wanted_of(log: Log, *, dated: bool, supplied: frozenset[str] = frozenset()) -> tuple[WantedColumn, ...]:
    """Return the columns to look for in a log's own files. Those `supplied` by an export are optional."""
    declared_names = {
        without_separators(name) for column in log.columns for name in (column.name, column.en, column.ja)
    }

    def wanted(column: AnyColumn) -> WantedColumn:
        required = (
            not column.optional
            and (column is log.time or column.name not in supplied)
            and column is not log.end
        )
        required &= dated or not isinstance(column, TimeColumn)
        if log.end is not None and column in (log.time, log.end):
            own, *others = _SPAN_NAMES[column.name]
            others = [
                name for name in others if name == "date" or without_separators(name) not in declared_names
            ]
            return WantedColumn(column, (own, column.en, column.ja, *others), required)
        known_as = (*_other_names(column, log), *_stand_ins(column))
        also = (name for name in known_as if without_separators(name) not in declared_names)
        return WantedColumn(
            column, (column.name, column.en, column.ja, *also), required, daily=log.rows == "daily"
        )

    return tuple(map(wanted, log.columns))


def _stand_ins(column: AnyColumn) -> tuple[str, ...]:
    """Return the names that will do for a column only where the file has no better one, the best first."""
    if isinstance(column, Column) and (stem := re.fullmatch("(.+[^数重質])量", column.ja)):
        weighed = ("正味重量",) if stem[1] in ("出荷", "受入") else ()
        return f"{stem[1]}重量", *weighed, f"{stem[1]}数量"
    if isinstance(column, Column) and column.name == "quantity" and column.unit_from is not None:
        return _SUPPLIED
    return _STAND_INS.get(column.name, ())


def _other_names(column: AnyColumn, log: Log) -> tuple[str, ...]:
    if column.ja == "本数":
        return ("打設本数", "施工本数")
    if column is not log.time:
        if column.optional or "番号" not in column.ja:
            return ()
        spellings = (column.ja, f"{column.name}番号")
        return tuple(name.replace("番号", no) for name in spellings for no in ("No.", "No", "番号", "number"))
    # 出荷記録 goes by its 出荷日, but not by a 製造日.
    event = re.sub("(記録|日報)$", "", log.ja)[-2:]
    return (*_ALSO[column.name], *((f"{event}日", f"{event}年月日") if column.name == "date" else ()))


def fits(unit: str, column: AnyColumn) -> bool:
    """Return whether a unit is known, and of the kind that a column takes."""
    if isinstance(column, Column) and column.unit_from is not None:
        return units.is_known(unit)
    return unit == column.unit or (units.is_known(unit) and units.same_kind(unit, column.unit))


def names_a_column(cell: Cell, wanted: Sequence[WantedColumn]) -> bool:
    """Return whether a cell could be the header of one of these columns."""
    pieces = [normalize_header(cell)]
    return any(match_heading(column, 0, pieces) for column in wanted)


def unit_name(column: AnyColumn) -> str | Text:
    """Return a column's unit as a message names it."""
    return column.unit or message("words.pure_number")


def normalize_header(cell: Cell) -> str:
    """Return a header's text in NFKC form, without a leading number such as ①."""
    return unicodedata.normalize("NFKC", re.sub(r"^[①-⑳]", "", shown(cell)[:200])).strip()


@cache
def _pattern(names: tuple[str, ...]) -> re.Pattern[str]:
    """Return a pattern for any of these names, with spaces or dashes allowed between their characters.

    The text must have been through `_PLAIN`, because a set with a wide character is slow to compile.
    """
    longest_first = sorted(
        (without_separators(name).translate(_PLAIN) for name in names), key=len, reverse=True
    )
    spaced = (r"[-\s_]*".join(map(re.escape, name)) for name in longest_first)
    return re.compile(rf"(?i)[*#\s]*(?:{'|'.join(spaced)})")


def match_heading(wanted: WantedColumn, index: int, pieces: Sequence[str]) -> Heading | None:
    """Match a column's header, given row by row, to a declared column. None if it names another."""
    text = "\n".join(pieces)
    name = _pattern(wanted.names).match(text.translate(_PLAIN))
    if not name:
        return None
    rest = text[name.end() :]
    # A unit in brackets may go on over the line; unbracketed words are split at it.
    attached, *below = (word.strip(" _,:/") for word in _BRACKETS.sub("\n", rest).split("\n"))
    if (
        attached
        and not _adds_nothing(attached, wanted)
        and not is_unit_of(_unit(attached, wanted), wanted.column)
    ):
        return None
    loose = [word for word in (attached, *below) if not is_blank(word)]
    words = [
        _unit(word, wanted) for word in (*loose, *bracketed(rest)) if word and not _adds_nothing(word, wanted)
    ]
    if any(map(is_another_figure, words)):
        return None
    if not isinstance(wanted.column, Column):
        # 出荷先名 and 日時 will do, but give way to 出荷先 and 日付.
        is_own = not attached and _pattern(wanted.names[:3]).fullmatch(name[0])
        return Heading(wanted, index, text, None, (*words, *(() if is_own else (text,))))
    known = [word for word in dict.fromkeys(words) if units.is_known(word) or fits(word, wanted.column)]
    in_name = tuple(word for word in bracketed(name[0]) if wanted.mapped or fits(word, wanted.column))
    if wanted.mapped:
        in_name = (
            *in_name,
            *(word for word in unit_words(name[0])[-1:] if len(word) > 1 and is_unit_of(word, wanted.column)),
        )
    unit = wanted.unit or " ".join(known) or next(filter(units.is_known, in_name), None)
    extra_words = [word for word in words if word not in known]
    if wanted.mapped and not unit:
        extra_words += bracketed(name[0])
    return Heading(wanted, index, text, unit, tuple(extra_words))


def is_another_figure(text: str) -> bool:
    """Return whether a word of a header makes its column a plan, a price or a running total of an amount."""
    return bool(vocabulary.ANOTHER_FIGURE.search(text.lower()))


def _adds_nothing(word: str, wanted: WantedColumn) -> bool:
    """Return whether a word changes nothing, as the column's name in the other language does."""
    return bool(_pattern(wanted.names).fullmatch(word.translate(_PLAIN)) or _SAYS_NOTHING.fullmatch(word))


def is_unit_of(word: str, column: AnyColumn) -> bool:
    """Return whether a word is a unit that a column of numbers could be in."""
    return isinstance(column, Column) and not word.isdigit() and not is_blank(word) and fits(word, column)


def _unit(word: str, wanted: WantedColumn) -> str:
    """Return a word without `unit:` before it and, in a daily log, without `/day` after it."""
    word = re.sub(r"(?i)^(単位|units?\b|in\b)[\s:]*", "", word)
    return re.sub(r"(?i)\s*/\s*(日|day|d)$", "", word) if wanted.daily else word


def bracketed(text: str) -> list[str]:
    """Return what stands in each pair of brackets of a text."""
    return ["".join(groups).strip() for groups in _BRACKETS.findall(text)]


def unit_words(text: str) -> list[str]:
    """Return the words of a text that could be units. The t of 10tトラック belongs to its number."""
    words = re.findall(r"(\d ?)?((?:百万|[千万])?(?:[A-Za-z]+[23]?|[ァ-ヶー]+))", text)
    return [word for number, word in words if not number]


def without_brackets(text: str) -> str:
    """Return a header's normalised text without the brackets around it."""
    return normalize_header(text).strip("[]()【】〔〕 ")


def resembles(header: str, wanted: WantedColumn, *, closely: bool) -> bool:
    """Return whether a header was perhaps meant for a declared column.

    With `closely`, it may differ from the column's name only by a number or one character.
    """
    text = normalize_header(header)
    known = [word for word in bracketed(text) if units.is_known(word)]
    if is_another_figure(text) or (closely and not all(fits(word, wanted.column) for word in known)):
        return False
    stem = without_separators(_BRACKETS.sub("", text))
    names = [without_separators(name) for name in wanted.names[:3]]
    if closely:
        return any(re.fullmatch(rf"{re.escape(name)}(no)?[.#]?\w", stem) for name in names)
    if wanted.column.name == "date" and stem.endswith(("日", "日時")) and "曜" not in stem:
        return True
    if len(stem) > 1 and any(name in stem or stem in name for name in names):
        return True
    return any(
        difflib.SequenceMatcher(None, stem, name).ratio() >= (0.75 if name.isascii() else 0.5)
        for name in names
    )


def unit_in(header: str) -> str | None:
    """Return the unit that a normalised header gives, if any."""
    words = (*bracketed(header), *(word for word in unit_words(header)[-1:] if len(word) > 1))
    return next((word for word in words if word and not word.isdigit() and units.is_known(word)), None)
