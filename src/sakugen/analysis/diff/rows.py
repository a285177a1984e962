"""Finding the rows of a log that were added, removed or changed, whatever their order or file."""

from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Literal

import pandas as pd

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.findings import Place
from sakugen.formula.evaluate import rounded
from sakugen.inputs.records import Records
from sakugen.text import Lang, Text, amount, listing, message

_MAX_LISTED = 1000


@dataclass(frozen=True)
class ChangeDetail:
    """One difference within a change, such as a row or a key."""

    kind: Literal["added", "removed", "changed"]
    message: Text
    place: Place | None = None

    @property
    def text(self) -> Text:
        """The message, after its place if it has one."""
        return (
            message("words.at", place=self.place.text, message=self.message) if self.place else self.message
        )

    def as_json(self, lang: Lang) -> dict[str, Any]:
        place = self.place
        where = {"file": place and place.file, "sheet": place and place.sheet, "row": place and place.row}
        return {"kind": self.kind, "message": self.message[lang], **where}


def row_changes(before: Records, after: Records) -> tuple[tuple[ChangeDetail, ...], int]:
    """Return the first 1,000 differences between two versions of a log, and the number of them all."""
    log = after.log
    old, new = _comparable(before), _comparable(after)
    same = _pair_equal_rows(old, new)
    old, new = old.drop(same["old"]), new.drop(same["new"])
    # Of what is left, two rows are one row changed if they share their key, or else their day and names.
    names = [column.name for column in log.columns if not isinstance(column, Column)]
    changed: list[tuple[int, int]] = []
    for key in dict.fromkeys((log.key, None)):
        pairs = _pair_equal_rows(
            *(rows[names] if key is None else rows[[key.name]].dropna() for rows in (old, new))
        )
        changed += zip(pairs["old"], pairs["new"], strict=True)
        old, new = old.drop(pairs["old"]), new.drop(pairs["new"])
    details = chain(
        (_changed(before, old_position, after, new_position) for old_position, new_position in changed),
        (_added_or_removed("added", after, position) for position in new.index),
        (_added_or_removed("removed", before, position) for position in old.index),
    )
    return tuple(islice(details, _MAX_LISTED)), len(changed) + len(old) + len(new)


def _comparable(records: Records) -> pd.DataFrame:
    """Return the log's columns as plain arrays, with numbers rounded to 12 significant digits."""

    def cells(column: AnyColumn) -> Any:
        values = records.frame[column.name]
        if isinstance(column, Column):
            return rounded(values.to_numpy())
        return values.astype(object if isinstance(column, TextColumn) else values.dtype).to_numpy()

    return pd.DataFrame({column.name: cells(column) for column in records.log.columns})


def _pair_equal_rows(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Pair off equal rows one to one, so that a repeated row counts twice, and return their indices."""
    codes = pd.concat([old, new]).groupby(list(old.columns), dropna=False, sort=False).ngroup().to_numpy()
    sides = []
    for side, rows, kind in (("old", old, codes[: len(old)]), ("new", new, codes[len(old) :])):
        frame = pd.DataFrame({side: rows.index, "kind": kind})
        sides.append(frame.assign(nth=frame.groupby("kind").cumcount()))
    return sides[0].merge(sides[1], on=["kind", "nth"])


def _format_cells(records: Records, position: int) -> dict[AnyColumn, str]:
    def shown(column: AnyColumn) -> str:
        value = records.frame[column.name].iloc[position]
        if pd.isna(value):
            return "—"
        if isinstance(column, Column):
            return amount(value, column.unit, 12)
        if isinstance(value, pd.Timestamp):
            return str(value.date())
        return f"{value:.0f}" if column is records.log.time else value

    return {column: shown(column) for column in records.log.columns}


def _changed(before: Records, old_position: int, after: Records, new_position: int) -> ChangeDetail:
    old, new = _format_cells(before, old_position), _format_cells(after, new_position)
    changes = (
        message("differences.changed", name=c.title, before=old[c], after=new[c])
        for c in new
        if old[c] != new[c]
    )
    return ChangeDetail("changed", listing(changes), after.place(new_position))


def _added_or_removed(kind: Literal["added", "removed"], records: Records, position: int) -> ChangeDetail:
    values = listing(_format_cells(records, position).values())
    key = "differences.added" if kind == "added" else "differences.removed"
    return ChangeDetail(kind, message(key, values=values), records.place(position))
