"""Explains one figure as a tree that leads down to its files, rows and cited factors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sakugen.declare.columns import Column, LogSymbol
from sakugen.declare.symbols import MONITORED, Equation, Fact
from sakugen.engine.blank_wording import blank_rule
from sakugen.engine.lock.totals import LOCKED_TOTALS, planned_total
from sakugen.engine.members import member_scope
from sakugen.engine.parameters import format_value
from sakugen.engine.result import Result, or_null
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import PLANNED_SHARE
from sakugen.engine.stock_handover import Cleared
from sakugen.findings import Place, Refusal, error
from sakugen.formula.evaluate import Evaluator
from sakugen.formula.layout import NUMBER_DIGITS, symbolic
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.printing import plain_text
from sakugen.formula.record_nodes import Earlier, Lookup, Previous, Within
from sakugen.inputs.matching import indices_by_code
from sakugen.reporting.sections.calculation import equation_steps, piece_rule, values_by_name
from sakugen.reporting.sections.monitoring import provenance, value_range
from sakugen.text import Lang, amount, in_language, listing, message, suggestion, unit_in_words

_MOST_SHOWN = 12


@dataclass(frozen=True)
class SourceRows:
    """The rows of one file or sheet that a column's figures came from."""

    place: Place
    runs: list[tuple[int, int]]
    """The first and last row of each unbroken run."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """One figure in an explanation, with the figures that it is computed from."""

    symbol: str
    title: str = ""
    value: float = math.nan
    unit: str = ""
    shown: str = ""
    """The value as text, with its unit. For a figure that each row has, the range of its values."""
    node: Expr | None = None
    scope: Scope | None = None
    workings: list[str] = field(default_factory=list)
    """The equation in symbols, and then in numbers."""
    notes: list[str] = field(default_factory=list)
    """The figure's citation or source, the files and rows that it was read from, and any filled cells."""
    rows: list[SourceRows] = field(default_factory=list)
    parts: list[Step] = field(default_factory=list)
    """The figures that this one is computed from."""

    def as_json(self) -> dict[str, Any]:
        """Return this step and all below it, as `explain --json` prints them."""
        return {
            "symbol": self.symbol,
            "title": self.title,
            "value": or_null(self.value),
            "unit": self.unit,
            "workings": self.workings,
            "notes": self.notes,
            "cells": [
                {
                    "file": source.place.file,
                    "sheet": source.place.sheet,
                    "column": source.place.column,
                    "rows": source.runs,
                }
                for source in self.rows
            ],
            "parts": [part.as_json() for part in self.parts],
        }

    def lines(self) -> Iterator[str]:
        """Yield this step and all below it as the lines of a tree, for the terminal."""
        yield "  ".join(
            filter(None, (f"{self.symbol} = {self.shown}" if self.shown else self.symbol, self.title))
        )
        for detail in (*(f"= {working}" for working in self.workings), *self.notes):
            yield ("│ " if self.parts else "  ") + detail
        for part in self.parts:
            head, *rest = part.lines()
            branch, trunk = ("└─ ", "   ") if part is self.parts[-1] else ("├─ ", "│  ")
            yield branch + head
            yield from (trunk + line for line in rest)


def explain(result: Result, name: str, lang: Lang, member: str | None = None) -> Step:
    """Return the explanation of the symbol or column called `name`. An unknown name is refused.

    With `member`, it is computed from the records of that member of a programme alone.
    """
    methodology = result.methodology
    known: dict[str, Symbol] = {**methodology.columns, **methodology.symbols, **result.settlement.equations}
    symbol = known.get(name, known.get(methodology.named(name)))
    if symbol is None:
        hint = suggestion(
            name, [column for column in methodology.columns if column.endswith(f".{name}")] or known
        )
        raise Refusal(error("project.unknown-name", methodology=methodology.name, name=name, hint=hint))
    explainer = _Explainer(result, lang)
    if member is not None:
        return explainer.member_step(symbol, member)
    if result.joined and not any(node is symbol for _, node in result.scope.trace(*result.roots)):
        parts = explainer.piece_steps(symbol, [piece.scope for piece in result.joined])
        notes = [message("periods.by_piece")[lang]]
        return Step(symbol=name, title=symbol.title[lang], unit=symbol.unit, notes=notes, parts=parts)
    return explainer.step(symbol, result.scope)


def worked_lines(symbol: Symbol, evaluator: Evaluator, lang: Lang) -> Iterator[str]:
    """Yield a line for each equation that leads to `symbol`: in symbols, in numbers, and its result."""
    for _, node in evaluator.trace(symbol):
        computed = isinstance(node, Equation) and node not in evaluator.pinned
        if isinstance(node, Symbol) and (computed or node is symbol):
            workings = (
                equation_steps(node, evaluator, lang) if computed and isinstance(node, Equation) else []
            )
            yield " = ".join(
                (node.name, *map(plain_text, workings), format_value(evaluator.figure(node), node.unit, 10))
            )


