"""The verification report: its draft, its signature, and what it says."""

import io
import json
from dataclasses import asdict

import pytest
import sqlalchemy as sa
from pypdf import PdfReader

from kiln import listed
from sakugen.ledger.chain import audit
from sakugen.ledger.sign_offs import signed_runs
from sakugen.review import signed_report
from web.visitors import KILN, report

pytestmark = pytest.mark.usefixtures("stub_report_files")
FIRST = f"{KILN}/years/2025/1"
FORM = f"{FIRST}/verification"


@pytest.fixture
def untypeset(monkeypatch):
    """Store a report as its text, which is quicker to make and to search than a PDF."""
    monkeypatch.setattr(signed_report, "pdf", lambda d: json.dumps(asdict(d), ensure_ascii=False).encode())


@pytest.fixture(autouse=True)
def submitted(proponent):
    proponent.only.press(proponent.run(), "Submit for verification")


def downloaded(visitor, page=FIRST, link="Verification report, in English"):
    return visitor.client.get(visitor.open(page).link(link))


def entered(verifier, form):
    values = verifier.open(form).form("Save the draft")[0].values
    return {name: text for name, text in values.items() if text and name[0] != "_"}


def signed_credits(site):
    with site.ledger.reading() as session:
        return [run.credits for run in signed_runs(session, "kiln")]


def restate(site, proponent):
    """80 kL on the first day makes 606 credits."""
    url = f"{KILN}/records/{listed(site.ledger, 'production')[0].id}"
    proponent.only.press(url, "Save the correction", fuel="80", _reason="The invoice")
    proponent.only.press(proponent.run(), "Submit for verification")


def test_a_signed_report_has_every_part_in_both_languages(site, proponent, verifier):
    verifier.only.press(
        f"{KILN}/findings", "Raise it", kind="CL", year="2025", about="report:", text="Which scale?"
    )
    proponent.client.post(f"{KILN}/findings/1", data={**csrf(proponent), "text": "The north one."})
    verifier.client.post(f"{KILN}/findings/1/closure", data={**csrf(verifier), "text": "Seen."})
    entries = report(team="#panic() <b>A leader</b>")
    verifier.only.press(FORM, "Sign the report", **entries)
    assert signed_credits(site) == [676]
    typed = [text for name, text in entries.items() if name not in ("assurance", "visit", "opinion")]
    shown = {
        "English": ["Verified credits 676", "Unmodified opinion", "Reasonable assurance", "No second factor"],
        "Japanese": ["検証済みのクレジット量 676", "無限定適正意見", "合理的保証", "二要素認証なし"],
    }
    for language, words in shown.items():
        content = downloaded(proponent, link=f"Verification report, in {language}").content
        text = "".join("".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())
        for expected in (*words, *typed, "Which scale?", "The north one.", "Seen.", "33.800", "bundle.zip"):
            assert expected.replace(" ", "") in text  # 33.8 t is 5% of 676
        assert not any(mark in text for mark in ("DRAFT", "未署名"))
        first_page = "".join(PdfReader(io.BytesIO(content)).pages[0].extract_text().split())
        assert {"English": "draftmethodology", "Japanese": "方法論の草案"}[language] in first_page


def csrf(visitor):
    return {"_csrf": visitor.open("/login").form("Log in")[0].values["_csrf"]}


def test_nothing_is_filled_in_and_an_incomplete_report_stays_a_draft(site, verifier, untypeset):
    assert entered(verifier, FORM) == {}
    assert verifier.press(FORM, "Sign the report", **report("")).errors.keys() == {"opinion"}
    assert verifier.press(FORM, "Sign the report", **report("modified", reasons="")).errors.keys() == {
        "reasons"
    }
    assert signed_credits(site) == []
    draft = downloaded(verifier, FORM, "Saved draft, in English").text
    assert all(words in draft for words in ("DRAFT", "Claimed credits", "Example Assurance", "Not stated"))
    assert "Verified credits" not in draft


@pytest.mark.parametrize(("opinion", "credits"), [("modified", [676]), ("adverse", []), ("disclaimed", [])])
def test_only_a_favourable_opinion_signs_credits_off(site, verifier, untypeset, opinion, credits):
    verifier.only.press(FORM, "Sign the report", **report(opinion))
    text = downloaded(verifier).text
    assert signed_credits(site) == credits
    assert ("Verified credits" in text, "No credits are verified" in text) == (bool(credits), not credits)
    assert "Two slips are missing." in text


