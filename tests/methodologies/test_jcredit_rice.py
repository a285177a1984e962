"""AG-005. A hectare earns its factor × 30% × 16/12 × 28 / 1000, which is 0.0112 t for each kg of carbon."""

import io
from datetime import date, datetime

import openpyxl
import pytest

import sakugen
from databases import sqlite_ledger  # noqa: F401
from kiln import listed, registered, result
from projects import found
from sakugen.ledger.changes.entries import correct, enter
from sakugen.plugins import load
from sakugen.projects.init import start_project
from sakugen.templates.blank import workbook as template

PER_KG = 0.0112
TOML = """format = 1
id = "rice"
name = "Rice"
proponent = "Example Co-operative"
methodology = "jcredit_rice"
start = 2025-01-01
{}
[eligibility]
baseline_recorded = {{ met = true, evidence = "evidence/note.md" }}
seasons_recorded = {{ met = true, evidence = "evidence/note.md" }}
fields_checked = {{ met = true, evidence = "evidence/note.md" }}
"""
FIELD = {
    "field": "A",
    "lot": "1-1",
    "region": "tohoku",
    "joined": "2025-04-01",
    "left": "",
    "baseline_1": 10,
    "baseline_2": 11,
    "baseline_3": "",
    "water_fall": "",
}
SEASON = {
    "year": 2025,
    "field": "A",
    "area": 100,
    "drained_from": "2025-06-21",
    "drained_until": "2025-07-08",  # 18 days, which is 7 more than 10.5 rounded up
    "heading": "2025-08-01",
    "straw": 90,
    "compost": 0,
}
HEADER = "year,region,drainage,with_straw,with_compost,with_nothing,source"
TOHOKU = [
    "2025,tohoku,poor,600,500,150,s",
    "2025,tohoku,one_day,300,450,60,s",
    "2025,tohoku,four_hour,400,350,50,s",
]
KANTO = "2025,kanto,poor,200,200,20,s"


def csv(*rows):
    return "\n".join([",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)])


@pytest.fixture
def write(tmp_path):
    """Return a writer of a project with the field A, as it is changed, and Z, which earns 2.24 t."""

    def write(toml="", factors=TOHOKU, seasons=({},), **changes):
        field, season = ({key: changes.get(key, usual[key]) for key in usual} for usual in (FIELD, SEASON))
        files = {
            "project.toml": TOML.format(toml),
            "evidence/note.md": "Invented.",
            "plan/fields.csv": "field,region,baseline_1,baseline_2\nall,tohoku,,",
            "plan/seasons.csv": "field,area,straw,compost\nall,200,90,0",
            "plan/factors.csv": "\n".join([HEADER, *TOHOKU]),
            "logs/fields.csv": csv(
                field, FIELD | {"field": "Z", "lot": "9-9", "region": "kanto", "water_fall": 5}
            ),
            "logs/seasons.csv": csv(*(season | row for row in seasons), SEASON | {"field": "Z"}),
            "logs/factors.csv": "\n".join([HEADER, KANTO, *factors]),
        }
        for name, text in files.items():
            (tmp_path / "rice" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "rice" / name).write_text(text + "\n", encoding="utf-8")
        return tmp_path / "rice"

    return write


@pytest.mark.parametrize(
    ("changes", "factor"),
    [
        ({"water_fall": 6.1}, 600),  # × 1.22 is 7.442
        ({"water_fall": 7.5 / 1.22}, 300),
        ({"water_fall": 10.2}, 300),  # 12.444
        ({"water_fall": 12.5 / 1.22}, 400),
        ({"water_fall": 5, "straw": 45, "compost": 0.2}, 150 + 450 / 2 + 350 / 5),
        ({"water_fall": 5, "straw": 100, "compost": 2}, 600),
        ({"water_fall": 5, "factors": TOHOKU[:1]}, 600),
    ],
)
def test_a_measured_field_takes_the_factor_of_its_class(write, changes, factor):
    assert sakugen.report(write(**changes), 2025)["members"]["A"]["reduction"] == pytest.approx(
        factor * PER_KG
    )


@pytest.mark.parametrize("water_fall", ["", 0])
@pytest.mark.parametrize(("straw", "compost", "factor"), [(90, 0, 300), (0, 1, 350), (0, 0, 50)])
def test_an_unmeasured_field_takes_its_own_lowest_factor(write, water_fall, straw, compost, factor):
    report = sakugen.report(write(water_fall=water_fall, straw=straw, compost=compost), 2025)
    assert report["members"]["A"]["reduction"] == pytest.approx(factor * PER_KG)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"drained_until": "2025-07-07"}, "drainage-too-short"),
        ({"baseline_3": 13}, "drainage-too-short"),  # 34 / 3 is rounded up to 12
        ({"heading": "2025-07-08"}, "drainage-too-short"),
        ({"drained_from": "2025-07-08", "drained_until": "2025-06-21"}, "drainage-too-short"),
        ({"baseline_2": ""}, "baseline-too-short"),
        ({"baseline_1": "", "baseline_3": 5}, "baseline-too-short"),
        ({"lot": ""}, "lot-missing"),
        *(({name: ""}, "season-incomplete") for name in list(SEASON)[2:]),
        ({"seasons": ()}, "season-missing"),
        ({"seasons": ({}, {"area": 50})}, "season-recorded-twice"),
        ({"joined": "2017-12-01"}, "past-eight-years"),
        ({"joined": "2025-06-22"}, "season-outside-period"),
        ({"left": "2025-07-20"}, "season-outside-period"),
        ({"joined": "2024-01-01", "drained_from": "2024-06-21"}, "season-outside-period"),
        ({"drained_until": "2026-07-01"}, "season-outside-period"),
        ({"factors": [row.replace("2025", "2026") for row in TOHOKU]}, "factors-unusable"),
        ({"factors": TOHOKU[1:]}, "factors-unusable"),
        ({"factors": [*TOHOKU, "2025,tohoku,one_day,310,450,60,s"]}, "factors-unusable"),
        ({"factors": ["2025,tohoku,poor,150,500,600,s"], "water_fall": 5}, "factors-unusable"),
    ],
)
def test_a_field_in_doubt_earns_nothing_and_the_other_goes_on(write, changes, code):
    report = sakugen.report(write(**changes), 2025)
    assert (report["members"]["A"]["faults"], len(found(report, code))) == ([code], 1)
    assert (report["status"], report["reduction"]) == ("ok", pytest.approx(200 * PER_KG))


