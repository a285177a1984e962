import pytest

from projects import errors, found
from works.jobs import Y1, Y2, Job, emissions, value


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "remediation")
    job.put("logs/progress", f"{Y1},100")
    return job


def test_two_years_of_pumping_with_reagents_as_leakage(job):
    job.put("reference/materials", "landfill,cement,20,t")
    job.put("plan/stated", "pump,0,s")
    job.put("plan/motors", "pump,grid,10,50,40000,1")
    job.put("plan/engines", "inject,diesel,100,0.2,400,1")
    job.put("plan/materials", "inject,cement,90,t")
    job.put("plan/deliveries", "inject,truck,100,500")
    job.put("logs/progress", f"{Y1},75", f"{Y2},25")
    job.put("logs/motors", f"{Y1},pump,grid,10,50,8000,1", f"{Y2},pump,grid,10,50,8000,1")
    job.put("logs/engines", f"{Y1},inject,diesel,100,0.2,400,1")
    job.put("logs/materials", f"{Y1},inject,cement,80,t")
    job.put("logs/deliveries", f"{Y1},inject,truck,80,500")

    pumps, generator = 10 * 0.5 * 8000 * 0.5 / 1000, 100 * 0.2 * 400 * 2.5 / 1000  # no making of fuel
    planned = 5 * pumps + generator + (90 + 10 - 20)
    leakage = 80 + 8 - 0.75 * 20
    one, two = job.years(2026)
    assert (emissions(one), emissions(two)) == ((750, pumps + generator, leakage), (250, pumps, 0))
    reserves = (0.75 * planned - (pumps + generator + leakage), planned - (2 * pumps + generator + leakage))
    assert (one["reserve"], two["reserve"]) == pytest.approx(reserves) == (37, 67)
    assert (one["credits"], two["credits"]) == (750 - 40 - 73 - 37, 250 - 20 - 30)


def test_the_papers_rates_are_picked_by_name(job):
    litres = {
        "600,m,boring_sand": 600 * 1.41,
        "24,m,boring_clay": 24 * 1.05,
        "40000,m,van": 40 * 0.161,
        "80,km,4 tトラック（軽油）": 80 * 0.218,
        "30,min,generator_2kva": 0.5 * 1.2,
    }
    rows = (f"{Y1},survey,diesel,{row}" for row in litres)
    job.put("logs/activities", *rows, header="work_item,energy,amount,unit,machine")
    assert emissions(job.report()) == (1000, sum(litres.values()) * 2.5 / 1000, 0)


def test_a_rate_for_a_metre_is_refused_against_hours(job):
    job.put(
        "logs/activities",
        f"{Y1},survey,diesel,8,h,boring_sand",
        header="work_item,energy,amount,unit,machine",
    )
    assert "L/m" in job.refusal()


def test_analysis_is_given_for_a_sample_and_the_job_for_a_cubic_metre(job):
    header = "work_item,analysis,samples"
    job.put("logs/samples", f"{Y1},lab,sample_general,100", f"{Y1},lab,sample_metered,20", header=header)
    rows = (f"{Y1},lab,分析,grid,4,100,60", f"{Y1},pump,groundwater,grid,4,100,1000")
    job.put("logs/motors", *rows, header="work_item,stage,energy,power,load,hours")
    result = job.report()
    assert value(result, "PE_sample") == (100 * 3.6 + 4 * 60 * 0.5) / 120
    assert value(result, "PE_unit") == (360 + 120 + 2000) / 100


@pytest.mark.parametrize(("measured", "blocking"), [(0.01, set()), (0.011, {"ineligible"})])
def test_a_final_concentration_over_its_limit_contradicts_the_clean_up_standard(job, measured, blocking):
    job.put("logs/concentrations", f"{Y1},TCE,0.002,0.01", f"{Y1},TCE,{measured},0.01")
    assert errors(job.report()) == blocking


@pytest.mark.parametrize(("results", "at_stake"), [([0.026], [1000]), ([0.026, 0.01], []), ([0.01], [])])
def test_a_test_that_passes_only_by_a_higher_limit_than_anothers_is_at_stake(job, results, at_stake):
    rows = [f"2025-07-0{day},B,TCE,{result},0.03" for day, result in enumerate(results, 1)]
    job.put(
        "logs/concentrations", f"{Y1},A,TCE,0.002,0.01", *rows, header="point,substance,concentration,limit"
    )
    assert [warning["at_stake"] for warning in found(job.report(), "passes-by-higher-limit")] == at_stake
