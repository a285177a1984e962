"""Changing project.toml from a form. Its comments and layout stay, so that it is still the user's file."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import tomlkit

from sakugen.engine.checks.project import project_errors
from sakugen.findings import Finding, Place, Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.database import Conflict
from sakugen.ledger.project_files import content_of, read_folder
from sakugen.reading.formats.encoding import decode
from sakugen.reading.toml_file import ascii_syntax
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field

Key = tuple[str, ...]
Changes = Mapping[Key, Any]
"""None takes a key out."""


def number_in(name: str, typed: str) -> int | float:
    """A comma is taken only between thousands, so that 1,5 never becomes 15."""
    text = unicodedata.normalize("NFKC", typed).replace("−", "-")
    if re.fullmatch(r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d+|(?=\.\d))(\.\d+)?([eE][+-]?\d+)?", text):
        value = float(text.replace(",", ""))
        if math.isfinite(value):
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
    raise Refusal(field_error(name, "web.not-a-number", text=typed))


def day_in(name: str, typed: str) -> date:
    parts = re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", unicodedata.normalize("NFKC", typed))
    try:
        return date(*map(int, parts.groups() if parts else (0, 0, 0)))
    except ValueError:
        raise Refusal(field_error(name, "web.not-a-date", text=typed)) from None


def shown(value: object) -> str:
    """What reads back as this value."""
    if isinstance(value, float):
        return f"{value:,}".removesuffix(".0")
    return "" if value is None else str(value)


def edited(original: bytes, changes: Changes) -> bytes:
    document = tomlkit.parse(ascii_syntax(decode(original, Place(PROJECT_FILE))))
    for key, value in changes.items():
        _put(document, key, value)
    return tomlkit.dumps(document).encode()


def _put(table: Any, key: Key, value: Any, depth: int = 0) -> None:
    name, *rest = key
    if rest and (name in table or value is not None):
        if name not in table:
            table[name] = tomlkit.inline_table() if depth else tomlkit.table()
        _put(table[name], tuple(rest), value, depth + 1)
        if not table[name]:
            del table[name]
    elif value is None:
        table.pop(name, None)
    elif table.get(name) != value:
        table[name] = _inline(value)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _inline(inner) for name, inner in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(len(value) > 1 and isinstance(value[0], dict | list))
    return value


def faults_in(settings: bytes) -> list[Finding]:
    """What is wrong with this file by itself. What it still lacks is no fault yet."""
    methodology, inputs = read_folder({PROJECT_FILE: settings})
    own = [f for f in inputs.findings if f.severity == "error" and f.place and f.place.file == PROJECT_FILE]
    return [found for found in own if found.code != "no-such-file"] or list(
        project_errors(methodology, inputs)
    )


def seen(fields: Iterable[Field]) -> str:
    """What a form sends back, so that it cannot undo a change that its user never saw."""
    return sha256(repr([(field.name, field.value) for field in fields]).encode())


def save(visit: ProjectContext, fields: Sequence[Field], changes: Changes) -> None:
    """`fields` are the form as it would be now. A fault that the file had before holds up no other change."""
    untouched = {field.name for field in fields if visit.form[field.name] == field.value.strip()}
    if len(untouched) == len(fields) and not visit.form.files:
        return
    with visit.ledger.reading() as session:
        before = content_of(session, visit.settings_digest)
    after = edited(before, {key: value for key, value in changes.items() if ".".join(key) not in untouched})
    if visit.form["_seen"] != seen(fields):
        raise Conflict(error("web.changed-meanwhile"))
    known = {found.message for found in faults_in(before)}
    if new := [found for found in faults_in(after) if found.message not in known]:
        raise Refusal(*new)
    about = {"by": visit.by, "reason": visit.form["_reason"], "replaces": visit.settings_digest}
    import_file(visit.ledger, visit.project, PROJECT_FILE, after, **about)
