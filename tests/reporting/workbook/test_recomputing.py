"""LibreOffice, given the formulas without their results, computes the same figures as the engine."""

import re
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import pytest

from projects import last_recorded_year
from reporting.workbook import every_node
from reporting.workbook.spreadsheets import (
    RESULTS,
    edited,
    figure,
    formulas,
    given,
    named,
    opened,
    recomputed,
    record,
    without_sample,
)
from sakugen import plugins
from sakugen.bundle.compare.read_workbook import read_workbook
from sakugen.bundle.compare.recalculate import recalculate
from sakugen.engine.result import Result
from sakugen.engine.run import report_period, report_year
from sakugen.reading.project import read_project
from sakugen.reporting.workbook import daily_totals, workbook
from sakugen.text import message
from works import test_lock as jobs

pytestmark = pytest.mark.slow

RULES = Path(__file__).parents[2] / "cases" / "rules"
EXAMPLES = [methodology for methodology in plugins.installed()[0] if methodology.example]
CASES = {
    "under-1-percent": 2025,
    "exactly-1-percent": 2025,
    "exactly-5-percent": 2025,
    "method-2": 2025,
    "whole-tonnes": 2025,
    "ineligible": 2025,
    "too-many-blanks": 2025,
}
DOUBTS = {
    "credit/blank-count": 2025,
    "credit/blocked-year-stock": 2026,
    "credit/diluted-gaps": 2025,
    "credit/failed-test": 2026,
    "credit/lots-left-out": 2025,
    "credit/opening-stock": 2025,
    "credit/pile-volume": 2025,
    "sheets/unread-days": 2025,
}
TOML, WORK, USES, LEGS = "project.toml", "logs/work.csv", "logs/uses.csv", "logs/legs.csv"
NO_ROUTE = (LEGS, "2025,007,out", "2025,008,out")
A_LOSS = (USES, "steel,t,20,", "steel,t,2000,")
VARIANTS = {
    "first year": (2025,),
    "carried rate": (2027,),
    "no route, and a loss": (2025, NO_ROUTE, A_LOSS),
    "deficit brought forward": (2026, A_LOSS),
}
PERIODS = {
    "three years as one": (1, (TOML, "start = 2025-04-01", "start = 2025-04-01\nperiod_ends = [2027-09-30]")),
    "a later period": (
        2,
        (TOML, "start = 2025-04-01", "start = 2025-04-01\nperiod_ends = [2026-03-31, 2028-03-31]"),
        A_LOSS,
    ),
}
WORKED, USED = "History 2", "Uses  a b"
PLANNED_LEG = record("Plan - legs", "distance", 2)
# Each change to the project's files, with the same change to the first year's workbook.
EDITS = {
    "records": [
        ((WORK, "n*,11,0.31", "n*,11,0.9"), record(WORKED, "fuel", 4), 0.9),  # now the worst rate
        ((WORK, "north,,,4", "north,,0.1,4"), record(WORKED, "fuel", 28), 0.1),  # was filled
        ((WORK, "=1+1,13,0.33", "=1+1,13,"), record(WORKED, "fuel", 6), None),  # is filled now
        ((WORK, "0.53,4,", "0.53,1,"), record(WORKED, "samples", 26), 1),  # sets the highest carbon aside
        ((WORK, "01,north,10", "01,>5,10"), record(WORKED, "site", 3), ">5"),
        ((LEGS, "out,barge", "out,van"), record("legs", "mode", 11), "van"),
        ((USES, "t,20,,", "t,20,5,"), record(USED, "stated", 2), 5),
        (("reference/uses.csv", "900", "950"), record(f"Reference - {USED}", "quantity", 2), 950),
        ((WORK, "north,50", "north,800"), record("Before - History", "done", 2), 800),
    ],
    "parameters": [
        ((TOML, "oil = { value = 2.6", "oil = { value = 3"), given("oil"), 3),
        ((TOML, "value = 500", "value = 900"), given("CO2_"), 900),
        ((TOML, "completed", "grade = 'say \"low\"'\ncompleted"), given("grade"), 'say "low"'),
        ((TOML, "2027-06-30", "2026-03-31"), given("completed"), 46112),
    ],
    "into the fixed band": [(("plan/legs.csv", "500", "200"), PLANNED_LEG, 200)],
    "into the lowest band": [(("plan/legs.csv", "500", "20"), PLANNED_LEG, 20)],
    "too many blanks": [((WORK, "n*,11,0.31", "n*,11,"), record(WORKED, "fuel", 4), None)],
    "a row that is not eligible": [((WORK, "0.30,4,5.0,2", "0.30,4,5.0,51"), record(WORKED, "depth", 3), 51)],
    "a row at its limit to 12 digits": [
        ((WORK, "0.30,4,5.0,2", "0.30,4,5.0,50.00000000001"), record(WORKED, "depth", 3), 50.00000000001)
    ],
    "a check that fails": [((WORK, "north,10,", "north,9000,"), record(WORKED, "done", 3), 9000)],
    "a site with no route": [((WORK, "01,north,10", "01,no*,10"), record(WORKED, "site", 3), "no*")],
}
LOCKS = {
    "rows and values of a lock": (
        None,
        jobs.double_reference,
        jobs.double_reference_factor,
        jobs.shrink_plan,
    ),
    "rows and total of a lock": (None, jobs.shrink_plan, jobs.halve_project_factor),
    "totals of a lock of format 1": (jobs.FORMAT_1, jobs.double_reference, jobs.shrink_plan),
}
SUMMED = {"summed": 20, "summed whole": 0}
WITH_SAMPLE = ("carried rate", "three years as one", "ineligible", "jcredit_solar")
"""The sample's formulas are the same in every workbook, so only a few of different kinds have them."""


