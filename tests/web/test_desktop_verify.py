"""The page of `sakugen app` on which a verifier checks a bundle and its signer."""

import io
import zipfile
from functools import partial
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from sakugen.bundle.keys import public_pem
from sakugen.bundle.verify import verify
from sakugen.hashing import sha256
from sakugen.web.routes import desktop_verify
from web.desktops import started

RELEASE = Path(__file__).parents[1] / "released" / "0.1.0"  # a signed bundle of 386 credits
BUNDLE, KEY = (RELEASE / "bundle.zip").read_bytes(), (RELEASE / "signer.pub").read_bytes()


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.setattr(desktop_verify, "verify", partial(verify, with_documents=False))
    with started(tmp_path / "data") as desktop:
        admin = desktop.user("admin", admin=True)

        def press(**files):
            named = {field: (f"<b>{field}", content) for field, content in files.items()}
            page = admin.press("/app/verify", "Check and recompute", files=named)
            assert not any(desktop.folder.scratch.iterdir())
            assert str(desktop.folder.scratch) not in page.text
            return page

        yield press


def test_the_page_gives_the_credits_and_checks_the_signer_only_against_a_key(check):
    text = check(bundle=BUNDLE, key=KEY).text
    assert all(part in text for part in ("386 tCO2e", "The signer was checked", sha256(BUNDLE), "<b>bundle"))
    assert "The signer was not checked" in check(bundle=BUNDLE).text
    text = check(bundle=BUNDLE, key=public_pem(Ed25519PrivateKey.generate().public_key())).text
    assert "Verification failed" in text
    assert "386 tCO2e" not in text


def test_the_page_names_a_file_that_was_added_to_the_bundle(check):
    changed = io.BytesIO(BUNDLE)
    with zipfile.ZipFile(changed, "a") as archive:
        archive.writestr("project/evidence/late.txt", "Added afterwards.")
    text = check(bundle=changed.getvalue(), key=KEY).text
    assert "Verification failed" in text
    assert "project/evidence/late.txt" in text


def test_a_wrong_or_missing_file_is_refused_and_never_passed_over(check, monkeypatch):
    for files, words in (
        ({"bundle": KEY}, "not a bundle"),
        ({"bundle": BUNDLE, "key": b"x"}, "ends in .pub"),
        ({"key": KEY}, "Choose a file"),
    ):
        page = check(**files)
        assert (page.status, words in page.text) == (422, True)
    monkeypatch.setattr(desktop_verify, "MOST_BYTES", len(BUNDLE) // 2)
    assert check(bundle=BUNDLE).status == 413
