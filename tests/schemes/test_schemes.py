import tomllib
from dataclasses import replace
from datetime import date

import pytest

import sakugen
from projects import errors, found
from reporting.workbook.spreadsheets import edited, figure, given, named, opened, recomputed, record
from sakugen.engine.plan import make_plan
from sakugen.engine.run import report_period
from sakugen.ledger.changes.register import register
from sakugen.ledger.project_files import file_of
from sakugen.plugins import load
from sakugen.reading.project import read_project
from sakugen.reporting.documents import plan_document, report_document
from sakugen.reporting.render.html import html
from sakugen.reporting.workbook import workbook
from web.visitors import Site


def counted(result):
    return {name: source["emissions"] for name, source in result["sources"].items()}


def test_side_sources_are_monitored_unless_the_project_asks_otherwise(boiler):
    result = boiler.report()
    assert (result["emissions"]["project"], result["credits"]) == (pytest.approx(250 + 50 + 10), 940)
    assert result["sources"]["pump"] == {"treatment": "monitored", "planned_share": 0.032, "emissions": 50}
    assert [window["credits"] for window in result["windows"]] == [752, 188]


def test_a_share_is_charged_on_the_gain_after_the_monitored_sources(boiler):
    boiler.treat(pump="share")
    assert counted(boiler.report()) == pytest.approx({"pump": 0.032 * (1000 - 10), "haul": 10})


def test_an_unmonitored_source_needs_no_records(boiler):
    boiler.treat(pump="share", haul="omitted")
    boiler.logs = [[day, heat, "", ""] for day, heat, *_ in boiler.logs]
    result = boiler.report()
    assert (counted(result), result["credits"]) == (pytest.approx({"pump": 32, "haul": 0}), 968)


def test_a_monitored_source_with_no_records_earns_nothing(boiler):
    boiler.logs[0][2] = ""
    assert (boiler.report()["status"], boiler.report()["credits"]) == ("blocked", 0)


def test_a_share_of_a_loss_is_never_a_gain(boiler):
    boiler.treat(pump="share")
    boiler.logs[0][3] = 2000
    assert counted(boiler.report())["pump"] == 0


@pytest.mark.parametrize(
    ("planned", "treatments", "codes"),
    [
        ((30, 10), {"haul": "omitted"}, {"source-limit"}),  # exactly 1% is not under 1%
        ((31, 9), {"haul": "omitted", "pump": "share"}, set()),
        ((50, 0), {"pump": "share"}, {"source-limit"}),
        ((45, 5), {"pump": "share", "haul": "omitted"}, {"sources-over-cap"}),
        ((45, 5), {"pump": "share"}, set()),
    ],
)
def test_a_treatment_past_a_limit_blocks_the_plan_and_the_period(boiler, planned, treatments, codes):
    boiler.plan = [["2025-04-01", (1000 + sum(planned)) / 0.08, *planned]]
    boiler.treat(**treatments)
    assert errors(boiler.report()) == errors(sakugen.plan(boiler.root)) == codes


def test_records_that_outgrow_a_share_are_a_warning_with_the_uncounted_tonnes(boiler):
    boiler.treat(haul="omitted")  # its 10 tCO2 are 1.06% of 940
    assert [finding["at_stake"] for finding in found(boiler.report(), "higher-share")] == [10]


def test_the_lock_holds_each_share(boiler, cli):
    boiler.treat(pump="share")
    assert cli("plan", boiler.write(), "--lock", "--json").code == 0
    boiler.plan[0][2] = 1
    pump = boiler.report()["sources"]["pump"]
    assert (pump["treatment"], pump["planned_share"]) == ("share", pytest.approx(0.032))


def test_a_misspelt_source_is_refused(boiler):
    boiler.treat(pumps="share")
    with pytest.raises(sakugen.Refusal, match="pump"):
        boiler.report()


def test_an_outside_scheme_sets_the_credits_the_words_and_the_crediting_period(boiler, cli):
    boiler.scheme = "buffered"
    result, plan = boiler.report(), sakugen.plan(boiler.root)
    assert (result["credits"], result["at_stake"]["materiality"]) == (846, 0.02)  # 90% of 940
    assert [year["credits"] for year in plan["estimates"]] == [900] * 3
    assert cli("report", boiler.root, "--year", 2025, "--out", "out").out.count("Benchmark emissions") == 1
    assert cli("verify", "out/bundle.zip", "--json").json["recomputed"]["credits"] == 846


