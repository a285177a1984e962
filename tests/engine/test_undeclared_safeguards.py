"""What a plugin gets with no declaration, tried on a boiler's bills and on a register of chillers.

A tonne of gas gives 50 GJ and emits 3 t. The old boiler would have burnt 90/75 as much heat at 0.07 t/GJ,
which is 4.2 t. A chiller of COP 6 in the band of 4 saves half of what it uses, at 1 t a MWh.
"""

import re
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest

from orchards import WORDS, equation, log, titled
from sakugen import (
    NOTHING,
    OURS,
    DeclarationError,
    Methodology,
    Parameter,
    Refusal,
    Setting,
    Text,
    WorstRate,
    constant,
    factor,
    look_up,
    table,
    total,
)
from sakugen.engine.run import report_period
from sakugen.factors.library import SHIPPED
from sakugen.formula.kinds import KINDS
from sakugen.reading.project import read_project
from sakugen.reporting.model import Table
from sakugen.reporting.sections.calculation import calculation_section
from sakugen.reporting.sections.eligibility import eligibility_section
from sakugen.reporting.sections.monitoring import monitoring_rows

MONTHS = [f"{2025 + (month > 12)}-{(month - 1) % 12 + 1:02}" for month in range(4, 16)]
HEAD = 'format = 1\nid = "p"\nname = "P"\nproponent = "P"\nmethodology = "plain"\nstart = 2025-04-01\n'
GAS = """[factors]
town_heat = { value = 50, unit = "GJ/t", source = "s" }
town_per_gj = { value = 0.06, unit = "tCO2/GJ", source = "s" }
"""


def methodology(logs, reference, project):
    sides = {"reference": equation("RE", "tCO2", reference), "project": equation("PE", "tCO2", project)}
    return Methodology(
        "plain", version="1", **titled("Plain"), publication=WORDS, standing=WORDS, logs=logs, **sides
    )


def compute(folder, plugin, toml, files):
    for name, text in {"project.toml": HEAD + toml, **files}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    with patch("sakugen.reading.project.load", return_value=plugin):
        return report_period(*read_project(folder), 1)


def warnings(result):
    found = (finding for finding in result.findings if finding.severity == "warning")
    return {finding.code: finding for finding in found if finding.code != "plan-not-locked"}


def boiler(folder, changed=(), *, fuel="town", old=None, efficiency=75, takes="heat", fills=False):
    """Twelve bills of 10,000 kg, which earn 144 t. `changed` replaces the rows of some months."""
    bills = log("bills", "spans")
    name, unit = (bills.text(column, **titled(column)) for column in ("fuel", "unit"))
    blank = WorstRate(per=bills.days) if fills else NOTHING
    quantity = bills.column("quantity", "", unit_from=unit, blank=blank, **titled("quantity"))
    eta = Parameter("eta", "%", usual=(50, 100), cite=OURS, **titled("eta"))
    EF = Parameter("EF", "tCO2/GJ", takes="fuel", cite=OURS, **titled("EF"))
    H = equation("H", "GJ", quantity * factor(name, "GJ", per=unit, suffix="_heat", takes=takes))
    H_old = equation("H_old", "GJ", total(H) * constant(90, "%") / eta)
    plugin = methodology([bills], H_old * EF, total(H * factor(name, "tCO2/GJ", suffix="_per_gj")))
    entry = f'factor = "{old}"' if old else 'value = 0.07, unit = "tCO2/GJ", source = "s"'
    toml = f'[parameters]\neta = {{ value = {efficiency}, unit = "%", source = "s" }}\nEF = {{ {entry} }}\n'
    rows = {month: f"{month},{fuel},10000,kg" for month in MONTHS} | dict(changed)
    files = {
        "logs/bills.csv": "\n".join(["month,fuel,quantity,unit", *filter(None, rows.values())]),
        "plan/bills.csv": f"fuel,quantity,unit\n{fuel},120,t",
    }
    return compute(folder, plugin, toml + GAS, files)


