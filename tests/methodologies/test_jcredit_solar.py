"""EN-R-002, with a grid factor of 0.5 kgCO2/kWh, so that 2,000 kWh is a tonne."""

import io
from datetime import date, datetime
from unittest.mock import patch

import openpyxl
import pytest

import sakugen
from databases import sqlite_ledger  # noqa: F401
from kiln import listed, registered, result
from projects import found
from sakugen.engine.run import report_year
from sakugen.ledger.changes.entries import correct, enter, withdraw
from sakugen.plugins import load
from sakugen.reading.project import read_project
from sakugen.reporting.documents import report_document
from sakugen.reporting.render.html import html
from sakugen.reporting.workbook import daily_totals, workbook
from sakugen.templates.blank import workbook as template

TOML = """format = 1
id = "sun"
name = "Sun"
proponent = "Example Energy"
methodology = "jcredit_solar"
start = 2025-04-01

[parameters]
CEF = { value = 0.5, unit = "kgCO2/kWh", source = "s" }

[eligibility]
installed = { met = true, evidence = "evidence/note.md" }
self_consumed = { met = true, evidence = "evidence/note.md" }
members_checked = { met = true, evidence = "evidence/note.md" }
"""
MEMBERS = "member,joined,started,capacity,sector,meter,battery,charge_efficiency,discharge_efficiency\n"
GENERATION = "member,month,generated,exported,conditioner,battery_loss\n"
PLAIN = "2025-04-01,2025-03-01,10,household,after,0,,"
WHO = {"by": "suzuki", "reason": "checked against the application"}


@pytest.fixture
def write(tmp_path):
    def write(member=PLAIN, rows="A,2025-04,3000,1000,,", toml="", **others):
        files = {
            "project.toml": TOML + toml,
            "evidence/note.md": "Invented.",
            "plan/members.csv": f"{MEMBERS}A,,,10,household,after,0,,",
            "plan/generation.csv": "member,generated,exported\nA,12000,4000",
            "logs/members.csv": f"{MEMBERS}A,{member}\nZ,{PLAIN}",
            "logs/generation.csv": f"{GENERATION}Z,2025-04,2500,500,,\n{rows}",
        } | others
        for name, text in files.items():
            (tmp_path / "sun" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "sun" / name).write_text(text + "\n", encoding="utf-8")
        return tmp_path / "sun"

    return write


@pytest.mark.parametrize(
    ("member", "row", "kwh"),
    [
        ("household,before,0,,", ",", 2000 - 0.02 * 3000),
        ("household,before,0,,", "10,", 2000 - 10),
        ("household,after,4,90,100", ",", 2000 - 2000 * 0.6 * 0.1),
        ("household,after,4.1,90,100", ",", 2000 - 2000 * 0.7 * 0.1),
        ("business,after,4,,", ",50", 2000 - 50),
    ],
)
def test_a_side_source_is_metered_or_else_takes_its_default(write, member, row, kwh):
    folder = write(f"2025-04-01,2023-04-01,10,{member}", f"A,2025-04,3000,1000,{row}")
    assert sakugen.report(folder, 2025)["members"]["A"]["reduction"] == pytest.approx(kwh / 2000)


@pytest.mark.parametrize(
    ("member", "row", "code"),
    [
        ("2025-04-01,2023-03-31,10,household,after,0,,", "3000,1000", "started-too-early"),
        (PLAIN, "3000,3001", "exports-exceed-generation"),
        (PLAIN, "7201,1000", "generation-exceeds-capacity"),
        ("2025-04-01,2025-03-01,10,business,after,4,90,90", "3000,1000", "battery-loss-not-metered"),
        ("2025-04-01,2025-03-01,10,household,after,4,,", "3000,1000", "battery-efficiency-missing"),
        (PLAIN, "3000,", "member-too-many-blanks"),
    ],
)
def test_a_member_at_fault_earns_nothing_and_the_other_its_tonne(write, member, row, code):
    report = sakugen.report(write(member, f"A,2025-04,{row},,"), 2025)
    assert (report["members"]["A"]["faults"], len(found(report, code)), report["credits"]) == ([code], 1, 1)


@pytest.mark.parametrize("blank", ["3000,", ",1000"])
def test_one_blank_in_a_year_makes_only_its_row_earn_nothing(write, blank):
    months = [f"{2025 + (month < 4)}-{month:02}" for month in range(1, 13)]
    rows = [f"A,{month},{blank if month == '2025-06' else '3000,1000'},," for month in months]
    assert sakugen.report(write(rows="\n".join(rows)), 2025)["members"]["A"]["reduction"] == pytest.approx(11)


