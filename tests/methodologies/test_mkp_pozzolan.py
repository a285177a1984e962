import pytest

import sakugen
from projects import day, errors, found, routes, ten_days

METHOD_2 = (
    'RCV = { value = 3.5, unit = "GJ/t", source = "s" }',
    'EF_f_kiln = { value = 0.1, unit = "tCO2/GJ", source = "s" }',
    'CC = { value = 0.8, source = "s" }',
    'REC = { value = 0.36, unit = "GJ/t", source = "s" }',  # 100 kWh
    'EF_c = { value = 0.5, unit = "tCO2/t", source = "s" }',
)


def test_method_1_is_used_wherever_the_project_gives_its_factor(kiln):
    kiln.give(*METHOD_2)
    result = kiln.report()
    assert result["emissions"]["reference"] == pytest.approx(760)
    assert "RE_f" not in result["values"]


def test_method_2_warns_until_the_project_says_where_it_looked(kiln):
    kiln.give(*METHOD_2)
    kiln.edit("CE = {", "# {")
    result = kiln.report()
    assert result["emissions"]["reference"] == pytest.approx(280 + 50 + 400)
    assert found(result, "method-2-unexplained")
    kiln.give('CE_searched = "The cement association\'s yearbook"')
    assert not found(kiln.report(), "method-2-unexplained")


def test_shipments_may_draw_on_the_opening_stock_and_no_further(kiln):
    kiln.logs["shipments"].append([day(11), "north", 50])
    assert errors(kiln.report()) == {"shipped-more-than-made"}
    kiln.give('opening_stock = { value = 50, unit = "t", source = "s" }')
    assert kiln.report()["credits"] == 420


def test_output_before_the_start_is_neither_stock_nor_rate(kiln):
    kiln.logs["production"].append([day(-1), 500, 99, 0, 500, 0])
    kiln.logs["shipments"].append([day(11), "north", 50])
    result = kiln.report()
    assert errors(result) == {"shipped-more-than-made"}
    assert result["values"]["PFC"]["value"] == pytest.approx(0.03)


def test_more_coal_waste_used_than_received_is_a_warning(kiln):
    assert not found(kiln.report(), "used-more-than-received")
    del kiln.logs["coal_waste_lots"][0]
    assert found(kiln.report(), "used-more-than-received")[0]["severity"] == "warning"


def test_a_year_that_only_ships_takes_the_latest_rates(kiln):
    for row in kiln.logs["shipments"][5:]:
        row[0] = day(0, 2027)
    result = kiln.report(2027)
    assert (result["status"], result["credits"]) == ("ok", 200)
    assert "2025" in found(result, "carried-rate")[0]["message"]


def test_shipping_opening_stock_with_no_rates_at_all_blocks(kiln):
    kiln.give('opening_stock = { value = 1000, unit = "t", source = "s" }')
    kiln.logs["production"] = []
    result = kiln.report()
    assert errors(result) == {"stock-without-rates"}


def test_a_kiln_that_uses_no_carbonate_needs_no_receipts(kiln):
    kiln.logs["carbonate_receipts"] = []
    assert errors(kiln.report()) == {"no-value"}
    for row in kiln.logs["production"]:
        row[5] = 0
    assert kiln.report()["credits"] == 422


@pytest.mark.parametrize(
    ("held_over", "carbon", "warned"), [(2, 9, True), (1, 9, False), (2, 6, False), (2, 3, False)]
)
def test_much_stock_made_at_worse_rates_is_a_warning(kiln, held_over, carbon, warned):
    kiln.logs = ten_days(carbon=carbon)
    del kiln.logs["shipments"][:held_over]
    kiln.add_year(2026)
    warnings = found(kiln.report(2026), "stock-made-at-worse-rates")
    assert ["22 tCO2" in w["message"] for w in warnings] == [True] * warned  # 200 t × 3% × 44/12


def test_coal_waste_must_outweigh_carbonate(kiln):
    for row in kiln.logs["production"]:
        row[5] = 100
    assert "PWC_cw > PWC_cc" in found(kiln.report(), "ineligible")[0]["message"]


@pytest.mark.parametrize(
    ("name", "unit", "with_mkp", "holds"),
    [
        ("strength", "N/mm2", 40, True),
        ("strength", "MPa", 39, False),
        ("chloride", "cm2/year", 41, False),
        ("chloride", "cm2/year", 39, True),
        ("formwork", "day", 41, False),
    ],
)
def test_test_results_that_are_given_are_checked(kiln, name, unit, with_mkp, holds):
    kiln.give(
        *(
            f'{name}_{kind} = {{ value = {v}, unit = "{unit}" }}'
            for kind, v in (("mkp", with_mkp), ("plain", 40))
        )
    )
    assert (kiln.report()["status"] == "ok") is holds


