"""An entry is checked against a few days of its log, and must come out as if all were read again."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from sakugen.findings import Refusal
from sakugen.inputs.journal import comparable, values_of
from sakugen.ledger.changes.draft import refusals
from sakugen.ledger.changes.entries import correct, enter, withdraw
from sakugen.ledger.changes.entry_draft import EntryScope
from sakugen.ledger.changes.match_records import reconcile, stored_records
from sakugen.ledger.changes.uploads import import_file, start_project
from sakugen.ledger.index import cached
from sakugen.ledger.records import records_of
from sakugen.ledger.source import LedgerSource, read_stored
from sakugen.reading.cache import user_cache
from sakugen.reading.project import read_project

WHO = {"by": "suzuki", "reason": "checked"}
DAYS = [f"2025-04-0{day}" for day in range(1, 7)]
METER = """
[[logs.production.exports]]
file = "meters/*.csv"
columns = { date = "read on", electricity = { header = "kWh", reading = "cumulative" } }
"""
WEIGHBRIDGE = """
[[logs.shipments.exports]]
file = "weighbridge/*.csv"
columns = { date = "day", destination = "to", quantity = "net", slip = "ticket" }
"""
PLANT = {"output": [10, 20, ""], "fuel": [1, 2], "coal_waste": [10], "carbonate": [0, ""]}
LOAD = {"date": DAYS, "destination": ["North", "north", "South"], "quantity": [5, 5, 7, ""]}
LOT = {"date": DAYS, "mass": [20, 30], "samples": [4, ""], "sample_mass": [20], "carbon": [6]}

# The few values of each cell make equal rows, shared keys and overlapping files usual.
# Each kind has a methodology, a log, its cells, the columns that a file may lack, and settings.
KINDS = {
    "keyless": ("mkp_pozzolan", "shipments", LOAD, [], ""),
    "optional key": (
        "mkp_pozzolan",
        "shipments",
        LOAD | {"slip": ["", "", *"ABCDEFa"]},
        ["slip"],
        WEIGHBRIDGE,
    ),
    "padded key": ("mkp_pozzolan", "shipments", LOAD | {"slip": ["", "1", "01", "02", "03"]}, ["slip"], ""),
    "keyed": ("mkp_pozzolan", "coal_waste_lots", LOT | {"lot": [*"ABCDEFGHIJKL"]}, [], ""),
    "daily": ("mkp_pozzolan", "production", {"date": DAYS, "electricity": [5, ""], **PLANT}, [], ""),
    "metered": (
        "mkp_pozzolan",
        "production",
        {"date": DAYS, "electricity": ["", "", 5], **PLANT},
        ["electricity"],
        f"{METER}\n[idle]\ndays = [2025-04-02, 2025-04-05]\n",
    ),
    "yearly": (
        "mkp_pozzolan",
        "transport",
        {
            "year": [2025, 2026, 2027],
            "destination": ["A", "B"],
            "cargo": ["mkp"],
            "mode": ["truck"],
            "distance": [5, 9],
        },
        [],
        "",
    ),
    "inventory": (
        "port_works",
        "materials",
        {
            "date": DAYS,
            "work_item": ["quay"],
            "material": ["steel"],
            "quantity": [1, 1000],
            "unit": ["t", "kg"],
        }
        | {"name": ["", "", "pile", "beam"]},
        ["name"],
        "",
    ),
}


def table(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [header, *rows]).encode()


def files(chance, log, cells, optional, settings):
    """Up to three files that share rows, and the exports that the settings map."""
    pool = [{name: chance.choice(values) for name, values in cells.items()} for _ in range(12)]
    key = "date" if log == "production" else next((name for name in ("slip", "lot") if name in cells), None)
    first_under = {}
    pool = [first_under.setdefault(str(row[key]).lower(), row) if row.get(key) else row for row in pool]
    for number in range(chance.choice([0, 1, 1, 2, 2, 3])):
        header = [name for name in cells if name not in optional or chance.random() < 0.6]
        rows = chance.sample(pool, chance.randint(1, 9))
        yield f"logs/{log}_{number}.csv", table(header, ([row[name] for name in header] for row in rows))
    if METER in settings:
        yield "meters/april.csv", table(["read on", "kWh"], ((day, 5 * n) for n, day in enumerate(DAYS)))
    if WEIGHBRIDGE in settings:
        yield (
            "weighbridge/april.csv",
            table(["day", "to", "net", "ticket"], (row.values() for row in pool[:5])),
        )


def counted(log, rows):
    """A name's spelling is no part of a record."""
    return Counter(frozenset(comparable(log, values).items()) for values in rows)


