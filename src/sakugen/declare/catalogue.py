"""A plugin's prose, kept in a bilingual TOML file so that its Python holds only the calculation."""

from __future__ import annotations

import copy
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import tomli

from sakugen.declare.checks import Check, Condition
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Statistic
from sakugen.declare.symbols import Equation, Monitoring, MonitoringKind, Parameter, Setting
from sakugen.findings import DeclarationError
from sakugen.text import EMPTY, LANGS, Lang, Text, in_language

_Options = ParamSpec("_Options")
_Declared = TypeVar("_Declared")
_Prose = dict[str, object]
"""The keyword arguments of a declaration that the catalogue supplies."""


def _declares(
    declaration: Callable[Concatenate[str, _Options], _Declared],
) -> Callable[
    [Callable[[Catalogue, str], _Prose]], Callable[Concatenate[Catalogue, str, _Options], _Declared]
]:
    """Turn a method that looks up a name's prose into one that makes the declaration with that prose.

    The new method has the declaration's own signature, so type checkers know its options.
    """

    def decorate(
        look_up: Callable[[Catalogue, str], _Prose],
    ) -> Callable[Concatenate[Catalogue, str, _Options], _Declared]:
        @wraps(look_up, assigned=("__name__", "__qualname__", "__doc__"))
        def declare(
            catalogue: Catalogue, name: str, /, *args: _Options.args, **options: _Options.kwargs
        ) -> _Declared:
            for argument, prose in look_up(catalogue, name).items():
                options.setdefault(argument, prose)
            return declaration(name, *args, **options)

        vars(declare).pop("__wrapped__")  # or help() would show the look-up's signature
        return declare

    return decorate


