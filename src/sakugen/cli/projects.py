"""init and check."""

from typing import Annotated

import typer

from sakugen.cli.app import BLOCKED, REFUSED, USUAL, FolderArgument, JsonOption, LangOption, command, help_for
from sakugen.cli.terminal import show, show_findings, show_json
from sakugen.findings import Finding, Refusal, by_severity
from sakugen.text import say


@command("cli.init")
def init(
    folder: FolderArgument,
    methodology: Annotated[
        str, typer.Option("--methodology", metavar="NAME", help=help_for("cli.methodology"))
    ],
    example: Annotated[bool, typer.Option("--example", help=help_for("cli.example"))] = False,
    csv: Annotated[bool, typer.Option("--csv", help=help_for("cli.csv"))] = False,
    lang: LangOption = USUAL,
) -> None:
    from datetime import date

    from sakugen.plugins import load
    from sakugen.starting import start_example, start_project

    if example:
        start_example(folder, load(methodology))
    else:
        start_project(folder, load(methodology), lang.code, date.today(), csv=csv)  # noqa: DTZ011
    show(say("cli.started_example" if example else "cli.started", folder=folder), lang.code)


@command("cli.check")
def check(folder: FolderArgument, as_json: JsonOption = False, lang: LangOption = USUAL) -> None:
    from sakugen.engine.plan import make_plan
    from sakugen.engine.years import last_recorded_year, report_years
    from sakugen.reading.folder import read_project

    remarks: tuple[Finding, ...] = ()
    try:
        methodology, inputs = read_project(folder)
        remarks = inputs.findings
        years = report_years(methodology, inputs, last_recorded_year(inputs))
        planned = make_plan(methodology, inputs).result
    except Refusal as refusal:
        findings = by_severity((*refusal.problems, *remarks))
        show_findings(findings, lang.code, stderr=True)
        if as_json:
            show_json({"status": "refused", "findings": [found.as_json(lang.code) for found in findings]})
        raise typer.Exit(REFUSED) from None

    results = [(None, planned), *((result.year, result) for result in years)]
    first_seen: dict[Finding, int | None] = {}
    for year, result in results:
        first_seen |= {found: year for found in result.findings if found not in first_seen}
    blocked = any(result.status == "blocked" for _, result in results)
    if as_json:
        listed = [{**found.as_json(lang.code), "year": year} for found, year in first_seen.items()]
        show_json({"status": "blocked" if blocked else "ok", "findings": listed})
    else:
        for year, result in results:
            part = say("cli.project_and_plan") if year is None else say("words.year", year=year)
            show(say("words.at", place=part, message=say(f"words.{result.status}")), lang.code, "bold")
            show_findings([found for found in result.findings if first_seen[found] == year], lang.code)
    if blocked:
        raise typer.Exit(BLOCKED)
