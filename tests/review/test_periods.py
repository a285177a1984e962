"""Monitoring periods from the ledger. The kiln earns 676 credits in the first days of each April."""

import io
from datetime import date

import openpyxl
import pytest

from kiln import edit, grow, registered
from sakugen.findings import Refusal
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.project_files import file_of
from sakugen.ledger.revisions import add_outputs, runs_of
from sakugen.ledger.sign_offs import sign_off
from sakugen.ledger.source import read_stored
from sakugen.review import workflow
from sakugen.runs.documents import ReportOptions
from sakugen.runs.portfolio import portfolio
from sakugen.runs.portfolio_workbook import workbook
from sakugen.runs.run import is_current, run_period
from sakugen.scheduler.daily_check import reminders

pytestmark = pytest.mark.usefixtures("stub_report_files")


def end_periods(ledger, ends, more=""):
    """Import a project.toml with these ends. The kiln's crediting period ends on 2027-03-31."""
    with ledger.reading() as session:
        stored = file_of(session, "kiln", "project.toml").decode()
    settings = f"period_ends = [{ends}]\n{more}{stored[stored.index('format = ') :]}"
    import_file(ledger, "kiln", "project.toml", settings.encode(), by="proponent")


def run(ledger, number):
    return run_period(ledger, "kiln", PeriodName("period", number), by="proponent")[0]


def submitted(ledger, number):
    workflow.submit(ledger, stored := run(ledger, number), ReportOptions("en"), by="proponent", note="")
    return stored


def signed(ledger, number):
    workflow.sign(ledger, stored := submitted(ledger, number), by="verifier", statement="Fairly stated.")
    return stored


def refusal(action, *arguments, **options):
    with pytest.raises(Refusal) as raised:
        action(*arguments, **options)
    return [(problem.code, problem.place and problem.place.column) for problem in raised.value.problems]


def rows(ledger):
    with ledger.reading() as session:
        return portfolio(session)


def test_periods_that_start_in_one_year_each_count_their_own_revisions(ledger, cli):
    end_periods(ledger, "2025-09-30, 2026-09-30")
    first, second = (cli("run", "kiln", "--period", number, "--json").json for number in (1, 2))
    assert [(r["year"], r["revision"], r["credits"]) for r in (first, second)] == [(2025, 1, 676)] * 2
    assert second["period"] == {"start": "2025-10-01", "end": "2026-09-30"}
    assert [r["period_number"] for r in cli("history", "kiln", "--json").json["runs"]] == [1, 2]
    for wrong in (("--year", 2025), (), ("--year", 2025, "--period", 1), ("--period", 4)):
        assert cli("run", "kiln", *wrong, "--json").code == 2


def test_a_year_and_its_number_name_the_same_revision(ledger, cli):
    assert (
        cli("run", "kiln", "--year", 2026, "--json").json == cli("run", "kiln", "--period", 2, "--json").json
    )
    assert len(cli("history", "kiln", "--json").json["runs"]) == 1


@pytest.mark.parametrize("held", [submitted, signed])
def test_the_ends_up_to_a_submitted_or_signed_period_cannot_move(ledger, held, tmp_path):
    end_periods(ledger, "2025-09-30, 2026-09-30")
    stored = held(ledger, 2)
    for ends in (
        "",
        "2025-09-30, 2026-10-31",
        "2025-08-31, 2026-09-30",
        "2025-06-30, 2025-09-30, 2026-09-30",
    ):
        assert refusal(end_periods, ledger, ends) == [("fixed-setting", "period_ends")]
    edit(tmp_path / "kiln/project.toml", "years = 2", "years = 2\nperiod_ends = [2026-09-30]")
    assert refusal(registered, ledger, tmp_path / "kiln") == [("fixed-setting", "period_ends")]

    end_periods(ledger, "2025-09-30, 2026-09-30, 2026-12-31", 'methodology_version = "1.0"\n')
    assert is_current(ledger, stored)


def test_a_signed_year_stays_current_when_later_periods_are_cut(ledger):
    stored = signed(ledger, 1)
    assert refusal(end_periods, ledger, "2026-09-30") == [("fixed-setting", "period_ends")]
    end_periods(ledger, "2026-03-31, 2026-09-30")
    assert is_current(ledger, stored)


def test_a_rejection_frees_the_ends_again(ledger):
    end_periods(ledger, "2025-09-30")
    stored = submitted(ledger, 1)
    workflow.reject(ledger, stored, by="verifier", statement="Claim 18 months.")
    end_periods(ledger, "2026-09-30")
    assert (run(ledger, 1).revision, run(ledger, 1).credits) == (2, 2 * 676)


