"""project.toml held against its methodology."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from sakugen.declare.logs import Column
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.factor_lookup import unusual_factors
from sakugen.engine.parameters import ParameterResolver, SourcedValue, applying, factor_key, fit, unusual
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import Finding, Refusal, error, finding
from sakugen.formula.nodes import First, Lookup, Symbol, walk
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Entry
from sakugen.text import EMPTY, amount, listing, message, suggestion

GRADES = {"activity": ("A", "B", "C"), "coefficient": ("I", "II", "III")}


def project_errors(methodology: Methodology, inputs: Inputs) -> Iterator[Finding]:
    """What is wrong with any entry, whichever year it is for."""
    project = inputs.project
    monitored = {**methodology.symbols, **methodology.columns}
    tables: dict[str, tuple[Iterable[str], Iterable[str]]] = {
        "parameters": (project.parameters, methodology.parameters),
        "eligibility": (project.eligibility, [condition.name for condition in methodology.eligibility]),
        "monitoring": (project.monitoring, monitored),
    }
    for table, (written, known) in tables.items():
        for name in (name for name in written if name not in known):
            place, hint = inputs.place(table, name), suggestion(methodology.named(name), known)
            yield error("project.unknown-name", place, methodology=methodology.name, name=name, hint=hint)
    for name, symbol in methodology.parameters.items():
        if entries := project.parameters.get(name):
            yield from _parameter_faults(symbol, entries, inputs)
    spellings: dict[str, str] = {}
    for name, entries in project.factors.items():
        if (other := spellings.setdefault(factor_key(name), name)) != name:
            yield error("project.factor-twice", inputs.place("factors", name), name=name, other=other)
        yield from _entry_faults("factors", name, entries, inputs, partial(_own_factor, name))
    for name, measurement in project.monitoring.items():
        if name in monitored and measurement.grade not in (None, *GRADES[table_of(monitored[name])]):
            yield error(
                "project.wrong-class", inputs.place("monitoring", name), name=name, grade=measurement.grade
            )


def table_of(symbol: Symbol) -> str:
    """The monitoring table that a symbol stands in."""
    if isinstance(symbol, Equation | Column):
        return symbol.monitoring.kind if symbol.monitoring else "activity"
    return "coefficient"


def _parameter_faults(
    symbol: Parameter | Setting, entries: tuple[Entry, ...], inputs: Inputs
) -> Iterator[Finding]:
    place = inputs.place("parameters", symbol.name)
    if isinstance(symbol, Parameter) and symbol.fixed:
        value = amount(symbol.default or 0, symbol.unit)
        yield error("project.fixed-parameter", place, name=symbol.name, value=value)
    elif isinstance(symbol, Parameter) and not symbol.yearly and _varies(entries, inputs):
        yield error("project.not-yearly", place, name=symbol.name)
    else:
        yield from _entry_faults("parameters", symbol.name, entries, inputs, lambda s, e: s.entry(symbol, e))


def _varies(entries: tuple[Entry, ...], inputs: Inputs) -> bool:
    return len(entries) > 1 or applying(entries, crediting_years(inputs.project)[0]) is None


def _own_factor(name: str, supply: ParameterResolver, entry: Entry) -> SourcedValue:
    supplied = supply.own_factor(name, entry)
    return fit(supplied, supplied.unit, (0, None), supplied.place)


def _entry_faults(
    table: str,
    name: str,
    entries: tuple[Entry, ...],
    inputs: Inputs,
    read: Callable[[ParameterResolver, Entry], SourcedValue],
) -> Iterator[Finding]:
    years = {entry.year for entry in entries}
    if len(entries) > 1 and (None in years or len(years) < len(entries)):
        yield error("project.year-twice", inputs.place(table, name), name=name)
    first_year = crediting_years(inputs.project)[0]
    for entry in entries:
        try:
            read(ParameterResolver(inputs, max(entry.year or first_year, first_year)), entry)
        except Refusal as refusal:
            yield from refusal.problems


def missing_inputs(scope: Scope) -> Iterator[Finding]:
    """The parameters and factors that these records need and do not have."""
    methodology, inputs = scope.year.methodology, scope.year.inputs
    for result in methodology.results:
        scope.value(result)
        for symbol in scope.missing_inputs(result):
            if isinstance(symbol, Parameter | Setting) and symbol not in scope.year.refused:
                yield from _missing(symbol, scope)
    for home, node in scope.trace(*methodology.results):
        if isinstance(node, Equation):
            yield from _mixed_bases(node, home)
    for found in scope.year.problems:
        if found.code != "unknown-factor" or not any(key[0] == "factors" for key in inputs.refused_keys):
            yield found


def _missing(symbol: Parameter | Setting, scope: Scope) -> Iterator[Finding]:
    year, name = scope.year, symbol.name
    instead = [other for other in _would_spare(symbol, scope) if other is not symbol]
    if any(other in year.refused for other in instead):
        return  # it is needed only because the other was refused
    place = year.inputs.place("parameters", name)
    if name in year.inputs.project.parameters:
        yield error("project.parameter-too-late", place, name=name, year=year.number)
        return
    hint = message("project.or-instead", names=listing(other.name for other in instead)) if instead else EMPTY
    example = f"{name} = {blank_entry(symbol)}"
    yield error("project.missing-parameter", place, name=name, title=symbol.title, example=example, hint=hint)


def blank_entry(symbol: Parameter | Setting) -> str:
    """The form of a parameter's entry in project.toml."""
    if isinstance(symbol, Setting):
        return f'"{" | ".join(symbol.choices) or "…"}"'
    if symbol.unit == "date":
        return "YYYY-MM-DD"
    unit = f'unit = "{symbol.unit}", ' if symbol.unit else ""
    return f'{{ value = …, {unit}source = "…" }}'


