"""Formulas as a spreadsheet writes them, in functions that Excel 2016 and LibreOffice share.

The rules are those of `evaluate`. A figure with no value is an error value, which spreads as NaN does,
and a condition in a cell is 1 or 0. Names are matched with EXACT, since SUMIFS and MATCH would read
`*`, `?` and `>` in them as patterns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Protocol

from sakugen.formula.evaluate import SIGNIFICANT_DIGITS, rounded
from sakugen.formula.nodes import (
    Defined,
    Expr,
    First,
    Given,
    Is,
    Lookup,
    Mean,
    Number,
    Operation,
    Operator,
    Symbol,
    Total,
    TotalBy,
    When,
)

NO_VALUE = "NA()"
_COMPARISONS = ("<", "<=", ">", ">=")
_JUNCTIONS = ("and", "or")
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_TIGHT = 4
_LONGEST_REPEATED = 60
"""A longer operand that a formula needs twice gets a cell of its own."""


class Formula(NamedTuple):
    text: str
    array: bool = False
    """It must be entered as an array formula."""


class FactorTable(NamedTuple):
    """The ranges that a look-up reads."""

    names: str
    units: str
    values: str


class Cells(Protocol):
    """Where figures stand in a workbook, seen from one folder's records."""

    def cell(self, expr: Expr) -> str:
        """The cell that holds this node; if it has a figure for each row, the one in the formula's row."""

    def column(self, expr: Expr) -> str:
        """The range of this node's cells."""

    def summands(self, term: Expr) -> str | None:
        """A range that adds up to the term's total, or None if its log has no rows."""

    def factors(self, node: Lookup) -> FactorTable | None:
        """None if no row names a factor."""

    def choices(self, node: When | First) -> tuple[Expr, ...]:
        """The branches or alternatives that an edit to the workbook can bring into play."""

    def may_be_empty(self, expr: Expr) -> bool:
        """Whether this node's cell is left empty where it has no value."""

    def may_lack(self, expr: Expr) -> bool:
        """Whether an input, or a figure from elsewhere, can be without a value."""


def formula(expr: Expr, cells: Cells) -> Formula:
    """What the cell that holds `expr` is to say, without its equals sign."""
    writer = _Writer(cells)
    match writer.applying(expr):
        case Lookup() as node:
            return Formula(writer.look_up(node), array=True)
        case TotalBy() as node:
            return Formula(writer.total_by(node), array=True)
    return Formula(writer.number(expr))


def can_lack(expr: Expr, cells: Cells) -> bool:
    """Whether the formula can be without a value, as it stands or after an edit."""
    match expr:
        case Number() | Given():
            return False
        case Mean() | TotalBy():
            return True
        case Operation(operator="/", operands=(_, divisor)) if not isinstance(divisor, Number):
            return True
        case Operation(operator="^", operands=(_, Number(value=power))) if power < 0 or power % 1:
            return True
        case First():
            return all(can_lack(option, cells) for option in cells.choices(expr))
        case When():
            return any(can_lack(part, cells) for part in (expr.condition, *cells.choices(expr)))
        case Operation() | Defined() | Total() | Is():
            return any(can_lack(part, cells) for part in expr.parts)
    return cells.may_lack(expr)


@cache
def weighted(mean: Mean) -> Expr:
    """The term whose total is a mean's numerator."""
    return Operation("*", mean.parts, mean.term.measure * mean.weight.measure)


def literal(value: float | str) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    written = repr(float(value)).removesuffix(".0").upper()
    return f"({written})" if value < 0 else written


def to_significant_digits(figure: str) -> str:
    """The 1E-99 lets 0 through the logarithm."""
    return f"ROUND({figure},{SIGNIFICANT_DIGITS - 1}-INT(LOG10(ABS({figure})+1E-99)))"


