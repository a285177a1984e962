"""One figure, followed down to its files, rows and cited factors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sakugen.declare.logs import Column, LogSymbol
from sakugen.declare.symbols import MONITORED, Equation, Fact
from sakugen.engine.gaps import blank_rule
from sakugen.engine.parameters import show
from sakugen.engine.result import Result, or_null
from sakugen.engine.scope import Scope, groups
from sakugen.engine.settlement import PLANNED_SHARE
from sakugen.findings import Place, Refusal, error
from sakugen.formula.evaluate import Evaluator
from sakugen.formula.layout import NUMBER_DIGITS, symbolic
from sakugen.formula.nodes import Earlier, Expr, Lookup, Symbol, Within
from sakugen.formula.printing import plain
from sakugen.inputs.project import LOCK_FILE
from sakugen.reporting.sections.calculation import by_name, steps
from sakugen.reporting.sections.monitoring import provenance, spread
from sakugen.text import Lang, amount, in_language, listing, message, suggestion

_MOST_SHOWN = 12


@dataclass(frozen=True)
class Rows:
    """The rows of one file or sheet that a column's figures came from."""

    place: Place
    runs: list[tuple[int, int]]
    """The first and last row of each unbroken run."""


@dataclass(frozen=True, kw_only=True)
class Step:
    symbol: str
    title: str = ""
    value: float = math.nan
    unit: str = ""
    shown: str = ""
    node: Expr | None = None
    scope: Scope | None = None
    workings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Its citation or source, its files and rows, and the cells that were filled."""
    rows: list[Rows] = field(default_factory=list)
    parts: list[Step] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return {
            "symbol": self.symbol,
            "title": self.title,
            "value": or_null(self.value),
            "unit": self.unit,
            "workings": self.workings,
            "notes": self.notes,
            "cells": [
                {"file": r.place.file, "sheet": r.place.sheet, "column": r.place.column, "rows": r.runs}
                for r in self.rows
            ],
            "parts": [part.as_json() for part in self.parts],
        }

    def lines(self) -> Iterator[str]:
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


def explain(result: Result, name: str, lang: Lang) -> Step:
    methodology = result.methodology
    known: dict[str, Symbol] = {**methodology.columns, **methodology.symbols, **result.accounts.equations}
    symbol = known.get(name, known.get(methodology.named(name)))
    if symbol is None:
        hint = suggestion(name, [full for full in methodology.columns if full.endswith(f".{name}")] or known)
        raise Refusal(error("project.unknown-name", methodology=methodology.name, name=name, hint=hint))
    return _Explainer(result, lang).step(symbol, result.scope)


def worked_lines(symbol: Symbol, evaluator: Evaluator, lang: Lang) -> Iterator[str]:
    """Each equation on the way to this one, with its numbers."""
    for _, node in evaluator.trace(symbol):
        computed = isinstance(node, Equation) and node not in evaluator.pinned
        if isinstance(node, Symbol) and (computed or node is symbol):
            workings = steps(node, evaluator, lang) if computed and isinstance(node, Equation) else []
            yield " = ".join((node.name, *map(plain, workings), show(evaluator.figure(node), node.unit, 10)))


@dataclass
class _Explainer:
    result: Result
    lang: Lang
    seen: set[tuple[Expr, Scope | None]] = field(default_factory=set)

    def t(self, name: str, /, **values: object) -> str:
        return message(f"explain.{name}", **values)[self.lang]

    def step(self, node: Expr, scope: Scope) -> Step:
        step = replace(self.head(node, scope), node=node, scope=scope)
        if (node, scope) in self.seen:
            return replace(step, title=self.t("see_above"))
        self.seen.add((node, scope))
        match node:
            case Equation():
                return self.equation(step, node, scope)
            case LogSymbol():
                return self.column(step, node, scope)
            case Fact():
                return self.fact(step, node)
            case Lookup():
                return replace(step, notes=list(self.factors(node, scope)), parts=self.parts(node, scope))
            case Earlier():
                years = [(past.year.number, past.figure(node.term)) for past in scope.past]
                notes = [
                    self.t("in_year", year=year, value=amount(value, "", NUMBER_DIGITS))
                    for year, value in years
                ]
                return replace(step, notes=notes or [self.t("first_year")])
            case Within():
                home = scope.scope_of(node)
                return replace(step, parts=self.parts(node, home))
        return replace(step, notes=list(self.parameter(node, scope)))

    def head(self, node: Expr, scope: Scope) -> Step:
        if not isinstance(node, Symbol):
            value = math.nan if node.log else scope.figure(node)
            shown = "" if node.log else amount(value, "", NUMBER_DIGITS)
            return Step(symbol=plain(symbolic(node, self.lang)), value=value, shown=shown)
        named = Step(symbol=node.name, title=node.title[self.lang], unit=node.unit)
        if node.log:
            numeric = isinstance(node, Column | Equation)
            shown = f"{spread(node, scope)} {node.unit}".strip() if numeric else ""
            return replace(
                named,
                symbol=f"{node.log}.{node.name}" if isinstance(node, LogSymbol) else node.name,
                shown=shown,
            )
        supplied = scope.year.parameter(node)
        if supplied and isinstance(supplied.value, str):
            return replace(named, shown=supplied.value)
        return replace(
            named, value=scope.figure(node), shown=show(scope.figure(node), node.unit, NUMBER_DIGITS)
        )

    def parts(self, node: Expr, scope: Scope) -> list[Step]:
        return [self.step(part, scope) for part in scope.named_parts(node)]

    def equation(self, step: Step, node: Equation, scope: Scope) -> Step:
        notes = [self.t("rule", cite=in_language(node.cite, self.lang))]
        if node in scope.carried:
            notes.append(self.t("carried", year=scope.carried[node]))
        named = [
            f"{name}: {amount(value, node.unit, NUMBER_DIGITS)}"
            for name, value in by_name(node, scope).items()
        ]
        notes += [listing(named, _MOST_SHOWN)[self.lang]] * bool(named)
        workings = [plain(layout) for layout in steps(node, scope, self.lang)]
        return replace(step, workings=workings, notes=notes, parts=self.parts(node, scope))

    def column(self, step: Step, node: LogSymbol, scope: Scope) -> Step:
        records = scope.records[node.of]
        sources, numbers = records.origins(node.name)
        rows = [
            Rows(replace(records.place(int(positions[0]), node.name), row=None), _runs(numbers[positions]))
            for positions in groups(sources).values()
        ]
        notes = [
            self.t("cells", place=r.place.text, rows=listing(map(_span, r.runs), _MOST_SHOWN)) for r in rows
        ]
        for gap in (gap for gap in scope.gaps if gap.column is node):
            cells = (
                self.t(
                    "filled_cell",
                    place=replace(records.place(int(at), node.name), column=None).text,
                    value=amount(value, node.unit),
                )
                for at, value in zip(gap.positions, gap.values.tolist(), strict=True)
            )
            notes += [self.t("filled", rule=blank_rule(gap.column)), *cells]
        return replace(step, rows=rows, notes=notes or [self.t("no_rows")])

    def fact(self, step: Step, node: Fact) -> Step:
        rule = self.result.rule
        if node not in (PLANNED_SHARE, MONITORED):
            return replace(step, notes=[self.t("by_the_engine")])
        if rule.locked_on:
            return replace(step, notes=[self.t("locked", file=LOCK_FILE, date=rule.locked_on)])
        share = self.step(self.result.accounts.share, self.result.first_plan)
        return replace(step, notes=[self.t("from_the_plan")], parts=[share])

    def factors(self, node: Lookup, scope: Scope) -> Iterator[str]:
        scope.value(node)
        for factor in dict.fromkeys(filter(None, scope.found[node].factors)):
            where = f" ({factor.place.text[self.lang]})" if factor.place else ""
            yield f"{factor.name} = {factor.shown}{where}: {provenance(factor)[self.lang]}"

    def parameter(self, node: Expr, scope: Scope) -> Iterator[str]:
        supplied = scope.year.parameter(node) if isinstance(node, Symbol) else None
        if supplied is None:
            yield self.t("not_given")
            return
        if supplied.place:
            yield supplied.place.text[self.lang]
        yield self.t("source", source=provenance(supplied))


def _runs(rows: np.ndarray[Any, Any]) -> list[tuple[int, int]]:
    ordered = np.unique(rows)
    return [
        (int(run[0]), int(run[-1])) for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    ]


def _span(run: tuple[int, int]) -> str:
    return "–".join(map(str, dict.fromkeys(run)))
