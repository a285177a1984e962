"""A verifier's work in the app's pages. The rules alone are tested in tests/review."""

import io
import re
from datetime import date

import pytest
from pypdf import PdfReader

from kiln import SHIPMENTS, listed
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger import chain
from sakugen.ledger.revisions import run_of
from sakugen.ledger.sign_offs import signed_off
from sakugen.plugins import load
from sakugen.runs import snapshot
from sakugen.web.context import ProjectContext
from web.visitors import KILN

pytestmark = pytest.mark.usefixtures("stub_report_files")
FIRST = f"{KILN}/years/2025/1"


def submit(proponent, year=2025):
    proponent.only.press(proponent.run(year), "Submit for verification")


def sign(verifier, page=FIRST, revision=1):
    return verifier.press(page, f"Sign off revision {revision}", statement="Fairly stated.")


def is_signed(site, revision=1):
    with site.ledger.reading() as session:
        return signed_off(session, run_of(session, "kiln", PeriodName("year", 2025), revision)) is not None


def raise_finding(verifier, kind, text="Show the invoice.", about="report:"):
    return verifier.press(f"{KILN}/findings", "Raise it", kind=kind, year="2025", about=about, text=text)


def correct_fuel(site, proponent, fuel="80"):
    """80 kL on the first day makes 110 kL, 154 t of project emissions and 606 credits."""
    url = f"{KILN}/records/{listed(site.ledger, 'production')[0].id}"
    proponent.only.press(url, "Save the correction", fuel=fuel, _reason="The invoice")


def statement(visitor, revision=FIRST):
    content = visitor.client.get(visitor.open(revision).link("Verification statement")).content
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def test_a_figure_leads_to_the_record_and_file_that_the_revision_used(site, proponent, verifier, tmp_path):
    proponent.only.run()
    correct_fuel(site, proponent)

    page = verifier.open(FIRST)
    for link in ("676", "ER ", "PE ", "PE_f ", "PFC "):
        page = verifier.open(page.link(link))
    assert "PFC = 0.0295 kL/t" in page.text
    assert "math" in page.tags
    record = verifier.open(verifier.open(page.link("Fuel")).link("logs/production.csv, row 2"))

    assert "Registered Superseded Used in the revision" in record.text
    original = verifier.client.get(record.link("logs/production.csv"))
    assert original.content == (tmp_path / "kiln/logs/production.csv").read_bytes()


def test_a_figure_leads_to_its_parameter_as_it_then_was(proponent, verifier):
    proponent.only.press(f"{KILN}/parameters/CE", "Save", {"source-0": "evidence/note.md"})
    proponent.only.run()
    proponent.only.press(f"{KILN}/parameters/CE", "Save", {"value-0": "900"})

    page = verifier.open(f"{FIRST}/figures/CE")

    assert "CE = 0.8 tCO2/t" in page.text
    assert verifier.client.get(page.link("evidence/note.md")).text == "Invented.\n"
    raising = verifier.open(page.link("Raise a finding"))
    assert re.search(r"Parameter .*\(CE\)", verifier.press(raising, "Raise it", text="Which table?").text)


def test_a_deficit_brought_forward_leads_to_the_year_that_made_it(site, proponent, verifier):
    correct_fuel(site, proponent, "570")  # 600 kL emit 840 t, against a reference of 760 t
    page = proponent.run(2026)
    assert "596 tCO2e Creditable" in page.text
    assert "Emission reduction 676.000 tCO2e Deficit brought forward 80.000" in page.text
    opening = verifier.open(verifier.open(page.link("596")).link("opening_deficit"))
    for url in (page.link("80.000"), opening.link("Year 2025: deficit")):
        figure = verifier.open(url).text
        assert "This figure is of year 2025" in figure
        assert "deficit = 80 tCO2" in figure
    assert "0 tCO2e No credits Draft" in proponent.run().text


def test_two_verifiers_share_the_checking_list(site, proponent, verifier):
    proponent.only.run()
    second, url = site.user("second", "verifier"), f"{FIRST}/checks"
    theirs = second.open(url)
    verifier.only.press(url, "Save the ticks", {"now-0": "on", "now-1": "on"})
    second.only.press(theirs, "Save the ticks", {"now-2": "on"})
    page = verifier.press(url, "Save the ticks", {"now-1": ""})
    assert [name for name in page.form("Save the ticks")[0].values if "now" in name] == ["now-0", "now-2"]


@pytest.mark.parametrize("kind", ["CAR", "CL"])
def test_an_open_car_or_cl_stops_the_sign_off_until_the_verifier_closes_it(site, proponent, verifier, kind):
    submit(proponent)
    finding = raise_finding(verifier, kind).url
    proponent.only.press(finding, "Reply", text="It is in the evidence.")
    refused = sign(verifier)
    assert (refused.status, is_signed(site)) == (409, False)
    assert f"still open: {kind} 1" in refused.text

    verifier.only.press(finding, "Close with this message", text="Seen.")
    verifier.only.press(refused, "Sign off revision 1")

    assert is_signed(site)
    assert "Credits signed off: 676" in proponent.open("/").text
    text = statement(proponent)
    for words in (
        "676",
        "Fairly stated.",
        f"{kind} 1",
        "Show the invoice.",
        "It is in the evidence.",
        "Seen.",
    ):
        assert words in text


def test_a_far_lets_the_year_be_signed_and_reappears_in_the_next(site, proponent, verifier):
    submit(proponent)
    finding = raise_finding(verifier, "FAR", "Calibrate the meter.").url
    sign(verifier)
    verifier.only.press(finding, "Close with this message", text="Promised.")

    assert is_signed(site)
    for page in (proponent.run(2026), proponent.open(f"{KILN}?year=2026")):
        assert "FAR 1 Closed From 2025" in page.text
        assert "Calibrate the meter." in page.text


