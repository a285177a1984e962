"""A change of plan in the ledger, and its acceptance by a verifier.

The kiln earns 676 a year. Its changed plan hauls 100 km farther, which is a fixed leakage of 20 a year.
"""

from datetime import date

import pytest

from kiln import edit, kiln, registered, result
from review.test_workflow import sign, submitted
from sakugen.accounts.authentication import authentication_of
from sakugen.accounts.second_factor import set_required
from sakugen.accounts.users import reset_password
from sakugen.findings import Refusal
from sakugen.ledger.chain import events
from sakugen.ledger.changes.plan_lock import change_project_plan
from sakugen.ledger.changes.register import register
from sakugen.ledger.changes.uploads import import_file, retire_file
from sakugen.ledger.project_files import contributors
from sakugen.projects.lock import change_plan, lock_plan
from sakugen.review.plan_changes import accept_change

pytestmark = pytest.mark.usefixtures("stub_report_files")
IN_YEAR_2, CHANGE = date(2026, 6, 1), "plan.change-1.toml"


def haul_farther(folder):
    edit(folder / "plan/transport.csv", "mkp,truck,10", "mkp,truck,110")


def change(ledger, folder):
    haul_farther(folder)
    registered(ledger, folder, by="proponent")
    change_project_plan(ledger, "kiln", IN_YEAR_2, by="proponent", reason="A new customer")


def accept(ledger, by="verifier", seen=None, code=""):
    seen = seen or result(ledger).inputs.locks[-1].lock.checksum
    accept_change(ledger, "kiln", seen, IN_YEAR_2, by=by, statement="The contract shows it.", code=code)


def leakage(ledger):
    second = result(ledger, 2026)
    return pytest.approx([second.earlier[0].leakage, second.leakage])


def test_an_accepted_change_applies_from_the_day_after_the_last_signed_year(ledger, tmp_path):
    sign(ledger, submitted(ledger))
    change(ledger, tmp_path / "kiln")
    assert leakage(ledger) == [0, 0]
    accept(ledger)
    assert leakage(ledger) == [0, 20]
    with ledger.reading() as session:
        assert contributors(session, "kiln") == {"proponent"}  # so the verifier may still sign


def test_an_acceptance_needs_the_second_factor_and_records_it(ledger, tmp_path, clock):
    change(ledger, tmp_path / "kiln")
    set_required(ledger, True, by="admin")
    with pytest.raises(Refusal, match="requires a second factor"):
        accept(ledger)
    secret, _ = clock.enrol(ledger, "verifier", reset_password(ledger, "verifier", by="admin"))
    with pytest.raises(Refusal, match="needs a code"):
        accept(ledger)
    accept(ledger, code=clock.next_code(secret))
    with ledger.reading() as session:
        stored = authentication_of(events(session, "kiln", limit=1)[0])
    assert (stored.method, [reset.by for reset in stored.resets]) == ("totp", ["admin"])


def test_only_a_verifier_accepts_only_the_change_that_was_shown_and_only_once(ledger, tmp_path):
    change(ledger, tmp_path / "kiln")
    with pytest.raises(Refusal, match="verifier"):
        accept(ledger, by="proponent")
    with pytest.raises(Refusal, match="changed again"):
        accept(ledger, seen="another")
    accept(ledger)
    assert leakage(ledger) == [20, 20]
    with pytest.raises(Refusal, match="no change of plan"):
        accept(ledger)


def test_a_change_of_plan_can_be_neither_uploaded_nor_retired(ledger, tmp_path):
    change(ledger, tmp_path / "kiln")
    with pytest.raises(Refusal, match="keeps this file"):
        import_file(ledger, "kiln", "plan.change-2.toml", b"", by="proponent")
    with pytest.raises(Refusal, match="keeps this file"):
        retire_file(ledger, "kiln", CHANGE, by="proponent", reason="Undo")


def test_a_folders_change_of_plan_dates_from_the_day_when_the_ledger_gets_it(ledger, tmp_path):
    folder = kiln(tmp_path)
    lock_plan(folder, date(2025, 1, 1))
    haul_farther(folder)
    change_plan(folder, date(2025, 2, 1), by="proponent", reason="A new customer")

    outcome = register(ledger, folder, date(2025, 6, 1), by="proponent", reason="")

    assert [finding.code for finding in outcome.findings] == ["change-registered"]
    assert leakage(ledger) == [0, 20]
    again = register(ledger, folder, IN_YEAR_2, by="proponent", reason="")
    assert (again.event, again.findings) == (None, [])


def test_the_ledger_refuses_to_move_a_locked_crediting_period(ledger, tmp_path):
    edit(tmp_path / "kiln/project.toml", "years = 2", "years = 3")
    with pytest.raises(Refusal, match="locked with 2"):
        registered(ledger, tmp_path / "kiln")
