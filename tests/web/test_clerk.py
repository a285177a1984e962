"""A clerk enters records and evidence and nothing else, and an upload adds unless it is told to replace."""

import re
from datetime import date, timedelta

import pytest

from evidence_files import picture
from kiln import PRODUCTION, SHIPMENTS, listed
from sakugen.review.workflow import conflict_of_interest
from sakugen.web import pending_upload
from sakugen.web.context import ProjectContext
from web.visitors import KILN, Page

CONFIRM, REPLACE, SAVE = "Confirm and store", "Replace the stored file", "Save the record"
LOAD = {"date": "2025-04-05", "destination": "North", "quantity": "20"}
MAY = f"{SHIPMENTS}2025-05-01,North,5\n2025-05-02,North,6\n"


def loads(site):
    return [record.values["quantity"] for record in listed(site.ledger, "shipments", last="2026-03-31")]


def send(visitor, page, url=None, **values):
    """Send a page's last form with values that the page does not offer."""
    return Page(visitor.client.post(url or page.url, data=page.forms[-1].values | values))


def test_a_clerks_first_page_is_todays_form_with_the_missing_days(clerk, monkeypatch):
    monkeypatch.setattr(ProjectContext, "today", date(2025, 4, 5))

    page = clerk.open("/")

    assert page.form(SAVE)[0].values["date"] == "2025-04-05"
    assert "days with no record (3) Today4/44/3" in page.text  # the 1st and the 2nd have rows
    figures = {"output": "1000", "fuel": "30", "electricity": "600", "coal_waste": "1000", "carbonate": "0"}
    assert "days with no record (2) Today4/3" in clerk.press(page.link("4/4"), SAVE, figures).text


def test_a_past_years_missing_day_is_listed_until_that_year_is_submitted(
    clerk, proponent, monkeypatch, stub_report_files
):
    monkeypatch.setattr(ProjectContext, "today", date(2026, 6, 1))
    assert "2025-04-03" in dict(clerk.open("/").anchors)
    proponent.only.press(proponent.run(), "Submit for verification")
    days = dict(clerk.open("/").anchors)
    assert ("2025-04-03" in days, "4/3" in days) == (False, True)


def test_a_load_and_its_photograph_are_stored_together_or_not_at_all(site, clerk, proponent):
    form = clerk.open(f"{KILN}/today?log=shipments")
    assert clerk.press(form, SAVE, LOAD, file=("slip.jpg", b"no picture")).errors.keys() == {"file"}
    assert (
        "Choose it again" in clerk.press(form, SAVE, LOAD, quantity="-1", file=("slip.jpg", picture())).text
    )
    assert loads(site) == [300, 300, 400]

    for _ in range(2):  # a double tap
        page = clerk.press(form, SAVE, LOAD, file=("slip.jpg", picture()))

    assert loads(site) == [300, 300, 400, 20]
    assert clerk.client.get(page.link("slip.jpg")).content == picture()
    history = proponent.open(f"{KILN}/history").text
    assert (history.count("After slip.jpg"), "attachments.csv" in history) == (1, False)


def test_a_photograph_that_was_left_out_is_attached_when_the_form_is_sent_again(site, clerk):
    form = clerk.open(f"{KILN}/today?log=shipments")
    assert "No evidence yet" in clerk.press(form, SAVE, LOAD).text
    assert "With evidence" in clerk.press(form, SAVE, LOAD, file=("slip.jpg", picture())).text
    assert loads(site) == [300, 300, 400, 20]


def test_no_link_leads_a_clerk_to_a_refusal_or_to_a_credit(clerk):
    seen, waiting = set(), ["/"]
    while waiting:
        page = clerk.open(waiting.pop())
        assert (page.status, "tCO2e" in page.text) == (200, False), page.url
        for _, url in page.anchors:
            kind = re.sub(r"\d+$|\?.*|(?<=/logs/).*", "", url)
            if kind not in seen and "/templates/" not in url:
                seen.add(kind)
                waiting.append(url)
    assert {f"{KILN}/{name}" for name in ("today", "logs/", "records/", "files", "tokens")} <= seen


def test_a_clerk_corrects_only_what_they_typed_today(site, clerk, proponent, monkeypatch):
    record = clerk.press(f"{KILN}/today?log=shipments", SAVE, LOAD).link("Open this record")
    form = clerk.press(record, "Save the correction", quantity="21", _reason="A slip")
    assert loads(site) == [300, 300, 400, 21]

    with monkeypatch.context() as later:
        later.setattr(ProjectContext, "today", date(2999, 1, 1))
        assert clerk.press(form, "Save the correction", quantity="99", _reason="Later").status == 403
    proponent.only.press(record, "Save the correction", quantity="19", _reason="By the slip")
    assert clerk.press(form, "Save the correction", quantity="99", _reason="Again").status == 403
    assert loads(site) == [300, 300, 400, 19]


def test_a_clerk_neither_sees_nor_revokes_a_proponents_token(clerk, proponent):
    proponent.token()
    digest = proponent.open(f"{KILN}/tokens").form("Revoke")[1]["value"]
    page = clerk.open(f"{KILN}/tokens")

    assert "Revoke" not in page.text
    assert send(clerk, page, revoke=digest).status == 404


