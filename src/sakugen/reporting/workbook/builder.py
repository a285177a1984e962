"""Collects the content of a workbook while its formulas are written."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Literal, TypeAlias

from sakugen.declare.columns import LogSymbol, TextColumn
from sakugen.declare.symbols import MONITORED, Equation, Fact
from sakugen.engine.gaps import as_recorded
from sakugen.engine.lock.totals import LOCKED_TOTALS
from sakugen.engine.meter_corrections import MeterFact
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import BLOCKED, PLANNED_SHARE
from sakugen.formula import units
from sakugen.formula.functions import first, when
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import RowLookup, Total, TotalBy
from sakugen.formula.spreadsheet import Formula
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reporting.workbook.daily_totals import group_by_day
from sakugen.reporting.workbook.model import (
    Cell,
    NumberFormat,
    Sheet,
    SheetRow,
    SheetTable,
    number_format_for,
)
from sakugen.reporting.workbook.names import NameRegistry
from sakugen.reporting.workbook.parameter_sheets import InputGroup, ParameterSheets
from sakugen.reporting.workbook.record_sheets import RecordSheet
from sakugen.text import Lang, in_language, translator

Part: TypeAlias = Literal["emissions", "credits", "blanks", "further", "checks"]
"""The table in which a figure of the reported year is listed."""
SheetKey: TypeAlias = tuple[str, str, int | None]
"""A log's sheet: its folder, its name, and its year if each piece of the period has rows of its own."""
RESULT_NAMES = ("reference_emissions", "project_emissions", "leakage_emissions", "reduction", "credits")
"""The names of the result cells, which users' scripts rely on."""
WIDTHS = (26, 48, 15, 13, 62, 26)
"""The column widths of the calculation sheet and the checks sheet."""

_PART_HEADINGS: dict[Part, str] = {
    "emissions": "workbook.part_emissions",
    "credits": "workbook.part_credits",
    "blanks": "workbook.part_blanks",
    "further": "workbook.part_further",
    "checks": "workbook.part_checks",
}
_SCOPE_HEADINGS = {
    "logs": "workbook.from_logs",
    "before_start": "workbook.from_before_start",
    "reference": "workbook.from_reference",
    "plan": "workbook.from_plan",
    "nothing": "workbook.from_nothing",
}
_LOG_SHEETS = {
    "logs": ("workbook.log_of_logs", "workbook.about_logs"),
    "before_start": ("workbook.log_of_before_start", "workbook.about_before_start"),
    "reference": ("workbook.log_of_reference", "workbook.about_reference"),
    "plan": ("workbook.log_of_plan", "workbook.about_plan"),
}
"""The keys of the title and the description of a log's sheet, by folder, in the order of the sheets."""
_FIXED_SHEETS = (
    "workbook.summary",
    "workbook.calculation",
    "workbook.checks",
    "workbook.parameters",
    "workbook.factors",
    "workbook.marking",
    "attachments.title",
    "sampling.title",
    "sampling.population",
)
_FIGURE_HEADERS = (
    "workbook.name",
    "workbook.meaning",
    "workbook.value",
    "workbook.unit",
    "workbook.equation",
    "workbook.citation",
)
_ROW_EQUATION_HEADERS = (
    "workbook.symbol",
    "workbook.meaning",
    "workbook.log",
    "workbook.unit",
    "workbook.equation",
    "workbook.citation",
)


