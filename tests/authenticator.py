"""A phone's authenticator app, written from RFC 6238 so that no test rests on the server's library."""

import base64
import hmac
from datetime import UTC, datetime, timedelta

import pytest

from sakugen.accounts import enrolment, second_factor
from sakugen.accounts.logins import log_in


class Clock:
    """The time that the server and the phones share. It moves only when a test moves it."""

    def __init__(self):
        self.time = datetime(2026, 4, 1, tzinfo=UTC)

    def wait(self, seconds):
        self.time += timedelta(seconds=seconds)

    def code(self, secret, ahead=0):
        step = int(self.time.timestamp() + ahead) // 30
        mac = hmac.digest(base64.b32decode(secret), step.to_bytes(8), "sha1")
        return f"{(int.from_bytes(mac[mac[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"

    def next_code(self, secret):
        self.wait(30)
        return self.code(secret)

    def enrol(self, ledger, name, password):
        """Give a user a second factor, and return its secret and its recovery codes."""
        cookie = log_in(ledger, name, password, "test")
        enrolment.begin_enrolment(ledger, name, cookie, password, "test")
        with ledger.reading() as session:
            secret = enrolment.pending_secret(session, cookie)
        return secret, enrolment.confirm_enrolment(ledger, cookie, self.code(secret))


@pytest.fixture
def clock(monkeypatch):
    shared = Clock()
    monkeypatch.setattr(second_factor, "now", lambda: shared.time)
    return shared
