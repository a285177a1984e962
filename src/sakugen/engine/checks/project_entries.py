"""Checking the parameters, factors and other entries of project.toml against the methodology."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from sakugen.declare.columns import Column
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.checks.heat_basis import mixed_basis_errors
from sakugen.engine.checks.meters import meter_errors
from sakugen.engine.checks.series import mixed_unit_errors
from sakugen.engine.parameters import (
    ParameterResolver,
    SourcedValue,
    convert_and_check,
    entry_for_year,
)
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, Refusal, error
from sakugen.formula.graph import walk
from sakugen.formula.nodes import First, Symbol
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Entry
from sakugen.text import EMPTY, amount, listing, message, suggestion


def project_errors(methodology: Methodology, inputs: Inputs) -> Iterator[Finding]:
    """Give an error for each entry of project.toml that does not fit the methodology, in any year."""
    project = inputs.project
    if methodology.year_starts not in (None, project.year_starts):
        yield error("periods.wrong-year-start", inputs.place("year_starts"), day=methodology.year_starts)
    monitored = {**methodology.symbols, **methodology.columns}
    tables: dict[str, tuple[Iterable[str], Iterable[str]]] = {
        "parameters": (project.parameters, methodology.parameters),
        "eligibility": (project.eligibility, [condition.name for condition in methodology.eligibility]),
        "monitoring": (project.monitoring, monitored),
        "sources": (project.sources, methodology.counted_sources),
    }
    for table, (given, known) in tables.items():
        for name in (name for name in given if name not in known):
            place, hint = inputs.place(table, name), suggestion(methodology.named(name), known)
            yield error("project.unknown-name", place, methodology=methodology.name, name=name, hint=hint)
    for name, symbol in methodology.parameters.items():
        if entries := project.parameters.get(name):
            yield from _parameter_errors(symbol, entries, inputs)
    yield from meter_errors(methodology, inputs)
    spellings: dict[str, str] = {}
    for name, entries in project.factors.items():
        if (other := spellings.setdefault(inputs.library.key(name), name)) != name:
            yield error("project.factor-twice", inputs.place("factors", name), name=name, other=other)
        yield from _entry_errors("factors", name, entries, inputs, partial(_checked_factor, name))
    for name, measurement in project.monitoring.items():
        if name in monitored and measurement.grade not in (None, *classes_of(monitored[name], methodology)):
            yield error(
                "project.wrong-class", inputs.place("monitoring", name), name=name, grade=measurement.grade
            )


def classes_of(symbol: Symbol, methodology: Methodology) -> Sequence[str]:
    """Return the monitoring classes that the scheme lets a symbol have in `[monitoring]`."""
    return methodology.rules.classes.get(table_of(symbol), ())


def table_of(symbol: Symbol) -> str:
    """Return the monitoring table that lists a symbol: "activity" or "coefficient"."""
    if isinstance(symbol, Equation | Column):
        return symbol.monitoring.kind if symbol.monitoring else "activity"
    return "coefficient"


def _parameter_errors(
    symbol: Parameter | Setting, entries: tuple[Entry, ...], inputs: Inputs
) -> Iterator[Finding]:
    place = inputs.place("parameters", symbol.name)
    if isinstance(symbol, Parameter) and symbol.fixed:
        value = amount(symbol.default or 0, symbol.unit)
        yield error("project.fixed-parameter", place, name=symbol.name, value=value)
    elif isinstance(symbol, Parameter) and not symbol.yearly and _varies_by_year(entries, inputs):
        yield error("project.not-yearly", place, name=symbol.name)
    else:
        yield from _entry_errors(
            "parameters",
            symbol.name,
            entries,
            inputs,
            lambda resolver, entry: resolver.parameter_from_entry(symbol, entry),
        )


def _varies_by_year(entries: tuple[Entry, ...], inputs: Inputs) -> bool:
    """Return whether there are several entries, or one that starts after the first crediting year."""
    return len(entries) > 1 or entry_for_year(entries, crediting_years(inputs.project)[0]) is None


def _checked_factor(name: str, resolver: ParameterResolver, entry: Entry) -> SourcedValue:
    """Resolve an entry of `[factors]`, and refuse a negative value."""
    sourced = resolver.factor_from_entry(name, entry)
    return convert_and_check(sourced, sourced.unit, (0, None), sourced.place)


def _entry_errors(
    table: str,
    name: str,
    entries: tuple[Entry, ...],
    inputs: Inputs,
    resolve: Callable[[ParameterResolver, Entry], SourcedValue],
) -> Iterator[Finding]:
    """Give an error if a name's entries lack distinct years, and for each entry that `resolve` refuses."""
    years = {entry.year for entry in entries}
    if len(entries) > 1 and (None in years or len(years) < len(entries)):
        yield error("project.year-twice", inputs.place(table, name), name=name)
    first_year = crediting_years(inputs.project)[0]
    for entry in entries:
        try:
            resolve(ParameterResolver(inputs, max(entry.year or first_year, first_year)), entry)
        except Refusal as refusal:
            yield from refusal.problems


