"""The documents of a period of two crediting years, in which the kiln saves 400 and 290 tCO2."""

import json
from pathlib import Path

import pytest

from sakugen.analysis.checking_list import checking_list
from sakugen.analysis.diff.results import differences
from sakugen.analysis.monthly import monthly_figures
from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.engine.run import report_period
from sakugen.reading.project import read_project


@pytest.fixture
def kiln(kiln):
    kiln.add_year(2026, carbon=9)
    kiln.edit("start = 2025-04-01\n", "start = 2025-04-01\nperiod_ends = [2026-09-30]\n")
    return kiln


def result_of(kiln):
    return report_period(*read_project(kiln.write()), 1)


def test_its_bundle_verifies_and_its_report_shows_each_piece(kiln, cli):
    assert cli("report", kiln.write(), "--period", 1).code == 0
    out = Path("reports/kiln/period-1")
    verified = cli("verify", out / "bundle.zip", "--json").json
    assert (verified["status"], verified["recomputed"]["credits"]) == ("verified", 690)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Monitoring period 1", "(year 2025)", "(year 2026)"))
    assert len(json.loads((out / "result.json").read_bytes())["windows"]) == 3


def test_explain_adds_the_pieces_and_gives_a_rate_for_each(kiln, cli):
    summed = cli("explain", kiln.write(), "PE", "--period", 1, "--json").json
    assert [summed["value"], *(part["value"] for part in summed["parts"])] == pytest.approx([830, 360, 470])
    rate = cli("explain", kiln.root, "PFC", "--period", 1, "--json").json
    assert [rate["value"], *(part["value"] for part in rate["parts"])] == [None, 0.03, 0.03]


def test_diff_gives_a_change_in_the_second_year_its_tonnes(kiln):
    before = result_of(kiln)
    kiln.logs["production"][-1][2] += 5  # kL, at 40 GJ/kL and 0.07 tCO2/GJ
    (change,) = differences(before, result_of(kiln)).changes
    assert (change.kind, change.tonnes) == ("records", pytest.approx(-14))


def test_diff_gives_an_earlier_end_the_tonnes_that_it_leaves_out(kiln):
    before = result_of(kiln)
    kiln.edit("2026-09-30", "2026-04-05")
    assert [change.tonnes for change in differences(before, result_of(kiln)).changes] == [pytest.approx(-145)]


def test_its_months_uncertainty_and_checking_list_cover_both_pieces(kiln):
    kiln.toml += '[monitoring]\n"production.fuel" = { tolerance = 10 }\n'
    result = result_of(kiln)
    assert [round(month.reduction) for month in monthly_figures(result)] == [400, *[0] * 11, 290, *[0] * 5]
    (swing,) = uncertainty(result).swings
    assert swing.at_high == pytest.approx(-0.1 * 2 * 84)
    rows = {pick.place.row for pick in checking_list(result) if "shipments" in pick.place.file}
    assert min(rows) <= 11 < max(rows)
