"""Applying the eligibility conditions and the checks that a methodology declares."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sakugen.declare.checks import Check, Condition
from sakugen.declare.columns import TextColumn
from sakugen.engine.parameters import show_in_words
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, error, finding
from sakugen.formula.layout import numeric, symbolic
from sakugen.formula.nodes import Expr, Symbol, converted
from sakugen.formula.printing import plain_text
from sakugen.inputs.project import Claim
from sakugen.text import LANGS, Text


@dataclass(frozen=True, eq=False)
class TestOutcome:
    """The outcome of one of the tests that an eligibility condition makes of the data."""

    expr: Expr
    passed: bool | None
    """Whether the test holds, or None if the data cannot tell."""
    failed_row: int | None = None
    """The index of the first row that fails, if the test is of a log's rows."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """An eligibility condition, with the project's claim, its evidence and the outcome of each test."""

    condition: Condition
    claim: Claim | None
    has_evidence: bool
    tests: tuple[TestOutcome, ...]

    @property
    def holds(self) -> bool:
        """Whether the condition is declared met, has its evidence, and fails no test."""
        declared = self.claim is not None and self.claim.met
        return declared and self.has_evidence and all(test.passed is not False for test in self.tests)

    @property
    def is_checked(self) -> bool:
        """Whether the condition has tests and the data pass them all. If not, it is at most declared."""
        return bool(self.tests) and all(test.passed for test in self.tests)


def eligibility_verdicts(scope: Scope) -> tuple[Verdict, ...]:
    """Return a verdict on each of the methodology's eligibility conditions."""
    inputs = scope.year.inputs
    return tuple(
        Verdict(
            condition,
            inputs.project.eligibility.get(condition.name),
            condition.name in inputs.evidence,
            tuple(_run_test(expr, scope) for expr in condition.tests),
        )
        for condition in scope.year.methodology.eligibility
    )


def is_contradicted(scope: Scope) -> bool:
    """Return whether the records fail a test of an eligibility condition."""
    return any(test.passed is False for verdict in eligibility_verdicts(scope) for test in verdict.tests)


def would_block(scope: Scope) -> bool:
    """Return whether the records fail a condition's test, or a check whose finding is an error."""
    checks = (check for check in scope.year.methodology.project_checks if check.severity == "error")
    return is_contradicted(scope) or any((scope.value(check.holds) == 0).any() for check in checks)


def _run_test(expr: Expr, scope: Scope) -> TestOutcome:
    if expr.log is None:
        value = scope.figure(expr)
        return TestOutcome(expr, None if math.isnan(value) else bool(value))
    values = scope.rows(expr)
    if len(failed := np.flatnonzero(values == 0)):
        return TestOutcome(expr, False, int(failed[0]))
    return TestOutcome(expr, True if (values == 1).any() else None)


def describe_test(test: TestOutcome, scope: Scope) -> Text:
    """Write a test in symbols, followed by its numbers unless it is of rows or has no outcome."""
    forms = (symbolic, numeric) if test.expr.log is None and test.passed is not None else (symbolic,)
    return Text(
        *(" → ".join(plain_text(form(test.expr, lang, scope.as_read)) for form in forms) for lang in LANGS)
    )


def eligibility_findings(verdict: Verdict, scope: Scope) -> Iterator[Finding]:
    """Give an error for each way in which a condition fails: its claim, its evidence or a test."""
    claim, name = verdict.claim, verdict.condition.name
    place = scope.year.inputs.place("eligibility", name)
    values = {"name": name, "title": verdict.condition.title}
    if claim is None:
        yield error("engine.ineligible.undeclared", place, **values)
    elif not claim.met:
        yield error("engine.ineligible.not_met", place, **values)
    elif not verdict.has_evidence:
        key = "engine.ineligible.evidence_missing" if claim.evidence else "engine.ineligible.no_evidence"
        yield error(key, place, path=claim.evidence, **values)
    for test in verdict.tests:
        if test.passed is False:
            row = (
                None if test.failed_row is None else scope.records[str(test.expr.log)].place(test.failed_row)
            )
            yield error(
                "engine.ineligible.contradicted", row or place, test=describe_test(test, scope), **values
            )


def check_findings(check: Check, scope: Scope) -> Iterator[Finding]:
    """Give the check's finding for the year, or for each row, in which its condition is false."""
    log = check.holds.log
    holds = scope.rows(check.holds) if log else scope.value(check.holds)
    failed = np.flatnonzero(holds == 0).tolist()
    stakes = np.full(holds.size, np.nan)
    if failed and check.at_stake is not None:
        shared_among = 1 if check.at_stake.log else len(failed)
        stakes[:] = scope.value(converted(check.at_stake, "tCO2")) / shared_among
    for position in failed:
        yield check_finding(check, scope, position).with_stake(stakes[position])
    if check.has_margin and check.at_stake is not None and not failed:
        tonnes = scope.figure(converted(check.at_stake, "tCO2"))
        yield finding("note", "stake.within-margin", name=check.code).with_stake(tonnes, minor=True)


def check_finding(check: Check, scope: Scope, position: int) -> Finding:
    """Return the check's finding, with the figures of the row at `position` if it is a check of rows."""
    mentioned, log = scope.year.methodology.mentioned(check), check.holds.log
    values = {name: format_symbol(symbol, scope, position) for name, symbol in mentioned.items()}
    place = scope.records[log].place(position) if log else None
    return Finding(
        check.code, check.severity, check.message.format(**values), place, check.remedy.format(**values)
    )


def format_symbol(symbol: Symbol, scope: Scope, position: int = 0) -> Text | str:
    """Format a symbol's value with its unit. For a column, it is the value in the row at `position`."""
    if isinstance(symbol, TextColumn):
        codes, names = scope.names(symbol)
        name = names[codes[position]] if codes[position] >= 0 else "—"
        return symbol.choices.get(name, name)
    if parameter := scope.year.parameter(symbol):
        return parameter.shown
    return show_in_words(
        float(scope.rows(symbol)[position]) if symbol.log else scope.figure(symbol), symbol.unit
    )
