"""The commands register, import, retire and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import (
    ByOption,
    FolderArgument,
    JsonOption,
    LangOption,
    ProjectArgument,
    ReasonOption,
    author,
    open_ledger,
    read_file,
    today,
)
from sakugen.cli.terminal import show, show_findings, show_json
from sakugen.findings import Finding, Refusal
from sakugen.text import Lang, message

if TYPE_CHECKING:
    from sakugen.ledger.changes.draft import Outcome
    from sakugen.ledger.database import Ledger

_MAX_SHOWN = 20


@command("ledger.help_register")
def register(
    folder: FolderArgument,
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.ledger.changes.register import register

    why = reason.strip() or message("ledger.registered_from", folder=folder.resolve().name)[lang]
    with open_ledger(create=True) as ledger:
        outcome = register(ledger, folder, today(), by=author(by), reason=why)
        _show_outcome(ledger, outcome, lang, as_json=as_json)


@command("ledger.help_import")
def import_(
    project: ProjectArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help=help_for("ledger.help_file"))],
    path: Annotated[str | None, typer.Option("--as", metavar="PATH", help=help_for("ledger.help_as"))] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help=help_for("ledger.help_dry_run"))] = False,
    only_add: Annotated[bool, typer.Option("--add", help=help_for("ledger.help_add"))] = False,
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.inputs.project import PROJECT_FILE
    from sakugen.ledger.changes.uploads import (
        checked_path,
        import_file,
        path_to_add,
        path_to_replace,
        preview_file,
    )
    from sakugen.reading.formats.limits import check_size

    content = read_file(file, check_size)
    path = path or (file.name if file.name == PROJECT_FILE else f"logs/{file.name}")
    path += file.name if path.endswith(("/", "\\")) else ""
    with open_ledger() as ledger:
        replacing = bool(reason.strip()) and not only_add
        target = (path_to_replace if replacing else path_to_add)(ledger, project, path, content)
        try:
            if dry_run:
                outcome = preview_file(ledger, project, target, content)
            else:
                outcome = import_file(
                    ledger, project, target, content, by=author(by), reason=reason, only_add=only_add
                )
            if outcome.refused:
                raise Refusal(*outcome.refused)
        except Refusal:
            if not as_json and target.startswith("logs/"):
                _show_refused_counts(preview_file(ledger, project, target, content), lang)
            raise
        if not as_json and outcome.files and not outcome.superseded and target != checked_path(path):
            show(message("ledger.added_as", path=target), lang)
        _show_outcome(ledger, outcome, lang, as_json=as_json)


@command("ledger.help_retire")
def retire(
    project: ProjectArgument,
    path: Annotated[str, typer.Argument(metavar="PATH", help=help_for("ledger.help_path"))],
    by: ByOption = None,
    reason: ReasonOption = "",
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.ledger.changes.uploads import retire_file

    with open_ledger() as ledger:
        outcome = retire_file(ledger, project, path.replace("\\", "/"), by=author(by), reason=reason)
        _show_outcome(ledger, outcome, lang, as_json=as_json)


@command("ledger.help_export")
def export(
    project: ProjectArgument,
    folder: FolderArgument,
    as_of: Annotated[
        int | None, typer.Option("--as-of", metavar="NUMBER", help=help_for("ledger.help_as_of"))
    ] = None,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.ledger.project_files import export

    with open_ledger() as ledger, ledger.reading() as session:
        export(session, project, folder, as_of)
    show(message("cli.written", path=folder), lang)


def _show_refused_counts(outcome: "Outcome", lang: Lang) -> None:
    if outcome.refused:
        counts = {"errors": len(outcome.refused), "added": len(outcome.added), "repeated": outcome.repeated}
        show(message("ledger.refused_counts", name=outcome.project, **counts), lang)


def _show_outcome(ledger: "Ledger", outcome: "Outcome", lang: Lang, *, as_json: bool) -> None:
    """Print what a change stored or would store, the values that it overwrites, and its findings."""
    from sakugen.ledger.double_claims import double_claims
    from sakugen.reading.logs.journal import describe_changed_cells

    with ledger.reading() as session:
        findings: list[Finding] = [*double_claims(session, outcome.project, name_all=True), *outcome.findings]
    counts = {name: len(getattr(outcome, name)) for name in ("added", "changed", "removed")}
    counts["repeated"] = outcome.repeated
    if as_json:
        files = {"files": list(outcome.files), "retired": list(outcome.retired), "records": counts}
        stored = {"project": outcome.project, "stored": outcome.event is not None}
        return show_json({**stored, **files, "findings": [finding.as_json(lang) for finding in findings]})
    key = (
        "ledger.stored" if outcome.event else "ledger.would_store" if outcome.files else "ledger.nothing_new"
    )
    details = {"name": outcome.project, "ledger": ledger.name, "files": len(outcome.files)}
    show(message(key, **details, **{name: f"{count:,}" for name, count in counts.items()}), lang, "bold")
    for path in outcome.superseded:
        show(message("ledger.superseded", path=path), lang)
    for path in outcome.retired:
        show(message("ledger.retired", path=path), lang)
    overwritten = [
        (change.log, change.was, change.now)
        for change in outcome.changes
        if change.was
        and change.loses_something
        and (change.now or change.was.place.file not in outcome.retired)
    ]
    for log, was, now in overwritten[:_MAX_SHOWN]:
        description = (
            describe_changed_cells(log, was.values, now.values) if now else message("ledger.no_longer")
        )
        show(message("words.at", place=(now or was).place.text, message=description), lang)
    if rest := len(overwritten[_MAX_SHOWN:]):
        show(message("runs.more", count=f"{rest:,}"), lang)
    return show_findings(findings, lang, most=_MAX_SHOWN)
