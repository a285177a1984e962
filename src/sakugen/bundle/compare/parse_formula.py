"""Parses the spreadsheet formulas that sakugen writes."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(r'"(?:[^"]|"")*"|\d[\d.]*(?:E[-+]?\d+)?|[A-Za-z_][\w@]*\(?|<=|>=|\S')
_PRECEDENCE = {"=": 1, "<": 1, "<=": 1, ">": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_TRUTH = {"TRUE": 1.0, "FALSE": 0.0}


class Node(NamedTuple):
    """A node of a parsed formula: a constant, a reference, or a function or an operator with its operands."""

    text: str
    operands: tuple["Node", ...] | None = None
    constant: float | str | None = None

    def references(self) -> Iterator[str]:
        """Yield the names and cells that the node and its operands refer to."""
        if self.operands is None and self.constant is None:
            yield self.text
        for operand in self.operands or ():
            yield from operand.references()

    def functions(self) -> Iterator[str]:
        """Yield the functions and operators that the node and its operands use."""
        if self.operands is not None:
            yield self.text
            for operand in self.operands:
                yield from operand.functions()


@lru_cache(4096)
def parse_formula(formula: str) -> tuple[Node, frozenset[str]]:
    """Return a formula's tree, and the names and cells that it refers to. Raise ValueError if it has none."""
    tokens = ["", *reversed(_TOKEN.findall(formula))]

    def expression(least: int = 1) -> Node:
        node = operand()
        while (precedence := _PRECEDENCE.get(tokens[-1], 0)) >= least:
            node = Node(tokens.pop(), (node, expression(precedence + 1)))
        return node

    def operand() -> Node:
        token = tokens.pop()
        if token == "-":
            return Node("-", (_leaf("0"), operand()))
        if not token.endswith("("):
            return _leaf(token)
        arguments = [] if tokens[-1] == ")" else [expression()]
        while (separator := tokens.pop()) == ",":
            arguments.append(expression())
        if separator != ")":
            raise ValueError(formula)
        if token == "INDEX(" and tokens[-2:] == ["INDEX(", ":"]:
            tokens.pop()
            whole, last = operand().operands or ()
            if whole.text != arguments[0].text:
                raise ValueError(formula)
            return Node("INDEX:INDEX", (*arguments, last))
        return _call(token[:-1], arguments)

    root = expression()
    if tokens != [""]:
        raise ValueError(formula)
    return root, frozenset(root.references())


def _leaf(token: str) -> Node:
    if token[0] == '"':
        return Node(token, constant=token[1:-1].replace('""', '"'))
    return Node(token, constant=float(token) if token[0].isdigit() else _TRUTH.get(token))


def _call(function: str, arguments: list[Node]) -> Node:
    """Return the node of a function's call, or of what stands in plain brackets."""
    if not function:
        (inner,) = arguments
        return inner
    if function == "INDEX" and arguments[1].text.isdecimal():
        # This is one cell of a range, so another cell of that range may refer to it without a circle.
        return Node(f"{arguments[0].text}#{arguments[1].text}")
    return Node(function, tuple(arguments))