@dataclass
class Recomputed:
    result: Result
    """The engine's result for the project with the same edits as the workbook."""
    ours: bytes
    theirs: bytes = b""


def written(name, result, lang):
    return Recomputed(result, (workbook if name in WITH_SAMPLE else without_sample)(result, lang))


def of_example(methodology):
    loaded = read_project(methodology.example)
    return report_year(*loaded, last_recorded_year(loaded[1]))


def held_to_a_lock(folder, lock, *edits):
    job = jobs.locked(jobs.planned(folder))
    job.files[jobs.LOCK] = lock or job.files[jobs.LOCK]
    for edit in edits:
        edit(job)
    return report_year(*read_project(job.write()), 2025)


def summed(folder, most):
    """Return the result and workbook of a project with rows on two days, if a sheet holds `most` records."""
    rows = [line.replace(line[:10], f"2025-05-0{1 + n % 2}") for n, line in enumerate(every_node.WORK * 3)]
    result = every_node.result(folder, 2025, (WORK, "\n".join(every_node.WORK), "\n".join(rows)))
    with patch.object(daily_totals, "MOST_ROWS", most):
        return result, without_sample(result)


@pytest.fixture(scope="module")
def books(program, tmp_path_factory):
    soffice, folder = program("soffice", "libreoffice"), tmp_path_factory.mktemp
    results = {name: report_year(*read_project(RULES / name), year) for name, year in CASES.items()}
    results |= {name: report_year(*read_project(RULES.parent / name), year) for name, year in DOUBTS.items()}
    results |= {name: every_node.result(folder("project"), *variant) for name, variant in VARIANTS.items()}
    results |= {name: held_to_a_lock(folder("job"), *variant) for name, variant in LOCKS.items()}
    for name, (number, *changes) in PERIODS.items():
        results[name] = report_period(*every_node.read(every_node.write(folder("project"), *changes)), number)
    books = {name: written(name, result, "en") for name, result in results.items()}
    for methodology in EXAMPLES:
        books[methodology.name] = written(methodology.name, of_example(methodology), "ja")
    for name, most in SUMMED.items():
        books[name] = Recomputed(*summed(folder("project"), most))

    for name, edits in EDITS.items():
        result = every_node.result(folder("project"), 2025, *(change for change, _, _ in edits))
        books[name] = Recomputed(result, edited(books["first year"].ours, *(edit[1:] for edit in edits)))
    books["summed, edited"] = Recomputed(
        books["summed"].result, edited(books["summed"].ours, (given("van"), 0.4))
    )
    first = books["first year"]
    leaving = first.result.reduction - first.result.reserve - 699.9999999998
    books["nearly whole"] = Recomputed(first.result, edited(first.ours, (given("opening_deficit"), leaving)))
    mkp = books["method-2"]
    for name, edit in {
        "nothing made or shipped": [
            (record("Production", "Output"), 0),
            (record("Shipments", "Quantity"), 0),
        ],
        "cell emptied": [(record("Production", "Output", 2), None)],
        "parameter emptied": [(given("EF_f"), None)],
        "more fuel": [(record("Production", "Fuel"), 1.5)],
    }.items():
        books[name] = Recomputed(mkp.result, edited(mkp.ours, *edit))

    for name, content in recomputed(soffice, folder("office"), {n: b.ours for n, b in books.items()}).items():
        books[name].theirs = content
    return books


def nine_digits(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12, nan_ok=True) if isinstance(value, float | int) else value


def five(content):
    book = opened(content, values=True)
    return [figure(named(book, name)) for name in RESULTS]


def engine(result):
    return nine_digits_each(
        [result.reference, result.project, result.leakage, result.reduction, result.credits]
    )


def nine_digits_each(values):
    return [*map(nine_digits, values)]


UNEDITED = [
    *CASES,
    *DOUBTS,
    *VARIANTS,
    *LOCKS,
    *PERIODS,
    *SUMMED,
    *(methodology.name for methodology in EXAMPLES),
]


