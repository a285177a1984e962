"""The pages and the API of a period of 18 months, in which the kiln earns 676 credits twice."""

from datetime import date

import pytest

from sakugen.web.context import ProjectContext
from web.visitors import KILN

pytestmark = pytest.mark.usefixtures("stub_report_files")
FORM, API = f"{KILN}/settings/periods", f"/api/v1{KILN}"


@pytest.fixture
def revision(proponent):
    assert proponent.press(FORM, "Save", period_ends="2026/9/30").status == 200
    return proponent.run("period 1")


def test_a_period_is_run_shown_with_its_windows_and_then_held_by_its_submission(
    revision, proponent, verifier
):
    assert revision.url.startswith(f"{KILN}/periods/1/1")
    assert "1,352 tCO2e" in revision.text
    assert "2026-04-01 to 2026-09-30 676.000 676" in revision.text
    overview = proponent.open(f"{KILN}?period=1")
    assert "1,352 tCO2e" in overview.text
    assert overview.response.text.count('<span class="day recorded"') == 4  # 1 and 2 April of each year
    proponent.only.press(revision, "Submit for verification")
    assert "period 1 is submitted" in proponent.press(FORM, "Save", period_ends="").errors["period_ends"]
    assert proponent.press(FORM, "Save", period_ends="2026-09-30\r\n2026-12-31").status == 200
    assert "Signed off" in verifier.press(revision.url, "Sign off revision 1", statement="Fair.").text
    assert verifier.client.get(f"{KILN}/periods/1/1/files/statement.pdf").content.startswith(b"%PDF")


@pytest.mark.parametrize(
    ("field", "typed"),
    [("period_ends", "September"), ("period_ends", "2031-03-31"), ("methodology_version", "0.1")],
)
def test_the_form_refuses_a_wrong_value_beside_its_field(proponent, field, typed):
    assert proponent.press(FORM, "Save", {field: typed}).errors.keys() == {field}


def test_a_sum_leads_to_each_piece_and_on_to_its_records(revision, proponent):
    page = proponent.open(revision.link("1,520.000"))  # the reference emissions
    page = proponent.open(next(url for text, url in page.anchors if "2026-04-01 to 2026-09-30" in text))
    for name in ("C ", "P ", "Quantity"):
        page = proponent.open(page.link(name))
    assert "2026-04-04" in page.text
    assert "2025-04-04" not in page.text
    for below in ("figures/PFC", "figures/credits", "checks"):
        assert proponent.open(f"{KILN}/periods/1/1/{below}").status == 200


def test_the_api_gives_a_period_by_number_and_a_year_only_while_it_is_one(proponent):
    proponent.only.run(2025)
    token = proponent.token()

    def get(path):
        return proponent.client.get(f"{API}/{path}", headers=token)

    assert get("periods/1").json() == get("years/2025").json()
    proponent.only.press(FORM, "Save", period_ends="2026-09-30")
    assert (get("periods/1").status_code, get("years/2025").status_code) == (404, 404)
    assert "Its days belong to period 1" in get("years/2025").text
    assert get("years/2025?revision=1").json()["current"] is False
    proponent.only.run("period 1")
    assert [window["credits"] for window in get("periods/1").json()["windows"]] == [676, 0, 676]


def test_a_revision_keeps_its_address_when_its_period_is_gone(revision, proponent):
    proponent.only.press(FORM, "Save", period_ends="")
    proponent.only.run(2025)
    page = proponent.open(revision.url)
    assert "1,352 tCO2e" in page.text
    assert "count in no total" in page.text
    assert "Period 1, revision 1" in proponent.open(f"{KILN}/years").text
    assert "Period 1" not in proponent.open("/").text


def test_an_overview_warns_only_of_its_own_days_and_points_to_the_other_period(proponent, monkeypatch):
    """The kiln has rows for 1 and 2 April of each year, and is idle from then until 30 March."""
    proponent.only.press(f"{KILN}/settings/idle", "Save", idle="2025-04-03 2026-03-30")
    monkeypatch.setattr(ProjectContext, "today", date(2026, 4, 10))

    first, second = (proponent.open(f"{KILN}?period={number}") for number in (1, 2))

    warnings = [
        page.text.partition("Needs attention")[2].partition("See what")[0] for page in (first, second)
    ]
    assert [("2026-03-31" in text, "2026-04-03" in text) for text in warnings] == [
        (True, False),
        (False, True),
    ]
    assert first.link("See what needs attention in year 2026") == f"{KILN}?period=2"
    assert second.link("See what needs attention in year 2025") == f"{KILN}?period=1"
