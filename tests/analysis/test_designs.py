import pytest

from projects import routes
from sakugen.plugins import load
from works.jobs import Job, entry


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "port_works")
    del job.files["reference/stated.csv"], job.files["plan/stated.csv"]
    job.put("reference/materials", "body,medium_bar,100,t")
    job.put("plan/materials", "body,small_bar,100,t")
    return job


def designs(ran):
    return {design["design"]: design for design in ran.json["designs"]}


def test_designs_are_ranked_by_their_reduction_after_leakage_with_both_sets_of_factors(job, cli):
    job.put("options/far/materials", "body,small_bar,90,t")
    job.put("options/far/deliveries", "body,truck,90,2000")
    job.files["options/green/option.toml"] = (
        f'name = "Green steel"\n[factors]\nsmall_bar = {entry(100, "kgCO2/t")}'
    )
    ranked = designs(cli("compare", job.write(), "--json"))
    reductions = {"options/green": 78 - 10, "plan": 78 - 61.3, "reference": 0, "options/far": 78 - 55.17 - 36}
    assert list(ranked) == list(reductions)
    assert {key: design["reduction"] for key, design in ranked.items()} == pytest.approx(reductions)
    assert (ranked["options/green"]["name"], ranked["options/far"]["name"]) == ("Green steel", "far")
    assert ranked["plan"]["io"]["reduction"] == pytest.approx(203.419 - 145.354)


def test_it_shows_a_stacked_chart_and_writes_a_report_with_users_text_as_text(job, cli, tmp_path):
    job.files["options/a/option.toml"] = f'name = "<b>$x^$"\n[factors]\nsmall_bar = {entry(0, "kgCO2/t")}'
    ran = cli("compare", job.write(), "--out", "out")
    bars = [line.count("#") for line in ran.out.splitlines() if line.startswith(" |")]
    assert bars == [0, round(40 * 61.3 / 78), 40]
    page = (tmp_path / "out" / "compare.html").read_text(encoding="utf-8")
    assert ("image/svg" in page, "&lt;b&gt;$x^$" in page, "<b>$x" in page) == (True, True, False)
    assert (tmp_path / "out" / "compare.pdf").read_bytes().startswith(b"%PDF")


def test_all_that_is_wrong_with_the_options_is_named_at_once_and_stops_no_report(job, cli):
    job.put("options/a/materials", "body,smal_bar,90,t")
    job.files |= {"options/b/option.toml": "", "options/c/option.toml": "[parameters]\ndesign = 1"}
    ran = cli("compare", job.write(), "--json")
    assert ran.code == 2
    assert all(
        place in ran.err for place in ("options/a/materials.csv", "options/b/", "options/c/option.toml")
    )
    assert job.plan()["status"] == "ok"


def test_the_papers_eight_treatments_rank_as_in_its_table_5(cli):
    ranked = designs(cli("compare", load("remediation").example, "--json"))
    totals = [
        round(1000 * design["emissions"]) for key, design in ranked.items() if key.startswith("options/")
    ]
    assert totals == [50_426, 86_723, 266_109, 286_676, 411_745, 432_312, 706_931, 852_567]


def test_an_option_that_could_not_be_credited_is_marked(tmp_path, cli):
    job = Job(tmp_path, "calcia_soil")
    job.put("plan/placements", "100,100,80,0")
    job.put("plan/slag_tests", "design,1000,ic,1.5,10", header="lot,mass,method,IC,A_w")
    job.files["options/hot/option.toml"] = f"[parameters]\nI_t = {entry(60, 'kgCO2/t')}"
    ranked = designs(cli("compare", job.write(), "--json"))
    assert (ranked["plan"]["status"], ranked["options/hot"]["status"]) == ("ok", "blocked")


def test_the_eight_scenarios_are_shown_for_both_fuels_at_any_methane_rate(cli):
    cases = cli("compare", load("log_piling").example, "MC=2", "GWP=21", "--json").json["scenarios"]
    wood, inventory = 586 * 0.314, 586 * 0.026 + 5.865 * (2.62 + 0.18)
    stored, methane = wood * 0.5 * 44 / 12, wood * 0.5 * 0.02 * 16 / 12 * 21
    coal, oil = (1.23 * wood * 19.2 * fuel - 586 * 0.23 * 0.01 for fuel in (2.33 / 26.1, 2.75 / 38.9))
    assert [len(case["totals"]) for case in cases] == [8] * 4
    assert [case["totals"]["W_f"] - inventory for case in cases] == pytest.approx(
        [-coal, -oil, methane - coal, methane - oil]
    )
    even = [case["values"]["MC_even"]["value"] for case in cases[:2]]
    assert even == pytest.approx([2 * (stored - burnt) / methane for burnt in (coal, oil)])


def test_a_negative_break_even_reads_never_and_missing_constants_are_named(tmp_path, cli):
    job = Job(tmp_path, "log_piling")
    given = {"CC": (0.5, ""), "BEF": (1.2, ""), "cal_L": (20, "GJ/t"), "ef_R": (0, "tCO2/m3")}
    given |= {"cal_F": (25, "GJ/t"), "ef_F": (2.5, "tCO2/t")}
    job.parameters |= {name: entry(*values) for name, values in given.items()}
    job.put("plan/piles", "100,sugi,300")
    ran = cli("compare", job.write())
    assert "never" in ran.out
    assert "cal_oil, ef_oil" in ran.out + ran.err


def test_a_plant_is_compared_like_a_job(kiln, cli):
    kiln.plan["transport"] = routes(150)
    root = kiln.write()
    (root / "options" / "clean").mkdir(parents=True)
    (root / "options" / "clean" / "option.toml").write_text(
        f"[parameters]\nEF_e = {entry(0, 'kgCO2/kWh')}", "utf-8"
    )
    reductions = [design["reduction"] for design in cli("compare", root, "--json").json["designs"]]
    assert reductions == pytest.approx([400 + 34 - 20, 400 - 20, 0])
