"""Describes a methodology from its declaration, for `sakugen methodologies NAME` and for the manual."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sakugen.declare.logs import AnyColumn, Column, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Statistic
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.gaps import blank_rule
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

    def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
        lines = (headers, ["---"] * len(headers), *rows)
        cells = ([in_language(cell, lang).replace("|", r"\|") for cell in line] for line in lines)
        return "\n".join(f"| {' | '.join(line)} |" for line in cells)

    def formula(*exprs: Expr) -> str:
        return "; ".join(f"`{formula_text(expr)[lang]}`" for expr in exprs)

    yield f"# {methodology.title[lang]}"
    yield (
        message(
            "description.about",
            name=methodology.name,
            version=methodology.version,
            publication=methodology.publication,
        )
        + methodology.standing
    )[lang]
    yield f"## {translate('report.eligibility')}"
    yield table(
        (
            translate("report.name"),
            translate("report.condition"),
            translate("report.from_data"),
            translate("report.rule_from"),
        ),
        ((f"`{c.name}`", c.title, formula(*c.tests), c.cite) for c in methodology.eligibility),
    )
    yield f"## {translate('description.equations')}"
    yield table(
        (
            translate("report.symbol"),
            translate("report.definition"),
            translate("description.equation"),
            translate("report.unit"),
            translate("report.rule_from"),
        ),
        (
            (
                f"`{equation.name}`",
                _equation_title(equation),
                formula(equation.definition),
                equation.unit,
                equation.cite,
            )
            for equation in methodology.equations.values()
        ),
    )
    yield translate("description.engine")
    yield f"## {translate('description.parameters')}"
    yield table(
        (
            translate("report.symbol"),
            translate("report.definition"),
            translate("report.unit"),
            translate("description.default"),
            translate("description.notes"),
            translate("report.rule_from"),
        ),
        (
            (
                f"`{parameter.name}`",
                parameter.title,
                parameter.unit,
                _default(parameter),
                _parameter_notes(parameter),
                parameter.cite,
            )
            for parameter in methodology.parameters.values()
        ),
    )
    if statistics := [node for node in methodology.nodes if isinstance(node, Statistic)]:
        yield translate("description.statistics")
        yield table(
            (
                translate("report.symbol"),
                translate("report.definition"),
                translate("report.unit"),
                translate("description.default"),
                translate("report.rule_from"),
            ),
            (
                (
                    f"`{statistic.name}`",
                    statistic.title,
                    statistic.unit,
                    "" if statistic.default is None else figure(statistic.default, 12),
                    statistic.cite,
                )
                for statistic in statistics
            ),
        )
    yield f"## {translate('description.logs')}"
    for log in methodology.logs:
        how_measured = message(
            "description.how", method=log.monitoring.method, frequency=log.monitoring.frequency, cite=log.cite
        )
        yield f"### `{log.name}` {log.ja}"
        yield (
            how_measured
            + message(_ROW_KINDS[log.rows])
            + (message("description.optional_log") if log.optional else EMPTY)
        )[lang]
        yield table(
            (
                translate("description.column"),
                translate("description.in_japanese"),
                translate("report.unit"),
                translate("description.notes"),
            ),
            (
                (
                    "`from`" if log.end is not None and c is log.time else f"`{c.name}`",
                    c.ja,
                    "" if c in (log.time, log.end) else c.unit,
                    _column_notes(c),
                )
                for c in log.columns
            ),
        )
    if methodology.checks:
        yield f"## {translate('description.checks')}"
        yield table(
            (
                translate("report.name"),
                translate("report.severity"),
                translate("description.holds"),
                translate("report.rule_from"),
            ),
            (
                (f"`{c.code}`", message(f"words.{c.severity}"), formula(c.holds), c.cite)
                for c in methodology.checks
            ),
        )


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
