"""The calculation section, which shows each equation in symbols and again with its numbers."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import mul

import numpy as np

from sakugen.declare.symbols import OURS, Citation, Equation
from sakugen.engine.parameters import format_value
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import Evaluator
from sakugen.formula.layout import (
    NUMBER_DIGITS,
    Layout,
    Row,
    Token,
    number_token,
    numeric,
    symbol_token,
    symbolic,
)
from sakugen.formula.nodes import Expr, Operation, Symbol, is_date
from sakugen.formula.printing import formula_text
from sakugen.formula.record_nodes import Lookup, Total, TotalBy
from sakugen.inputs.matching import indices_by_code
from sakugen.reporting.model import Block, Formula, Header, Heading, Paragraph, Section, Table, TonedLabel
from sakugen.reporting.sections.monitoring import value_range
from sakugen.text import Lang, Text, figure, in_language, message, translator, unit_in_words

_MOST_NAMES = 40
_TITLES_BY_FOLDER = {
    "plan": "report.in_plan",
    "reference": "report.in_reference",
    "before_start": "report.in_before_start",
    "nothing": "report.in_nothing",
}


def citation(cite: Citation, lang: Lang) -> TonedLabel:
    """Return a citation as a label, highlighted if the rule is this software's and not the publication's."""
    return TonedLabel(in_language(cite, lang), "note" if cite == OURS else "muted")


def equation_steps(equation: Equation, evaluator: Evaluator, lang: Lang) -> list[Layout]:
    """Return an equation's right-hand side in symbols, and then in numbers.

    The numbers are left out if they would only repeat the result, or if each row of a log has its own.
    """
    in_symbols = symbolic(equation.definition, lang, evaluator)
    if equation.log and isinstance(evaluator, Scope):
        return [in_symbols]
    in_numbers = numeric(equation.definition, lang, evaluator)
    return [in_symbols] if isinstance(in_numbers, Token) else [in_symbols, in_numbers]


def _naming_column(equation: Equation, scope: Scope) -> Symbol | None:
    """Return the column whose names each have one value of an equation, if there is one."""
    node = equation.definition
    if isinstance(node, TotalBy):
        return None if node.key is node.on else node.on  # by its own key, it would only list the log again
    if isinstance(node, Lookup) and node.per is None:
        return node.names
    log = scope.records[equation.log].log if equation.log else None
    if log is None or log.rows != "register" or is_date(equation):
        return None
    return None if log.programme else log.key  # members have a section of their own


def values_by_name(equation: Equation, scope: Scope) -> dict[str, float]:
    """Return an equation's value for each name, such as each destination or factor, sorted by name.

    The result is empty unless the equation is a total by name, a look-up of a factor by name alone, or a
    figure of each row of a register.
    """
    if (column := _naming_column(equation, scope)) is None:
        return {}
    codes, names = scope.names(column)
    distinct_codes, first_rows = np.unique(codes, return_index=True)
    values = scope.rows(equation)[first_rows]
    return dict(
        sorted(
            (names[code], value)
            for code, value in zip(distinct_codes, values.tolist(), strict=True)
            if code >= 0
        )
    )


def worked_equation(equation: Equation, scope: Scope, lang: Lang, *, elsewhere: bool) -> Iterator[Block]:
    """Yield an equation with its numbers, followed by any tables of its values by name or by factor.

    `elsewhere` means that `scope` is not the report's own, so the title says which records it is computed
    from.
    """
    translate = translator(lang)
    title = equation.title[lang]
    if elsewhere:
        title = translate(_TITLES_BY_FOLDER[scope.folder], title=title)
    value = "" if equation.log else format_value(scope.figure(equation), equation.unit, NUMBER_DIGITS)
    if equation in scope.carried:
        value = translate("report.carried", value=value, year=scope.carried[equation])
    named_values = values_by_name(equation, scope)
    if equation.log and not named_values:
        row_count = f"{len(scope.records[equation.log]):,}"
        title = translate(
            "report.for_each_row",
            title=title,
            count=row_count,
            spread=unit_in_words(
                f"{value_range(equation, scope)} {equation.unit.replace('date', '')}".strip()
            ),
        )
    yield Formula(
        title,
        citation(equation.cite, lang),
        symbol_token(equation, lang),
        equation_steps(equation, scope, lang),
        value,
    )
    if named_values:
        labels = _factor_labels(equation.definition, scope, lang)
        headers = [
            Header(translate("report.name"), 3),
            Header(f"{equation.name} [{equation.unit}]" if equation.unit else equation.name, 2, "number"),
        ]
        yield Table(
            headers,
            [
                (labels.get(name, name), figure(named_value, NUMBER_DIGITS))
                for name, named_value in list(named_values.items())[:_MOST_NAMES]
            ],
        )
        if len(named_values) > _MOST_NAMES:
            yield Paragraph(translate("report.more_names", count=len(named_values) - _MOST_NAMES), "muted")
    for term in _summed_terms(equation.definition, scope):
        yield from _table_by_factor(term, scope, lang)


def _factor_labels(node: Expr, scope: Scope, lang: Lang) -> dict[str, str]:
    """Return the label of each factor that a look-up found, by its name. Any other formula has none."""
    factors = (
        scope.resolved_factors[node].factors
        if isinstance(node, Lookup) and node in scope.resolved_factors
        else ()
    )
    return {factor.name: factor.label[lang] for factor in factors if factor}


def _summed_terms(expr: Expr, scope: Scope) -> Iterator[Expr]:
    """Yield the term of each total that a formula holds directly, and not inside another equation."""
    if isinstance(expr, Total):
        yield expr.term
    elif isinstance(expr, Operation):
        for part in scope.parts(expr):
            yield from _summed_terms(part, scope)


def _multiplicands(expr: Expr) -> list[Expr]:
    """Return the operands of a product, flattening nested products. Any other formula is returned alone."""
    is_product = isinstance(expr, Operation) and expr.operator == "*"
    return [factor for part in expr.parts for factor in _multiplicands(part)] if is_product else [expr]


def _table_by_factor(term: Expr, scope: Scope, lang: Lang) -> Iterator[Table]:
    """Yield a table of the summed quantity for each factor, if the term is a quantity times one look-up.

    The table lets a reader recompute the total by hand. It is left out if there are too many factors.
    """
    parts = _multiplicands(term)
    lookups = [part for part in parts if isinstance(part, Lookup) and part.per is None]
    if len(lookups) != 1 or len(parts) < 2:
        return
    (lookup,) = lookups
    quantity = reduce(mul, (part for part in parts if part is not lookup))
    codes, names = scope.names(lookup.names)
    amounts, factors = scope.rows(quantity, term.log), scope.rows(lookup)
    labels = _factor_labels(lookup, scope, lang)
    rows = [
        [
            labels.get(names[code], names[code]),
            *(
                figure(value, NUMBER_DIGITS)
                for value in (math.fsum(amounts[positions]), factors[positions[0]])
            ),
        ]
        for code, positions in indices_by_code(codes).items()
        if code >= 0
    ]
    titles = (f"Σ {formula_text(quantity)[lang]}", f"{message('words.factor')[lang]} [{lookup.unit}]")
    if 0 < len(rows) <= _MOST_NAMES:
        yield Table(
            [Header(lookup.names.title[lang], 3), *(Header(title, 2, "number") for title in titles)], rows
        )


def calculation_section(result: Result, lang: Lang, *, settled: bool = True) -> Section:
    """Return the section that works through each equation once, from reference emissions to credits.

    A piece of a longer period is not `settled`, so its section ends with its reduction.
    """
    translate = translator(lang)
    scope, methodology, accounts = result.scope, result.methodology, result.settlement
    settlement = (accounts.net, accounts.credits, *([accounts.deficit] * (not scope.planning)))
    leakage_title = (
        translate("report.recorded_leakage")
        if methodology.rules.leakage_limits
        else accounts.leakage.title[lang]
    )
    groups = {
        methodology.rules.emissions("reference")[lang]: (methodology.reference,),
        methodology.rules.emissions("project")[lang]: (methodology.project,),
        translate("schemes.shares"): tuple(
            s.share for s in methodology.counted_sources.values() if scope.planning
        ),
        leakage_title: () if methodology.leakage is None else (methodology.leakage,),
        translate("report.reserve"): () if methodology.reserve is None else (methodology.reserve,),
        translate("report.reduction_and_credits" if settled else "accounts.ER"): settlement
        if settled
        else (accounts.reduction,),
        translate("report.further"): tuple(
            equation for equation in result.roots if equation in methodology.further
        ),
    }
    blocks: list[Block] = [Paragraph(translate("report.calculation_lead"), "muted")]
    shown: set[tuple[Scope, Equation]] = set()
    for title, roots in groups.items():
        if roots == (methodology.leakage,) and _lacks_leakage_records(result):
            blocks += [Heading(title), Paragraph(translate("report.leakage_not_recorded"))]
            continue
        group_blocks: list[Block] = []
        for node_scope, node in scope.trace(*roots):
            if (
                isinstance(node, Equation)
                and (node_scope, node) not in shown
                and not _reads_only_unused_logs(node, node_scope, roots)
            ):
                shown.add((node_scope, node))
                group_blocks += worked_equation(node, node_scope, lang, elsewhere=node_scope is not scope)
        blocks += [Heading(title), *group_blocks] if group_blocks else []
    return Section(translate("report.calculation"), blocks)


def settlement_section(result: Result, lang: Lang) -> Section:
    """Return the section that leads from the sums of a period's pieces to its credits and its deficit."""
    scope, accounts = result.scope, result.settlement
    blocks: list[Block] = []
    for _, node in scope.trace(accounts.net, accounts.credits, accounts.deficit):
        if not isinstance(node, Equation):
            continue
        if pieces := scope.pieces_read(node):
            terms = [
                part
                for piece in pieces
                for part in (Token("operator", "+"), number_token(piece.figure(node)))
            ]
            steps: list[Layout] = [Row(tuple(terms[1:]))] if len(pieces) > 1 else []
            value = format_value(scope.figure(node), node.unit, NUMBER_DIGITS)
            blocks.append(
                Formula(
                    node.title[lang],
                    TonedLabel(piece_rule(pieces)[lang], "muted"),
                    symbol_token(node, lang),
                    steps,
                    value,
                )
            )
        else:
            blocks += worked_equation(node, scope, lang, elsewhere=False)
    return Section(message("periods.settlement")[lang], blocks)


def piece_rule(pieces: Sequence[Scope]) -> Text:
    """Say how a period's figure is taken from the pieces that it reads."""
    return message("periods.sum_of_pieces" if len(pieces) > 1 else "periods.of_last_piece")


def _lacks_leakage_records(result: Result) -> bool:
    """Return whether leakage need not be monitored in this band and the records do not give it."""
    return result.rule.band != "monitored" and math.isnan(
        result.scope.figure(result.settlement.recorded_leakage)
    )


def _reads_only_unused_logs(equation: Equation, scope: Scope, roots: tuple[Equation, ...]) -> bool:
    """Return whether an equation can be left out, as it reads only optional logs that have no records."""
    logs = [node_scope.records[node.log] for node_scope, node in scope.trace(equation) if node.log]
    unused = bool(logs) and all(records.log.optional and not len(records) for records in logs)
    return unused and equation not in roots and (equation.log is not None or scope.figure(equation) == 0)