def test_an_open_car_stops_a_sign_off_but_no_adverse_opinion(site, proponent, verifier, untypeset):
    verifier.only.press(
        f"{KILN}/findings", "Raise it", kind="CAR", year="2025", about="report:", text="Wrong."
    )
    assert "still open" in verifier.press(FORM, "Sign the report", **report()).text
    verifier.only.press(FORM, "Sign the report", **report("adverse"))
    proponent.only.press(FIRST, "Submit for verification")
    assert "Adverse opinion" in downloaded(proponent).text
    assert "opinion" not in entered(verifier, FORM)


def test_a_draft_carries_over_without_what_belongs_to_its_revision_or_period(site, proponent, verifier):
    verifier.only.press(FORM, "Save the draft", **report("modified"))
    assert entered(verifier, FORM) == report("modified")
    assert entered(site.user("colleague", "verifier"), FORM) == {}
    restate(site, proponent)
    of_revision = entered(verifier, f"{KILN}/years/2025/2/verification")
    assert report().keys() - of_revision.keys() == {"opinion", "wording", "reasons"}
    proponent.only.run(2026)
    assert entered(verifier, f"{KILN}/years/2026/1/verification").keys() == {"body", "standard"}


def test_what_was_signed_never_changes(site, proponent, verifier, untypeset):
    verifier.only.press(FORM, "Sign the report", **report())
    signed = downloaded(proponent).content
    verifier.only.press(FORM, "Save the draft", **report("adverse", body="Another body"))
    verifier.only.press(
        f"{KILN}/findings", "Raise it", kind="FAR", year="2025", about="report:", text="Later."
    )
    restate(site, proponent)
    verifier.only.press(f"{KILN}/years/2025/2/verification", "Sign the report", **report())
    assert (
        downloaded(proponent).content
        == proponent.client.get(f"{FIRST}/files/statement.pdf").content
        == signed
    )
    assert "replace the 676 tCO2e" in downloaded(proponent, f"{KILN}/years/2025/2").text
    with site.ledger.writing("test") as session:
        session.connection().execute(sa.text("DROP TRIGGER blob_update"))
        session.connection().execute(
            sa.text("UPDATE blob SET content = x'00' WHERE content = :c"), {"c": signed}
        )
        assert [fault.code for fault in audit(session).faults] == ["file-damaged"]


def test_a_new_statement_or_contact_makes_a_revision_until_the_period_is_signed(
    proponent, verifier, untypeset
):
    proponent.only.press(f"{KILN}/settings/reports", "Save", {"reports.2026.deviations": "None."})
    assert "/2025/1" in proponent.run().url
    proponent.only.press(f"{KILN}/settings/reports", "Save", {"reports.2025.deviations": "None."})
    assert "data have changed" in verifier.press(FORM, "Sign the report", **report()).text
    proponent.only.press(proponent.run(), "Submit for verification")
    verifier.only.press(f"{KILN}/years/2025/2/verification", "Sign the report", **report())
    proponent.only.press(f"{KILN}/settings/application", "Save", {"application.contact.name": "A successor"})
    assert "/2025/2" in proponent.run().url


def test_an_unfinished_sample_is_printed_and_needs_a_basis_for_the_opinion(verifier, untypeset):
    verifier.only.press(f"{FIRST}/sample", "Draw the sample")
    assert verifier.press(FORM, "Sign the report", **report()).errors.keys() == {"reasons"}
    verifier.only.press(FORM, "Sign the report", **report(reasons="We traced every invoice."))
    assert "The sample is not finished" in downloaded(verifier).text


def examine_largest_shipment(verifier, shown):
    """It is recorded as 400 t. Each tonne earns 0.676 tCO2, and the threshold is 33.8 tCO2."""
    drawn = verifier.press(f"{FIRST}/sample", "Draw the sample")
    verifier.only.press(drawn.link("1. Shipments"), "Save this figure", shown=shown)


def first_page(visitor):
    return json.dumps(json.loads(downloaded(visitor).text)["summary"])


def sign_briefly(verifier, **fields):
    return verifier.press(FIRST, "Sign off revision 1", statement="Fairly stated.", **fields)


