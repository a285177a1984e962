"""Check a declaration's arguments against their annotations, for authors who run no type checker."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import date
from functools import cache
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from sakugen.findings import DeclarationError

FROM_CATALOGUE: Any = object()
"""The default of an argument that a Catalogue supplies. Without a Catalogue, the argument is required."""

_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def check_arguments(declared: Any) -> None:
    """Raise a DeclarationError if a field of this dataclass is missing or does not fit its annotation."""
    owner = getattr(declared, "name", None) or getattr(declared, "code", type(declared).__name__)
    for field in fields(declared):
        value = getattr(declared, field.name)
        if value is FROM_CATALOGUE:
            raise DeclarationError(f"{owner} needs {field.name}; give it, or declare it through a Catalogue")
        if value is not field.default and not _fits(value, hint := _hints(type(declared))[field.name]):
            given = repr(value) if len(repr(value)) <= 60 else type(value).__name__
            raise DeclarationError(f"{owner}: {field.name} must be {_describe(hint)}, not {given}")


def _fits(value: object, hint: Any) -> bool:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is None:
        if hasattr(hint, "__set__"):  # a descriptor checks what it is given
            return True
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


def _describe(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is None:
        return "None" if hint is type(None) else str(hint.__name__)
    if origin in (Union, UnionType):
        return " or ".join(map(_describe, arguments))
    if origin is Literal:
        return " or ".join(map(repr, arguments))
    if origin is Mapping:
        return f"a dict of {_describe(arguments[1])} by name"
    return "a function" if isinstance(arguments[0], list) else f"a list of {_describe(arguments[0])}"


def is_month_day(text: str) -> bool:
    """Return whether the text is a day that every year has, written as `04-01`."""
    try:
        return date.fromisoformat(f"2001-{text}").isoformat().endswith(f"-{text}")
    except ValueError:
        return False
