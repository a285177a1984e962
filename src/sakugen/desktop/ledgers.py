"""The numbered ledgers of the data folder. The highest is in use, and a restore adds the next.

No ledger is ever moved, overwritten or deleted, so neither a restore nor a crash in one can lose any.
"""

import re
from pathlib import Path

from sqlmodel import delete

from sakugen.desktop.folder import DataFolder, refusing_os_errors
from sakugen.findings import error
from sakugen.ledger.account_tables import Login
from sakugen.ledger.backup import restore
from sakugen.ledger.database import Ledger, Unavailable, file_url


def ledger_file(folder: DataFolder, number: int) -> Path:
    """Return the file of the ledger that has this number."""
    return folder.ledgers / f"ledger-{number}.db"


def ledger_numbers(folder: DataFolder) -> list[int]:
    """Return the numbers of the ledgers, the one in use first."""
    matches = (re.fullmatch(r"ledger-([1-9][0-9]*)\.db", path.name) for path in folder.ledgers.iterdir())
    return sorted((int(match[1]) for match in matches if match), reverse=True) or [1]


def open_current(folder: DataFolder) -> Ledger:
    """Open the ledger in use, making the first if there is none."""
    try:
        return Ledger(file_url(ledger_file(folder, ledger_numbers(folder)[0])))
    except Unavailable as refusal:
        if refusal.problems[0].code != "unusable":
            raise
        raise Unavailable(*refusal.problems, error("desktop.start-afresh", folder=folder.ledgers)) from None


def add_restored(folder: DataFolder, backup: Path, name: str) -> None:
    """Make a checked copy of a backup the ledger in use. `name` is what messages call the backup."""
    partial = folder.scratch_file()
    try:
        with Ledger(file_url(partial), name=str(folder.ledgers), shared=False) as ledger:
            restore(backup, ledger, name=name)
            with ledger.writing() as session:  # a named lock would leave its folder behind
                session.exec(delete(Login))  # a login that has ended since the backup must not come back
        with refusing_os_errors(folder):
            partial.rename(ledger_file(folder, ledger_numbers(folder)[0] + 1))
    finally:
        for path in folder.scratch.glob(f"{partial.name}*"):
            path.unlink()
