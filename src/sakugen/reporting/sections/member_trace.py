"""One member's reduction, worked out from its own rows."""

import math
from collections.abc import Iterator, Sequence

from sakugen.declare.columns import LogSymbol, TextColumn
from sakugen.declare.symbols import Equation
from sakugen.engine.parameters import format_value
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.formula.layout import NUMBER_DIGITS, symbol_token
from sakugen.formula.nodes import Expr, Symbol
from sakugen.reporting.model import Block, Header, Heading, Math, Pairs, Section, Table
from sakugen.reporting.sections.calculation import worked_equation
from sakugen.reporting.sections.monitoring import provenance
from sakugen.text import Lang, figure, translator, unit_in_words


def member_trace(scope: Scope, lang: Lang) -> Section:
    """Work out the reduction of the one member that a scope holds, in one piece of a period.

    The figures of the whole piece come first, from the reduction down. Then come the parameters, and the
    figures of each row with their equations. Faults are only counted, since findings explain them.
    """
    translate, methodology = translator(lang), scope.year.methodology
    assert methodology.programme is not None
    faults, symbols = methodology.programme.faults, list[Symbol]()

    def visit(node: Expr) -> None:
        if isinstance(node, Symbol) and node not in symbols:
            for part in () if node is faults else scope.named_parts(node):
                visit(part)
            symbols.append(node)

    visit(settlement_equations(methodology).reduction)
    blocks = list(_worked([node for node in reversed(symbols) if node.log is None], scope, lang))
    parameters = [
        (Math(symbol_token(node, lang)), node.title[lang], sourced.shown, provenance(sourced)[lang])
        for node in symbols
        if (sourced := scope.year.parameter(node))
    ]
    if parameters:
        titles = {"members.symbol": 1, "report.name": 3, "report.value": 2, "web.entry_source": 5}
        headers = [Header(translate(key), width) for key, width in titles.items()]
        blocks += [Heading(translate("web.parameters")), Table(headers, parameters)]
    for log in (log for log in methodology.logs if log.programme and len(scope.records[log.name])):
        if own := [node for node in symbols if node.log == log.name and not isinstance(node, TextColumn)]:
            own.sort(key=lambda node: (node not in (log.time, log.end), not isinstance(node, LogSymbol)))
            blocks += [Heading(log.title[lang]), _row_table(own, scope, lang)]
            blocks += _worked([node for node in own if node is not faults], scope, lang)
    return Section(scope.year.period.text[lang], blocks)


def _worked(symbols: Sequence[Symbol], scope: Scope, lang: Lang) -> Iterator[Block]:
    for equation in (node for node in symbols if isinstance(node, Equation)):
        yield from worked_equation(equation, scope, lang, elsewhere=False)


def _row_table(symbols: Sequence[Symbol], scope: Scope, lang: Lang) -> Table | Pairs:
    """Tabulate the figures of each row of one log, with a column for each symbol. One row runs down."""
    headers = [
        Header(
            node.title[lang] + f" [{unit_in_words(node.unit)[lang]}]" * (node.unit not in ("", "date")),
            1,
            "number",
        )
        for node in symbols
    ]
    columns = (
        [
            format_value(v, "date") if node.unit == "date" and math.isfinite(v) else figure(v, NUMBER_DIGITS)
            for v in scope.rows(node).tolist()
        ]
        for node in symbols
    )
    rows = list(zip(*columns, strict=True))
    if len(rows) == 1:
        return Pairs([(header.text, cell) for header, cell in zip(headers, rows[0], strict=True)])
    return Table(headers, rows)
