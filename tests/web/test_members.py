"""A programme's coordinator: the list of members, a member's page, the missing rows and imports in bulk."""

import io
from datetime import date, datetime
from unittest.mock import patch

import openpyxl
import pytest

import orchards
from sakugen.analysis.missing_records import missing_rows
from sakugen.analysis.roster import Roster
from sakugen.ledger.changes.register import register
from sakugen.plugins import load
from web.solar_club import CLUB, GENERATION, MEMBERS, club, start_club

LIST, MISSING, IMPORT = f"{CLUB}/members", f"{CLUB}/members/missing", f"{CLUB}/members/import"


@pytest.fixture
def coordinator(site, tmp_path):
    club(site.ledger, tmp_path)
    return site.user("coordinator", "proponent", ["club"])


def listed(page):
    return [title for title, url in page.anchors if "/member?" in url]


def imported(visitor, log, name, content):
    preview = visitor.press(IMPORT, "Upload and preview", log=log, file=(name, content))
    return preview, visitor.press(preview, "Confirm and store")


def test_the_list_gives_each_members_status_and_figure(coordinator):
    text = coordinator.open(LIST).text
    assert "A/1 Earning 0.600" in text  # 3 months of 400 kWh, at 0.5 kg
    assert "B Excluded More was exported than generated 0.000" in text
    assert "C Earning 0.200 2" in text
    assert "D Not yet in the period 0.000" in text
    assert "E No longer in the period 0.000" in text


@pytest.mark.parametrize(
    ("query", "keys"),
    [
        ("status=earning", ["A/1", "C"]),
        ("status=excluded&fault=exports-exceed-generation", ["B"]),
        ("status=excluded&fault=started-too-early", []),
        ("q=ａ／１", ["A/1"]),
        ("q=事業者", ["C"]),
        ("q=household&status=ended", ["E"]),
    ],
)
def test_the_list_is_narrowed_by_words_status_and_fault(coordinator, query, keys):
    assert listed(coordinator.open(f"{LIST}?{query}")) == keys


def test_a_members_page_leads_to_its_finding_its_records_and_its_trace(coordinator):
    page = coordinator.open(coordinator.open(LIST).link("B"))
    assert "More was exported (600 kWh) than generated (500 kWh)." in page.text
    record = coordinator.open(page.link("logs/generation.csv, row 5"))
    coordinator.only.press(record, "Save the correction", exported="100", _reason="misread")

    page = coordinator.open(page.url)
    assert "0.600 tCO2e Earning" in page.text
    assert "= 1,200 kWh" in coordinator.open(page.link("See how")).text
    assert coordinator.open(f"{CLUB}/member?key=Z").status == 404


def test_a_members_page_shows_a_blank_as_a_blank(coordinator):
    imported(coordinator, "generation", "may.csv", b"member,month,generated,exported\nC,2025-05,500,\n")
    text = coordinator.open(f"{CLUB}/member?key=C").text
    assert "2025-05-01 2025-05-31 500 —" in text
    assert "50% of the Exported of C is blank" in text


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_the_missing_rows_are_filled_in_part_and_the_rest_stay_missing(coordinator, lang):
    url = coordinator.open(MISSING).link("Download the file")
    response = coordinator.client.get(url, headers={"Accept-Language": lang})
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    sheet = book.worksheets[0]
    assert [row[:3] for row in sheet.iter_rows(min_row=2, values_only=True)] == [
        (datetime.fromisoformat(start), datetime.fromisoformat(end), "C")
        for start, end in (("2025-05-01", "2025-05-31"), ("2025-06-01", "2025-06-30"))
    ]
    sheet["D3"], sheet["E3"] = 500, 100
    book.save(filled := io.BytesIO())

    preview, members = imported(coordinator, "generation", "renamed.xlsx", filled.getvalue())

    assert "1 to add" in preview.text
    assert "C Earning 0.400 1" in members.text
    assert "C Earning 2025-05" in coordinator.open(MISSING).text


def test_a_missing_month_is_typed_into_a_form_that_has_its_member_and_days(coordinator):
    form = coordinator.open(coordinator.open(f"{CLUB}/member?key=C").link("Enter it"))
    saved = coordinator.press(form, "Save the record", generated="300", exported="100")
    assert "0.300 tCO2e" in coordinator.open(saved.link("Open the member C")).text