@pytest.mark.parametrize(("joined", "factor"), [("2018-01-01", 300), ("2017-01-01", 0)])
def test_a_field_earns_in_its_eighth_year_and_not_in_its_ninth(write, joined, factor):
    report = sakugen.report(write(joined=joined), 2025)
    assert report["members"]["A"]["reduction"] == pytest.approx(factor * PER_KG)


@pytest.mark.parametrize("lot", ["9-9", "９－９", " 9-9"])
def test_neither_field_of_one_lot_earns(write, lot):
    report = sakugen.report(write(lot=lot), 2025)
    assert (len(found(report, "lot-registered-twice")), report["reduction"]) == (2, 0)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"drained_until": "2025-07-20", "heading": "2025-07-09"}, "drainage-past-heading"),
        ({"baseline_2": 0}, "baseline-of-zero"),
    ],
)
def test_a_possible_but_odd_record_earns_with_its_tonnes_at_stake(write, changes, code):
    report = sakugen.report(write(**changes), 2025)
    assert report["reduction"] == pytest.approx(500 * PER_KG)
    assert [warning["at_stake"] for warning in found(report, code)] == pytest.approx([300 * PER_KG])


def test_a_season_that_a_periods_end_cuts_earns_in_neither_period(write):
    folder = write("period_ends = [2025-06-30]")
    reports = [sakugen.report(folder, period=number) for number in (1, 2)]
    assert [(r["reduction"], len(found(r, "season-outside-period"))) for r in reports] == [(0, 2), (0, 2)]


@pytest.mark.parametrize(
    ("toml", "code"),
    [("period_ends = [2025-10-31]", "bad-period-end"), ('year_starts = "04-01"', "wrong-year-start")],
)
def test_a_claim_is_of_whole_calendar_years(write, toml, code):
    with pytest.raises(sakugen.Refusal) as refused:
        sakugen.report(write(toml), period=1)
    assert [problem.code for problem in refused.value.problems] == [code]


@pytest.mark.parametrize(
    ("header", "area"),
    [("作付面積（a）", "50"), ("作付面積", "50a"), ("作付面積(㎡)", "5000"), ("area [ha]", "0.5")],
)
def test_a_season_is_read_in_a_farms_own_units(write, header, area):
    folder = write()
    text = f"""年産,圃場番号,{header},中干し開始日,中干し終了日,出穂日,稲わらすき込み率,堆肥施用量（kg/10a）
令和7年産,A,{area},R7.6.21,R7.7.8,R7.8.1,0,500"""
    (folder / "logs" / "seasons.csv").write_text(text, encoding="cp932")
    assert sakugen.report(folder, 2025)["reduction"] == pytest.approx((50 + 350) / 2 / 2 * PER_KG)


def test_a_plan_needs_no_dates_lots_or_baseline(write):
    assert sakugen.plan(write())["reduction"] == pytest.approx(2 * 300 * PER_KG)


def test_a_new_project_starts_on_new_years_day(tmp_path):
    start_project(tmp_path / "new", load("jcredit_rice"), "ja", date(2026, 2, 1), csv=True)
    text = (tmp_path / "new" / "project.toml").read_text(encoding="utf-8")
    assert "start = 2026-01-01" in text
    assert 'year_starts = "01-01"' in text


def test_the_japanese_template_is_read_as_it_was_filled_in(write):
    folder = write()
    book = openpyxl.load_workbook(io.BytesIO(template(load("jcredit_rice"), "ja")))
    day = datetime.fromisoformat
    for sheet, row in {
        "圃場台帳": ["B", "生産者B", "上田2-1", "東北", day("2025-04-01"), None, 7, 7],
        "栽培記録": [2025, "B", 50, day("2025-06-21"), day("2025-07-04"), day("2025-08-01"), 0, 1],
    }.items():
        for column, value in enumerate(row, 1):
            book[sheet].cell(2, column, value)
    book.save(folder / "logs" / "記録.xlsx")
    assert sakugen.report(folder, 2025)["members"]["B"]["reduction"] == pytest.approx(350 / 2 * PER_KG)


def test_fields_and_seasons_are_entered_and_corrected_in_the_ledger(write, sqlite_ledger):  # noqa: F811
    ledger = sqlite_ledger
    registered(ledger, write(heading=""))
    enter(ledger, "rice", "fields", FIELD | {"field": "B", "lot": "2-1", "water_fall": 5}, by="sato")
    enter(ledger, "rice", "seasons", SEASON | {"field": "B"}, by="sato")
    a = next(row for row in listed(ledger, "seasons", "rice") if row.values["field"] == "A")
    correct(ledger, "rice", a.id, a.version, {"heading": "2025-08-01"}, by="suzuki", reason="from the diary")
    members = result(ledger, project="rice").as_json()["members"]
    assert [members[key]["reduction"] / PER_KG for key in "ABZ"] == pytest.approx([300, 600, 200])