def described(change):
    now = change.now and (comparable(change.log, change.now.values), change.now.place)
    return change.was and change.was.record, now


@pytest.fixture
def compared(monkeypatch):
    """Hold every draft of an entry against a full reread. Returns a count of the outcomes that were seen."""
    seen = Counter()
    scope_init, scope_draft = EntryScope.__init__, EntryScope.draft

    def init(scope, session, project, log, was, now):
        scope_init(scope, session, project, log, was, now)
        scope.subject = session, project, log

    def draft(scope, line, corrected=None):
        session, project, log = scope.subject
        quick = scope_draft(scope, line, corrected)
        _, inputs = read_project(LedgerSource(session, project, lines=[line]), user_cache())
        assert quick.refused == refusals(inputs.findings)
        if not quick.refused:
            stored = stored_records(session, project, log.name)
            changes = reconcile(stored, inputs.records["logs"][log.name], corrected)
            assert list(map(described, quick.changes)) == list(map(described, changes))
        seen["whole" if scope.excerpt.days is None else "excerpt"] += 1
        seen["refused" if quick.refused else min(len(quick.changes), 2)] += 1
        return quick

    monkeypatch.setattr(EntryScope, "__init__", init)
    monkeypatch.setattr(EntryScope, "draft", draft)
    monkeypatch.setattr(cached, "_MOST_UNINDEXED_LINES", 3)
    return seen


def play(ledger, kind, seed, steps):
    chance, project = random.Random(f"{kind} {seed}"), f"p{seed}"
    methodology, name, cells, optional, settings = KINDS[kind]
    head = f'format = 1\nid = "{project}"\nname = "P"\nproponent = "P"\nmethodology = "{methodology}"\n'
    start_project(ledger, f"{head}start = 2025-04-01\n{settings}".encode(), by="sato")
    uploads = list(files(chance, name, cells, optional, settings))
    late = uploads.pop() if len(uploads) > 1 and chance.random() < 0.4 else None
    for step in [*uploads, *[None] * (steps // 2), late, *[None] * (steps // 2)]:
        with ledger.reading() as session:
            records = records_of(session, project, name).records
        row = {column: chance.choice(values) for column, values in cells.items()}
        record, action = records and chance.choice(records), chance.random()
        with suppress(Refusal):
            if step:
                import_file(ledger, project, *step, **WHO)
            elif not record or action < 0.25:
                enter(ledger, project, name, row, by="sato")
            elif action < 0.4:
                enter(ledger, project, name, {**record.values, **dict.fromkeys(optional)}, by="sato")
            elif action < 0.8:
                typed = dict(chance.sample(sorted(row.items()), chance.randint(1, 2)))
                correct(ledger, project, record.id, record.version, typed, **WHO)
            else:
                withdraw(ledger, project, record.id, record.version, **WHO)
    with ledger.reading() as session:
        reread = read_stored(session, project)[1].records["logs"][name]
        listed = [record.values for record in records_of(session, project, name).records]
    assert counted(reread.log, listed) == counted(reread.log, values_of(reread))


@pytest.mark.parametrize("kind", KINDS)
def test_every_entry_comes_out_as_a_full_reread_would(sqlite_ledger, compared, kind):
    for seed in range(2):
        play(sqlite_ledger, kind, seed, steps=14)
    assert compared[1] >= 5
    assert compared["excerpt"] >= 5
