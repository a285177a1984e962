"""Project-years from a SQLite ledger, through `schedule --once`."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import median

from benchmarks.kilns import kiln
from benchmarks.measuring import Cost, Line, once
from benchmarks.reports import tenfold
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger, file_url

PROJECTS, YEARS = 200, 5
WITH_DOCUMENTS = 4
FIRST_RELEASE = "67eac7f"
COMPARED, ROUNDS = int(os.environ.get("BENCH_PROJECTS", "60")), 3
"""The projects and the turns of each side, beside the first release. With few, the start-up weighs much."""
_QUIETLY = "import logging; logging.disable(logging.INFO); from sakugen.cli import main; main()"
"""The command without its line for each run, which would bury the table."""
_REGISTER_IN_FIRST_RELEASE = """
import datetime, pathlib, sys
from sakugen.ledger.database import Ledger
from sakugen.ledger.registering import register
with Ledger(f"sqlite:///{sys.argv[1]}") as ledger:
    for root in sys.argv[2:]:
        register(ledger, pathlib.Path(root), datetime.date(2025, 4, 1), by="benchmark", reason="")
"""


def beside_first_release(scratch: Path) -> Iterator[Line]:
    """Time the same projects in this release and in 0.1.0, each in a ledger that it registered itself."""
    old_code, old_ledger = _first_release(scratch / FIRST_RELEASE), scratch / "old.db"
    roots = [_kiln(scratch / "old", number) for number in range(COMPARED)]
    registering = (sys.executable, "-c", _REGISTER_IN_FIRST_RELEASE, old_ledger, *roots)
    subprocess.run(registering, check=True, env=os.environ | {"PYTHONPATH": old_code})
    (ledger,), options = _ledgers(scratch, COMPARED), ("--results-only", "--workers", "1")
    turns = [
        (_first_pass(ledger, *options), _first_pass(old_ledger, *options, PYTHONPATH=old_code))
        for _ in range(ROUNDS)
    ]
    assert all(credits_of(ours) == credits_of(theirs) for ours, theirs in turns)
    assert len(credits_of(turns[0][0])) == COMPARED * YEARS
    ours, theirs = (median(map(_milliseconds_each, side)) for side in zip(*turns, strict=True))
    yield Line(
        "a project-year from the ledger, results only", ours, "release 0.1.0", theirs, "ms", at_most=0.5
    )


def portfolio(scratch: Path) -> Iterator[Line]:
    few, tenth, whole = _ledgers(scratch, WITH_DOCUMENTS, PROJECTS // 10, PROJECTS)
    one, two = (_first_pass(whole, "--results-only", "--workers", workers) for workers in "12")
    assert credits_of(one) == credits_of(two)
    assert len(credits_of(one)) == PROJECTS * YEARS
    yield Line("1,000 project-years, two workers", two.seconds, "one worker", one.seconds, faster=1.6)

    small = _first_pass(tenth, "--results-only", "--workers", "1")
    yield from tenfold("projects", small, one)
    with_documents = _first_pass(few, "--workers", "1")
    assert len(credits_of(with_documents)) == WITH_DOCUMENTS * YEARS
    assert credits_of(with_documents).items() <= credits_of(one).items()
    ours, results_only = map(_milliseconds_each, (with_documents, one))
    yield Line("a project-year with its documents", ours, "results only", results_only, "ms")


def _first_release(folder: Path) -> str:
    """Unpack and compile the source of 0.1.0 from git, and return the PYTHONPATH that runs it."""
    archive, packages = folder.with_suffix(".zip"), ("src", "methodologies")
    command = ("git", "archive", "--output", archive, FIRST_RELEASE, *packages)
    subprocess.run(command, check=True, cwd=Path(__file__).parents[1])
    shutil.unpack_archive(archive, folder)
    subprocess.run((sys.executable, "-m", "compileall", "-q", folder), check=True)
    return os.pathsep.join(str(folder / package) for package in packages)


def _kiln(folder: Path, number: int) -> Path:
    return kiln(folder / f"kiln-{number}", years=YEARS, weighed=True)


def _ledgers(scratch: Path, *sizes: int) -> Iterator[Path]:
    """Yield a copy of one ledger as it grows to each number of projects."""
    growing = scratch / "growing.db"
    for had, size in pairwise((0, *sizes)):
        with Ledger(file_url(growing)) as ledger:
            for number in range(had, size):
                register(ledger, root := _kiln(scratch, number), date(2025, 4, 1), by="benchmark", reason="")
                shutil.rmtree(root)
        yield shutil.copyfile(growing, scratch / f"{size}.db")


def _first_pass(ledger: Path, *options: str, **environment: str) -> Cost:
    """Time one pass over a fresh copy of a ledger, with nothing run and nothing cached."""
    with tempfile.TemporaryDirectory(dir=ledger.parent) as folder:
        copy, cache = shutil.copy(ledger, folder), str(Path(folder, "cache"))
        return schedule(
            f"sqlite:///{copy}", f"{2025 + YEARS}-06-01", *options, SAKUGEN_CACHE=cache, **environment
        )


def schedule(url: str, today: str, *options: str, **environment: str) -> Cost:
    """Time `schedule --once` as a whole process."""
    arguments = ("schedule", "--once", "--today", today, "--json", *options)
    return once((sys.executable, "-c", _QUIETLY, *arguments), SAKUGEN_DB=url, SAKUGEN_SMTP="", **environment)


def credits_of(cost: Cost) -> dict[tuple[str, int], int]:
    """Return the credits of each run that a pass stored, by project and year."""
    return {(run["project"], run["year"]): run["credits"] for run in json.loads(cost.output)["runs"]}


def _milliseconds_each(cost: Cost) -> float:
    return 1000 * cost.seconds / len(credits_of(cost))