def test_a_methodology_of_a_scheme_that_is_not_installed_names_those_that_are(boiler):
    with pytest.raises(sakugen.DeclarationError, match="buffered, cdm, default, jcredit"):
        replace(load("boiler_jcredit"), scheme="j-credit")


@pytest.mark.parametrize(
    ("reduction", "scale", "share"),
    [
        (500_008, "large", 0.005),
        (500_000, "large", 0.01),
        (300_000, "large", 0.01),
        (299_992, "large", 0.02),
        (8_000, "small", 0.05),
        (8_000, "micro", 0.10),
    ],
)
def test_cdm_materiality_goes_by_scale_and_by_a_years_reduction(boiler, reduction, scale, share):
    boiler.scheme, boiler.toml = "cdm", f'[parameters]\nproject_scale = "{scale}"\n'
    boiler.logs = [["2025-05-01", reduction / 0.08, 0, 0]]
    assert boiler.report()["at_stake"]["materiality"] == share


def test_cdm_monitors_every_source_for_seven_years(boiler):
    boiler.scheme = "cdm"
    boiler.treat(haul="omitted")
    assert errors(boiler.report()) == {"source-limit"}
    assert len(sakugen.plan(boiler.root)["estimates"]) == 7


def test_jcredit_documents_use_its_words_and_say_where_its_rules_were_read(boiler):
    boiler.plan[0][2] = 31.95  # 1,000.05 tCO2 a year, which half up makes 1,000.1
    read = read_project(boiler.write())
    plan = html(plan_document(make_plan(*read), "ja")).decode()
    report = html(report_document(report_period(*read, 1), "ja")).decode()
    assert "1,000.1<" in plan
    for page in (plan, report):
        assert all(
            word in page
            for word in (
                "プロジェクト実施後排出量",
                "付随的な排出",
                "5%（本ソフトウェア独自の規則）",
                "転記資料",
            )
        )
        assert "リファレンス" not in page


def test_explain_leads_from_a_charged_share_to_the_plans_rows(boiler, cli):
    boiler.treat(pump="share")
    assert "plan/runs.csv" in cli("explain", boiler.write(), "pump_counted", "--period", 1).out


def test_the_workbook_follows_an_edit_to_a_treatment_or_to_the_plan(boiler, program, tmp_path):
    boiler.treat(pump="share")
    ours = workbook(report_period(*read_project(boiler.write()), 1), "en")
    books = {
        958: ours,  # 1,000 - 10 - 3.2% of 990
        940: edited(ours, (given("pump_monitored"), 1)),
        0: edited(ours, (record("Plan - Runs", "Pump"), 60)),  # over 5%
    }
    for credits, book in recomputed(program("soffice", "libreoffice"), tmp_path, books).items():
        assert figure(named(opened(book, values=True), "credits")) == credits


def test_a_proponent_treats_a_source_in_the_web_apps_form(boiler, sqlite_ledger):
    register(sqlite_ledger, boiler.write(), date(2025, 3, 1), by="proponent", reason="new")
    proponent = Site(sqlite_ledger).user("proponent", "proponent", ("boiler",))
    proponent.press("/projects/boiler/settings/sources", "Save", {"sources.pump": "share"})
    with sqlite_ledger.reading() as session:
        stored = tomllib.loads(file_of(session, "boiler", "project.toml").decode())
    assert stored["sources"] == {"pump": "share"}
    assert "Side sources" in proponent.open("/projects/boiler/plan").text


def test_a_year_with_a_yearly_amount_can_be_joined_to_another_but_not_cut(boiler):
    boiler.scheme, boiler.toml = "surveyed", "period_ends = [2027-03-31]\n"
    (boiler.write() / "plan/surveys.csv").write_text("year,avoided\n2025,1300\n", encoding="utf-8")
    (boiler.root / "logs/surveys.csv").write_text("year,avoided\n2025,1250\n2026,100\n", encoding="utf-8")
    assert boiler.report()["credits"] == 940 + 100
    boiler.toml = "period_ends = [2025-09-30]\n"
    with pytest.raises(sakugen.Refusal, match="would count in both periods"):
        boiler.report()
