"""The kinds of column that a log can have, and the rules for what a blank cell stands for."""

from __future__ import annotations

from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from sakugen.declare.symbols import (
    Bounds,
    Equation,
    Monitoring,
    TextSymbol,
    check_default,
)
from sakugen.declare.type_checks import check_arguments
from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr, Symbol

if TYPE_CHECKING:
    from sakugen.declare.logs import Log
else:
    Log = object  # `check_arguments` reads annotations at run time, and only a Log makes columns


@dataclass(frozen=True)
class Assume:
    """The rule that a blank cell takes a fixed value.

    Args:
        value: The value, in the column's unit. Choose the one that earns the least credit.

    Example:
        >>> production.column("purity", "%", en="Purity", ja="純度", blank=Assume(100)).blank
        Assume(value=100)
    """

    value: float


@dataclass(frozen=True, eq=False, kw_only=True)
class WorstRate:
    """The rule that a blank cell takes the row's `per` times the year's highest rate.

    Args:
        per: The column of the same log that the rate is per. Where it is 0, a blank takes the year's
            highest amount. In a log of spans it may be `log.days`. Days with no row are then filled too.

    Example:
        >>> fuel = production.column("fuel", "kL", en="Fuel", ja="燃料使用量", blank=WorstRate(per=output))
    """

    per: Column | Equation


@dataclass(frozen=True, eq=False, kw_only=True)
class Highest:
    """The rule that a blank cell takes the year's highest value of a valid row.

    Args:
        valid: The condition that a row's value can be trusted. The value of any other row is replaced too.
        uncovered: For a log of lots, the share of the year's material that no lot covers. The limit on filled
            cells counts it as lots without a value. Charge it in the equations, with `highest`.

    Example:
        >>> samples = production.column("samples", "", en="Samples", ja="採取箇所数")
        >>> enough = samples >= 4
        >>> carbon = production.column("carbon", "%", en="Carbon", ja="炭素", blank=Highest(valid=enough))
    """

    valid: Expr | None = None
    uncovered: Expr | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class HighestAlike:
    """The rule that a blank cell takes the year's highest value among the rows of the same thing.

    These cells are outside the limit on filled cells.

    Args:
        by: The columns of the same log that tell one thing, such as a machine, from another.
        otherwise: The value of a thing that has none in the year, and of any blank in a plan or a reference.
            That is no gap, and no finding. No blank takes less than this.

    Example:
        >>> kiln = production.text("kiln", en="Kiln", ja="キルン")
        >>> same_kiln = HighestAlike(by=(kiln,), otherwise=1)
        >>> burners = production.column("burners", "", en="Burners", ja="バーナー数", blank=same_kiln)
    """

    by: tuple[LogSymbol, ...]
    otherwise: float


@dataclass(frozen=True)
class Unknown:
    """The type of the rule UNKNOWN."""


Blank: TypeAlias = Assume | WorstRate | Highest | HighestAlike | Unknown
NOTHING = Assume(0)
"""The rule that a blank cell counts as 0. Use it for a column that earns credit.

Example:
    >>> shipped = production.column("shipped", "t", en="Shipped", ja="出荷量", blank=NOTHING)
"""
UNKNOWN = Unknown()
"""The rule that a blank cell has no value. Nor has a formula that needs it, so `first()` skips that formula.

Example:
    >>> weighed = production.column("weighed", "t", en="Weighed", ja="計量値", blank=UNKNOWN)
    >>> best_known = first(weighed, output)
"""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogSymbol(Symbol):
    """A column of a log, of any kind."""

    owner: Log
    optional: bool = False
    """A file may leave the column out."""

    @property
    def of(self) -> str:
        """The name of its log."""
        return self.owner.name

    @cached_property
    def log(self) -> str:
        return self.of

    def row_weight(self, into: Symbol | None = None) -> Expr | None:
        """Return how much of each row counts. A sum for one member leaves out the member's faults."""
        for_a_member = isinstance(into, LogSymbol) and into.owner.programme is not None
        return self.owner.share if for_a_member else self.owner.row_weight


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Column(LogSymbol):
    """A column of numbers. See `Log.column`."""

    blank: Blank | None = None
    zero_is_blank: bool = False
    default: float | None = None
    minimum: float | None = 0
    maximum: float | None = None
    fractions_up_to: float = 1
    share_by: TextColumn | None = None
    unit_from: TextColumn | None = None
    unless: tuple[LogSymbol, ...] = ()
    curve: TextColumn | None = None
    monitoring: Monitoring | None = None

    def __post_init__(self) -> None:
        for declared in filter(is_dataclass, (self, self.blank)):
            check_arguments(declared)
        super().__post_init__()
        if "date" in dict(self.measure.powers):
            raise DeclarationError(f'{self.name} holds numbers; for dates, write log.date("{self.name}", …)')
        assumed = self.blank.value if isinstance(self.blank, Assume) else None
        for value in (self.default, assumed):
            check_default(self.name, value, self.bounds)
        if self.zero_is_blank and not isinstance(self.blank, Assume | WorstRate | Highest):
            raise DeclarationError(f"{self.name} takes a 0 for a blank, so it needs a rule that fills blanks")
        if self.share_by is not None and (self.unit != "%" or self.owner.rows != "dated"):
            raise DeclarationError(
                f"{self.name} is a share of a sample, so it is in % and its rows are dated"
            )

    @property
    def bounds(self) -> Bounds:
        return self.minimum, self.maximum

    @property
    def stand_ins(self) -> tuple[LogSymbol, ...]:
        """The columns that a row may give in this one's place."""
        return self.unless if self.curve is None else (*self.unless, self.curve)

    @cached_property
    def not_a_false_zero(self) -> Expr | None:
        """The condition that a row's value is not a 0 that stands for a blank, or None if any 0 counts."""
        if not self.zero_is_blank:
            return None
        return (self > 0) | (self.blank.per <= 0) if isinstance(self.blank, WorstRate) else self > 0

    def validity(self, *, planning: bool) -> tuple[Expr, ...]:
        """Return the conditions that a recorded value must meet to count. In a plan, a 0 is meant."""
        valid = self.blank.valid if isinstance(self.blank, Highest) else None
        return tuple(
            rule for rule in (valid, None if planning else self.not_a_false_zero) if rule is not None
        )

    @property
    def uncovered(self) -> Expr | None:
        """The share of the year's material that no row covers, if the rule for blanks declares one."""
        return self.blank.uncovered if isinstance(self.blank, Highest) else None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TextColumn(TextSymbol, LogSymbol):
    """A column of names. See `Log.text`."""

    key: bool = False
    refers_to: TextColumn | None = None
    """The key of the register whose rows it names."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TimeColumn(LogSymbol):
    """A column of dates, or the column `year`. Only `logs/` needs it."""


AnyColumn: TypeAlias = Column | TextColumn | TimeColumn
