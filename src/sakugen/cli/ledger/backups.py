"""The commands audit, backup and restore."""

from pathlib import Path
from typing import Annotated

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import JsonOption, LangOption, open_ledger
from sakugen.cli.terminal import show, show_findings, show_json
from sakugen.findings import Place, Refusal, error
from sakugen.text import message

BackupArgument = Annotated[Path, typer.Argument(metavar="FILE", help=help_for("ledger.help_backup_file"))]


@command("ledger.help_audit")
def audit(
    head: Annotated[
        str | None, typer.Option("--head", metavar="HASH", help=help_for("ledger.help_head"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.ledger.chain import audit

    with open_ledger() as ledger, ledger.reading() as session:
        report = audit(session, head and head.strip().lower())
    status = "broken" if report.faults else "intact"
    counts = {"events": report.events, "files": report.files, "head": report.head}
    if as_json:
        show_json({"status": status, **counts, "findings": [fault.as_json(lang) for fault in report.faults]})
    else:
        show(message(f"ledger.{status}", **counts), lang, "bold")
        show_findings(report.faults, lang)
    if report.faults:
        raise typer.Exit(BLOCKED)


@command("ledger.help_backup")
def backup(file: BackupArgument, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.ledger.backup import back_up

    with open_ledger() as ledger:
        copied = back_up(ledger, file)
    show(message("ledger.copied", events=copied.events, target=file, head=copied.head), lang)


@command("ledger.help_restore")
def restore(file: BackupArgument, lang: LangOption = DEFAULT_LANGUAGE) -> None:
    from sakugen.ledger.backup import restore

    if not file.is_file():
        raise Refusal(error("reading.not-a-file", Place(str(file))))
    with open_ledger(create=True) as ledger:
        copied = restore(file, ledger)
    show(message("ledger.copied", events=copied.events, target=ledger.name, head=copied.head), lang)
