"""The workbook for a scheme's forms. The grid factor is 0.5 kgCO2/kWh, so that 2,000 kWh is a tonne."""

import io
import shutil
import tomllib
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

import sakugen
from sakugen.engine.digests import result_digest
from sakugen.engine.plan import make_plan
from sakugen.engine.run import report_period
from sakugen.plugins import load
from sakugen.projects.lock import change_plan, lock_plan
from sakugen.reading.project import read_project
from sakugen.reporting.forms import form_files, long_lists
from sakugen.runs.fingerprint import rows_of, run_fingerprint
from schemes.boilers import boiler  # noqa: F401
from solar_club import APPLICATION, NAMES, solar_club

TO_FILL = "（要記入）"


def sheets(subject, lang="ja"):
    """Return each sheet's rows below its title, without their trailing empty cells.

    Excel reads `_x005F_` as an underscore, which openpyxl does not.
    """
    book = openpyxl.load_workbook(io.BytesIO(form_files(subject, lang)["forms.xlsx"]))

    def cells(row):
        values = [value.date() if isinstance(value, datetime) else value for value in row]
        values = [value.replace("_x005F_", "_") if isinstance(value, str) else value for value in values]
        while values and values[-1] is None:
            values.pop()
        return values

    return {
        sheet.title: [cells(row) for row in sheet.iter_rows(values_only=True) if cells(row)] for sheet in book
    }


def report(folder, period=1):
    return sheets(report_period(*read_project(folder), period))


def plan(folder):
    return sheets(make_plan(*read_project(folder)))


def after(rows, heading, count):
    """Return the rows that follow the one that begins with this heading."""
    start = next(index for index, row in enumerate(rows) if row[0] == heading) + 1
    return rows[start : start + count]


@pytest.fixture(scope="module")
def club(tmp_path_factory):
    return solar_club(tmp_path_factory.mktemp("club"), APPLICATION)


@pytest.fixture(scope="module")
def claim(club):
    return report(club)


def test_credits_and_renewable_power_go_by_window_and_power_is_cut_to_three_decimals(claim):
    # 2025: (5,000.9 - 1,000) - 0.02 × 5,000.9 + 3,000 = 6,900.882 kWh. 2026: 2,800 + 0.9 kWh.
    assert after(claim["【HP公開】クレジット発行内容概要"], "認証申請期間", 3) == [
        [1, date(2025, 4, 1), date(2025, 12, 31), 3, 6.9, 6900],
        [2, date(2026, 1, 1), date(2026, 3, 31), 1, 2.8, 2800],
        ["合計", None, None, 4, 9.7, 9700],
    ]


def test_each_window_lists_its_members_with_what_counts_of_their_records(claim):
    start, end = date(2025, 4, 1), date(2025, 12, 31)
    assert after(claim["算定シート 2025-04-01"], "ID", 9) == [
        ["<b>&_x0041_", "不可", 10, start, end, 275, *[0] * 8],
        ["=1+1", "可", 20, start, date(2025, 9, 30), 183, 4000, 1000, 0, 0, 0, 1500, 1500, 3],
        [
            "山本 花子",
            "可",
            10,
            start,
            end,
            275,
            5000.9,
            1000,
            50.009,
            0,
            50.009,
            2000.45,
            1950.441,
            3.900882,
        ],
    ]
    later = after(claim["算定シート 2026-01-01"], "ID", 9)
    assert [row[0] for row in later] == ["<b>&_x0041_", "M4", "山本 花子"]
    assert later[1][3:8] == [date(2026, 2, 1), date(2026, 3, 31), 59, 3800.9, 1000]


@pytest.mark.parametrize(
    ("name", "period_end", "credit_type"),
    [("jcredit_solar", "2026-02-10", "再エネ"), ("jcredit_rice", "", "上記以外")],
)
def test_the_members_of_each_window_add_up_to_its_reduction(tmp_path, name, period_end, credit_type):
    folder = shutil.copytree(load(name).example, tmp_path / name)
    if period_end:
        toml = (folder / "project.toml").read_text("utf-8") + '\n[sources]\nconditioner = "share"\n'
        (folder / "project.toml").write_text(f"period_ends = [{period_end}]\n{toml}", "utf-8")
    result = report_period(*read_project(folder), 1)
    book = sheets(result)
    assert result.credits > 0
    assert (
        credit_type
        in dict(row[:2] for row in book["【HP公開】クレジット発行内容概要"] if row[1:])["クレジット種別"]
    )
    for window in result.windows:
        rows = book[f"算定シート {window.days.start}"]
        headers = next(row for row in rows if row[0] == "ID")
        kilograms = [row[headers.index("排出削減量（kg-CO2）")] for row in after(rows, "ID", 999)]
        assert sum(kilograms) == pytest.approx(1000 * window.reduction)


