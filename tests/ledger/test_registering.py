"""Folders and files into the ledger, and back out."""

import pytest

from kiln import (
    PRODUCTION,
    SHIPMENTS,
    TODAY,
    edit,
    grow,
    kiln,
    listed,
    registered,
    result,
    start_project,
    stored_kiln,
)
from sakugen.findings import Refusal
from sakugen.ledger.chain import audit, events
from sakugen.ledger.changes.plan_lock import lock_project
from sakugen.ledger.changes.uploads import import_file, preview_file, retire_file
from sakugen.ledger.database import Conflict
from sakugen.ledger.project_files import file_of, files_of
from sakugen.ledger.records import history_of


@pytest.fixture
def folder(sqlite_ledger, tmp_path):
    return stored_kiln(sqlite_ledger, tmp_path)


def head(ledger):
    with ledger.reading() as session:
        return events(session, limit=1)[0].hash


def codes(findings):
    return [found.code for found in findings]


def test_a_year_from_the_ledger_equals_the_year_from_the_folder_and_from_its_export(
    database, cli, case, tmp_path
):
    folder = case("rules/two-years")
    cli("plan", folder, "--lock", "--json")
    assert cli("register", folder).code == 0
    assert cli("export", "two-years", tmp_path / "out").code == 0
    expected = cli("report", folder, "--year", 2025, "--json").json
    assert expected["credits"] == 4210
    assert cli("run", "two-years", "--year", 2025, "--json").json == {**expected, "revision": 1}
    assert cli("report", tmp_path / "out", "--year", 2025, "--json").json == expected
    for name in ("project.toml", "plan.lock.toml", "logs/production.csv", "evidence/note.md"):
        assert (tmp_path / "out" / name).read_bytes() == (folder / name).read_bytes()


def test_registering_again_stores_nothing(ledger, tmp_path):
    assert len(registered(ledger, kiln(tmp_path)).added) == 2 * (2 + 3 + 1 + 1)
    before = head(ledger)
    assert registered(ledger, tmp_path / "kiln").event is None
    assert head(ledger) == before


def test_registering_locks_the_band_and_leaves_the_folder_alone(sqlite_ledger, folder):
    edit(folder / "plan/transport.csv", "mkp,truck,10", "mkp,truck,900")
    assert "plan-changed" in codes(registered(sqlite_ledger, folder).findings)
    assert (result(sqlite_ledger).rule.band, result(sqlite_ledger).credits) == ("negligible", 676)
    assert not (folder / "plan.lock.toml").exists()


def test_a_later_lock_in_the_folder_does_not_move_the_band(sqlite_ledger, folder, cli):
    edit(folder / "plan/transport.csv", "mkp,truck,10", "mkp,truck,900")
    cli("plan", folder, "--lock", "--json")
    assert "other-lock" in codes(registered(sqlite_ledger, folder).findings)
    assert result(sqlite_ledger).rule.band == "negligible"


def test_a_grown_file_adds_only_its_new_rows(sqlite_ledger, folder):
    grow(folder / "logs/shipments.csv", "2025-04-03,North,300\n")
    outcome = registered(sqlite_ledger, folder)
    assert (outcome.files, len(outcome.added), len(outcome.changes)) == (["logs/shipments.csv"], 1, 1)
    assert result(sqlite_ledger).credits == 878  # 1,300 t × 0.676


def test_an_edited_file_supersedes_what_it_changed_and_both_files_are_kept(ledger, tmp_path):
    registered(ledger, folder := kiln(tmp_path))
    original = (folder / "logs/shipments.csv").read_bytes()
    edit(folder / "logs/shipments.csv", "2025-04-04,North,400", "2025-04-04,North,500")
    outcome = registered(ledger, folder, by="suzuki")
    with ledger.reading() as session:
        first, second = history_of(session, "kiln", outcome.changed[0].was.record)
        assert file_of(session, "kiln", first.place.file, first.event) == original
    assert (first.values["quantity"], first.by) == (400, "sato")
    assert (second.values["quantity"], second.by, second.reason) == (500, "suzuki", "from the folder")


def test_a_row_or_a_file_that_left_the_folder_is_shown_and_stays_in_the_history(sqlite_ledger, folder, cli):
    edit(folder / "logs/shipments.csv", "2025-04-04,North,400\n", "")
    (folder / "logs/carbonate_receipts.csv").unlink()
    ran = cli("register", folder)
    assert "logs/shipments.csv, row 4: no longer counts" in ran.out
    assert "logs/carbonate_receipts.csv no longer counts" in ran.out
    gone = cli("records", "kiln", "shipments", "2025-04-04", "--json").json["records"]
    assert [(r["values"], r["earlier"][0]["values"]["quantity"]) for r in gone] == [(None, 400)]


