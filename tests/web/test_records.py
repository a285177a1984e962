"""A proponent's days: entering, uploading and correcting, and what the overview makes of them."""

import io
import re
from datetime import date, timedelta

import openpyxl
import pytest

from kiln import PRODUCTION, SHIPMENTS, listed, result
from sakugen.findings import error
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.changes.uploads import import_file
from sakugen.scheduler.outcomes import record_outcome
from sakugen.text import message
from sakugen.web.context import ProjectContext
from web.visitors import KILN

LOG = f"{KILN}/logs/production"
DAY = {"date": "2025-04-03", "output": "1,000", "fuel": "３０", "electricity": "600"}
DAY |= {"coal_waste": "1000", "carbonate": "0"}


@pytest.fixture(autouse=True)
def tenth_of_april(monkeypatch):
    monkeypatch.setattr(ProjectContext, "today", date(2025, 4, 10))


def days(site):
    return {record.day: record for record in listed(site.ledger, "production", last="2026-03-31")}


def test_the_form_is_for_today_and_reads_numbers_as_people_type_them(site, proponent):
    assert proponent.open(LOG).form("Save the record")[0].values["date"] == "2025-04-10"
    assert "The record is saved" in proponent.press(LOG, "Save the record", DAY).text
    record = days(site)["2025-04-03"]
    assert (record.values["output"], record.values["fuel"], record.by) == (1000, 30, "proponent")


def test_two_equal_loads_both_count_and_a_form_sent_twice_says_that_it_was(site, proponent):
    load = {"date": "2025-04-09", "destination": "North", "quantity": "20"}
    form = proponent.open(f"{KILN}/logs/shipments")
    assert "The record is saved" in proponent.press(form, "Save the record", load).text
    again = proponent.press(form, "Save the record", load)
    assert "was sent before with these values" in again.text
    assert "The record is saved" in proponent.press(again, "Save the record", load).text
    assert len(listed(site.ledger, "shipments", first="2025-04-09", last="2025-04-09")) == 2

    in_a_file = proponent.press(again, "Save the record", load | {"date": "2025-04-04", "quantity": "400"})
    assert (in_a_file.status, "It was not stored" in in_a_file.text) == (409, True)


@pytest.mark.parametrize(
    "mistakes",
    [
        {"fuel": "-0.9", "electricity": "lots"},
        {"fuel": "1,5"},
        {"date": "2025-02-30"},
        {"date": "2025-04-11"},
        {"date": "2015-04-03"},
        {"date": "2025-04-01", "fuel": "31"},
    ],
)
def test_each_error_stands_beside_its_field_and_nothing_typed_is_lost(site, proponent, mistakes):
    page = proponent.press(LOG, "Save the record", DAY | mistakes)

    assert page.status == 422
    assert page.errors.keys() == ({"date"} if "date" in mistakes else mistakes.keys())
    assert page.form("Save the record")[0].values.items() >= (DAY | mistakes).items()
    assert "file" not in "".join(page.errors.values())
    assert len(days(site)) == 2


def test_a_slip_of_the_unit_is_told_at_once_and_its_day_leads_to_the_correction(site, proponent):
    saved = proponent.press(LOG, "Save the record", DAY | {"fuel": "30000", "output": "900"})
    assert "Fuel: 30,000 kL is far from the recent 29 to 30 kL" in saved.text
    assert saved.text.count("is far from") == 1
    for page in (saved, proponent.press(saved, "Save the record", DAY)):
        assert page.link("Correct record") == f"{KILN}/records/{days(site)['2025-04-03'].id}"


def test_a_blank_is_stored_as_a_blank_and_the_form_says_what_it_will_count_as(site, proponent):
    text = proponent.open(LOG).text
    assert "Fuel [kL] Blank: worst case" in text
    assert re.search(r"What a blank counts as .* Fuel \[kL\] A blank takes the row's", text)
    proponent.only.press(LOG, "Save the record", DAY | {"fuel": ""})
    assert days(site)["2025-04-03"].values["fuel"] is None


