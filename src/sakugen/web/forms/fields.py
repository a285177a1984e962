"""A form as data, so that one macro draws every field with its label, hint and errors."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from sakugen.findings import Refusal, field_error
from sakugen.text import Text, message

Kind = Literal[
    "text", "number", "date", "lines", "choice", "flag", "file", "username", "password", "new-password"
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
    """Suggestions for a text field. The user may type something else."""


@dataclass(frozen=True)
class Form:
    """A submitted form. `form[name]` is a field's stripped text, or "" if it was not sent."""

    texts: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, tuple[str, bytes]] = field(default_factory=dict)
    """Each uploaded file's name and content, by field."""

    def __getitem__(self, name: str) -> str:
        return self.texts.get(name, "").strip()

    def require(self, *names: str) -> None:
        """Refuse the form if any of these fields is blank."""
        if blank := [name for name in names if not self[name]]:
            raise Refusal(*(field_error(name, "web.required") for name in blank))

    def choice(self, name: str, choices: Iterable[object]) -> str:
        """Return a field's text, refusing it unless it is one of `choices`."""
        if self[name] not in map(str, choices):
            raise Refusal(field_error(name, "web.choose"))
        return self[name]

    def number(self, name: str) -> int:
        """Return a field as a whole number of up to nine digits, such as a year or an id."""
        if not (self[name].isdecimal() and len(self[name]) < 10):
            raise Refusal(field_error(name, "web.choose"))
        return int(self[name])


def options(title_keys: Mapping[str, str], values: Iterable[str]) -> dict[str, Text]:
    """Return the options of a choice: each of `values`, with the catalogue entry that is its title."""
    return {value: message(title_keys[value]) for value in values}