@pytest.mark.parametrize(
    ("symbol", "given", "value"),
    [
        ("RE", {"CE": 0.8, "P": 100}, 76),
        ("RE", {"CE": "800 kgCO2/t", "C": "1,000"}, 760),
        ("RE", {"RE_f": 1, "RE_e": 2, "RE_c": 4}, 7),
        ("PFC", {"fuel": "3000 L", "output": 100}, 0.03),
        ("EW_cw", {"carbon": 6}, 0.22),
        ("LE", {"PT": 0.03, "RT": 0.01, "P": 100}, 2),
        ("LE", {"PT": 0.01, "RT": 0.03, "P": 100}, 0),
        ("LE", {"s_plan": 0.02, "RE": 760, "PE": 360}, 8),
        ("ER", {"RE": 760, "PE": 360, "LE": 8}, 392),
        ("credits", {"ER": 99.5}, 99),
    ],
)
def test_calc_takes_any_symbol_as_given(symbol, given, value):
    assert sakugen.calc("mkp_pozzolan", symbol, **given)["value"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["PE_e", "P=1"], "EF_e [tCO2/kWh]"),
        (["RE", "CE=8kWh", "P=1"], "wrong kind"),
        (["RE", "CE=nan", "P=1"], "cannot be read"),
        (["RE", "CE=0,8", "P=1"], "CE"),
        (["RE", "CE=-1", "P=1"], "below 0"),
        (["RE", "CE", "P=1"], "NAME=VALUE"),
        (["PCF"], "Did you mean"),
        (["PE_c", "mass=1"], "coal_waste_lots.mass"),
        (["PFC", "fuel=1", "output=0"], "divides by 0"),
        (["RT", "distance=5"], "RT"),
    ],
)
def test_calc_says_what_it_cannot_use(cli, arguments, said):
    ran = cli("calc", "mkp_pozzolan", *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err


@pytest.mark.parametrize(("first", "second", "at_stake"), [(9, 6, "110 tCO2"), (6, 9, None)])
def test_the_oldest_stock_is_shipped_first(kiln, first, second, at_stake):
    """Two years' output is held over, and the third ships the first's: 1,000 t × 3% × 44/12."""
    kiln.logs = ten_days(carbon=first)
    kiln.add_year(2026, carbon=second)
    kiln.logs["shipments"] = []
    kiln.add_year(2027)
    warnings = found(kiln.report(2027), "stock-made-at-worse-rates")
    assert [at_stake in w["message"] for w in warnings] == [True] * bool(at_stake)


def test_a_sample_heavier_than_its_lot_blocks(kiln):
    kiln.logs["coal_waste_lots"][0][4] = 100_001
    assert errors(kiln.report()) == {"sample-heavier-than-lot"}


def test_a_plan_whose_lots_are_too_thinly_sampled_is_told_so(kiln):
    kiln.plan["coal_waste_lots"] = [[day(0), "all", 1000, 4, 20, 6]]
    with pytest.raises(sakugen.Refusal, match=r"sampled ≥ 0\.09%.*Share of the lot sampled: 0\.002%"):
        kiln.report()


@pytest.mark.parametrize(("km", "warned"), [(250, True), (100, False)])
def test_an_old_transport_factor_is_a_warning_where_leakage_is_monitored(kiln, km, warned):
    kiln.plan["transport"] = kiln.logs["transport"] = routes(km)
    kiln.edit("truck = {", "truck = { year = 2020,")
    assert len(found(kiln.report(), "stale-value")) == warned


def test_calc_takes_the_specifications_units_and_one_leg():
    assert sakugen.calc("mkp_pozzolan", "RE", CE=0.8, TR=0.05, C=1000)["value"] == pytest.approx(760)
    assert sakugen.calc("mkp_pozzolan", "RT", distance=50, TEF=0.0002)["value"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("symbol", "given"), [("RE", {"CE": 0.8, "C": -1}), ("ER", {"RE": 7, "PE": 3, "LE": -1})]
)
def test_calc_refuses_a_negative_that_no_records_could_give(symbol, given):
    with pytest.raises(sakugen.Refusal, match="below 0"):
        sakugen.calc("mkp_pozzolan", symbol, **given)
