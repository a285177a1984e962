"""Parameters, settings and equations, each with its citation and how it is monitored."""

import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

from sakugen.declare.type_checks import FROM_CATALOGUE, check_arguments
from sakugen.findings import DeclarationError, plugin_line
from sakugen.formula.functions import constant, maximum, when
from sakugen.formula.graph import in_steps
from sakugen.formula.kinds import Takes, as_kinds
from sakugen.formula.nodes import Defined, Expr, Symbol
from sakugen.formula.record_nodes import Is
from sakugen.formula.units import as_text
from sakugen.text import Text, fold, message

Citation: TypeAlias = str | Text
"""A place in the methodology's publication, such as `§8` or `(3.2)`; or OURS."""

Bounds: TypeAlias = tuple[float | None, float | None]
"""The lowest and the highest value allowed. None is no limit."""

MonitoringKind: TypeAlias = Literal["activity", "coefficient"]

OURS = message("words.ours")
"""The citation of a rule that is not in the publication. Reports mark such rules as this software's own.

Example:
    >>> Parameter("stock", "t", en="Stock", ja="在庫量", cite=OURS).cite is OURS
    True
"""


def check_citation(name: str, cite: Citation) -> None:
    """Raise a DeclarationError if the declaration of this name has an empty citation."""
    if not cite:
        raise DeclarationError(f"{name} needs a citation: its place in the publication, or OURS")


def check_default(name: str, default: float | None, bounds: Bounds) -> None:
    """Raise a DeclarationError if the default of the symbol of this name is outside its bounds."""
    low, high = bounds
    if default is not None and ((low is not None and default < low) or (high is not None and default > high)):
        raise DeclarationError(f"{name} takes {default} unless it is given, which is beyond its own bounds")


