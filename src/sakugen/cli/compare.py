"""The command compare, which ranks a project's design options by their emissions."""

from itertools import cycle
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import REPORTS, FolderArgument, JsonOption, LangOption, OutOption, parse_pairs
from sakugen.cli.terminal import show, show_findings, show_json, show_table
from sakugen.findings import Place, Refusal, error
from sakugen.text import EMPTY, Lang, listing, message, suggestion

if TYPE_CHECKING:
    from sakugen.analysis.designs import Comparison
    from sakugen.declare.methodology import Methodology
    from sakugen.inputs.inputs import Inputs
    from sakugen.reporting.model import Table

_BAR_WIDTH = 40
_FILLS = "#=+:*o%x@~"  # told apart without colour, and on any console


@command("compare.compare")
def compare(
    folder: FolderArgument,
    values: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help=help_for("compare.values"))
    ] = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.analysis import designs
    from sakugen.reading.design_options import read_options
    from sakugen.reading.project import read_project

    methodology, inputs = read_project(folder)
    inputs = _with_trial_values(values or [], methodology, inputs)
    options, strays = read_options(folder, methodology, inputs)
    comparison = designs.compare(
        methodology, inputs, ((option.folder, option.name, option.inputs) for option in options), strays
    )
    if out or not as_json:
        from sakugen.fileio import write_set
        from sakugen.reporting.designs_report import comparison_document
        from sakugen.reporting.render.html import html
        from sakugen.reporting.render.pdf import pdf

        out = out or REPORTS / inputs.project.id / "compare"
        tried = message("compare.tried", values=listing(values)) if values else EMPTY
        document = comparison_document(comparison, lang, tried)
        write_set(out, {"compare.html": html(document), "compare.pdf": pdf(document)})
    if as_json:
        show_json(comparison.as_json(lang))
    else:
        _summarise(comparison, lang)
        show(message("cli.written", path=out and out / "compare.html"), lang)


def _with_trial_values(pairs: list[str], methodology: "Methodology", inputs: "Inputs") -> "Inputs":
    """Return the inputs with NAME=VALUE pairs in place of parameters. An option's own values still win."""
    from sakugen.declare.symbols import Setting
    from sakugen.engine.calculator import read_number
    from sakugen.inputs.project import Entry

    entries = {}
    for name, typed in parse_pairs(pairs).items():
        if (symbol := methodology.parameters.get(name)) is None or symbol.unit == "date":
            hint = suggestion(
                name,
                (known for known, parameter in methodology.parameters.items() if parameter.unit != "date"),
            )
            raise Refusal(error("project.unknown-name", methodology=methodology.name, name=name, hint=hint))
        value = typed.strip() if isinstance(symbol, Setting) else read_number(symbol, typed.strip())
        entries[name] = (Entry(value=value, unit=symbol.unit, source=message("compare.assumed").en),)
    return inputs.overriding(entries, places={("parameters", name): Place(name) for name in entries})


def _summarise(comparison: "Comparison", lang: Lang) -> None:
    from sakugen.reporting.sections.ranking import ranking_note, ranking_table, scenario_table

    show(
        message("words.at", place=comparison.plan.inputs.project.name, message=message("compare.kind")),
        lang,
        "bold",
    )
    _show_report_table(ranking_table(comparison, lang), lang)
    show(ranking_note(comparison), lang, "dim")
    _show_stacks(comparison, lang)
    for exhibit, cases in comparison.scenarios.items():
        show(f"\n{exhibit.title[lang]}", lang, "bold")
        _show_report_table(scenario_table(cases, lang), lang)
        show(message("compare.scenario_units") + exhibit.note, lang, "dim")
    show_findings(comparison.findings, lang)
    for design in (design for design in comparison.designs if design.findings):
        show(design.name, lang, "bold")
        show_findings(design.findings, lang, most=5)


def _show_report_table(table: "Table", lang: Lang) -> None:
    numbers = [index for index, header in enumerate(table.headers) if header.kind == "number"]
    show_table([header.text for header in table.headers], table.rows, lang, numbers)


def _show_stacks(comparison: "Comparison", lang: Lang) -> None:
    """Print a stacked bar for each design, with emissions right of the axis and stored carbon left of it."""
    from sakugen.reporting.sections.ranking import stacked_emissions

    labels, amounts = stacked_emissions(comparison)
    left, right = (
        max(sum(max(sign * amount, 0) for amount in design_amounts) for design_amounts in amounts)
        for sign in (-1, 1)
    )
    scale = _BAR_WIDTH / ((left + right) or 1)

    def bar(design_amounts: list[float], sign: int) -> str:
        drawn, so_far = "", 0.0
        for value, fill in zip(design_amounts, cycle(_FILLS)):
            so_far += max(sign * value, 0)
            drawn = drawn.ljust(round(so_far * scale), fill)
        return drawn

    show("", lang)
    for design, design_amounts in zip(comparison.designs, amounts, strict=True):
        stored, emitted = bar(design_amounts, -1)[::-1].rjust(round(left * scale)), bar(design_amounts, 1)
        show(f" {stored}|{emitted.ljust(round(right * scale))}  {design.name[lang]}", lang)
    show("   ".join(f"{fill} {label[lang]}" for label, fill in zip(labels, cycle(_FILLS))), lang, "dim")
