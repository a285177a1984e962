"""The reference of the schemes that ship, from their declarations."""

from collections.abc import Iterator
from importlib.metadata import distribution

from manual.markdown import code, escape, table
from sakugen.declare.scheme import DEFAULT, GROUP, Scheme, find_scheme
from sakugen.declare.symbols import OURS, Parameter
from sakugen.formula.nodes import Expr
from sakugen.formula.printing import formula_text
from sakugen.plugins import built_in

_INTRODUCTION = """# The rules of each scheme

[Schemes](../schemes.md) and [Accounting rules](../accounting.md) explain these,
and every report repeats where they were read.
**Check them against the scheme's current texts before you claim.**"""

_SHARE, _GAIN, _PAYABLE = (
    Parameter(name, unit, en=name, ja=name, cite=OURS)
    for name, unit in (("planned_share", ""), ("gain", "tCO2"), ("payable", "tCO2"))
)


def blocks() -> Iterator[str]:
    """Yield a section for each scheme, with its rules and where each is laid down."""
    yield _INTRODUCTION
    for name in (DEFAULT.name, *sorted(distribution("sakugen").entry_points.select(group=GROUP).names)):
        scheme = find_scheme(name)
        users = (each.name for each in built_in() if each.rules is scheme)
        links = ", ".join(f"[`{user}`](../methodologies/{user}.md)" for user in users)
        yield f"## `{name}`"
        yield escape(f"{scheme.en} ({scheme.ja}). {scheme.rests_on.en}")
        yield f"Its methodologies are {links}."
        rows = ((title, value, escape(rule and scheme.cite(rule))) for title, value, rule in _rules(scheme))
        yield table(("Rule", "Value", "Laid down in"), rows)


def _rules(scheme: Scheme) -> Iterator[tuple[str, str, str]]:
    """Yield each rule's title, its value, and the name under which the scheme cites it, if it can."""
    yield "Side sources", _bands(scheme.source_limits), "sources"
    if scheme.source_limits:
        yield "All unmonitored sources together", f"under {scheme.unmonitored_limit:.0%}", "sources"
    yield "Leakage", _bands(scheme.leakage_limits), "leakage"
    if scheme.source_limits or scheme.leakage_limits:
        yield "A charge by share", _formula(scheme.charge(_SHARE, _GAIN)), "charge"
    yield "Credits", f"{_formula(scheme.credits(_PAYABLE))}, rounded down", "credits"
    yield "A deficit", "carries to the next year", "deficit"
    yield "Materiality", _formula(scheme.material_share), "materiality"
    yield "Filled cells in a column", f"at most {scheme.filled_limit:.0%}", "filled_limit"
    yield "Payback that shows additionality", f"at least {scheme.payback_years:g} years", "payback_years"
    yield "Crediting period, unless `years` is given", f"{scheme.crediting_years} years", "crediting_years"
    yield "[Windows](../periods.md#windows)", "always" if scheme.windows else "with `period_ends`", ""
    yield (
        "Decimals of a plan's tonnes",
        str(3 if scheme.plan_decimals is None else scheme.plan_decimals),
        "",
    )
    yield "[Forms](../forms.md)", "yes" if scheme.forms else "none", ""
    words = map(scheme.word, ("reference", "project", "leakage"))
    yield "Words", ", ".join(f"{word.en} ({word.ja})" for word in words), ""


def _bands(limits: tuple[float, float] | None) -> str:
    if limits is None:
        return "always monitored"
    return f"may be left out under {limits[0]:.0%}, or charged by share under {limits[1]:.0%}"


def _formula(formula: Expr) -> str:
    return code(formula_text(formula).en)
