"""Parsing the numbers and dates that are typed in a form, and formatting stored ones for it."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date
from typing import TypeVar

from sakugen.findings import Finding, Refusal, field_error

T = TypeVar("T")


def read_all(readers: Iterable[Callable[[], T]]) -> list[T]:
    """Return what each function reads from a form, or refuse the form with the problems of them all."""
    values = []
    problems: list[Finding] = []
    for read in readers:
        try:
            values.append(read())
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)
    return values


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
