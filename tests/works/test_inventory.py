"""The inventory's logs, on port works, which counts the making of fuel."""

import pytest

from sakugen.formula import units
from works.jobs import BEFORE, Y1, Y2, Job, codes, emissions, entry, value


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "port_works")
    job.put("logs/progress", f"{Y1},100")
    return job


def project(job, year=2025):
    return pytest.approx(job.report(year)["emissions"]["project"])


def test_each_log_has_its_formula(job):
    job.put("logs/materials", f"{Y1},build,cement,2500,kg")
    job.put("logs/energy", f"{Y1},build,diesel,2,kL", f"{Y1},build,軽油,10,ℓ", f"{Y1},build,grid,3,MWh")
    job.put("logs/engines", f"{Y1},build,diesel,100,0.2,50,3", f"{Y1},build,diesel,100,0.2,7,")
    job.put("logs/motors", f"{Y1},build,grid,7.5,60,1000,2")
    job.put("logs/activities", f"{Y1},build,diesel,80,0.25,10")
    job.put("logs/haulage", f"{Y1},build,truck,30,50")
    job.put("logs/stated", f"{Y1},build,1.5,a subcontractor")
    litres = {"energy": 2010, "engines": 100 * 0.2 * (50 + 7) * 3, "activities": 80 * 0.25 * 10}
    kilograms = {
        "materials": 2500,
        "energy": litres["energy"] * 2.5 + 3000 * 0.5,
        "engines": litres["engines"] * 2.5,
        "motors": 7.5 * 0.6 * 1000 * 2 * 0.5,
        "activities": litres["activities"] * 2.5,
        "haulage": 30 * 50 * 0.2,
        "stated": 1500,
        **{f"{log}_production": burnt * 0.5 for log, burnt in litres.items()},
    }
    result = job.report()
    assert {log: 1000 * result["values"][f"E_{log}"]["value"] for log in kilograms} == pytest.approx(
        kilograms
    )
    assert emissions(result) == (1000, sum(kilograms.values()) / 1000, 0)


def test_a_breakwater_over_two_years_at_the_librarys_factors(job):
    job.factors = {"truck": entry(0.2, "kgCO2/(t*km)")}
    del job.files["reference/stated.csv"], job.files["plan/stated.csv"]
    job.put("reference/materials", "body,portland_cement,1000,t", "body,small_bar,100,t")
    job.put("reference/deliveries", "body,truck,1000,50")
    job.put("plan/materials", "body,slag_cement_b,1000,t", "body,small_bar,100,t")
    job.put("plan/engines", "body,heavy_oil_a,500,0.2,100,1")
    job.put("plan/deliveries", "body,truck,1000,200")
    job.put("logs/progress", f"{Y1},40", f"{Y2},60")
    job.put(
        "logs/materials",
        f"{Y1},body,高炉セメントB種,410,t",
        f"{Y2},body,slag_cement_b,600,t",
        f"{Y2},body,small_bar,100,t",
    )
    job.put("logs/engines", f"{Y1},body,heavy_oil_a,500,0.2,40,1", f"{Y2},body,A重油,500,0.2,70,1")
    job.put("logs/deliveries", f"{Y1},body,truck,410,200", f"{Y2},body,truck,600,200")

    whole = 850.5 + 61.3
    oil = 2.75 + 0.32129  # its making has only an input–output value
    planned = 492.8 + 61.3 + 10 * oil + (40 - 10)  # leakage is 9% of the reduction, and so monitored
    first = (0.4 * whole, 410 * 0.4928 + 4 * oil, 16.4 - 0.4 * 10)
    reserve = 0.4 * planned - first[1] - first[2]  # the steel is still to come
    second = (0.6 * whole, 600 * 0.4928 + 61.3 + 7 * oil, 24 - 0.6 * 10)
    one, two = job.years(2026)
    assert (emissions(one), emissions(two)) == (first, second)
    assert (one["reserve"], two["reserve"]) == (pytest.approx(reserve), 0)
    assert one["credits"] == int(first[0] - first[1] - first[2] - reserve) == 118
    assert two["credits"] == int(second[0] - second[1] - second[2] + reserve) == 169
    per_metre = (first[1] + second[1]) / 100
    assert value(two, "PE_unit") == per_metre
    assert value(two, "reduction_rate") == 100 * (1 - per_metre / (whole / 100))


