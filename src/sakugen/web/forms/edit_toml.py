"""Changing keys of project.toml, keeping the comments and layout that the user gave the file."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import AoT, InlineTable

from sakugen.findings import Place
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reading.doubts import SettingKey
from sakugen.reading.formats.encoding import decode
from sakugen.reading.toml_file import ascii_syntax

Changes = Mapping[Any, Any]
"""New values by the path of their key, which is a SettingKey. None removes the key."""

_TABLES_OF_TABLES = ("files", "logs", "meters")
"""The keys that hold a table for each pattern, log or meter. Each of those gets a header of its own."""


def apply_changes(original: bytes, changes: Changes) -> bytes:
    """Return the bytes of a TOML file with the changes made, one after another."""
    text = _as_standard_toml(original)
    for key, value in changes.items():
        # A table that is spread over the file is a copy in tomlkit, so each change starts from the text.
        document = tomlkit.parse(text)
        _set_key(document, key, value, with_headers=key[0] in _TABLES_OF_TABLES)
        text = tomlkit.dumps(document)
    return text.encode()


def merge_edits(base: bytes, ours: bytes, theirs: bytes) -> tuple[bytes, bool]:
    """Return `theirs` with the edits that made `ours` from `base`, and whether any edit had to give way.

    Where both sides changed one key, theirs stands. An array, such as a log's mappings, is one value.
    """
    if base == theirs:
        return ours, False
    before, our_values, their_values = (
        _leaves(tomllib.loads(_as_standard_toml(t))) for t in (base, ours, theirs)
    )
    edits = {
        key: our_values.get(key)
        for key in {**before, **our_values}
        if our_values.get(key) not in (before.get(key), their_values.get(key))
    }
    possible = {key: value for key, value in edits.items() if their_values.get(key) == before.get(key)}
    return apply_changes(theirs, possible), possible != edits


def overwrites(before: bytes, after: bytes) -> bool:
    """Return whether an edit changes or removes a value. Giving a new one, or adding to a list, does not."""
    old, new = (_leaves(tomllib.loads(_as_standard_toml(content))) for content in (before, after))

    def is_kept(value: Any, now: Any) -> bool:
        return (
            all(item in now for item in value)
            if isinstance(value, list) and isinstance(now, list)
            else value == now
        )

    return not all(is_kept(value, new.get(key)) for key, value in old.items())


def _as_standard_toml(content: bytes) -> str:
    return ascii_syntax(decode(content, Place(PROJECT_FILE)))


def _leaves(table: Mapping[str, Any], path: SettingKey = ()) -> dict[SettingKey, Any]:
    """Return every value that is not a table, by the path of its key."""
    leaves: dict[SettingKey, Any] = {}
    for name, value in table.items():
        leaves |= _leaves(value, (*path, name)) if isinstance(value, dict) else {(*path, name): value}
    return leaves


def _set_key(table: Any, key: SettingKey, value: Any, depth: int = 0, *, with_headers: bool) -> None:
    """Set or remove a nested key, adding the tables that it needs and removing those that it empties."""
    name, rest = key[0], key[1:]
    with_headers = with_headers and not isinstance(table, InlineTable)
    is_position = isinstance(name, int)
    if not (name < len(table) if isinstance(name, int) else name in table):
        if value is None:
            return
        if is_position:
            table.append(tomlkit.table() if isinstance(table, AoT) else tomlkit.inline_table())
        elif rest:
            table[name] = _container_for(rest[0], depth, with_headers=with_headers)
    if rest:
        if isinstance(table[name], str):  # a mapped column that is written as its header alone
            table[name] = _inline({"header": str(table[name])})
        _set_key(table[name], rest, value, depth + 1, with_headers=with_headers)
        if not table[name]:
            del table[name]
    elif value is None:
        del table[name]
    elif is_position:
        for inner in {**table[name], **value}:
            _set_key(table[name], (inner,), value.get(inner), depth + 1, with_headers=False)
    elif table.get(name) != value:
        table[name] = _inline(value)


def _container_for(inner: str | int, depth: int, *, with_headers: bool) -> Any:
    """Return an empty table to hold the key `inner`, or an array of tables if `inner` is a position."""
    if isinstance(inner, int):
        return tomlkit.aot() if with_headers else tomlkit.array()
    return tomlkit.table() if depth < 1 + with_headers else tomlkit.inline_table()


def _inline(value: Any) -> Any:
    """Convert dicts and lists to TOML's inline tables and arrays."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _inline(inner) for name, inner in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array.multiline(len(value) > 1 and isinstance(value[0], dict | list))
    return value
