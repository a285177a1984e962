"""The commands methodologies, new-methodology and calc."""

from pathlib import Path
from typing import Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import JsonOption, LangOption, parse_pairs
from sakugen.cli.terminal import show, show_json, show_markdown, show_problems, show_table
from sakugen.findings import finding
from sakugen.text import listing, message


@command("cli.methodologies")
def methodologies(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=help_for("cli.methodology"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.plugins import installed, load

    if name:
        from sakugen.reporting.methodology_page import describe, describe_json

        if as_json:
            show_json(describe_json(load(name), lang))
        else:
            show_markdown(describe(load(name), lang))
        return
    loaded, broken = installed()
    show_problems(broken, lang)
    if as_json:
        listed = [
            {"name": methodology.name, "version": methodology.version, "title": methodology.title[lang]}
            for methodology in loaded
        ]
        show_json({"methodologies": listed, "broken": [problem.as_json(lang) for problem in broken]})
    else:
        headers = (message("report.name"), message("report.version"), message("report.methodology"))
        show_table(
            headers,
            [(methodology.name, methodology.version, methodology.title) for methodology in loaded],
            lang,
        )


@command("cli.new_methodology")
def new_methodology(
    name: Annotated[str, typer.Argument(metavar="NAME", help=help_for("cli.new_name"))],
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help=help_for("cli.new_out"))] = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.projects.new_methodology import start_methodology

    folder = out or Path(name)
    start_methodology(name, folder)
    show(message("cli.started_methodology", folder=folder, name=name), lang)


@command("cli.calc")
def calc(
    methodology: Annotated[str, typer.Argument(metavar="METHODOLOGY", help=help_for("cli.methodology"))],
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help=help_for("cli.symbol"))],
    values: Annotated[
        list[str] | None, typer.Argument(metavar="NAME=VALUE...", help=help_for("cli.values"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.engine.calculator import calculate, unused_symbols
    from sakugen.plugins import load
    from sakugen.reporting.explain import worked_lines

    given = parse_pairs(values or ())
    target, calculator = calculate(load(methodology), symbol, given)
    if unused := [each.name for each in unused_symbols(target, calculator)]:
        show_problems([finding("warning", "cli.unused", names=listing(unused), name=symbol)], lang)
    if as_json:
        show_json({"symbol": symbol, "value": calculator.figure(target), "unit": target.unit})
    else:
        show("\n".join(worked_lines(target, calculator, lang)), lang)
