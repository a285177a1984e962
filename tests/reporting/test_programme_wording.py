"""What a programme's coordinator reads: no raw keys, Japanese units and years, and lists in a fixed order."""

import shutil
from importlib.resources import files

import pytest

from sakugen.analysis.checking_list import checking_list
from sakugen.engine.members import key_order
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project
from sakugen.reporting.documents import report_document
from sakugen.reporting.render.html import html
from sakugen.runs.fingerprint import rows_of, run_fingerprint
from sakugen.text import unit_in_words
from solar_club import MEMBERS, solar_club


def report(folder, year):
    return report_year(*read_project(folder), year)


@pytest.fixture(scope="module")
def club(tmp_path_factory):
    return report(solar_club(tmp_path_factory.mktemp("club")), 2025)


@pytest.mark.parametrize(("left", "is_same"), [("2026-04-01", True), ("2026-03-31", False)])
def test_a_member_who_leaves_after_a_period_does_not_outdate_it(club, tmp_path, left, is_same):
    folder = solar_club(tmp_path)
    members = MEMBERS.replace("2025-03-01,,", f"2025-03-01,{left},")
    (folder / "logs/members.csv").write_text(members, encoding="utf-8")
    before, after = (run_fingerprint(r, rows_of(r.inputs)) for r in (club, report(folder, 2025)))
    assert (before == after) is is_same


def test_a_members_row_on_the_checking_list_has_its_reduction_and_its_choices_in_words(club):
    (pick,) = (pick for pick in checking_list(club) if pick.shown.ja.startswith("会員番号 =1+1"))
    assert pick.tonnes == pytest.approx((4000 - 1000) * 0.5 / 1000)
    assert "区分 家庭、計測位置 PCS後" in pick.shown.ja


def test_the_report_describes_a_fault_instead_of_printing_its_code(club):
    assert "started-too-early" not in html(report_document(club, "ja")).decode()


def test_a_report_on_rice_has_calendar_years_and_days_in_japanese(tmp_path):
    folder = shutil.copytree(str(files("sakugen_jcredit_rice") / "example"), tmp_path / "paddies")
    result = report(folder, 2024)
    assert result.claim.title.ja == "2024年"
    assert "2024年（2024-01-01" in html(report_document(result, "ja")).decode()
    short = next(finding for finding in result.findings if finding.code == "drainage-too-short")
    assert "日）" in short.message.ja
    assert "day" not in short.message.ja


def test_a_fiscal_year_keeps_its_japanese_name(club):
    assert club.claim.title.ja == "2025年度"


@pytest.mark.parametrize(
    ("english", "japanese"), [("15 day", "15日"), ("mm/day", "mm/日"), ("5 kWh", "5 kWh")]
)
def test_units_that_are_english_words_are_translated(english, japanese):
    assert unit_in_words(english).ja == japanese


def test_keys_are_ordered_by_the_size_of_their_numbers():
    assert key_order(["M10", "M2", "A7"]).tolist() == [2, 1, 0]