@dataclass(frozen=True)
class _Writer:
    cells: Cells

    def applying(self, expr: Expr) -> Expr:
        while isinstance(expr, When | First) and len(choices := self.cells.choices(expr)) == 1:
            expr = choices[0]
        return expr

    def number(self, expr: Expr, binding: int = 0) -> str:
        """In brackets, if it would otherwise fall apart beside an operator that binds this tightly."""
        text, own = self.bare(self.applying(expr))
        return f"({text})" if own < binding else text

    def bare(self, expr: Expr) -> tuple[str, int]:
        if isinstance(expr, Operation) and expr.operator in _JUNCTIONS:
            return self.junction(expr), _TIGHT
        if _is_test(expr):
            return f"IF({self.truth(expr)},1,0)", _TIGHT
        match expr:
            case Number():
                return literal(expr.value), _TIGHT
            case Operation():
                return self.arithmetic(expr)
            case When():
                then, otherwise = self.number(expr.then), self.number(expr.otherwise)
                return f"IF({self.truth(expr.condition)},{then},{otherwise})", _TIGHT
            case First():
                *earlier, last = map(self.number, self.cells.choices(expr))
                return "".join(f"IFERROR({option}," for option in earlier) + last + ")" * len(earlier), _TIGHT
            case Total():
                return self.total(expr.term), _TIGHT
            case Mean():
                return f"{self.total(weighted(expr))}/{self.total(expr.weight)}", _BINDING["/"]
        return self.read(expr), _TIGHT

    def read(self, expr: Expr) -> str:
        """A spreadsheet would take an empty cell for 0."""
        cell = self.cells.cell(expr)
        return f"IF(ISBLANK({cell}),{NO_VALUE},{cell})" if self.cells.may_be_empty(expr) else cell

    def repeated(self, expr: Expr, binding: int = 0) -> str:
        text = self.number(expr, binding)
        return text if len(text) <= _LONGEST_REPEATED else self.read(expr)

    def total(self, term: Expr) -> str:
        summands = self.cells.summands(term)
        return "0" if summands is None else f"SUM({summands})"

    def arithmetic(self, node: Operation) -> tuple[str, int]:
        match node.operator:
            case "min" | "max":
                return f"{node.operator.upper()}({','.join(map(self.number, node.operands))})", _TIGHT
            case "floor":
                return f"INT({self.rounded(node.operands[0])})", _TIGHT
            case "*":
                return self.product(list(self.chain(node, "*")))
        left, right = node.operands
        binding = _BINDING[node.operator]
        tighter = binding + (node.operator != "+")
        return f"{self.number(left, binding)}{node.operator}{self.number(right, tighter)}", binding

    def chain(self, expr: Expr, operator: Operator) -> Iterator[Expr]:
        """The operands of `a * b * c`, however it is bracketed."""
        expr = self.applying(expr)
        if isinstance(expr, Operation) and expr.operator == operator:
            for operand in expr.operands:
                yield from self.chain(operand, operator)
        else:
            yield expr

    def product(self, factors: list[Expr]) -> tuple[str, int]:
        """0 times a figure with no value is 0, so a product that may hold one is first tested for a 0."""
        binding = _BINDING["*"]
        doubtful = [factor for factor in factors if can_lack(factor, self.cells)]
        tested = [factor for factor in factors if not _is_never_zero(factor) and [factor] != doubtful]
        if not (doubtful and tested):
            return "*".join(self.number(factor, binding) for factor in factors), binding
        texts = {f: self.repeated(f, binding) if f in tested else self.number(f, binding) for f in factors}
        test = "*".join(f"IFERROR({texts[f]},1)" if f in doubtful else texts[f] for f in tested)
        return f"IF({test}=0,0,{'*'.join(texts[factor] for factor in factors)})", _TIGHT

    def rounded(self, expr: Expr) -> str:
        if isinstance(expr, Number):
            return literal(float(rounded(expr.value)))
        return self.number(expr) if _is_whole(expr) else to_significant_digits(self.repeated(expr))

    def truth(self, expr: Expr) -> str:
        """As TRUE or FALSE, or as a number that IF takes for one."""
        match expr := self.applying(expr):
            case Is():
                return f"EXACT({self.read(expr.symbol)},{literal(expr.choice)})"
            case Given():
                test = "ISBLANK" if self.cells.may_be_empty(expr.symbol) else "ISERROR"
                return f"NOT({test}({self.cells.cell(expr.symbol)}))"
            case Operation(operator=sign, operands=(left, right)) if sign in _COMPARISONS:
                return f"{self.rounded(left)}{sign}{self.rounded(right)}"
        return self.number(expr)

    def junction(self, node: Operation) -> str:
        """One false side settles an `and`, and one true side an `or`, though the other has no value."""
        name, operands = node.operator.upper(), list(self.chain(node, node.operator))
        if not any(can_lack(side, self.cells) for side in operands):
            return f"IF({name}({','.join(map(self.truth, operands))}),1,0)"
        sides = [self.repeated(side, _TIGHT) for side in operands]
        known = ",".join(f"IFERROR({side},{int(name == 'AND')})" for side in sides)
        if name == "AND":
            return f"IF(AND({known}),{'*'.join(sides)},0)"
        return f"IF(OR({known}),1,{'+'.join(sides)})"

    def look_up(self, node: Lookup) -> str:
        table = self.cells.factors(node)
        if table is None:
            return NO_VALUE
        matches = f"EXACT({table.names},{self.cells.cell(node.names)})"
        if node.per is not None:
            matches += f"*EXACT({table.units},{self.cells.cell(node.per)})"
        return _sum_where(matches, table.values)

    def total_by(self, node: TotalBy) -> str:
        summands = self.cells.summands(node.term)
        if summands is None:
            return NO_VALUE
        name = self.cells.cell(node.on)
        matches = f"EXACT({self.cells.column(node.key)},{name})"
        if self.cells.may_be_empty(node.on):
            matches += f"*NOT(ISBLANK({name}))"
        if node.where is not None:
            matches += f"*IFERROR({self.cells.column(node.where)}=1,0)"
        return _sum_where(matches, summands)


def _sum_where(matches: str, values: str) -> str:
    """No value if nothing matches. A row that does not match may be without a value and do no harm."""
    return f"IF(OR({matches}),SUM(IF({matches},{values},0)),{NO_VALUE})"


def _is_never_zero(expr: Expr) -> bool:
    if isinstance(expr, Operation) and expr.operator in ("*", "/"):
        return all(map(_is_never_zero, expr.operands))
    return isinstance(expr, Number) and expr.value != 0


def _is_whole(expr: Expr) -> bool:
    """A condition, or a date as it was given."""
    if isinstance(expr, Defined):
        return _is_whole(expr.definition)
    junction = isinstance(expr, Operation) and expr.operator in _JUNCTIONS
    return junction or _is_test(expr) or (isinstance(expr, Symbol) and expr.unit == "date")


def _is_test(expr: Expr) -> bool:
    return isinstance(expr, Is | Given) or (isinstance(expr, Operation) and expr.operator in _COMPARISONS)
