"""register, import, records, correct, export, audit, backup and restore."""

import getpass
import os
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import BLOCKED, USUAL, FolderArgument, JsonOption, LangOption, command, help_for
from sakugen.cli.terminal import show, show_findings, show_json, show_table
from sakugen.findings import Finding, Place, Refusal, problem
from sakugen.text import Lang, say

if TYPE_CHECKING:
    from sakugen.ledger.database import Ledger
    from sakugen.ledger.drafts import Outcome
    from sakugen.ledger.records import Record

ProjectArgument = Annotated[str, typer.Argument(metavar="ID", help=help_for("ledger.help_project"))]
ByOption = Annotated[str | None, typer.Option("--by", metavar="NAME", help=help_for("ledger.help_by"))]
ReasonOption = Annotated[str, typer.Option("--reason", metavar="TEXT", help=help_for("ledger.help_reason"))]
_MOST_SHOWN = 20


def opened(*, create: bool = False) -> "Ledger":
    from sakugen.ledger.database import Ledger

    return Ledger(create=create)


def author(by: str | None) -> str:
    try:
        return by or os.environ.get("SAKUGEN_USER") or getpass.getuser()
    except (ImportError, KeyError, OSError):  # a container may run under a number with no name
        raise Refusal(problem("ledger.no-author")) from None


@command("ledger.help_register")
def register(
    folder: FolderArgument,
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.ledger.registering import register

    why = reason.strip() or say("ledger.registered_from", folder=folder.resolve().name)[lang.code]
    with opened(create=True) as ledger:
        outcome = register(ledger, folder, date.today(), by=author(by), reason=why)  # noqa: DTZ011
        _tell(ledger, outcome, lang.code, as_json=as_json)


def import_(
    project: ProjectArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help=help_for("ledger.help_file"))],
    path: Annotated[str | None, typer.Option("--as", metavar="PATH", help=help_for("ledger.help_as"))] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help=help_for("ledger.help_dry_run"))] = False,
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.inputs.project import PROJECT_FILE
    from sakugen.ledger.uploads import import_file, preview_file
    from sakugen.reading.limits import check_size

    try:
        check_size(file.stat().st_size, Place(str(file)))
        content = file.read_bytes()
    except OSError as error:
        raise Refusal(problem("project.unreadable", Place(str(file)), reason=error.strerror)) from None
    path = path or (file.name if file.name == PROJECT_FILE else f"logs/{file.name}")
    path += file.name if path.endswith(("/", "\\")) else ""
    with opened() as ledger:
        if dry_run:
            outcome = preview_file(ledger, project, path, content)
        else:
            outcome = import_file(ledger, project, path, content, by=author(by), reason=reason)
        if outcome.refused:
            raise Refusal(*outcome.refused)
        _tell(ledger, outcome, lang.code, as_json=as_json)


import_.__name__ = "import"
command("ledger.help_import")(import_)