def test_ends_out_of_order_are_not_stored(ledger):
    assert refusal(end_periods, ledger, "2026-09-30, 2025-09-30") == [("bad-period-end", "period_ends")]


def test_an_unsigned_run_whose_days_have_moved_counts_nowhere(ledger, cli):
    of_year = run(ledger, 1)
    end_periods(ledger, "2026-09-30")
    long = run(ledger, 1)
    end_periods(ledger, "2025-09-30, 2026-09-30")
    run(ledger, 2)

    assert sorted((row.status, row.credits) for row in rows(ledger)) == [*[("moved", None)] * 2, ("ok", 676)]
    assert [r["credits"] for r in cli("history", "kiln", "--json").json["runs"] if r["latest"]] == [676]
    for stale in (of_year, long):
        submitting = (workflow.submit, ledger, stale, ReportOptions("en"))
        assert refusal(*submitting, by="proponent", note="") == [("outdated", None)]


def test_the_ledger_itself_signs_no_day_twice(ledger):
    of_year = run(ledger, 1)
    end_periods(ledger, "2026-09-30")
    signed(ledger, 1)
    with ledger.writing() as session:
        add_outputs(session, of_year, "en", {"bundle.zip": b"bundle"}, by="proponent")
        assert refusal(sign_off, session, of_year, by="verifier", statement="Yes.") == [("days-signed", None)]


def test_a_parameter_of_a_periods_second_year_bears_on_it_and_a_later_row_does_not(ledger, tmp_path):
    folder = tmp_path / "kiln"
    edit(folder / "project.toml", "years = 2", "years = 2\nperiod_ends = [2026-09-30]")
    registered(ledger, folder)
    stored = run(ledger, 1)
    grow(folder / "logs/shipments.csv", "2026-10-01,North,1\n")
    registered(ledger, folder)
    assert is_current(ledger, stored)
    same_value = '{ year = 2026, value = 0.5, unit = "kgCO2/kWh", source = "rechecked" }, '
    edit(folder / "project.toml", "EF_e = [", f"EF_e = [{same_value}")
    registered(ledger, folder)
    assert not is_current(ledger, stored)


def test_an_open_car_stops_its_own_period_and_later_ones_of_the_same_year(ledger):
    end_periods(ledger, "2025-09-30, 2025-12-31")
    workflow.raise_finding(ledger, "kiln", "CAR", "period-2", "report", "", by="verifier", text="Why?")
    signed(ledger, 1)
    for number in (2, 3):
        assert ("findings-open", None) in refusal(signed, ledger, number)


def test_the_scheduler_runs_a_period_when_its_own_grace_is_over(ledger, cli, tmp_path):
    end_periods(ledger, "2026-09-30")
    schedule = ("schedule", "--once", "--workers", 1, "--out", tmp_path / "out", "--json", "--today")
    assert cli(*schedule, "2026-10-30").json["runs"] == []
    [ran] = cli(*schedule, "2026-10-31").json["runs"]
    assert (ran["period_number"], ran["credits"]) == (1, 2 * 676)
    assert (tmp_path / "out/kiln/period-1/revision-1/bundle.zip").is_file()
    assert cli(*schedule, "2026-11-01").json["runs"] == []
    with ledger.reading() as session:
        assert len(runs_of(session, "kiln")) == 1


def test_the_daily_check_asks_for_a_years_value_once_that_year_has_begun(ledger):
    end_periods(ledger, "2026-09-30")
    with ledger.reading() as session:
        project = read_stored(session, "kiln")
    before, after = (
        [f.text.en for f in reminders(*project, day) if f.code == "recheck-due"]
        for day in (date(2026, 3, 31), date(2026, 4, 1))
    )
    assert (before, ["due on 2026-10-31" in text for text in after]) == ([], [True])


def test_the_portfolio_shares_a_period_among_its_years_by_its_windows(ledger):
    end_periods(ledger, "2026-09-30")
    run(ledger, 1)
    content = workbook(rows(ledger), "en")
    values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
    assert [cell.value for cell in values.worksheets[0][2][2:5]] == [676, 676, 2 * 676]
    assert [cell.value for cell in formulas.worksheets[0][2][2:4]] == [
        "='Windows'!G2+'Windows'!G3",
        "='Windows'!G4",
    ]
    assert [cell.value for cell in values["Windows"]["G"][1:]] == [676, 0, 676]
