"""When a year gets a new revision, and what a sign-off holds."""

import json
import zipfile

import pytest

from kiln import SHIPMENTS, edit, grow, kiln, listed, registered, stored_kiln
from sakugen.findings import Refusal
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.chain import events
from sakugen.ledger.changes.entries import correct, enter
from sakugen.ledger.database import Conflict
from sakugen.ledger.revisions import add_outputs, difference_json, outputs_of, run_of
from sakugen.ledger.sign_offs import sign_off, signed_off
from sakugen.runs import run as ledger_run
from sakugen.runs.documents import ReportOptions
from sakugen.runs.run import is_current, run_period, store_revision
from sakugen.runs.snapshot import result_of, snapshot
from sakugen.scheduler.notices import notice_lines


@pytest.fixture
def folder(sqlite_ledger, tmp_path):
    return stored_kiln(sqlite_ledger, tmp_path)


def run(ledger, year=2025):
    return run_period(ledger, "kiln", PeriodName("year", year), by="sato")[0]


def sign(ledger, made, by="verifier", bundle=True):
    with ledger.writing() as session:
        if bundle:
            add_outputs(session, made, "en", {"bundle.zip": b"stands in for a bundle"}, by=by)
        return sign_off(session, made, by=by, statement="fairly stated")


def more_fuel(ledger):
    record = listed(ledger, "production")[0]
    correct(ledger, "kiln", record.id, record.version, {"fuel": 80}, by="sato", reason="misread")


def test_what_concerns_only_a_later_year_makes_no_revision(sqlite_ledger, folder):
    first = run(sqlite_ledger)
    enter(
        sqlite_ledger,
        "kiln",
        "shipments",
        {"date": "2026-04-01", "destination": "South", "quantity": 5},
        by="a",
    )
    grow(folder / "logs/production.csv", "2026-04-03,1,1,1,1,0\n")
    (folder / "logs/shipments.csv").rename(folder / "logs/shipments_all.csv")
    (folder / "logs/shipments_again.csv").write_text(f"{SHIPMENTS}2025-04-04,North,400\n", encoding="utf-8")
    edit(
        folder / "project.toml",
        "EF_e = [",
        'EF_e = [{ year = 2026, value = 0.4, unit = "kgCO2/kWh", source = "new" }, ',
    )
    grow(
        folder / "project.toml",
        'barge = { value = 1, unit = "kgCO2/(t*km)" }\n[idle]\ndays = [2026-08-13] # Obon\n',
    )
    registered(sqlite_ledger, folder)
    assert run_period(sqlite_ledger, "kiln", PeriodName("year", 2025), by="sato") == (first, False)
    assert is_current(sqlite_ledger, first)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("logs/shipments.csv", "2025-04-04", "2025-04-05"),
        ("logs/carbonate_receipts.csv", "C-2025", "C-0"),
        ("evidence/note.md", "Invented", "Another certificate"),
        ("project.toml", 'source = "invented"', 'source = "a better source"'),
        ("plan/production.csv", "2000,59", "2000,61"),
    ],
)
def test_an_input_that_bears_on_a_year_makes_a_revision_though_no_figure_moves(
    sqlite_ledger, folder, file, old, new
):
    first = run(sqlite_ledger, 2026)
    edit(folder / file, old, new)
    registered(sqlite_ledger, folder)
    assert not is_current(sqlite_ledger, first)
    second = run(sqlite_ledger, 2026)
    assert (second.revision, second.credits) == (2, 676)
    assert second.inputs_digest != first.inputs_digest


def test_a_correction_makes_a_revision_with_its_diff_and_leaves_the_signed_one(ledger, tmp_path, cli):
    registered(ledger, kiln(tmp_path))
    sign(ledger, first := run(ledger))
    more_fuel(ledger)
    second = run(ledger)
    difference = difference_json(second, "en")
    assert difference["credits"] == {"before": 676, "after": 606, "difference": -70}
    assert [change["tonnes"] for change in difference["changes"]] == [pytest.approx(-70)]  # 50 kL × 2.8 / 2
    with ledger.reading() as session:
        assert run_of(session, "kiln", PeriodName("year", 2025), 1).model_dump() == first.model_dump()
        assert (signed_off(session, first).actor, signed_off(session, second)) == ("verifier", None)
    assert result_of(ledger, first).credits == 676
    runs = cli("history", "kiln", "--json").json["runs"]
    assert [(r["year"], r["status"], r["credits"], bool(r["signed_off"]), r["latest"]) for r in runs] == [
        (2025, "ok", 676, True, False),
        (2025, "ok", 606, False, True),
    ]
    with ledger.reading() as session:
        assert "Revision 1, signed off at 676" in next(
            notice_lines(session, events(session, limit=1)[0], "en")
        )
    assert "-70.000" in cli("history", "kiln").out


