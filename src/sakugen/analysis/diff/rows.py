"""Which rows of a log were added, removed or changed. Their order and their files do not matter."""

from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Literal

import pandas as pd

from sakugen.declare.logs import AnyColumn, Column, TextColumn
from sakugen.findings import Place
from sakugen.formula.evaluate import rounded
from sakugen.inputs.records import Records
from sakugen.text import Lang, Text, amount, listing, message

MOST_LISTED = 1000


@dataclass(frozen=True)
class Detail:
    kind: Literal["added", "removed", "changed"]
    message: Text
    place: Place | None = None

    @property
    def text(self) -> Text:
        return (
            message("words.at", place=self.place.text, message=self.message) if self.place else self.message
        )

    def as_json(self, lang: Lang) -> dict[str, Any]:
        place = self.place
        where = {"file": place and place.file, "sheet": place and place.sheet, "row": place and place.row}
        return {"kind": self.kind, "message": self.message[lang], **where}


def row_changes(before: Records, after: Records) -> tuple[tuple[Detail, ...], int]:
    """The first of the changes, and how many there are."""
    log = after.log
    old, new = _comparable(before), _comparable(after)
    same = _pairs(old, new)
    old, new = old.drop(same["old"]), new.drop(same["new"])
    # Of what is left, two rows are one row changed if they share their key, or else their day and names.
    names = [column.name for column in log.columns if not isinstance(column, Column)]
    changed: list[tuple[int, int]] = []
    for key in dict.fromkeys((log.key, None)):
        found = _pairs(*(rows[names] if key is None else rows[[key.name]].dropna() for rows in (old, new)))
        changed += zip(found["old"], found["new"], strict=True)
        old, new = old.drop(found["old"]), new.drop(found["new"])
    details = chain(
        (_changed(before, was, after, now) for was, now in changed),
        (_whole("added", after, position) for position in new.index),
        (_whole("removed", before, position) for position in old.index),
    )
    return tuple(islice(details, MOST_LISTED)), len(changed) + len(old) + len(new)


def _comparable(records: Records) -> pd.DataFrame:
    def cells(column: AnyColumn) -> Any:
        values = records.frame[column.name]
        if isinstance(column, Column):
            return rounded(values.to_numpy())
        return values.astype(object if isinstance(column, TextColumn) else values.dtype).to_numpy()

    return pd.DataFrame({column.name: cells(column) for column in records.log.columns})


def _pairs(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The positions of equal rows, one to one: two equal loads are not one."""
    kinds = pd.concat([old, new]).groupby(list(old.columns), dropna=False, sort=False).ngroup().to_numpy()
    sides = []
    for side, rows, kind in (("old", old, kinds[: len(old)]), ("new", new, kinds[len(old) :])):
        frame = pd.DataFrame({side: rows.index, "kind": kind})
        sides.append(frame.assign(nth=frame.groupby("kind").cumcount()))
    return sides[0].merge(sides[1], on=["kind", "nth"])


def _cells(records: Records, position: int) -> dict[AnyColumn, str]:
    def shown(column: AnyColumn) -> str:
        value = records.frame[column.name].iloc[position]
        if pd.isna(value):
            return "—"
        if isinstance(column, Column):
            return amount(value, column.unit, 12)
        return (
            str(value.date())
            if isinstance(value, pd.Timestamp)
            else f"{value:.0f}"
            if column is records.log.time
            else value
        )

    return {column: shown(column) for column in records.log.columns}


def _changed(before: Records, was: int, after: Records, now: int) -> Detail:
    old, new = _cells(before, was), _cells(after, now)
    unlike = (
        message("differences.changed", name=c.title, before=old[c], after=new[c])
        for c in new
        if old[c] != new[c]
    )
    return Detail("changed", listing(unlike), after.place(now))


def _whole(kind: Literal["added", "removed"], records: Records, position: int) -> Detail:
    values = listing(_cells(records, position).values())
    return Detail(kind, message(f"differences.{kind}", values=values), records.place(position))
