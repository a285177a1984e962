"""A form as data, so that one macro draws every field with its label, hint and errors."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from sakugen.text import Text, message

Kind = Literal[
    "text",
    "number",
    "date",
    "lines",
    "choice",
    "flag",
    "file",
    "username",
    "password",
    "new-password",
    "one-time-code",
]
Options = Mapping[str, Text | str]


@dataclass(frozen=True)
class Field:
    """One field of a form.

    Where a methodology names a form's fields, the app's own begin with an underscore so as not to clash.
    """

    name: str
    label: Text | str
    kind: Kind = "text"
    value: str = ""
    hint: Text | str = ""
    required: bool = False
    options: Options = field(default_factory=dict)
    """The titles of a choice's options, by value."""
    offered: Sequence[str] = ()
    """Suggestions for a text field. The user may type something else. For a file, the suffixes taken."""
    blank_rule: Text | str = ""
    """The whole rule for a blank. The rules of all fields are folded away under the form."""


def options(prefix: str, values: Iterable[str]) -> dict[str, Text]:
    """Return the options of a choice. Each value's title is the catalogue's entry `<prefix><value>`."""
    return {value: message(prefix + value) for value in values}


def suffixed(fields: Iterable[Field], suffix: object) -> list[Field]:
    """Return fields that are named `<name>-<suffix>`, so that one form can hold several sets of them."""
    return [replace(each, name=f"{each.name}-{suffix}") for each in fields]
