"""The commands init and check."""

from typing import Annotated

import typer

from sakugen.cli.app import (
    BLOCKED,
    DEFAULT_LANGUAGE,
    REFUSED,
    FolderArgument,
    JsonOption,
    LangOption,
    command,
    help_for,
)
from sakugen.cli.terminal import show, show_findings, show_json
from sakugen.findings import Finding, Refusal, by_severity
from sakugen.text import message


@command("cli.init")
def init(
    folder: FolderArgument,
    methodology: Annotated[
        str, typer.Option("--methodology", metavar="NAME", help=help_for("cli.methodology"))
    ],
    example: Annotated[bool, typer.Option("--example", help=help_for("cli.example"))] = False,
    csv: Annotated[bool, typer.Option("--csv", help=help_for("cli.csv"))] = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from datetime import date

    from sakugen.plugins import load
    from sakugen.projects.init import start_example, start_project

    if example:
        start_example(folder, load(methodology))
    else:
        start_project(folder, load(methodology), lang.code, date.today(), csv=csv)  # noqa: DTZ011
    show(message("cli.started_example" if example else "cli.started", folder=folder), lang.code)


@command("cli.check")
def check(folder: FolderArgument, as_json: JsonOption = False, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.engine.plan import make_plan
    from sakugen.engine.run import last_recorded_year, report_years
    from sakugen.inputs.periods import crediting_years
    from sakugen.reading.project import read_project
    from sakugen.reporting.sections.summary import standing

    reading_findings: tuple[Finding, ...] = ()
    try:
        methodology, inputs = read_project(folder)
        reading_findings = inputs.findings
        last = last_recorded_year(inputs)
        if last is None and any(map(len, inputs.records["logs"].values())):
            last = crediting_years(inputs.project)[0]  # its result says that the rows count in no year
        years = report_years(methodology, inputs, last)
        planned = make_plan(methodology, inputs).result
    except Refusal as refusal:
        findings = by_severity((*refusal.problems, *reading_findings))
        show_findings(findings, lang.code, stderr=True)
        if as_json:
            show_json({"status": "refused", "findings": [finding.as_json(lang.code) for finding in findings]})
        raise typer.Exit(REFUSED) from None

    results = [(None, planned), *((result.year, result) for result in years)]
    reported = set[Finding]()
    by_year: dict[int | None, list[Finding]] = {}
    # A finding of the plan, or with a place, is listed once. Any other is listed for each year that has it.
    for year, result in results:
        by_year[year] = [finding for finding in result.findings if finding not in reported]
        reported |= {finding for finding in by_year[year] if finding.place or year is None}
    blocked = any(result.status == "blocked" for _, result in results)
    if as_json:
        listed = [
            {**finding.as_json(lang.code), "year": year} for year in by_year for finding in by_year[year]
        ]
        show_json({"status": "blocked" if blocked else "ok", "findings": listed})
    else:
        for year, result in results:
            part = message("cli.project_and_plan") if year is None else message("words.year", year=year)
            show(message("words.at", place=part, message=standing(result)), lang.code, "bold")
            show_findings(by_year[year], lang.code)
    if blocked:
        raise typer.Exit(BLOCKED)
