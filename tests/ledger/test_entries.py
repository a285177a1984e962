"""Typed rows and corrections, in the ledger and in the folder that it exports."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kiln import SHIPMENTS, edit, grow, kiln, listed, registered, result, stored_kiln
from sakugen.findings import Refusal
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.ledger.chain import audit
from sakugen.ledger.changes.entries import correct, enter, withdraw
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import contributors
from sakugen.ledger.records import history_of, record_at, records_of

LOAD = {"date": "2025-05-01", "destination": "North", "quantity": "100"}
DAY = {
    "date": "2025-04-05",
    "output": 1000,
    "fuel": 30,
    "electricity": 600,
    "coal_waste": 1000,
    "carbonate": 0,
}
WHO = {"by": "suzuki", "reason": "misread slip"}


@pytest.fixture
def books(sqlite_ledger, tmp_path):
    stored_kiln(sqlite_ledger, tmp_path, years=1)
    return sqlite_ledger


def change(ledger, log, position, **typed):
    record = listed(ledger, log)[position]
    return correct(ledger, "kiln", record.id, record.version, typed, **WHO)


def quantities(ledger):
    """On the books and in the result, which must agree."""
    found = sorted(record.values["quantity"] for record in listed(ledger, "shipments"))
    assert found == sorted(result(ledger).inputs.records["logs"]["shipments"].frame["quantity"])
    return found


def upload(ledger, name, rows, header=SHIPMENTS, **more):
    return import_file(ledger, "kiln", f"logs/{name}", (header + rows).encode(), by="sato", **more)


def test_a_typed_row_is_read_as_a_cell_in_a_file_is(books):
    typed = {"date": "令和7年5月1日", "destination": ' =1+1, "x" ', "quantity": "１，５００ kg"}
    record = enter(books, "kiln", "shipments", typed, by="sato").record
    assert record.values == {"date": "2025-05-01", "destination": '=1+1, "x"', "quantity": 1.5, "slip": None}


def test_each_problem_of_a_typed_row_names_its_field(books):
    with pytest.raises(Refusal) as refused:
        enter(
            books, "kiln", "production", {**DAY, "date": "2025-02-30", "fuel": "-1", "output": "many"}, by="a"
        )
    problems = {found.place.column: found.code for found in refused.value.problems}
    assert problems == {"date": "no-such-date", "fuel": "negative", "output": "not-a-number"}


@pytest.mark.parametrize(
    ("log", "typed", "field", "code"),
    [
        ("production", {**DAY, "date": "2025-04-01", "fuel": 31}, "date", "key-taken"),
        ("production", {**DAY, "date": ""}, "date", "no-day"),
        ("production", {**DAY, "feul": 1}, "feul", "unknown-field"),
        ("production", {**DAY, "fuel": float("inf")}, "fuel", "not-a-number"),
        ("shipments", {**LOAD, "destination": ""}, "destination", "blank"),
        ("shipments", {**LOAD, "slip": "x" * 201}, "slip", "too-long"),
        (
            "carbonate_receipts",
            {"date": "2025-05-01", "lot": "X", "mass": 1, "purity": 0.99},
            "purity",
            "percent-in-doubt",
        ),
    ],
)
def test_a_bad_row_is_refused_at_its_field(books, log, typed, field, code):
    with pytest.raises(Refusal) as refused:
        enter(books, "kiln", log, typed, by="sato")
    assert [(found.place.column, found.code) for found in refused.value.problems] == [(field, code)]


def test_two_equal_typed_loads_both_count_and_their_export_does_not_add_to_them(books):
    for _ in range(2):
        enter(books, "kiln", "shipments", LOAD, by="sato")
    upload(books, "shipments_may.csv", "2025-05-01,North,100,S1\n", SHIPMENTS.replace("\n", ",slip\n"))
    assert quantities(books) == [100, 100, 300, 300, 400]


@pytest.mark.parametrize(("first", "second"), [("S1", ""), ("", "S1")])
def test_a_typed_load_is_not_merged_with_an_equal_one_unless_a_slip_says_so(books, first, second):
    record = enter(books, "kiln", "shipments", LOAD | {"slip": first}, by="sato").record
    with pytest.raises(Conflict, match=f"Record {record.id} was typed with these values"):
        enter(books, "kiln", "shipments", LOAD | {"slip": second}, by="sato", key="request")
    assert quantities(books) == [100, 300, 300, 400]

    correct(books, "kiln", record.id, record.version, {"slip": "S2"}, **WHO)
    for _ in range(2):
        enter(books, "kiln", "shipments", LOAD | {"slip": "S1"}, by="sato")
    assert quantities(books) == [100, 100, 300, 300, 400]


def test_a_typed_load_that_equals_a_row_of_a_file_is_asked_about(books):
    with pytest.raises(Conflict, match=r"logs/shipments.csv, row 4\) has these values"):
        enter(books, "kiln", "shipments", LOAD | {"date": "2025-04-04", "quantity": 400}, by="sato")
    assert JOURNAL_FILE not in result(books).inputs.digests


def test_a_day_typed_twice_counts_once(books):
    assert enter(books, "kiln", "production", DAY, by="sato").record
    assert enter(books, "kiln", "production", DAY, by="sato").record is None
    assert len(listed(books, "production")) == 3


def test_a_meter_and_a_person_can_each_give_part_of_a_day(books):
    first = enter(books, "kiln", "production", {"date": "2025-04-05", "electricity": 7}, by="meter").record
    second = enter(books, "kiln", "production", {**DAY, "electricity": ""}, by="sato").record
    assert (second.id, second.values) == (first.id, {**DAY, "electricity": 7})


def test_a_post_repeated_under_its_key_is_stored_once(ledger, tmp_path):
    registered(ledger, kiln(tmp_path, years=1))
    first, again = (enter(ledger, "kiln", "shipments", LOAD, by="gateway", key="g-1") for _ in range(2))
    assert (again.record, again.replayed, first.replayed) == (first.record, True, False)
    with pytest.raises(Conflict):
        enter(ledger, "kiln", "shipments", {**LOAD, "quantity": 5}, by="gateway", key="g-1")
    assert quantities(ledger) == [100, 300, 300, 400]


def test_a_correction_leads_a_verifier_to_its_reason_and_to_the_original_file(books, cli, tmp_path):
    record = change(books, "production", 0, fuel="80")
    assert cli("export", "kiln", "out").code == 0
    assert (tmp_path / "out/logs/production.csv").read_bytes() == (
        tmp_path / "kiln/logs/production.csv"
    ).read_bytes()
    report = cli("report", "out", "--year", 2025, "--json").json
    assert report["credits"] == 606  # 1,000 t × (0.76 − 110 kL / 2,000 t × 2.8)
    (note,) = (found for found in report["findings"] if found["code"] == "record-corrected")
    assert (note["file"], note["row"]) == ("logs/production.csv", 2)
    assert all(word in note["message"] for word in ("suzuki", "fuel 30 → 80", "misread slip"))

    production = result(books).inputs.records["logs"]["production"]
    assert [production.place(0, name).file for name in ("fuel", "output")] == [
        "journal.jsonl",
        "logs/production.csv",
    ]
    with books.reading() as session:
        assert record_at(session, "kiln", production, production.place(0, "fuel")) == record
        assert [(r.by, r.values["fuel"]) for r in history_of(session, "kiln", record.id)] == [
            ("sato", 30),
            ("suzuki", 80),
        ]


def test_correcting_one_of_two_equal_loads_leaves_the_other(books):
    assert change(books, "shipments", 0, quantity=310).id == listed(books, "shipments")[0].id
    assert quantities(books) == [300, 310, 400]


def test_a_load_corrected_to_equal_another_still_counts(books):
    change(books, "shipments", 2, date="2025-04-03", quantity=300)
    assert quantities(books) == [300, 300, 300]


@pytest.mark.parametrize("exported", [400, 450])
def test_a_corrected_load_counts_once_when_an_export_repeats_it_mended_or_not(books, exported):
    change(books, "shipments", 2, quantity=450)
    upload(books, "shipments_b.csv", f"2025-04-04,North,{exported},S9\n", SHIPMENTS.replace("\n", ",slip\n"))
    assert quantities(books) == [300, 300, 450]


def test_a_withdrawn_load_does_not_come_back_with_an_export_but_can_be_typed_again(books):
    record = listed(books, "shipments")[2]
    withdraw(books, "kiln", record.id, record.version, **WHO)
    upload(books, "shipments_b.csv", "2025-04-04,North,400\n")
    assert quantities(books) == [300, 300]
    enter(books, "kiln", "shipments", record.values, by="sato")
    assert quantities(books) == [300, 300, 400]


def test_a_correction_outlives_its_file_growing_and_another_cell_changing(books, tmp_path):
    change(books, "production", 0, fuel=31)
    edit(tmp_path / "kiln/logs/production.csv", "2025-04-01,1000", "2025-03-31,1,1,0,1,0\n2025-04-01,1001")
    registered(books, tmp_path / "kiln")
    values = listed(books, "production", first=date(2025, 4, 1))[0].values
    assert (values["output"], values["fuel"]) == (1001, 31)


def test_a_file_that_changes_the_corrected_cell_supersedes_the_correction_openly(books, tmp_path):
    change(books, "production", 0, fuel=31)
    edit(tmp_path / "kiln/logs/production.csv", "1000,30", "1000,32")
    (changed,) = registered(books, tmp_path / "kiln").changes
    assert (changed.was.values["fuel"], changed.now.values["fuel"]) == (31, 32)
    assert "correction-lapsed" in [found.code for found in result(books).findings]


def test_a_mistyped_lot_number_is_free_again_once_corrected(books, tmp_path):
    change(books, "carbonate_receipts", 0, lot="C-right")
    grow(tmp_path / "kiln/logs/carbonate_receipts.csv", "2025-06-01,C-2025,2,98\n")
    registered(books, tmp_path / "kiln")
    assert [r.values["lot"] for r in listed(books, "carbonate_receipts")] == ["C-right", "C-2025"]


def test_a_cell_can_be_given_in_a_column_that_the_file_lacks(books):
    assert change(books, "shipments", 2, slip="S-1").values["slip"] == "S-1"
    assert change(books, "shipments", 2, slip="").values["slip"] is None
    assert quantities(books) == [300, 300, 400]


def test_a_correction_that_would_merge_two_records_is_refused(books):
    with pytest.raises(Refusal, match="repeat"):
        change(books, "production", 0, date="2025-04-02", fuel=29)


def test_a_correction_needs_a_reason_a_change_and_the_current_version(ledger, tmp_path):
    registered(ledger, kiln(tmp_path, years=1))
    seen = listed(ledger, "production")[0]
    with pytest.raises(Refusal, match="reason"):
        correct(ledger, "kiln", seen.id, seen.version, {"fuel": 31}, by="a", reason=" ")
    with pytest.raises(Refusal, match="Change at least one"):
        correct(ledger, "kiln", seen.id, seen.version, {"fuel": "30000 L"}, **WHO)
    correct(ledger, "kiln", seen.id, seen.version, {"fuel": 31}, **WHO)
    with pytest.raises(Conflict, match="suzuki"):
        withdraw(ledger, "kiln", seen.id, seen.version, by="b", reason="late")
    with pytest.raises(Missing):
        withdraw(ledger, "another", seen.id, seen.version, **WHO)


def test_a_yearly_log_is_typed_and_corrected_by_year(books):
    leg = {"year": "2025", "destination": "North", "cargo": "セメント", "mode": "truck", "distance": 10}
    enter(books, "kiln", "transport", leg, by="sato")
    assert change(books, "transport", 0, distance=12).values == {
        **leg,
        "year": 2025,
        "cargo": "cement",
        "distance": 12,
    }
    assert len(listed(books, "transport", first=2025, last=2025)) == 1


def test_records_are_paged_by_date_now_and_as_they_were(ledger, tmp_path):
    first = registered(ledger, kiln(tmp_path)).event
    change(ledger, "shipments", 2, date="2026-05-01")
    with ledger.reading() as session:
        page = records_of(session, "kiln", "shipments", first=date(2026, 4, 1), offset=2, limit=2)
        then = records_of(session, "kiln", "shipments", first=date(2026, 4, 1), as_of=first)
    assert ([r.day for r in page.records], page.total, then.total) == (["2026-04-04", "2026-05-01"], 4, 3)


def test_an_export_carries_entries_and_corrections_to_postgresql(books, postgres, cli, tmp_path):
    enter(books, "kiln", "shipments", LOAD, by="tanaka")
    cli(
        "correct", "kiln", listed(books, "shipments")[0].id, "quantity=200", "--reason", "slip", "--by", "ito"
    )
    cli("export", "kiln", "out")
    assert registered(books, tmp_path / "out").event is None
    with Ledger(postgres.new_database()) as server:
        registered(server, tmp_path / "out", by="admin")
        assert result(server).as_json() == result(books).as_json()
        assert quantities(server) == [100, 200, 300, 400]
        with server.reading() as session:
            assert contributors(session, "kiln") == {"admin", "tanaka", "ito"}


@pytest.mark.parametrize(
    ("old", "new"), [("100.0", "-100.0"), ("05-01", "05-32"), ("{", "["), ("quantity", "q")]
)
def test_a_journal_edited_by_hand_is_refused(books, cli, tmp_path, old, new):
    enter(books, "kiln", "shipments", LOAD, by="sato")
    cli("export", "kiln", "out")
    edit(tmp_path / "out/journal.jsonl", old, new)
    ran = cli("report", "out", "--year", 2025, "--json")
    assert (ran.code, "journal.jsonl, row 1" in ran.err) == (2, True)


def test_a_folder_whose_journal_went_another_way_is_refused(books, cli, tmp_path):
    enter(books, "kiln", "shipments", LOAD, by="sato")
    cli("export", "kiln", "out")
    edit(tmp_path / "out/journal.jsonl", "100.0", "900.0")
    assert "journal differs" in cli("register", "out").err


def test_twenty_writers_at_once_lose_nothing(ledger, database, tmp_path):
    for project in ("kiln", "other"):
        registered(ledger, kiln(tmp_path, project, years=1))
    contested = listed(ledger, "production")[0]

    def write(number):
        own = second if number % 4 < 2 else ledger
        enter(own, "other" if number % 2 else "kiln", "shipments", LOAD, by=f"writer {number}")
        enter(own, "kiln", "shipments", {**LOAD, "quantity": 1}, by="gateway", key="once")
        try:
            return correct(own, "kiln", contested.id, contested.version, {"fuel": 40 + number}, **WHO)
        except Conflict:
            return None

    with Ledger(database) as second, ThreadPoolExecutor(20) as pool:
        winners = list(filter(None, pool.map(write, range(20))))
    assert winners == listed(ledger, "production", limit=1)
    assert quantities(ledger) == [1, *[100] * 10, 300, 300, 400]
    assert len(listed(ledger, "shipments", "other")) == 13
    with ledger.reading() as session:
        found = audit(session)
    assert (found.events, found.faults) == (2 + 20 + 1 + 1, ())


@settings(max_examples=4)
@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from([None, 300, 400, 500])), min_size=3, max_size=4))
def test_each_amendment_changes_one_load_and_no_other_whatever_the_overlap(tmp_path_factory, steps):
    place = tmp_path_factory.mktemp("overlap")
    with Ledger(f"sqlite:///{place / 'ledger.db'}") as ledger:
        stored_kiln(ledger, place, years=1)
        upload(
            ledger, "shipments_b.csv", "2025-04-03,North,300\n2025-04-04,North,400\n2025-04-04,North,400\n"
        )
        expected = {record.id: record.values["quantity"] for record in listed(ledger, "shipments")}
        for position, quantity in steps:
            record = listed(ledger, "shipments")[position % len(expected)]
            if quantity is None:
                withdraw(ledger, "kiln", record.id, record.version, **WHO)
                del expected[record.id]
            elif quantity != expected[record.id]:
                correct(ledger, "kiln", record.id, record.version, {"quantity": quantity}, **WHO)
                expected[record.id] = quantity
        assert {record.id: record.values["quantity"] for record in listed(ledger, "shipments")} == expected
        assert quantities(ledger) == sorted(expected.values())


def test_a_record_is_found_and_corrected_by_japanese_names_and_shown_with_its_unit(books, cli, tmp_path):
    (record,) = cli("records", "kiln", "製造日報", "2025-04-01", "--json").json["records"]
    ran = cli("correct", "kiln", record["id"], "燃料使用量＝31,000 L", "--reason", "検針誤り", "--lang", "ja")
    assert ("[kL]" in ran.out, listed(books, "production")[0].values["fuel"]) == (True, 31)
    (note,) = (found for found in result(books).findings if found.code == "record-corrected")
    assert "燃料使用量 30 → 31 kL" in note.message.ja
    assert "corrections that the folder lacks (1)" in cli("register", tmp_path / "kiln").out
    cli("correct", "kiln", record["id"], "--withdraw", "--reason", "a trial run")
    assert "has withdrawn" in cli("correct", "kiln", record["id"], "fuel=1", "--reason", "again").err