def missing_inputs(scope: Scope) -> Iterator[Finding]:
    """Give an error for each parameter or factor that the scope's results need and cannot use.

    Gross heat that meets net heat is an error too, and so is a blank among rows in different units.
    """
    methodology, inputs = scope.year.methodology, scope.year.inputs
    for result in methodology.results:
        scope.value(result)
        for symbol in scope.missing_inputs(result):
            if isinstance(symbol, Parameter | Setting) and symbol not in scope.year.refused:
                yield from _missing_parameter_errors(symbol, scope)
    yield from mixed_basis_errors(scope)
    yield from mixed_unit_errors(scope)
    # An unknown factor may only follow from another error: a refused entry, or a name in the wrong log.
    has_refused_entry = any(key[0] == "factors" for key in inputs.refused_keys)
    misplaced = {problem.place for problem in scope.year.problems if problem.code == "wrong-kind"}
    for problem in scope.year.problems:
        if problem.code != "unknown-factor" or not (has_refused_entry or problem.place in misplaced):
            yield problem


def _missing_parameter_errors(symbol: Parameter | Setting, scope: Scope) -> Iterator[Finding]:
    """Give the error for a missing parameter, unless it is needed only because another was refused."""
    year, name = scope.year, symbol.name
    instead = [other for other in _alternative_inputs(symbol, scope) if other is not symbol]
    if any(other in year.refused for other in instead):
        return
    place = year.inputs.place("parameters", name)
    if name in year.inputs.project.parameters:
        yield error("project.parameter-too-late", place, name=name, year=year.number)
        return
    hint = message("project.or_instead", names=listing(other.name for other in instead)) if instead else EMPTY
    example = f"{name} = {entry_placeholder(symbol)}"
    yield error("project.missing-parameter", place, name=name, title=symbol.title, example=example, hint=hint)


def entry_placeholder(symbol: Parameter | Setting) -> str:
    """Return the form of a parameter's entry in project.toml, with its value left to be filled in."""
    if isinstance(symbol, Setting):
        return f'"{" | ".join(symbol.choices) or "…"}"'
    if symbol.unit == "date":
        return "YYYY-MM-DD"
    unit = f'unit = "{symbol.unit}", ' if symbol.unit else ""
    return f'{{ value = …, {unit}source = "…" }}'


def _alternative_inputs(symbol: Symbol, scope: Scope) -> list[Symbol]:
    """Return the missing inputs that would make this symbol unnecessary if they were given.

    They are those of the first alternative of a `first()` that needs the symbol. There are none if that
    alternative, or a result that does not use the `first()`, needs the symbol too.
    """
    results = scope.year.methodology.results
    for node_scope, node in scope.trace(*results):
        if isinstance(node, First) and symbol in node_scope.missing_inputs(node):
            first_lacks = node_scope.missing_inputs(node.alternatives[0])
            other_results = (r for r in results if node not in walk(r) and symbol in scope.missing_inputs(r))
            return [] if symbol in first_lacks or any(True for _ in other_results) else list(first_lacks)
    return []
