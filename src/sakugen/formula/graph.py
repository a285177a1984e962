"""Going through formulas as a graph, in which a node that several others use is met only once."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any

from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Previous

_MOST_REPEATED = 100
"""The most nodes that a formula may repeat when it is written out, with each shared part in full."""
_SHORT = 12
"""The size up to which a shared part is easier to read in place than as a step of its own."""


def walk(*roots: Expr) -> Iterator[Expr]:
    """Yield every node under the roots once, each after its parts. A cycle raises DeclarationError.

    The term of a `Previous` is taken as one more root, so a stock that rests on last year's is no cycle.
    """
    done: set[Expr] = set()
    waiting = list(roots)
    for root in waiting:
        path = {} if root in done else {root: iter(root.parts)}
        while path:
            node = next(reversed(path))
            part = next((part for part in path[node] if part not in done), None)
            if part is None:
                done.add(path.popitem()[0])
                waiting += [node.term] if isinstance(node, Previous) else []
                yield node
            elif part in path:
                cycle = (*list(path)[list(path).index(part) :], part)
                names = " -> ".join(step.name for step in cycle if isinstance(step, Symbol))
                raise DeclarationError(f"a cycle: {names}; last year's figure is previous()")
            else:
                path[part] = iter(part.parts)


def _operands(node: Expr) -> list[Expr]:
    """Return the nodes that are written inside this one. A symbol has none, since it is written by name."""
    values = () if isinstance(node, Symbol) else _fields(node).values()
    items = (item for value in values for item in (value if isinstance(value, tuple) else (value,)))
    return [item for item in items if isinstance(item, Expr)]


def written_symbols(formula: Expr) -> Iterator[Symbol]:
    """Yield the symbols that a formula shows when it is written out, from left to right."""
    if isinstance(formula, Symbol):
        yield formula
    for operand in _operands(formula):
        yield from written_symbols(operand)


def _fields(node: Any) -> dict[str, Any]:
    return {field.name: getattr(node, field.name) for field in fields(node)}


def _written_sizes(formula: Expr) -> dict[Expr, int]:
    """Return the size of each node of a formula when it is written out, operands first."""
    sizes: dict[Expr, int] = {}
    waiting = [formula]
    while waiting:
        operands = _operands(waiting[-1])
        if unsized := [operand for operand in operands if operand not in sizes]:
            waiting += reversed(unsized)
        else:
            sizes[waiting.pop()] = 1 + sum(sizes[operand] for operand in operands)
    return sizes


def repeated_nodes(formula: Expr) -> int:
    """Return how many nodes are written again when a formula is written out, because they are shared."""
    sizes = _written_sizes(formula)
    return sizes[formula] - 1 - sum(len(_operands(node)) for node in sizes)


def in_steps(formula: Expr, name: Callable[[int, Expr], Symbol]) -> Expr:
    """Return a formula with symbols for its shared parts, if it would otherwise repeat them at length.

    `name` makes the symbol from a step's number and formula. Whatever writes formulas out stops at a symbol,
    so its cost then grows with the number of nodes, where it would double with each level of sharing.
    """
    if repeated_nodes(formula) <= _MOST_REPEATED:
        return formula
    nodes = _written_sizes(formula)
    uses = Counter(operand for node in nodes for operand in _operands(node))
    rebuilt: dict[Expr, Expr] = {}
    sizes: dict[Expr, int] = {}
    steps = 0

    def swapped(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(swapped, value))
        return rebuilt.get(value, value) if isinstance(value, Expr) else value

    for node in nodes:
        sizes[node] = 1 + sum(sizes[operand] for operand in _operands(node))
        if any(operand in rebuilt for operand in _operands(node)):
            changes = {key: swapped(value) for key, value in _fields(node).items()}
            rebuilt[node] = type(node)(**changes)
        if uses[node] > 1 and sizes[node] > _SHORT:
            steps += 1
            rebuilt[node], sizes[node] = name(steps, swapped(node)), 1
    return rebuilt.get(formula, formula)
