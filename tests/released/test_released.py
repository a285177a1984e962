"""What a release has stored opens in every later one. Add a folder for a new format, and change none.

Each bundle and ledger holds the kiln of projects.py, with one day's fuel corrected from 3 to 8 kL:
400 - 5 × 2.8 credits.
"""

import re
import shutil
from pathlib import Path

import pytest

from sakugen.bundle.keys import public_key
from sakugen.bundle.verify import verify

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/bundle.zip"))
EXAMPLES = sorted(Path(__file__).parent.glob("*-examples/*.zip"))
EVERY = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@EVERY
def test_a_signed_bundle_still_verifies_with_its_documents(release):
    outcome = verify(release / "bundle.zip", public_key(release / "signer.pub"))
    assert [finding.text.en for finding in outcome.findings if finding.severity != "note"] == []
    assert "not_compared" not in outcome.methods.values()
    assert (outcome.status, outcome.signer, outcome.recomputed.credits) == ("verified", "checked", 386)


@EVERY
def test_a_ledger_still_opens_with_its_chain_its_runs_and_its_project(release, cli, monkeypatch):
    monkeypatch.delenv("SAKUGEN_DB", raising=False)
    shutil.copyfile(release / "ledger.db", "sakugen.db")
    assert cli("audit").code == 0
    assert [run["credits"] for run in cli("history", "kiln", "--json").json["runs"]] == [400, 386]
    assert cli("export", "kiln", "folder").code == 0
    assert cli("report", "folder", "--year", 2025, "--json").json["credits"] == 386


def test_a_bundle_still_states_what_its_period_gains_by_removed_records():
    """The kiln of kiln.py, after its 30 kL were changed to 10 kL in the file."""
    outcome = verify(Path(__file__).parent / "removed-records/first-year.zip", with_documents=False)
    assert (outcome.status, outcome.recomputed.credits) == ("verified", 704)
    assert [found.at_stake for found in outcome.findings if found.code == "removals-earn"] == [28]


def test_a_bundle_without_its_later_year_still_gives_its_credits_and_names_the_originals():
    """The kiln of kiln.py in its first year of two, as a ledger issued it."""
    outcome = verify(Path(__file__).parent / "period-extract/first-year.zip", with_documents=False)
    assert (outcome.status, outcome.recomputed.credits) == ("verified", 676)
    assert (outcome.recomputed.issue.revision, len(outcome.recomputed.inputs.originals)) == (1, 4)


def test_a_ledger_keeps_its_signed_period_of_18_months(cli, monkeypatch):
    """The kiln of kiln.py, which earns 676 credits each April. Its first period ends on 2026-09-30."""
    monkeypatch.delenv("SAKUGEN_DB", raising=False)
    shutil.copyfile(Path(__file__).parent / "ledger-of-periods/ledger.db", "sakugen.db")
    assert cli("audit").code == 0
    [run] = cli("history", "kiln", "--json").json["runs"]
    assert (run["period_number"], run["period"]) == (1, {"start": "2025-04-01", "end": "2026-09-30"})
    assert (run["credits"], run["signed_off"]["by"]) == (2 * 676, "verifier")
    assert cli("run", "kiln", "--period", 1, "--json").json["revision"] == 1


def test_a_lock_of_format_2_and_its_accepted_change_of_plan_still_hold_a_project(cli):
    """The job of works/test_lock.py. Its reference was doubled from 2026, and then raised with no record."""
    folder = Path(__file__).parent / "lock-format-2"
    credits = [cli("report", folder, "--year", year, "--json").json["credits"] for year in (2025, 2026)]
    assert credits == [480 - 120, 960 - 120]


def test_a_lock_still_holds_a_meter_that_was_removed(cli):
    """The kiln's 400 tCO2, of which half was shipped before a calibration that found 4%."""
    assert (
        cli("report", Path(__file__).parent / "lock-with-meters", "--year", 2025, "--json").json["credits"]
        == 392
    )


def test_an_index_of_attachments_still_finds_its_records(cli):
    """The kiln of kiln.py, with a slip on one load and an invoice for 61 kL against 59. A kL emits 2.8 t."""
    result = cli("report", Path(__file__).parent / "attachments", "--year", 2025, "--json").json
    warnings = [f for f in result["findings"] if f["code"].startswith(("attachment-", "total-differs"))]
    # Half of the output was shipped, and so bears half of the fuel.
    assert [(f["file"], f["at_stake"]) for f in warnings] == [("evidence/oil.pdf", pytest.approx(2.8))]


def test_a_journal_that_has_its_authors_full_name_still_corrects_its_record(cli, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "attachments", tmp_path / "kiln")
    shutil.copy(Path(__file__).parent / "journal-with-names" / "journal.jsonl", folder)
    findings = cli("report", folder, "--year", 2025, "--json").json["findings"]
    [note] = (finding["message"] for finding in findings if finding["code"] == "record-corrected")
    assert re.match(r"Corrected by 佐藤 花子 \(sato\) on .* 400 → 300 t", note)


def test_a_bundle_of_a_period_that_is_not_a_year_still_verifies():
    """The kiln's first 18 months. It saves 400 tCO2 at 6% carbon, and then 290 at 9%."""
    outcome = verify(Path(__file__).parent / "period-of-two-years" / "period-1.zip", with_documents=False)
    assert (outcome.status, outcome.recomputed.credits) == ("verified", 690)


@pytest.mark.parametrize("bundle", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_examples_bundle_verifies_although_its_documents_have_changed_since(bundle):
    outcome = verify(bundle)
    assert [finding.text.en for finding in outcome.findings if finding.severity != "note"] == []
    assert outcome.status == "verified"
