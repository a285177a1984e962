"""The command run, which computes and stores a revision, or writes the documents of a stored one."""

from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import (
    REPORTS,
    ByOption,
    JsonOption,
    KeyOption,
    LangOption,
    OutOption,
    PeriodOption,
    ProjectArgument,
    YearOption,
    author,
    open_ledger,
)
from sakugen.cli.terminal import show, show_json
from sakugen.text import message

if TYPE_CHECKING:
    pass


@command("runs.help_run")
def run(
    project: ProjectArgument,
    year: YearOption = None,
    period: PeriodOption = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help=help_for("runs.help_revision"))] = None,
    out: OutOption = None,
    key: KeyOption = None,
    by: ByOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.fileio import write_set
    from sakugen.inputs.monitoring_periods import chosen_name
    from sakugen.ledger.revisions import requested_run, result_json
    from sakugen.ledger.tables import Event
    from sakugen.runs.documents import ReportOptions, files_of_run, forms_of_run
    from sakugen.runs.run import run_period
    from sakugen.scheduler.notices import notice_lines
    from sakugen.scheduler.service import folder_for

    name = chosen_name(year, period)
    report_options = ReportOptions(lang, key) if out or not as_json else None
    with open_ledger() as ledger:
        if revision is None:
            new_run, _ = run_period(ledger, project, name, by=author(by), report_options=report_options)
            revision = new_run.revision
        with ledger.reading() as session:
            stored_run = requested_run(session, project, name, revision)
            lines = list(notice_lines(session, session.get_one(Event, stored_run.event), lang))
        if report_options:
            out = out or folder_for(stored_run, REPORTS)
            files = files_of_run(ledger, stored_run, report_options, by=author(by))
            write_set(out, files | forms_of_run(ledger, stored_run, lang))
    if as_json:
        show_json({**result_json(stored_run, lang), "revision": stored_run.revision})
    else:
        show("\n".join([*lines, message("cli.written", path=out and out / "report.html")[lang]]), lang)
    if stored_run.status == "blocked":
        raise typer.Exit(BLOCKED)
