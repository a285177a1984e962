"""Describes a methodology from its declaration, for `sakugen methodologies NAME` and for the manual."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Statistic
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.blank_wording import blank_rule
from sakugen.formula.nodes import Expr
from sakugen.formula.printing import formula_text
from sakugen.text import EMPTY, Lang, Text, amount, figure, in_language, listing, message, translator

_ROW_KINDS = {
    "daily": "description.daily",
    "dated": "description.dated",
    "yearly": "description.yearly",
    "spans": "rows.about_spans",
    "register": "rows.about_register",
}
_SYMBOL = ("report.symbol", "report.definition")
_CONDITION_HEADERS = ("report.name", "report.condition", "report.from_data", "report.rule_from")
_EQUATION_HEADERS = (*_SYMBOL, "description.equation", "report.unit", "report.rule_from")
_PARAMETER_HEADERS = (*_SYMBOL, "report.unit", "description.default", "description.notes", "report.rule_from")
_STATISTIC_HEADERS = (*_SYMBOL, "report.unit", "description.default", "report.rule_from")
_COLUMN_HEADERS = ("description.column", "description.in_japanese", "report.unit", "description.notes")
_CHECK_HEADERS = ("report.name", "report.severity", "description.holds", "report.rule_from")


def describe_json(methodology: Methodology, lang: Lang) -> dict[str, Any]:
    """Return a methodology's equations, parameters, logs and eligibility conditions as JSON data."""

    def symbol(declared: Parameter | Setting | Equation) -> dict[str, Any]:
        fields = {
            "title": declared.title[lang],
            "unit": declared.unit,
            "cite": in_language(declared.cite, lang),
        }
        if isinstance(declared, Equation):
            return {**fields, "formula": formula_text(declared.definition)[lang]}
        return {**fields, "default": declared.default}

    return {
        "name": methodology.name,
        "version": methodology.version,
        "title": methodology.title[lang],
        "publication": methodology.publication[lang],
        "equations": {name: symbol(equation) for name, equation in methodology.equations.items()},
        "parameters": {name: symbol(parameter) for name, parameter in methodology.parameters.items()},
        "logs": {
            log.name: {
                column.name: {"title": column.title[lang], "unit": column.unit} for column in log.columns
            }
            for log in methodology.logs
        },
        "eligibility": {condition.name: condition.title[lang] for condition in methodology.eligibility},
    }


def describe(methodology: Methodology, lang: Lang) -> str:
    """Return the full description of a methodology, as Markdown."""
    return "\n\n".join(_paragraphs(methodology, lang)) + "\n"


def _paragraphs(methodology: Methodology, lang: Lang) -> Iterator[str]:
    """Yield each heading, paragraph and table of a methodology's description, as Markdown."""
    translate = translator(lang)
    names = {"name": methodology.name, "version": methodology.version}
    about = message("description.about", publication=methodology.publication, **names)
    yield f"# {methodology.title[lang]}"
    yield (about + methodology.standing)[lang]

    yield f"## {translate('report.eligibility')}"
    conditions = [(f"`{c.name}`", c.title, _code(c.tests, lang), c.cite) for c in methodology.eligibility]
    yield _table(_CONDITION_HEADERS, conditions, lang)

    yield f"## {translate('description.equations')}"
    equations = [
        (f"`{e.name}`", _equation_title(e), _code([e.definition], lang), e.unit, e.cite)
        for e in methodology.equations.values()
    ]
    yield _table(_EQUATION_HEADERS, equations, lang)
    yield translate("description.engine")

    yield f"## {translate('description.parameters')}"
    parameters = [
        (f"`{p.name}`", p.title, p.unit, _default(p), _parameter_notes(p), p.cite)
        for p in methodology.parameters.values()
    ]
    yield _table(_PARAMETER_HEADERS, parameters, lang)
    statistics = [
        (f"`{s.name}`", s.title, s.unit, "" if s.default is None else figure(s.default, 12), s.cite)
        for s in methodology.nodes
        if isinstance(s, Statistic)
    ]
    if statistics:
        yield translate("description.statistics")
        yield _table(_STATISTIC_HEADERS, statistics, lang)

    yield f"## {translate('description.logs')}"
    for log in methodology.logs:
        yield from _log_paragraphs(log, lang)

    if methodology.checks:
        yield f"## {translate('description.checks')}"
        checks = [
            (f"`{c.code}`", message(f"words.{c.severity}"), _code([c.holds], lang), c.cite)
            for c in methodology.checks
        ]
        yield _table(_CHECK_HEADERS, checks, lang)


def _log_paragraphs(log: Log, lang: Lang) -> Iterator[str]:
    monitoring = log.monitoring
    how = message("description.how", method=monitoring.method, frequency=monitoring.frequency, cite=log.cite)
    optional = message("description.optional_log") if log.optional else EMPTY
    columns = [
        (
            "`from`" if log.end is not None and column is log.time else f"`{column.name}`",
            column.ja,
            "" if column in (log.time, log.end) else column.unit,
            _column_notes(column),
        )
        for column in log.columns
    ]
    yield f"### `{log.name}` {log.ja}"
    yield (how + message(_ROW_KINDS[log.rows]) + optional)[lang]
    yield _table(_COLUMN_HEADERS, columns, lang)


def _table(header_keys: Sequence[str], rows: Iterable[Sequence[object]], lang: Lang) -> str:
    lines: list[Sequence[object]] = [[*map(message, header_keys)], ["---"] * len(header_keys), *rows]
    cells = ([in_language(cell, lang).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _code(formulas: Iterable[Expr], lang: Lang) -> str:
    return "; ".join(f"`{formula_text(formula)[lang]}`" for formula in formulas)


def _equation_title(equation: Equation) -> Text:
    return (
        listing([equation.title, message("description.each_row", log=equation.log)])
        if equation.log
        else equation.title
    )


def _default(parameter: Parameter | Setting) -> Text | str:
    """Return a parameter's default as text, marked as fixed if a project may not change it."""
    if parameter.default is None or isinstance(parameter, Setting):
        return str(parameter.default or "")
    value = amount(parameter.default, parameter.unit)
    return message("description.fixed", value=value) if parameter.fixed else value


def _parameter_notes(parameter: Parameter | Setting) -> Text:
    if isinstance(parameter, Setting):
        return (
            message("description.choices", choices=listing(parameter.choices)) if parameter.choices else EMPTY
        )
    notes = [parameter.monitoring.method] if parameter.monitoring else []
    return listing(notes + [message("description.recheck")] * parameter.recheck)


def _column_notes(column: AnyColumn) -> Text:
    notes = message("description.optional") if column.optional else EMPTY
    if isinstance(column, Column):
        notes += blank_rule(column)
    if isinstance(column, TextColumn) and column.choices:
        notes += message("description.choices", choices=listing(column.choices))
    if isinstance(column, TextColumn) and column.refers_to is not None:
        notes += message(
            "rows.enter_reference", key=column.refers_to.title, register=column.refers_to.owner.title
        )
    if isinstance(column, TextColumn) and column.key:
        notes += message("description.key")
    return notes
