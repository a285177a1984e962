"""Parse a TOML file into a pydantic model, and report each error at its line."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Annotated, Any, Generic, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.inputs import key_place
from sakugen.inputs.lock import is_lock_path
from sakugen.reading.cells.dates import read_day, read_year
from sakugen.reading.formats import limits
from sakugen.reading.formats.encoding import decode
from sakugen.text import Text, message, suggestion

M = TypeVar("M", bound=BaseModel)
Key = tuple[str, ...]

_MOST_PROBLEMS = 1_000
"""The most errors that are told of one file. Any others show once these are mended."""
_KEY = r"""(?:"[^"]*"|'[^']*'|[\w-]+)"""
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*=")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F) if chr(code) not in "＂＇"} | str.maketrans(
    "\u3000\xa0、−", "  ,-"
)
_QUOTED = re.compile(
    r'''("""(?:\\.|[^\\])*?(?:"""|\\?\Z)|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'|[“”＂][^“”＂"\n]*[“”＂"]|[#＃][^\n]*)''',
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"\.(?:\s*[\w-]+\s*\.){{{limits.TOML_KEY_PARTS - 1}}}")
_WINDOWS_PATH = re.compile(r'"[\w.-]+(\\(?!u[\da-fA-F]{4}|U000)[^\\"]+)+\.[A-Za-z*]{1,4}"')
"""A quoted Windows path. TOML would take the \\n of evidence\\note.md for a line end."""
_WIDE_KEY = re.compile(r"(?<![\w-])((?=[\w-]*[^\0-\x7f])[\w-]+)(?= *=)")
_TYPED_DAY = re.compile(
    r"(?<![\w.:-])(?:\d{4}|(?:令和|平成|[RH])(?:\d\d?|元))[-/.年]\d\d?[-/.月]\d\d?日?(?= *(?:[,\]}\n]|$))"
)
# By the start of pydantic's error type, the catalogue's words for what is wanted instead.
_WANTED = {
    "float": "project.wanted_number",
    "finite": "project.wanted_number",
    "int": "project.wanted_whole_number",
    "date": "project.wanted_date",
    "bool": "project.wanted_boolean",
    "string_type": "project.wanted_text",
    "string_too_short": "project.wanted_not_empty",
    "too_short": "project.wanted_not_empty",
    "dict": "project.wanted_table",
    "model": "project.wanted_table",
    "tuple": "project.wanted_list",
    "list": "project.wanted_list",
    "too_long": "project.wanted_list",
}
_WANTED_BOUNDS = {
    "ge": "project.wanted_ge",
    "gt": "project.wanted_gt",
    "le": "project.wanted_le",
    "lt": "project.wanted_lt",
}


@dataclass(frozen=True)
class Document(Generic[M]):
    """A parsed TOML file."""

    value: M
    """The model without the entries that have a problem, so that the rest can still be checked."""
    lines: Mapping[Key, int]
    """The line number of each key."""
    problems: tuple[Finding, ...]
    refused: frozenset[Key]
    """The keys that were left out of `value`."""


def read_toml(raw: bytes, file: str, model: type[M], stand_ins: Mapping[str, Any] = {}) -> Document[M]:
    """Parse and validate a file, leaving out the entries that are invalid.

    `stand_ins` replace required keys that are missing or invalid, so that the rest can still be checked.
    Raises a Refusal if no model can be made.
    """
    limits.check_size(len(raw), Place(file), limits.LOCK_BYTES if is_lock_path(file) else limits.TOML_BYTES)
    limits.check_values(raw, Place(file))
    text = decode(raw, Place(file))
    _check_lines(text, file)
    data = _parse(text, file)
    lines = _key_lines(text)
    while True:
        try:
            return Document(model.model_validate(data), lines, (), frozenset())
        except ValidationError as invalid:
            errors = invalid.errors()
        if not sum(_unquote(data, exc) for exc in errors):
            break
    problems = tuple(islice(_problems(errors, model, lines, file), _MOST_PROBLEMS))
    refused = frozenset(_drop(data, exc["loc"], model) for exc in errors)
    try:
        return Document(model.model_validate({**stand_ins, **data}), lines, problems, refused)
    except ValidationError:
        raise Refusal(*problems) from None


