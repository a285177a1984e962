"""The nodes that read records: their cells, their sums, other logs, other years and other folders."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr, Operation, Symbol, common_measure, known_unit
from sakugen.formula.units import Unit
from sakugen.text import Text

Folder = Literal["plan", "reference", "before_start"]


@dataclass(frozen=True, eq=False, repr=False)
class Is(Expr):
    """The condition that a text column or a setting holds this choice."""

    symbol: Symbol
    choice: str
    title: Text

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False, repr=False)
class Given(Expr):
    """The condition that the project gives this parameter, or that the row has this cell or figure."""

    symbol: Expr

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False, repr=False)
class Filled(Expr):
    """The condition that the row's cell in this column was blank or set aside, before any rule filled it."""

    symbol: Symbol

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.symbol,)


@dataclass(frozen=True, eq=False, repr=False)
class Derived(Expr):
    """The base of the nodes that are computed from one term and keep its unit."""

    term: Expr

    @property
    def measure(self) -> Unit:
        return self.term.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term,)


@dataclass(frozen=True, eq=False, repr=False)
class Total(Expr):
    """The sum of a formula over its log's rows."""

    summand: Expr
    counts_rows: bool = False
    """Whether a row counts in full as soon as any of it does, as it should in a count."""
    every_row: bool = False
    """Whether every row counts in full, even one with no day that counts or whose member is at fault."""

    @cached_property
    def term(self) -> Expr:
        """What each row adds: the summand, times as much of the row as counts."""
        return self.summand if self.every_row else _weighted(self.summand, in_full=self.counts_rows)

    @property
    def measure(self) -> Unit:
        return self.summand.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term,)

    @cached_property
    def log(self) -> None:
        if self.summand.log is None:
            raise DeclarationError("total() needs a column of a log")


@dataclass(frozen=True, eq=False, repr=False)
class Mean(Derived):
    """The weighted mean of a term over its log's rows."""

    stated_weight: Expr
    counts_rows: bool = False
    """As in `Total`."""

    @cached_property
    def weight(self) -> Expr:
        """Each row's weight, times as much of the row as counts."""
        return _weighted(self.stated_weight, in_full=self.counts_rows)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, self.weight)

    @cached_property
    def log(self) -> None:
        if self.term.log is None or self.term.log != self.stated_weight.log:
            raise DeclarationError("mean() needs a term and a weight from one log")


@dataclass(frozen=True, eq=False, repr=False)
class TotalBy(Expr):
    """A sum by name across two logs.

    For each row of `on`'s log, it adds up `term` over the rows whose `key` is that row's name and in which
    `where` holds.
    """

    summand: Expr
    key: Symbol
    on: Symbol
    where: Expr | None
    every_row: bool = False
    """Whether every row counts in full, even one with no day that counts."""

    @cached_property
    def term(self) -> Expr:
        """What each row adds: the summand, times as much of the row as counts."""
        weight = None if self.every_row else self.key.row_weight(into=self.on)
        return self.summand if weight is None else Operation("*", (self.summand, weight), self.measure)

    @property
    def measure(self) -> Unit:
        return self.summand.measure

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, self.key, self.on, *([] if self.where is None else [self.where]))

    @cached_property
    def log(self) -> str | None:
        summed = {part.log for part in (self.summand, self.key, self.where) if part is not None}
        if len(summed) > 1 or None in (self.key.log, self.on.log):
            raise DeclarationError("total_by() needs its term, key and condition from one log")
        return self.on.log


@dataclass(frozen=True, eq=False, repr=False)
class Largest(Derived):
    """The highest value of a term in its log or, for each row, in the rows that agree with it in `by`."""

    by: tuple[Symbol, ...] = ()

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, *self.by)

    @cached_property
    def log(self) -> str | None:
        if self.term.log is None or any(key.log != self.term.log for key in self.by):
            raise DeclarationError("highest() needs its term, and any columns to go by, from one log")
        return self.term.log if self.by else None


@dataclass(frozen=True, eq=False, repr=False)
class RowLookup(Derived):
    """The value of a term in the one row of its log that holds the given names. Otherwise it has none."""

    keys: tuple[tuple[Symbol, Symbol | str], ...]
    """Each text column of the term's log, with the column, setting or choice that it must match."""

    @property
    def asking(self) -> tuple[Symbol, ...]:
        """The columns and settings that give the names."""
        return tuple(key for _, key in self.keys if isinstance(key, Symbol))

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.term, *(column for column, _ in self.keys), *self.asking)

    @cached_property
    def log(self) -> str | None:
        if any(column.log != self.term.log for column, _ in self.keys):
            raise DeclarationError("look_up() needs its term from the log that it searches")
        logs = {key.log for key in self.asking} - {None}
        if len(logs) > 1:
            raise DeclarationError("look_up() needs the names that it searches for from one log")
        return next(iter(logs), None)


@dataclass(frozen=True, eq=False, repr=False)
class Earlier(Derived):
    """A figure from the crediting years before this one, each computed with its own parameters."""

    how: Literal["earlier", "earlier_blocked", "latest"]
    """Which figure is meant: their sum, the sum of the blocked ones, or that of the last that has one."""

    @cached_property
    def log(self) -> None:
        if self.term.log is not None:
            raise DeclarationError(f"{self.how}() needs one figure a year; take total() of the column")


@dataclass(frozen=True, eq=False, repr=False)
class Previous(Derived):
    """A figure of the whole crediting year before this one, or `initial` in the first year.

    The term is computed in another year, so it is not among the parts, and may rest on this node.
    """

    initial: Expr

    @property
    def measure(self) -> Unit:
        return common_measure((self.term, self.initial))

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.initial,)

    @cached_property
    def log(self) -> None:
        """It is one figure. The methodology checks that its term is too, since asking here could cycle."""


@dataclass(frozen=True, eq=False, repr=False)
class Within(Derived):
    """A figure computed from another folder's records, with the year's own parameters."""

    folder: Folder

    @cached_property
    def log(self) -> None:
        if self.term.log is not None:
            raise DeclarationError(f"a figure of the {self.folder} records must be a total, not a column")


@dataclass(frozen=True, eq=False, repr=False)
class Lookup(Expr):
    """The factor that each row names in a text column, converted to `unit`."""

    names: Symbol
    unit: str
    per: Symbol | None
    """The text column of each row's unit. With it, the figure is `unit` for one of the row's unit."""
    suffix: str
    """An ending that is added to each name, such as `_density`, to look up a related factor."""
    recheck: bool
    """Whether a factor from an earlier year is warned of."""
    takes: tuple[str, ...] = ()
    """The kinds of factor that a row may name. With none, any."""

    @property
    def measure(self) -> Unit:
        return known_unit(self.unit)

    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.names,) if self.per is None else (self.names, self.per)


def _weighted(term: Expr, *, in_full: bool) -> Expr:
    """Return a term times the weight of each row of its log, if its rows have one."""
    column = term
    with suppress(DeclarationError):  # mixed logs are refused later, under the name of their equation
        while column.log and column.parts:
            column = next(part for part in reversed(column.parts) if part.log == column.log)
    weight = column.row_weight() if isinstance(column, Symbol) else None
    return term if weight is None else Operation("*", (term, weight > 0 if in_full else weight), term.measure)
