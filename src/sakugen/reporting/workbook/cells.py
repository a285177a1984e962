"""Gives each figure a cell, or a column if each row of a log has its own.

A cell is added when a formula first needs it, after the cells that it reads.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sakugen.declare.logs import Assume, Column, LogSymbol, TextColumn, Unknown
from sakugen.declare.symbols import PLANNING, Equation, Fact, Parameter, Setting
from sakugen.engine.gaps import as_recorded
from sakugen.engine.history import Cleared
from sakugen.engine.lock.totals import planned_total
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import PLANNED_SHARE
from sakugen.formula import units
from sakugen.formula.graph import walk
from sakugen.formula.layout import symbolic
from sakugen.formula.nodes import Defined, Expr, First, Number, Operation, Symbol, When
from sakugen.formula.printing import plain_text
from sakugen.formula.record_nodes import Earlier, Filled, Lookup, Previous, RowLookup, Total, TotalBy, Within
from sakugen.formula.spreadsheet import NO_VALUE, Block, FactorTable, Formula, can_lack, formula, literal
from sakugen.inputs.matching import Codes
from sakugen.reporting.sections.calculation import piece_rule
from sakugen.reporting.workbook import gap_formulas
from sakugen.reporting.workbook.builder import WorkbookBuilder
from sakugen.reporting.workbook.daily_totals import ONE, GroupSum
from sakugen.reporting.workbook.model import NumberFormat
from sakugen.reporting.workbook.record_sheets import RecordSheet, SheetColumn
from sakugen.text import in_language

_EARLIER_TITLES = {
    "earlier": "workbook.figure_earlier",
    "earlier_blocked": "workbook.figure_earlier_blocked",
    "latest": "workbook.figure_latest",
}


@dataclass(eq=False)
class ScopeCells:
    """The cells of one scope, such as the year's logs or the plan.

    It implements `formula.spreadsheet.Cells`, which documents the methods that have no docstring here.
    """

    builder: WorkbookBuilder
    scope: Scope
    prefix: str
    """What the names of its cells begin with. It is empty for the reported year's logs."""
    by_scope: dict[Scope, ScopeCells]
    """The cells of every scope of the workbook, in one dictionary that they all share."""
    blanks_filled: bool = True
    """False if these cells hold the records as they were written, which the rules for blanks read."""
    recorded_masks: dict[Column, str] = field(default_factory=dict)
    """For each column whose blanks a formula fills, an array formula of which cells count as recorded."""
    recorded_tests: dict[Column, str] = field(default_factory=dict)
    """For each such column, the formula of whether one row's cell counts as recorded."""
    _can_lack: dict[Expr, bool] = field(default_factory=dict)
    _cell_names: dict[Expr, str] = field(default_factory=dict)

    @classmethod
    def for_reported_year(cls, builder: WorkbookBuilder) -> ScopeCells:
        """Return the cells of the reported year's logs, from which those of other scopes are reached."""
        scope = builder.result.scope
        builder.add_scope(scope)
        cells = cls(builder, scope, "", {})
        cells.by_scope[scope] = cells
        return cells

    def for_scope(self, scope: Scope) -> ScopeCells:
        """Return the cells of another scope in the same workbook."""
        result = self.builder.result
        is_as_read = self.builder.is_as_read(scope)
        if (
            scope is not result.scope
            and not is_as_read
            and (year := self.builder.years.get(scope.year.number))
        ):
            scope = year.scope(scope.folder)  # so that a report of the first year has the plan only once
        if scope not in self.by_scope:
            is_reported = scope.year is result.scope.year and not result.joined
            prefix = f"{scope.folder}_" if is_reported else f"{scope.folder}_{scope.year.number}_"
            prefix = f"read_{scope.year.number}_" if is_as_read else prefix
            self.builder.add_scope(scope)
            self.by_scope[scope] = ScopeCells(self.builder, scope, prefix, self.by_scope)
        return self.by_scope[scope]

    @property
    def as_read(self) -> ScopeCells:
        """The cells of the same records with no reading corrected, which conditions and checks judge."""
        return self if self.scope.as_read is self.scope else self.for_scope(self.scope.as_read)

    def factor(self, column: Expr) -> Equation | None:
        """Return the equation by which a formula multiplies a column's readings, if they are corrected."""
        corrections = (
            self.scope.year.corrections if self.blanks_filled and self.scope.folder == "logs" else ()
        )
        found = next((correction.factor for correction in corrections if correction.column is column), None)
        return None if found is None or self._sheet(column).days else found

    @cached_property
    def unfilled(self) -> ScopeCells:
        """The cells of the same records before their blanks are filled."""
        records = as_recorded(self.scope.records, self.scope.gaps)
        scope = Scope(self.scope.as_read.year, self.scope.folder, records)
        return ScopeCells(self.builder, scope, f"{self.prefix}recorded_", self.by_scope, blanks_filled=False)

    @property
    def _planned_shares(self) -> dict[Expr, Equation]:
        """The plan's equation for each side source's planned share. There are none if a lock gives them."""
        rule = self.builder.result.rule
        return {
            s.equations.planned_share: s.equations.share for s in rule.sources.values() if not rule.locked_on
        }

    def cell(self, expr: Expr) -> str:
        if expr.log:
            return self._sheet_column(expr).cell
        if expr not in self._cell_names:
            self._cell_names[expr] = self._add_cell(expr)
        return self._cell_names[expr]

    def column(self, expr: Expr) -> str:
        return self._sheet(expr).range_name(self._sheet_column(expr))

    def has_rows(self, expr: Expr) -> bool:
        return len(self.scope.records[str(expr.log)]) > 0

    def summands(self, term: Expr) -> str | None:
        if not self.has_rows(term):
            return None
        sheet = self._sheet(term)
        per_row = sheet.days.sum_formula(term) if sheet.days else term
        if sheet.days and (self.may_be_empty(per_row) or not isinstance(per_row, GroupSum)):
            title, sums = f"Σ {self._title(term)}", sheet.days.add_up(self.scope.rows(term))
            column = sheet.column(
                (self, "day", term),
                lambda: SheetColumn(title, _unit(term), sums, "formula", "", formula(per_row, self)),
            )
        else:
            column = (
                self._formula_column(per_row) if self.may_be_empty(per_row) else self._sheet_column(per_row)
            )
        return sheet.range_name(column)

    def factors(self, node: Lookup) -> FactorTable | None:
        self.scope.value(node)  # evaluating the look-up records what it found
        return self.builder.inputs.lookup_table(node, self.scope.found[node], self.scope.year)

    def position(self, node: RowLookup) -> str | None:
        (column, key), *others = node.keys
        if others or not isinstance(key, TextColumn) or key.refers_to is not column or key.optional:
            return None
        title = self.builder.translate("rows.position", register=key.refers_to.owner.title)
        return self._position_column(node, ("position", key), title, lambda: self.scope.positions(node) + 1)

    def block(self, node: TotalBy) -> Block | None:
        if not isinstance(node.key, TextColumn) or node.key.refers_to is not node.on:
            return None
        keys, asked = self.scope.name_codes(node)
        keys = self._sheet(node.key).per_sheet_row(keys)
        firsts = np.flatnonzero(np.diff(keys, prepend=-2))
        if (keys < 0).any() or len(firsts) > len(np.unique(keys)):
            return None
        first, rows = np.zeros((2, len(self.scope.names(node.key)[1]) + 1), np.int64)
        first[keys[firsts]], rows[keys[firsts]] = firsts + 1, np.diff(firsts, append=len(keys))
        translate, log = self.builder.translate, node.key.owner.title
        return Block(
            self._position_column(
                node, ("first", node.key), translate("rows.first", log=log), lambda: first[asked]
            ),
            self._position_column(
                node, ("rows", node.key), translate("rows.count", log=log), lambda: rows[asked]
            ),
        )

    def _position_column(self, node: Expr, key: Hashable, title: str, make: Callable[[], Codes]) -> str:
        """Return the row's cell in a column that says where another sheet's rows stand, to save a search."""
        sheet = self._sheet(node)
        return sheet.column(key, lambda: SheetColumn(title, "", sheet.per_sheet_row(make()), "muted")).cell

    def was_filled(self, node: Filled) -> str:
        column = node.symbol
        if not (isinstance(column, Column) and self.blanks_filled and self.has_fill_column(column)):
            return f"IF(ISNUMBER({self.cell(column)}),0,1)"
        self.cell(column)  # which notes the test
        return f"IF({self.recorded_tests[column]},0,1)"

    def choices(self, node: When | First) -> tuple[Expr, ...]:
        """Return the branches that an edit to the workbook can select.

        No edit changes which inputs are given, or whether the records are a plan. A choice that depends only
        on those keeps just the branches that the engine took.
        """
        if isinstance(node, First):
            return self.scope.parts(node)
        constant = all(
            part is PLANNING or isinstance(part, Number | Operation) for part in walk(node.condition)
        )
        return (self.scope.parts(node) if constant else node.parts)[1:]

    def can_lack(self, expr: Expr) -> bool:
        if expr not in self._can_lack:
            self._can_lack[expr] = can_lack(expr, self)
        return self._can_lack[expr]

    def may_be_empty(self, expr: Expr) -> bool:
        if isinstance(expr, GroupSum):
            return self._has_unknown(expr.term)
        if not isinstance(expr, LogSymbol):
            return False
        if self.has_fill_column(expr) or self.factor(expr) is not None:
            return not self.blanks_filled
        unknown = isinstance(expr, Column) and isinstance(expr.blank, Unknown) and expr.default is None
        return unknown or (not isinstance(expr, Column) and expr.optional) or self._has_unknown(expr)

    def may_lack(self, expr: Expr) -> bool:
        if isinstance(expr, Within):
            return self.for_scope(self.scope.scope_of(expr)).can_lack(self.scope.parts(expr)[0])
        if isinstance(expr, GroupSum):
            return self._has_unknown(expr.term)
        if isinstance(expr, Lookup) and self.may_be_empty(expr.names):
            return True
        if expr.log and not len(self.scope.records[expr.log]):
            return False
        if self.factor(expr) is not None:
            return self.as_read.may_lack(expr)
        return expr is PLANNED_SHARE or self.may_be_empty(expr) or self._has_unknown(expr)

    def has_fill_column(self, column: Expr) -> bool:
        """Return whether a second column, beside the recorded one, fills its blanks by a formula."""
        if not isinstance(column, Column):
            return False
        scope = self.scope.year.scope(self.scope.folder)
        of_a_member = column.owner.programme is not None and isinstance(column.blank, Assume)
        return (of_a_member or gap_formulas.needs_filling(column, scope)) and not self._sheet(column).days

    def in_symbols(self, expr: Expr) -> str:
        """Return a formula as plain text in the methodology's symbols, for the reader."""
        return plain_text(symbolic(expr, self.builder.lang, self.scope))

    def _has_unknown(self, expr: Expr) -> bool:
        return bool(np.isnan(self.scope.value(expr)).any())

    def _sheet(self, expr: Expr) -> RecordSheet:
        return self.builder.record_sheet(self.scope, str(expr.log))

    def _sheet_column(self, expr: Expr) -> SheetColumn:
        """Return the column of a per-row figure on its log's sheet, adding it if it is new."""
        sheet = self._sheet(expr)
        if isinstance(expr, Column) and self.has_fill_column(expr) and self.blanks_filled:
            return sheet.column((self, expr), lambda: gap_formulas.fill_column(expr, self))
        if isinstance(expr, Column) and self.factor(expr) is not None:
            return sheet.column((self, expr), lambda: gap_formulas.corrected_column(expr, self))
        if expr in self.scope.pinned and self.as_read is not self:  # a member's faults
            return self.as_read._sheet_column(expr)
        if sheet.days and self.builder.is_as_read(self.scope) and sheet.is_corrected(expr):
            title = self.builder.translate("meters.uncorrected", title=self._title(expr))
            read = sheet.per_sheet_row(self.scope.rows(expr))
            column = sheet.column((self, expr), lambda: SheetColumn(title, _unit(expr), read, "input"))
        elif isinstance(expr, LogSymbol):
            column = sheet.recorded_column(expr)
        elif isinstance(expr, GroupSum):
            column = sheet.column((self, "sum", expr.term), lambda: self._group_sum_column(expr, sheet))
        else:
            return self._formula_column(expr)
        if not (self.may_be_empty(expr) or isinstance(expr, TextColumn) or column in sheet.required):
            sheet.required.append(column)
        return column

    def _group_sum_column(self, node: GroupSum, sheet: RecordSheet) -> SheetColumn:
        """Return a column of inputs that holds a term's sum for each row of a log that is summed by day."""
        assert sheet.days
        is_count = node.term is ONE
        title = self.builder.translate("workbook.row_count") if is_count else f"Σ {self._title(node.term)}"
        stem = f"{self.prefix}{node.log}_{node.term.name}" if isinstance(node.term, Symbol) else ""
        sums = sheet.days.add_up(self.scope.rows(node.term, node.log))
        return SheetColumn(title, _unit(node.term), sums, "input", stem)

    def _formula_column(self, expr: Expr) -> SheetColumn:
        """Return the column that computes a figure in each row, adding it if it is new."""
        sheet = self._sheet(expr)

        def make() -> SheetColumn:
            row_formula = formula(expr.definition if isinstance(expr, Defined) else expr, self)
            stem = f"{self.prefix}{expr.log}_{expr.name}" if isinstance(expr, Defined) else ""
            is_own = self.scope.folder == "logs" or self.scope.year is self.builder.result.scope.year
            year = "" if is_own else f" ({self.scope.year.number})"
            values = sheet.per_sheet_row(self.scope.rows(expr))
            if isinstance(expr, Equation):
                self.builder.list_row_equation(expr, self.in_symbols(expr.definition))
            title = self._title(expr) + year
            if self.builder.is_as_read(self.scope):
                title = self.builder.translate("meters.uncorrected", title=title)
            return SheetColumn(title, _unit(expr), values, "formula", stem, row_formula)

        return sheet.column((self, expr), make)

    def _add_cell(self, expr: Expr) -> str:
        """Add the cell for a figure with one value. Return its name, or a constant if it needs no cell."""
        builder, scope = self.builder, self.scope
        match expr:
            case Parameter() | Setting():
                return builder.inputs.parameter_cell(expr, scope.year)
            case Fact() if (total := planned_total(expr, scope, builder.result.first_plan)) is not None:
                return self.for_scope(builder.result.first_plan).cell(total)
            case Fact() if expr in self._planned_shares:
                return self.for_scope(builder.result.first_plan).cell(self._planned_shares[expr])
            case Fact():
                return literal(scope.figure(expr)) if expr is PLANNING else builder.fact_cell(expr, scope)
            case Within():
                return self.for_scope(scope.scope_of(expr)).cell(scope.parts(expr)[0])
            case Earlier():
                return self._add_earlier_figure(expr)
            case Previous():
                return self._add_previous_figure(expr)
            case Equation():
                return self._add_equation(expr)
        step = formula(expr, self)
        if step.text == "0":
            return step.text
        name, title = builder.names.numbered("step"), builder.translate("workbook.step")
        builder.add_figure(scope, name, title, scope.figure(expr), _unit(expr), step, self.in_symbols(expr))
        return name

    def _add_earlier_figure(self, node: Earlier) -> str:
        """Add a figure from earlier years as an input, and return its name. Only logs/ has a past."""
        if self.scope.folder != "logs":
            return NO_VALUE if node.how == "latest" else "0"
        builder, term = self.builder, node.term
        for other, name in self._cell_names.items():
            if isinstance(other, Earlier) and (other.how, other.term) == (node.how, term):
                return name
        name = (
            builder.names.cell(f"{self.prefix * bool(builder.result.joined)}{node.how}_{term.name}")
            if isinstance(term, Symbol)
            else builder.names.numbered(node.how)
        )
        title = builder.translate(_EARLIER_TITLES[node.how], figure=self._title(term))
        value, source = self.scope.figure(node), builder.translate("workbook.from_earlier_report")
        if year := builder.years.get(self.scope.year.number - 1):  # the piece before is in this workbook
            before = self.for_scope(year.scope("logs"))
            before = before.as_read if builder.is_as_read(self.scope) else before
            so_far = before.cell(node)
            if before.scope in self.scope.years_read(node):
                own = before.cell(term)
                so_far = f"IFERROR({own},{so_far})" if node.how == "latest" else f"{so_far}+{own}"
            builder.add_figure(
                self.scope, name, title, value, _unit(node), Formula(so_far), self.in_symbols(node)
            )
            return name
        return builder.inputs.add_input("brought_forward", name, title, value, _unit(node), source)

    def _add_previous_figure(self, node: Previous) -> str:
        """Return the cell of last year's figure: its own if the workbook has that whole year, or an input."""
        builder, term, before = self.builder, node.term, self.scope.handed_on(node.term)
        if before is None:
            return self.cell(node.initial)
        if (year := builder.years.get(before.year.number)) and before is year.scope(before.folder):
            return self.for_scope(before).cell(term)
        for other, name in self._cell_names.items():
            if isinstance(other, Previous) and other.term is term:
                return name
        name = builder.names.cell(
            f"{self.prefix}previous_{term.name if isinstance(term, Symbol) else 'step'}"
        )
        title = builder.translate("workbook.figure_previous", figure=self._title(term))
        source = "explain.without_doubtful" if isinstance(before, Cleared) else "workbook.from_earlier_report"
        return builder.inputs.add_input(
            "brought_forward", name, title, self.scope.figure(node), _unit(node), builder.translate(source)
        )

    def _add_equation(self, equation: Equation) -> str:
        """Add an equation's cell, and return its name.

        Where the records give no value and the engine used a substitute, such as an earlier year's rate, the
        substitute becomes an input that the formula falls back on.
        """
        builder, scope = self.builder, self.scope
        value, pieces = scope.figure(equation), scope.pieces_read(equation)
        if pieces:
            cell_formula = Formula("+".join(self.for_scope(piece).cell(equation) for piece in pieces))
            in_symbols = piece_rule(pieces)[builder.lang]
        else:
            cell_formula, in_symbols = (
                formula(equation.definition, self),
                self.in_symbols(equation.definition),
            )
        result_name = builder.result_names.get(equation) if scope is builder.result.scope else None
        name = (
            result_name if result_name == equation.name else builder.names.cell(self.prefix + equation.name)
        )
        title = equation.title[builder.lang]
        if equation in scope.carried or (equation in scope.pinned and not pieces):
            if equation in scope.carried:
                suffix, source = (
                    "carried",
                    builder.translate("workbook.source_carried", year=scope.carried[equation]),
                )
            else:
                suffix, source = "at_least", builder.translate("workbook.source_at_least")
            fallback = builder.names.cell(f"{equation.name}_{suffix}")
            builder.inputs.add_input("brought_forward", fallback, title, value, equation.unit, source)
            cell_formula = Formula(f"IFERROR({cell_formula.text},{fallback})")
        accounts = builder.result.accounts
        formats: dict[Expr, NumberFormat] = {accounts.credits: 0, accounts.share: "share"}
        cite = in_language(equation.cite, builder.lang)
        if cell_formula.text == "0" and any(isinstance(node, Total) for node in walk(equation)):
            in_symbols = builder.translate("workbook.no_records", formula=in_symbols)
        builder.add_figure(
            scope,
            name,
            title,
            value,
            equation.unit,
            cell_formula,
            in_symbols,
            cite,
            number_format=formats.get(equation),
            result_name=result_name,
        )
        return name

    def _title(self, expr: Expr) -> str:
        if isinstance(expr, Defined):
            return f"{expr.name}: {expr.title[self.builder.lang]}"
        return expr.title[self.builder.lang] if isinstance(expr, Symbol) else self.in_symbols(expr)


def _unit(expr: Expr) -> str:
    """Return a symbol's declared unit, or the unit that follows from any other formula's operands."""
    if isinstance(expr, Symbol):
        return expr.unit
    return "" if expr.measure == units.parse("") else units.spell(expr.measure)
