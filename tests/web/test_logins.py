"""Passwords, logins and the administrator's pages."""

import re
from datetime import timedelta

from sqlmodel import select, update

from kiln import listed
from sakugen.accounts import logins, users
from sakugen.ledger.account_tables import Account, Attempt, Login
from web.visitors import KILN, Site

NEW = "kiln fires at dawn"


def first_password(text):
    return re.search(r"\w{4}(-\w{4}){3}", text)[0]


def is_in(visitor):
    return not visitor.open("/").url.startswith("/login")


def age(site, table, **span):
    with site.ledger.writing() as session:
        session.exec(update(table).values(at=logins.timestamp_ago(timedelta(**span))))


def change_password(visitor, current, new=NEW, again=None):
    return visitor.press("/account", "Change the password", current=current, new=new, again=again or new)


def test_the_first_administrator_comes_from_the_command_line(cli, ledger, quick_hashes, monkeypatch):
    monkeypatch.setattr(users, "_HASHER", quick_hashes)
    site = Site(ledger)
    assert site.stranger().log_in("admin", "admin").status == 422

    password = first_password(cli("admin", "admin").out)
    with ledger.reading() as session:
        assert session.exec(select(Account.password)).one().startswith("$argon2id$v=19$m=65536,t=3,")
    assert site.stranger().log_in("admin", password).url == "/account"
    assert cli("admin", "admin").code == 2


def test_a_forgotten_password_is_replaced_on_the_command_line(cli, site, proponent):
    password = first_password(cli("password", "proponent").out)
    assert not is_in(proponent)
    assert proponent.log_in("proponent", password).url == "/account"
    assert "There is no user nobody" in cli("password", "nobody").err


def test_a_new_user_changes_the_first_password_before_seeing_anything(site):
    admin, user = site.user("admin", admin=True), site.stranger()
    shown = admin.press("/users", "Add a user", name="Operator", full_name="Shift operator")
    admin.only.press(shown.link("Choose their projects"), "Save", {"role-kiln": "proponent"})
    password = first_password(shown.text)

    user.log_in("operator", password)
    assert user.open(KILN).url == "/account"
    assert change_password(user, password, "short").errors.keys() == {"new"}
    assert change_password(user, password, again="another one altogether").errors.keys() == {"again"}
    assert change_password(user, "not it").errors.keys() == {"current"}
    change_password(user, password)

    assert user.log_in("operator", password).status == 422
    assert "Kiln kiln" in user.log_in("operator", NEW).text


def test_a_login_ends_on_logout_even_for_a_copy_of_its_cookie(site, proponent):
    copy = site.stranger(cookies=dict(proponent.client.cookies))
    assert is_in(copy)
    proponent.only.press("/", "Log out")
    assert not is_in(copy)


def test_a_form_that_outlives_its_login_is_sent_after_the_next(site, proponent):
    form = proponent.open(f"{KILN}/logs/shipments")
    age(site, Login, hours=13)

    ended = proponent.press(
        form, "Save the record", date="2025-06-01", destination="北 & South", quantity="7"
    )
    assert ended.status == 401
    mistyped = proponent.press(ended, "Log in", name="proponent", password="wrong")
    waiting = proponent.press(mistyped, "Log in", password=site.passwords["proponent"])
    assert not listed(site.ledger, "shipments", first="2025-06-01", last="2025-06-01")
    proponent.only.press(waiting, "Send it now")

    (record,) = listed(site.ledger, "shipments", first="2025-06-01", last="2025-06-01")
    assert (record.values["destination"], record.values["quantity"]) == ("北 & South", 7)


def test_logging_in_gives_a_new_cookie_that_the_ledger_does_not_hold(site):
    site.add("proponent")
    visitor = site.stranger(base_url="https://testserver")
    cookie = visitor.client.get("/login").headers["set-cookie"]
    assert cookie.startswith("__Host-")
    assert all(flag in cookie for flag in ("HttpOnly", "Secure", "SameSite=lax"))

    visitor.log_in("proponent", site.passwords["proponent"])

    secret = visitor.client.cookies["__Host-sakugen"]
    assert secret not in cookie
    with site.ledger.reading() as session:
        assert session.exec(select(Login.digest)).one() != secret


def test_five_wrong_passwords_close_a_name_to_that_address_for_a_while(site):
    site.add("proponent")
    right, visitor = site.passwords["proponent"], site.stranger()
    assert [visitor.log_in("proponent", "wrong").status for _ in range(6)] == [422] * 5 + [429]
    assert visitor.log_in("Proponent", right).status == 429
    assert site.stranger(client=("192.0.2.1", 1)).log_in("proponent", right).status == 200
    age(site, Attempt, minutes=16)
    assert visitor.log_in("proponent", right).status == 200


def test_logging_in_leads_on_only_to_a_page_of_ours(site):
    site.add("proponent", "proponent")
    given = {"name": "proponent", "password": site.passwords["proponent"]}
    assert site.stranger().press(f"{KILN}/files?page=1", "Log in", **given).url == f"{KILN}/files?page=1"
    for target in ("//example.invalid", "https://example.invalid", "/\\example.invalid"):
        page = site.stranger().press(f"/login?next={target}", "Log in", **given)
        assert str(page.response.url) == "http://testserver/"


def test_leaving_a_project_or_being_disabled_takes_effect_at_once(site, proponent, verifier):
    admin, token = site.user("admin", admin=True), proponent.token()
    admin.only.press("/users/proponent", "Save", {"role-kiln": ""})
    admin.only.press("/users/verifier", "Save", active="")

    assert proponent.open(KILN).status == 404
    assert proponent.client.get(f"/api/v1{KILN}/years/2025", headers=token).status_code == 401
    assert not is_in(verifier)
    assert verifier.log_in("verifier", site.passwords["verifier"]).status == 422
