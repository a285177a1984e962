"""The commands plan, change-plan, report, explain and demo."""

from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import (
    REPORTS,
    ByOption,
    FolderArgument,
    JsonOption,
    KeyOption,
    LangOption,
    OutOption,
    PeriodOption,
    YearOption,
    author,
    today,
)
from sakugen.cli.terminal import show, show_findings, show_json, show_problems, show_table
from sakugen.text import Lang, message, tonnes

if TYPE_CHECKING:
    from sakugen.engine.result import Result


@command("cli.plan")
def plan(
    folder: FolderArgument,
    lock: Annotated[bool, typer.Option("--lock", help=help_for("cli.lock"))] = False,
    out: OutOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.engine.plan import make_plan
    from sakugen.projects.lock import lock_plan
    from sakugen.reading.project import read_project

    if lock:
        locked = lock_plan(folder, today())
    project_plan = make_plan(*read_project(folder))
    if out or not as_json:
        from sakugen.fileio import write_set
        from sakugen.reporting.report_files import plan_files

        out = out or REPORTS / project_plan.result.inputs.project.id / "plan"
        write_set(out, plan_files(project_plan, lang))
    if as_json:
        show_json(project_plan.as_json(lang))
    else:
        _summarise(project_plan.result, lang)
        if lock:
            show(
                message(
                    "cli.locked" if locked else "cli.already_locked", date=project_plan.result.rule.locked_on
                ),
                lang,
            )
        show(message("cli.written", path=out and out / "plan.html"), lang)
    _exit_if_blocked(project_plan.result)


@command("cli.change_plan")
def change_plan(
    folder: FolderArgument,
    reason: Annotated[str, typer.Option("--reason", metavar="TEXT", help=help_for("cli.change_reason"))],
    by: ByOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.projects.lock import change_plan

    change = change_plan(folder, today(), by=author(by), reason=reason)
    if as_json:
        show_json({"file": change.path, "applies_from": str(change.lock.first_day)})
    else:
        show(message("cli.plan_changed", path=folder / change.path, first_day=change.lock.first_day), lang)


@command("cli.report")
def report(
    folder: FolderArgument,
    year: YearOption = None,
    period: PeriodOption = None,
    out: OutOption = None,
    key: KeyOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.engine.run import report_chosen
    from sakugen.reading.project import read_project

    result = report_chosen(*read_project(folder), year, period)
    if out or not as_json:
        from sakugen.bundle.build import report_files
        from sakugen.bundle.contents import check_folder
        from sakugen.bundle.keys import private_key
        from sakugen.fileio import write_set
        from sakugen.reading.source import FolderSource
        from sakugen.reporting.forms import form_files

        out = out or REPORTS / result.inputs.project.id / result.claim.label
        files = report_files(result, folder, lang, private_key(key) if key else None)
        write_set(out, files | form_files(result, lang))
        show_findings(check_folder(FolderSource(folder), [result]), lang, stderr=True)
    if as_json:
        show_json(result.as_json(lang))
    else:
        _summarise(result, lang)
        show(message("cli.written", path=out and out / "report.html"), lang)
    _exit_if_blocked(result)


@command("cli.explain")
def explain(
    folder: FolderArgument,
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help=help_for("cli.symbol"))],
    year: Annotated[
        int | None, typer.Option("--year", metavar="Y", help=help_for("cli.explain_year"))
    ] = None,
    period: PeriodOption = None,
    member: Annotated[
        str | None, typer.Option("--member", metavar="KEY", help=help_for("rows.member_option"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.engine.run import plan_result, report_chosen
    from sakugen.reading.project import read_project
    from sakugen.reporting.explain import explain

    read = read_project(folder)
    result = plan_result(*read) if year is period is None else report_chosen(*read, year, period)
    step = explain(result, symbol, lang, member)
    if as_json:
        show_json(step.as_json())
    else:
        show("\n".join(step.lines()), lang)


@command("cli.demo")
def demo(out: OutOption = None, as_json: JsonOption = False, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.bundle.build import report_files
    from sakugen.engine.last_recorded import last_recorded_period
    from sakugen.engine.plan import make_plan
    from sakugen.engine.run import report_periods
    from sakugen.fileio import write_set
    from sakugen.plugins import installed
    from sakugen.reading.project import read_project
    from sakugen.reporting.forms import form_files
    from sakugen.reporting.report_files import plan_files
    from sakugen.reporting.sections.summary import status_sentence

    loaded, broken = installed()
    show_problems(broken, lang)
    results: list[Result] = []
    for example in (methodology.example for methodology in loaded if methodology.example):
        methodology, inputs = read_project(example)
        years = report_periods(methodology, inputs, last_recorded_period(inputs))
        results += years
        if as_json and not out:
            continue
        folder = (out or REPORTS) / inputs.project.id
        write_set(folder / "plan", plan_files(make_plan(methodology, inputs), lang))
        for result in years:
            files = report_files(result, example, lang) | form_files(result, lang)
            write_set(folder / result.claim.label, files)
            if not as_json:
                path = folder / result.claim.label / "report.html"
                show(
                    message(
                        "cli.demo_line",
                        path=path,
                        credits=f"{result.credits:,}",
                        status=status_sentence(result),
                    ),
                    lang,
                )
    if as_json:
        show_json({"reports": [result.as_json(lang) for result in results]})


def _summarise(result: "Result", lang: Lang) -> None:
    """Print a result's status, balance, leakage band and first findings."""
    from sakugen.reporting.sections.summary import balance, band_line, status_sentence

    project = result.inputs.project
    kind = message("report.plan") if result.scope.planning else result.claim.title
    show(message("cli.heading", name=project.name, kind=kind, status=status_sentence(result)), lang, "bold")
    rows = [(label, tonnes(value), "tCO2e") for label, value in balance(result)]
    show_table((), [*rows, (message("accounts.credits"), f"{result.credits:,}", "tCO2e")], lang, numbers=(1,))
    show(band_line(result), lang)
    _show_main_findings(result, lang)


def _show_main_findings(result: "Result", lang: Lang) -> None:
    """Print the errors, the largest warnings with their tonnes at stake, and the notes."""
    from sakugen.reporting.sections.stake import largest_groups, stake_line, stake_sentence

    errors, notes = ([f for f in result.findings if f.severity == kind][:10] for kind in ("error", "note"))
    at_stake = result.at_stake
    groups = largest_groups(at_stake)
    show_findings(errors, lang)
    if groups and result.credits:
        show(stake_sentence(result.credits, at_stake.as_json())[0], lang, "bold")
    for group in groups:
        show_findings([group.largest], lang)
        show(f"  {stake_line(group.tonnes, group.count, result.credits)[lang]}", lang, "bold")
    show_findings(notes, lang)
    if unlisted := len(result.findings) - len(errors) - len(groups) - len(notes):
        show(message("cli.more_findings", count=unlisted), lang)


def _exit_if_blocked(result: "Result") -> None:
    if result.status == "blocked":
        raise typer.Exit(BLOCKED)