@dataclass(frozen=True, kw_only=True)
class Monitoring:
    """A row of the monitoring plan, for a log, a column, a parameter or an equation.

    Args:
        method: How the figure is obtained.
        frequency: How often it is obtained.
        control: How its quality is checked.
        kind: Which of a report's two monitoring tables lists an equation or a column, `activity` or
            `coefficient`. Parameters are always listed as coefficients.

    Example:
        >>> Monitoring(method=Text("Read the meter", "電力計を読む"), frequency=Text("Monthly", "毎月")).kind
        'activity'
    """

    method: Text
    frequency: Text
    control: Text | None = None
    kind: MonitoringKind = "activity"

    def __post_init__(self) -> None:
        check_arguments(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CitedSymbol(Symbol):
    """A symbol that a plugin declares with a citation."""

    en: str = FROM_CATALOGUE
    ja: str = FROM_CATALOGUE
    cite: Citation

    def __post_init__(self) -> None:
        check_arguments(self)
        super().__post_init__()
        check_citation(self.name, self.cite)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Parameter(CitedSymbol):
    """A number or a date that the project gives in project.toml.

    Args:
        name: Its symbol, in ASCII letters, digits and `_`.
        unit: The unit that its value is converted to. The unit `date` makes it a date.
        en, ja: Its title.
        cite: Its place in the publication, or OURS.
        default: The value that it takes unless the project gives one.
        fixed: The default is the methodology's, and the project may not replace it.
        minimum, maximum: A value outside them is refused. A percentage's maximum is 100 by default.
        usual: A value outside this range is used, with a warning. It is meant to catch a wrong unit, so
            make it wide.
        yearly: Whether the project may give a different value for each year.
        recheck: The newest published value must be looked up for each report.
        needs_source: A value with no source is refused, where otherwise it would be a warning.
        takes: The kind or kinds of factor that it may name, such as `electricity`. By default, any.
        monitoring: Its row in the monitoring plan.

    Example:
        >>> Parameter("TDL", "%", en="Losses of the grid", ja="送配電損失率", cite="§5").bounds
        (0, 100)
    """

    default: float | None = None
    fixed: bool = False
    minimum: float | None = 0
    maximum: float | None = None
    usual: tuple[float, float] | None = None
    yearly: bool = True
    recheck: bool = False
    needs_source: bool = False
    takes: Takes = ()
    monitoring: Monitoring | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_default(self.name, self.default, self.bounds)
        as_kinds(self.takes)
        if self.fixed and self.default is None:
            raise DeclarationError(f"{self.name} is fixed, so it needs a default")

    @property
    def bounds(self) -> Bounds:
        return self.minimum, 100 if self.maximum is None and self.unit == "%" else self.maximum


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TextSymbol(Symbol):
    """A symbol whose value is text: a setting or a text column."""

    unit: str = ""
    choices: Mapping[str, Text] = field(default_factory=dict)
    """The values allowed, each with its title. If it is empty, any text is allowed."""

    def __post_init__(self) -> None:
        check_arguments(self)
        super().__post_init__()

    def is_(self, choice: str) -> Expr:
        """Return the condition that the value is `choice`, which must be one of the declared choices."""
        if choice not in self.choices:
            raise DeclarationError(f"{choice!r} is not among the choices of {self.name}")
        return Is(self, choice, self.choices[choice])

    def choice(self, typed: str) -> str | None:
        """Return the choice whose name, or title in either language, a user typed; None if there is none."""
        matches = (
            name
            for name, title in self.choices.items()
            if fold(typed) in map(fold, (name, title.en, title.ja))
        )
        return next(matches, None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Setting(CitedSymbol, TextSymbol):
    """A choice or a text that the project gives among its parameters.

    In project.toml, `true` and `false` stand for the choices `yes` and `no`.

    Args:
        name: Its symbol.
        unit: Leave it empty, since text has none.
        en, ja: Its title.
        cite: Its place in the publication, or OURS.
        choices: The values allowed, each with its title. Without them, any text is allowed.
        default: The value that it takes unless the project gives one.
        needs_evidence: An entry is refused unless its source is a file in the project.
        must_state: A project that `init` starts is refused until it gives this, though others may omit it.

    Example:
        >>> fuels = {"coal": Text("coal", "石炭"), "oil": Text("heavy oil", "重油")}
        >>> fuel = Setting("fuel", en="Fuel", ja="燃料", cite="(7)", choices=fuels, default="coal")
        >>> burns_oil = fuel.is_("oil")
        >>> fuel.choice("重油")
        'oil'
    """

    unit: str = ""
    default: str | None = None
    needs_evidence: bool = False
    must_state: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.choices and self.default is not None:
            self.is_(self.default)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equation(CitedSymbol, Defined):
    """A figure that a formula gives. If the formula holds a log's columns, it has a value for each row.

    Args:
        name: Its symbol.
        unit: The unit that the formula is converted to. A formula of another kind is an error.
        formula: An Expr or a number, or a `lambda` that returns one and may name symbols declared later.
        en, ja: Its title.
        cite: Its place in the publication, or OURS.
        rate: It is a ratio of the year's records, such as fuel per tonne. A year without those records takes
            the latest year's rate, and a rate far from the plan's is a warning.
        usual: For a rate, the range outside which it is a warning even if the plan agrees. It is meant to
            catch a wrong unit, so make it wide. A rate of 0 is not warned of.
        calc_default: The value that `calc`, which has no records, takes for it unless it is given.
        held_fixed: It says what the records lack, so the uncertainty analysis does not vary it.
        monitoring: Its row in the monitoring plan.

    Example:
        >>> EG = Parameter("EG", "MWh", en="Electricity used", ja="電力使用量", cite="§5")
        >>> formula = EG * constant(0.5, "kgCO2/kWh")
        >>> PE = Equation("PE", "tCO2", formula, en="Project emissions", ja="排出量", cite="§5")
        >>> PE.unit, PE.log
        ('tCO2', None)
    """

    rate: bool = False
    calc_default: float | None = None
    monitoring: Monitoring | None = None
    held_fixed: bool = False
    usual: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.usual and not self.rate:
            raise DeclarationError(f"{self.name} has a usual range, so it needs rate=True")
        object.__setattr__(self, "_line", plugin_line(traceback.walk_stack(sys._getframe())))
        if not callable(self.formula):
            _ = self.definition

    @cached_property
    def definition(self) -> Expr:
        """The formula in the equation's unit. Parts that it would repeat at length become equations too."""
        try:
            return in_steps(super().definition, self._step)
        except DeclarationError as error:
            raise self.fault(error) from None

    def _step(self, number: int, formula: Expr) -> "Equation":
        title = message("words.step_of", title=self.title, number=number)
        name, unit = f"{self.name}_step{number}", as_text(formula.measure)
        return rule_equation(name, title, formula, self.cite, unit=unit)

    def fault(self, cause: DeclarationError) -> DeclarationError:
        """Return an error in this equation's formula, with its name and the line that declares it."""
        if cause.line:  # it is another equation's
            return cause
        error = DeclarationError(f"{self.name}: {cause}")
        error.line = vars(self)["_line"]
        return error


def rule_equation(
    name: str, title: Text, formula: Expr, cite: Citation = OURS, unit: str = "tCO2"
) -> Equation:
    """Make one of the equations that a scheme or the engine adds to a methodology's."""
    return Equation(name, unit, formula, en=title.en, ja=title.ja, cite=cite)


@dataclass(frozen=True, eq=False, repr=False)
class Fact(Symbol):
    """A value that the engine supplies to formulas, such as the last day of the year."""

    def __post_init__(self) -> None:
        """Skip the checks: these are made on import, from names and units that are known to be right."""


def fact(name: str, unit: str = "") -> Fact:
    """Make the symbol of a value that the engine supplies, titled by the entry `accounts.<name>`."""
    title = message(f"accounts.{name}")
    return Fact(name, unit, en=title.en, ja=title.ja)


PLANNING = fact("planning")
"""The condition that the plan is being computed, and not a year.

Example:
    >>> has_records = PLANNING | (total(output) > 0)  # a plan needs none
"""
MONITORED = fact("monitored")
"""The condition that the project's leakage is in the monitored band.

Example:
    >>> from sakugen_mkp_pozzolan.equations import LE_t
    >>> monitored_leakage = when(MONITORED, LE_t, 0)
"""
YEAR_END = fact("year_end", "date")
"""The last day of the year that is being computed, to compare with a date.

Example:
    >>> completed = Parameter("completed", "date", en="Day of completion", ja="完了日", cite=OURS)
    >>> is_complete = completed <= YEAR_END
"""
FIRST_DAY = fact("first_day", "date")
"""The first day that is being computed: the year's, or a later one on which the period begins.

Example:
    >>> sown = production.date("sown", en="Sown on", ja="播種日")
    >>> in_this_year = (FIRST_DAY <= sown) & (sown <= YEAR_END)
"""
LAST_DAY = fact("last_day", "date")
"""The last of the days that are being computed."""
YEAR_DAYS = fact("year_days", "day")
"""The number of days in the whole year, whether or not they are all being computed."""
YEAR_SHARE = Equation(
    "year_share",
    "",
    when(PLANNING, 1, maximum(0, LAST_DAY - FIRST_DAY + constant(1, "day")) / YEAR_DAYS),
    en=message("accounts.year_share").en,
    ja=message("accounts.year_share").ja,
    cite=OURS,
    calc_default=1,
)
"""The share of the year's days that is being computed. It makes a yearly amount count by days.

It is 1 in a plan, whose estimate for part of a year is scaled as a whole.

Example:
    >>> standby_emissions = constant(12, "tCO2") * YEAR_SHARE
"""
FILLED_LIMIT = fact("filled_limit")
"""The scheme's limit on the share of a column's cells that may be filled."""
