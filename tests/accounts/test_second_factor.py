"""Codes, recovery codes and their throttling, in each kind of database."""

import base64
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from sakugen.accounts import enrolment, second_factor
from sakugen.accounts.logins import account_for_cookie, log_in
from sakugen.accounts.users import ACCOUNTS, add_account, reset_password
from sakugen.findings import Refusal
from sakugen.ledger.backup import back_up, restore
from sakugen.ledger.database import Ledger, file_url


class User:
    def __init__(self, ledger, clock):
        self.ledger, self.password = ledger, add_account(ledger, "sato", "Sato", by="test", temporary=False)
        self.secret, self.recovery_codes = clock.enrol(ledger, "sato", self.password)

    def tries(self, code):
        """Log in, and return the code of the refusal, or `in`."""
        try:
            log_in(self.ledger, "sato", self.password, "test", code)
        except Refusal as refusal:
            return refusal.problems[0].code
        return "in"


@pytest.fixture
def sato(sqlite_ledger, clock):
    return User(sqlite_ledger, clock)


@pytest.mark.parametrize(
    ("seconds", "code"), [(59, "287082"), (1111111109, "081804"), (20000000000, "353130")]
)
def test_the_codes_are_those_of_rfc_6238(clock, seconds, code):
    """The last six digits of its appendix B."""
    secret = base64.b32encode(b"12345678901234567890").decode()
    clock.time = datetime.fromtimestamp(0, UTC)
    clock.wait(seconds)
    assert (clock.code(secret), second_factor.time_step_of(secret, code)) == (code, seconds // 30)


def test_a_code_works_once_and_ends_those_before_it(sato, clock):
    assert (sato.tries(""), sato.tries(clock.code(sato.secret))) == ("code-needed", "code-used")
    clock.wait(300)
    outcomes = [sato.tries(clock.code(sato.secret, ahead)) for ahead in (-60, 60, -30, 30, 30, 0)]
    assert outcomes == ["wrong-code", "wrong-code", "in", "in", "code-used", "code-used"]


def test_a_code_may_be_typed_with_spaces_or_in_full_width(sato, clock):
    assert (
        sato.tries("\u3000".join(chr(ord(digit) + 0xFEE0) for digit in clock.next_code(sato.secret))) == "in"
    )
    assert sato.tries(sato.recovery_codes[0].upper().replace("-", " ")) == "in"
    assert sato.tries("\0\ud800確認") == "wrong-code"


def test_parallel_requests_share_one_use_of_a_code_and_one_allowance_of_guesses(ledger, clock):
    sato = User(ledger, clock)

    def spend(code, lock_name):
        try:
            checked = second_factor.check_code(ledger, "sato", code)
            with ledger.writing(lock_name) as session:
                second_factor.spend_code(session, "sato", checked)
        except Refusal as refusal:
            return refusal.problems[0].code
        return "in"

    locks = [ACCOUNTS, "one project", "another", "a third"]
    with ThreadPoolExecutor(8) as pool:
        for code in (sato.recovery_codes[0], clock.next_code(sato.secret)):
            assert [*pool.map(spend, [code] * 4, locks)].count("in") == 1
        guesses = sorted(pool.map(spend, ["guess"] * 8, locks * 2))
    assert guesses == ["throttled"] * 3 + ["wrong-code"] * 5


def test_each_wrong_code_after_the_fifth_doubles_the_wait_whatever_happens_to_the_password(sato, clock):
    assert [sato.tries("guess") for _ in range(5)] == ["wrong-code"] * 5
    for minutes in (1, 2, 4):
        sato.password = reset_password(sato.ledger, "sato", by="admin")
        clock.wait(60 * minutes - 1)
        assert sato.tries(clock.code(sato.secret)) == "throttled"
        clock.wait(1)
        assert sato.tries("guess") == "wrong-code"
    clock.wait(8 * 60)
    assert [sato.tries(code) for code in (clock.code(sato.secret), "a", "b")] == ["in", *["wrong-code"] * 2]


def test_someone_without_the_password_spends_no_code_and_no_guess(sato, clock):
    code = clock.next_code(sato.secret)
    for number, typed in enumerate([*["guess"] * 5, code]):
        with pytest.raises(Refusal, match="password is wrong"):
            log_in(sato.ledger, "sato", "not the password", f"address {number}", typed)
    assert sato.tries(code) == "in"


def test_new_recovery_codes_end_the_old_ones(sato):
    first, second, *_ = sato.recovery_codes
    renewed = enrolment.renew_recovery_codes(sato.ledger, "sato", sato.password, first, "test")
    assert [sato.tries(code) for code in (second, renewed[0], renewed[0])] == [
        "wrong-code",
        "in",
        "wrong-code",
    ]


def test_a_code_that_was_checked_before_a_reset_is_worth_nothing_after_it(sato, clock):
    checked = second_factor.check_code(sato.ledger, "sato", clock.next_code(sato.secret))
    second_factor.reset_second_factor(sato.ledger, "sato", by="admin")
    clock.enrol(sato.ledger, "sato", sato.password)
    for stale in (checked, None):
        with pytest.raises(Refusal, match="needs a code"), sato.ledger.writing() as session:
            second_factor.spend_code(session, "sato", stale)


def test_the_command_resets_it_and_ends_the_logins(sato, cli):
    cookie = log_in(sato.ledger, "sato", sato.password, "test", sato.recovery_codes[0])
    assert "is removed" in cli("reset-second-factor", "SATO").out
    assert "has no second factor" in cli("reset-second-factor", "sato").out
    assert cli("reset-second-factor", "nobody").code == 2
    with sato.ledger.reading() as session:
        assert account_for_cookie(session, cookie) is None
    assert sato.tries("") == "in"


def test_a_backup_carries_the_factor_what_was_used_and_the_rule_but_no_recovery_code(ledger, clock, tmp_path):
    with Ledger(file_url(tmp_path / "first.db")) as first:
        sato = User(first, clock)
        second_factor.set_required(first, True, by="admin")
        used = [clock.next_code(sato.secret), sato.recovery_codes[0]]
        assert [sato.tries(code) for code in used] == ["in", "in"]
        back_up(first, tmp_path / "backup.db")
    restore(tmp_path / "backup.db", ledger)
    sato.ledger = ledger
    assert [sato.tries(code) for code in used] == ["code-used", "wrong-code"]
    assert [sato.tries(code) for code in (clock.next_code(sato.secret), sato.recovery_codes[1])] == [
        "in",
        "in",
    ]
    with ledger.reading() as session:
        assert second_factor.is_required(session)
    stored = (tmp_path / "backup.db").read_bytes().replace(b"-", b"")
    assert not any(code.replace("-", "").encode() in stored for code in sato.recovery_codes)


def test_a_code_cannot_be_spent_between_another_requests_read_and_its_write(sqlite_ledger, clock):
    sato = User(sqlite_ledger, clock)
    checked = second_factor.check_code(sqlite_ledger, "sato", clock.next_code(sato.secret))
    with sqlite_ledger.writing("one project") as session:
        second_factor.spend_code(session, "sato", checked)
        assert session.connection().connection.driver_connection.in_transaction  # it holds the file