@command("ledger.help_retire")
def retire(
    project: ProjectArgument,
    path: Annotated[str, typer.Argument(metavar="PATH", help=help_for("ledger.help_path"))],
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.ledger.uploads import retire_file

    with opened() as ledger:
        outcome = retire_file(ledger, project, path.replace("\\", "/"), by=author(by), reason=reason)
        _tell(ledger, outcome, lang.code, as_json=as_json)


def _tell(ledger: "Ledger", outcome: "Outcome", lang: Lang, *, as_json: bool) -> None:
    from sakugen.ledger.claims import double_claims
    from sakugen.reading.journal import told

    with ledger.reading() as session:
        findings: list[Finding] = [*double_claims(session, outcome.project), *outcome.findings]
    counts = {name: len(getattr(outcome, name)) for name in ("added", "changed", "removed")}
    counts["repeated"] = outcome.repeated
    if as_json:
        files = {"files": list(outcome.files), "retired": list(outcome.retired), "records": counts}
        stored = {"project": outcome.project, "stored": outcome.event is not None}
        return show_json({**stored, **files, "findings": [found.as_json(lang) for found in findings]})
    key = "stored" if outcome.event else "would_store" if outcome.files else "nothing_new"
    about = {"name": outcome.project, "ledger": ledger.name, "files": len(outcome.files)}
    show(
        say(f"ledger.{key}", **about, **{name: f"{count:,}" for name, count in counts.items()}), lang, "bold"
    )
    for path in outcome.retired:
        show(say("ledger.retired", path=path), lang)
    superseded = [
        (change.was, change.now) for change in outcome.changes if change.was and change.loses_something
    ]
    for was, now in superseded[:_MOST_SHOWN]:
        what = told(was.values, now.values) if now else say("ledger.no_longer")
        show(say("words.at", place=(now or was).place.text, message=what), lang)
    if rest := len(superseded[_MOST_SHOWN:]):
        show(say("runs.more", count=f"{rest:,}"), lang)
    return show_findings(findings, lang, most=_MOST_SHOWN)


@command("ledger.help_records")
def records(
    project: ProjectArgument,
    log: Annotated[str, typer.Argument(metavar="LOG", help=help_for("ledger.help_log"))],
    day: Annotated[str, typer.Argument(metavar="[WHEN]", help=help_for("ledger.help_when"))] = "",
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    import re

    from sakugen.ledger.entries import log_of
    from sakugen.ledger.records import history_of, records_of

    if not re.fullmatch(r"(\d{4}(-\d\d){0,2})?", day, re.ASCII):
        raise Refusal(problem("ledger.not-a-span", text=day))
    with opened() as ledger, ledger.reading() as session:
        name = log_of(session, project, log)[0].name
        last = day + "9999-12-31"[len(day) :]
        page = records_of(session, project, name, first=day, last=last, limit=None, withdrawn=True)
        histories = [[r] if r.id == r.version else history_of(session, project, r.id) for r in page.records]
    if as_json:
        listed = [{**own[-1].as_json(), "earlier": [old.as_json() for old in own[:-1]]} for own in histories]
        return show_json({"records": listed})
    return _show_records(histories, lang.code)


def _show_records(histories: "list[list[Record]]", lang: Lang) -> None:
    if not histories:
        return show(say("ledger.no_records"), lang)
    names = list(histories[0][0].values or {})

    def cells(record: "Record") -> list[object]:
        values = [(record.values or {}).get(name) for name in names]
        return ["" if v is None else f"{v:.12g}" if isinstance(v, float) else v for v in values]

    def state(record: "Record", current: "Record") -> object:
        name = "superseded" if record is not current else "counts" if record.values else "withdrawn"
        return say(f"ledger.state_{name}")

    rows = [
        (
            record.id if record is own[0] else "",
            *cells(record),
            state(record, own[-1]),
            record.place.text,
            record.by,
            record.at[:10],
            "" if record is own[0] else record.reason,
        )
        for own in histories
        for record in own
    ]
    about = (say(f"ledger.column_{name}") for name in ("state", "origin", "by", "at", "reason"))
    return show_table((say("ledger.column_record"), *names, *about), rows, lang, numbers=(0,))


@command("ledger.help_correct")
def correct(
    project: ProjectArgument,
    record: Annotated[int, typer.Argument(metavar="RECORD", help=help_for("ledger.help_record"))],
    values: Annotated[
        list[str] | None, typer.Argument(metavar="COLUMN=VALUE...", help=help_for("ledger.help_values"))
    ] = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help=help_for("ledger.help_withdraw"))] = False,
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.ledger import entries
    from sakugen.ledger.records import history_of

    typed: dict[str, str] = {}
    for pair in values or ():
        name, equals, value = pair.replace("＝", "=").partition("=")
        if not equals or name.strip() in typed:
            raise Refusal(problem("cli.not-a-pair", pair=pair))
        typed[name.strip()] = value
    if withdraw == bool(typed):
        raise Refusal(problem("ledger.values-or-withdraw"))
    with opened() as ledger:
        with ledger.reading() as session:
            history = history_of(session, project, record)
        meant = (ledger, project, record, history[-1].version)
        if withdraw:
            history.append(entries.withdraw(*meant, by=author(by), reason=reason))
        else:
            history.append(entries.correct(*meant, typed, by=author(by), reason=reason))
    if as_json:
        return show_json(history[-1].as_json())
    return _show_records([history], lang.code)


@command("ledger.help_export")
def export(project: ProjectArgument, folder: FolderArgument, lang: LangOption = USUAL) -> None:
    from sakugen.ledger.folders import export

    with opened() as ledger, ledger.reading() as session:
        export(session, project, folder)
    show(say("cli.written", path=folder), lang.code)


@command("ledger.help_audit")
def audit(
    head: Annotated[
        str | None, typer.Option("--head", metavar="HASH", help=help_for("ledger.help_head"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = USUAL,
) -> None:
    from sakugen.ledger.chain import audit

    with opened() as ledger, ledger.reading() as session:
        found = audit(session, head and head.strip().lower())
    status = "broken" if found.faults else "intact"
    counts = {"events": found.events, "files": found.files, "head": found.head}
    if as_json:
        show_json(
            {"status": status, **counts, "findings": [fault.as_json(lang.code) for fault in found.faults]}
        )
    else:
        show(say(f"ledger.{status}", **counts), lang.code, "bold")
        show_findings(found.faults, lang.code)
    if found.faults:
        raise typer.Exit(BLOCKED)


BackupArgument = Annotated[Path, typer.Argument(metavar="FILE", help=help_for("ledger.help_backup_file"))]


@command("ledger.help_backup")
def backup(file: BackupArgument, lang: LangOption = USUAL) -> None:
    from sakugen.ledger.backup import back_up

    with opened() as ledger:
        copied = back_up(ledger, file)
    show(say("ledger.copied", events=copied.events, target=file, head=copied.head), lang.code)


@command("ledger.help_restore")
def restore(file: BackupArgument, lang: LangOption = USUAL) -> None:
    from sakugen.ledger.backup import restore

    if not file.is_file():
        raise Refusal(problem("reading.not-a-file", Place(str(file))))
    with opened(create=True) as ledger:
        copied = restore(file, ledger)
    show(say("ledger.copied", events=copied.events, target=ledger.name, head=copied.head), lang.code)