def test_the_report_counts_the_members_and_names_those_at_fault(write):
    folder = write(rows="A,2025-04,3000,3001,,")
    page = html(report_document(report_year(*read_project(folder), 2025), "en")).decode()
    assert "register: 2. Earning in this period: 1. At fault, and earning nothing: 1." in page
    assert "Check the equations against the current version" in page


def test_cumulative_readings_of_many_members_become_spans(write):
    mapping = """
[[logs.generation.exports]]
file = "meters/readings.csv"
[logs.generation.exports.columns]
date = { header = "検針日" }
member = { header = "会員" }
generated = { header = "発電積算 [kWh]", reading = "cumulative" }
exported = { header = "売電積算 [kWh]", reading = "cumulative" }
"""
    readings = """会員,検針日,発電積算 [kWh],売電積算 [kWh]
A,2025-03-21,50000,20000
Z,2025-04-30,100,10
A,2025-04-20,53000,20000
Z,2025-05-15,,
A,2025-05-20,56000,21000
Z,2025-05-31,2600,510"""
    report = sakugen.report(write(rows="", toml=mapping, **{"meters/readings.csv": readings}), 2025)
    # A has 20 of its first span's 30 days. Z has April in its own file, and May from the readings.
    assert [report["members"][key]["reduction"] for key in "AZ"] == pytest.approx([2, 2])


def test_the_japanese_template_is_read_as_it_was_filled_in(write):
    folder = write()
    book = openpyxl.load_workbook(io.BytesIO(template(load("jcredit_solar"), "ja")))
    day = datetime.fromisoformat
    for sheet, rows in {
        "会員情報": [["B", day("2025-04-01"), day("2025-03-01"), None, 10, "家庭", "PCS後", 0]],
        "発電実績": [
            [day("2025-04-01"), day("2025-04-30"), "B", 3000, 1000],
            ["2025年5月", None, "B", 2500, 500],
        ],
    }.items():
        for number, row in enumerate(rows, 2):
            for column, value in enumerate(row, 1):
                book[sheet].cell(number, column, value)
    book.save(folder / "logs" / "記録.xlsx")
    assert sakugen.report(folder, 2025)["members"]["B"]["reduction"] == pytest.approx(2)


def test_a_long_log_is_summed_by_member_in_the_workbook_and_says_so(write):
    with patch.object(daily_totals, "MOST_ROWS", 1):
        content = workbook(
            report_year(*read_project(write(rows="A,2025-04,30,10,,\nA,2025-05,30,10,,")), 2025), "en"
        )
    cells = [row for row in openpyxl.load_workbook(io.BytesIO(content))["Generation"].values if any(row)]
    assert "sum for one member" in str(cells)
    assert [row[3] for row in cells[-2:]] in (["A", "Z"], ["Z", "A"])


def test_members_and_spans_are_entered_corrected_and_withdrawn_in_the_ledger(write, sqlite_ledger):  # noqa: F811
    ledger = sqlite_ledger
    registered(ledger, write())

    def refusal(change, *arguments, **who):
        with pytest.raises(sakugen.Refusal) as refused:
            change(ledger, "sun", *arguments, **(who or {"by": "sato"}))
        return [problem.code for problem in refused.value.problems]

    bill = {"member": "B", "month": "2025-05", "generated": 3000, "exported": 1000}
    assert refusal(enter, "generation", bill) == ["unknown-reference"]
    member = {"member": "B", "joined": date(2025, 4, 1), "started": "2025/3/1", "capacity": 10, "battery": 0}
    enter(ledger, "sun", "members", member | {"sector": "家庭", "meter": "after"}, by="sato")
    assert enter(ledger, "sun", "generation", bill, by="sato").record.values["to"] == "2025-05-31"
    overlapping = {"member": "B", "from": "2025-04-20", "to": "2025-05-01", "generated": 1, "exported": 0}
    assert refusal(enter, "generation", overlapping) == ["overlapping-spans"]

    a, _, b = listed(ledger, "members", "sun")
    assert refusal(withdraw, b.id, b.version, **WHO) == ["unknown-reference"]
    correct(ledger, "sun", a.id, a.version, {"left": "2025-04-15"}, **WHO)
    correct(ledger, "sun", b.id, b.version, {"meter": "before"}, **WHO)
    members = result(ledger, project="sun").as_json()["members"]
    assert [members[key]["reduction"] for key in "ABZ"] == pytest.approx([0.5, 0.97, 1])