def _would_spare(symbol: Symbol, scope: Scope) -> list[Symbol]:
    """What an earlier alternative lacks, if only a later one needs this symbol."""
    results = scope.year.methodology.results
    for home, node in scope.trace(*results):
        if isinstance(node, First) and symbol in home.missing_inputs(node):
            sparing = home.missing_inputs(node.alternatives[0])
            elsewhere = (r for r in results if node not in walk(r) and symbol in scope.missing_inputs(r))
            return [] if symbol in sparing or any(True for _ in elsewhere) else list(sparing)
    return []


def _mixed_bases(equation: Equation, scope: Scope) -> Iterator[Finding]:
    bases: dict[str | None, SourcedValue] = {}
    for symbol in scope.named_parts(equation):
        supplied = scope.year.parameter(symbol) if isinstance(symbol, Parameter) else None
        if supplied and supplied.published:
            bases[supplied.published.basis] = supplied
    if "gross" in bases and "net" in bases:
        gross, net = bases["gross"], bases["net"]
        yield error("project.mixed-basis", net.place, gross=gross.name, net=net.name)


def source_warnings(scope: Scope) -> Iterator[Finding]:
    """Values that count, but that a verifier would ask about."""
    year = scope.year
    used = {node for _, node in scope.trace(*year.methodology.results)}
    given = [(s, year.parameter(s)) for s in year.methodology.parameters.values() if isinstance(s, Parameter)]
    for symbol, supplied in given:
        if supplied and symbol.recheck and symbol in used and (supplied.year or year.number) < year.number:
            values = {"name": symbol.name, "given": supplied.year, "year": year.number}
            yield finding("warning", "project.stale-value", supplied.place, **values)
        if supplied and symbol.usual:
            yield from unusual(supplied, symbol.usual, symbol.unit)
    yield from _stale_factors(scope)
    yield from unusual_factors(scope.factors_used())
    for supplied in (*(supplied for _, supplied in given if supplied), *scope.factors_used()):
        if supplied.source == EMPTY and supplied.unit != "date":
            yield finding("warning", "project.no-source", supplied.place, name=supplied.name)
        if supplied.published and supplied.published.examples_only:
            yield finding("warning", "project.example-factor", supplied.place, name=supplied.factor)


def _stale_factors(scope: Scope) -> Iterator[Finding]:
    """Those that the year's figure rests on, so not those of leakage that is not monitored."""
    number = scope.year.number
    for home, node in scope.trace(settlement_equations(scope.year.methodology).net):
        if isinstance(node, Lookup) and node.recheck and home.value(node).size:
            for factor in filter(None, home.found[node].factors):
                if (factor.year or number) < number:
                    values = {"name": factor.name, "given": factor.year, "year": number}
                    yield finding("warning", "project.stale-value.factor", factor.place, **values)
