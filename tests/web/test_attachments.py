import pytest

from evidence_files import PDF, picture
from kiln import listed
from web.visitors import KILN

INVOICES = f"{KILN}/logs/production/attachments"


@pytest.fixture
def load(site):
    return f"{KILN}/records/{listed(site.ledger, 'shipments')[2].id}"


def test_a_clerks_photograph_is_shown_beside_its_record(clerk, verifier, load):
    clerk.only.press(load, "Attach", file=("slip 10:30 <b>.JPG", picture()))
    page = verifier.open(load)
    assert "img" in page.tags
    response = verifier.client.get(url := page.link("slip 10_30 _b_.jpg"))
    assert (response.headers["content-type"], response.content) == ("image/jpeg", picture())
    assert clerk.client.get(url).status_code == 200


def test_a_file_that_is_not_what_it_claims_is_refused_at_its_field(proponent, load):
    page = proponent.press(load, "Attach", file=("slip.png", b"<script>1</script>"))
    assert (page.status, "not a whole .png" in page.errors["file"]) == (422, True)
    assert "Nothing is attached" in page.text
    assert "corrected" in proponent.press(page, "Save the correction", quantity="4", _reason="typo").url


@pytest.mark.parametrize("name", ["page.html", "drawing.svg", "page.png"])
def test_no_other_evidence_is_ever_sent_as_a_page(proponent, name):
    proponent.only.upload(name, "<svg><script>1</script></svg>", "evidence")
    headers = proponent.client.get(f"{KILN}/evidence/evidence/{name}").headers
    assert headers["content-type"] == "application/octet-stream"
    assert headers["content-disposition"].startswith("attachment")
    assert headers["x-content-type-options"] == "nosniff"


def test_an_invoice_is_compared_at_once_and_can_be_taken_off(proponent):
    page = proponent.press(INVOICES, "Attach", date="2025-04", total="60", unit="kL", file=("oil.pdf", PDF))
    assert "States 60 kL Records 59 kL Differs" in page.text
    page = proponent.press(page, "Take it off", attachment="2 evidence/oil.pdf", reason="another plant's")
    assert "Nothing is attached" in page.text
