"""Finds each figure's cell, or its column if each row of a log has its own, and tells if it can be empty.

`figure_cells` and `figure_columns` add one when a formula first needs it, after those that it reads.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sakugen.declare.columns import Assume, Column, LogSymbol, Unknown
from sakugen.declare.symbols import PLANNING, Equation
from sakugen.engine.gaps import as_recorded
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import PLANNED_SHARE
from sakugen.formula.graph import walk
from sakugen.formula.layout import symbolic
from sakugen.formula.nodes import Defined, Expr, First, Number, Operation, Symbol, When
from sakugen.formula.printing import plain_text
from sakugen.formula.record_nodes import Filled, Lookup, RowLookup, TotalBy, Within
from sakugen.formula.spreadsheet import Block, FactorTable, can_lack
from sakugen.reporting.workbook import figure_columns, gap_formulas
from sakugen.reporting.workbook.builder import WorkbookBuilder
from sakugen.reporting.workbook.daily_totals import GroupSum
from sakugen.reporting.workbook.figure_cells import add_cell
from sakugen.reporting.workbook.record_sheets import RecordSheet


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
    cell_names: dict[Expr, str] = field(default_factory=dict)
    """The cell of each figure with one value that has been added so far."""
    _can_lack: dict[Expr, bool] = field(default_factory=dict)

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
        return None if found is None or self.sheet(column).days else found

    @cached_property
    def unfilled(self) -> ScopeCells:
        """The cells of the same records before their blanks are filled."""
        records = as_recorded(self.scope.records, self.scope.gaps)
        scope = Scope(self.scope.as_read.year, self.scope.folder, records)
        return ScopeCells(self.builder, scope, f"{self.prefix}recorded_", self.by_scope, blanks_filled=False)

    def cell(self, expr: Expr) -> str:
        if expr.log:
            return figure_columns.figure_column(self, expr).cell
        if expr not in self.cell_names:
            self.cell_names[expr] = add_cell(self, expr)
        return self.cell_names[expr]

    def column(self, expr: Expr) -> str:
        return self.sheet(expr).range_name(figure_columns.figure_column(self, expr))

    def has_rows(self, expr: Expr) -> bool:
        return len(self.scope.records[str(expr.log)]) > 0

    def summands(self, term: Expr) -> str | None:
        return figure_columns.summands(self, term)

    def position(self, node: RowLookup) -> str | None:
        return figure_columns.position(self, node)

    def block(self, node: TotalBy) -> Block | None:
        return figure_columns.block(self, node)

    def factors(self, node: Lookup) -> FactorTable | None:
        self.scope.value(node)  # evaluating the look-up records what it found
        return self.builder.inputs.lookup_table(node, self.scope.resolved_factors[node], self.scope.year)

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
        return (of_a_member or gap_formulas.needs_filling(column, scope)) and not self.sheet(column).days

    def in_symbols(self, expr: Expr) -> str:
        """Return a formula as plain text in the methodology's symbols, for the reader."""
        return plain_text(symbolic(expr, self.builder.lang, self.scope))

    def sheet(self, expr: Expr) -> RecordSheet:
        """Return the sheet of a per-row figure's log."""
        return self.builder.record_sheet(self.scope, str(expr.log))

    def title(self, expr: Expr) -> str:
        """Return what a reader calls a figure: a symbol's title, or else the formula itself."""
        if isinstance(expr, Defined):
            return f"{expr.name}: {expr.title[self.builder.lang]}"
        return expr.title[self.builder.lang] if isinstance(expr, Symbol) else self.in_symbols(expr)

    def _has_unknown(self, expr: Expr) -> bool:
        return bool(np.isnan(self.scope.value(expr)).any())