@pytest.mark.parametrize("name", [*VARIANTS, *PERIODS, *SUMMED, "remediation", "jcredit_solar"])
def test_the_next_release_can_calculate_every_formula_when_it_verifies_this_ones_bundle(books, name):
    stored = read_workbook(books[name].ours, most_bytes=10**9)
    calculated = recalculate(stored)
    assert [calculated[address] for address in stored.cells] == nine_digits_each(
        cell.value for cell in stored.cells.values()
    )


@pytest.mark.parametrize("name", UNEDITED)
def test_every_formula_gives_the_engines_figure_which_is_stored_with_it(books, name):
    book = books[name]
    stored, theirs = opened(book.ours, values=True), opened(book.theirs, values=True)
    for sheet, cell, text in formulas(opened(book.ours)):
        assert figure(theirs[sheet][cell]) == nine_digits(figure(stored[sheet][cell])), (sheet, cell, text)
        assert not re.fullmatch(r"#NAME\?|#REF!|#VALUE!", str(theirs[sheet][cell].value)), (sheet, cell, text)
    assert [figure(named(theirs, result)) for result in RESULTS] == engine(book.result)


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_in_the_workbook_does_what_the_same_edit_to_the_project_does(books, name):
    result, theirs = books[name].result, opened(books[name].theirs, values=True)
    before = books["first year"].result
    assert (result.reduction, result.credits) != (before.reduction, before.credits)
    assert [figure(named(theirs, cell)) for cell in RESULTS] == engine(result)
    assert named(theirs, "band").value == message(f"words.{result.rule.band}").en
    assert named(theirs, "blocked").value == (result.status == "blocked")
    assert figure(named(theirs, "D_")) == nine_digits(result.reserve)


@pytest.mark.parametrize(
    ("name", "band"),
    [
        ("under-1-percent", "negligible"),
        ("exactly-1-percent", "fixed"),
        ("exactly-5-percent", "monitored"),
        ("into the fixed band", "fixed"),
        ("into the lowest band", "negligible"),
    ],
)
def test_the_band_is_worked_from_the_plan_and_told_in_words(books, name, band):
    assert named(opened(books[name].theirs, values=True), "band").value.startswith(band)


def test_more_fuel_adds_its_emissions_on_what_was_shipped(books):
    scope, symbols = books["method-2"].result.scope, books["method-2"].result.methodology.columns
    fuel, output, shipped = (
        scope.rows(symbols[c]) for c in ("production.fuel", "production.output", "shipments.quantity")
    )
    more = (1.5 * len(fuel) - fuel.sum()) * 40 * 0.07 * shipped.sum() / output.sum()
    assert five(books["more fuel"].theirs)[1] == nine_digits(books["method-2"].result.project + more)


def test_the_first_sheet_shows_that_an_edited_workbook_differs_from_the_report(books):
    def compared(name):
        rows = opened(books[name].theirs, values=True)["Summary"].iter_rows(values_only=True)
        return {row[4]: row[3] for row in rows if row[4] in RESULTS}

    assert compared("method-2") == dict.fromkeys(RESULTS, 1)
    assert compared("more fuel") == dict(zip(RESULTS, (1, 0, 0, 0, 0), strict=True))


def test_a_figure_that_is_whole_to_12_digits_is_not_rounded_down(books):
    assert five(books["nearly whole"].theirs)[4] == 700


def test_zero_times_a_rate_with_no_value_is_zero(books):
    assert named(opened(books["nothing made or shipped"].theirs, values=True), "PFC_").data_type == "e"
    assert five(books["nothing made or shipped"].theirs) == [0, 0, 0, 0, 0]


@pytest.mark.parametrize("name", ["cell emptied", "parameter emptied"])
def test_an_input_that_is_emptied_never_earns_credits_as_a_zero(books, name):
    assert books[name].result.credits > 0
    assert five(books[name].theirs)[4] == 0


def test_a_summed_log_says_so_and_its_factors_stay_live(books):
    sheet = opened(books["summed"].ours)["History 2"]
    assert "75 records are too many for a sheet, so they are summed by day" in sheet["A3"].value
    assert len(record("History 2", "Date")(sheet.parent)) < 75
    assert sum(cell.value for cell in record("History 2", "Records")(sheet.parent)) == 75
    # The barge carries north's tonnes 300 km at 0.04 kg; all else goes by van, whose factor is doubled.
    result = books["summed"].result
    by_barge = (3 * (10 + 20 + 30 + 19 + 29) + 20) * 300 * 0.04 / 1000
    assert five(books["summed, edited"].theirs)[2] == nine_digits(2 * result.leakage - by_barge)


def test_a_log_summed_with_its_factors_says_that_they_are_not_live(books):
    assert "do not follow an edit" in opened(books["summed whole"].ours)["History 2"]["A3"].value
