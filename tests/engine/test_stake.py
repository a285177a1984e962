"""The tonnes at stake. The kiln earns 400 t: 0.4 for each of 1,000 t (see projects.py)."""

from dataclasses import replace

import pytest

from manual.references.findings import finding_codes
from projects import day, found, routes
from sakugen import OURS, Check, DeclarationError, constant, total
from sakugen.engine.run import report_year
from sakugen.engine.stake.by_place import CANNOT_MOVE_THE_CREDIT, NOT_READ, OF_THE_PLAN, add_stakes
from sakugen.findings import Finding, Place
from sakugen.projects.lock import lock_plan
from sakugen.reading.project import read_project
from sakugen.text import Text
from sakugen_mkp_pozzolan import logs

CODES = sorted({code for codes in finding_codes().values() for code in codes})
WORDS = {"en": "Look.", "ja": "要確認。", "cite": OURS}


def stakes(result, code):
    return [finding["at_stake"] for finding in found(result, code)]


def with_check(kiln, check):
    """Report the kiln under a methodology with one more check, as an outside plugin would declare it."""
    methodology, inputs = read_project(kiln.write())
    return report_year(replace(methodology, checks=(*methodology.checks, check)), inputs, 2025).as_json()


def test_every_code_has_tonnes_as_a_warning_or_is_listed_as_unable_to_move_the_credit(kiln):
    result = report_year(*read_project(kiln.write()), 2025)
    for place in (None, Place("logs/shipments.csv", row=2), Place("logs/unknown.csv")):
        warnings = [Finding(code, "warning", Text("", ""), place) for code in CODES]
        without = {warning.code for warning in add_stakes(warnings, result.scope) if not warning.at_stake}
        assert without == set(CANNOT_MOVE_THE_CREDIT)
    assert {*NOT_READ, *OF_THE_PLAN} <= set(CODES)


def test_a_file_that_is_not_read_puts_everything_at_stake_and_stays_out_of_the_sum(kiln):
    before = kiln.report()["at_stake"]
    (kiln.root / "logs/notes.csv").write_text("who,what\nSato,visit\n")
    result = kiln.report()
    (warning,) = found(result, "unmatched-file")
    assert (warning["at_stake"], warning["unmeasured"]) == (400, True)
    assert result["at_stake"] == before | {"unmeasured": 1}


def test_the_sum_is_capped_at_the_credits(kiln):
    kiln.edit('unit = "kgCO2/t", source = "s"', 'unit = "kgCO2/t"')
    result = kiln.report()
    assert stakes(result, "no-source") == [760]
    assert result["at_stake"] == {"total": 400, "unmeasured": 0, "materiality": 0.05, "threshold": 20}


def test_an_outlier_has_its_distance_from_the_median_at_stake(kiln):
    kiln.logs["production"][0][3] = 68_000
    assert stakes(kiln.report(), "unusual-value") == [pytest.approx((68_000 - 6_800) * 0.0005)]


def test_a_total_that_disagrees_has_the_difference_at_stake(kiln):
    kiln.logs["shipments"].append(["合計", "", 750])
    assert stakes(kiln.report(), "total-disagrees") == [pytest.approx(250 * 0.4)]


def test_a_warning_about_several_rows_has_them_all_at_stake(kiln):
    kiln.write()
    rows = [f"{day(n)},{'火水木金土日月'[(n + (n < 3)) % 7]},north,100" for n in range(10)]
    (kiln.root / "logs/shipments.csv").write_text(
        "\n".join(["date,曜日,destination,quantity", *rows]), "utf-8"
    )
    result = report_year(*read_project(kiln.root), 2025).as_json()
    assert stakes(result, "other-weekday") == [pytest.approx(3 * 100 * 0.4)]


def test_warnings_too_many_to_list_keep_their_tonnes(kiln):
    kiln.logs["shipments"] = [
        row for n in range(25) for row in ([day(n), "north", 20], [day(n), "south", 20], ["小計", "", 30])
    ]
    result = kiln.report()
    assert found(result, "more-alike")
    assert sum(stakes(result, "total-disagrees") + stakes(result, "more-alike")) == pytest.approx(
        25 * 10 * 0.4
    )


def test_a_check_of_rows_has_the_tonnes_that_rest_on_each_row(kiln):
    kiln.logs["shipments"][3][2] = 50
    check = Check("small-load", "warning", logs.quantity > constant(60, "t"), **WORDS)
    assert stakes(with_check(kiln, check), "small-load") == [pytest.approx(50 * 0.4)]


def test_a_check_of_the_year_with_no_formula_has_everything_at_stake(kiln):
    check = Check("small-year", "warning", total(logs.quantity) > constant(2000, "t"), **WORDS)
    (warning,) = found(with_check(kiln, check), "small-year")
    assert (warning["at_stake"], warning["unmeasured"]) == (400, True)


@pytest.mark.parametrize(
    ("at_stake", "each"), [(logs.quantity * constant(30, "kgCO2/t"), 3), (constant(50, "tCO2"), 5)]
)
def test_a_checks_formula_is_for_each_row_or_is_shared_by_the_rows(kiln, at_stake, each):
    check = Check("any-load", "warning", logs.quantity <= 0, at_stake=at_stake, **WORDS)
    assert stakes(with_check(kiln, check), "any-load") == [pytest.approx(each)] * 10


@pytest.mark.parametrize("at_stake", [constant(1, "kWh"), logs.quantity * constant(1, "tCO2/t")])
def test_a_check_of_the_year_needs_one_mass_of_co2_at_stake(at_stake):
    with pytest.raises(DeclarationError, match="at_stake"):
        Check("wrong", "warning", total(logs.quantity) > 0, at_stake=at_stake, **WORDS)


def test_a_route_to_nowhere_is_a_warning_with_the_leakage_that_it_would_add(kiln):
    kiln.plan["transport"] = routes(250)
    kiln.logs["transport"] = [*routes(250), [2025, "nrth", "mkp", "truck", 100]]
    (warning,) = found(kiln.report(), "unmatched-rows")
    assert (warning["file"], warning["row"]) == ("logs/transport.csv", 4)
    assert warning["at_stake"] == pytest.approx(1000 * 100 * 0.0002)


def test_a_planned_route_to_nowhere_is_a_warning_in_the_year_too(kiln):
    kiln.plan["transport"].append([2025, "nrth", "mkp", "truck", 500])
    (warning,) = found(kiln.report(), "unmatched-rows")
    assert (warning["file"], warning["at_stake"]) == (
        "plan/transport.csv",
        pytest.approx(1000 * 500 * 0.0002),
    )


def test_a_warning_about_the_lock_has_tonnes_too(kiln):
    lock_plan(kiln.write(), day(-1))
    methodology, inputs = read_project(kiln.root)
    result = report_year(replace(methodology, version="99"), inputs, 2025).as_json()
    assert stakes(result, "methodology-changed") == [400]
