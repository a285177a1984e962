"""Use the same factor for a material or fuel that the reference and the project call by different names.

Otherwise the same design would earn by naming a high value of its stone, or an old year's grid, in the
reference, and a low one in the project.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import chain, product

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import ParameterResolver, SharedFactor, SourcedValue, entry_for_year
from sakugen.findings import Finding, Refusal, finding
from sakugen.formula import units
from sakugen.formula.evaluate import rounded
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr
from sakugen.formula.record_nodes import Lookup
from sakugen.inputs.inputs import Logs
from sakugen.text import amount, listing


def shared_factors(
    methodology: Methodology,
    resolver: ParameterResolver,
    project_logs: Iterable[Logs],
    earnings_with: Callable[[tuple[SharedFactor, ...]], float],
) -> tuple[SharedFactor, ...]:
    """Return the things that the two sides give different values, each with the value that earns less.

    `project_logs` are the project's side. `earnings_with` computes the year with a choice of values.
    """
    reference_logs = [resolver.inputs.records["reference"]] if methodology.needs_reference else []
    reference = _by_thing(
        chain(
            _named_in_rows(methodology, reference_logs, resolver),
            _named_by_parameters(methodology.reference, resolver),
        )
    )
    if not reference:
        return ()
    project = _by_thing(
        chain(
            _named_in_rows(methodology, project_logs, resolver),
            _named_by_parameters(methodology.project, resolver),
        )
    )
    chosen: tuple[SharedFactor, ...] = ()
    for thing in sorted(reference.keys() & project.keys()):
        rivals = sorted(reference[thing] | project[thing], key=lambda factor: (_size(factor), factor.name))
        values = (False, True) if _size(rivals[0]) != _size(rivals[-1]) else (False,)
        densities = (False, True) if SharedFactor(tuple(rivals), False).density else (False,)
        options = [(*chosen, SharedFactor(tuple(rivals), *ends)) for ends in product(values, densities)]
        if len(options) > 1:
            chosen = min(options, key=lambda option: round(earnings_with(option), 6))
    return chosen


def shared_factor_notes(shared: Iterable[SharedFactor]) -> Iterator[Finding]:
    """Note each thing that takes one factor on both sides."""
    for factor in shared:
        names, chosen = listing(rival.name for rival in factor.rivals), factor.chosen
        if _size(factor.rivals[0]) != _size(factor.rivals[-1]):
            yield finding("note", "factors.shared-factor", names=names, name=chosen.name, value=chosen.shown)
        if factor.density:
            yield finding(
                "note", "factors.shared-factor.density", names=names, value=amount(factor.density, "t/m3")
            )


def _by_thing(factors: Iterable[SourcedValue]) -> dict[tuple[str, str], set[SourcedValue]]:
    """Group factors by their thing and their kind of unit, since only values of one kind can be compared."""
    groups = defaultdict(set)
    for factor in factors:
        if factor.thing:
            groups[factor.thing, units.base(factor.unit)[1]].add(factor)
    return groups


def _size(factor: SourcedValue) -> float:
    """Return a factor's value in the base unit of its kind."""
    return float(rounded(float(factor.value) * units.base(factor.unit)[0]))


def _named_in_rows(
    methodology: Methodology, folders: Iterable[Logs], resolver: ParameterResolver
) -> Iterator[SourcedValue]:
    """Yield the factors that these rows name. A bad name is left for its look-up to refuse."""
    names = {
        (str(name), node.suffix)
        for logs in folders
        for node in _nodes(*methodology.results)
        if isinstance(node, Lookup) and len(records := logs[str(node.log)])
        for name in records.frame[node.names.name].dropna().unique()
    }
    for name, suffix in names:
        with suppress(Refusal):
            yield from [resolver.factor(name, None, suffix)] if resolver.knows(name, suffix) else ()


def _named_by_parameters(side: Expr, resolver: ParameterResolver) -> Iterator[SourcedValue]:
    """Yield the factors that the parameters of one side name.

    A factor for gross or net heat is left out, since it is only right beside its own heat value.
    """
    entries = resolver.inputs.project.parameters
    for node in _nodes(side):
        entry = (
            entry_for_year(entries.get(node.name, ()), resolver.year) if isinstance(node, Parameter) else None
        )
        if entry and entry.factor and resolver.knows(entry.factor):
            with suppress(Refusal):
                factor = resolver.factor(entry.factor, None)
                yield from () if factor.published and factor.published.basis else [factor]


@cache
def _nodes(*roots: Expr) -> tuple[Lookup | Parameter, ...]:
    """Return the look-ups and parameters under these formulas."""
    return tuple(node for node in walk(*roots) if isinstance(node, Lookup | Parameter))
