"""Eligibility conditions and checks: what must hold of a project and its records."""

import re
from dataclasses import KW_ONLY, dataclass

from sakugen.declare.symbols import Citation, check_citation
from sakugen.declare.type_checks import FROM_CATALOGUE, check_arguments
from sakugen.findings import DeclarationError, Severity
from sakugen.formula import units
from sakugen.formula.nodes import Expr
from sakugen.text import EMPTY, Text


@dataclass(frozen=True, eq=False)
class Condition:
    """An eligibility condition. The project declares it met and gives its evidence.

    Args:
        name: Its key under `[eligibility]` in project.toml.
        en, ja: The condition, as a statement.
        cite: Its place in the publication, or OURS.
        tests: Conditions that the data must not contradict. A test whose inputs are not given is skipped.

    Example:
        >>> strength = Parameter("strength", "MPa", en="Strength", ja="圧縮強度", cite="§4")
        >>> enough = strength >= constant(24, "MPa")
        >>> strong = Condition("strong", en="It is strong", ja="強度が十分である", cite="§4", tests=(enough,))
    """

    name: str
    _: KW_ONLY
    en: str = FROM_CATALOGUE
    ja: str = FROM_CATALOGUE
    cite: Citation
    tests: tuple[Expr, ...] = ()

    def __post_init__(self) -> None:
        check_arguments(self)
        check_citation(self.name, self.cite)
        _check_are_conditions(self.name, *self.tests)

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)


@dataclass(frozen=True, eq=False)
class Check:
    """A rule that makes a finding for each year, or each row, that breaks it.

    In the message and the remedy, `{P}` becomes the value and unit of the symbol `P`. A check of rows may
    name its log's columns too.

    Args:
        code: The finding's code, which scripts go by.
        severity: `error` blocks the year's credits, `warning` needs a look, and `note` explains.
        holds: The condition. There is a finding where it is false, and none where it has no value.
        en, ja: The message: what was found, in words fit for a verifier.
        cite: The rule's place in the publication, or OURS.
        shows: Equations that only the message or the remedy uses.
        at_stake: The CO2 by which the credits could be wrong: one figure, which the failing rows share,
            or one for each row. Without it, a warning on a row has the tonnes that rest on that row, and a
            warning on the year has all that the year earns.
        has_margin: Whether `holds` tolerates a small gain, which `at_stake` measures as one figure. That gain
            is then a minor finding, so that it cannot be added to others unseen.
        remedy: What the proponent does to settle it. Formal reports leave it out.

    Example:
        >>> stock = Parameter("stock", "t", en="Stock", ja="在庫量", cite=OURS)
        >>> large = Check(
        ...     "large-stock", "warning", stock <= constant(500, "t"), cite=OURS,
        ...     en="The stock is {stock}.", ja="在庫量が {stock} です。",
        ...     remedy=Text("Check its unit.", "単位を確認してください。"),
        ... )
        >>> large.remedy.en
        'Check its unit.'
    """

    code: str
    severity: Severity
    holds: Expr
    _: KW_ONLY
    en: str = FROM_CATALOGUE
    ja: str = FROM_CATALOGUE
    cite: Citation
    shows: tuple[Expr, ...] = ()
    remedy: Text = EMPTY
    at_stake: Expr | None = None
    has_margin: bool = False

    def __post_init__(self) -> None:
        check_arguments(self)
        check_citation(self.code, self.cite)
        _check_are_conditions(self.code, self.holds)
        stake = self.at_stake
        if stake is not None and stake.measure.dimensionality != units.parse("tCO2").dimensionality:
            raise DeclarationError(f"{self.code}: at_stake must be a mass of CO2")
        if stake is not None and stake.log not in (None, self.holds.log):
            raise DeclarationError(f"{self.code}: at_stake must be one figure, or of the checked rows")
        if self.has_margin and (stake is None or self.holds.log):
            raise DeclarationError(f"{self.code}: has_margin needs at_stake, and a check of the whole year")

    @property
    def message(self) -> Text:
        return Text(self.en, self.ja)

    @property
    def summary(self) -> Text:
        """The message without its values, which names the rule where many rows break it."""
        bracketed = r" ?[(（「]\{\w+\}[)）」]"
        bare = (re.sub(bracketed, "", text).rstrip(".。") for text in (self.en, self.ja))
        return Text(*(re.sub(r"\{\w+\}", "…", text) for text in bare))


def _check_are_conditions(name: str, *exprs: Expr) -> None:
    for expr in exprs:
        if expr.measure != units.parse(""):
            raise DeclarationError(f"{name} needs a condition, not a figure in {units.spell(expr.measure)}")
