"""Refuse a formula in which gross heat meets net heat.

A factor's basis goes with it through products, sums and equations for as long as the figure's unit holds
energy. Rows are followed apart, so a log may hold fuels of both bases if each row keeps to one.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.symbols import Parameter
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, Place, error
from sakugen.formula import units
from sakugen.formula.nodes import Expr, Operation, When
from sakugen.formula.record_nodes import Lookup, RowLookup, TotalBy


class _Heat(NamedTuple):
    """A published factor that is for gross or for net heat, and where the project names it."""

    basis: str
    name: str
    place: Place | None


_Carried: TypeAlias = dict[_Heat, NDArray[np.bool_]]
"""The factors whose basis a figure carries, each with the rows that do."""


def mixed_basis_errors(scope: Scope) -> Iterator[Finding]:
    """Give an error for each gross factor and net factor that meet in a formula of the results."""
    carried: dict[tuple[Scope, Expr], _Carried] = {}
    errors: dict[Finding, None] = {}
    for source, node in scope.result_trace:
        parts = {part: carried.get((source.scope_of(node), part), {}) for part in source.parts(node)}
        if isinstance(node, Operation):
            errors |= dict.fromkeys(_clashes(list(parts.values())))
        heats = _named_by(node, source) or _handed_up(node, parts, source)
        if heats and _holds_energy(node):
            carried[source, node] = heats
    yield from errors


def _holds_energy(node: Expr) -> bool:
    ((energy, _),) = units.parse("GJ").dimensionality.powers
    return energy in dict(node.measure.dimensionality.powers)


def _basis(factor: SourcedValue | None) -> str | None:
    return factor.published.basis if factor and factor.published else None


def _named_by(node: Expr, scope: Scope) -> _Carried:
    """Return the factors with a basis that a parameter or the rows of a look-up name."""
    if isinstance(node, Parameter) and (given := scope.year.parameter(node)) and (basis := _basis(given)):
        return {_Heat(basis, given.name, given.place): np.asarray(True)}
    heats: _Carried = {}
    if isinstance(node, Lookup) and scope.value(node).size:
        found, records = scope.resolved_factors[node], scope.records[str(node.log)]
        for entry, factor in enumerate(found.factors):
            if factor and (basis := _basis(factor)):
                rows = found.codes == entry
                heats[_Heat(basis, factor.name, records.place(int(rows.argmax()), node.names.name))] = rows
    return heats


def _handed_up(node: Expr, parts: dict[Expr, _Carried], scope: Scope) -> _Carried:
    """Return what a node carries of its parts' factors."""
    heats: _Carried = {}
    for part, of_part in parts.items():
        for heat, in_part in of_part.items():
            rows = in_part
            if isinstance(node, When):
                rows = rows & (scope.value(node.condition) == (part is node.then))
            elif isinstance(node, RowLookup) and rows.ndim:
                rows = np.append(rows, False)[scope.positions(node)]
            elif isinstance(node, TotalBy) or node.log != part.log:
                rows = np.asarray(rows.any())
            heats[heat] = heats.get(heat, np.asarray(False)) | rows
    return heats


def _clashes(operands: list[_Carried]) -> Iterator[Finding]:
    """Give an error wherever one operand is gross and another is net in the same row."""
    named = [(index, heat, rows) for index, heats in enumerate(operands) for heat, rows in heats.items()]
    for index, gross, gross_rows in (entry for entry in named if entry[1].basis == "gross"):
        for other, net, net_rows in named:
            if other != index and net.basis == "net" and (gross_rows & net_rows).any():
                yield error("project.mixed-basis", net.place, gross=gross.name, net=net.name)
