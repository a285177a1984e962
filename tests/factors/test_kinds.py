"""Factors that do not fit, one thing under two names, and values that are far from the library's."""

import pytest

import sakugen
from projects import csv, found
from sakugen.factors.library import SHIPPED
from sakugen.formula.kinds import KINDS
from sakugen.plugins import load
from sakugen.templates.guide import drop_down_entries
from sakugen.web.forms.parameter import entry_field_groups

JOB = """\
format = 1
id = "quay"
name = "Quay"
proponent = "Example Works"
methodology = "port_works"
start = 2025-04-01
parameters = {{ design_quantity = {{ value = 100, unit = "m", source = "s" }}, completed = 2026-03-01 }}
eligibility.same_function = {{ met = true, evidence = "evidence/note.md" }}

[factors]
{factors}
"""
UNITS = {"materials": "t", "energy": "MWh"}


@pytest.fixture
def job(tmp_path):
    """Report a finished job that uses 1,000 t or MWh of one thing in place of 1,000 of another."""

    def report(log, reference, project, factors="", unit=None):
        header = f"date,work_item,{log.removesuffix('s')},quantity,unit"
        files = {"project.toml": JOB.format(factors=factors), "evidence/note.md": "Invented."}
        files["logs/progress.csv"] = "date,quantity [m]\n2026-02-10,100\n"
        for folder, name in (("reference", reference), ("plan", project), ("logs", project)):
            files[f"{folder}/{log}.csv"] = csv(
                header, [["2025-09-01", "quay", name, 1000, unit or UNITS[log]]]
            )
        for path, text in files.items():
            (tmp_path / path).parent.mkdir(exist_ok=True)
            (tmp_path / path).write_text(text, encoding="utf-8")
        return sakugen.report(tmp_path, 2025)

    return report


def own(name, value, unit="kgCO2/t"):
    return f'"{name}" = {{ value = {value}, unit = "{unit}", source = "s" }}'


def refused_codes(report, *arguments):
    with pytest.raises(sakugen.Refusal) as refusal:
        report(*arguments)
    return {problem.code for problem in refusal.value.problems}


def test_every_factor_of_the_library_has_a_known_kind():
    assert {factor.kind for factor in SHIPPED.factors} <= set(KINDS)


@pytest.mark.parametrize(
    ("log", "name", "factors", "unit"),
    [
        ("materials", "軽油", "", "kL"),
        ("materials", "灯油", own("kerosene", 2.5, "kgCO2/L"), "kL"),
        ("materials", "電力", own("電力", 0.5, "kgCO2/kWh"), "MWh"),
        ("materials", "filler", 'filler = { factor = "diesel" }', "kL"),
        ("energy", "portland_cement", "", "t"),
        ("energy", "grid", 'grid = { factor = "diesel_per_gj" }', "MWh"),
        ("materials", "portland_cement", 'portland_cement = { factor = "sheet_pile" }', "t"),
    ],
)
def test_a_row_cannot_name_a_factor_of_another_kind(job, log, name, factors, unit):
    assert refused_codes(job, log, name, name, factors, unit) == {"wrong-kind"}


@pytest.mark.parametrize(
    ("entry", "factor"),
    [
        ('value = 800, unit = "kgCO2/t", source = "s"', "鋼矢板"),
        ('value = 0.5, unit = "kgCO2/kWh", source = "s"', "diesel_per_gj"),
        ('value = 0.07, unit = "tCO2/GJ", source = "s"', "grid_japan_2023"),
    ],
)
def test_a_parameter_cannot_take_a_factor_of_another_kind(kiln, entry, factor):
    kiln.edit(entry, f'factor = "{factor}"')
    assert refused_codes(kiln.report) == {"wrong-kind"}


def test_a_name_that_the_library_does_not_know_fits_anywhere(job):
    assert job("materials", "mix_a", "mix_b", f"{own('mix_a', 300)}\n{own('mix_b', 200)}")["credits"] == 100


