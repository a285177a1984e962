"""Records that leave the kiln's files. A tonne shipped earns 0.676 t, and a kL of a year costs 1.4 t."""

import json
import shutil
from pathlib import Path

import pytest

from kiln import SHIPMENTS, edit, grow, kiln, listed, registered, result, stored_kiln
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.changes.entries import correct
from sakugen.ledger.changes.uploads import import_file, retire_file
from sakugen.ledger.revisions import result_json
from sakugen.plugins import load
from sakugen.runs import removals, run
from sakugen.runs.run import is_current, run_period


@pytest.fixture
def folder(sqlite_ledger, tmp_path):
    return stored_kiln(sqlite_ledger, tmp_path)


def ran(ledger, year=2025, project="kiln"):
    return run_period(ledger, project, PeriodName("year", year), by="sato")[0]


def stated(ledger, *period):
    findings = result_json(ran(ledger, *period), "en")["findings"]
    return [(f["severity"], f["at_stake"]) for f in findings if f["code"] == "removals-earn"]


def set_fuel(ledger, folder, was, now):
    edit(folder / "logs/production.csv", f"2025-04-01,1000,{was},", f"2025-04-01,1000,{now},")
    registered(ledger, folder)


def add_loads(ledger, rows, name="logs/shipments_more.csv"):
    import_file(ledger, "kiln", name, f"{SHIPMENTS}{rows}".encode(), by="sato")


def retire(ledger, name):
    retire_file(ledger, "kiln", name, by="sato", reason="not ours")


def test_each_edit_is_measured_from_the_least_favourable_value_that_was_held(ledger, tmp_path):
    registered(ledger, folder := kiln(tmp_path))
    set_fuel(ledger, folder, 30, 40)
    assert stated(ledger) == []
    set_fuel(ledger, folder, 40, 20)
    assert stated(ledger) == [("note", 28)]
    set_fuel(ledger, folder, 20, 10)
    assert (stated(ledger), ran(ledger).credits) == ([("warning", 42)], 704)
    assert stated(ledger, 2026) == []
    set_fuel(ledger, folder, 10, 40)
    assert stated(ledger) == []


def test_neither_an_upload_nor_a_removal_that_costs_credits_hides_a_gain(sqlite_ledger, folder):
    set_fuel(sqlite_ledger, folder, 30, 10)
    add_loads(sqlite_ledger, "2025-04-05,North,500\n")
    retire(sqlite_ledger, "logs/shipments_more.csv")
    grow(folder / "logs/shipments.csv", "2026-04-05,North,100\n")
    registered(sqlite_ledger, folder)
    assert stated(sqlite_ledger) == [("note", 28)]


@pytest.mark.parametrize(("load", "gain"), [(400, []), (500, [("warning", 67.6)])])
def test_a_file_that_comes_back_is_compared_with_the_one_that_was_retired(sqlite_ledger, folder, load, gain):
    retire(sqlite_ledger, "logs/shipments.csv")
    add_loads(sqlite_ledger, f"2025-04-03,North,300\n2025-04-03,North,300\n2025-04-04,North,{load}\n")
    assert stated(sqlite_ledger) == gain


def test_a_grown_file_is_not_computed_again(sqlite_ledger, folder, monkeypatch):
    monkeypatch.delattr(removals, "report_named")
    grow(folder / "logs/shipments.csv", "2025-04-05,North,100\n")
    registered(sqlite_ledger, folder)
    assert stated(sqlite_ledger) == []


def test_a_correction_is_measured_here_only_once_it_has_lapsed(sqlite_ledger, folder):
    day = listed(sqlite_ledger, "production")[0]
    correct(sqlite_ledger, "kiln", day.id, day.version, {"fuel": "20"}, by="sato", reason="misread")
    assert stated(sqlite_ledger) == []
    set_fuel(sqlite_ledger, folder, 30, 10)
    assert stated(sqlite_ledger) == [("note", 28)]


def test_all_is_at_stake_if_the_removed_record_would_block_the_period(sqlite_ledger, folder):
    before = ran(sqlite_ledger)
    add_loads(sqlite_ledger, "2025-04-05,North,5000\n")
    retire(sqlite_ledger, "logs/shipments_more.csv")
    assert not is_current(sqlite_ledger, before)
    assert stated(sqlite_ledger) == [("warning", 676)]
    after = ran(sqlite_ledger)
    assert (after.revision, after.result_digest) == (2, before.result_digest)


def test_a_run_of_an_earlier_release_stays_current_until_another_record_goes(
    sqlite_ledger, folder, monkeypatch
):
    def without_removal(computed, claims, removal, fields=run._result_fields):
        row = fields(computed, claims, None)
        return row | {
            "result": json.dumps({k: v for k, v in json.loads(row["result"]).items() if k != "removal"})
        }

    set_fuel(sqlite_ledger, folder, 30, 10)
    monkeypatch.setattr(run, "_result_fields", without_removal)
    old = ran(sqlite_ledger)
    add_loads(sqlite_ledger, "2026-04-05,North,100\n")
    assert is_current(sqlite_ledger, old)
    set_fuel(sqlite_ledger, folder, 10, 50)
    set_fuel(sqlite_ledger, folder, 50, 10)
    assert not is_current(sqlite_ledger, old)


def test_the_finding_reaches_the_report_and_a_bundle_that_verifies(sqlite_ledger, folder, cli):
    set_fuel(sqlite_ledger, folder, 30, 5)
    ran(sqlite_ledger)  # so that the documents are made from the stored run
    assert cli("run", "kiln", "--year", 2025, "--out", "out").code == 0
    assert "raises the credit: 1 of logs/production.csv" in Path("out/report.html").read_text(
        encoding="utf-8"
    )
    verified = cli("verify", "out/bundle.zip", "--json")
    (found,) = verified.json["findings"]
    assert (verified.code, found["code"], found["at_stake"]) == (0, "removals-earn", 35)


def test_a_finished_job_states_what_removed_rows_of_a_later_period_would_take_back(sqlite_ledger, tmp_path):
    job = shutil.copytree(load("remediation").example, tmp_path / "job")
    rows = "date,work_item,stage,name,emissions [tCO2],source\n2026-06-01,pumping,soil,pump,40,invoice\n"
    (job / "logs/stated.csv").write_text(rows, encoding="utf-8")
    project = registered(sqlite_ledger, job).project
    retire_file(sqlite_ledger, project, "logs/stated.csv", by="sato", reason="not ours")
    covered = result(sqlite_ledger, 2026, project).net  # by the last year's own earnings
    assert stated(sqlite_ledger, 2025, project) == [("warning", round(40 - covered, 3))]
