"""Translating formulas into spreadsheet formulas, with functions that Excel 2016 and LibreOffice share.

The rules are those of `evaluate`. A figure with no value is an error value, which spreads as NaN does, and a
condition in a cell is 1 or 0. Names are matched with EXACT, since SUMIFS and MATCH would read `*`, `?` and
`>` in them as patterns.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import NamedTuple, Protocol

from sakugen.formula.evaluate import SIGNIFICANT_DIGITS, rounded
from sakugen.formula.nodes import Defined, Expr, First, Number, Operation, Operator, When, is_date
from sakugen.formula.record_nodes import Filled, Given, Is, Largest, Lookup, Mean, RowLookup, Total, TotalBy

NO_VALUE = "NA()"
_LARGEST = 1e307
"""What stands for infinity, which a spreadsheet does not have."""
_COMPARISONS = ("<", "<=", ">", ">=")
_LOGICAL_OPERATORS = ("and", "or")
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_ATOMIC = 4
"""The precedence of a cell, a literal or a function call, which never needs brackets."""
_MAX_REPEATED_LENGTH = 60
"""An operand that a formula needs twice gets a cell of its own if its text is longer than this."""
_MAX_OPERAND_LENGTH, _MAX_OPERAND_NESTING = 2000, 56
"""Any operand gets one beyond these. Excel takes 8,192 characters, and nests 64 functions."""


class Formula(NamedTuple):
    """The text of a cell's formula, without its equals sign."""

    text: str
    array: bool = False
    """Whether it must be entered as an array formula."""


class FactorTable(NamedTuple):
    """The cell ranges that a factor lookup reads."""

    names: str
    units: str
    values: str


class Block(NamedTuple):
    """The cells, in the formula's row, that say which adjacent rows of another sheet belong to it."""

    first: str
    """The position of the first of them in a column's range."""
    rows: str
    """Their number."""

    def of(self, column: str) -> str:
        """Return the part of a column's range that these rows take."""
        return f"INDEX({column},{self.first}):INDEX({column},{self.first}+{self.rows}-1)"


class Cells(Protocol):
    """The addresses of one folder's figures in a workbook, which the formula writer asks for."""

    def cell(self, expr: Expr) -> str:
        """Return the address of a node's cell. For a node of a log, it is the one in the formula's row."""

    def column(self, expr: Expr) -> str:
        """Return the range that holds a node's figure for every row of its log."""

    def has_rows(self, expr: Expr) -> bool:
        """Return whether a node's log has any row."""

    def summands(self, term: Expr) -> str | None:
        """Return a range that adds up to the term's total, or None if its log has no rows."""

    def factors(self, node: Lookup) -> FactorTable | None:
        """Return the table of factors for a lookup, or None if no row names a factor."""

    def position(self, node: RowLookup) -> str | None:
        """Return the cell with the position of the register's row, or None if it must be searched for."""

    def block(self, node: TotalBy) -> Block | None:
        """Return where the rows that a register's row sums stand, or None if they must be searched for."""

    def was_filled(self, node: Filled) -> str:
        """Return the formula that is 1 if the row's cell was blank or set aside, and otherwise 0."""

    def choices(self, node: When | First) -> tuple[Expr, ...]:
        """Return the branches or alternatives that apply, or that an edit to the workbook can select."""

    def can_lack(self, expr: Expr) -> bool:
        """Return what the function `can_lack` does, working it out only once for each node."""

    def may_be_empty(self, expr: Expr) -> bool:
        """Return whether a node's cell is left empty where it has no value."""

    def may_lack(self, expr: Expr) -> bool:
        """Return whether an input, a factor or a figure of another year or folder can have no value."""


def formula(expr: Expr, cells: Cells) -> Formula:
    """Return the spreadsheet formula that computes `expr`."""
    root = _Writer(cells).skip_settled_choices(expr)
    writer = _Writer(cells, root)
    match root:
        case Lookup() as node:
            return Formula(writer.look_up(node), array=True)
        case TotalBy() as node:
            return writer.total_by(node)
        case RowLookup() as node:
            return writer.row_lookup(node)
        case Largest() as node:
            return Formula(writer.largest(node), array=True)
    return Formula(writer.number(expr))