def test_a_blocked_year_cannot_be_signed_off(site, proponent, verifier):
    proponent.only.press(f"{KILN}/eligibility/use", "Save", met="")
    assert "cannot be signed off" in proponent.run().text
    submit(proponent)
    assert "is blocked, and cannot be signed off" in sign(verifier).text
    assert not is_signed(site)


@pytest.mark.parametrize("way", ["entry", "gateway", "parameter"])
def test_whoever_entered_data_cannot_sign_off_even_as_a_verifier(site, proponent, way):
    turncoat, load = (
        site.user("turncoat", "proponent"),
        {"date": "2025-05-01", "destination": "N", "quantity": 5},
    )
    if way == "entry":
        turncoat.only.press(f"{KILN}/logs/shipments", "Save the record", load)
    elif way == "gateway":
        headers = turncoat.token() | {"Idempotency-Key": "1"}
        turncoat.client.post(f"/api/v1{KILN}/logs/shipments", json=load, headers=headers)
    else:
        turncoat.only.press(f"{KILN}/parameters/CE", "Save", {"value-0": "900"})
    submit(proponent)
    site.user("admin", admin=True).press("/users/turncoat", "Save", {"role-kiln": "verifier"})

    assert "turncoat has entered data" in sign(turncoat).text
    assert not is_signed(site)


def test_next_years_records_do_not_stand_in_the_way(site, proponent, verifier):
    submit(proponent)
    proponent.only.upload("shipments_2026.csv", f"{SHIPMENTS}2026-05-01,North,5\n")
    assert "Data changed" not in proponent.open("/").text
    assert "still its latest revision" in proponent.run().text
    sign(verifier)
    assert is_signed(site)


def test_a_rejected_revision_has_a_statement_and_can_be_submitted_again(site, proponent, verifier):
    submit(proponent)
    assert verifier.press(FIRST, "Reject").errors.keys() == {"statement"}
    verifier.only.press(FIRST, "Reject", statement="No invoices were shown.")
    assert all(words in statement(proponent) for words in ("Rejected", "No invoices were shown."))

    proponent.only.press(FIRST, "Submit for verification", note="They are there now.")
    sign(verifier)
    assert is_signed(site)


def test_a_later_correction_makes_a_new_revision_and_leaves_the_signed_one_alone(site, proponent, verifier):
    submit(proponent)
    sign(verifier)
    text, bundle = statement(verifier), verifier.client.get(f"{FIRST}/files/bundle.zip").content

    correct_fuel(site, proponent)
    for url in ("/", KILN, f"{KILN}/years"):
        assert "revision 1 Signed off Data changed since" in verifier.open(url).text
    raise_finding(verifier, "CL")
    second = proponent.run()

    assert "606 tCO2e Creditable Draft" in second.text
    assert "676 tCO2e Creditable Signed off" in verifier.open(FIRST).text
    assert statement(verifier) == text
    assert verifier.client.get(f"{FIRST}/files/report.pdf?lang=ja").content.endswith(b"676 ja")
    assert verifier.client.get(f"{FIRST}/files/bundle.zip?lang=ja").content == bundle
    portfolio = proponent.open("/").text
    assert "Credits signed off: 676" in portfolio
    assert "revision 1 Signed off 676 tCO2e Year 2025, revision 2 Draft 606" in portfolio


def test_a_correction_to_an_earlier_year_is_told_in_the_later_one(site, proponent):
    for year in (2025, 2026):
        proponent.only.run(year)
    correct_fuel(site, proponent)
    page = proponent.run(2026)
    assert "The data of year 2025 have changed since its revision 1" in page.text
    assert "credits of year 2025: 676 → 606" in proponent.open(page.link("What changed")).text


def test_a_revision_of_a_running_year_says_so_for_good(proponent, verifier, monkeypatch):
    monkeypatch.setattr(
        chain, "utc_timestamp", lambda: "2026-03-31T14:00:00+00:00"
    )  # the year's last hour in Japan
    submit(proponent)
    monkeypatch.setattr(ProjectContext, "today", date(2026, 6, 1))
    for text in (sign(verifier).text, statement(verifier)):
        assert "made on 2026-03-31, before its period was over" in text


def test_the_portfolio_outlives_a_projects_plugin(site, proponent, monkeypatch):
    proponent.only.run()
    correct_fuel(site, proponent)
    monkeypatch.setattr(snapshot, "read_stored", lambda *_: load("uninstalled"))
    assert "Draft Data changed since 676" in proponent.open("/").text


def test_a_note_to_the_verifier_outlives_a_refused_submission(site, proponent):
    page = proponent.run()
    correct_fuel(site, proponent)
    refused = proponent.press(page, "Submit for verification", note="See the invoices.")
    assert refused.status == 409
    assert refused.form("Submit for verification")[0].values["note"] == "See the invoices."


def test_the_changes_between_any_two_revisions_are_told_in_tonnes(site, proponent, verifier):
    for fuel in ("80", "130"):
        proponent.only.run()
        correct_fuel(site, proponent, fuel)
    page = verifier.open(proponent.run().link("What changed"))

    # Each 50 kL more is 50 / 2,000 t × 2.8 tCO2/kL × 1,000 t.
    assert "-70.000" in page.text
    assert "Fuel: 80 kL → 130 kL" in page.text
    from_first = verifier.open(page.link("Since 1"))
    assert "676 → 536" in from_first.text
    assert "Fuel: 30 kL → 130 kL" in from_first.text