def test_a_file_under_last_months_name_adds_and_so_does_that_file_once_it_has_grown(site, clerk):
    assert "is added as shipments_2.csv" in clerk.preview("shipments.csv", MAY).text
    clerk.only.upload("shipments.csv", MAY)
    clerk.only.upload("shipments.csv", f"{MAY}2025-05-02,North,7\n")

    assert loads(site) == [300, 300, 400, 5, 6, 7]


def test_replacing_is_a_separate_choice_that_says_how_many_records_would_go(site, proponent):
    page = proponent.preview("shipments.csv", MAY)

    assert "Stored records that would go: 6." in page.text  # three loads in each of two years
    assert proponent.press(page, REPLACE).errors.keys() == {"reason"}
    proponent.only.press(page, REPLACE, reason="The first file was another plant's")
    assert loads(site) == [5, 6]


def test_a_mended_file_replaces_its_own_earlier_edition_and_never_counts_twice(site, proponent):
    proponent.only.upload("shipments.csv", MAY)

    page = proponent.preview("shipments.csv", MAY.replace(",6", ",60"))

    assert "would remove 0 of the stored records and change 1" in page.text
    assert CONFIRM not in page.text
    proponent.only.press(page, REPLACE, reason="By the slip")
    assert loads(site) == [300, 300, 400, 5, 60]


def test_a_proponent_may_keep_two_files_that_share_a_name_and_a_day(site, proponent):
    page = proponent.preview("shipments.csv", f"{SHIPMENTS}2025-04-04,South,7\n")
    proponent.only.press(proponent.press(page, "Keep both files"), CONFIRM)

    assert loads(site) == [300, 300, 400, 7]


def test_a_clerk_cannot_replace_retire_or_settle(site, clerk):
    page = clerk.preview("shipments.csv", f"{SHIPMENTS}2025-04-04,North,4000\n")

    assert "Only a proponent can replace a file" in page.text
    assert send(clerk, page, _action="add", reason="Why not").status == 422
    for action in ("confirm", "keep_both", "answer", "undo"):
        assert send(clerk, page, _action=action, reason="Why not").status == 403
    retiring = {"_action": "retire", "path": "logs/production.csv", "reason": "Why not"}
    assert send(clerk, page, f"{KILN}/files", **retiring).status == 403
    for folder in ("plan", "settings", "evidence"):
        assert clerk.preview("project.toml", "x", folder).status == 422
    assert loads(site) == [300, 300, 400]


@pytest.mark.parametrize("bad", ["-1", "much"])
def test_a_refused_upload_still_shows_its_counts(clerk, bad):
    rows = f"2025-04-01,1000,30,600,1000,0\n2025-05-01,9,1,5,9,0\n2025-05-02,9,{bad},5,9,0\n"

    page = clerk.preview("production_may.csv", PRODUCTION + rows)

    assert CONFIRM not in page.text
    assert re.search(r"\d+ to add.*to mend", page.text)[0] == "1 to add 0 to change 1 repeated 1 to mend"


def test_a_clerk_passes_an_upload_on_and_it_waits_for_a_proponent(
    site, clerk, proponent, verifier, monkeypatch
):
    preview = clerk.preview("shipments.csv", f"{SHIPMENTS}2025-04-04,North,40\n")
    assert "waits for a proponent" in clerk.press(preview, "Pass it on to a proponent").text
    monkeypatch.setattr(pending_upload, "_LIFETIME", timedelta(days=-1))
    clerk.only.upload("shipments_may.csv", MAY)  # this deletes the uploads that have expired
    link = proponent.open(KILN).link("Open its preview")
    assert [user.open(link).status for user in (clerk, verifier)] == [404, 403]
    assert proponent.client.get(proponent.open(link).link("Download")).text.endswith("North,40\n")

    proponent.only.upload("shipments.csv", f"{SHIPMENTS}2025-04-04,North,4\n", reason="By the slip")
    conflict = proponent.press(link, REPLACE, reason="By the invoice")
    assert (conflict.status, 40 in loads(site)) == (409, False)
    assert "waits for a proponent" not in proponent.press(conflict, REPLACE).text
    assert sorted(loads(site)) == [5, 6, 40]


def test_a_file_that_was_passed_on_names_its_clerk_who_can_then_not_verify(site, clerk, proponent):
    preview = clerk.preview("shipments.csv", f"{SHIPMENTS}2025-04-04,North,40\n")
    clerk.only.press(preview, "Pass it on to a proponent")
    proponent.only.press(proponent.open(KILN).link("Open its preview"), REPLACE, reason="By the invoice")

    record = listed(site.ledger, "shipments")[0].id
    for page in ("files", "history", "logs/shipments", f"records/{record}"):
        assert "Clerk (stored by Proponent)" in proponent.open(f"{KILN}/{page}").text
    with site.ledger.reading() as session:
        assert [error.code for error in conflict_of_interest(session, "kiln", "clerk")] == ["own-data"]


def test_a_command_makes_a_user_a_clerk(proponent, cli):
    assert cli("role", "kiln", "proponent", "clerk").code == 0
    assert proponent.open(f"{KILN}/settings").status == 403
