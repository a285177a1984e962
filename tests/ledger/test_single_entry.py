"""An entry is checked against a few days of its log, and must come out as if all were read again."""

import random
import shutil
from collections import Counter
from contextlib import suppress

import pandas as pd
import pytest

from kiln import kiln, listed, registered, result, start_project, stored_kiln
from sakugen.engine.run import report_year
from sakugen.findings import Place, Refusal, error
from sakugen.inputs.journal import comparable, values_of
from sakugen.ledger.backup import back_up
from sakugen.ledger.changes.draft import refusals
from sakugen.ledger.changes.entries import correct, enter, log_of, withdraw
from sakugen.ledger.changes.entry_scope import EntryScope
from sakugen.ledger.changes.match_records import reconcile, stored_records
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.database import Ledger, file_url
from sakugen.ledger.index import cached
from sakugen.ledger.project_files import export, file_of
from sakugen.ledger.records import records_of
from sakugen.ledger.source import LedgerSource, read_stored
from sakugen.reading.cache import user_cache
from sakugen.reading.logs import read_folder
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
def test_every_entry_comes_out_as_a_full_reread_would_and_the_export_reads_the_same(
    sqlite_ledger, compared, tmp_path, kind
):
    for seed in range(2):
        play(sqlite_ledger, kind, seed, steps=10)
    assert compared[1] >= 5
    assert compared["excerpt"] >= 5
    with sqlite_ledger.reading() as session:
        export(session, "p1", tmp_path / "exported")
        stored = read_stored(session, "p1")[1]
    exported = read_project(tmp_path / "exported")[1]
    assert (stored.digests, stored.findings) == (exported.digests, exported.findings)
    for name, records in exported.records["logs"].items():
        assert stored.records["logs"][name].sources == records.sources
        pd.testing.assert_frame_equal(stored.records["logs"][name].frame, records.frame)


def test_a_ledger_s_year_equals_its_folder_s_whatever_became_of_the_cache(
    sqlite_ledger, tmp_path, cache_folder, monkeypatch
):
    chance, folder = random.Random(0), kiln(tmp_path, years=1)
    cells = LOAD | {"destination": ["North", "NORTH"], "quantity": [5, 7], "slip": ["", "", *"ABCDEF"]}
    for path, content in files(chance, "shipments", cells, ["slip"], ""):
        (folder / path).write_bytes(content)
    registered(sqlite_ledger, folder)
    mishaps = [
        lambda: shutil.rmtree(cache_folder),
        lambda: [entry.write_bytes(entry.read_bytes()[:-1]) for entry in cache_folder.iterdir()],
        lambda: None,
    ]
    for number, mishap in enumerate([*mishaps, lambda: monkeypatch.setenv("SAKUGEN_CACHE", "off")]):
        mishap()
        record = chance.choice([r for r in listed(sqlite_ledger, "shipments") if r.values["quantity"] > 10])
        before = sum(record.values["quantity"] for record in listed(sqlite_ledger, "shipments"))
        correct(sqlite_ledger, "kiln", record.id, record.version, {"quantity": 11 + number}, **WHO)
        with sqlite_ledger.reading() as session:
            export(session, "kiln", tmp_path / str(number))
        year = result(sqlite_ledger)
        assert year.as_json() == report_year(*read_project(tmp_path / str(number)), 2025).as_json()
        shipped = before - record.values["quantity"] + 11 + number
        assert year.reduction == pytest.approx(0.676 * shipped)


@pytest.fixture
def books(sqlite_ledger, tmp_path):
    stored_kiln(sqlite_ledger, tmp_path)
    return sqlite_ledger


def test_an_entry_fetches_no_log_and_takes_only_its_own_day(sqlite_ledger, tmp_path, monkeypatch):
    books = sqlite_ledger
    registered(books, kiln(tmp_path))  # a copy of a ledger would come without its cache
    record = listed(books, "shipments")[2]
    monkeypatch.setattr(LedgerSource, "read", lambda _, path: pytest.fail(f"{path} was fetched"))
    with books.reading() as session:
        log, _ = log_of(session, "kiln", "shipments")
        scope = EntryScope(session, "kiln", log, record.values, None)
    assert (scope.excerpt.days, values_of(scope.records)) == (["2025-04-04"], [record.values])


def test_the_index_of_a_journal_that_went_another_way_is_not_used(books, compared, tmp_path):
    def type_loads(ledger, quantity):
        row = {"date": "2025-05-01", "destination": "North", "quantity": quantity}
        for _ in range(5):
            enter(ledger, "kiln", "shipments", row, by="sato")

    back_up(books, tmp_path / "backup.db")
    type_loads(books, 1)
    with Ledger(file_url(tmp_path / "backup.db")) as restored:
        type_loads(restored, 2)
    type_loads(books, 1)
    assert compared[1] == 15


def test_files_that_a_later_release_refuses_can_be_mended_one_at_a_time(books, monkeypatch):
    def stricter(raw, file, *arguments, read_file=read_folder.read_file, **more):
        if b"2026-" in raw and file in ("logs/shipments.csv", "logs/production.csv"):
            return [], [error("reading.not-text", Place(file))]
        return read_file(raw, file, *arguments, **more)

    def first_year_of(log):
        with books.reading() as session:
            lines = file_of(session, "kiln", f"logs/{log}.csv").splitlines(keepends=True)
        return b"".join(line for line in lines if b"2026-" not in line)

    monkeypatch.setattr(read_folder, "read_file", stricter)
    monkeypatch.setenv("SAKUGEN_CACHE", "off")
    shipments = listed(books, "shipments")
    lot = listed(books, "coal_waste_lots")[0]
    correct(books, "kiln", lot.id, lot.version, {"mass": 4999}, **WHO)
    typed = enter(books, "kiln", "shipments", shipments[0].values | {"quantity": 1}, by="sato").record
    with pytest.raises(Refusal, match="shipments_new"):
        import_file(
            books, "kiln", "logs/shipments_new.csv", b"date,destination,quantity\n2025-05-01,A,-1\n", **WHO
        )
    import_file(books, "kiln", "logs/production.csv", first_year_of("production"), **WHO)
    assert {record.id for record in listed(books, "shipments")} == {typed.id, *(r.id for r in shipments)}

    import_file(books, "kiln", "logs/shipments.csv", first_year_of("shipments"), **WHO)
    assert {record.id for record in listed(books, "shipments")} == {typed.id, *(r.id for r in shipments[:3])}
    assert result(books).reduction == pytest.approx(0.676 * 1001)
