"""Saving a form to project.toml, keeping the comments and layout that the user gave the file."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import tomlkit

from sakugen.engine.checks.project import project_errors
from sakugen.findings import Finding, Place, Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.database import Conflict
from sakugen.ledger.project_files import content_of
from sakugen.reading.formats.encoding import decode
from sakugen.reading.project import read_project
from sakugen.reading.source import MemorySource
from sakugen.reading.toml_file import ascii_syntax
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field

Key = tuple[str, ...]
Changes = Mapping[Key, Any]
"""New values by the path of their key. None removes the key."""


def parse_number(name: str, typed: str) -> int | float:
    """Parse the number typed in the field `name`.

    A comma is accepted only between thousands, so that 1,5 never becomes 15.
    """
    text = unicodedata.normalize("NFKC", typed).replace("−", "-")
    if re.fullmatch(r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d+|(?=\.\d))(\.\d+)?([eE][+-]?\d+)?", text):
        value = float(text.replace(",", ""))
        if math.isfinite(value):
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    raise Refusal(field_error(name, "web.not-a-number", text=typed))


def parse_date(name: str, typed: str) -> date:
    """Parse the date typed in the field `name`, written as 2025-04-01 or 2025/4/1."""
    parts = re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", unicodedata.normalize("NFKC", typed))
    try:
        return date(*map(int, parts.groups() if parts else (0, 0, 0)))
    except ValueError:
        raise Refusal(field_error(name, "web.not-a-date", text=typed)) from None


def field_text(value: object) -> str:
    """Format a stored value for a form field, so that parsing the text gives the same value."""
    if isinstance(value, float):
        return f"{value:,}".removesuffix(".0")
    return "" if value is None else str(value)


def apply_changes(original: bytes, changes: Changes) -> bytes:
    """Return the bytes of a TOML file with the changes made."""
    document = tomlkit.parse(ascii_syntax(decode(original, Place(PROJECT_FILE))))
    for key, value in changes.items():
        _set_key(document, key, value)
    return tomlkit.dumps(document).encode()


def _set_key(table: Any, key: Key, value: Any, depth: int = 0) -> None:
    """Set or remove a nested key, adding the tables that it needs and removing those that it empties."""
    name, *rest = key
    if rest and (name in table or value is not None):
        if name not in table:
            table[name] = tomlkit.inline_table() if depth else tomlkit.table()
        _set_key(table[name], tuple(rest), value, depth + 1)
        if not table[name]:
            del table[name]
    elif value is None:
        table.pop(name, None)
    elif table.get(name) != value:
        table[name] = _inline(value)


def _inline(value: Any) -> Any:
    """Convert dicts and lists to TOML's inline tables and arrays."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _inline(inner) for name, inner in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(len(value) > 1 and isinstance(value[0], dict | list))
    return value


def settings_errors(settings: bytes) -> list[Finding]:
    """Return the errors of a project.toml taken alone. Values and files that are yet to come are no error."""
    methodology, inputs = read_project(MemorySource({PROJECT_FILE: settings}))
    read_errors = [
        finding
        for finding in inputs.findings
        if finding.severity == "error"
        and finding.code != "no-such-file"
        and finding.place
        and finding.place.file == PROJECT_FILE
    ]
    return read_errors or list(project_errors(methodology, inputs))


def _identity(finding: Finding) -> Finding:
    """Return a finding without its line number, which an edit elsewhere in the file may shift."""
    return replace(finding, place=finding.place and replace(finding.place, row=None))


def form_digest(fields: Iterable[Field]) -> str:
    """Return a digest of the values that a form shows.

    The form sends it back, so that saving cannot undo a change that its user never saw.
    """
    return sha256(repr([(field.name, field.value) for field in fields]).encode())


def save(context: ProjectContext, fields: Sequence[Field], changes: Changes) -> None:
    """Store the changes as a new version of project.toml, unless the user changed nothing.

    `fields` are the form as it would be shown now. Only new errors refuse the change: an error that the file
    already had does not.
    """
    untouched = {field.name for field in fields if context.form[field.name] == field.value.strip()}
    if len(untouched) == len(fields) and not context.form.files:
        return
    with context.ledger.reading() as session:
        before = content_of(session, context.settings_digest)
    after = apply_changes(
        before, {key: value for key, value in changes.items() if ".".join(key) not in untouched}
    )
    if context.form["_seen"] != form_digest(fields):
        raise Conflict(error("web.changed-meanwhile"))
    old_errors = {_identity(finding) for finding in settings_errors(before)}
    if new_errors := [finding for finding in settings_errors(after) if _identity(finding) not in old_errors]:
        raise Refusal(*new_errors)
    details = {
        "by": context.user_name,
        "reason": context.form["_reason"],
        "replaces": context.settings_digest,
    }
    import_file(context.ledger, context.project, PROJECT_FILE, after, **details)