def chillers(folder, *, unit="kWh", read="AB", capacity=400, pumped=20_000, used=10_000, toml=""):
    """Two chillers use 240 MWh and save 120 t, of which their pumps emit 20."""
    machines, readings = log("machines", "register"), log("readings", "spans")
    machines.text("machine", key=True, **titled("machine"))
    size = machines.column("capacity", "kW", **titled("capacity"))
    machine = readings.text("machine", refers_to=machines, **titled("machine"))
    power = readings.column("power", "kWh", blank=NOTHING, **titled("power"))
    pumps = log("pumps", "dated")
    pumping = pumps.column("power", "kWh", **titled("power"))
    COP_ref = equation("COP_ref", "", table("", size, {500: 4, 4000: 5}))
    grid = constant(1, "kgCO2/kWh")
    reference = total(power * look_up(6 / COP_ref, by=machine)) * grid
    plugin = methodology([machines, readings, pumps], reference, (total(power) + total(pumping)) * grid)
    rows = (f"{month},{name},{used}" for name in read for month in MONTHS)
    files = {
        "logs/machines.csv": f"machine,capacity\nA,300\nB,{capacity}",
        "logs/readings.csv": "\n".join([f"month,machine,power [{unit}]", *rows]),
        "logs/pumps.csv": f"date,power\n2025-05-01,{pumped}",
        "plan/machines.csv": "machine,capacity\nA,300",
        "plan/readings.csv": "machine,power\nA,240000",
        "plan/pumps.csv": "date,power\n2025-05-01,20000",
    }
    return compute(folder, plugin, toml, files)


@pytest.mark.parametrize(("project", "credits"), [(boiler, 144), (chillers, 100)])
def test_records_like_the_plan_give_no_warning(tmp_path, project, credits):
    result = project(tmp_path)
    assert (result.credits, warnings(result)) == (credits, {})


def test_readings_a_thousand_times_the_plan_put_the_excess_at_stake(tmp_path):
    result = chillers(tmp_path, unit="MWh")
    assert result.credits == 120_000 - 20
    assert warnings(result)["far-from-plan"].at_stake == pytest.approx(120_000 - 20 - 100)


def test_emissions_a_thousandth_of_the_plan_put_what_is_missing_at_stake(tmp_path):
    warning = warnings(chillers(tmp_path, pumped=20))["far-from-plan"]
    assert (warning.place.file, warning.at_stake) == ("logs/pumps.csv", pytest.approx(19.98))
    assert "0.1% of what the plan gives" in warning.message.en


@pytest.mark.parametrize(
    "year",
    [
        {"used": 2000, "pumped": 4000},  # a slow year, in which all falls together
        {"pumped": 60_000},  # far, but against the credit
        {"used": 20_000, "pumped": 40_000},  # exactly twice
        {"used": 25_000, "toml": "period_ends = [2025-07-31]\n"},  # a busy season is not a year's plan
    ],
)
def test_a_year_that_does_not_earn_by_being_far_from_the_plan_is_not_warned(tmp_path, year):
    result = chillers(tmp_path, **year)
    assert result.credits > 0
    assert "far-from-plan" not in warnings(result)


def test_an_efficiency_typed_as_a_fraction_puts_all_beyond_its_usual_range_at_stake(tmp_path):
    result = boiler(tmp_path, efficiency=0.8)
    at_50_percent = 6000 * 90 / 50 * 0.07 - 360
    assert warnings(result)["unusual-parameter"].at_stake == pytest.approx(result.credits - at_50_percent)


def test_a_bill_repeated_in_another_unit_is_refused(tmp_path):
    with pytest.raises(Refusal, match="overlaps"):
        boiler(tmp_path, {"again": "2025-06,town,10,t"})


def test_a_bill_in_another_unit_continues_its_series_and_is_added_up_with_it(tmp_path):
    result = boiler(tmp_path, {"2025-06": "2025-06,town,10,t"})
    assert (result.credits, warnings(result)) == (144, {})
    row = next(monitoring_rows(result, "en"))
    assert (row.title.en, row.value, row.unit) == ("quantity (town)", "120,000", "kg")


def test_kilograms_billed_as_tonnes_are_an_outlier(tmp_path):
    warning = warnings(boiler(tmp_path, {"2025-06": "2025-06,town,10000,t"}))["unusual-value"]
    assert warning.place.row == 4
    assert warning.at_stake == pytest.approx(1.2 * (10_000 - 10 * 30 / 31))


def test_a_missing_bill_is_filled_only_from_bills_in_one_unit(tmp_path):
    filled = boiler(tmp_path, {"2025-07": ""}, fills=True)
    assert filled.credits == int(1.2 * (110 + 10 * 31 / 28))
    with pytest.raises(Refusal, match="rows that are in different units"):
        boiler(tmp_path, {"2025-07": "", "2025-06": "2025-06,town,10,t"}, fills=True)


def test_gross_heat_from_rows_never_meets_a_net_factor_in_a_later_equation(tmp_path):
    assert boiler(tmp_path, fuel="lpg", old="diesel_per_gj").credits > 0
    with pytest.raises(Refusal, match="lpg_heat is for gross heat and EF for net"):
        boiler(tmp_path, fuel="lpg", old="ipcc_diesel_per_gj")


