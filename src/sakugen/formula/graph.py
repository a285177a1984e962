"""Going through formulas as a graph, in which a node that several others use is met only once."""

from collections.abc import Iterator

from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Previous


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