def test_a_double_click_is_one_load_and_a_second_form_is_another(site, proponent):
    load = {"date": "2025-04-09", "destination": "North", "quantity": "10"}
    form = proponent.open(f"{KILN}/logs/shipments")
    for page in (form, form, f"{KILN}/logs/shipments"):
        proponent.only.press(page, "Save the record", load)
    assert len(listed(site.ledger, "shipments", first="2025-04-09", last="2025-04-09")) == 2


def test_the_template_comes_back_as_records_once_it_is_confirmed(site, proponent):
    book = openpyxl.load_workbook(io.BytesIO(proponent.client.get(f"{KILN}/templates/logs?lang=ja").content))
    for row, day in ((2, 2), (3, 3)):  # the project has 2 April already
        for column, value in enumerate([date(2025, 4, day), 1000, 29, 600, 1000, 0], 1):
            book["製造日報"].cell(row, column, value)
    book.save(filled := io.BytesIO())

    preview = proponent.preview("記録.xlsx", filled.getvalue())
    assert "1 to add 0 to change 0 to remove 1 repeated" in preview.text
    assert len(days(site)) == 2

    proponent.only.press(preview, "Confirm and store")
    record = proponent.open(f"{KILN}/records/{days(site)['2025-04-03'].id}")
    assert proponent.client.get(record.link("logs/記録.xlsx")).content == filled.getvalue()


def test_a_file_with_a_bad_row_is_refused_whole_by_its_row(site, proponent):
    rows = "2025-04-03,1000,30,600,1000,0\n2025-04-04,1000,-30,600,1000,0\n"
    preview = proponent.preview("production_april.csv", PRODUCTION + rows)
    assert "logs/production_april.csv, row 3, fuel [kL]" in preview.text
    assert "Confirm and store" not in preview.text

    forced = proponent.client.post(preview.url, data=preview.form("Discard")[0].values)
    assert (forced.status_code, len(days(site))) == (422, 2)


def test_a_file_that_changes_a_record_shows_both_values_and_needs_a_reason(site, proponent, tmp_path):
    content = (tmp_path / "kiln/logs/production.csv").read_text().replace("04-02,1000,29", "04-02,1000,33", 1)
    preview = proponent.preview("production.csv", content)
    assert "<del>29</del> <ins>33</ins>" in preview.response.text

    assert proponent.press(preview, "Replace the stored file").errors.keys() == {"reason"}
    proponent.only.press(preview, "Replace the stored file", reason="Misread")
    assert days(site)["2025-04-02"].values["fuel"] == 33


def test_an_upload_does_not_replace_a_file_that_arrived_after_its_preview(site, proponent):
    mine = proponent.preview("shipments_may.csv", f"{SHIPMENTS}2025-04-08,North,5\n")
    site.user("colleague", "proponent").upload("shipments_may.csv", f"{SHIPMENTS}2025-04-09,North,6\n")
    assert proponent.press(mine, "Confirm and store", reason="Mine").status == 409
    assert listed(site.ledger, "shipments", first="2025-04-08")[0].values["quantity"] == 6


def test_a_retired_file_stops_counting(site, proponent):
    proponent.only.upload("shipments_more.csv", f"{SHIPMENTS}2025-04-08,North,1000\n")
    assert result(site.ledger).credits == 2 * 676
    proponent.only.press(
        f"{KILN}/files", "Retire a file", path="logs/shipments_more.csv", reason="Another plant's"
    )
    assert result(site.ledger).credits == 676


def test_a_correction_needs_a_reason_and_keeps_the_history(site, proponent):
    url = f"{KILN}/records/{days(site)['2025-04-01'].id}"
    refused = proponent.press(url, "Save the correction", fuel="80")
    assert refused.errors.keys() == {"_reason"}

    page = proponent.press(refused, "Save the correction", _reason="The invoice says 80")

    assert "<del>30</del> <ins>80</ins>" in page.response.text
    assert "The invoice says 80" in page.text
    assert result(site.ledger).credits == 606  # 760 − 110 kL / 2,000 t × 2.8 tCO2/kL × 1,000 t


