"""The reference of project.toml, from the fields of its models and their docstrings."""

import inspect
import json
from collections.abc import Iterator
from datetime import date
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from manual.docstrings import attribute_docstrings
from manual.markdown import code, escape, table
from sakugen.inputs.project import Project

_INTRODUCTION = """# Settings of project.toml

These are all the keys that project.toml may hold. Any other is refused, with the nearest known one.
[File formats](../formats.md#projecttoml) shows a whole file. `NAME` stands for a name of your own or of the
methodology, and a heading in double brackets is a list of tables."""

_TYPES = {str: "text", int: "whole number", float: "number", bool: "`true` or `false`", date: "date"}


def blocks() -> Iterator[str]:
    """Yield a section for each table of project.toml. Tables with the same keys share one."""
    places: dict[type[BaseModel], list[str]] = {Project: []}
    _find_tables(Project, "", places)
    yield _INTRODUCTION
    for model, headers in places.items():
        yield f"## {code(*headers) or 'The top level'}"
        if headers:
            yield escape(inspect.getdoc(model))
        yield table(("Key", "Value", "Default", "Meaning"), _rows(model))


def _find_tables(model: type[BaseModel], prefix: str, places: dict[type[BaseModel], list[str]]) -> None:
    """Add the TOML header of each table below `model` to `places`, under the table's own model."""
    for name, field in _fields(model):
        if found := _table_in(field.annotation, prefix + (field.alias or name)):
            inner, path, is_list = found
            is_new = inner not in places
            places.setdefault(inner, []).append(f"[[{path}]]" if is_list else f"[{path}]")
            if is_new:
                _find_tables(inner, f"{path}.", places)


def _fields(model: type[BaseModel]) -> list[tuple[str, FieldInfo]]:
    """Return a model's fields, with the required ones first."""
    return sorted(model.model_fields.items(), key=lambda item: not item[1].is_required())


def _table_in(annotation: Any, path: str, is_list: bool = False) -> tuple[type[BaseModel], str, bool] | None:
    """Return the model that a type holds, its dotted path and whether it is in a list, or else None."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is dict:
        return _table_in(arguments[1], f"{path}.NAME")
    if origin is not None:
        return _table_in(arguments[0], path, is_list or origin is tuple)
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return (annotation, path, is_list) if is_model else None


def _rows(model: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    """Yield a row for each key of a table that is not a table itself."""
    meanings: dict[str, str] = {}
    for base in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        meanings |= attribute_docstrings(base)
    for name, field in _fields(model):
        if _table_in(field.annotation, name):
            continue
        if name not in meanings:
            raise LookupError(f"{model.__name__}.{name} needs a docstring, which the manual will show.")
        yield code(field.alias or name), _value(field.annotation), _default(field), escape(meanings[name])


def _value(annotation: Any) -> str:
    """Return a type in words, such as "list of date"."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        return _TYPES[annotation]
    if origin is Annotated:
        return _value(arguments[0])
    if origin is Literal:
        return code(*map(json.dumps, arguments))
    if origin is dict:
        return f"table of {_value(arguments[1])}"
    if origin is tuple:
        return f"{'list' if arguments[1] is ... else 'pair'} of {_value(arguments[0])}"
    return " or ".join(_value(each) for each in arguments if each is not NoneType)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "" if field.default in (None, "", (), {}) else code(json.dumps(field.default))
