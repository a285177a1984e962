"""Rows dated after a period in which a job is done. The reference is 1,000 tCO2, and the plan 300."""

import pytest

from projects import found
from sakugen.bundle.extract.period import period_extract
from sakugen.engine.digests import result_digest
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project
from works.jobs import Y1, Y2, Job


def stakes(result, code="dated-after-period"):
    return pytest.approx([finding["at_stake"] for finding in found(result, code)])


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "remediation")
    job.put("plan/stated", "pump,300,s")
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/stated", f"{Y1},pump,100,s")
    return job


@pytest.mark.parametrize(("later", "at_stake"), [(200, []), (233, []), (300, [100]), (2000, [700])])
def test_later_inventory_beyond_the_reserve_is_at_stake_if_it_is_material(job, later, at_stake):
    job.put("logs/stated", f"{Y1},pump,100,s", f"{Y2},pump,{later},s")
    result = job.report()
    assert (result["credits"], at_stake) == (700, stakes(result))


@pytest.mark.parametrize(("progress", "at_stake"), [((50,), [350]), ((50, 50), []), ((80, 20), [160])])
def test_later_progress_pays_for_later_inventory(job, progress, at_stake):
    job.put("logs/progress", *(f"{day},{done}" for day, done in zip((Y1, Y2), progress, strict=False)))
    job.put("logs/stated", f"{Y1},pump,100,s", f"{Y2},pump,500,s")  # the whole job earns 400
    assert stakes(job.report()) == at_stake


@pytest.mark.parametrize(("progress", "at_stake"), [(100, [700]), (50, [])])
def test_a_later_failed_test_has_all_of_a_finished_jobs_credits_at_stake(job, progress, at_stake):
    job.put("logs/progress", f"{Y1},{progress}")
    job.put("logs/concentrations", f"{Y1},TCE,0.002,0.01", f"{Y2},PCE,0.5,0.01")
    assert stakes(job.report()) == at_stake


@pytest.mark.parametrize("code", ["dated-after-period", "dated-after-completion"])
def test_a_later_delivery_is_at_stake_though_its_band_deducts_none(job, code):
    job.parameters |= {"completed": Y1} if code == "dated-after-completion" else {}
    job.put("logs/stated", f"{Y1},pump,300,s")
    job.put("logs/deliveries", f"{Y2},pump,truck,1000,300")
    assert stakes(job.report(), code) == [60]


def test_a_later_row_leaves_the_digest_as_it_was_and_enters_the_extract_only_with_its_warning(job):
    def extract(later):
        job.put("logs/stated_2026", f"{Y2},pump,{later},s")
        result = report_year(*read_project(root := job.write()), 2025)
        contents = {path: (root / path).read_bytes() for path in result.inputs.digests}
        return result_digest(result), "logs/stated_2026.csv" in period_extract(result, contents)[1]

    (digest, within_reserve), (same_digest, beyond_reserve) = extract(200), extract(300)
    assert (digest, within_reserve, beyond_reserve) == (same_digest, False, True)