class WorkbookBuilder:
    """The cell names, inputs, figures and record sheets of one workbook, which all scopes add to."""

    def __init__(self, result: Result, lang: Lang) -> None:
        self.result, self.lang, self.translate = result, lang, translator(lang)
        self.names = NameRegistry((*RESULT_NAMES, "band", "monitored", "blocked", "s_plan", "conditions"))
        self.inputs = ParameterSheets(result.scope.year, self.names, lang)
        self.part: Part = "emissions"
        """The table that `add_figure` adds to, unless it is given another."""
        self.record_sheets: dict[SheetKey, RecordSheet] = {}
        """The sheet of each log that has one so far."""
        self.years = {piece.year: piece.scope.year for piece in result.pieces}
        """The year of each piece of the period, by its number."""
        methodology, accounts = result.methodology, result.settlement
        results = (
            methodology.reference,
            methodology.project,
            accounts.leakage,
            accounts.reduction,
            accounts.credits,
        )
        self.result_names: dict[Expr, str] = dict(zip(results, RESULT_NAMES, strict=True))
        self._figures: dict[str, dict[Part, list[SheetRow]]] = {}
        """The rows of the figures, by their scope's heading and their part."""
        self._row_equations: dict[Equation, SheetRow] = {}
        self._fact_cells: dict[tuple[Fact, float | None], str] = {
            (fact, None): fact.name for fact in (PLANNED_SHARE, MONITORED, BLOCKED)
        }
        """Each fact's cell, by value if scopes differ in it. Other modules add these three."""
        # Two logs may spell one name differently, and EXACT would then fail to match them.
        spellings: dict[str, str] = {}
        totals_by_name = (node for node in methodology.nodes if isinstance(node, TotalBy))
        matched: list[Expr] = [column for node in totals_by_name for column in (node.key, node.on)]
        look_ups = (node for node in methodology.nodes if isinstance(node, RowLookup))
        matched += [column for node in look_ups for column in node.parts[1:]]
        self._spellings: dict[LogSymbol, dict[str, str]] = {
            column: spellings for column in matched if isinstance(column, TextColumn) and not column.choices
        }

    @cached_property
    def failure_counts(self) -> dict[Expr, Expr]:
        """For each test that applies to every row of a log, the formula that counts the rows that fail it."""
        methodology = self.result.methodology
        tests = [test for condition in methodology.eligibility for test in condition.tests]
        tests += [check.holds for check in methodology.checks]
        fails = {test: first(when(test, 0, 1), 0) for test in tests if test.log}
        of_members = methodology.programme.failures if methodology.programme else {}
        fails |= {check.holds: failure for check, failure in of_members.items()}
        return {test: Total(failure, every_row=True) for test, failure in fails.items()}

    def add_scope(self, scope: Scope) -> None:
        """Make room for a scope's figures. Their tables follow those of the scopes that were added before."""
        self._figures.setdefault(self._heading(scope), defaultdict(list))

    def is_as_read(self, scope: Scope) -> bool:
        """Return whether a scope holds the uncorrected readings of a piece whose own are corrected."""
        return scope.folder == "logs" and any(scope.year is year.as_read for year in self.years.values())

    def _heading(self, scope: Scope) -> str:
        if self.result.joined and scope is self.result.scope:
            return self.translate("periods.settlement")
        if self.is_as_read(scope):
            return self.translate("meters.as_read", year=scope.year.number)
        return self.translate(_SCOPE_HEADINGS[scope.folder], year=scope.year.number)

    def add_figure(
        self,
        scope: Scope,
        name: str,
        title: str,
        value: float | str,
        unit: str,
        formula: Formula,
        in_symbols: str,
        cite: str = "",
        *,
        number_format: NumberFormat | None = None,
        result_name: str | None = None,
        part: Part | None = None,
    ) -> None:
        """Add a row that holds one computed figure in a cell called `name`.

        `value` is the engine's result, and `in_symbols` is the formula as a reader sees it. A figure that is
        one of `RESULT_NAMES` is highlighted, and its cell gets `result_name` too.
        """
        cell = Cell(
            value,
            "result" if result_name else "formula",
            formula,
            number_format_for(unit, value) if number_format is None else number_format,
            tuple(dict.fromkeys(filter(None, (name, result_name)))),
        )
        row: SheetRow = [Cell(name, "code"), title, cell, unit, in_symbols, Cell(cite, "muted")]
        self._figures[self._heading(scope)][part or self.part].append(row)

    def fact_cell(self, fact: Fact, scope: Scope) -> str:
        """Return the name of the cell for a value that the engine supplies, adding it as an input if new."""
        is_own = fact in scope.facts or isinstance(fact, MeterFact)
        if self.result.joined and scope.folder == "logs" and not is_own:  # a lock may set a piece apart
            is_own = abs(scope.figure(fact) - self.result.scope.figure(fact)) > 0
        key = (fact, scope.figure(fact) if is_own else None)
        if key not in self._fact_cells:
            value = (scope if is_own else self.result.scope).figure(fact)
            opening = fact in self.result.opening.facts
            group: InputGroup = "brought_forward" if opening else "project_wide"
            group = "meters" if isinstance(fact, MeterFact) else group
            source = self.translate("workbook.from_earlier_report") if opening else PROJECT_FILE
            rule = self.result.rule
            if rule.locked_on and fact in (*LOCKED_TOTALS, *rule.facts):
                source = self.translate("explain.locked", file=rule.locked_in, date=rule.locked_on)
            name, title = (
                self.names.cell(fact.name),
                self.of_year(fact.title[self.lang], scope.year.number if is_own else None),
            )
            self._fact_cells[key] = self.inputs.add_input(group, name, title, value, fact.unit, source)
        return self._fact_cells[key]

    def record_sheet(self, scope: Scope, log: str) -> RecordSheet:
        """Return the sheet of one log in the scope's folder, creating it if it is new.

        The sheet holds the records as they were written, and formulas fill the blanks. A log that is summed
        by day has its blanks filled beforehand.
        """
        key = self.sheet_key(scope, log)
        if key not in self.record_sheets:
            scope = self.years[scope.year.number].scope("logs") if self.is_as_read(scope) else scope
            nodes = (*self.result.methodology.nodes, *self.failure_counts.values())
            days = group_by_day(scope.records[log], nodes)
            records = (scope.records if days else as_recorded(scope.records, scope.gaps))[log]
            prefix = (
                f"{scope.folder}_{key[2]}_"
                if key[2]
                else ""
                if scope.folder == "logs"
                else f"{scope.folder}_"
            )
            sheet = RecordSheet(records, days, prefix, self._spellings, self.names, self.lang)
            if scope.folder == "logs":
                sheet.add_attachments(scope.year.inputs.attachments)
            self.record_sheets[key] = sheet
        return self.record_sheets[key]

    def sheet_key(self, scope: Scope, log: str) -> SheetKey:
        """Return the key of a log's sheet. Pieces share the plan's, unless a lock gives one other rows."""
        folder = scope.folder
        is_shared = folder != "logs" and (
            folder not in self.result.inputs.records
            or scope.year.inputs.records[folder][log] is self.result.inputs.records[folder][log]
        )
        return folder, log, scope.year.number if self.result.joined and not is_shared else None

    def of_year(self, title: str, year: int | None) -> str:
        """Return a title with the year of its piece, if the period has several."""
        return (
            self.translate("periods.of_year", title=title, year=year)
            if year and self.result.joined
            else title
        )

    def log_title(self, key: SheetKey) -> str:
        """Return the title of a log's sheet, which names the folder unless that is logs/."""
        folder, log, year = key
        return self.of_year(
            self.translate(_LOG_SHEETS[folder][0], log=self.result.methodology.log(log).title), year
        )

    def list_row_equation(self, equation: Equation, in_symbols: str) -> None:
        """List a per-row equation on the calculation sheet, since its formulas are on its log's sheet."""
        log = self.result.methodology.log(equation.log).title[self.lang]
        title, cite = equation.title[self.lang], Cell(in_language(equation.cite, self.lang), "muted")
        row: SheetRow = [
            Cell(equation.name, "code"),
            title,
            Cell(log, "muted"),
            equation.unit,
            in_symbols,
            cite,
        ]
        self._row_equations.setdefault(equation, row)

    def figure_tables(self, *parts: Part) -> Iterator[SheetTable]:
        """Yield these parts' figures: a table for each part of the year, then one for each other scope."""
        headers = [*map(self.translate, _FIGURE_HEADERS)]
        for heading, figures in self._figures.items():
            rows_by_part = {part: figures[part] for part in parts if figures[part]}
            if heading == self._heading(self.result.scope):
                for part, rows in rows_by_part.items():
                    yield SheetTable(self.translate(_PART_HEADINGS[part]), headers, rows)
            elif rows_by_part:
                yield SheetTable(heading, headers, [row for rows in rows_by_part.values() for row in rows])

    def calculation_sheet(self) -> Sheet:
        """Return the sheet of every figure added so far, other than those that only checks use."""
        translate = self.translate
        tables = [*self.figure_tables("emissions", "credits", "blanks", "further")]
        if self._row_equations:
            headers = [*map(translate, _ROW_EQUATION_HEADERS)]
            tables.append(
                SheetTable(translate("workbook.for_each_row"), headers, self._row_equations.values())
            )
        title = translate("workbook.calculation")
        return Sheet(title, title, translate("workbook.about_calculation"), WIDTHS, tables)

    def log_sheets(self) -> Iterator[Sheet]:
        """Yield the finished sheet of each log, the year's records first and the plan's last."""
        names = NameRegistry(("History", *map(self.translate, _FIXED_SHEETS)))  # Excel reserves History
        for folder, (_, description_key) in _LOG_SHEETS.items():
            for year, log in product((None, *self.years), self.result.methodology.logs):
                if sheet := self.record_sheets.get(key := (folder, log.name, year)):
                    title = self.log_title(key)
                    description = self.translate(description_key, count=f"{len(sheet.records):,}")
                    yield sheet.as_sheet(names.sheet(title), title, description)


def unit_of(expr: Expr) -> str:
    """Return a symbol's declared unit, or the unit that follows from any other formula's operands."""
    if isinstance(expr, Symbol):
        return expr.unit
    return "" if expr.measure == units.parse("") else units.spell(expr.measure)