def short_statement(visitor):
    content = visitor.client.get(f"{FIRST}/files/statement.pdf").content
    return " ".join(PdfReader(io.BytesIO(content)).pages[0].extract_text().split())


def test_a_known_material_overstatement_needs_a_modified_opinion(site, verifier, untypeset):
    examine_largest_shipment(verifier, "300")
    basis = "We traced every invoice."
    for refused in (
        verifier.press(FORM, "Sign the report", **report(reasons=basis)),
        sign_briefly(verifier, reasons=basis),
    ):
        assert refused.status == 409
        assert all(words in refused.text for words in ("67.600 tCO2e", "33.800 tCO2e", "Raise a CAR"))
    assert signed_credits(site) == []
    verifier.only.press(FORM, "Sign the report", **report("modified"))
    assert "67.600 tCO2e is not corrected" in first_page(verifier)
    assert "an excess of 33.800 tCO2e" in first_page(verifier)


def test_a_known_material_understatement_is_stated_and_stops_nothing(verifier, untypeset):
    examine_largest_shipment(verifier, "500")
    verifier.only.press(FORM, "Sign the report", **report(reasons="請求書を全件確認した。"))
    assert "known understatement of 67.600 tCO2e" in first_page(verifier)


def test_a_placeholder_is_no_basis(site, verifier, untypeset):
    verifier.only.press(f"{FIRST}/sample", "Draw the sample")
    for basis in ("-", "N/A", "特になし", "xxxxxxxx", "1234567"):
        for opinion in ("unmodified", "modified"):
            assert (
                "reasons" in verifier.press(FORM, "Sign the report", **report(opinion, reasons=basis)).errors
            )
        assert "reasons" in sign_briefly(verifier, reasons=basis).errors
    assert signed_credits(site) == []


def test_a_short_sign_off_needs_a_basis_for_an_unfinished_sample_and_prints_both(site, verifier):
    examine_largest_shipment(verifier, "390")
    assert sign_briefly(verifier).errors.keys() == {"reasons"}
    sign_briefly(verifier, reasons="We traced every invoice.")
    assert signed_credits(site) == [676]
    text = short_statement(verifier)
    for words in ("We traced every invoice.", "not finished", "Items examined: 1 of", "6.760 tCO2e known"):
        assert words in text


def test_a_short_rejection_needs_no_basis_and_states_the_excess(verifier):
    examine_largest_shipment(verifier, "300")
    verifier.only.press(FIRST, "Reject", statement="Wrong.")
    assert "67.600 tCO2e is not corrected" in short_statement(verifier)


def test_a_program_signs_off_a_revision_with_no_sample_as_it_did_in_the_first_release(site, verifier):
    verifier.client.post(f"{FIRST}/decision", data={**csrf(verifier), "_action": "signed", "statement": "OK"})
    assert signed_credits(site) == [676]
    assert "No statistical sample was drawn" in short_statement(verifier)


@pytest.mark.parametrize(("reviewer", "is_named"), [("", False), ("なし", False), ("田中", True)])
def test_the_first_page_says_if_there_is_no_sample_or_no_reviewer(verifier, untypeset, reviewer, is_named):
    verifier.only.press(FORM, "Sign the report", **report(reviewer=reviewer))
    assert "No statistical sample was drawn" in first_page(verifier)
    assert ("No independent reviewer is named" in first_page(verifier)) != is_named


def test_the_report_names_its_times_records_counts_and_files_for_an_outside_reader(
    site, verifier, untypeset, monkeypatch
):
    monkeypatch.setattr("sakugen.ledger.chain.utc_timestamp", lambda: "2026-12-24T23:26:00+00:00")
    about = f"record:{listed(site.ledger, 'production')[0].id}"
    verifier.only.press(
        f"{KILN}/findings?about={about}", "Raise it", kind="FAR", year="2025", text="Keep it."
    )
    drawn = verifier.press(f"{FIRST}/sample", "Draw the sample", expected="20")
    verifier.only.press(FORM, "Sign the report", **report("modified"))
    text = downloaded(verifier).text
    for shown in (text, drawn.text):
        assert "2026-12-25 08:26 ·" in shown
        assert (shown.count("Asia/Tokyo"), shown.count("2026-12-24 23:26")) == (1, 0)
    for words in ("· Production 2025-04-01 ·", '"0 of ', "20% of the threshold", "report.pdf (English)"):
        assert words in text
