"""The reference of commands, from their parsers, and of the environment variables that the source names."""

import re
from collections.abc import Iterator
from typing import Any

import typer.main

from manual import REPOSITORY
from manual.markdown import code, escape, table

_INTRODUCTION = """# Commands

Every command takes `--help`, and `--lang en` or `--lang ja`. `sakugen --help --lang ja` gives this help in
Japanese, and `sakugen --version` prints the version. With `--json`, standard output is that JSON alone, and
documents are written only if `--out` is given.

| Exit code | Meaning |
|---|---|
| 0 | The command is done, perhaps with warnings. |
| 1 | The input was read, but a finding blocks the credits, or a verification failed. |
| 2 | The input or the call could not be used. Nothing was written. |"""

_VARIABLES = {
    "SAKUGEN_CACHE": "The folder in which the reader keeps the files that it has parsed, or `off`. By default"
    " it is the user's cache folder. It may be deleted at any time.",
    "SAKUGEN_DATA": "The data folder of `sakugen app`, in place of `--data`.",
    "SAKUGEN_DB": "The [ledger](../ledger.md), as `sqlite:////var/lib/sakugen/ledger.db`,"
    " `sqlite:///C:/sakugen/ledger.db` or `postgresql://user@host/database`. A password may be in the URL,"
    " `PGPASSWORD` or `~/.pgpass`. By default it is the file `sakugen.db` in the working folder.",
    "SAKUGEN_DEBUG": "If it is set, an internal error shows its traceback.",
    "SAKUGEN_KEY": "The private key that signs bundles, in place of `--key`. `verify` does not read it.",
    "SAKUGEN_LANG": "`en` or `ja`, in place of `--lang`. By default it is the system's language.",
    "SAKUGEN_MAIL_FROM": "The sender of the scheduler's notices. By default it is the first recipient.",
    "SAKUGEN_MAIL_TO": "The recipients of the notices, with commas between them. Each gets every project's.",
    "SAKUGEN_SMTP": "The mail server for [notices](../scheduling.md#notices), as"
    " `smtp+starttls://user:password@host`, `smtps://user:password@host`, or `smtp://host` for a relay with"
    " no login. Add `:port` if it is not 587, 465 or 25, and write `@` in a name or a password as `%40`.",
    "SAKUGEN_USER": "Who makes a change, in place of `--by`. By default it is the login name.",
}


def blocks() -> Iterator[str]:
    """Yield a section for each command, in the order of `--help`, and then the environment variables."""
    from sakugen.cli.app import app

    group: Any = typer.main.get_command(app)
    yield _INTRODUCTION
    for name, command in group.commands.items():
        parameters = [each for each in command.params if each.name != "lang" and not each.hidden]
        usage = [_usage(each) for each in parameters if each.required or not _is_option(each)]
        yield f"## `{name}`"
        yield escape(command.help)
        yield f"```text\n{' '.join(('sakugen', name, *usage))}\n```"
        yield table(
            ("Argument", "Meaning", "Default"),
            ((code(_usage(each)), escape(each.help), _default(each)) for each in parameters),
        )
    yield "## Environment variables"
    yield table(("Variable", "Meaning"), ((code(name), _VARIABLES[name]) for name in _variables_in_source()))


def _is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def _usage(parameter: Any) -> str:
    """Return how a parameter is typed, such as `DIR`, `--lock` or `--year Y`."""
    value = parameter.metavar or parameter.name.upper()
    if not _is_option(parameter):
        return str(value)
    flags = " / ".join((*parameter.opts, *parameter.secondary_opts))
    return flags if parameter.is_flag else f"{flags} {value}"


def _default(parameter: Any) -> str:
    if parameter.envvar:
        return code(f"${parameter.envvar}")
    return "" if parameter.default is False or parameter.default in (None, "") else code(parameter.default)


def _variables_in_source() -> list[str]:
    sources = (path.read_text(encoding="utf-8") for path in (REPOSITORY / "src").rglob("*.py"))
    return sorted({name for source in sources for name in re.findall(r'"(SAKUGEN_[A-Z_]+)"', source)})
