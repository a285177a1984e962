"""The options that several commands share, and the reading of their values."""

import getpass
import os
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import help_for
from sakugen.findings import Place, Refusal, error
from sakugen.text import Lang

if TYPE_CHECKING:
    from sakugen.ledger.database import Ledger

REPORTS = Path("reports")
"""The folder that commands write in if --out is not given."""

LangOption = Annotated[Lang, typer.Option("--lang", help=help_for("cli.lang"), show_default=False)]
JsonOption = Annotated[bool, typer.Option("--json", help=help_for("cli.json"))]
FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help=help_for("cli.folder"))]
ByOption = Annotated[str | None, typer.Option("--by", metavar="NAME", help=help_for("ledger.help_by"))]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help=help_for("cli.out"))]
KeyOption = Annotated[
    Path | None,
    typer.Option("--key", metavar="FILE", envvar="SAKUGEN_KEY", help=help_for("bundle.help_private")),
]
YearOption = Annotated[int | None, typer.Option("--year", metavar="Y", help=help_for("cli.year"))]
PeriodOption = Annotated[
    int | None, typer.Option("--period", metavar="N", help=help_for("periods.help_period"))
]
ProjectArgument = Annotated[str, typer.Argument(metavar="ID", help=help_for("ledger.help_project"))]
ReasonOption = Annotated[str, typer.Option("--reason", metavar="TEXT", help=help_for("ledger.help_reason"))]


def author(by: str | None) -> str:
    """Return the name for the history: --by, or else SAKUGEN_USER, or else the system's user name."""
    try:
        return by or os.environ.get("SAKUGEN_USER") or getpass.getuser()
    except (ImportError, KeyError, OSError):  # a container may run under a number with no name
        raise Refusal(error("ledger.no-author")) from None


def open_ledger(*, create: bool = False) -> "Ledger":
    """Open the ledger that SAKUGEN_DB names, or the default one. `create` makes it if there is none."""
    from sakugen.ledger.database import Ledger

    return Ledger(create=create)


def today() -> date:
    """Return the user's own day, by the machine's time zone."""
    return date.today()  # noqa: DTZ011


def parse_pairs(pairs: Iterable[str], name_of: Callable[[str], str] = str.strip) -> dict[str, str]:
    """Return the values of NAME=VALUE arguments by name. A name that is given twice is refused."""
    values: dict[str, str] = {}
    for pair in pairs:
        given, equals, value = pair.replace("＝", "=").partition("=")
        if not equals or (name := name_of(given)) in values:
            raise Refusal(error("cli.not-a-pair", pair=pair))
        values[name] = value
    return values


def read_file(file: Path, check_size: Callable[[int, Place], None]) -> bytes:
    """Return the bytes of a file that an argument names. `check_size` may refuse it before it is loaded."""
    try:
        check_size(file.stat().st_size, Place(str(file)))
        return file.read_bytes()
    except OSError as exc:
        raise Refusal(error("project.unreadable", Place(str(file)), reason=exc.strerror)) from None
