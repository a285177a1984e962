"""A methodology in full, from its declaration: for `sakugen methodologies NAME` and for the manual."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sakugen.declare.logs import AnyColumn, Column, TextColumn
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Statistic
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.engine.gaps import blank_rule
from sakugen.formula.nodes import Expr
from sakugen.formula.printing import written
from sakugen.plugins import built_in
from sakugen.text import EMPTY, Lang, Text, amount, figure, in_language, listing, message, translator


def describe_json(methodology: Methodology, lang: Lang) -> dict[str, Any]:
    def symbol(declared: Parameter | Setting | Equation) -> dict[str, Any]:
        about = {
            "title": declared.title[lang],
            "unit": declared.unit,
            "cite": in_language(declared.cite, lang),
        }
        if isinstance(declared, Equation):
            return {**about, "formula": written(declared.definition)[lang]}
        return {**about, "default": declared.default}

    return {
        "name": methodology.name,
        "version": methodology.version,
        "title": methodology.title[lang],
        "publication": methodology.publication[lang],
        "equations": {name: symbol(equation) for name, equation in methodology.equations.items()},
        "parameters": {name: symbol(parameter) for name, parameter in methodology.parameters.items()},
        "logs": {
            log.name: {c.name: {"title": c.title[lang], "unit": c.unit} for c in log.columns}
            for log in methodology.logs
        },
        "eligibility": {condition.name: condition.title[lang] for condition in methodology.eligibility},
    }


def describe(methodology: Methodology, lang: Lang) -> str:
    """As Markdown."""
    return "\n\n".join(_paragraphs(methodology, lang)) + "\n"


def _paragraphs(m: Methodology, lang: Lang) -> Iterator[str]:
    t, r = translator(lang, "description"), translator(lang, "report")

    def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
        lines = (headers, ["---"] * len(headers), *rows)
        cells = ([in_language(cell, lang).replace("|", r"\|") for cell in line] for line in lines)
        return "\n".join(f"| {' | '.join(line)} |" for line in cells)

    def formula(*exprs: Expr) -> str:
        return "; ".join(f"`{written(expr)[lang]}`" for expr in exprs)

    yield f"# {m.title[lang]}"
    yield (
        message("description.about", name=m.name, version=m.version, publication=m.publication) + m.standing
    )[lang]
    yield f"## {r('eligibility')}"
    yield table(
        (r("name"), r("condition"), r("from_data"), r("rule_from")),
        ((f"`{c.name}`", c.title, formula(*c.tests), c.cite) for c in m.eligibility),
    )
    yield f"## {t('equations')}"
    yield table(
        (r("symbol"), r("definition"), t("equation"), r("unit"), r("rule_from")),
        (
            (f"`{e.name}`", _equation_title(e), formula(e.definition), e.unit, e.cite)
            for e in m.equations.values()
        ),
    )
    yield t("engine")
    yield f"## {t('parameters')}"
    yield table(
        (r("symbol"), r("definition"), r("unit"), t("default"), t("notes"), r("rule_from")),
        (
            (f"`{p.name}`", p.title, p.unit, _default(p), _parameter_notes(p), p.cite)
            for p in m.parameters.values()
        ),
    )
    if statistics := [node for node in m.nodes if isinstance(node, Statistic)]:
        yield t("statistics")
        yield table(
            (r("symbol"), r("definition"), r("unit"), t("default"), r("rule_from")),
            (
                (f"`{s.name}`", s.title, s.unit, "" if s.default is None else figure(s.default, 12), s.cite)
                for s in statistics
            ),
        )
    yield f"## {t('logs')}"
    for log in m.logs:
        how = message(
            "description.how", method=log.monitoring.method, frequency=log.monitoring.frequency, cite=log.cite
        )
        yield f"### `{log.name}` {log.ja}"
        yield (
            how
            + message(f"description.{log.rows}")
            + (message("description.optional_log") if log.optional else EMPTY)
        )[lang]
        yield table(
            (t("column"), t("in_japanese"), r("unit"), t("notes")),
            ((f"`{c.name}`", c.ja, "" if c is log.time else c.unit, _column_notes(c)) for c in log.columns),
        )
    if m.checks:
        yield f"## {t('checks')}"
        yield table(
            (r("name"), r("severity"), t("holds"), r("rule_from")),
            ((f"`{c.code}`", message(f"words.{c.severity}"), formula(c.holds), c.cite) for c in m.checks),
        )


def _equation_title(equation: Equation) -> Text:
    return (
        listing([equation.title, message("description.each_row", log=equation.log)])
        if equation.log
        else equation.title
    )


def _default(parameter: Parameter | Setting) -> Text | str:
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
    if isinstance(column, TextColumn) and column.key:
        notes += message("description.key")
    return notes


def manual_pages() -> dict[str, str]:
    """docs/methodologies/, by file name."""
    return {
        f"{m.name}.md": f"{describe(m, 'en')}\n{message('description.generated').en}\n" for m in built_in()
    }


if __name__ == "__main__":
    for name, page in manual_pages().items():
        Path("docs/methodologies", name).write_bytes(page.encode())
