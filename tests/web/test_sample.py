"""A verifier's sample in the app's pages. Its arithmetic is tested in tests/analysis.

The kiln's few records are large, so nearly all are taken with certainty. A tonne shipped earns 0.676 tCO2.
"""

import re

import pytest

from evidence_files import PDF
from kiln import listed
from sakugen.ledger.chain import audit, events
from web.visitors import KILN

pytestmark = pytest.mark.usefixtures("stub_report_files")
FIRST, SECOND = f"{KILN}/years/2025/1/sample", f"{KILN}/years/2025/2/sample"
LARGEST_SHIPMENT = "1. Shipments"


def submit(proponent):
    proponent.only.press(proponent.run(), "Submit for verification")


@pytest.fixture
def drawn(proponent, verifier):
    submit(proponent)
    return verifier.press(FIRST, "Draw the sample")


def test_no_sample_is_drawn_before_the_submission(proponent, verifier):
    submit(proponent)
    page = verifier.open(FIRST)
    proponent.only.upload("shipments_may.csv", "date,destination,quantity [t]\n2025-05-01,North,5\n")
    proponent.only.run()

    assert not [form for form in verifier.open(SECOND).forms if "confidence" in form.names]
    early = verifier.client.post(SECOND, data=page.form("Draw the sample")[0].values)
    assert early.status_code == 409
    assert "No sample has been drawn" in proponent.open(SECOND).text


def test_the_forms_for_signing_say_beforehand_that_an_unfinished_sample_needs_a_basis(verifier, drawn):
    for page in ("", "/verification"):
        text = verifier.open(FIRST.replace("/sample", page)).text
        assert "Finish or extend the sample" in text
        assert re.search(r"Basis for the opinion \(?required", text)


def test_gaps_in_the_numbers_of_the_items_are_explained(proponent, verifier, monkeypatch):
    monkeypatch.setattr("sakugen.analysis.sampling.sample.select", lambda *_: [0, 0, 1])
    submit(proponent)
    assert "some numbers are skipped" in verifier.press(FIRST, "Draw the sample").text


def test_a_draw_is_recorded_with_its_seed_and_cannot_be_made_again(site, verifier, drawn):
    again = verifier.press(FIRST, "Add to the sample", confidence="80")

    assert again.status == 409
    assert "cannot be drawn again" in again.text
    with site.ledger.reading() as session:
        (event,) = events(session, "kiln", ["sample"])
        assert not audit(session).faults
    assert any(f'"seed":{word},' in event.body for word in drawn.text.split())
    assert "supports no conclusion yet" in drawn.text


def test_an_error_is_known_until_the_proponent_corrects_it_and_the_work_carries_over(
    site, proponent, verifier, drawn
):
    page = verifier.press(drawn.link(LARGEST_SHIPMENT), "Save this figure", shown="３００", note="Slip 12")
    while "Sample item" in page.text:
        page = verifier.press(page, "The evidence agrees")
    assert "Known overstatement 67.600 tCO2e" in page.text  # 100 t × 0.676
    assert "Materiality threshold (5%) 33.800 tCO2e" in page.text
    assert "with an excess of 33.800 tCO2e" in page.text

    record = next(one for one in listed(site.ledger, "shipments") if one.values["quantity"] == 400)
    proponent.only.press(
        f"{KILN}/records/{record.id}", "Save the correction", quantity="300", _reason="Slip 12"
    )
    submit(proponent)
    later = verifier.open(SECOND)

    assert "Known overstatement 0.000 tCO2e" in later.text
    assert "Corrected 400 t → 300 t" in later.text
    assert "The upper bound is below the threshold" in later.text
    assert "Known overstatement 67.600 tCO2e" in verifier.open(FIRST).text


def test_an_entry_is_changed_only_with_a_reason_and_stays_on_record(verifier, drawn):
    item = drawn.link(LARGEST_SHIPMENT)
    verifier.only.press(item, "There is no evidence")
    assert "Known overstatement 270.400 tCO2e" in verifier.open(FIRST).text  # all 400 t × 0.676

    assert "note" in verifier.press(item, "The evidence agrees").errors
    verifier.only.press(item, "The evidence agrees", note="<b>The slip</b> was found")

    assert "Known overstatement 0.000 tCO2e" in verifier.open(FIRST).text
    assert "No evidence" in verifier.open(item).text
    assert "<b>The slip</b> was found" in verifier.open(item).text


def test_a_figure_that_is_unclear_or_contradicts_the_button_is_refused(site, verifier, drawn):
    item = verifier.open(drawn.link(LARGEST_SHIPMENT))
    for typed in ("", "nan", "3,00", "300 kg", "1e999"):
        assert "not a number" in verifier.press(item, "Save this figure", shown=typed).errors["shown"]
    for button in ("The evidence agrees", "There is no evidence"):
        assert "contradicts" in verifier.press(item, button, shown="300").errors["shown"]

    assert verifier.open(f"{FIRST}/999").status == 404
    with site.ledger.reading() as session:
        assert not events(session, "kiln", ["examination"])


def test_an_item_shows_what_is_attached_to_its_record_even_after_the_draw(site, proponent, verifier, drawn):
    for record in listed(site.ledger, "shipments"):
        name = f"slip-{record.values['quantity']:.0f}.pdf"
        proponent.only.press(f"{KILN}/records/{record.id}", "Attach", file=(name, PDF + b"%" * record.id))

    item = verifier.open(drawn.link(LARGEST_SHIPMENT))

    assert "slip-400.pdf" in item.text
    assert "slip-300.pdf" not in item.text