def _check_lines(text: str, file: str) -> None:
    """Refuse a line that is so long, or a key with so many parts, that parsing would take quadratic time."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        if len(line) > limits.TOML_KEY_PARTS:
            limits.check_line(len(line), limits.TOML_LINE_CHARACTERS, Place(file, row=number))
            if _DEEP_KEY.search(_QUOTED.sub("_", line).translate(_NARROW)):
                raise Refusal(
                    error("formats.file-too-large.key", Place(file, row=number), most=limits.TOML_KEY_PARTS)
                )


def _unquote(data: dict[str, Any], exc: ErrorDetails) -> bool:
    """Convert a quoted date or year in `data` where the model wants one. Return whether that was done."""
    written = exc["input"]
    read: date | int | None = None
    if isinstance(written, str) and exc["type"] == "date_type":
        read = read_day(written)
    elif isinstance(written, str) and exc["loc"][-1:] == ("year",) and not math.isnan(read_year(written)):
        read = int(read_year(written))
    holder: Any = data
    for step in exc["loc"] if read else ():
        # The model takes a single table for a list of one, and then the file has no such step.
        with suppress(KeyError, TypeError):
            if holder[step] is written:
                holder[step] = read
                return True
            holder = holder[step]
    return False


def _parse(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(ascii_syntax(text))
    except (tomllib.TOMLDecodeError, RecursionError) as exc:
        lines = text.splitlines() or [""]
        at = re.search(r"line (\d+)", str(exc))
        line = min(int(at[1]), len(lines)) if at else len(lines)
        if re.search(r"= *…", _QUOTED.sub("", lines[line - 1])):
            raise Refusal(error("reading.not-filled-in", Place(file, row=line))) from None
        reason = str(exc).split(" (at ")[0]
        raise Refusal(
            error("project.syntax", Place(file, row=line), line=lines[line - 1].strip()[:120], reason=reason)
        ) from None


def ascii_syntax(text: str) -> str:
    """Turn full-width signs, curly quotes, Japanese dates and Windows paths into TOML. No line moves."""
    pieces = _QUOTED.split(re.sub(r"\r\n?", "\n", text))
    return "".join(
        _quoted(piece, pieces[index - 1]) if index % 2 else _unquoted(piece)
        for index, piece in enumerate(pieces)
    )


def _quoted(piece: str, before: str) -> str:
    if piece[0] == "＃":
        return f"#{piece[1:]}"
    if piece[0] in "“”＂":
        piece = f'"{piece[1:-1]}"'
    # In other text, \n is meant as a line end.
    is_path = re.search(r"\b(evidence|files?) *[=.][ \[]*$", before) or re.search(r"\\[^btnfr]", piece)
    return piece.replace("\\", "/") if is_path and _WINDOWS_PATH.fullmatch(piece) else piece


def _unquoted(piece: str) -> str:
    piece = re.sub(r"(?i)(= *)(true|false)\b", lambda match: match[0].lower(), piece.translate(_NARROW))
    piece = _WIDE_KEY.sub(r'"\1"', piece)
    return _TYPED_DAY.sub(lambda match: str(read_day(match[0]) or match[0]), piece)


def _key_lines(text: str) -> dict[Key, int]:
    """Return the line of each key, which tomllib does not keep. An array's tables are keyed by index."""
    lines: dict[Key, int] = {}
    table: Key = ()
    items: Counter[Key] = Counter()
    for number, line in enumerate(ascii_syntax(text).split("\n"), start=1):
        if header := _HEADER.match(line):
            table = _split(header[2])
            lines.setdefault(table, number)
            if header[1] == "[[":
                items[table] += 1
                table += (str(items[table] - 1),)
                lines[table] = number
        elif assignment := _ASSIGNMENT.match(line):
            key = table + _split(assignment[1])
            for depth in range(len(table) + 1, len(key) + 1):
                lines.setdefault(key[:depth], number)
    return lines


