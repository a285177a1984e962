"""Turn the rows of the index into attachments."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.formula import units
from sakugen.hashing import sha256
from sakugen.inputs.attachments import EVIDENCE_FOLDER, INDEX_FILE, Attachment, month_of
from sakugen.inputs.journal import Value
from sakugen.reading.attachments.table import Fields, IndexTable
from sakugen.reading.cells.dates import read_day, read_month, read_year
from sakugen.reading.cells.names import title
from sakugen.reading.formats.grid import quoted
from sakugen.reading.formats.media import check_attachment, check_attachment_size
from sakugen.reading.source import FolderSource, ProjectFiles
from sakugen.text import fold, listing

Named = TypeVar("Named", bound=Log | AnyColumn)
Refuse = Callable[..., Refusal]
"""Makes the refusal of one field, given the field's name, the key of its message and the message's values."""

_NUMBER = re.compile(r"-?(\d{1,15}|[1-9]\d{0,2}(,\d{3}){1,4})(\.\d{1,20})?([eE][-+]?\d\d?)?", re.ASCII)


def read_attachments(
    files: ProjectFiles, logs: Iterable[Log]
) -> tuple[tuple[Attachment, ...], list[Finding]]:
    """Return a project's attachments, and an error for each row or file that cannot be used.

    Their digests are not recorded among the files that were read, since a bundle has only its period's.
    """
    attachments, problems = [], list[Finding]()
    try:
        table = IndexTable.of(files.source)
    except Refusal as refusal:
        return (), list(refusal.problems)
    for number, fields in table.rows.items():
        try:
            attachment = parse_row(fields, logs, Place(INDEX_FILE, row=number), table.headers)
            path = files.path_of(attachment.file, Place(INDEX_FILE, row=number))
            path = path if path.startswith(f"{EVIDENCE_FOLDER}/") else f"{EVIDENCE_FOLDER}/{path}"
            attachments.append(replace(attachment, file=path, digest=_digest(files, path), row=number))
        except Refusal as refusal:
            problems += refusal.problems
    return tuple(dict.fromkeys(attachments)), problems


def _digest(files: ProjectFiles, path: str) -> str | None:
    """Return a file's digest, or None if it is missing. The ledger checks a file once, when it stores it."""
    source = files.source
    if source.kind(path) != "file":
        return None
    if not isinstance(source, FolderSource):
        return source.digest(path)
    check_attachment_size(source.size(path), path, Place(INDEX_FILE))
    check_attachment(path, content := source.read(path), Place(INDEX_FILE))
    return sha256(content)


def parse_row(
    fields: Fields, logs: Iterable[Log], place: Place, headers: Mapping[str, str] = {}
) -> Attachment:
    """Return the attachment that a row describes. A refusal's place has the field, or its header."""

    def refuse(name: str, key: str, **values: object) -> Refusal:
        where = replace(place, column=headers.get(name, name))
        return Refusal(error(key, where, text=quoted(fields.get(name, "")), **values))

    if not fields.get("file"):
        raise refuse("file", "attachments.bad-attachment.no_file")
    if (log := _named(fields.get("log", ""), logs)) is None:
        raise refuse("log", "attachments.bad-attachment.log", names=listing(map(title, logs)))
    first, last = _days(fields, log, refuse)
    terms = filter(str.strip, re.split("[;；]", fields.get("record", "")))
    cells = tuple(_cell(term, log, refuse) for term in terms)
    if not (first or cells):
        raise refuse("record" if log.rows == "register" else "date", "attachments.bad-attachment.no_target")
    attachment = Attachment(
        file=fields["file"], log=log.name, first=first, last=last, cells=cells, note=fields.get("note", "")
    )
    return _with_total(attachment, fields, log, refuse) if fields.get("total") else attachment


def _named(written: str, candidates: Iterable[Named]) -> Named | None:
    """Return the log or column that has this name, or this title in either language."""
    return next((c for c in candidates if fold(written) in map(fold, (c.name, c.en, c.ja))), None)


def _days(fields: Fields, log: Log, refuse: Refuse) -> tuple[str, str]:
    """Return the first and last day, or year, that the fields `date` and `to` stand for."""

    def span(name: str) -> tuple[str, str]:
        text = fields.get(name, "")
        if log.rows == "yearly":
            if math.isnan(year := read_year(text)):
                raise refuse(name, "attachments.bad-attachment.year")
            return f"{year:.0f}", f"{year:.0f}"
        if day := read_day(text):
            return str(day), str(day)
        # Excel saves the month 2025-04 as Apr-25.
        if month := read_month(re.sub(r"^([A-Za-z]{3})-(\d\d)$", r"\1-20\2", text)):
            return str(month), str(month_of(month).end)
        raise refuse(name, "attachments.bad-attachment.date")

    if log.rows == "register" or not (fields.get("date") or fields.get("to")):
        return "", ""
    first, last = span("date")[0], span("to" if fields.get("to") else "date")[1]
    if last < first:
        raise refuse("to", "attachments.bad-attachment.backwards")
    return first, last


def _cell(term: str, log: Log, refuse: Refuse) -> tuple[str, Value]:
    """Parse `column=value`, or a slip, lot or member alone."""
    name, *text = map(str.strip, re.split("[=＝]", term, maxsplit=1))
    key = log.key if isinstance(log.key, TextColumn) else log.member
    column, written = (_named(name, log.columns), text[0]) if text else (key, name)
    value: Value = None
    if isinstance(column, TextColumn):
        titled = (
            c for c, label in column.choices.items() if fold(written) in map(fold, (label.en, label.ja))
        )
        value = next(titled, written or None)
    elif isinstance(column, Column):
        value = float(digits) if (digits := _number(written)) else None
    elif column is not None and (day := read_day(written)):
        value = str(day)
    if column is None or value is None:
        raise refuse("record", "attachments.bad-attachment.record", names=listing(map(title, log.fields)))
    return column.name, value


def _number(written: str) -> str:
    """Return a number's text without separators, or "" if it is no number."""
    text = unicodedata.normalize("NFKC", written)
    return text.replace(",", "") if _NUMBER.fullmatch(text) else ""


def totalled_columns(log: Log) -> list[Column]:
    """Return the columns of a log whose total an invoice can state."""
    return [column for column in log.columns if isinstance(column, Column) and units.adds_up(column.unit)]


def _with_total(attachment: Attachment, fields: Fields, log: Log, refuse: Refuse) -> Attachment:
    """Return an attachment with its total. The column may be left out if only one takes the unit."""
    total, unit = _number(fields["total"]), fields.get("unit", "")
    if not total:
        raise refuse("total", "attachments.bad-attachment.total")
    if not (unit == "a" or (unit and units.is_known(unit))):  # here a lone a can only be the are
        raise refuse("unit", "attachments.bad-attachment.unit")
    columns = [c for c in totalled_columns(log) if c.unit_from is not None or units.same_kind(unit, c.unit)]
    if not columns:
        raise refuse("unit", "attachments.bad-attachment.other_unit", log=log.title)
    column = columns[0] if len(columns) == 1 else None
    if (column := _named(fields["column"], columns) if fields.get("column") else column) is None:
        raise refuse(
            "column", "attachments.bad-attachment.column", unit=unit, names=listing(map(title, columns))
        )
    return replace(attachment, column=column.name, total=total, unit=unit)