@pytest.mark.parametrize(
    ("log", "reference", "project", "factors"),
    [
        ("materials", "裏埋用砕石", "砕石", ""),
        ("materials", "old", "crushed_stone", 'old = { factor = "backfill_stone" }'),
        ("materials", "捨石", "crushed_stone", own("捨石", 6.9)),
        ("materials", "fly_ash_2004", "fly_ash_2018", ""),
        ("materials", "fly_ash_2018", "fly_ash_2004", ""),
        ("energy", "grid_japan_2013", "grid_japan_2023", ""),
        ("energy", "電力", "grid", f"{own('電力', 0.5, 'kgCO2/kWh')}\n{own('grid', 0.4, 'kgCO2/kWh')}"),
    ],
)
def test_the_same_design_under_two_names_earns_nothing(job, log, reference, project, factors):
    result = job(log, reference, project, factors)
    assert result["reduction"] == 0
    assert found(result, "shared-factor")


def test_one_thing_takes_one_density(job):
    entry = '{} = {{ factor = "crushed_stone", density = {{ value = {}, unit = "t/m3" }} }}\n'.format
    result = job("materials", "heavy", "light", entry("heavy", 2.6) + entry("light", 1.6), "m3")
    assert result["reduction"] == 0
    assert found(result, "shared-factor")


@pytest.mark.parametrize(
    ("factors", "at_stake"),
    [
        (own("portland_cement", 1100), [1100 - 850.5]),
        (own("高炉セメントB種", 0.3, "tCO2/t"), [492.8 - 300]),
        (own("slag_cement_b", 0), [492.8]),
        (own("portland_cement", 850.5 * 1.25), [850.5 * 0.25]),  # not far, but it earns over 5%
        (own("portland_cement", 860), []),
        (own("slag_cement_b", 700), []),  # it is far, but against the credit
    ],
)
def test_a_value_over_a_quarter_from_the_librarys_has_its_gain_at_stake(job, factors, at_stake):
    result = job("materials", "portland_cement", "slag_cement_b", factors)
    assert [far["at_stake"] for far in found(result, "far-from-library")] == pytest.approx(at_stake)


def test_a_parameter_is_held_against_the_nearest_value_of_its_kind(kiln):
    kiln.edit("value = 800", "value = 1200")
    (far,) = found(kiln.report(), "far-from-library")
    assert (far["column"], far["at_stake"]) == ("parameters.CE", pytest.approx(0.95 * (1200 - 850.5)))


@pytest.mark.parametrize(("later", "at_stake"), [(0.36, [68 * (0.5 - 0.36)]), (0.375, []), (0.7, [])])
def test_a_value_over_a_quarter_from_last_years_has_its_gain_at_stake(kiln, later, at_stake):
    entry = '{{ year = {}, value = {}, unit = "kgCO2/kWh", source = "s" }}'.format
    kiln.edit(
        '{ value = 0.5, unit = "kgCO2/kWh", source = "s" }', f"[{entry(2025, 0.5)}, {entry(2026, later)}]"
    )
    kiln.add_year(2026)
    assert [jump["at_stake"] for jump in found(kiln.report(2026), "value-jumped")] == pytest.approx(at_stake)


@pytest.mark.parametrize(("cement", "at_stake"), [(900, [0.95 * 49.5]), (860, [])])
def test_a_near_value_is_a_warning_if_it_earns_over_a_twentieth(kiln, cement, at_stake):
    kiln.edit("value = 800", f"value = {cement}")
    assert [far["at_stake"] for far in found(kiln.report(), "far-from-library")] == pytest.approx(at_stake)


def test_a_template_offers_what_fits_by_its_japanese_name_with_the_usual_first():
    works = load("port_works")
    materials, energy = (
        drop_down_entries(next(c for c in works.log(log).columns if c.name == column), works, "ja")
        for log, column in (("materials", "material"), ("energy", "energy"))
    )
    assert materials[0] == "ポルトランドセメント"
    assert materials.index("鋼矢板") < materials.index("裏埋用砕石")
    assert "軽油" in energy
    assert not set(materials) & set(energy)


def test_a_form_offers_what_fits_its_parameter_with_the_usual_first():
    def options(name):
        fields = entry_field_groups(load("mkp_pozzolan").parameters[name], (), (), range(2025, 2026))[0]
        return [option for field in fields if field.name == "factor" for option in field.options][1:]

    assert {SHIPPED.kind_of(name) for name in options("CE")} == {"material/cement"}
    assert {SHIPPED.kind_of(name) for name in options("EF_e")} == {"electricity"}
    assert options("EF_e")[0] == "grid_japan_2023"