def test_members_are_imported_and_listed_before_the_project_can_be_computed(site):
    start_club(site.ledger)
    coordinator = site.user("coordinator", "proponent", ["club"])
    assert "no members yet" in coordinator.open(LIST).text
    assert "No member lacks" in coordinator.open(MISSING).text

    refused = coordinator.press(IMPORT, "Upload and preview", log="generation", file=("4月.csv", GENERATION))
    assert "A/1 is not in Members" in refused.text
    _, members = imported(coordinator, "members", "名簿.csv", MEMBERS.encode("cp932"))

    assert "A/1 Not computed yet — 3" in members.text
    assert listed(coordinator.open(MISSING)) == ["A/1", "B", "C"]
    assert coordinator.open(f"{CLUB}/member/trace?key=B").status == 200


def test_a_project_that_is_no_programme_has_no_members(proponent):
    assert proponent.open("/projects/kiln/members").status == 404
    assert "Members" not in [title for title, _ in proponent.open("/projects/kiln").anchors]


def missing_days(result, today):
    missing = missing_rows(Roster.of_result(orchards.METHODOLOGY.programme, result), today)
    return [(r.member, f"{r.start:%m-%d}", f"{r.end:%m-%d}") for m in missing for r in m.frame.itertuples()]


def test_missing_months_follow_the_members_bills_and_leave_out_what_is_not_due(tmp_path):
    result = orchards.result(tmp_path, bills="plot,from,to,fruit,power\nA,2025-05-20,2025-12-19,1,1")
    assert missing_days(result, date(2026, 2, 20)) == [
        (0, "04-01", "04-19"),
        (0, "04-20", "05-19"),
        (0, "12-20", "01-19"),
        (0, "01-20", "02-19"),
        (1, "01-01", "01-31"),  # B has no bill, and joins on 1 January
    ]


def test_a_log_that_is_not_of_spans_lacks_a_row_for_each_member_that_has_none(tmp_path):
    result = orchards.result(
        tmp_path, visits="date,plot,ended,van,distance\n2025-06-01,A,2025-06-03,small,10"
    )
    with patch.object(orchards.visits, "optional", False):
        assert missing_days(result, date(2026, 4, 1)) == [(1, "01-01", "03-31")]


def test_one_members_rows_are_moved_to_another_and_withdrawn_but_never_overlap(coordinator):
    record = coordinator.open(coordinator.open(f"{CLUB}/member?key=B").link("logs/generation.csv, row 5"))
    overlapping = coordinator.press(record, "Save the correction", member="c", _reason="misfiled")
    assert "overlaps" in overlapping.text

    may = {"member": "c", "date": "2025-05-01", "to": "2025-05-31", "exported": "100"}
    moved = coordinator.press(record, "Save the correction", may, _reason="misfiled")
    assert "B Earning 0.400 1 " in (text := coordinator.open(LIST).text)
    assert "C Earning 0.400 1 " in text

    coordinator.only.press(moved, "Withdraw the record", _reason="not hers")
    assert "C Earning 0.200 2 " in coordinator.open(LIST).text


def test_a_file_that_replaces_another_changes_only_the_rows_that_differ(coordinator):
    edited = GENERATION.replace("500,600", "500,100").replace("C,2025-04,500,100\n", "")
    preview = coordinator.preview("generation.csv", edited, project=CLUB)
    assert "0 to add 1 to change 1 to remove" in preview.text


def test_a_fault_that_two_members_share_is_on_the_page_and_in_the_trace_of_each(site):
    project = register(
        site.ledger, load("jcredit_rice").example, date(2024, 4, 1), by="office", reason=""
    ).project
    clerk = site.user("clerk", "proponent", [project])

    page = clerk.open(f"/projects/{project}/member?key=F-02&day=2025-07-01")  # F-06 has its lot number

    assert "is registered for more than one field" in page.text
    assert "The member earns 0" in (trace := clerk.open(page.link("See how")).text)
    assert "come to another figure" not in trace
