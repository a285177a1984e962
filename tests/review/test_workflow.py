"""The rules of submission, findings and sign-off, without the web app."""

from functools import partial

import pytest

from kiln import edit, listed, registered
from sakugen.findings import Refusal
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.changes.entries import correct
from sakugen.review import workflow
from sakugen.review.status import revisions_of, signed_credits
from sakugen.runs.documents import ReportOptions
from sakugen.runs.run import run_period

pytestmark = pytest.mark.usefixtures("stub_report_files")


def draft(ledger):
    return run_period(ledger, "kiln", PeriodName("year", 2025), by="proponent")[0]


def submitted(ledger):
    run = draft(ledger)
    workflow.submit(ledger, run, ReportOptions("en"), by="proponent", note="")
    return run


def sign(ledger, run, by="verifier", statement="Fairly stated."):
    workflow.sign(ledger, run, by=by, statement=statement)


def correct_fuel(ledger):
    """Make the first day's fuel 80 kL, which gives 110 kL, 154 t of project emissions and 606 credits."""
    record = listed(ledger, "production")[0]
    correct(ledger, "kiln", record.id, record.version, {"fuel": "80"}, by="proponent", reason="The invoice")


def statuses(ledger):
    return [revision.review_status for revision in revisions_of(ledger, "kiln")]


def problems(action, *arguments, **options):
    with pytest.raises(Refusal) as refused:
        action(*arguments, **options)
    return refused.value.problems


def codes(action, *arguments, **options):
    return [problem.code for problem in problems(action, *arguments, **options)]


def test_only_a_submitted_revision_is_decided(ledger):
    run = draft(ledger)
    for decide in (workflow.sign, workflow.reject):
        assert codes(decide, ledger, run, by="verifier", statement="So.") == ["wrong-standing"]
    assert statuses(ledger) == ["draft"]


def test_a_decision_needs_a_statement(ledger):
    run = submitted(ledger)
    for decide in (workflow.sign, workflow.reject):
        assert codes(decide, ledger, run, by="verifier", statement=" ") == ["required"]
    assert statuses(ledger) == ["submitted"]


def test_each_step_of_a_review_belongs_to_one_role(ledger):
    run = submitted(ledger)
    raise_car = partial(workflow.raise_finding, ledger, "kiln", "CAR", "2025", "report", "", text="Why?")
    reply = partial(workflow.answer, ledger, "kiln", raise_car(by="verifier"), text="Because.")
    for step, wrong_user in (
        (partial(workflow.submit, ledger, run, ReportOptions("en"), note=""), "verifier"),
        (partial(workflow.reject, ledger, run, statement="No."), "proponent"),
        (partial(sign, ledger, run), "outsider"),
        (partial(workflow.save_ticks, ledger, run, {"logs/production.csv, row 2": True}), "proponent"),
        (raise_car, "proponent"),
        (reply, "outsider"),
        (partial(reply, closing=True), "proponent"),
    ):
        assert "forbidden" in codes(step, by=wrong_user), step


def test_a_finding_is_of_a_known_kind_about_a_year_and_a_subject_of_the_project(ledger):
    raise_finding = partial(workflow.raise_finding, ledger, "kiln", by="verifier", text="Why?")
    for arguments, field in {
        ("NCR", "2025", "report", ""): "kind",
        ("CL", "2027", "report", ""): "year",
        ("CL", "2025", "parameter", "nothing"): "about",
        ("CL", "2025", "record", "one"): "about",
    }.items():
        assert [problem.place.column for problem in problems(raise_finding, *arguments)] == [field]
    assert codes(raise_finding, "CL", "2025", "record", "9999") == ["unknown-record"]
    subjects = [("report", ""), ("parameter", "CE"), ("parameter", "truck"), ("record", "1")]
    assert [raise_finding("CL", "2025", *subject) for subject in subjects] == [1, 2, 3, 4]


def test_a_blocked_year_cannot_be_signed_off(ledger, tmp_path):
    edit(tmp_path / "kiln/project.toml", "use = { met = true", "use = { met = false")
    registered(ledger, tmp_path / "kiln", by="proponent")
    assert codes(sign, ledger, submitted(ledger)) == ["blocked-run"]


def test_a_revision_whose_data_have_changed_since_is_not_signed(ledger):
    run = submitted(ledger)
    correct_fuel(ledger)
    assert codes(sign, ledger, run) == ["outdated"]
    submitted(ledger)
    assert codes(sign, ledger, run) == ["wrong-standing"]
    assert statuses(ledger) == ["superseded", "submitted"]


def test_a_correction_that_arrives_during_the_sign_off_stops_it(ledger, monkeypatch):
    run, is_current, pending = submitted(ledger), workflow.is_current, [correct_fuel]

    def overtaken(*arguments):
        answer = is_current(*arguments)
        while pending:
            pending.pop()(ledger)
        return answer

    monkeypatch.setattr(workflow, "is_current", overtaken)
    assert codes(sign, ledger, run) == ["outdated"]
    assert statuses(ledger) == ["submitted"]


def test_a_year_that_is_signed_twice_counts_once_by_its_last_revision(ledger):
    sign(ledger, submitted(ledger))
    correct_fuel(ledger)
    second = submitted(ledger)
    assert signed_credits(revisions_of(ledger, "kiln")) == 676
    sign(ledger, second)
    assert signed_credits(revisions_of(ledger, "kiln")) == 606