def can_lack(expr: Expr, cells: Cells) -> bool:
    """Return whether a formula can be without a value, as the workbook stands or after an edit."""
    match expr:
        case Number():
            return math.isnan(expr.value)
        case Given() | Filled():
            return False
        case RowLookup() if cells.position(expr):
            return cells.can_lack(expr.term)
        case Mean() | TotalBy() | RowLookup() | Largest():
            return True
        case Operation(operator="/", operands=(_, divisor)) if not isinstance(divisor, Number):
            return True
        case Operation(operator="^", operands=(base, Number(value=power))) if power > 0 and not power % 1:
            return cells.can_lack(base)
        case Operation(operator="^" | "exp" | "ln"):
            return True
        case First():
            return all(cells.can_lack(option) for option in cells.choices(expr))
        case When():
            return any(cells.can_lack(part) for part in (expr.condition, *cells.choices(expr)))
        case Operation() | Defined() | Total() | Is():
            return any(cells.can_lack(part) for part in expr.parts)
    return cells.may_lack(expr)


@cache
def weighted(mean: Mean) -> Expr:
    """Return term × weight, whose total is the mean's numerator. Every call returns the same node."""
    return Operation("*", mean.parts, mean.term.measure * mean.weight.measure)


def literal(value: float | str) -> str:
    """Write a number or a text as a constant in a spreadsheet formula."""
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if math.isnan(value):
        return NO_VALUE
    value = max(-_LARGEST, min(value, _LARGEST))
    written = repr(float(value)).removesuffix(".0").upper()
    return f"({written})" if value < 0 else written


def to_significant_digits(figure: str) -> str:
    """Wrap a formula in rounding to 12 significant digits. The 1E-99 lets 0 through the logarithm."""
    return f"ROUND({figure},{SIGNIFICANT_DIGITS - 1}-INT(LOG10(ABS({figure})+1E-99)))"