def _split(dotted: str) -> Key:
    return tuple(part.strip("\"'") for part in re.findall(_KEY, dotted))


def _problems(
    errors: list[ErrorDetails], model: type[BaseModel], lines: Mapping[Key, int], file: str
) -> Iterator[Finding]:
    seen: set[Key] = set()
    for exc in errors:
        path, siblings = _follow(model, exc["loc"])
        if path in seen:
            continue  # each member of a union reports the same value, and a list its bad member
        seen.update(path[:depth] for depth in range(len(path) + 1))
        line = key_place(lines, *path).row
        place = Place(file, row=line, column=".".join(part for part in path if not part.isdigit()) or None)
        if table := _table_left_out(model, path, lines):
            yield error("reading.under-another-table", place, name=path[-1], table=table)
        elif exc["type"] == "string_too_short":
            yield error("reading.not-filled-in", place)
        elif exc["type"] == "extra_forbidden":
            yield error("project.unknown-key", place, name=path[-1], hint=suggestion(path[-1], siblings))
        elif exc["type"] == "missing" and not path[-1].isdigit():
            yield error("project.missing-key", place, name=path[-1])
        else:
            shown = exc["input"]
            value = f'"{shown}"' if isinstance(shown, str) else "{ … }" if isinstance(shown, dict) else shown
            yield error("project.invalid", place, value=str(value)[:80], wanted=_wanted(exc))


def _table_left_out(model: type[BaseModel], path: Key, lines: Mapping[Key, int]) -> str | None:
    """Return the table that this key belongs to, if a missing header put the key under another table."""
    if len(path) != 2 or path not in lines:
        return None
    absent = (name for name in model.model_fields if (name,) not in lines)
    return next(
        (name for name in absent if path[1] in _follow(model, (name, path[1]))[1] and name != path[1]), None
    )


def _wanted(exc: ErrorDetails) -> Text:
    kind, context = exc["type"], exc.get("ctx", {})
    if kind == "sakugen":
        return message(exc["msg"])
    if kind == "literal_error":
        return message(
            "project.wanted_one_of", choices=context["expected"].replace("'", '"').replace(" or ", ", ")
        )
    for bound, key in _WANTED_BOUNDS.items():
        if bound in context:
            return message(key, bound=context[bound])
    keys = (key for start, key in _WANTED.items() if kind.startswith(start))
    return message(next(keys, "project.wanted_other"))


def _follow(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[Key, list[str]]:
    """Return the keys of the file in pydantic's error location, and the valid siblings of the last key."""
    path: list[str] = []
    siblings: list[str] = []
    kinds: list[Any] = [model]
    for step in location:
        if table := next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None):
            fields = {field.alias or name: field.annotation for name, field in table.model_fields.items()}
            siblings, inner = list(fields), fields.get(str(step))
        elif container := next((k for k in kinds if get_origin(k) in (dict, tuple, list)), None):
            inner = get_args(container)[get_origin(container) is dict]
        else:
            break
        path.append(str(step))
        kinds = _alternatives(inner)
    return tuple(path), siblings


def _alternatives(kind: Any) -> list[Any]:
    if get_origin(kind) is Annotated:
        return _alternatives(get_args(kind)[0])
    if get_origin(kind) in (None, dict, tuple, list):
        return [kind]
    return [member for argument in get_args(kind) for member in _alternatives(argument)]


def _drop(data: dict[str, Any], location: tuple[int | str, ...], model: type[BaseModel]) -> Key:
    """Remove the entry that holds an error from `data`, and return its key."""
    key = tuple(map(str, location))
    if len(key) > 1 and get_origin(getattr(model.model_fields.get(key[0]), "annotation", None)) is dict:
        data[key[0]].pop(key[1], None)
        return key[:2]
    for top in key[:1]:
        data.pop(top, None)
    return key[:1]