def test_a_renamed_or_sorted_file_changes_no_record(sqlite_ledger, folder):
    header, *rows = (folder / "logs/shipments.csv").read_text(encoding="utf-8").splitlines()
    (folder / "logs/shipments.csv").unlink()
    (folder / "logs/出荷記録.csv").write_text("\n".join([header, *rows[::-1]]), encoding="utf-8")
    outcome = registered(sqlite_ledger, folder)
    assert (outcome.retired, outcome.changes) == (["logs/shipments.csv"], [])


def test_a_stale_folder_does_not_undo_what_came_by_import(sqlite_ledger, folder):
    grown = (folder / "logs/shipments.csv").read_bytes() + b"2025-05-01,North,100\n"
    import_file(sqlite_ledger, "kiln", "logs/shipments.csv", grown, by="suzuki")
    import_file(sqlite_ledger, "kiln", "evidence/late.md", b"late", by="suzuki")
    outcome = registered(sqlite_ledger, folder)
    assert (outcome.event, codes(outcome.findings)) == (None, ["ledger-is-newer"] * 2)


def test_an_import_is_all_or_nothing(ledger, tmp_path, cli):
    registered(ledger, kiln(tmp_path))
    before, file = head(ledger), tmp_path / "shipments_may.csv"
    file.write_text(f"{SHIPMENTS}2025-05-01,North,100\n2025-05-02,North,-5\n", encoding="utf-8")
    ran = cli("import", "kiln", file)
    assert ran.code == 2
    assert "logs/shipments_may.csv, row 3, quantity [t]: -5 is negative" in ran.err
    assert "1 are new and 0 repeated" in ran.out
    assert head(ledger) == before


@pytest.mark.parametrize(
    ("flags", "count"), [([], 7), (["--add", "--reason", "May"], 7), (["--reason", "Another plant's"], 1)]
)
def test_an_import_under_last_months_name_adds_unless_it_is_to_replace(
    sqlite_ledger, tmp_path, cli, flags, count
):
    stored_kiln(sqlite_ledger, tmp_path)
    (tmp_path / "shipments.csv").write_text(f"{SHIPMENTS}2025-05-01,North,100\n", encoding="utf-8")
    assert cli("import", "kiln", tmp_path / "shipments.csv", *flags).code == 0
    assert len(listed(sqlite_ledger, "shipments")) == count


@pytest.mark.parametrize("name", ["shipments_may.csv", "shipments_may (1).csv"])
def test_the_same_file_twice_changes_nothing(sqlite_ledger, folder, name):
    content = f"{SHIPMENTS}2025-05-01,North,100\n".encode()
    assert import_file(sqlite_ledger, "kiln", "logs/shipments_may.csv", content, by="sato").event
    again = import_file(sqlite_ledger, "kiln", f"logs/{name}", content, by="sato")
    assert (again.event, again.repeated) == (None, 1)


def test_a_preview_tells_added_repeated_and_refused_and_stores_nothing(sqlite_ledger, folder):
    before = head(sqlite_ledger)
    rows = "2025-04-03,North,300\n2025-04-04,North,400\n2025-05-01,North,100\n2025-05-32,North,1\n"
    preview = preview_file(sqlite_ledger, "kiln", "logs/shipments_b.csv", (SHIPMENTS + rows).encode())
    assert (len(preview.added), preview.repeated, [f.place.row for f in preview.refused]) == (1, 2, [5])
    assert head(sqlite_ledger) == before


def test_an_overlapping_export_counts_once_and_equal_loads_in_one_file_twice(sqlite_ledger, folder):
    rows = "2025-04-03,North,300\n2025-05-01,North,100\n2025-05-01,North,100\n"
    import_file(sqlite_ledger, "kiln", "logs/shipments_b.csv", (SHIPMENTS + rows).encode(), by="sato")
    assert [r.values["quantity"] for r in listed(sqlite_ledger, "shipments", last="2026")] == [
        300,
        300,
        400,
        100,
        100,
    ]
    assert result(sqlite_ledger).credits == 811  # 1,200 t × 0.676