def test_rows_of_both_bases_are_refused_only_where_their_heat_meets_one_factor(tmp_path):
    net_row = {"other": "2025-06,ipcc_diesel,1,t"}
    assert boiler(tmp_path, net_row, fuel="lpg").credits > 0
    with pytest.raises(Refusal, match="EF is for gross heat and ipcc_diesel_heat for net"):
        boiler(tmp_path, net_row, fuel="lpg", old="diesel_per_gj")


def test_a_registered_machine_with_no_readings_is_a_warning(tmp_path):
    warning = warnings(chillers(tmp_path, read="A"))["no-rows"]
    assert (warning.place.file, warning.place.row) == ("logs/machines.csv", 3)
    assert warning.message.en.endswith(": B.")
    assert warning.at_stake == pytest.approx(60)


def test_a_value_beyond_a_table_is_named_with_its_limit_and_claims_no_loss(tmp_path):
    result = chillers(tmp_path, capacity=5000)
    (problem,) = (finding for finding in result.findings if finding.severity == "error")
    assert (problem.place.row, problem.place.column) == (3, "capacity")
    assert "capacity is 5,000 kW, and the methodology's table ends at 4,000 kW" in problem.message.en
    (deficit,) = (finding for finding in result.findings if finding.code == "deficit")
    assert (deficit.severity, result.deficit) == ("note", pytest.approx(260 - 180))


def test_a_choice_that_a_table_lacks_is_named(tmp_path):
    loads = log("loads", "dated")
    kinds = {"oil": Text("heavy oil", "重油"), "gas": Text("town gas", "都市ガス")}
    kind = loads.text("kind", choices=kinds, **titled("kind"))
    plugin = methodology([loads], total(table("tCO2", kind, {"oil": 2})), constant(0, "tCO2"))
    rows = "date,kind\n2025-05-01,oil"
    result = compute(
        tmp_path, plugin, "", {"plan/loads.csv": rows, "logs/loads.csv": f"{rows}\n2025-05-02,gas"}
    )
    assert (result.findings[0].place.row, result.findings[0].code) == (3, "no-match")
    assert "no entry here for town gas as kind" in result.findings[0].message.en


def test_the_report_gives_each_machines_reference_figure(tmp_path):
    blocks = calculation_section(chillers(tmp_path, capacity=1000), "en").blocks
    assert [block.rows for block in blocks if isinstance(block, Table)] == [[("A", "4"), ("B", "5")]]


def test_a_kind_that_no_factor_of_the_unit_has_is_the_methodologys_fault(tmp_path):
    with pytest.raises(Refusal, match='Its author should declare takes="heat"'):
        boiler(tmp_path, fuel="lpg", takes="fuel")


def test_an_unknown_kind_is_answered_with_all_the_kinds(tmp_path):
    with pytest.raises(DeclarationError, match=r"The kinds are .* heat, heat/oil"):
        boiler(tmp_path, takes="heat_value")


def test_the_manual_and_the_json_give_the_kinds(cli):
    page = (Path(__file__).parents[2] / "docs/factors.md").read_text(encoding="utf-8")
    rows = [line.split("|") for line in page.partition("## Kinds")[2].partition("##")[0].splitlines()]
    listed = [[re.findall("`(.+?)`", cell) for cell in row[1::2]] for row in rows if len(row) == 5][2:]
    assert {kind for kinds, _ in listed for kind in kinds} == set(KINDS)
    assert all(SHIPPED.kind_of(name) in kinds for kinds, names in listed for name in names)
    entry = cli("factors", "ipcc_diesel_heat", "--json").json["factors"][0]
    assert (entry["kind"], entry["basis"]) == ("heat/oil", "net")


def test_factor_says_what_to_write_in_place_of_a_setting():
    fuel = Setting("fuel", cite=OURS, **titled("fuel"))
    with pytest.raises(DeclarationError, match=r"use a Parameter .* fuel = \{ factor = "):
        methodology([log("loads", "dated")], factor(fuel, "tCO2"), constant(0, "tCO2"))


def test_a_long_condition_gets_the_widest_column(kiln):
    result = report_period(*read_project(kiln.write()), 1)
    verdict = result.eligibility[0]
    wordy = replace(verdict, condition=replace(verdict.condition, en="The plant is new. " * 20))
    widths = [
        h.width for h in eligibility_section(replace(result, eligibility=(wordy,)), "en").blocks[0].headers
    ]
    assert widths[0] > 0.4 * sum(widths)