def test_a_row_with_a_blank_shows_no_generation_to_paste(tmp_path):
    months = "".join(f"M4,2027-{month:02},100,50\n" for month in range(4, 13))
    folder = solar_club(tmp_path, rows=f"{months}M4,2028-01,100,50\nM4,2028-02,900,\n")
    (member,) = (row for row in report(folder, 3)["算定シート 2028-01-01"] if row[0] == "M4")
    assert [member[1], *member[6:8]] == ["可", 100, 50]


def test_members_are_counted_by_fiscal_year_up_to_the_end_of_the_claim(club):
    years = after(report(club, 2)["【HP公開】削減活動数"], "年度", 3)
    assert [[*row[:3], *row[4:7]] for row in years] == [
        [2025, 3, 3, 4, 1, 4],
        [2026, 2, 5, 1, 0, 4],
        [2027, TO_FILL, TO_FILL, None, None, None],
    ]


def test_a_claim_lists_the_earlier_ones_and_is_not_numbered_after_one_that_earned_nothing(club):
    second, third = (report(club, n)["【HP公開】1-2 計画の変更・認証を申請する期間"] for n in (2, 3))
    assert after(second, "認証回", 1) == [[1, date(2025, 4, 1), date(2026, 3, 31), 4]]
    assert ["認証回数", 2] in second
    assert ["認証回数", TO_FILL] in third


def test_a_plans_tonnes_go_to_one_decimal_with_a_half_up_and_its_total_is_rounded_once(club):
    rows = after(plan(club)["【HP公開】4.排出削減計画"], "年度", 9)
    assert rows[0][4:] == [4.3, 0.1, 4]  # 8,500 kWh is 4.25 t, and 0.02 × 12,500 kWh is 0.125 t
    assert rows[-1][4:] == [34, 1, 32]


def test_the_plan_gives_each_column_its_own_class_and_each_source_its_treatment(tmp_path):
    toml = '[sources]\nconditioner = "share"\n[monitoring]\n"generation.generated" = { class = "B" }\n'
    book = plan(solar_club(tmp_path, toml + '"generation.exported" = { class = "A" }\n'))
    classes = {row[0]: row[3] for row in book["【HP公開】11.モニタリング計画"] if len(row) > 3}
    assert (classes["generated"], classes["exported"], classes["CEF"]) == ("B", "A", TO_FILL)
    conditioner, battery = after(book["【HP公開】10.排出削減量の算定方法"], "排出活動", 2)
    assert conditioner[3] == 3.03  # 0.125 / 4.125
    assert ("影響度により" in conditioner[4], battery[4]) == (True, "排出量の算定を行う。")


def test_published_sheets_hold_no_personal_name(tmp_path):
    named = 'description = "ＳＡＴＯ  ichiro が企画"\n'
    folder = solar_club(
        tmp_path, APPLICATION.replace('post = "業務課長"', 'post = "課長 鈴木一子"'), head=named
    )
    lock_plan(folder, date(2025, 3, 1))
    for amount, reason in (
        ("13000", "山本花子さんの増設"),
        ("14000", "Monitoring of the roofs"),
        ("15000", "by Ito"),
    ):
        (folder / "plan/generation.csv").write_text(f"member,generated,exported\nA,{amount},4000\n")
        change_plan(folder, date(2025, 3, 2), by="ito", reason=reason)
    books = plan(folder), report(folder)
    public = str([rows for book in books for name, rows in book.items() if name.startswith("【HP公開】")])
    for name in (*NAMES, "鈴木", "山本", "ichiro", "Ito", "'ito", "@example", "03-0000"):
        assert name not in public
    assert all(text in public for text in ("Monitoring of the roofs", "環境部長", "個人名を含むため省略"))
    assert ["担当者氏名", "高橋 次郎"] in books[1]["認証申請書"]


def test_what_is_not_known_is_marked_to_be_filled_in(tmp_path, claim):
    assert ["法人番号", "0123456789012"] in claim["認証申請書"]
    assert ["検証申請日", TO_FILL] in claim["認証申請書"]
    assert ["法人番号", TO_FILL] in report(solar_club(tmp_path))["認証申請書"]


def test_every_sheet_says_that_it_is_not_the_official_form(claim):
    assert all("正式な様式ではありません" in rows[1][0] for rows in list(claim.values())[1:])


def test_users_text_is_never_a_formula(club):
    content = form_files(report_period(*read_project(club), 1), "en")["forms.xlsx"]
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}
    assert "=2+2" in [cell.value for cell in cells]


def test_english_headings_stand_under_the_forms_own(club):
    rows = sheets(report_period(*read_project(club), 1), "en")["認証申請書"]
    assert ["検証申請日\nApplied for verification on", "(to fill in)"] in rows


def test_a_blocked_period_says_so_and_claims_no_power(tmp_path):
    folder = solar_club(tmp_path)
    (folder / "evidence/note.md").write_text("")
    rows = report(folder)["【HP公開】クレジット発行内容概要"]
    assert "申請できません" in rows[2][0]
    assert ["合計", None, None, 0, 0, 0] in rows


