"""Project-years from a SQLite ledger, through `schedule --once`."""

import json
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from benchmarks.kilns import kiln
from benchmarks.measuring import SAKUGEN, Cost, Line, once
from benchmarks.reports import tenfold
from sakugen.ledger.database import Ledger
from sakugen.ledger.registering import register

PROJECTS, YEARS = 200, 5


def portfolio(scratch: Path) -> Iterator[Line]:
    tenth, whole = (_ledger(scratch, count) for count in (PROJECTS // 10, PROJECTS))
    one, two = (_schedule(whole, "--results-only", "--workers", workers) for workers in "12")
    assert _credits(one) == _credits(two)
    assert len(_credits(one)) == PROJECTS * YEARS
    yield Line("1,000 project-years, two workers", two.seconds, "one worker", one.seconds, faster=1.6)

    small = _schedule(tenth, "--results-only", "--workers", "1")
    yield from tenfold("projects", small, one)
    papers = _schedule(tenth, "--workers", "1")
    assert _credits(papers) == _credits(small)
    each = [1000 * cost.seconds / len(_credits(cost)) for cost in (papers, one)]
    yield Line("a project-year with its documents", each[0], "results only", each[1], "ms")


def _ledger(scratch: Path, projects: int) -> Path:
    path = scratch / f"{projects}.db"
    with Ledger(f"sqlite:///{path}") as ledger:
        for number in range(projects):
            root = kiln(scratch / f"kiln-{number}", years=YEARS)
            register(ledger, root, date(2025, 4, 1), by="benchmark", reason="")
            shutil.rmtree(root)
    return path


def _schedule(ledger: Path, *options: str) -> Cost:
    """Each pass starts from a fresh copy, in which nothing has been run."""
    copy = ledger.with_name("-".join((ledger.stem, *options)))
    shutil.copyfile(ledger, copy)
    command = (*SAKUGEN, "schedule", "--once", "--today", f"{2025 + YEARS}-06-01", "--json", *options)
    return once(command, SAKUGEN_DB=f"sqlite:///{copy}")


def _credits(cost: Cost) -> dict[tuple[str, int], int]:
    return {(run["project"], run["year"]): run["credits"] for run in json.loads(cost.output)["runs"]}