@dataclass(frozen=True)
class _Writer:
    """Writes the text of spreadsheet formulas, with the addresses that `cells` gives."""

    cells: Cells
    root: Expr | None = None
    """The node whose own cell is being written."""

    def skip_settled_choices(self, expr: Expr) -> Expr:
        """Replace a `When` or `First` that has only one possible outcome by that outcome."""
        while isinstance(expr, When | First) and len(choices := self.cells.choices(expr)) == 1:
            expr = choices[0]
        return expr

    def number(self, expr: Expr, precedence: int = 0) -> str:
        """Write a node as a number, in brackets if it binds less tightly than `precedence`."""
        expr = self.skip_settled_choices(expr)
        text, own_precedence = self.unbracketed(expr)
        if expr is not self.root and _is_unwieldy(text):
            return self.reference(expr)
        return f"({text})" if own_precedence < precedence else text

    def unbracketed(self, expr: Expr) -> tuple[str, int]:
        """Return a node's text without outer brackets, and the precedence of its outermost operator."""
        if isinstance(expr, Operation) and expr.operator in _LOGICAL_OPERATORS:
            return self.logical(expr), _ATOMIC
        if _is_predicate(expr):
            return f"IF({self.condition_text(expr)},1,0)", _ATOMIC
        match expr:
            case Number():
                return literal(expr.value), _ATOMIC
            case Operation():
                return self.arithmetic(expr)
            case When():
                then, otherwise = self.number(expr.then), self.number(expr.otherwise)
                return f"IF({self.condition_text(expr.condition)},{then},{otherwise})", _ATOMIC
            case First():
                *earlier, last = map(self.number, self.cells.choices(expr))
                return "".join(f"IFERROR({option}," for option in earlier) + last + ")" * len(
                    earlier
                ), _ATOMIC
            case Filled():
                return self.cells.was_filled(expr), _ATOMIC
            case Total():
                return self.total(expr.term), _ATOMIC
            case Mean():
                return f"{self.total(weighted(expr))}/{self.total(expr.weight)}", _PRECEDENCE["/"]
        return self.reference(expr), _ATOMIC

    def reference(self, expr: Expr) -> str:
        """Refer to a node's cell. An empty cell gives no value, where a spreadsheet would read 0."""
        cell = self.cells.cell(expr)
        return f"IF(ISBLANK({cell}),{NO_VALUE},{cell})" if self.cells.may_be_empty(expr) else cell

    def repeated(self, expr: Expr, precedence: int = 0) -> str:
        """Write an operand that will appear more than once: in place if it is short, or else as a cell."""
        text = self.number(expr, precedence)
        return text if len(text) <= _MAX_REPEATED_LENGTH else self.reference(expr)

    def total(self, term: Expr) -> str:
        summands = self.cells.summands(term)
        return "0" if summands is None else f"SUM({summands})"

    def arithmetic(self, node: Operation) -> tuple[str, int]:
        match node.operator:
            case "min" | "max" | "exp" | "ln":
                return f"{node.operator.upper()}({','.join(map(self.number, node.operands))})", _ATOMIC
            case "floor":
                return f"INT({self.rounded(node.operands[0])})", _ATOMIC
            case "ceil":
                return f"-INT(-{self.rounded(node.operands[0], _ATOMIC)})", 0
            case "add_years":
                day, years = self.repeated(node.operands[0]), self.number(node.operands[1])
                if "." in years:  # DATE would drop the fraction of a year
                    return f"DATE(YEAR({day}),MONTH({day})+12*{years},DAY({day}))", _ATOMIC
                return f"DATE(YEAR({day})+{years},MONTH({day}),DAY({day}))", _ATOMIC
            case "^" if not _is_plain_power(*node.operands):
                base, power = (self.repeated(operand, _ATOMIC) for operand in node.operands)
                unless_zero = f"IF(AND({base}<0,{power}>INT({power})),{NO_VALUE},{base}^{power})"
                return f"IF(AND({base}=0,{power}=0),1,{unless_zero})", _ATOMIC
            case "*":
                return self.product(list(self.flatten(node, "*")))
        left, right = node.operands
        precedence = _PRECEDENCE[node.operator]
        right_precedence = precedence + (node.operator != "+")
        return (
            f"{self.number(left, precedence)}{node.operator}{self.number(right, right_precedence)}",
            precedence,
        )

    def flatten(self, expr: Expr, operator: Operator) -> Iterator[Expr]:
        """Yield the operands of a chain of one operator, such as `a * b * c`, however it is bracketed."""
        expr = self.skip_settled_choices(expr)
        if isinstance(expr, Operation) and expr.operator == operator:
            for operand in expr.operands:
                yield from self.flatten(operand, operator)
        else:
            yield expr

    def product(self, factors: list[Expr]) -> tuple[str, int]:
        """Write a product in which 0 times a figure with no value is 0, as in the engine."""
        precedence = _PRECEDENCE["*"]
        may_be_missing = [factor for factor in factors if self.cells.can_lack(factor)]
        tested = [factor for factor in factors if not _is_never_zero(factor) and [factor] != may_be_missing]
        if not (may_be_missing and tested):
            return "*".join(self.number(factor, precedence) for factor in factors), precedence
        texts = {
            f: self.repeated(f, precedence) if f in tested else self.number(f, precedence) for f in factors
        }
        test = "*".join(f"IFERROR({texts[f]},1)" if f in may_be_missing else texts[f] for f in tested)
        return f"IF({test}=0,0,{'*'.join(texts[factor] for factor in factors)})", _ATOMIC

    def rounded(self, expr: Expr, precedence: int = 0) -> str:
        """Write a node rounded to 12 significant digits, unless it is sure to be a whole number."""
        if isinstance(expr, Number):
            return literal(expr.value if math.isinf(expr.value) else float(rounded(expr.value)))
        return (
            self.number(expr, precedence) if _is_whole(expr) else to_significant_digits(self.repeated(expr))
        )

    def condition_text(self, expr: Expr) -> str:
        """Write a condition as TRUE or FALSE, or as a number that IF takes for one of them."""
        match expr := self.skip_settled_choices(expr):
            case Is():
                return f"EXACT({self.reference(expr.symbol)},{literal(expr.choice)})"
            case Given():
                test = "ISBLANK" if self.cells.may_be_empty(expr.symbol) else "ISERROR"
                return f"NOT({test}({self.cells.cell(expr.symbol)}))"
            case Operation(operator=sign, operands=(left, right)) if sign in _COMPARISONS:
                return f"{self.rounded(left)}{sign}{self.rounded(right)}"
        return self.number(expr)

    def logical(self, node: Operation) -> str:
        """Write an `and` or an `or`. One side that settles it is enough, even if another has no value."""
        name, operands = node.operator.upper(), list(self.flatten(node, node.operator))
        if not any(self.cells.can_lack(side) for side in operands):
            return f"IF({name}({','.join(map(self.condition_text, operands))}),1,0)"
        sides = [self.repeated(side, _ATOMIC) for side in operands]
        known = ",".join(f"IFERROR({side},{int(name == 'AND')})" for side in sides)
        if name == "AND":
            return f"IF(AND({known}),IF(AND({','.join(sides)}),1,0),0)"
        return f"IF(OR({known}),1,{'+'.join(sides)})"

    def look_up(self, node: Lookup) -> str:
        table = self.cells.factors(node)
        if table is None:
            return NO_VALUE
        matches = f"EXACT({table.names},{self.cells.cell(node.names)})"
        if node.per is not None:
            matches += f"*EXACT({table.units},{self.cells.cell(node.per)})"
        return _sum_where(matches, table.values)

    def row_lookup(self, node: RowLookup) -> Formula:
        """Write a look-up. One by reference takes the stated position, after checking the key there."""
        values = self.cells.summands(node.term)
        if values is None:
            return Formula(NO_VALUE)
        keys = [
            (self.cells.column(column), literal(key) if isinstance(key, str) else self.reference(key))
            for column, key in node.keys
        ]
        if position := self.cells.position(node):
            is_that_row = f"EXACT(INDEX({keys[0][0]},{position}),{keys[0][1]})"
            return Formula(f"IF({is_that_row},INDEX({values},{position}),{NO_VALUE})")
        matches = "*".join(f"EXACT({names},{key})" for names, key in keys)
        return Formula(f"IF(SUM(1*{matches})=1,SUM(IF({matches},{values},0)),{NO_VALUE})", array=True)

    def total_by(self, node: TotalBy) -> Formula:
        summands = self.cells.summands(node.term)
        if summands is None:
            return Formula(NO_VALUE)
        if block := self.cells.block(node):
            if node.where is None:
                return Formula(f"IF({block.rows}>0,SUM({block.of(summands)}),{NO_VALUE})")
            holds = f"IFERROR({block.of(self.cells.column(node.where))}=1,0)"
            return Formula(
                f"IF({block.rows}>0,{_sum_where(holds, block.of(summands))},{NO_VALUE})", array=True
            )
        name = self.cells.cell(node.on)
        keys = self.cells.column(node.key)
        # LibreOffice's EXACT takes a lone date as it is shown, and one in an array as its number.
        matches = f"({keys}={name})" if is_date(node.key) else f"EXACT({keys},{name})"
        if self.cells.may_be_empty(node.on):
            matches += f"*NOT(ISBLANK({name}))"
        if node.where is not None:
            matches += f"*IFERROR({self.cells.column(node.where)}=1,0)"
        return Formula(_sum_where(matches, summands), array=True)

    def largest(self, node: Largest) -> str:
        if not self.cells.has_rows(node.term):
            return NO_VALUE
        values = self.cells.column(node.term)
        matches = f"ISNUMBER({values})" + (f"*{rows_alike(node.by, self.cells)}" if node.by else "")
        return highest_where(matches, values)


