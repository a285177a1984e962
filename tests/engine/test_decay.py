"""`previous` hands a stock on from year to year. Those of `landfill` halve each year."""

from datetime import date
from unittest.mock import patch

import pytest

import landfill
from kiln import edit
from landfill import LOADS
from reporting.workbook.spreadsheets import edited, given, named, opened, recomputed, record
from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.engine.members import member_scope, members_of
from sakugen.engine.plan import make_plan
from sakugen.engine.run import report_periods
from sakugen.projects.lock import lock_plan
from sakugen.reading.project import read_project
from sakugen.reporting.explain import explain
from sakugen.reporting.workbook import workbook


def results(folder, *arguments, last=3, **options):
    return report_periods(*landfill.read(folder, *arguments, **options), last)


def emissions(results, name="reference"):
    return [getattr(result, name) for result in results]


def test_each_year_earns_for_what_decays_of_all_the_waste_so_far(tmp_path):
    assert emissions(results(tmp_path)) == pytest.approx([800 / 2, (400 + 400) / 2, (400 + 100) / 2])


def test_the_plan_runs_year_on_year(tmp_path):
    plan = make_plan(*landfill.read(tmp_path))
    assert emissions(plan.estimates) == pytest.approx([400, 400 + 200, 400 + 200 + 100])


def test_a_plan_of_a_hundred_years_nears_its_steady_state(tmp_path):
    assert make_plan(*landfill.read(tmp_path, years=100)).estimates[-1].reference == pytest.approx(800)


def test_a_plan_hands_on_only_the_part_of_its_first_year_that_is_credited(tmp_path):
    plan = make_plan(*landfill.read(tmp_path, start="2021-10-20", years=2))  # 73 days are a fifth of 2021
    assert emissions(plan.estimates) == pytest.approx([160 / 2, (80 + 800) / 2, (440 + 800) / 2 * 0.8])


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ("2021-06-30, 2022-03-14, 2022-12-31", [300, 100 + (400 / 5 + 400) / 2, 400 * 0.8 / 2, 250]),
        ("2022-12-31", [400 + 400, 250]),
    ],
)
def test_periods_earn_together_what_whole_years_do_however_they_cut_them(tmp_path, ends, expected):
    periods = results(tmp_path, more=f"period_ends = [{ends}, 2023-12-31]", last=len(expected))
    assert emissions(periods) == pytest.approx(expected)
    assert sum(expected) == pytest.approx(400 + 400 + 250)


def test_a_blocked_year_hands_on_its_debt_and_not_its_credit(tmp_path):
    periods = results(tmp_path, LOADS.replace("2022-03-01,400,0", "2022-03-01,6000,40"))
    assert [period.status for period in periods] == ["ok", "blocked", "ok"]
    assert periods[2].reference == pytest.approx((800 / 4 + 100) / 2)
    (note,) = (finding for finding in periods[2].findings if finding.code == "stock-left-out")
    assert "in waste_stock leaves out" in note.message.en
    assert periods[2].project == pytest.approx((80 / 4 + 40 / 2) / 2)


def test_a_growing_stock_is_not_taken_for_leakage_below_the_plans(tmp_path):
    as_planned = "date,waste,sludge\n" + "".join(f"{year}-03-01,800,80\n" for year in (2021, 2022, 2023))
    assert "below-plan" not in {finding.code for finding in results(tmp_path, as_planned)[2].findings}


def test_the_trace_reaches_the_rows_of_the_earlier_years(tmp_path):
    lines = "\n".join(explain(results(tmp_path)[2], "waste_old", "en").lines())
    assert "previous(waste_stock, at first 0) = 800" in lines
    assert all(f"logs/loads.csv, waste, rows {rows}\n" in lines + "\n" for rows in ("2–3", "4"))


def test_a_meters_error_builds_up_in_the_stock(tmp_path):
    metered = '[monitoring]\n"loads.waste" = { tolerance = 10 }'
    swings = uncertainty(results(tmp_path, more=metered)[2]).swings
    meter = next(swing for swing in swings if swing.inputs[0].name == "loads.waste")
    assert meter.at_high == pytest.approx(0.1 * (250 - 100 * 0.05))


def test_the_lock_holds_a_rate_of_decay_in_every_year_that_a_stock_passes_through(tmp_path):
    with patch("sakugen.reading.project.load", return_value=landfill.PLANT):
        lock_plan(landfill.write(tmp_path), date(2020, 12, 1))
        edit(tmp_path / "project.toml", 'value = 1, unit = "year"', 'value = 0.9, unit = "year"')
        assert emissions(report_periods(*read_project(tmp_path), 3)) == pytest.approx([400, 400, 250])


def test_libreoffice_recomputes_a_stock_and_follows_an_edit_through_the_years(program, tmp_path):
    def book(name, last, ends=""):
        return workbook(
            results(tmp_path / name, more=ends and f"period_ends = [{ends}]", last=last)[-1], "en"
        )

    later, all_years = book("later", 3), book("all", 1, "2023-12-31")
    books = {
        "first": (book("first", 1), 400),
        "later": (later, 250),
        "cut": (book("cut", 2, "2021-06-30, 2022-03-14"), 100 + (400 / 5 + 400) / 2),
        "all": (all_years, 400 + 400 + 250),
        "800 t more brought forward": (edited(later, (given("previous_waste_stock"), 1600)), 250 + 800 / 4),
        "800 t more in 2021": (
            edited(all_years, (record("loads (2021)", "waste", 2), 1400)),
            1050 + 400 + 200 + 100,
        ),
    }
    contents = {name: content for name, (content, _) in books.items()}
    for name, theirs in recomputed(program("soffice", "libreoffice"), tmp_path, contents).items():
        assert named(opened(theirs, values=True), "reference_emissions").value == pytest.approx(
            books[name][1]
        )


SITES = "site,area,until\nA,1,2023-12-31\nB,1,{}"
OF_SITES = "date,site,waste\n2021-03-01,A,800\n2021-03-01,B,80\n2022-03-01,A,400\n"


def test_each_member_has_its_own_part_of_the_stock(tmp_path):
    scope = results(tmp_path, OF_SITES, sites=SITES.format("2023-12-31"))[2].scope
    assert members_of(landfill.PROGRAMME.programme, [scope]).reference == pytest.approx([200, 10])
    assert member_scope(scope, "B").figure(landfill.PROGRAMME.reference) == pytest.approx(10)


def test_a_members_stock_earns_only_for_the_members_own_days(tmp_path):
    periods = results(tmp_path, OF_SITES, sites=SITES.format("2022-03-14"))
    assert emissions(periods) == pytest.approx([400 + 40, 400 + 20 / 5, 200])


def test_a_members_stock_earns_nothing_in_a_year_of_fault_and_earns_again_after_it(tmp_path):
    periods = results(tmp_path, OF_SITES + "2022-03-01,B,6000", sites=SITES.format("2023-12-31"))
    assert emissions(periods) == pytest.approx([400 + 40, 400, 200 + 10])
