"""What all commands share: their options, their language and how they end."""

import atexit
import gc
import io
import locale
import os
import sys
from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, ParamSpec

import typer

from sakugen.cli.terminal import complain
from sakugen.findings import Refusal, problem
from sakugen.text import Lang, say

P = ParamSpec("P")
BLOCKED, REFUSED = 1, 2


class Language(StrEnum):
    en = "en"
    ja = "ja"

    @property
    def code(self) -> Lang:
        return "ja" if self is Language.ja else "en"


def _usual_language() -> Language:
    """SAKUGEN_LANG, or else the system's, which Windows calls Japanese_Japan."""
    chosen = os.environ.get("SAKUGEN_LANG") or os.environ.get("LC_ALL") or os.environ.get("LANG")
    return (
        Language.ja if (chosen or locale.setlocale(locale.LC_CTYPE)).lower().startswith("ja") else Language.en
    )


USUAL = _usual_language()


def help_for(key: str) -> str:
    """Help is made before the options are parsed, so it looks for --lang itself."""
    return say(key)[_asked(sys.argv)]


def _asked(arguments: Sequence[str]) -> Lang:
    asked = (lang for lang in Language if f"--lang {lang}" in " ".join(arguments).replace("=", " "))
    return next(asked, USUAL).code


LangOption = Annotated[Language, typer.Option("--lang", help=help_for("cli.lang"), show_default=False)]
JsonOption = Annotated[bool, typer.Option("--json", help=help_for("cli.json"))]
FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help=help_for("cli.folder"))]

app = typer.Typer(help=help_for("cli.about"), add_completion=False, rich_markup_mode=None)


def command(help_key: str, on: typer.Typer = app) -> Callable[[Callable[P, None]], Callable[P, None]]:
    """Add a command that ends in a message and exit 2, never a traceback. It must take `lang`."""

    def add(function: Callable[P, None]) -> Callable[P, None]:
        @wraps(function)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> None:
            try:
                return function(*args, **kwargs)
            except (typer.Exit, typer.Abort, BrokenPipeError):
                raise
            except Refusal as refusal:
                problems = refusal.problems
            except Exception as error:
                if os.environ.get("SAKUGEN_DEBUG"):
                    raise
                problems = (problem("cli.internal", reason=f"{type(error).__name__}: {error}"),)
            complain(problems, Language(str(kwargs["lang"])).code)
            raise typer.Exit(REFUSED)

        return on.command(help=help_for(help_key), short_help=help_for(help_key))(guarded)

    return add


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"sakugen {version('sakugen')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help=help_for("cli.version"))
    ] = False,
) -> None: ...


def main(arguments: Sequence[str] | None = None) -> None:
    # A third of a short run would go to the collector, walking what the libraries' imports allocate.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a cp932 console lacks some of the signs
    words = sys.argv[1:] if arguments is None else arguments
    try:
        sys.exit(app(words or ["--help"], prog_name="sakugen", standalone_mode=False) or 0)
    except typer.TyperException as error:  # the parser speaks only English, so its words are set in ours
        called = getattr(getattr(error, "ctx", None), "command_path", "sakugen")
        complain([problem("cli.bad-call", reason=error.format_message(), command=called)], _asked(words))
        sys.exit(REFUSED)
