"""Tell which of a methodology's inputs a project must give, and which it may leave out."""

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Fact, Parameter
from sakugen.formula.nodes import Expr, First, Symbol, When
from sakugen.formula.record_nodes import Given, Previous

NEEDS = ("required", "conditional", "preferred", "alternative", "optional")
"""How much the credits need a symbol, from most to least. See `needs_of`."""


def needs_of(methodology: Methodology) -> dict[Expr, str]:
    """Return how much the credits need each node that they rest on.

    A node is `required` if it is always needed, `preferred` if only an earlier alternative of a `first()`
    needs it, and `alternative` if only the last one does. It is `conditional` if only a branch of a `when()`
    that the project's own figures choose needs it. The caller takes any other as `optional`.
    """
    needs: dict[Expr, str] = {}

    def visit(node: Expr, need: str) -> None:
        if node in needs and NEEDS.index(needs[node]) <= NEEDS.index(need):
            return
        needs[node] = need
        if isinstance(node, Previous):
            visit(node.term, need)
        for index, part in enumerate(() if isinstance(node, Given) else node.parts):
            last = index == len(node.parts) - 1
            part_need = ("alternative" if last else "preferred") if isinstance(node, First) else need
            if isinstance(node, When) and index and _is_the_projects_choice(node.condition):
                part_need = "conditional"
            visit(part, max(need, part_need, key=NEEDS.index))

    for result in methodology.results:
        visit(result, "required")
    return needs


def substitutes_of(methodology: Methodology) -> dict[Expr, frozenset[Parameter]]:
    """Return for each node the parameters of which any one, once given, makes it unnecessary."""
    substitutes: dict[Expr, frozenset[Parameter]] = {}

    def visit(node: Expr, earlier: frozenset[Parameter]) -> None:
        if node in substitutes and substitutes[node] <= earlier:
            return
        earlier = substitutes[node] = substitutes.get(node, earlier) & earlier
        if isinstance(node, Previous):
            visit(node.term, earlier)
        for part in () if isinstance(node, Given) else node.parts:
            visit(part, earlier)
            if isinstance(node, First) and len(inputs := _own_inputs(part)) == 1:
                earlier |= {one for one in inputs if isinstance(one, Parameter)}

    for result in methodology.results:
        visit(result, frozenset())
    return substitutes


def _own_inputs(node: Expr) -> set[Expr]:
    """Return the columns, and the parameters with no default, that a formula itself names."""
    if not isinstance(node, Symbol):
        return {one for part in node.parts for one in _own_inputs(part)}
    return {node} if node.log or (isinstance(node, Parameter) and node.default is None) else set()


def _is_the_projects_choice(condition: Expr) -> bool:
    """Return whether a condition is one figure, and is no fact of the engine's, such as PLANNING."""
    return condition.log is None and not any(isinstance(part, Fact) for part in (condition, *condition.parts))
