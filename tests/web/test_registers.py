"""The record pages of a register, which has no dates, and of a log of spans."""

import shutil
from datetime import date

import pytest

from kiln import listed, registered
from sakugen.plugins import load
from sakugen.web.context import ProjectContext

CLUB = "/projects/solar-example"
MEMBER = {"member": "S100", "joined": "2025-06-01", "started": "2025-05-01", "capacity": "5"}
MEMBER |= {"sector": "household", "meter": "after", "battery": "0"}
BILL = {"date": "2025-06-01", "to": "2025-06-30", "member": "S100", "generated": "500", "exported": "300"}


@pytest.fixture
def coordinator(site, tmp_path, monkeypatch):
    monkeypatch.setattr(ProjectContext, "today", date(2026, 5, 1))
    registered(site.ledger, shutil.copytree(load("jcredit_solar").example, tmp_path / "club"))
    return site.user("coordinator", "proponent", projects=("solar-example",))


def test_a_member_is_entered_before_its_bills_and_has_a_page_of_its_own(site, coordinator):
    def save(log, values):
        return coordinator.press(f"{CLUB}/logs/{log}", "Save the record", values).text

    assert "S100 is not in Members" in save("generation", BILL)
    assert "The record is saved" in save("members", MEMBER)
    assert "The record is saved" in save("generation", BILL)
    assert "overlaps 2025-06-01 to 2025-06-30" in save("generation", BILL | {"date": "2025-06-30"})

    record = listed(site.ledger, "members", "solar-example")[-1]
    page = coordinator.open(f"{CLUB}/records/{record.id}")
    assert "2025-05-01" in page.text


@pytest.mark.usefixtures("stub_report_files")
def test_a_registers_dates_are_shown_as_dates_on_a_figures_page(coordinator):
    revision = coordinator.run(2025, CLUB).url.partition("?")[0]
    assert "2025-11-20" in coordinator.open(f"{revision}/figures/earns_until").text
