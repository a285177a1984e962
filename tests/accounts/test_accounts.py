"""The rules of users, passwords, logins and tokens, without the web app."""

from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel, update

from kiln import SETTINGS
from sakugen.accounts import logins, tokens, users
from sakugen.accounts.new_project import start_project
from sakugen.findings import Refusal
from sakugen.ledger.account_tables import Login
from sakugen.ledger.project_files import projects

NEW = "kiln fires at dawn"
KILN_SETTINGS = SETTINGS.format(id="kiln", proponent="Owner", years=2).encode()


def add(ledger, name, **flags):
    return users.add_account(ledger, name, name.title(), by="test", temporary=False, **flags)


def is_logged_in(ledger, cookie):
    with ledger.reading() as session:
        return logins.account_for_cookie(session, cookie) is not None


def refusal_of(action, *arguments, **options):
    """Return the code of the one problem, and the form field that it names."""
    with pytest.raises(Refusal) as refused:
        action(*arguments, **options)
    (problem,) = refused.value.problems
    return problem.code, problem.place and problem.place.column


def test_the_migrations_make_the_account_tables(ledger):
    with ledger.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []


def test_a_login_lasts_twelve_hours(sqlite_ledger):
    cookie = logins.log_in(sqlite_ledger, "sato", add(sqlite_ledger, "sato"), "here")
    for minutes, lasts in ((-1, True), (1, False)):
        with sqlite_ledger.writing() as session:
            session.exec(update(Login).values(at=logins.timestamp_ago(timedelta(hours=12, minutes=minutes))))
        assert is_logged_in(sqlite_ledger, cookie) == lasts


def test_a_password_change_ends_every_login_of_that_user(sqlite_ledger):
    passwords = {name: add(sqlite_ledger, name) for name in ("sato", "ito")}
    cookies = [
        logins.log_in(sqlite_ledger, name, passwords[name], "here") for name in ("sato", "sato", "ito")
    ]
    logins.change_password(sqlite_ledger, "sato", passwords["sato"], NEW, NEW, "here")
    assert [is_logged_in(sqlite_ledger, cookie) for cookie in cookies] == [False, False, True]


def test_a_password_change_needs_the_current_one_and_a_new_strong_one_twice(sqlite_ledger):
    current = add(sqlite_ledger, "sato")
    for passwords, expected in {
        ("not it", NEW, NEW): ("wrong-password", "current"),
        (current, current, current): ("same-password", "new"),
        (current, NEW, "another one altogether"): ("passwords-differ", "again"),
        (current, "short", "short"): ("weak-password", "new"),
    }.items():
        assert refusal_of(logins.change_password, sqlite_ledger, "sato", *passwords, "here") == expected
    assert logins.authenticate(sqlite_ledger, "sato", current, "here")


@pytest.mark.parametrize(("name", "address", "tries"), [("sato", "{}", 25), ("user{}", "here", 50)])
def test_guesses_are_limited_across_addresses_and_across_names(sqlite_ledger, name, address, tries):
    for number in range(tries):
        assert (
            logins.authenticate(sqlite_ledger, name.format(number), "wrong", address.format(number)) is None
        )
    with pytest.raises(users.Throttled):
        logins.authenticate(sqlite_ledger, name.format(tries), "wrong", address.format(tries))


def test_a_reset_password_works_at_once_for_a_user_who_was_locked_out(sqlite_ledger):
    add(sqlite_ledger, "sato")
    for _ in range(5):
        logins.authenticate(sqlite_ledger, "sato", "wrong", "here")
    password = users.reset_password(sqlite_ledger, "Sato", by="admin")
    assert logins.authenticate(sqlite_ledger, "sato", password, "here").temporary


@pytest.mark.parametrize("flag", ["admin", "active"])
def test_the_last_administrator_stays(sqlite_ledger, flag):
    add(sqlite_ledger, "admin", admin=True)
    change = (sqlite_ledger, "admin", "Admin", {flag: False}, {})
    assert refusal_of(users.change_account, *change, by="admin") == ("last-admin", None)
    with sqlite_ledger.reading() as session:
        assert getattr(users.account_of(session, "admin"), flag)


def test_only_a_user_who_is_allowed_starts_a_project_and_becomes_its_proponent(sqlite_ledger):
    add(sqlite_ledger, "ito")
    add(sqlite_ledger, "sato", starts_projects=True)
    assert refusal_of(start_project, sqlite_ledger, KILN_SETTINGS, by="ito") == ("forbidden", None)
    with sqlite_ledger.reading() as session:
        assert not projects(session)

    assert start_project(sqlite_ledger, KILN_SETTINGS, by="sato") == "kiln"
    with sqlite_ledger.reading() as session:
        assert users.roles_of(session, "sato") == {"kiln": "proponent"}


def test_a_token_is_a_proponents_and_ends_with_that_role(sqlite_ledger):
    add(sqlite_ledger, "sato", starts_projects=True, admin=True)
    start_project(sqlite_ledger, KILN_SETTINGS, by="sato")
    assert refusal_of(tokens.add_token, sqlite_ledger, "kiln", " ", by="sato") == ("required", "label")
    token = tokens.add_token(sqlite_ledger, "kiln", "gateway", by="sato")
    change = (sqlite_ledger, "sato", "Sato", {})
    assert refusal_of(users.change_account, *change, {"kiln": "owner"}, by="sato") == ("choose", "role-kiln")
    with sqlite_ledger.reading() as session:
        assert tokens.token_and_account(session, token)

    users.change_account(*change, {"kiln": "verifier"}, by="sato")

    with sqlite_ledger.reading() as session:
        assert tokens.token_and_account(session, token) is None
    assert refusal_of(tokens.add_token, sqlite_ledger, "kiln", "gateway", by="sato") == ("forbidden", None)
