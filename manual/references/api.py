"""The reference of the public Python names, from their signatures and docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from enum import Enum
from typing import Any

import sakugen
from manual.docstrings import attribute_docstrings
from manual.markdown import code, escape, table
from sakugen.declare import columns, symbols

_INTRODUCTION = """# The Python API

These are the public names, and each is imported from `sakugen`. Every module below it is private.
[Writing a methodology](../plugins.md) shows them at work. The examples assume these declarations:"""

_GROUPS = {"sakugen.api": "Computing", "sakugen.findings": "Errors", "sakugen.formula": "Formulas"}
_METHODS = ("Log.column", "Log.text", "Log.date", "Log.as_programme", "Log.nil")


def docstrings() -> dict[str, str]:
    """Return the docstring of each public name, and of the methods that declare a log's parts."""
    constants = attribute_docstrings(columns) | attribute_docstrings(symbols)
    names = sorted((*sakugen.__all__, *_METHODS), key=str.lower)
    return {name: constants[name] if name.isupper() else inspect.getdoc(public(name)) or "" for name in names}


def public(name: str) -> Any:
    """Return the object that a public name, such as `Log.column`, stands for."""
    owner, _, method = name.partition(".")
    return getattr(getattr(sakugen, owner), method) if method else getattr(sakugen, owner)


def blocks() -> Iterator[str]:
    """Yield a section for each public name, grouped by what it is for."""
    yield _INTRODUCTION
    yield _python("\n".join(line for line in (sakugen.__doc__ or "").splitlines() if line.startswith(">>>")))
    documented = docstrings()
    for group in ("Computing", "Declarations", "Formulas", "Constants", "Errors"):
        yield f"## {group}"
        for name in (name for name in documented if _group(name) == group):
            yield f"### `{name}`"
            if signature := _signature(name):
                yield _python(signature)
            yield from _sections(documented[name])


def _group(name: str) -> str:
    if name.isupper():
        return "Constants"
    module = getattr(public(name), "__module__", "")
    return next((group for prefix, group in _GROUPS.items() if module.startswith(prefix)), "Declarations")


def _python(source: str) -> str:
    return f"```{'pycon' if source.startswith('>>>') else 'python'}\n{source}\n```"


def _signature(name: str) -> str:
    """Return how a name is called, without annotations, or nothing if users do not call it."""
    if _group(name) in ("Constants", "Errors") or not callable(public(name)):
        return ""
    parameters = [
        each.replace(annotation=each.empty, default=_plain(each.default))
        for each in inspect.signature(public(name)).parameters.values()
        if each.name != "self"
    ]
    call = f"{name}{inspect.Signature(parameters)}".replace("=Ellipsis", "=...")
    return textwrap.fill(call, 80, subsequent_indent="    ") if parameters else ""


def _plain(default: object) -> object:
    """Return a default that can be typed as it is shown, and an ellipsis for any other."""
    if isinstance(default, Enum):
        return default.value
    is_plain = default is inspect.Parameter.empty or isinstance(default, str | int | float | tuple | None)
    return default if is_plain else ...


def _sections(docstring: str) -> Iterator[str]:
    """Yield a docstring's paragraphs, its `Args` as a table, and its `Example` as code."""
    prose, *sections = re.split(r"^(Args|Returns|Raises|Example):\n", docstring, flags=re.MULTILINE)
    yield from map(_paragraph, prose.strip().split("\n\n"))
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented).strip()
        if title == "Example":
            yield _python(body)
        elif title == "Args":
            entries = (item.split(": ", 1) for item in _items(body))
            rows = ((code(*names.split(", ")), escape(meaning)) for names, meaning in entries)
            yield table(("Argument", "Meaning"), rows)
        else:
            yield f"**{title}** {escape(body)}"


def _paragraph(text: str) -> str:
    """Return a paragraph as Markdown: as code if it is an example, and as a list if its lines hang."""
    if text.startswith(">>>"):
        return _python(text)
    return "\n".join(f"- {escape(item)}" for item in _items(text)) if "\n    " in text else escape(text)


def _items(text: str) -> list[str]:
    """Split text at each line that is not indented."""
    return re.split(r"\n(?=\S)", text)
