"""Gives each figure its cell. A cell is made when a formula first needs it, after those that it reads."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sakugen.declare.logs import Column, LogSymbol, TextColumn, Unknown
from sakugen.declare.symbols import PLANNING, YEAR_END, Equation, Fact, Parameter, Setting
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import OPENING_DEFICIT, OPENING_RESERVE, PLANNED_SHARE
from sakugen.formula import units
from sakugen.formula.layout import symbolic
from sakugen.formula.nodes import (
    Defined,
    Earlier,
    Expr,
    First,
    Lookup,
    Number,
    Operation,
    Symbol,
    Total,
    When,
    Within,
    walk,
)
from sakugen.formula.printing import plain
from sakugen.formula.spreadsheet import NO_VALUE, FactorTable, Formula, can_lack, formula, literal
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reporting.workbook import gap_formulas
from sakugen.reporting.workbook.daily_totals import ONE, Summed
from sakugen.reporting.workbook.model import Cell, Shape, SheetRow, shape_of
from sakugen.reporting.workbook.parameter_sheets import Group
from sakugen.reporting.workbook.record_sheets import RecordSheet, Strip
from sakugen.text import in_language

if TYPE_CHECKING:
    from sakugen.reporting.workbook.builder import Book, Part


@dataclass(eq=False)
class View:
    """The cells of one scope, as `formula.spreadsheet.Cells` asks for them."""

    book: Book
    scope: Scope
    prefix: str
    heading: str
    filled: bool = True
    """False for the records as they were written, which the rules for blanks look at."""
    usable: dict[Column, str] = field(default_factory=dict)
    """For each column with a rule for its blanks, the array of whether each cell counts as recorded."""
    _named: dict[Expr, str] = field(default_factory=dict)

    @cached_property
    def unfilled(self) -> View:
        scope = Scope(self.scope.year, self.scope.folder, gap_formulas.as_recorded(self.scope))
        return View(self.book, scope, f"{self.prefix}recorded_", self.heading, filled=False)

    def cell(self, expr: Expr) -> str:
        if expr.log:
            return self._strip(expr).cell
        if expr not in self._named:
            self._named[expr] = self._single(expr)
        return self._named[expr]

    def column(self, expr: Expr) -> str:
        return self.sheet(expr).range(self._strip(expr))

    def summands(self, term: Expr) -> str | None:
        if not len(self.scope.records[str(term.log)]):
            return None
        sheet = self.sheet(term)
        row = sheet.days.rewritten(term) if sheet.days else term
        if sheet.days and (self.may_be_empty(row) or not isinstance(row, Summed)):
            title, sums = f"Σ {self._title(term)}", sheet.days.add_up(self.scope.rows(term))
            strip = sheet.strip(
                (self, "day", term),
                lambda: Strip(title, _unit(term), sums, "formula", "", formula(row, self)),
            )
            return sheet.range(strip)
        return sheet.range(self._computed(row) if self.may_be_empty(row) else self._strip(row))

    def factors(self, node: Lookup) -> FactorTable | None:
        self.scope.value(node)
        return self.book.supplies.look_up(node, self.scope.found[node], self.scope.year)

    def choices(self, node: When | First) -> tuple[Expr, ...]:
        """Which inputs are given, and whether these records are a plan, is settled outside the workbook."""
        if isinstance(node, First):
            return self.scope.parts(node)
        settled = all(n is PLANNING or isinstance(n, Number | Operation) for n in walk(node.condition))
        return (self.scope.parts(node) if settled else node.parts)[1:]

    def may_be_empty(self, expr: Expr) -> bool:
        if isinstance(expr, Summed):
            return self._has_unknown(expr.term)
        if not isinstance(expr, LogSymbol):
            return False
        if self.is_ruled(expr):
            return not self.filled
        unknown = isinstance(expr, Column) and isinstance(expr.blank, Unknown) and expr.default is None
        return unknown or (isinstance(expr, TextColumn) and expr.optional) or self._has_unknown(expr)

    def may_lack(self, expr: Expr) -> bool:
        if isinstance(expr, Within):
            return can_lack(expr.term, self.book.view(self.scope.scope_of(expr)))
        if isinstance(expr, Summed):
            return self._has_unknown(expr.term)
        if isinstance(expr, Lookup) and self.may_be_empty(expr.names):
            return True
        if expr.log and not len(self.scope.records[expr.log]):
            return False
        return expr is PLANNED_SHARE or self.may_be_empty(expr) or self._has_unknown(expr)

    def _has_unknown(self, expr: Expr) -> bool:
        return bool(np.isnan(self.scope.value(expr)).any())

    def is_ruled(self, column: Expr) -> bool:
        """Whether a second column, beside the one that was recorded, holds the rule for its blanks."""
        if not isinstance(column, Column):
            return False
        scope = self.scope.year.scope(self.scope.folder)
        return gap_formulas.needs_rule(column, scope) and not self.sheet(column).days

    def sheet(self, expr: Expr) -> RecordSheet:
        return self.book.record_sheet(self.scope, str(expr.log))

    def _strip(self, expr: Expr) -> Strip:
        sheet = self.sheet(expr)
        if isinstance(expr, Column) and self.is_ruled(expr) and self.filled:
            return sheet.strip((self, expr), lambda: gap_formulas.filled_strip(expr, self))
        if isinstance(expr, LogSymbol):
            strip = sheet.recorded(expr)
        elif isinstance(expr, Summed):
            strip = sheet.strip((self, "sum", expr.term), lambda: self._summed(expr, sheet))
        else:
            return self._computed(expr)
        if not (self.may_be_empty(expr) or isinstance(expr, TextColumn) or strip in sheet.required):
            sheet.required.append(strip)
        return strip

    def _summed(self, node: Summed, sheet: RecordSheet) -> Strip:
        assert sheet.days
        title = self.book.words("row_count") if node.term is ONE else f"Σ {self._title(node.term)}"
        stem = f"{self.prefix}{node.log}_{node.term.name}" if isinstance(node.term, Symbol) else ""
        return Strip(
            title, _unit(node.term), sheet.days.add_up(self.scope.rows(node.term, node.log)), "input", stem
        )

    def _computed(self, expr: Expr) -> Strip:
        sheet = self.sheet(expr)

        def make() -> Strip:
            text = formula(expr.definition if isinstance(expr, Defined) else expr, self)
            stem = f"{self.prefix}{expr.log}_{expr.name}" if isinstance(expr, Defined) else ""
            year = "" if self.scope.year is self.book.result.scope.year else f" ({self.scope.year.number})"
            values = sheet.shown(self.scope.rows(expr))
            if isinstance(expr, Equation):
                self.book.list_row_equation(expr, self.written(expr.definition))
            return Strip(self._title(expr) + year, _unit(expr), values, "formula", stem, text)

        return sheet.strip((self, expr), make)

    def _single(self, expr: Expr) -> str:
        match expr:
            case Parameter() | Setting():
                return self.book.supplies.parameter(expr, self.scope.year)
            case Fact():
                return self._fact(expr)
            case Within():
                return self.book.view(self.scope.scope_of(expr)).cell(expr.term)
            case Earlier():
                return self._earlier(expr)
            case Equation():
                return self._equation(expr)
        text = formula(expr, self)
        if text.text == "0":
            return text.text
        name = self.book.names.numbered("step")
        self.add(
            name, self.book.words("step"), self.scope.figure(expr), _unit(expr), text, self.written(expr)
        )
        return name

    def _fact(self, fact: Fact) -> str:
        if fact is PLANNING:
            return literal(self.scope.figure(fact))
        book, key = self.book, (fact, self.scope.year.number if fact is YEAR_END else None)
        if key not in book.facts:
            value = (self.scope if fact is YEAR_END else book.result.scope).figure(fact)
            opening = fact in (OPENING_DEFICIT, OPENING_RESERVE)
            group: Group = "brought_forward" if opening else "standing"
            source = book.words("from_earlier_report") if opening else PROJECT_FILE
            name = book.names.cell(fact.name)
            book.facts[key] = book.supplies.plain(
                group, name, fact.title[book.lang], value, fact.unit, source
            )
        return book.facts[key]

    def _earlier(self, node: Earlier) -> str:
        if self.scope.folder != "logs":
            return "0" if node.how == "earlier" else NO_VALUE
        book, term = self.book, node.term
        for other, name in self._named.items():
            if isinstance(other, Earlier) and (other.how, other.term) == (node.how, term):
                return name
        name = (
            book.names.cell(f"{node.how}_{term.name}")
            if isinstance(term, Symbol)
            else book.names.numbered(node.how)
        )
        title = book.words(f"figure_{node.how}", figure=self._title(term))
        value, source = self.scope.figure(node), book.words("from_earlier_report")
        return book.supplies.plain("brought_forward", name, title, value, _unit(node), source)

    def _equation(self, equation: Equation) -> str:
        book, scope = self.book, self.scope
        value, text = scope.figure(equation), formula(equation.definition, self)
        contract = book.results.get(equation) if self is book.main else None
        name = contract if contract == equation.name else book.names.cell(self.prefix + equation.name)
        title = equation.title[book.lang]
        if equation in scope.carried or equation in scope.pinned:
            why = "carried" if equation in scope.carried else "at_least"
            source = book.words(f"source_{why}", year=scope.carried.get(equation))
            spare = book.names.cell(f"{equation.name}_{why}")
            book.supplies.plain("brought_forward", spare, title, value, equation.unit, source)
            text = Formula(f"IFERROR({text.text},{spare})")
        shapes: dict[Expr, Shape] = {
            book.result.accounts.credits: 0,
            book.result.accounts.share: "share",
        }
        written, cite = self.written(equation.definition), in_language(equation.cite, book.lang)
        if text.text == "0" and any(isinstance(node, Total) for node in walk(equation)):
            written = book.words("no_records", formula=written)
        self.add(name, title, value, equation.unit, text, written, cite, shapes.get(equation), contract)
        return name

    def add(
        self,
        name: str,
        title: str,
        value: float | str,
        unit: str,
        text: Formula,
        written: str,
        cite: str = "",
        shape: Shape | None = None,
        result: str | None = None,
        part: Part | None = None,
    ) -> None:
        """Put a figure on the sheet. `result` is its name among the five that scripts rely on."""
        names = tuple(dict.fromkeys(filter(None, (name, result))))
        cell = Cell(
            value,
            "result" if result else "formula",
            text,
            shape_of(unit, value) if shape is None else shape,
            names,
        )
        row: SheetRow = [Cell(name, "code"), title, cell, unit, written, Cell(cite, "muted")]
        self.book.figures[part or self.book.part, self.heading].append(row)

    def written(self, expr: Expr) -> str:
        return plain(symbolic(expr, self.book.lang, self.scope))

    def _title(self, expr: Expr) -> str:
        if isinstance(expr, Defined):
            return f"{expr.name}: {expr.title[self.book.lang]}"
        return expr.title[self.book.lang] if isinstance(expr, Symbol) else self.written(expr)


def _unit(expr: Expr) -> str:
    if isinstance(expr, Symbol):
        return expr.unit
    return "" if expr.measure == units.parse("") else units.spell(expr.measure)