@dataclass
class _Explainer:
    """Builds the steps of one explanation, and remembers which figures it has already explained."""

    result: Result
    lang: Lang
    seen: set[tuple[Expr, Scope | None]] = field(default_factory=set)

    def translate(self, key: str, /, **values: object) -> str:
        return message(key, **values)[self.lang]

    def step(self, node: Expr, scope: Scope) -> Step:
        """Return the step for a node. A node that was explained before only refers back."""
        step = replace(self.bare_step(node, scope), node=node, scope=scope)
        if (node, scope) in self.seen:
            return replace(step, title=self.translate("explain.see_above"))
        self.seen.add((node, scope))
        if pieces := scope.pieces_read(node):
            return replace(step, notes=[piece_rule(pieces)[self.lang]], parts=self.piece_steps(node, pieces))
        match node:
            case Equation():
                return self.with_workings(step, node, scope)
            case LogSymbol():
                return self.with_source_rows(step, node, scope)
            case Fact():
                return self.with_origin(step, node, scope)
            case Lookup():
                return replace(
                    step, notes=list(self.factor_notes(node, scope)), parts=self.parts(node, scope)
                )
            case Earlier():
                years = [(past.year.number, past.figure(node.term)) for past in scope.years_read(node)]
                notes = [
                    self.translate("explain.in_year", year=year, value=amount(value, "", NUMBER_DIGITS))
                    for year, value in years
                ]
                return replace(step, notes=notes or [self.translate("explain.first_year")])
            case Previous():
                return self.with_year_before(step, node, scope)
            case Within():
                inner_scope = scope.scope_of(node)
                (term,) = scope.parts(node)
                parts = self.parts(node, inner_scope) if term is node.term else [self.step(term, inner_scope)]
                return replace(step, parts=parts)
        return replace(step, notes=list(self.parameter_notes(node, scope)))

    def with_year_before(self, step: Step, node: Previous, scope: Scope) -> Step:
        """Return a stock's step with the steps that give it in the year before, or at first."""
        before = scope.handed_on(node.term)
        if before is None:
            return replace(step, notes=[self.translate("explain.first_year")], parts=self.parts(node, scope))
        notes = [self.translate("explain.in_year", year=before.year.number, value=step.shown)]
        notes += [self.translate("explain.without_doubtful")] * isinstance(before, Cleared)
        return replace(
            step, notes=notes, parts=[self.step(part, before) for part in before.named_in(node.term)]
        )

    def member_step(self, symbol: Symbol, member: str) -> Step:
        """Return the step for one member's figure. Its tonnes in several pieces of a period are added up."""
        scopes = [member_scope(piece.scope, member) for piece in self.result.pieces]
        if len(scopes) == 1:
            return self.step(symbol, scopes[0])
        parts = self.piece_steps(symbol, scopes)
        step = Step(symbol=symbol.name, title=symbol.title[self.lang], unit=symbol.unit, parts=parts)
        if symbol.unit != "tCO2" or symbol.log:
            return step
        value = sum(scope.figure(symbol) for scope in scopes)
        return replace(step, value=value, shown=format_value(value, symbol.unit, NUMBER_DIGITS))

    def piece_steps(self, node: Expr, pieces: Sequence[Scope]) -> list[Step]:
        """Return a figure's step in each of these pieces of the period, titled with the piece's days."""
        steps = ((self.step(node, piece), piece.year.period.text) for piece in pieces)
        return [
            replace(step, title=self.translate("periods.of_year", title=step.title, year=days))
            for step, days in steps
        ]

    def bare_step(self, node: Expr, scope: Scope) -> Step:
        """Return a step with only the node's symbol, title and value."""
        if not isinstance(node, Symbol):
            value = math.nan if node.log else scope.figure(node)
            shown = "" if node.log else amount(value, "", NUMBER_DIGITS)
            return Step(symbol=plain_text(symbolic(node, self.lang)), value=value, shown=shown)
        step = Step(symbol=node.name, title=node.title[self.lang], unit=node.unit)
        if node.log:
            numeric = isinstance(node, Column | Equation) or (node.unit == "date" and node.name != "date")
            spread = f"{value_range(node, scope)} {node.unit.replace('date', '')}".strip() if numeric else ""
            shown = unit_in_words(spread)[self.lang]
            return replace(
                step,
                symbol=f"{node.log}.{node.name}" if isinstance(node, LogSymbol) else node.name,
                shown=shown,
            )
        sourced = scope.year.parameter(node)
        if sourced and isinstance(sourced.value, str):
            return replace(step, shown=sourced.value)
        return replace(
            step, value=scope.figure(node), shown=format_value(scope.figure(node), node.unit, NUMBER_DIGITS)
        )

    def parts(self, node: Expr, scope: Scope) -> list[Step]:
        """Return a step for each named figure that the node reads."""
        return [self.step(part, scope) for part in scope.named_parts(node)]

    def with_workings(self, step: Step, node: Equation, scope: Scope) -> Step:
        """Return an equation's step with its citation, its workings and the steps of its inputs."""
        notes = [self.translate("explain.rule", cite=in_language(node.cite, self.lang))]
        if node in scope.carried:
            notes.append(self.translate("explain.carried", year=scope.carried[node]))
        named_values = [
            f"{name}: {amount(value, node.unit, NUMBER_DIGITS)}"
            for name, value in values_by_name(node, scope).items()
        ]
        notes += [listing(named_values, _MOST_SHOWN)[self.lang]] * bool(named_values)
        workings = [plain_text(layout) for layout in equation_steps(node, scope, self.lang)]
        return replace(step, workings=workings, notes=notes, parts=self.parts(node, scope))

    def with_source_rows(self, step: Step, node: LogSymbol, scope: Scope) -> Step:
        """Return a column's step with the files and rows that it was read from, and its filled cells."""
        records = scope.records[node.of]
        sources, row_numbers = records.origins(node.name)
        rows = [
            SourceRows(
                replace(records.place(int(positions[0]), node.name), row=None),
                _unbroken_runs(row_numbers[positions]),
            )
            for positions in indices_by_code(sources).values()
        ]
        notes = [
            self.translate(
                "explain.cells",
                place=source.place.text,
                rows=listing(map(_run_text, source.runs), _MOST_SHOWN),
            )
            for source in rows
        ]
        for correction in scope.year.corrections if scope.folder == "logs" else ():
            if correction.column is node and (count := (scope.rows(correction.factor, node.of) != 1).sum()):
                notes.append(self.translate("meters.explained", count=count))
        if gap := scope.gap_in(node):
            cells = (
                self.translate(
                    "explain.filled_cell",
                    place=replace(records.place(int(position), node.name), column=None).text,
                    value=amount(value, node.unit),
                )
                for position, value in zip(gap.positions, gap.values.tolist(), strict=True)
            )
            notes += [self.translate("explain.filled", rule=blank_rule(gap.column)), *cells]
        return replace(step, rows=rows, notes=notes or [self.translate("explain.no_rows")])

    def with_origin(self, step: Step, node: Fact, scope: Scope) -> Step:
        """Return a fact's step with a note of what sets it: the engine, the lock or the plan."""
        rule = self.result.rule
        if (total := planned_total(node, scope, self.result.first_plan)) is not None:
            return replace(step, parts=[self.step(total, self.result.first_plan)])
        shares = {source.equations.planned_share: source.equations.share for source in rule.sources.values()}
        asked = {fact for source in rule.sources.values() for fact in source.facts}
        if node in asked and not (rule.locked_on or node in shares):
            return replace(step, notes=[self.result.inputs.place("sources").text[self.lang]])
        if node not in (PLANNED_SHARE, MONITORED, *LOCKED_TOTALS, *asked):
            return replace(step, notes=[self.translate("explain.by_the_engine")])
        if rule.locked_on:
            return replace(
                step, notes=[self.translate("explain.locked", file=rule.locked_in, date=rule.locked_on)]
            )
        share = self.step(shares.get(node, self.result.settlement.share), self.result.first_plan)
        return replace(step, notes=[self.translate("explain.from_the_plan")], parts=[share])

    def factor_notes(self, node: Lookup, scope: Scope) -> Iterator[str]:
        """Yield the value, place and source of each factor that a look-up found."""
        scope.value(node)  # evaluating the look-up records what it found
        for factor in dict.fromkeys(filter(None, scope.resolved_factors[node].factors)):
            where = f" ({factor.place.text[self.lang]})" if factor.place else ""
            yield f"{factor.name} = {factor.shown}{where}: {provenance(factor)[self.lang]}"

    def parameter_notes(self, node: Expr, scope: Scope) -> Iterator[str]:
        """Yield a parameter's place and source, or a note that the project does not give it."""
        sourced = scope.year.parameter(node) if isinstance(node, Symbol) else None
        if sourced is None:
            yield self.translate("explain.not_given")
            return
        if sourced.place:
            yield sourced.place.text[self.lang]
        yield self.translate("explain.source", source=provenance(sourced))


def _unbroken_runs(rows: np.ndarray[Any, Any]) -> list[tuple[int, int]]:
    """Return the first and last number of each run of consecutive row numbers."""
    ordered = np.unique(rows)
    return [
        (int(run[0]), int(run[-1])) for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    ]


def _run_text(run: tuple[int, int]) -> str:
    """Return a run of rows as `3–7`, or as `3` if it is a single row."""
    return "–".join(map(str, dict.fromkeys(run)))