class Catalogue:
    """A plugin's titles and messages in English and Japanese, and the way to declare things with them.

    Each method makes the declaration of its name and takes that declaration's arguments, less the prose.
    An entry that is missing, lacks a language or is never used raises a DeclarationError.

    Args:
        path: A TOML file in UTF-8. Every entry in it is a table of two strings, `en` and `ja`.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("catalogue.toml").write_text('''
        ... [parameters]
        ... TDL = { en = "Losses of the grid", ja = "送配電損失率" }
        ... ''', encoding="utf-8")
        >>> declare = Catalogue("catalogue.toml")
        >>> declare.parameter("TDL", "%", cite="§5").title
        Text(en='Losses of the grid', ja='送配電損失率')
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file_name = Path(path).name
        try:
            tables = tomli.loads(Path(path).read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise DeclarationError(f"{self._file_name} cannot be read as TOML in UTF-8: {error}") from None
        self._entries = dict(self._flatten(tables))
        self._used: set[str] = set()
        self._template: str | None = None
        self._fields: Mapping[str, object] = {}

    def text(self, key: str, /, **fields: object) -> Text:
        """Return the entry with this dotted key, with the given `{fields}` filled in and no others."""
        if key not in self._entries:
            nearest = get_close_matches(key, self.unused, n=1, cutoff=0.85)
            hint = f"; is {nearest[0]} a misspelling of it?" if nearest else "; add it with en and ja"
            raise DeclarationError(f"{self._file_name} has no entry {key}{hint}")
        self._used.add(key)
        entry, fields = self._entries[key], {**self._fields, **fields}
        return Text(*(_fill(entry[lang], fields, lang) for lang in LANGS))

    def choices(self, name: str) -> dict[str, Text]:
        """Return the entries of the table `choices.<name>` in their order, for a text column or a setting."""
        prefix = f"choices.{name}."
        if keys := [key for key in self._entries if key.startswith(prefix)]:
            return {key.removeprefix(prefix): self.text(key) for key in keys}
        raise DeclarationError(f"{self._file_name} has no table choices.{name}")

    def monitoring(
        self, name: str, *, kind: MonitoringKind | None = None, like: Monitoring | None = None
    ) -> Monitoring:
        """Declare a Monitoring from `method`, `frequency` and, optionally, `control` in `monitoring.<name>`.

        With `like`, whatever is left out is taken from that other row.
        """
        key = self._key("monitoring", name)
        required = ("method",) if like else ("method", "frequency")
        arguments: dict[str, Any] = {
            part: self.text(f"{key}.{part}")
            for part in ("method", "frequency", "control")
            if part in required or f"{key}.{part}" in self._entries
        }
        if kind:
            arguments["kind"] = kind
        return replace(like, **arguments) if like else Monitoring(**arguments)

    @_declares(Log)
    def log(self, name: str) -> _Prose:
        """Declare a Log titled by `logs.<name>`. Its columns are titled by `columns.<name>.<column>`."""
        columns = self._key("columns", name)
        return self._title("logs", name) | {"column_titles": lambda column: self.text(f"{columns}.{column}")}

    @_declares(Parameter)
    def parameter(self, name: str) -> _Prose:
        """Declare a Parameter titled by `parameters.<name>`."""
        return self._title("parameters", name)

    @_declares(Setting)
    def setting(self, name: str) -> _Prose:
        """Declare a Setting titled by `parameters.<name>`."""
        return self._title("parameters", name)

    @_declares(Statistic)
    def statistic(self, name: str) -> _Prose:
        """Declare a Statistic titled by `parameters.<name>`."""
        return self._title("parameters", name)

    @_declares(Equation)
    def equation(self, name: str) -> _Prose:
        """Declare an Equation titled by `equations.<name>`."""
        return self._title("equations", name)

    @_declares(Condition)
    def condition(self, name: str) -> _Prose:
        """Declare a Condition worded by `conditions.<name>`."""
        return self._title("conditions", name)

    @_declares(Check)
    def check(self, code: str) -> _Prose:
        """Declare a Check worded by `message` and, optionally, `remedy` in `checks.<code>`."""
        key = self._key("checks", code)
        message = self.text(f"{key}.message")
        remedy = self.text(f"{key}.remedy") if f"{key}.remedy" in self._entries else EMPTY
        return {"en": message.en, "ja": message.ja, "remedy": remedy}

    @_declares(Methodology)
    def methodology(self, name: str) -> _Prose:
        """Declare the Methodology from `title`, `publication` and `standing` in the table `methodology`.

        Call it last: it refuses a catalogue with an entry that nothing has used by then.
        """
        title = self.text("methodology.title")
        publication, standing = self.text("methodology.publication"), self.text("methodology.standing")
        if unused := self.unused:
            raise DeclarationError(
                f"nothing in {name} uses {', '.join(unused)} of {self._file_name}; correct or delete each"
            )
        return {"en": title.en, "ja": title.ja, "publication": publication, "standing": standing}

    def from_template(self, template: str, /, **fields: object) -> Catalogue:
        """Return a view that words a declaration of any name by the entry `template`, with `{fields}` filled.

        Use it for a family of declarations that a loop or a function makes.
        """
        view = copy.copy(self)  # shallow, so that the view's entries count as used here too
        view._template, view._fields = template, fields
        return view

    @property
    def unused(self) -> list[str]:
        """The keys of the entries that nothing has asked for yet."""
        return [key for key in self._entries if key not in self._used]

    def _key(self, table: str, name: str) -> str:
        return f"{table}.{self._template or name}"

    def _title(self, table: str, name: str) -> _Prose:
        title = self.text(self._key(table, name))
        return {"en": title.en, "ja": title.ja}

    def _flatten(self, table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, Text]]:
        """Yield every entry under a TOML table with its dotted key."""
        for name, value in table.items():
            key = prefix + name
            members = value if isinstance(value, dict) else {}
            if value == {} or any(isinstance(member, dict) for member in members.values()):
                yield from self._flatten(members, f"{key}.")
            elif members.keys() == set(LANGS) and all(map(_is_text, members.values())):
                yield key, Text(**members)
            else:
                raise DeclarationError(
                    f"{key} in {self._file_name} must hold a text in en and one in ja, and nothing else"
                )


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _fill(template: str, fields: Mapping[str, object], lang: Lang) -> str:
    """Fill in the given fields only. A check's message keeps the others for the values of its symbols."""
    return re.sub(r"\{(\w+)\}", lambda match: in_language(fields.get(match[1], match[0]), lang), template)