def test_replacing_or_retiring_records_needs_a_reason(sqlite_ledger, folder):
    other_month = f"{SHIPMENTS}2025-05-01,North,100\n".encode()
    with pytest.raises(Refusal, match="give a reason"):
        import_file(sqlite_ledger, "kiln", "logs/shipments.csv", other_month, by="sato")
    with pytest.raises(Refusal, match="remove 6"):
        retire_file(sqlite_ledger, "kiln", "logs/shipments.csv", by="sato", reason=" ")
    assert (
        len(retire_file(sqlite_ledger, "kiln", "logs/shipments.csv", by="sato", reason="wrong").removed) == 6
    )


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("../x.csv", "unfit-path"),
        ("/x.csv", "unfit-path"),
        ("C:\\x.csv", "unfit-path"),
        ("evidence/NUL.txt", "unfit-path"),
        ("logs/Production.csv", "path-clash"),
        ("evidence/note.md/x", "path-clash"),
        ("logs", "path-clash"),
        ("plan.lock.toml", "kept-file"),
        ("journal.jsonl", "kept-file"),
        ("logs/minutes.csv", "unmatched-file"),
    ],
)
def test_a_file_with_no_place_in_the_project_is_refused(sqlite_ledger, folder, path, code):
    with pytest.raises(Refusal) as refused:
        import_file(sqlite_ledger, "kiln", path, PRODUCTION.encode(), by="sato")
    assert codes(refused.value.problems) == [code]


def test_a_project_can_be_started_and_completed_file_by_file(ledger, tmp_path):
    folder = kiln(tmp_path)
    settings = (folder / "project.toml").read_bytes()
    start_project(ledger, settings.partition(b"[eligibility]")[0], by="sato")
    with pytest.raises(Conflict):
        start_project(ledger, settings.replace(b'"kiln"', b'"KILN"'), by="sato")
    with pytest.raises(Refusal, match="plan/"):
        lock_project(ledger, "kiln", TODAY, by="sato")
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        import_file(ledger, "kiln", path.relative_to(folder).as_posix(), path.read_bytes(), by="sato")
    assert lock_project(ledger, "kiln", TODAY, by="sato").event
    assert result(ledger).credits == 676
    with ledger.reading() as session:
        assert not audit(session).faults


def test_two_people_replacing_one_file_get_a_conflict(sqlite_ledger, folder):
    with sqlite_ledger.reading() as session:
        seen, text = files_of(session, "kiln")["project.toml"], file_of(session, "kiln", "project.toml")
    import_file(sqlite_ledger, "kiln", "project.toml", text.replace(b"800", b"810"), by="a", replaces=seen)
    with pytest.raises(Conflict):
        import_file(
            sqlite_ledger, "kiln", "project.toml", text.replace(b"800", b"820"), by="b", replaces=seen
        )
    with pytest.raises(Refusal, match="cannot change"):
        import_file(sqlite_ledger, "kiln", "project.toml", text.replace(b'"kiln"', b'"other"'), by="b")


def test_an_export_overwrites_nothing(sqlite_ledger, folder, cli):
    ran = cli("export", "kiln", folder)
    assert (ran.code, "is not empty" in ran.err) == (2, True)
    assert "Did you mean kiln?" in cli("export", "kilm", "out").err


def test_an_imported_log_that_the_folder_has_under_another_name_is_renamed(sqlite_ledger, folder):
    content = f"{SHIPMENTS}2025-05-01,North,100\n".encode()
    import_file(sqlite_ledger, "kiln", "logs/shipments_may.csv", content, by="suzuki")
    (lacking,) = registered(sqlite_ledger, folder).findings
    assert (lacking.severity, "sakugen retire" in lacking.remedy.en) == ("warning", True)
    (folder / "logs/shipments_05.csv").write_bytes(content)
    outcome = registered(sqlite_ledger, folder)
    assert (outcome.retired, outcome.changes) == (["logs/shipments_may.csv"], [])


def test_each_change_is_listed_with_who_and_why_and_its_files_can_be_had_back(ledger, tmp_path, cli):
    registered(ledger, folder := kiln(tmp_path, years=1))
    first = (folder / "project.toml").read_bytes()
    edit(folder / "project.toml", "value = 800", "value = 790")
    assert "project.toml supersedes" in cli("register", folder, "--by", "suzuki", "--reason", "new table").out
    cli("retire", "kiln", "logs/shipments.csv", "--reason", "another plant's")
    names = ("number", "kind", "by", "reason", "files", "retired", "records")
    assert [tuple(map(each.get, names)) for each in cli("changes", "kiln", "--json").json["changes"][1:]] == [
        (2, "register", "suzuki", "new table", ["project.toml"], [], 0),
        (3, "retire", "sato", "another plant's", [], ["logs/shipments.csv"], 3),
    ]
    assert "logs/shipments.csv（除外）" in cli("changes", "kiln", "--lang", "ja").out
    assert "has no change 0" in cli("export", "kiln", "then", "--as-of", 0).err
    cli("export", "kiln", "then", "--as-of", 1)
    assert (tmp_path / "then/project.toml").read_bytes() == first
    assert (tmp_path / "then/logs/shipments.csv").is_file()