def test_a_volume_meets_a_factor_for_a_mass_only_through_a_density(job):
    job.put("logs/materials", f"{Y1},mound,crushed_stone,1000,m3")
    assert all(word in job.refusal() for word in ("logs/materials.csv", "row 2", "kgCO2/t", "density"))
    job.factors["rubble"] = '{ factor = "crushed_stone", density = { value = 1.6, unit = "t/m3" } }'
    job.put("logs/materials", f"{Y1},mound,rubble,1000,m3")
    assert project(job) == 1600 * 5.591 / 1000


@pytest.mark.parametrize(
    "faults",
    [
        {
            "materials": {"cement,,t": "quantity", "cement,5,": "unit", "cement,-5,t": "negative"},
            "engines": {"diesel,100,0.2,,1": "hours"},
            "motors": {"grid,7.5,160,1000,1": "load"},
            "activities": {"diesel,80,,1": "machine"},
            "stated": {"-1,s": "negative", "1,": "source"},
        },
        {
            "materials": {
                "cement,5,kWh": "kgCO2/kWh",
                "cemnet,5,t": "Did you mean cement",
                "fly_ash,5,t": "fly_ash_2018",
                "生コンクリート,5,m3": "depends on its mix",
            },
            "energy": {"petrol,5,L": "petrol_production", "電力,5,kWh": "grid_japan_2023"},
            "engines": {"grid,100,0.2,50,1": "burning fuel", "lpg,100,0.2,50,1": "kgCO2/L"},
            "motors": {"grid,7.5,0.6,1000,1": "load"},
        },
    ],
    ids=["cells", "factors"],
)
def test_each_row_that_cannot_be_counted_is_refused_at_its_place(job, faults):
    for log, rows in faults.items():
        job.put(f"logs/{log}", *(f"{Y1},build,{row}" for row in rows))
    lines = job.refusal().splitlines()
    for log, rows in faults.items():
        for number, said in enumerate(rows.values(), start=2):
            assert any(f"logs/{log}.csv, row {number}" in line and said in line for line in lines), said


def test_an_explicit_zero_stays_zero_though_the_library_has_a_value(job):
    job.factors["portland_cement"] = entry(0, "kgCO2/t")
    job.put("logs/materials", f"{Y1},body,portland_cement,1000,t", f"{Y1},body,cement,0,t")
    job.put("logs/engines", f"{Y1},body,diesel,100,0.2,50,0")
    assert project(job) == 0


def test_making_electricity_counts_if_the_project_gives_its_factor(job):
    job.factors["grid_production"] = entry(0.1, "kgCO2/kWh")
    job.put("logs/energy", f"{Y1},site,grid,1000,kWh")
    assert project(job) == 0.5 + 0.1


def test_a_row_repeated_across_files_counts_each_time_unless_they_overlap(job):
    for crew in "ab":
        job.put(f"logs/materials_{crew}", f"{Y1},body,cement,10,t")
    twice = job.report()
    assert twice["emissions"]["project"] == 20
    assert any(f["severity"] == "warning" and "materials_a.csv" in str(f) for f in twice["findings"])
    job.tail = "[logs.materials]\noverlap = true"
    assert project(job) == 10


def test_repeats_that_would_raise_the_credit_count_once(job):
    for export in "ab":
        job.put(f"reference/materials_{export}", "body,cement,100,t")
        job.put(f"logs/progress_{export}", f"{Y2},20")
    job.put("logs/progress", f"{Y1},10")
    assert job.report(2026)["emissions"]["reference"] == pytest.approx(0.2 * 1100)


def test_inventory_dated_before_the_start_is_charged_to_the_first_year_alone(job):
    job.put("logs/materials", f"{BEFORE},body,cement,7,t", f"{Y1},body,cement,10,t")
    assert (project(job), project(job, 2026)) == (17, 0)
    assert "outside-period" not in codes(job.report())


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("L/kW-h", "L/kWh"),
        ("ℓ/kW・h", "L/kWh"),
        ("wt%", "%"),
        ("質量％", "%"),
        ("kN/m2", "kPa"),
        ("kgCO2/枚", "kgCO2"),
    ],
)
def test_units_are_read_as_estimating_tables_and_laboratories_write_them(typed, meant):
    assert units.conversion(typed, meant) == 1
