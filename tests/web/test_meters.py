"""The register of meters. The kiln ships 600 t on 3 April and 400 t on the 4th, and a tonne earns 0.676 t."""

import pytest

from kiln import result
from sakugen.ledger.chain import audit
from web.visitors import KILN

CERTIFICATE = ("検定証.pdf", b"%PDF-1.4\n1 0 obj<<>>endobj\ntrailer<<>>\n%%EOF\n")
DAYS = {"from": "2025-04-04", "to": "2027-04-03"}


@pytest.fixture
def register(proponent):
    form = proponent.open(f"{KILN}/meters").link("Add a meter")
    return proponent.press(form, "Save", {"shipments.quantity": "on"}, id="<WB-1>", max_error="2")


def events(site):
    with site.ledger.reading() as session:
        return audit(session).events


def test_a_meter_and_its_calibration_are_entered_and_removed_by_forms(site, proponent, register):
    assert "No calibration (class C)" in register.text
    assert result(site.ledger).reduction == pytest.approx(676 * 0.98)
    before = events(site)
    page = proponent.press(register.link("Add a calibration"), "Save", DAYS, error="5", file=CERTIFICATE)
    assert events(site) == before + 1
    assert proponent.client.get(page.link("evidence/検定証.pdf")).content == CERTIFICATE[1]
    assert result(site.ledger).reduction == pytest.approx(676 - 600 * 0.05 * 0.676)
    page = proponent.press(page.link("Edit"), "Save", max_error="10")
    assert result(site.ledger).reduction == pytest.approx(676 - 600 * 0.1 * 0.676)
    page = proponent.press(page.link("2025-04-04 to 2027-04-03"), "Save", remove="on")
    assert "No calibration (class C)" in page.text
    assert "No meter is registered" in proponent.press(page.link("Edit"), "Save", remove="on").text


def test_a_refused_form_says_why_and_stores_nothing(site, proponent, register):
    before, form = events(site), register.link("Add a calibration")
    assert "before the first" in proponent.press(form, "Save", DAYS, to="2025-04-03", file=CERTIFICATE).text
    assert "Choose or upload the certificate" in proponent.press(form, "Save", DAYS).text
    assert "at least one column" in proponent.press(f"{KILN}/meter", "Save", id="2", max_error="1").text
    assert events(site) == before