def test_a_list_goes_on_to_another_sheet_before_excels_limit(club, monkeypatch):
    monkeypatch.setattr(long_lists, "MOST_ROWS", 3)
    book = report(club)
    assert [len(after(book[name], "ID", 9)) for name in ("会員情報", "会員情報 (2)")] == [3, 2]


def test_the_application_changes_no_digest_of_a_result_or_a_revision(tmp_path, club):
    bare, filled = (report_period(*read_project(folder), 1) for folder in (solar_club(tmp_path), club))
    assert result_digest(bare) == result_digest(filled)
    assert run_fingerprint(bare, rows_of(bare.inputs)) == run_fingerprint(filled, rows_of(filled.inputs))


@pytest.mark.parametrize(
    ("toml", "key", "remedy"),
    [
        (
            'data_manager.name = "森 一"\nmonitoring_officer.name = "森一"',
            "monitoring_officer",
            "different people",
        ),
        ("planned_members = { R7 = 3 }", "planned_members", "by crediting year"),
    ],
)
def test_a_bad_application_is_refused_with_its_key_and_the_remedy(tmp_path, toml, key, remedy):
    with pytest.raises(sakugen.Refusal) as refusal:
        sakugen.plan(solar_club(tmp_path, f"[application]\n{toml}\n"))
    (problem,) = refusal.value.problems
    assert problem.place.column == f"application.{key}"
    assert remedy in str(problem.as_json("en"))


def test_init_leaves_the_application_to_fill_in_only_under_a_scheme_with_forms(cli, tmp_path):
    for name in ("jcredit_solar", "mkp_pozzolan"):
        assert cli("init", tmp_path / name, "--methodology", name, "--csv").code == 0
    solar, kiln = (
        tomllib.loads((tmp_path / name / "project.toml").read_text("utf-8"))
        for name in ("jcredit_solar", "mkp_pozzolan")
    )
    assert solar["application"]["data_manager"] == {"post": "", "name": ""}
    assert "application" not in kiln
    assert not [
        key for key in read_project(tmp_path / "jcredit_solar")[1].refused_keys if "application" in key
    ]


def test_the_commands_write_the_forms_beside_the_bundle_and_not_in_it(cli, club, tmp_path):
    assert cli("plan", club, "--out", tmp_path / "plan").code == 0
    assert cli("report", club, "--period", 1, "--out", tmp_path / "report").code == 0
    assert "登録申請書" in openpyxl.load_workbook(tmp_path / "plan/forms.xlsx").sheetnames
    assert "認証申請書" in openpyxl.load_workbook(tmp_path / "report/forms.xlsx").sheetnames
    assert "forms.xlsx" not in zipfile.ZipFile(tmp_path / "report/bundle.zip").namelist()


def test_a_methodology_with_no_members_or_form_values_still_gets_its_forms(boiler):  # noqa: F811
    rows = report(boiler.write())["【HP公開】クレジット発行内容概要"]
    assert ["番号", TO_FILL] in rows
    assert ["合計", None, None, 940] in rows  # 1,000 t less the pump's 50 and the haul's 10
    assert after(plan(boiler.root)["【HP公開】4.排出削減計画"], "年度", 1)[0][-1] == 1000


LAYOUT = """title = ["申請書", "claim form"]
lang = "en"
rests_on = ["草案です。", "A draft."]
[[sheets]]
name = "Claim"
title = ["申請", "Claim"]
published = true
[[sheets.sections]]
"""


@pytest.fixture
def own_forms(boiler, tmp_path, monkeypatch):  # noqa: F811
    """Return a function that gives the outside scheme a section of forms, and returns a period's result."""

    def declare(section):
        (tmp_path / "report.toml").write_text(LAYOUT + section, encoding="utf-8")
        boiler.scheme = "buffered"
        result = report_period(*read_project(boiler.write()), 1)
        monkeypatch.setitem(vars(result.methodology.rules), "forms", tmp_path)
        return result

    return declare


def test_an_outside_scheme_declares_its_own_forms(own_forms):
    result = own_forms('items = [["量", "Tonnes", "{credits}"], ["基準", "Kilograms", "{reduction:kgCO2}"]]')
    assert sheets(result, "en")["Claim"][2:] == [["Tonnes", 846], ["Kilograms", 940_000]]
    assert form_files(make_plan(result.methodology, result.inputs), "en") == {}


@pytest.mark.parametrize(
    ("section", "complaint"),
    [
        ('items = [["量", "Tonnes", "{credit}"]]', "credits"),
        ('items = [["量", "Tonnes", "{credits:kWh}"]]', "kWh"),
        ('rows = "members"\nitems = [["会員", "Member", "{key}"]]', "unpublished"),
        ("item = []", "report.toml"),
    ],
)
def test_a_wrong_layout_is_a_declaration_error(own_forms, section, complaint):
    with pytest.raises(sakugen.DeclarationError, match=complaint):
        form_files(own_forms(section), "en")
