"""The application's particulars, and the download of a scheme's forms."""

import io

import openpyxl
import pytest

from kiln import registered
from solar_club import solar_club
from web.visitors import KILN

CLUB = "/projects/club"


@pytest.fixture
def coordinator(site, tmp_path):
    registered(site.ledger, solar_club(tmp_path / "club"))
    return site.user("coordinator", "proponent", projects=("club",))


def downloaded(visitor, page, sheet):
    content = visitor.client.get(page.link("Values for the scheme's forms")).content
    return [row[1] for row in openpyxl.load_workbook(io.BytesIO(content))[sheet].iter_rows(values_only=True)]


def test_the_forms_take_particulars_that_are_entered_after_a_run_without_outdating_it(coordinator):
    revision = coordinator.run(project=CLUB)
    typed = {"application.verifier": "Example Audit", "application.planned_members.2025": "30"}
    assert coordinator.press(f"{CLUB}/settings/application", "Save", typed).status == 200
    assert "Example Audit" in downloaded(coordinator, revision, "認証申請書")
    assert 30 in downloaded(coordinator, coordinator.open(f"{CLUB}/plan"), "【HP公開】4.排出削減計画")
    assert coordinator.run(project=CLUB).url.partition("?")[0] == revision.url.partition("?")[0]


def test_one_person_cannot_be_both_data_manager_and_monitoring_officer(coordinator):
    typed = {"application.data_manager.name": "森 一", "application.monitoring_officer.name": "森　一"}
    page = coordinator.press(f"{CLUB}/settings/application", "Save", typed)
    assert page.status == 422
    assert "must be different people" in page.text


def test_a_scheme_without_forms_offers_none(proponent):
    revision = proponent.run()
    assert "scheme's forms" not in revision.text + proponent.open(f"{KILN}/plan").text
    for url in ("/plan/forms.xlsx", "/years/2025/1/files/forms.xlsx"):
        assert proponent.open(KILN + url).status == 404


def test_only_the_projects_own_people_get_its_forms(site, coordinator, proponent):
    auditor = site.user("auditor", "verifier", projects=("club",))
    assert auditor.client.get(f"{CLUB}/plan/forms.xlsx").content.startswith(b"PK")
    assert proponent.client.get(f"{CLUB}/plan/forms.xlsx").status_code == 404
