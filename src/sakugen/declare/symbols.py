"""Parameters and equations, with where each comes from and how it is monitored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from sakugen.declare.type_checks import check_arguments
from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Defined, Expr, Is, Symbol
from sakugen.text import Text, fold, message

Citation: TypeAlias = str | Text
"""A place in the methodology's publication, such as `§8` or `(3.2)`; or OURS."""

Bounds: TypeAlias = tuple[float | None, float | None]

OURS = message("words.ours")
"""The citation of a rule that is not in the publication."""


def cited(name: str, cite: Citation) -> None:
    if not cite:
        raise DeclarationError(f"{name} needs a citation: its place in the publication, or OURS")


def check_default(name: str, default: float | None, bounds: Bounds) -> None:
    low, high = bounds
    if default is not None and ((low is not None and default < low) or (high is not None and default > high)):
        raise DeclarationError(f"{name} takes {default} unless it is given, which is beyond its own bounds")


@dataclass(frozen=True, kw_only=True)
class Monitoring:
    """A row of the monitoring plan: how a figure is obtained, how often, and how it is checked."""

    method: Text
    frequency: Text
    control: Text | None = None
    kind: Literal["activity", "coefficient"] = "activity"
    """Which of the two monitoring tables an equation or a column stands in. Parameters are coefficients."""

    def __post_init__(self) -> None:
        check_arguments(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Parameter(Symbol):
    """A number that the project gives in project.toml. With the unit `date`, a date."""

    cite: Citation
    default: float | None = None
    fixed: bool = False
    """The default is the methodology's, and not the project's to set."""
    minimum: float | None = 0
    maximum: float | None = None
    """A percentage stops at 100 unless this says otherwise."""
    usual: tuple[float, float] | None = None
    """A value outside these counts, with a warning. They catch a slip of the unit, so make them wide."""
    yearly: bool = True
    """Whether the project may give a value for each year."""
    recheck: bool = False
    """The newest published value is to be looked up for each report."""
    needs_source: bool = False
    """A value with no source is refused, and not only warned of."""
    monitoring: Monitoring | None = None

    def __post_init__(self) -> None:
        check_arguments(self)
        super().__post_init__()
        cited(self.name, self.cite)
        check_default(self.name, self.default, self.bounds)
        if self.fixed and self.default is None:
            raise DeclarationError(f"{self.name} is fixed, so it needs a default")

    @property
    def bounds(self) -> Bounds:
        return self.minimum, 100 if self.maximum is None and self.unit == "%" else self.maximum


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Worded(Symbol):
    """A symbol that holds words, not a number."""

    unit: str = ""
    choices: Mapping[str, Text] = field(default_factory=dict)
    """The words allowed, each with its title. None at all allows any."""

    def __post_init__(self) -> None:
        check_arguments(self)
        super().__post_init__()

    def is_(self, choice: str) -> Expr:
        """The condition that this holds `choice`."""
        if choice not in self.choices:
            raise DeclarationError(f"{choice!r} is not among the choices of {self.name}")
        return Is(self, choice, self.choices[choice])

    def choice(self, typed: str) -> str | None:
        """The choice that a user means by its name or by its title in either language."""
        spellings = (
            name
            for name, title in self.choices.items()
            if fold(typed) in map(fold, (name, title.en, title.ja))
        )
        return next(spellings, None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Setting(Worded):
    """Words that the project gives among its parameters. `true` and `false` stand for `yes` and `no`."""

    cite: Citation
    default: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        cited(self.name, self.cite)
        if self.choices and self.default is not None:
            self.is_(self.default)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equation(Defined):
    """A figure that a formula gives. One over a log's columns is a further column of that log."""

    cite: Citation
    rate: bool = False
    """A ratio of the year's records, such as fuel a tonne. A year without those records takes the latest
    year's rate, and a rate far from the plan's is a warning."""
    calc_default: float | None = None
    """What `calc`, which has no records, takes for it unless it is given."""
    monitoring: Monitoring | None = None

    def __post_init__(self) -> None:
        check_arguments(self)
        super().__post_init__()
        cited(self.name, self.cite)
        if not callable(self.formula):
            _ = self.definition  # a wrong unit fails on the plugin's own line


@dataclass(frozen=True, eq=False, repr=False)
class Fact(Symbol):
    """A figure that the engine supplies."""

    def __post_init__(self) -> None:
        """Not checked: these are made on import, and `--help` must not wait for Pint."""


def fact(name: str, unit: str = "") -> Fact:
    title = message(f"accounts.{name}")
    return Fact(name, unit, en=title.en, ja=title.ja)


PLANNING = fact("planning")
"""Holds while the plan is computed."""
MONITORED = fact("monitored")
"""Holds if leakage is in the monitored band."""
YEAR_END = fact("year_end", "date")
"""The last day of the year that is computed."""
