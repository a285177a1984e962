"""Project-years from a SQLite ledger, through `schedule --once`."""

import json
import shutil
import sys
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from pathlib import Path

from benchmarks.kilns import kiln
from benchmarks.measuring import Cost, Line, once
from benchmarks.reports import tenfold
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger, file_url

PROJECTS, YEARS = 200, 5
WITH_DOCUMENTS = 4
_QUIETLY = "import logging; logging.disable(logging.INFO); from sakugen.cli import main; main()"
"""The command without its line for each run, which would bury the table."""


def portfolio(scratch: Path) -> Iterator[Line]:
    few, tenth, whole = _ledgers(scratch, WITH_DOCUMENTS, PROJECTS // 10, PROJECTS)
    one, two = (_schedule(whole, "--results-only", "--workers", workers) for workers in "12")
    assert _credits(one) == _credits(two)
    assert len(_credits(one)) == PROJECTS * YEARS
    yield Line("1,000 project-years, two workers", two.seconds, "one worker", one.seconds, faster=1.6)

    small = _schedule(tenth, "--results-only", "--workers", "1")
    yield from tenfold("projects", small, one)
    with_documents = _schedule(few, "--workers", "1")
    assert len(_credits(with_documents)) == WITH_DOCUMENTS * YEARS
    assert _credits(with_documents).items() <= _credits(one).items()
    milliseconds = [1000 * cost.seconds / len(_credits(cost)) for cost in (with_documents, one)]
    yield Line("a project-year with its documents", milliseconds[0], "results only", milliseconds[1], "ms")


def _ledgers(scratch: Path, *sizes: int) -> Iterator[Path]:
    """Yield a copy of one ledger as it grows to each number of projects."""
    growing = scratch / "growing.db"
    for had, size in pairwise((0, *sizes)):
        with Ledger(file_url(growing)) as ledger:
            for number in range(had, size):
                root = kiln(scratch / f"kiln-{number}", years=YEARS)
                register(ledger, root, date(2025, 4, 1), by="benchmark", reason="")
                shutil.rmtree(root)
        yield shutil.copyfile(growing, scratch / f"{size}.db")


def _schedule(ledger: Path, *options: str) -> Cost:
    """Time one pass of the scheduler over a fresh copy of a ledger, with nothing run and nothing cached."""
    copy = ledger.with_name("-".join((ledger.stem, *options)))
    shutil.copyfile(ledger, copy)
    arguments = ("schedule", "--once", "--today", f"{2025 + YEARS}-06-01", "--json", *options)
    command = (sys.executable, "-c", _QUIETLY, *arguments)
    cost = once(command, SAKUGEN_DB=f"sqlite:///{copy}", SAKUGEN_SMTP="", SAKUGEN_CACHE=f"{copy}.cache")
    copy.unlink()
    return cost


def _credits(cost: Cost) -> dict[tuple[str, int], int]:
    return {(run["project"], run["year"]): run["credits"] for run in json.loads(cost.output)["runs"]}
