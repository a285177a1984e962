"""One correction in a large ledger beside one in a small ledger, by the command and by the web app."""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.kilns import kiln
from benchmarks.measuring import SAKUGEN, Line, once, same
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.ledger.changes.entries import correct
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger, file_url
from sakugen.ledger.records import Record, records_of

SMALL, LARGE = 3_000, 500_000
TYPED_ROWS, CORRECTIONS = 50_000, 5_000
"""Of the long journal."""
ROUNDS = 9


@dataclass(frozen=True)
class Books:
    """A ledger of one project, and records from all over its year that are still to be corrected."""

    path: Path
    records: list[Record]


def entries(scratch: Path) -> Iterator[Line]:
    small, large = (_books(scratch / name, rows) for name, rows in (("small", SMALL), ("large", LARGE)))
    journalled = _books(scratch / "journalled", LARGE, long_journal=True)
    few, many, with_journal = _medians(_by_command, small, large, journalled)
    yield Line("a correction in 500,000 rows", many, "3,000 rows", few, at_most=1.3)
    yield Line("the same with a long journal", with_journal, "3,000 rows", few, at_most=1.3)
    few, many = _medians(lambda books: _by_command(books, SAKUGEN_CACHE="off"), small, large, rounds=3)
    yield Line("the same with no cache", many, "3,000 rows", few)
    few, many = _medians(_in_process, small, large)
    yield Line("the same in a running server", 1000 * many, "3,000 rows", 1000 * few, "ms")


def _medians(timed: Callable[[Books], float], *ledgers: Books, rounds: int = ROUNDS) -> list[float]:
    """Return each ledger's median time. They take turns, and each turn corrects another record."""
    turns = [[timed(books) for books in ledgers] for _ in range(rounds)]
    return [median(seconds) for seconds in zip(*turns, strict=True)]


def _by_command(books: Books, **environment: str) -> float:
    record = books.records.pop()
    arguments = ("correct", "kiln", str(record.id), "quantity=31.5", "--reason", "misread", "--json")
    database = f"sqlite:///{books.path}"
    cost = once((*SAKUGEN, *arguments), SAKUGEN_DB=database, SAKUGEN_USER="benchmark", **environment)
    same(json.loads(cost.output)["values"]["quantity"], 31.5)
    return cost.seconds


def _in_process(books: Books) -> float:
    """Time the function that the web app's form calls."""
    record = books.records.pop()
    with Ledger(file_url(books.path)) as ledger:
        began = time.perf_counter()
        correct(
            ledger, "kiln", record.id, record.version, {"quantity": 31.5}, by="benchmark", reason="misread"
        )
        return time.perf_counter() - began


def _books(folder: Path, rows: int, *, long_journal: bool = False) -> Books:
    """Register a kiln whose shipments are a weighbridge's monthly files, with a slip for each load."""
    random, root = np.random.default_rng(1), kiln(folder / "kiln")
    days = pd.date_range("2025-04-01", "2026-03-31").strftime("%Y-%m-%d")

    def loads(count: int, prefix: str) -> pd.DataFrame:
        columns = {
            "date": days[np.arange(count) * len(days) // count],
            "destination": [f"生コン工場{number}" for number in random.integers(200, size=count)],
            "quantity": np.round(random.uniform(4, 28, count), 3),
            "slip": [f"{prefix}{number:07}" for number in range(count)],
        }
        return pd.DataFrame(columns)

    weighed = loads(rows, "W")
    (root / "logs" / "shipments.csv").unlink()
    for month, frame in weighed.groupby(weighed["date"].str[:7]):
        frame.to_csv(root / "logs" / f"shipments_{month}.csv", index=False)
    if long_journal:
        signed = {"log": "shipments", "by": "benchmark", "at": "2026-04-01T00:00:00+00:00"}
        lines = [signed | {"now": row} for row in loads(TYPED_ROWS, "T").to_dict("records")]
        for row in weighed.sample(CORRECTIONS, random_state=1).to_dict("records"):
            lines.append(signed | {"was": row, "now": row | {"quantity": 30.0}, "reason": "misread"})
        (root / JOURNAL_FILE).write_text("".join(f"{json.dumps(line)}\n" for line in lines), encoding="utf-8")
    with Ledger(file_url(folder / "ledger.db")) as ledger:
        register(ledger, root, date(2025, 4, 1), by="benchmark", reason="")
        with ledger.reading() as session:
            pages = (
                records_of(session, "kiln", "shipments", first=day, last=day, limit=1) for day in days[::12]
            )
            return Books(folder / "ledger.db", [page.records[0] for page in pages])
