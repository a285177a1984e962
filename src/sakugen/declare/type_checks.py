"""A declaration's arguments held against their annotations, for authors who run no type checker."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cache
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from sakugen.findings import DeclarationError

_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def check_arguments(declared: Any) -> None:
    for field in fields(declared):
        value = getattr(declared, field.name)
        if value is not field.default and not _fits(value, hint := _hints(type(declared))[field.name]):
            owner = getattr(declared, "name", None) or getattr(declared, "code", type(declared).__name__)
            given = repr(value) if len(repr(value)) <= 60 else type(value).__name__
            raise DeclarationError(f"{owner}: {field.name} must be {_wanted(hint)}, not {given}")


def _fits(value: object, hint: Any) -> bool:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is None:
        return isinstance(value, int | float if hint is float else hint)
    if origin in (Union, UnionType):
        return any(_fits(value, member) for member in arguments)
    if origin is Literal:
        return isinstance(value, str) and value in arguments
    if origin is Mapping:
        return isinstance(value, Mapping) and all(_fits(item, arguments[1]) for item in value.values())
    if isinstance(arguments[0], list):  # a Callable
        return callable(value)
    return isinstance(value, list | tuple) and all(_fits(item, arguments[0]) for item in value)


def _wanted(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is None:
        return "None" if hint is type(None) else str(hint.__name__)
    if origin in (Union, UnionType):
        return " or ".join(map(_wanted, arguments))
    if origin is Literal:
        return " or ".join(map(repr, arguments))
    if origin is Mapping:
        return f"a dict of {_wanted(arguments[1])} by name"
    return "a function" if isinstance(arguments[0], list) else f"a list of {_wanted(arguments[0])}"
