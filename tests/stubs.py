"""Fixtures that replace slow work which a test does not look into. A conftest.py imports those it needs."""

import pytest
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

from sakugen.accounts import users
from sakugen.runs import documents, run

_QUICK = PasswordHash([Argon2Hasher(time_cost=1, memory_cost=8, parallelism=1)])


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    """Swap in a cheap password hasher, and return the real one."""
    real = users._HASHER
    monkeypatch.setattr(users, "_HASHER", _QUICK)
    return real


@pytest.fixture
def stub_report_files(monkeypatch):
    """Stub a report's files, for tests that do not look inside them."""

    def files(ledger, as_of, result, report_options, claims):
        names = ("report.pdf", "calculation.xlsx", "bundle.zip", "report.html", "result.json")
        return {name: f"{name} {result.credits} {report_options.lang}".encode() for name in names}

    for module in (documents, run):
        monkeypatch.setattr(module, "make_files", files)
