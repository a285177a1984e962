"""What a methodology adds to its reports and comparisons. None of it reaches the credits."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from sakugen.declare.checks import Check
from sakugen.declare.logs import TextColumn
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.formula.nodes import Expr
from sakugen.text import EMPTY, Text


class Exhibit(ABC):
    @property
    @abstractmethod
    def terms(self) -> tuple[Expr, ...]:
        """The formulas that it shows."""


@dataclass(frozen=True, eq=False)
class Part:
    """Emissions, for each row of a log or as one figure, and the label that they are gathered under."""

    term: Expr
    label: Callable[[Mapping[str, str]], Text]
    """Called with a row's names in the columns `by`, under the same keys. A blank is the empty string."""
    by: Mapping[str, TextColumn]


@dataclass(frozen=True, eq=False)
class Breakdown(Exhibit):
    """The reference's and the project's emissions, side by side under the same labels."""

    title: Text
    _: KW_ONLY
    project: Sequence[Part]
    reference: Sequence[Part]
    """Computed from the records in `reference/`."""
    share: Expr
    """How much of the reference falls to the year."""
    expected: Sequence[Text] = ()
    """Labels in their order. Those that nothing falls under are named as not counted."""
    cutoff: float | None = None
    """A label under this share of its side's total is named, and still counted."""
    note: Text = EMPTY

    @property
    def terms(self) -> tuple[Expr, ...]:
        return (self.share, *(part.term for part in (*self.project, *self.reference)))


@dataclass(frozen=True, eq=False)
class Panel(Exhibit):
    """A few figures that belong together, with what these checks found about them."""

    title: Text
    figures: Sequence[Equation]
    _: KW_ONLY
    checks: Sequence[Check] = ()
    note: Text = EMPTY

    @property
    def terms(self) -> tuple[Expr, ...]:
        return tuple(self.figures)


@dataclass(frozen=True, eq=False)
class Scatter(Exhibit):
    """A figure for each row, such as each lot, about its weighted mean. Rows of no weight are left out."""

    title: Text
    term: Equation
    _: KW_ONLY
    weight: Expr
    label: TextColumn

    @property
    def terms(self) -> tuple[Expr, ...]:
        return (self.term, self.weight)


@dataclass(frozen=True, eq=False)
class Scenarios(Exhibit):
    """For `compare`: the plan's emissions under other assumptions than the credited ones."""

    title: Text
    balances: Sequence[Equation]
    """One for each scenario."""
    _: KW_ONLY
    base: Equation
    """The emissions that each balance is added to."""
    cases: Mapping[Text, Mapping[Parameter | Setting, float | str]]
    """Each scenario is computed with each set of values."""
    figures: Sequence[Equation] = ()
    """Shown for each case, such as a break-even value. A negative one reads "never"."""
    note: Text = EMPTY

    @property
    def terms(self) -> tuple[Expr, ...]:
        return (self.base, *self.balances, *self.figures)