def test_a_sign_off_is_refused_where_it_would_mislead(sqlite_ledger, folder):
    first = run(sqlite_ledger)
    with pytest.raises(Refusal, match="no bundle"):
        sign(sqlite_ledger, first, bundle=False)
    with pytest.raises(Refusal, match="has entered data"):
        sign(sqlite_ledger, first, by="SATO")
    more_fuel(sqlite_ledger)
    second = run(sqlite_ledger)
    with pytest.raises(Conflict, match="superseded"):
        sign(sqlite_ledger, first)
    sign(sqlite_ledger, second)
    with pytest.raises(Conflict, match="already"):
        sign(sqlite_ledger, second)
    edit(folder / "project.toml", "met = true", "met = false")
    registered(sqlite_ledger, folder)
    with pytest.raises(Refusal, match="blocked"):
        sign(sqlite_ledger, run(sqlite_ledger))


def test_the_days_of_a_signed_year_cannot_move_into_another(sqlite_ledger, folder):
    sign(sqlite_ledger, run(sqlite_ledger))
    edit(folder / "project.toml", "years = 2", 'years = 2\nyear_starts = "04-04"')
    with pytest.raises(Refusal, match="signed off"):
        registered(sqlite_ledger, folder)


def test_a_bundle_made_later_has_the_inputs_of_its_run_and_verifies_offline(
    sqlite_ledger, folder, cli, tmp_path
):
    more_fuel(sqlite_ledger)
    made = run(sqlite_ledger)
    enter(
        sqlite_ledger,
        "kiln",
        "shipments",
        {"date": "2025-05-01", "destination": "North", "quantity": 500},
        by="a",
    )
    assert run(sqlite_ledger).revision == 2
    for out in ("first", "again"):
        assert cli("run", "kiln", "--year", 2025, "--revision", 1, "--out", out).code == 0
    assert (tmp_path / "first/bundle.zip").read_bytes() == (tmp_path / "again/bundle.zip").read_bytes()
    assert cli("verify", "first/bundle.zip").code == 0
    with zipfile.ZipFile(tmp_path / "first/bundle.zip") as bundle:
        stated = json.loads(bundle.read("result.json"))
        assert json.loads(bundle.read("project/journal.jsonl"))["reason"] == "misread"
        first_year = (folder / "logs/production.csv").read_bytes().partition(b"2026-")[0]
        assert bundle.read("project/logs/production.csv") == first_year
    assert (stated["credits"], stated["inputs_digest"]) == (606, made.inputs_digest)


def test_a_run_that_is_overtaken_gets_documents_with_its_own_number(sqlite_ledger, folder, monkeypatch):
    older = snapshot(sqlite_ledger, "kiln")
    more_fuel(sqlite_ledger)

    def overtaken(ledger, _as_of, result, *_):
        store_revision(ledger, older, older.results([])(result.claim.name), by="ito", report_options=None)
        return {"report.html": f"revision {result.issue.revision}".encode()}

    monkeypatch.setattr(ledger_run, "make_files", overtaken)
    made, _ = run_period(
        sqlite_ledger, "kiln", PeriodName("year", 2025), by="sato", report_options=ReportOptions("en")
    )
    with sqlite_ledger.reading() as session:
        assert (made.revision, outputs_of(session, made)) == (2, {"report.html": b"revision 2"})


def test_a_run_that_this_release_does_not_reproduce_gets_no_new_files(
    sqlite_ledger, folder, cli, monkeypatch
):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(ledger_run, "figures_digest", lambda _: "another")
        run(sqlite_ledger)
    assert "does not give the same result" in cli("run", "kiln", "--year", 2025, "--revision", 1).err
    more_fuel(sqlite_ledger)
    difference = difference_json(run(sqlite_ledger), "en")
    assert (difference["credits"]["difference"], difference["changes"]) == (-70, [])
