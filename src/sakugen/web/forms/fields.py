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
    """Beside fields that a methodology names, the app's own begin with an underscore."""

    name: str
    label: Text | str
    kind: Kind = "text"
    value: str = ""
    hint: Text | str = ""
    required: bool = False
    options: Options = field(default_factory=dict)
    """Of a choice."""
    offered: Sequence[str] = ()
    """Suggestions, which do not bind."""


@dataclass(frozen=True)
class Form:
    """What was sent."""

    texts: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, tuple[str, bytes]] = field(default_factory=dict)
    """Each with its name."""

    def __getitem__(self, name: str) -> str:
        return self.texts.get(name, "").strip()

    def require(self, *names: str) -> None:
        if blank := [name for name in names if not self[name]]:
            raise Refusal(*(field_error(name, "web.required") for name in blank))

    def choice(self, name: str, choices: Iterable[object]) -> str:
        if self[name] not in map(str, choices):
            raise Refusal(field_error(name, "web.choose"))
        return self[name]

    def number(self, name: str) -> int:
        """A year, an id or the like."""
        if not (self[name].isdecimal() and len(self[name]) < 10):
            raise Refusal(field_error(name, "web.choose"))
        return int(self[name])


def options(prefix: str, names: Iterable[str]) -> dict[str, Text]:
    return {name: message(f"web.{prefix}_{name}") for name in names}
