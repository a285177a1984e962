"""A workbook while it is wired: all that its views of the records share."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, TypeAlias

from sakugen.declare.logs import LogSymbol
from sakugen.declare.symbols import MONITORED, Equation, Fact
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import BLOCKED, PLANNED_SHARE
from sakugen.formula.functions import first, total, when
from sakugen.formula.nodes import Expr, TotalBy
from sakugen.reporting.workbook import gap_formulas
from sakugen.reporting.workbook.cells import View
from sakugen.reporting.workbook.daily_totals import by_day
from sakugen.reporting.workbook.model import Cell, Sheet, SheetRow, SheetTable
from sakugen.reporting.workbook.names import Names
from sakugen.reporting.workbook.parameter_sheets import Supplies
from sakugen.reporting.workbook.record_sheets import RecordSheet
from sakugen.text import Lang, in_language, translator

Part: TypeAlias = Literal["emissions", "credits", "blanks", "further", "checks"]
RESULT_NAMES = ("reference_emissions", "project_emissions", "leakage_emissions", "reduction", "credits")
WIDTHS = (26, 48, 15, 13, 62, 26)


class Book:
    def __init__(self, result: Result, lang: Lang) -> None:
        self.result, self.lang, self.words = result, lang, translator(lang, "workbook")
        self.names = Names((*RESULT_NAMES, "band", "monitored", "blocked", "s_plan", "conditions"))
        self.supplies = Supplies(result.scope.year, self.names, lang)
        self.part: Part = "emissions"
        """Where the figures that are now wired belong."""
        self.figures: dict[tuple[Part, str], list[SheetRow]] = defaultdict(list)
        self._row_equations: dict[Equation, SheetRow] = {}
        self.records: dict[tuple[str, str], RecordSheet] = {}
        self.facts: dict[tuple[Fact, int | None], str] = {
            (fact, None): fact.name for fact in (PLANNED_SHARE, MONITORED, BLOCKED)
        }
        """The cell of each, for one year or for all. `credits` and `checks` make these three."""
        self.views: dict[Scope, View] = {}
        self.main = self.view(result.scope)
        methodology, books = result.methodology, result.accounts
        shown = (methodology.reference, methodology.project, books.leakage, books.reduction, books.credits)
        self.results: dict[Expr, str] = dict(zip(shown, RESULT_NAMES, strict=True))
        # Logs may spell one name differently, and EXACT would then miss it.
        spellings: dict[str, str] = {}
        matched = (c for node in methodology.nodes if isinstance(node, TotalBy) for c in (node.key, node.on))
        self._spellings = {column: spellings for column in matched if isinstance(column, LogSymbol)}

    @cached_property
    def failures(self) -> dict[Expr, Expr]:
        """For each test of a log's rows, the number of rows that fail it."""
        methodology = self.result.methodology
        tests = [test for condition in methodology.eligibility for test in condition.tests]
        tests += [check.holds for check in methodology.checks]
        return {test: total(first(when(test, 0, 1), 0)) for test in tests if test.log}

    def view(self, scope: Scope) -> View:
        year = self.result.scope.year
        if scope.year.number == year.number:  # the first year's plan is then one set of cells
            scope = year.scope(scope.folder)
        if scope not in self.views:
            prefix = "" if scope is self.result.scope else f"{scope.folder}_"
            prefix += "" if scope.year is year else f"{scope.year.number}_"
            heading = self.words(f"from_{scope.folder}", year=scope.year.number)
            self.views[scope] = View(self, scope, prefix, heading)
        return self.views[scope]

    def record_sheet(self, scope: Scope, log: str) -> RecordSheet:
        if (scope.folder, log) not in self.records:
            days = by_day(scope.records[log], (*self.result.methodology.nodes, *self.failures.values()))
            records = (scope.records if days else gap_formulas.as_recorded(scope))[log]
            prefix = "" if scope.folder == "logs" else f"{scope.folder}_"
            sheet = RecordSheet(records, days, prefix, self._spellings, self.names, self.lang)
            self.records[scope.folder, log] = sheet
        return self.records[scope.folder, log]

    def list_row_equation(self, equation: Equation, written: str) -> None:
        """Its formulas stand beside the records, so the calculation says what they are and where."""
        log = self.result.methodology.log(equation.log).title[self.lang]
        title, cite = equation.title[self.lang], Cell(in_language(equation.cite, self.lang), "muted")
        row: SheetRow = [Cell(equation.name, "code"), title, Cell(log, "muted"), equation.unit, written, cite]
        self._row_equations.setdefault(equation, row)

    def tables(self, *parts: Part) -> Iterator[SheetTable]:
        """This year's own figures, and then those from other records."""
        headers = [*map(self.words, ("name", "meaning", "value", "unit", "equation", "citation"))]
        for heading in dict.fromkeys(view.heading for view in self.views.values()):
            rows = {part: self.figures[part, heading] for part in parts if self.figures[part, heading]}
            if heading == self.main.heading:
                yield from (
                    SheetTable(self.words(f"part_{part}"), headers, own) for part, own in rows.items()
                )
            elif rows:
                yield SheetTable(heading, headers, [row for own in rows.values() for row in own])

    def calculation_sheet(self) -> Sheet:
        title, tables = self.words("calculation"), [*self.tables("emissions", "credits", "blanks", "further")]
        if self._row_equations:
            headers = [*map(self.words, ("symbol", "meaning", "log", "unit", "equation", "citation"))]
            tables.append(SheetTable(self.words("for_each_row"), headers, self._row_equations.values()))
        return Sheet(title, title, self.words("about_calculation"), WIDTHS, tables)

    def record_sheets(self) -> Iterator[Sheet]:
        own = ("summary", "calculation", "checks", "parameters", "factors", "marking")
        names = Names(("History", *map(self.words, own)))  # Excel keeps History for itself
        for folder in ("logs", "before_start", "reference", "plan"):
            for log in self.result.methodology.logs:
                if sheet := self.records.get((folder, log.name)):
                    title = self.words(f"log_of_{folder}", log=log.title)
                    about = self.words(f"about_{folder}", count=f"{len(sheet.records):,}")
                    yield sheet.sheet(names.sheet(title), title, about)
