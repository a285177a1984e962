"""Findings that the project can settle by choosing among a few changes to its settings."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import PurePosixPath
from typing import Any, TypeAlias

from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place, Severity, finding
from sakugen.inputs.log_settings import Export, ReadingSettings
from sakugen.text import EMPTY, LANGS, Lang, Text, message

SettingKey: TypeAlias = tuple[str | int, ...]
"""The path to a key of project.toml. A number is a position in an array of tables, such as `exports`;
the position after the last one adds a table."""
SettingValue: TypeAlias = str | float | bool | tuple[str, ...]

DATES_IN_NAME = re.compile(
    r"(?i)(?:[-_. ]*(?:\d+(?:年度|[年月日])?|(?<![a-z])(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?"
    r"|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)(?![a-z])))+"
)


@dataclass(frozen=True, slots=True)
class Choice:
    """One way to settle a doubt."""

    label: Text
    """What the project says by choosing it, in words that need no knowledge of project.toml."""
    changes: tuple[tuple[SettingKey, SettingValue], ...]
    """The keys that it sets, each with its value."""

    @property
    def toml(self) -> Text:
        """The changes as they are typed, such as `decimal = "," under [files."logs/*.csv"]`."""
        lines = ", ".join(f"{_dotted(_split(key)[1])} = {_literal(value)}" for key, value in self.changes)
        table = _split(self.changes[0][0])[0]
        header = f"[[{_dotted(table[:-1])}]]" if isinstance(table[-1], int) else f"[{_dotted(table)}]"
        return message("doubts.lines_under", lines=lines, table=header)

    def as_json(self, lang: Lang) -> dict[str, object]:
        """Return the label and the changes as plain data."""
        changes = [
            {"key": list(key), "value": list(value) if isinstance(value, tuple) else value}
            for key, value in self.changes
        ]
        return {"label": self.label[lang], "changes": changes}


@dataclass(frozen=True, slots=True)
class Doubt(Finding):
    """A finding with the choices that settle it. Its message is the cause, and its remedy their TOML.

    An error refuses the file until a choice is made. A warning says what the reader assumed meanwhile.
    """

    choices: tuple[Choice, ...] = ()

    @property
    def other_remedy(self) -> Text:
        """What can be done to the file instead of making a choice. It is empty if there is no other way."""
        lead = message("doubts.or_settle")
        return Text(*(self.remedy[lang].rpartition(lead[lang])[0].strip() for lang in LANGS))

    def as_json(self, lang: Lang) -> dict[str, object]:
        """Return the finding as plain data, with its choices."""
        return Finding.as_json(self, lang) | {"choices": [option.as_json(lang) for option in self.choices]}


def choice(label: Text, changes: Mapping[SettingKey, SettingValue]) -> Choice:
    """Make a choice that sets these keys, all of which belong to one table of project.toml."""
    return Choice(label, tuple(changes.items()))


def doubt(
    key: str, place: Place, choices: Iterable[Choice], /, severity: Severity = "error", **values: object
) -> Doubt:
    """Make a doubt from the catalogue's entry `key`, as `finding` makes a finding."""
    return with_choices(finding(severity, key, place, **values), choices)


def with_choices(cause: Finding, choices: Iterable[Choice]) -> Doubt:
    """Return a finding as a doubt, with the TOML of each choice added to its remedy."""
    offered = tuple(choices)
    remedy = cause.remedy
    if offered:
        remedy += message("doubts.or_settle" if remedy != EMPTY else "doubts.settle")
    for number, option in enumerate(offered, 1):
        remedy += message("doubts.choice", number=number, label=option.label, toml=option.toml)
    inherited: dict[str, Any] = {field.name: getattr(cause, field.name) for field in fields(Finding)}
    return replace(Doubt(**inherited, choices=offered), remedy=remedy)


def export_key(settings: ReadingSettings, log: Log, export: Export) -> SettingKey:
    """Return the path in project.toml of one of a log's mappings."""
    return "logs", log.name, "exports", settings.logs[log.name].exports.index(export)


def without_numbers(name: str) -> str:
    """Return a name with `*` for its dates and numbers, so that next month's matches it too."""
    pattern = DATES_IN_NAME.sub("*", name)
    return pattern if pattern.strip("*") else re.sub(r"\d", "?", name)  # `*` alone would match anything


def sheets_like(name: str) -> str:
    """Return a pattern for a sheet's name that matches the other months' too: 4月 must match 10月."""
    pattern = without_numbers(name)
    return re.sub(r"\?+", "*", pattern) if re.search(r"[^\W\d_]", pattern) else pattern


def with_sequels(file: str) -> str:
    """Return a pattern for a file's path that also matches the files of later months."""
    path = PurePosixPath(file)
    stem = without_numbers(path.stem)
    return str(path.with_name(f"{stem}{'' if stem.endswith(('*', '?')) else '*'}{path.suffix}"))


def _split(key: SettingKey) -> tuple[SettingKey, SettingKey]:
    """Split a path into the table's header and the key that is typed under it."""
    depth = next((depth for depth, part in enumerate(key, 1) if isinstance(part, int)), min(2, len(key) - 1))
    return key[:depth], key[depth:]


def _dotted(key: SettingKey) -> str:
    return ".".join(
        str(part) if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", str(part)) else _literal(str(part))
        for part in key
    )


def _literal(value: SettingValue) -> str:
    """JSON and TOML write these values alike."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    return json.dumps(whole, ensure_ascii=False)
