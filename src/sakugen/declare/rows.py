"""The kinds of row that a log can have, and what follows from each."""

from enum import StrEnum
from typing import Literal

from sakugen.findings import DeclarationError
from sakugen.text import Text, message

RowName = Literal["daily", "dated", "yearly", "spans", "register"]


class RowKind(StrEnum):
    """What one row of a log stands for. Each kind equals its name, so `log.rows == "daily"` works."""

    DAILY = "daily"
    DATED = "dated"
    YEARLY = "yearly"
    SPANS = "spans"
    REGISTER = "register"

    @property
    def has_days(self) -> bool:
        """Whether a row belongs to certain days. Otherwise it holds for a whole year, or for every year."""
        return self not in (RowKind.YEARLY, RowKind.REGISTER)

    @property
    def compares_across_days(self) -> bool:
        """Whether a row is checked against rows of other days, so that no day can be read alone."""
        return self in (RowKind.SPANS, RowKind.REGISTER)

    @property
    def time_column(self) -> tuple[str, str, Text]:
        """The name, unit and title of the column that dates a row. A span is dated by its first day."""
        if self is RowKind.YEARLY:
            return "year", "", message("accounts.year")
        return "date", "date", message("rows.from" if self is RowKind.SPANS else "accounts.date")


class RowKindField:
    """A dataclass field that is given a kind's name, and then holds the kind."""

    def __get__(self, log: object, owner: type) -> RowKind:
        kind: RowKind = RowKind.DATED if log is None else vars(log)["rows"]
        return kind

    def __set__(self, log: object, name: RowName | RowKind) -> None:
        if name not in tuple(RowKind):
            names = " or ".join(repr(kind.value) for kind in RowKind)
            raise DeclarationError(f"{vars(log)['name']}: rows must be {names}, not {name!r}")
        vars(log)["rows"] = RowKind(name)