def rows_alike(keys: Iterable[Expr], cells: Cells) -> str:
    """Write the array of whether each row agrees with the formula's own row in all of these columns.

    Both sides are made text, or LibreOffice would not take a blank in the array for the row's own blank.
    """
    return "*".join(f'EXACT({cells.column(key)}&"",{cells.cell(key)}&"")' for key in keys)


def highest_where(matches: str, values: str) -> str:
    """Write the highest of the values in the matching rows. With none it has no value, where MAX gives 0."""
    return f"IF(OR({matches}),MAX(IF({matches},{values})),{NO_VALUE})"


def _sum_where(matches: str, values: str) -> str:
    """Write the sum of the values in the matching rows, which has no value if no row matches.

    A row that does not match may be without a value and do no harm.
    """
    return f"IF(OR({matches}),SUM(IF({matches},{values},0)),{NO_VALUE})"


def _is_unwieldy(text: str) -> bool:
    nesting = accumulate({"(": 1, ")": -1}.get(character, 0) for character in text)
    return len(text) > _MAX_OPERAND_LENGTH or max(nesting) > _MAX_OPERAND_NESTING


def _is_plain_power(base: Expr, power: Expr) -> bool:
    """Return whether a spreadsheet's `^` agrees with ours. It takes odd roots of -8, and Excel has no 0^0."""
    if isinstance(power, Number):
        return power.value != 0 and (power.value.is_integer() or abs(1 / power.value % 2 - 1) > 1e-9)
    return isinstance(base, Number) and base.value > 0


def _is_never_zero(expr: Expr) -> bool:
    if isinstance(expr, Operation) and expr.operator in ("*", "/"):
        return all(map(_is_never_zero, expr.operands))
    return isinstance(expr, Number) and expr.value != 0


def _is_whole(expr: Expr) -> bool:
    """Return whether a node needs no rounding, being a condition or a date as it was given."""
    if isinstance(expr, Defined):
        return _is_whole(expr.definition)
    is_logical = isinstance(expr, Operation) and expr.operator in _LOGICAL_OPERATORS
    return is_logical or _is_predicate(expr) or is_date(expr)


def _is_predicate(expr: Expr) -> bool:
    return isinstance(expr, Is | Given) or (isinstance(expr, Operation) and expr.operator in _COMPARISONS)
