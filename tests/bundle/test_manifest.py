"""The digest by which a bundle names the software that made it."""

import hashlib

import pytest

from sakugen.bundle import manifest


@pytest.mark.windows
def test_the_same_files_have_the_same_digest_on_every_system(tmp_path, monkeypatch):
    for name in ("README", "api.py"):
        (tmp_path / name).write_bytes(name.encode())
    monkeypatch.setattr(manifest, "__file__", str(tmp_path / "bundle" / "manifest.py"))
    assert manifest.engine_digest.__wrapped__() == hashlib.sha256(b"READMEapi.py").hexdigest()
