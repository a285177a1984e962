"""The words that make a row a total or a note. 山田設計 and Total Energies are only names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sakugen.reading.cells.lazy_pattern import LazyPattern
from sakugen.reading.cells.names import without_separators
from sakugen.reading.formats.grid import Cell, Cells, Mask, shown
from sakugen.reading.tables.words import vocabulary

_PERIOD = r"(?:[\d年月日週度期上下半第四旬分間./rq]|令和|平成|当|全|総|中)*"
_SUM = r"(?:grand|sub|monthly|daily|weekly|annual)?totals?|sum|summe|gesamt"
_TOTAL = LazyPattern(rf"\(?(?:{_PERIOD}[合小累]?計{_PERIOD}|{_SUM})\)?(?:\(.*\))?")
_ENDING = LazyPattern(r"(?i)(.+?)[\s(の]*(?:[合小総累]?計|\b(?:sub-?)?total)\)?")
_CLEAR_ENDING = LazyPattern(r"(?i).*(?:[合小総累\s(]計|total)\)?")
_PERHAPS = LazyPattern(rf".*(?<![設時会統])計\)?|.*total\)?|(?:{_SUM}|合計|小計|総計).*")
_STATISTIC = LazyPattern(
    rf"{_PERIOD}(?:平均|最大|最小|最高|最低|件数)値?|average|avg|mean|(?:max|min)(?:imum)?"
)
_NOTE = LazyPattern(r"(?i)^(?:[※*#【\[<■●◆]|\(?注[\d) ]|notes?\b|以上$|以下余白)|[:。]|(?:\S+ ){5}")
TOTAL_CLUES = ("計", "total", "sum", "gesamt", "ｔｏｔａｌ")
_BROUGHT_FORWARD = LazyPattern(vocabulary.BROUGHT_FORWARD)
_DECORATION = "【】[]<>《》≪≫*※■●◆:"
_FORWARD_CLUES = ("繰", "前", "forward", "fwd", "over", "/f")
_STATISTIC_CLUES = ("平", "最", "件数", "av", "mean", "max", "min")


@dataclass(frozen=True, eq=False)
class RowLabels:
    """The rows that their labels mark as something other than records."""

    totals: Mask
    statistics: Mask
    """Means, extremes and running totals, which are neither counted nor checked."""
    unsure: Mask
    """Whole records but for a name like a total's. To count one or to drop it could each be wrong."""

    @classmethod
    def of_all(cls, columns: Sequence[Self], rows: int) -> Self:
        """Combine the labels of several columns. A clear label outweighs an unsure one."""
        totals, statistics, unsure = np.zeros((3, rows), dtype=bool)
        for column in columns:
            totals |= column.totals
            statistics |= column.statistics
            unsure |= column.unsure
        return cls(totals, statistics, unsure & ~totals & ~statistics)

    def without(self, rows: Mask) -> Self:
        """Return the labels of all but these rows."""
        return type(self)(self.totals & ~rows, self.statistics & ~rows, self.unsure & ~rows)


def read_labels(cells: Cells, lacking: Mask, *, leads: bool, names_the_row: bool) -> RowLabels:
    """Return the rows that one column labels as totals or statistics.

    A row `lacking` its date or a name is no record, so less of a label will do. In any other row a label
    counts only in a column that `leads` the numbers, and not among the remarks.
    """
    totals, statistics, unsure = np.zeros((3, len(lacking)), dtype=bool)
    if leads:
        totals = cells.where(is_total, *TOTAL_CLUES)
        if totals.sum() > max(1, 0.6 * len(totals)) and not names_the_row:
            totals &= lacking  # the tag of a meter's channel, on every row
    if lacking.any():
        totals |= lacking & cells.where(_could_be_total, *TOTAL_CLUES)
    if lacking.any() or names_the_row:
        statistics = cells.where(lambda cell: _STATISTIC.fullmatch(_label(cell)), *_STATISTIC_CLUES)
    if names_the_row:
        totals |= _totals_of_names(cells)
        unsure = statistics | cells.where(lambda cell: _CLEAR_ENDING.fullmatch(_narrow(cell)), *TOTAL_CLUES)
    running = totals & cells.where(lambda cell: "累" in shown(cell), "累")
    if leads or lacking.any():
        carried = cells.where(lambda cell: _BROUGHT_FORWARD.fullmatch(_undecorated(cell)), *_FORWARD_CLUES)
        running |= carried & (lacking | leads)
    return RowLabels(totals, (statistics & lacking) | running, unsure)


def is_total(cell: Cell) -> bool:
    """Return whether a cell is nothing but a total's label, such as 合計, 4月計 or Subtotal."""
    return bool(_TOTAL.fullmatch(_label(cell)))


def is_note(cell: Cell) -> bool:
    """Return whether a cell is marked as a note, as with ※, or makes a sentence."""
    return bool(_NOTE.search(_narrow(cell)))


def is_example(cell: Cell) -> bool:
    """Return whether a cell is the mark on a form's specimen row."""
    return bool(re.fullmatch(r"\(?(記入|入力|記載)?例\d?\)?", _label(cell)))


def _narrow(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", shown(cell)[:100])


def _label(cell: Cell) -> str:
    return without_separators(_narrow(cell)).strip(_DECORATION)


def _undecorated(cell: Cell) -> str:
    return _narrow(cell).lower().strip(_DECORATION + "() ")


def _could_be_total(cell: Cell) -> bool:
    return is_total(cell) or bool(_PERHAPS.fullmatch(_label(cell)))


def _totals_of_names(cells: Cells) -> Mask:
    """Return the rows labelled 北港計 or `North total`, in a column that also has 北港 or North."""
    if not any(clue in cells.shapes.joined for clue in TOTAL_CLUES):
        return np.zeros(len(cells.codes), dtype=bool)
    names = set(map(_label, cells.values))
    return cells.where(
        lambda cell: (ending := _ENDING.fullmatch(_narrow(cell))) and _label(ending[1]) in names
    )
