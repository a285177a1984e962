"""The commands attach and detach."""

import itertools
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import ByOption, JsonOption, LangOption, author, open_ledger, read_file
from sakugen.cli.terminal import show, show_json
from sakugen.findings import Place, Refusal, error
from sakugen.text import message

if TYPE_CHECKING:
    from sakugen.inputs.attachments import Attachment
    from sakugen.inputs.inputs import Inputs


def _option(name: str, metavar: str) -> Any:
    help_text = help_for(f"attachments.help_{name}")
    return typer.Option(f"--{name}", metavar=metavar, help=help_text, show_default=False)


@command("attachments.help_attach")
def attach(
    project: Annotated[str, typer.Argument(metavar="DIR", help=help_for("attachments.help_project"))],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=help_for("attachments.help_files"))],
    log: Annotated[str, _option("log", "LOG")],
    date: Annotated[str, _option("date", "WHEN")] = "",
    to: Annotated[str, _option("to", "WHEN")] = "",
    record: Annotated[str, _option("record", "TEXT")] = "",
    total: Annotated[str, _option("total", "NUMBER")] = "",
    unit: Annotated[str, _option("unit", "UNIT")] = "",
    column: Annotated[str, _option("column", "NAME")] = "",
    note: Annotated[str, _option("note", "TEXT")] = "",
    in_ledger: Annotated[bool, typer.Option("--ledger", help=help_for("attachments.help_ledger"))] = False,
    by: ByOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.fileio import write_set
    from sakugen.reading.attachments.edit import attaching
    from sakugen.reading.project import read_project
    from sakugen.reading.source import FolderSource

    fields = {"log": log, "date": date, "to": to, "record": record, "note": note}
    fields |= {"total": total, "unit": unit, "column": column}
    uploads = [(file.name, _content(file)) for file in files]
    if in_ledger:
        from sakugen.ledger.changes import attachments
        from sakugen.ledger.source import read_stored

        with open_ledger() as ledger:
            with ledger.reading() as session:
                count = _count_records(read_stored(session, project)[1], fields)
            written = list(attachments.attach(ledger, project, fields, uploads, by=author(by)).files)
    else:
        methodology, inputs = read_project(folder := Path(project))
        count = _count_records(inputs, fields)
        write_set(folder, changed := attaching(FolderSource(folder), methodology.logs, fields, uploads, lang))
        written = list(changed)
    if as_json:
        return show_json({"files": written, "records": count})
    for path in written:
        show(message("cli.written", path=path), lang)
    return show(message("attachments.attached_to", count=f"{count:,}"), lang)


@command("attachments.help_detach")
def detach(
    project: Annotated[str, typer.Argument(metavar="DIR", help=help_for("attachments.help_project"))],
    name: Annotated[str, typer.Argument(metavar="FILE", help=help_for("attachments.help_attached"))],
    in_ledger: Annotated[bool, typer.Option("--ledger", help=help_for("attachments.help_in_ledger"))] = False,
    reason: Annotated[str, _option("reason", "TEXT")] = "",
    by: ByOption = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    moved_to = None
    if in_ledger:
        from sakugen.ledger.changes import attachments
        from sakugen.ledger.source import read_stored

        with open_ledger() as ledger:
            with ledger.reading() as session:
                chosen = _attachments_of(read_stored(session, project)[1], name)
            if not reason.strip():
                raise Refusal(error("attachments.no-reason"))
            attachments.detach(ledger, project, chosen, by=author(by), reason=reason)
    else:
        from sakugen.reading.project import read_project

        inputs = read_project(folder := Path(project))[1]
        chosen = _attachments_of(inputs, name)
        moved_to = _detach_in_folder(folder, inputs, chosen)
    if as_json:
        return show_json({"file": chosen[0].file, "rows": len(chosen), "moved_to": moved_to})
    if moved_to:
        show(message("attachments.moved_to", path=moved_to), lang)
    return show(message("attachments.detached", name=chosen[0].name, count=len(chosen)), lang)


def _attachments_of(inputs: "Inputs", name: str) -> list["Attachment"]:
    """Return the attachments of a file, which is named by its path in the project or in evidence/."""
    path = unicodedata.normalize("NFC", name).replace("\\", "/")
    if chosen := [each for each in inputs.attachments if path in (each.file, each.name)]:
        return chosen
    raise Refusal(error("attachments.not-attached", name=name))


def _detach_in_folder(folder: Path, inputs: "Inputs", chosen: list["Attachment"]) -> str | None:
    """Rewrite the index. A file that nothing names any more moves to detached/, and its path is returned."""
    from sakugen.fileio import unwritable, write_set
    from sakugen.reading.attachments.edit import detaching
    from sakugen.reading.source import FolderSource

    source, path = FolderSource(folder), chosen[0].file
    changed = detaching(source, inputs.attachments, chosen)
    files = {name: content for name, content in changed.items() if content is not None}
    if path not in changed:
        write_set(folder, files)
        return None
    names = (f"detached/{f'{number}-' * (number > 1)}{Path(path).name}" for number in itertools.count(1))
    moved_to = next(name for name in names if not (folder / name).exists())
    write_set(folder, files | {moved_to: source.read(path)})
    try:
        (folder / path).unlink()
    except OSError as exc:
        raise unwritable(folder / path, exc) from None
    return moved_to


def _content(file: Path) -> bytes:
    """Return a file's bytes. One that is too large to attach is refused before it is loaded."""
    from sakugen.reading.formats.media import check_attachment_size

    return read_file(file, lambda size, place: check_attachment_size(size, file.name, place))


def _count_records(inputs: "Inputs", fields: dict[str, str]) -> int:
    """Return how many records the fields name. A record must exist, but a month's may follow its invoice."""
    from sakugen.inputs.attachments import positions_of
    from sakugen.reading.attachments.read import parse_row

    logs = inputs.records["logs"]
    named = parse_row({**fields, "file": "?"}, [records.log for records in logs.values()], Place(""))
    records = logs[named.log]
    count = len(positions_of([named], records)[0])
    if not count and named.is_of_one_record(records.log):
        values = {"log": records.log.title, "target": named.target(records.log)}
        raise Refusal(error("attachments.bad-attachment.no_record", **values))
    return count
