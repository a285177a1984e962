"""Each equation typeset, and again with its numbers."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import mul

import numpy as np

from sakugen.declare.symbols import OURS, Citation, Equation
from sakugen.engine.parameters import show
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, groups
from sakugen.formula.evaluate import Evaluator
from sakugen.formula.layout import NUMBER_DIGITS, Layout, Token, numeric, symbol_token, symbolic
from sakugen.formula.nodes import Expr, Lookup, Operation, Total, TotalBy
from sakugen.formula.printing import written
from sakugen.reporting.model import Block, Formula, Header, Heading, Paragraph, Section, Table, Toned
from sakugen.reporting.sections.monitoring import spread
from sakugen.text import Lang, figure, in_language, message, translator

_MOST_NAMES = 40


def citation(cite: Citation, lang: Lang) -> Toned:
    return Toned(in_language(cite, lang), "note" if cite == OURS else "muted")


def steps(equation: Equation, evaluator: Evaluator, lang: Lang) -> list[Layout]:
    """In symbols, then in numbers unless that would only repeat the result."""
    in_symbols = symbolic(equation.definition, lang, evaluator)
    if equation.log and isinstance(evaluator, Scope):
        return [in_symbols]
    in_numbers = numeric(equation.definition, lang, evaluator)
    return [in_symbols] if isinstance(in_numbers, Token) else [in_symbols, in_numbers]


def by_name(equation: Equation, scope: Scope) -> dict[str, float]:
    """The value for each destination or factor, where a column has one for each."""
    node = equation.definition
    if not isinstance(node, TotalBy | Lookup) or (isinstance(node, Lookup) and node.per is not None):
        return {}
    codes, names = scope.names(node.on if isinstance(node, TotalBy) else node.names)
    distinct, firsts = np.unique(codes, return_index=True)
    values = scope.rows(equation)[firsts]
    return dict(
        sorted(
            (names[code], value) for code, value in zip(distinct, values.tolist(), strict=True) if code >= 0
        )
    )


def worked(equation: Equation, scope: Scope, lang: Lang, *, elsewhere: bool) -> Iterator[Block]:
    t = translator(lang, "report")
    title = equation.title[lang]
    if elsewhere:
        title = t(f"in_{scope.folder}", title=title)
    value = "" if equation.log else show(scope.figure(equation), equation.unit, NUMBER_DIGITS)
    if equation in scope.carried:
        value = t("carried", value=value, year=scope.carried[equation])
    names = by_name(equation, scope)
    if equation.log and not names:
        rows = f"{len(scope.records[equation.log]):,}"
        title = t(
            "for_each_row",
            title=title,
            count=rows,
            spread=f"{spread(equation, scope)} {equation.unit}".strip(),
        )
    yield Formula(
        title,
        citation(equation.cite, lang),
        symbol_token(equation, lang),
        steps(equation, scope, lang),
        value,
    )
    if names:
        headers = [Header(t("name"), 3), Header(f"{equation.name} [{equation.unit}]", 2, "number")]
        yield Table(
            headers, [(name, figure(v, NUMBER_DIGITS)) for name, v in list(names.items())[:_MOST_NAMES]]
        )
        if len(names) > _MOST_NAMES:
            yield Paragraph(t("more_names", count=len(names) - _MOST_NAMES), "muted")
    for term in _totalled(equation.definition, scope):
        yield from _by_factor(term, scope, lang)


def _totalled(expr: Expr, scope: Scope) -> Iterator[Expr]:
    if isinstance(expr, Total):
        yield expr.term
    elif isinstance(expr, Operation):
        for part in scope.parts(expr):
            yield from _totalled(part, scope)


def _multiplied(expr: Expr) -> list[Expr]:
    product = isinstance(expr, Operation) and expr.operator == "*"
    return [factor for part in expr.parts for factor in _multiplied(part)] if product else [expr]


def _by_factor(term: Expr, scope: Scope, lang: Lang) -> Iterator[Table]:
    """A sum of amounts times the factors that their rows name, so that it can be followed by hand."""
    parts = _multiplied(term)
    lookups = [part for part in parts if isinstance(part, Lookup) and part.per is None]
    if len(lookups) != 1 or len(parts) < 2:
        return
    (lookup,) = lookups
    quantity = reduce(mul, (part for part in parts if part is not lookup))
    codes, names = scope.names(lookup.names)
    amounts, factors = scope.rows(quantity, term.log), scope.rows(lookup)
    rows = [
        [names[code], *(figure(v, NUMBER_DIGITS) for v in (math.fsum(amounts[at]), factors[at[0]]))]
        for code, at in groups(codes).items()
        if code >= 0
    ]
    titles = (f"Σ {written(quantity)[lang]}", f"{message('words.factor')[lang]} [{lookup.unit}]")
    if 0 < len(rows) <= _MOST_NAMES:
        yield Table([Header(lookup.names.title[lang], 3), *(Header(t, 2, "number") for t in titles)], rows)


def calculation_section(result: Result, lang: Lang) -> Section:
    t = translator(lang, "report")
    scope, methodology, books = result.scope, result.methodology, result.accounts
    parts = {
        t("reference"): (methodology.reference,),
        t("project"): (methodology.project,),
        t("recorded_leakage"): () if methodology.leakage is None else (methodology.leakage,),
        t("reserve"): () if methodology.reserve is None else (methodology.reserve,),
        t("reduction_and_credits"): (books.net, books.credits, *([books.deficit] * (not scope.planning))),
        t("further"): tuple(equation for equation in result.roots if equation in methodology.further),
    }
    blocks: list[Block] = [Paragraph(t("calculation_lead"), "muted")]
    done: set[tuple[Scope, Equation]] = set()
    for title, roots in parts.items():
        if roots == (methodology.leakage,) and _unmonitored(result):
            blocks += [Heading(title), Paragraph(t("leakage_not_recorded"))]
            continue
        own: list[Block] = []
        for home, node in scope.trace(*roots):
            if isinstance(node, Equation) and (home, node) not in done and not _idle(node, home, roots):
                done.add((home, node))
                own += worked(node, home, lang, elsewhere=home is not scope)
        blocks += [Heading(title), *own] if own else []
    return Section(t("calculation"), blocks)


def _unmonitored(result: Result) -> bool:
    return result.rule.band != "monitored" and math.isnan(
        result.scope.figure(result.accounts.recorded_leakage)
    )


def _idle(equation: Equation, scope: Scope, roots: tuple[Equation, ...]) -> bool:
    """Whether it only adds up optional logs that the project does without."""
    logs = [home.records[node.log] for home, node in scope.trace(equation) if node.log]
    unused = bool(logs) and all(records.log.optional and not len(records) for records in logs)
    return unused and equation not in roots and (equation.log is not None or scope.figure(equation) == 0)
