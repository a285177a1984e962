"""The Typer app: how a command is registered and run, the language of its help, and its exit codes."""

import atexit
import copy
import errno
import gc
import io
import locale
import os
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, ParamSpec, cast

import typer

from sakugen.cli.terminal import show_problems
from sakugen.findings import Finding, Refusal, error
from sakugen.text import LANGS, Lang, catalogue_entry

P = ParamSpec("P")
BLOCKED, REFUSED = 1, 2
"""The exit codes of a result that fails its checks, and of input or a call that cannot be used."""


def _default_language() -> Lang:
    """Return the language of SAKUGEN_LANG, or else the system's, which Windows calls Japanese_Japan."""
    chosen = os.environ.get("SAKUGEN_LANG") or os.environ.get("LC_ALL") or os.environ.get("LANG")
    return "ja" if (chosen or locale.setlocale(locale.LC_CTYPE)).lower().startswith("ja") else "en"


DEFAULT_LANGUAGE = _default_language()


def help_for(key: str) -> str:
    """Return a help text. Help is built before the options are parsed, so this looks for --lang itself."""
    return catalogue_entry(key, _language_in(sys.argv)).format()


def _language_in(arguments: Sequence[str]) -> Lang:
    """Return the language that --lang names among unparsed arguments, or else the default."""
    asked = (lang for lang in LANGS if f"--lang {lang}" in " ".join(arguments).replace("=", " "))
    return next(asked, DEFAULT_LANGUAGE)


app = typer.Typer(help=help_for("cli.about"), add_completion=False, rich_markup_mode=None)


def command(help_key: str) -> Callable[[Callable[P, None]], Callable[P, None]]:
    """Register a command whose failures end in a message and exit code 2, never in a traceback.

    The command must take the option `lang`.
    """

    def add(function: Callable[P, None]) -> Callable[P, None]:
        @wraps(function)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> None:
            try:
                return function(*args, **kwargs)
            except (typer.Exit, typer.Abort, BrokenPipeError):
                raise
            except Refusal as refusal:
                problems = refusal.problems
            except Exception as exc:
                problems = (_unexpected(exc),)
            show_problems(problems, cast(Lang, kwargs["lang"]))
            raise typer.Exit(REFUSED)

        name, help_text = function.__name__.rstrip("_").replace("_", "-"), help_for(help_key)
        return app.command(name, help=help_text, short_help=help_text)(guarded)

    return add


def _unexpected(exc: Exception) -> Finding:
    """Return the error for an unhandled exception. With SAKUGEN_DEBUG, raise a fault of ours."""
    if isinstance(exc, OSError) and exc.errno == errno.ENOSPC:  # as when the output is redirected to a file
        return error("output.unwritable.stream", reason=exc.strerror)
    if os.environ.get("SAKUGEN_DEBUG"):
        raise exc
    return error("cli.internal", reason=f"{type(exc).__name__}: {exc}")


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


def _app_with_only(names: Sequence[str]) -> typer.Typer:
    """Return the app with only the named command, if it has it. Typer builds a parser for every command."""
    narrowed = copy.copy(app)
    if called := [registered for registered in app.registered_commands if registered.name in names]:
        narrowed.registered_commands = called
    return narrowed


def _cut_overhead(command: Sequence[str]) -> None:
    """Spare the process work that libraries do by default, and that would be a third of a short run."""
    # The imports allocate about 500,000 objects, and none is garbage. But a server must collect often, since
    # each result that it drops is a small cycle that holds all of a project's rows.
    gc.set_threshold(10_000 if {"serve", "app"}.intersection(command) else 500_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads spin at the start, and nothing uses them
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # the search reads every package's metadata


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command that `arguments` name, by default those of the process, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a cp932 console lacks some of the signs
    argv = sys.argv[1:] if arguments is None else arguments
    _cut_overhead(argv[:1])
    try:
        sys.exit(
            _app_with_only(argv[:1])(argv or ["--help"], prog_name="sakugen", standalone_mode=False) or 0
        )
    except typer.TyperException as exc:  # the parser's message is always English, so ours wraps it
        called = getattr(getattr(exc, "ctx", None), "command_path", "sakugen")
        show_problems(
            [error("cli.bad-call", reason=exc.format_message(), command=called)], _language_in(argv)
        )
        sys.exit(REFUSED)
