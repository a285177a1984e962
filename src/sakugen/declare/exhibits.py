"""Exhibits: tables and charts that a methodology adds to its reports. They never affect the credits."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from sakugen.declare.checks import Check
from sakugen.declare.columns import TextColumn
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.formula.nodes import Expr
from sakugen.text import EMPTY, Text


class Exhibit(ABC):
    """A table or a chart in a report or a comparison."""

    @property
    @abstractmethod
    def terms(self) -> tuple[Expr, ...]:
        """The formulas that it shows."""


@dataclass(frozen=True, eq=False)
class Part:
    """One term of a Breakdown: emissions, for each row of a log or as one figure, and how to label them."""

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
    """The share of the whole job's reference emissions that belongs to the year."""
    expected: Sequence[Text] = ()
    """The labels in their order. Those that have no emissions are listed as not counted."""
    cutoff: float | None = None
    """The smallest labels that together stay within this share of the total are listed, and still counted."""
    note: Text = EMPTY

    @property
    def terms(self) -> tuple[Expr, ...]:
        return (self.share, *(part.term for part in (*self.project, *self.reference)))


@dataclass(frozen=True, eq=False)
class Panel(Exhibit):
    """An exhibit of a few figures that belong together. As the first exhibit, it stands on the first page.

    Args:
        title: Its heading.
        figures: The equations that it lists.
        checks: The checks whose findings it repeats below the figures.
        note: A remark below it.

    Example:
        >>> from sakugen_mkp_pozzolan.equations import PEC, PFC
        >>> Panel(Text("Energy rates", "エネルギー原単位"), (PFC, PEC)).terms
        (PFC, PEC)
    """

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
    """An exhibit that plots a figure for each row of a log, such as each lot, about the weighted mean.

    Args:
        title: Its heading.
        term: The equation that gives each row's figure.
        weight: Each row's weight in the mean. Rows with no weight are left out.
        label: The text column that names each row.

    Example:
        >>> from sakugen_calcia_soil.equations import C_sc, tested_mass
        >>> from sakugen_calcia_soil.logs import lot
        >>> Scatter(Text("Lots", "ロット別"), C_sc, weight=tested_mass, label=lot).terms
        (C_sc, tested_mass)
    """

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
    """An exhibit for `compare`: the plan's emissions under other assumptions than the credited ones.

    Args:
        title: Its heading.
        balances: One equation for each scenario.
        base: The emissions that each balance is added to.
        cases: Sets of parameter values by title. Every scenario is computed with each set.
        figures: Equations shown for each case, such as a break-even value. A negative one reads "never".
        note: A remark below it.

    Example:
        >>> from sakugen_log_piling.equations import SCENARIOS, job
        >>> from sakugen_log_piling.parameters import MC
        >>> cases = {Text("No methane", "CH4なし"): {MC: 0}, Text("As given", "設定値"): {}}
        >>> wood = Scenarios(Text("The wood", "木材"), SCENARIOS, base=job.emissions, cases=cases)
    """

    title: Text
    balances: Sequence[Equation]
    _: KW_ONLY
    base: Equation
    cases: Mapping[Text, Mapping[Parameter | Setting, float | str]]
    figures: Sequence[Equation] = ()
    note: Text = EMPTY

    @property
    def terms(self) -> tuple[Expr, ...]:
        return (self.base, *self.balances, *self.figures)
