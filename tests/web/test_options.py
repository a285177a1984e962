"""Design options and their comparison, through the forms. The kiln's plan ships 1,000 t, for 676 t."""

import io

from pypdf import PdfReader

from kiln import SHIPMENTS
from sakugen.ledger.changes.uploads import import_file
from web.visitors import KILN

COMPARE, OPTION, SAVE = f"{KILN}/compare", f"{KILN}/option", "Save and compare"
CEMENT = {"value-parameters.CE": "900", "unit-parameters.CE": "kgCO2/t"}
"""1,000 t replace 950 t of cement at 0.9 t, which is 855 t."""


def test_an_option_is_added_changed_and_removed(proponent):
    page = proponent.press(OPTION, SAVE, CEMENT, name="Dirtier cement / B")
    assert "771" in page.text  # 855 less the 84 that the kiln emits

    option = page.link("Dirtier cement / B")
    assert "866" in proponent.press(option, SAVE, {"value-parameters.CE": "1000"}).text  # 950 less 84
    assert "Before 900 kgCO2/t After 1,000 kgCO2/t" in proponent.open(f"{KILN}/history").text
    assert "Dirtier" not in proponent.press(option, "Remove this option").text


def test_an_option_with_an_error_is_not_stored(proponent):
    for values, file in (
        ({}, None),
        (CEMENT | {"unit-parameters.CE": "kL"}, None),
        (CEMENT, ("shipments.csv", f"{SHIPMENTS}2025-04-01,North,-1\n".encode())),
    ):
        assert proponent.press(OPTION, SAVE, values, name="Faulty", file=file).status == 422
    assert "Faulty" not in proponent.open(COMPARE).text


def test_an_option_that_cannot_be_parsed_is_still_in_the_history_and_can_be_removed(site, proponent):
    import_file(site.ledger, "kiln", "options/broken/option.toml", b"name = = 1", by="office")

    assert "Option › broken" in proponent.open(f"{KILN}/history").text
    assert "676" in proponent.press(proponent.open(COMPARE).link("broken"), "Remove this option").text


def test_a_verifier_tries_a_value_and_nothing_is_stored(verifier):
    assert "771" in verifier.press(COMPARE, "Compare with these values", CEMENT).text
    assert "771" not in verifier.open(COMPARE).text


def test_the_comparison_downloads_as_a_pdf_with_the_values_that_were_tried(verifier):
    form, button = verifier.open(COMPARE).form("Comparison (PDF)")
    response = verifier.client.post(
        form.action, data=form.values | CEMENT | {button["name"]: button["value"]}
    )
    assert "771" in PdfReader(io.BytesIO(response.content)).pages[0].extract_text()
