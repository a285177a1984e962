"""The sample ledger of migration 4, opened in the web app.

It holds the kiln of kiln.py with a clerk's slip, a drawn sample and a signed verification report. The server
requires a second factor. The verifier's was reset once, and one of their new recovery codes is used.
"""

import io
import shutil
from datetime import UTC, datetime
from pathlib import Path

from PIL import Image
from pypdf import PdfReader

from authenticator import clock  # noqa: F401
from kiln import listed
from sakugen.accounts.second_factor import is_required
from sakugen.accounts.users import role_of
from sakugen.ledger.chain import audit
from sakugen.ledger.database import Ledger, file_url
from web.visitors import KILN, Site

SAMPLE = Path(__file__).parent / "ledger-with-second-factor/ledger.db"
PASSWORD, SECRET = "a sample's password", "QGKEIZFPM3G5IXUZWVVTOLIYRSTBFSD5"
USED_CODE, UNUSED_CODE = "5bbf-3vax-ts27-erny", "y97c-khdv-chjt-8cs3"


def test_the_enrolled_verifier_still_logs_in_and_finds_the_whole_review(tmp_path, clock):  # noqa: F811
    clock.time = datetime(2030, 1, 1, tzinfo=UTC)
    with Ledger(file_url(shutil.copyfile(SAMPLE, tmp_path / "ledger.db"))) as ledger:
        with ledger.reading() as session:
            assert audit(session).faults == ()
            assert (role_of(session, "kiln", "clerk"), is_required(session)) == ("clerk", True)
        verifier = Site(ledger).stranger()
        statuses = [
            verifier.press("/login", "Log in", name="verifier", password=PASSWORD, _code=code).status
            for code in (USED_CODE, UNUSED_CODE, clock.code(SECRET))
        ]
        assert statuses == [422, 200, 200]

        slip = verifier.open(f"{KILN}/records/{listed(ledger, 'shipments')[2].id}").link("slip.jpg")
        assert Image.open(io.BytesIO(verifier.client.get(slip).content)).format == "JPEG"
        assert "The sample is not finished" in verifier.open(f"{KILN}/years/2025/1/sample").text
        revision = verifier.open(f"{KILN}/years/2025/1")
        report = verifier.client.get(revision.link("Verification report, in English")).content
        for text in (revision.text, PdfReader(io.BytesIO(report)).pages[0].extract_text()):
            for words in ("676", "Unmodified opinion", "authenticator app", "factor was reset by admin"):
                assert words in text
