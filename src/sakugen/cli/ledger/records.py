"""The commands records, correct and changes."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import (
    ByOption,
    JsonOption,
    LangOption,
    ProjectArgument,
    ReasonOption,
    author,
    open_ledger,
    parse_pairs,
)
from sakugen.cli.terminal import show, show_json, show_table
from sakugen.findings import Refusal, error
from sakugen.text import Lang, Text, fold, listing, message

if TYPE_CHECKING:
    from sakugen.declare.columns import AnyColumn
    from sakugen.declare.logs import Log
    from sakugen.ledger.records import Record

_MAX_FILES = 3


@command("ledger.help_records")
def records(
    project: ProjectArgument,
    log: Annotated[str, typer.Argument(metavar="LOG", help=help_for("ledger.help_log"))],
    day: Annotated[str, typer.Argument(metavar="[WHEN]", help=help_for("ledger.help_when"))] = "",
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.ledger.changes.entries import log_of
    from sakugen.ledger.project_files import settings_of
    from sakugen.ledger.records import history_of, records_of

    if not re.fullmatch(r"(\d{4}(-\d\d){0,2})?", day, re.ASCII):
        raise Refusal(error("ledger.not-a-span", text=day))
    with open_ledger() as ledger, ledger.reading() as session:
        declared, settings = log_of(session, project, _name_for(log, settings_of(session, project)[0].logs))
        last = day + "9999-12-31"[len(day) :]
        page = records_of(session, project, declared.name, first=day, last=last, limit=None, withdrawn=True)
        histories = [
            [version] if version.id == version.version else history_of(session, project, version.id)
            for version in page.records
        ]
    if as_json:
        listed = [
            {**history[-1].as_json(), "earlier": [old.as_json() for old in history[:-1]]}
            for history in histories
        ]
        return show_json({"records": listed})
    return _show_records(declared, histories, settings.timezone, lang)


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
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.ledger.changes import entries
    from sakugen.ledger.records import history_of

    if withdraw == bool(values):
        raise Refusal(error("ledger.values-or-withdraw"))
    with open_ledger() as ledger:
        with ledger.reading() as session:
            history = history_of(session, project, record)
            log, settings = entries.log_of(session, project, history[-1].log)
        if history[-1].values is None:
            raise Refusal(error("ledger.record-is-withdrawn", number=record, by=history[-1].by))
        target = (ledger, project, record, history[-1].version)
        if values:
            typed = parse_pairs(values, lambda given: _name_for(given, log.columns))
            history.append(entries.correct(*target, typed, by=author(by), reason=reason))
        else:
            history.append(entries.withdraw(*target, by=author(by), reason=reason))
    if as_json:
        return show_json(history[-1].as_json())
    return _show_records(log, [history], settings.timezone, lang)


def _name_for(given: str, known: "Sequence[Log] | Sequence[AnyColumn]") -> str:
    """Return the name of the log or column that `given` spells, by name or by title in either language."""
    names = {
        fold(spelling): declared.name
        for declared in known
        for spelling in (declared.en, declared.ja, declared.name)
    }
    return names.get(fold(given), given.strip())


def _show_records(log: "Log", histories: "Sequence[Sequence[Record]]", timezone: str, lang: Lang) -> None:
    """Print every version of each record, leaving out the columns that are blank in all of them."""
    from sakugen.inputs.periods import local_day

    if not histories:
        return show(message("ledger.no_records"), lang)
    versions = [record for history in histories for record in history]
    columns = [
        column
        for column in log.columns
        if any((version.values or {}).get(column.name) is not None for version in versions)
    ]

    def header(column: "AnyColumn") -> str:
        name = Text(column.name, column.ja)[lang]
        return f"{name}\n[{column.unit}]" if column.unit not in ("", "date") else name

    def cells(record: "Record") -> list[object]:
        values = [(record.values or {}).get(column.name) for column in columns]
        return [
            "" if value is None else f"{value:.12g}" if isinstance(value, float) else value
            for value in values
        ]

    def state(record: "Record", current: "Record") -> Text:
        if record is not current:
            return message("ledger.state_superseded")
        return message("ledger.state_counts" if record.values else "ledger.state_withdrawn")

    rows = [
        (
            record.id if record is history[0] else "",
            *cells(record),
            state(record, history[-1]),
            record.place.text,
            record.by,
            local_day(timezone, record.at),
            "" if record is history[0] else record.reason,
        )
        for history in histories
        for record in history
    ]
    history_headers = map(
        message,
        (
            "ledger.column_state",
            "ledger.column_origin",
            "ledger.column_by",
            "ledger.column_at",
            "ledger.column_reason",
        ),
    )
    return show_table(
        (message("ledger.column_record"), *map(header, columns), *history_headers), rows, lang, numbers=(0,)
    )


@command("ledger.help_changes")
def changes(
    project: ProjectArgument,
    number: Annotated[
        int | None, typer.Argument(metavar="[NUMBER]", help=help_for("history.help_number"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.inputs.periods import local_time
    from sakugen.ledger.history import changes_to
    from sakugen.ledger.project_files import current_settings

    if number is not None:
        return _show_change(project, number, lang, as_json=as_json)
    with open_ledger() as ledger, ledger.reading() as session:
        entries, settings = changes_to(session, project), current_settings(session, project)
    if as_json:
        return show_json({"changes": [asdict(entry) for entry in entries]})
    rows = [
        (
            entry.number,
            local_time(settings, entry.at),
            entry.by,
            message(f"ledger.kind_{entry.kind}"),
            listing(
                [*entry.files, *(message("ledger.was_retired", path=path) for path in entry.retired)],
                _MAX_FILES,
            ),
            f"{entry.records:,}",
            entry.reason,
        )
        for entry in entries
    ]
    headers = (
        "ledger.column_number",
        "ledger.column_time",
        "ledger.column_by",
        "ledger.column_kind",
        "ledger.column_files",
        "ledger.column_records",
        "ledger.column_reason",
    )
    return show_table([message(key) for key in headers], rows, lang, numbers=(0, 5))


def _show_change(project: str, number: int, lang: Lang, *, as_json: bool) -> None:
    """Print who made one change, when and why, and each thing that it changed, before and after."""
    from sakugen.inputs.periods import local_time
    from sakugen.ledger.account_tables import full_name_of
    from sakugen.ledger.history import change_numbered
    from sakugen.ledger.project_files import current_settings
    from sakugen.web.history.differences import describe_change

    with open_ledger() as ledger, ledger.reading() as session:
        event = change_numbered(session, project, number)
        change = describe_change(session, project, event, slice(0, 2**31))
        at = local_time(current_settings(session, project), event.at)
        author = full_name_of(session, event.actor)
    names = ("subject", "before", "after")
    rows = [
        [text and text[lang] for text in (one.subject, one.before, one.after)] for one in change.differences
    ]
    if as_json:
        return show_json({"differences": [dict(zip(names, row, strict=True)) for row in rows]})
    show(listing(filter(None, [change.title, author, at, event.reason])), lang, "bold")
    return show_table(
        [message(f"history.{name}") for name in names], [[text or "—" for text in row] for row in rows], lang
    )