def test_a_withdrawn_record_stops_counting_and_stays_listed(site, proponent):
    record = listed(site.ledger, "shipments")[0].id
    proponent.only.press(f"{KILN}/records/{record}", "Withdraw the record", _reason="Never left the yard")
    assert result(site.ledger).credits == 473  # 700 t × 0.676
    assert "Withdrawn" in proponent.open(f"{KILN}/logs/shipments").text


def test_two_people_editing_one_record_get_a_conflict_and_lose_nothing(site, proponent):
    url = f"{KILN}/records/{days(site)['2025-04-01'].id}"
    mine = proponent.open(url)
    site.user("colleague", "proponent").press(url, "Save the correction", fuel="80", _reason="Invoice")

    # An error of another kind must not use up the conflict.
    mine = proponent.press(mine, "Save the correction", electricity="5")
    conflict = proponent.press(mine, "Save the correction", _reason="Meter")
    assert (conflict.status, "Colleague changed record" in conflict.text) == (409, True)
    assert days(site)["2025-04-01"].values["electricity"] == 600

    proponent.only.press(conflict, "Save the correction")
    values = days(site)["2025-04-01"].values
    assert (values["fuel"], values["electricity"]) == (80, 5)


def test_a_long_log_is_paged_and_every_record_is_on_one_page(site, proponent):
    rows = "".join(f"{date(2025, 4, 5) + timedelta(n // 2)},North,{n + 1}\n" for n in range(114))
    proponent.only.upload("shipments_more.csv", SHIPMENTS + rows)
    pages = [proponent.open(f"{KILN}/logs/shipments")]
    while "Next" in pages[-1].text:
        pages.append(proponent.open(pages[-1].link("Next")))

    numbers = [[text for text, _ in page.anchors if text.startswith("#")] for page in pages]
    assert list(map(len, numbers)) == [50, 50, 20]
    assert len({number for own in numbers for number in own}) == 120


def test_the_overview_holds_the_year_against_the_plan_and_leads_to_missing_days(proponent):
    proponent.only.press(f"{KILN}/settings/idle", "Save", {"sunday": "on", "idle": "2025-04-07 2025/4/8"})
    proponent.only.upload("shipments_more.csv", f"{SHIPMENTS}2025-04-08,North,500\n")

    page = proponent.open(KILN)

    assert "1,014 tCO2e" in page.text  # 1,500 t × 0.676
    assert "against the period's plan 150.0%" in page.text
    assert "10 of 365 days" in page.text
    missing = [url for _, url in page.anchors if "?day=" in url]
    assert [url[-2:] for url in missing] == ["03", "04", "05", "09"]
    assert proponent.open(missing[0]).form("Save the record")[0].values["date"] == "2025-04-03"


def test_the_overview_warns_of_what_a_replaced_file_gains(site, proponent):
    more = f"{SHIPMENTS}2025-04-03,North,300\n2025-04-03,North,300\n2025-04-04,North,500\n".encode()
    assert "removed from the files" not in proponent.open(KILN).text
    import_file(site.ledger, "kiln", "logs/shipments.csv", more, by="sato", reason="weighed again")
    assert "removed from the files or changed there, and that raises the credit" in proponent.open(KILN).text


def test_a_scheduled_run_that_failed_is_told_with_its_reason(site, proponent):
    record_outcome(site.ledger, "kiln", [error("runs.worker-died")], PeriodName("year", 2025), 2025)
    assert "A scheduled run failed" in proponent.open("/").text
    assert message("runs.worker-died").en in proponent.open(KILN).text


def test_what_needs_attention_links_to_its_record(site, proponent):
    proponent.only.press(LOG, "Save the record", DAY | {"fuel": ""})
    page = proponent.open(KILN)
    assert "Blocked" in page.text  # one cell of three is over the 10% that may be filled
    assert proponent.open(page.link("Typed record, Fuel")).url.endswith(f"/{days(site)['2025-04-03'].id}")
