"""Work out what attaching or detaching changes. The caller writes it to a folder or stores it, whole."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import PurePosixPath

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.filenames import folded, portable_stem
from sakugen.findings import Place, Refusal, field_error
from sakugen.hashing import sha256
from sakugen.inputs.attachments import EVIDENCE_FOLDER, INDEX_FILE, Attachment, as_written
from sakugen.inputs.journal import Values
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reading.attachments.read import parse_row
from sakugen.reading.attachments.table import Fields, IndexTable
from sakugen.reading.evidence import cited_among
from sakugen.reading.formats.media import check_attachment, suffix_of
from sakugen.reading.source import Source
from sakugen.text import Lang

Upload = tuple[str, bytes]
"""A file's name and content."""
_LONGEST = 2000
"""The most characters in one field."""


def naming(log: Log, values: Values) -> dict[str, str]:
    """Return the fields of the index that name a record: its day, and its key or else all its cells."""
    if log.rows == "daily":
        columns = []
    elif isinstance(log.key, TextColumn) and values.get(log.key.name) is not None:
        columns = [log.key.name]
    else:
        columns = [column.name for column in (log.rows == "spans" and log.series) or log.fields]
    cells = (f"{name}={as_written(values[name])}" for name in columns if values.get(name) is not None)
    return {"log": log.name, "date": log.day_of(values), "to": "", "record": "; ".join(cells)}


def evidence_path(source: Source, name: str, content: bytes, taken: Iterable[str] = ()) -> str:
    """Check a file, and return its path in evidence/: a free one, or the one that has it already.

    Phones give many photographs one name, so a name that another file has is numbered.
    """
    check_attachment(name, content, Place("", column="file"))
    paths = [*taken, *(f"{EVIDENCE_FOLDER}/{entry}" for entry in source.list(EVIDENCE_FOLDER))]
    existing = {folded(path): path for path in paths}
    stem = portable_stem(PurePosixPath(name).stem)
    for number in count(1):
        path = f"{EVIDENCE_FOLDER}/{stem}{f'-{number}' * (number > 1)}{suffix_of(name)}"
        other = existing.get(folded(path))
        if other is None or (source.kind(other) == "file" and source.digest(other) == sha256(content)):
            break
    return other or path


def detaching(
    source: Source, attachments: Sequence[Attachment], chosen: Sequence[Attachment]
) -> dict[str, bytes | None]:
    """Return the index without the chosen ones of a project's attachments, and None for each file that goes.

    A file goes if nothing else names it, since evidence that is attached to nothing is in every bundle.
    """
    kept = {each.file for each in attachments if each not in chosen}
    unused = {each.file for each in chosen if each.digest} - kept
    unused -= cited_among(unused, source.read(PROJECT_FILE))
    table = IndexTable.of(source)
    written = [table.rows[each.row] for each in attachments if each in chosen]
    rows = [number for number, fields in table.rows.items() if fields in written]
    return {INDEX_FILE: table.edited(without=rows), **dict.fromkeys(sorted(unused))}


def attaching(
    source: Source, logs: Sequence[Log], fields: Fields, uploads: Iterable[Upload], lang: Lang = "en"
) -> dict[str, bytes]:
    """Return the files to write, by path, so that the uploads are attached as the index's `fields` say.

    A refusal's place has the name of the field at fault. A file that is attached to these records already
    changes nothing, unless it now states another total.
    """
    table, files, rows, outdated = IndexTable.of(source, lang), dict[str, bytes](), [], []
    fields = {name: " ".join(text.split()) for name, text in fields.items()}
    if too_long := [name for name, text in fields.items() if len(text) > _LONGEST]:
        raise Refusal(*(field_error(name, "ledger.too-long", most=_LONGEST) for name in too_long))
    for name, content in dict.fromkeys(uploads):
        path = evidence_path(source, name, content, files)
        if source.kind(path) != "file":
            files[path] = content
        new = parse_row({**fields, "file": path}, logs, Place(""))
        of_the_file = {
            number: parse_row(row, logs, Place(INDEX_FILE, row=number), table.headers)
            for number, row in table.rows.items()
            if row.get("file") in (path, new.name)
        }
        same = {number: old for number, old in of_the_file.items() if old.records == new.records}
        if not any(
            new.stated in ("", old.stated) and new.column in ("", old.column) for old in same.values()
        ):
            outdated += [number for number, old in same.items() if old.column in ("", new.column)]
            days = {"date": new.first, "to": "" if new.last == new.first else new.last}
            stated = {"column": new.column, "total": new.total, "unit": new.unit}
            rows.append({**fields, "file": path, **days, **stated})
        fields = {**fields, "total": ""}  # the pages of one invoice state its total once
    return files | ({INDEX_FILE: table.edited(without=outdated, adding=rows)} if rows else {})
