"""The commands init and check."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, REFUSED, command, help_for
from sakugen.cli.options import REPORTS, FolderArgument, JsonOption, LangOption, OutOption, today
from sakugen.cli.terminal import show, show_findings, show_json
from sakugen.findings import Finding, Refusal, by_severity
from sakugen.text import Lang, message

if TYPE_CHECKING:
    from sakugen.declare.methodology import Methodology
    from sakugen.inputs.inputs import Inputs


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
    from sakugen.plugins import load
    from sakugen.projects.init import start_example, start_project

    if example:
        start_example(folder, load(methodology))
    else:
        start_project(folder, load(methodology), lang, today(), csv=csv)
    show(message("cli.started_example" if example else "cli.started", folder=folder), lang)


@command("cli.check")
def check(
    folder: FolderArgument,
    html: Annotated[bool, typer.Option("--html", help=help_for("sheets.html"))] = False,
    out: OutOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.bundle.contents import check_folder
    from sakugen.engine.last_recorded import last_recorded_period
    from sakugen.engine.plan import make_plan
    from sakugen.engine.run import report_periods
    from sakugen.inputs.monitoring_periods import MonitoringPeriod
    from sakugen.reading.project import read_project
    from sakugen.reading.source import FolderSource
    from sakugen.reporting.sections.summary import status_sentence

    def write_page(status: str, findings: Iterable[Finding]) -> None:
        if html or out:
            path = _write_check_page(folder, read, status, by_severity(findings), out, lang)
            if not as_json:
                show(message("cli.written", path=path), lang)

    read = None
    try:
        methodology, inputs = read = read_project(folder)
        last = last_recorded_period(inputs)
        if last is None and any(map(len, inputs.records["logs"].values())):
            last = 1  # its result says that the rows count in no period
        periods = report_periods(methodology, inputs, last)
        planned = make_plan(methodology, inputs).result
        unfit_names = check_folder(FolderSource(folder), periods or [planned])
    except Refusal as refusal:
        findings = by_severity((*refusal.problems, *(read[1].findings if read else ())))
        show_findings(findings, lang, stderr=True)
        write_page("refused", findings)
        if as_json:
            show_json({"status": "refused", "findings": [finding.as_json(lang) for finding in findings]})
        raise typer.Exit(REFUSED) from None

    results = [(None, planned), *((result.claim, result) for result in periods)]
    reported = set[Finding]()
    by_period: dict[MonitoringPeriod | None, list[Finding]] = {}
    # A finding of the plan, or with a place, is listed once. Any other is listed for each period that has it.
    for claim, result in results:
        by_period[claim] = [finding for finding in result.findings if finding not in reported]
        reported |= {finding for finding in by_period[claim] if finding.place or claim is None}
    by_period[None] += unfit_names
    blocked = any(result.status == "blocked" for _, result in results)
    status = "blocked" if blocked else "ok"
    if as_json:
        write_page(status, chain(*by_period.values()))
        listed = [
            {**finding.as_json(lang), "year": claim and claim.years[0], "period": claim and claim.number}
            for claim in by_period
            for finding in by_period[claim]
        ]
        show_json({"status": status, "findings": listed})
    else:
        for claim, result in results:
            part = claim.title if claim else message("cli.project_and_plan")
            show(message("words.at", place=part, message=status_sentence(result)), lang, "bold")
            show_findings(by_period[claim], lang)
        write_page(status, chain(*by_period.values()))
    if blocked:
        raise typer.Exit(BLOCKED)


def _write_check_page(
    folder: Path,
    read: "tuple[Methodology, Inputs] | None",
    status: str,
    findings: Sequence[Finding],
    out: Path | None,
    lang: Lang,
) -> Path:
    """Write check.html and return its path. Without a project that could be `read`, it has no sheets."""
    from sakugen.fileio import write_set
    from sakugen.reading.logs.describe_file import describe_project
    from sakugen.reporting.sheets.check_page import check_page

    title, sheets = str(folder), []
    if read:
        methodology, inputs = read
        title, sheets = inputs.project.name, describe_project(folder, methodology.logs, inputs.project)
    out = out or REPORTS / (read[1].project.id if read else "")
    write_set(out, {"check.html": check_page(title, status, findings, sheets, lang)})
    return out / "check.html"
