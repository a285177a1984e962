"""The second factor on the pages: setting it up, deciding with it, and what a decision then says."""

import json
import re
from dataclasses import asdict

import pytest

from sakugen.accounts.users import ACCOUNTS, set_role
from sakugen.findings import Refusal
from sakugen.ledger.revisions import runs_of
from sakugen.review import signed_report, workflow
from sakugen.web.routes import revisions
from web.visitors import KILN, report

pytestmark = pytest.mark.usefixtures("stub_report_files")
PAGE, FIRST = "/account/second-factor", f"{KILN}/years/2025/1"
FORM = f"{FIRST}/verification"


@pytest.fixture
def submitted(proponent, monkeypatch):
    """Submit the first year, and make each PDF of a decision plain text."""
    for module in (signed_report, revisions):
        monkeypatch.setattr(module, "pdf", lambda document: json.dumps(asdict(document)).encode())
    proponent.only.press(proponent.run(), "Submit for verification")


def key_on(page):
    return "".join(re.search(r"([A-Z2-7]{4} ){8}", page.text)[0].split())


def enrol(visitor, password, clock):
    secret = key_on(visitor.press(PAGE, "Set up a second factor", current=password))
    page = visitor.press(PAGE, "Turn it on", _code=clock.code(secret))
    return secret, re.findall(r"\w{4}-\w{4}-\w{4}-\w{4}", page.text)


def document(visitor):
    return visitor.client.get(f"{FIRST}/files/statement.pdf").text


def test_setting_it_up_needs_the_password_and_a_first_code_and_ends_other_logins(site, verifier, clock):
    elsewhere, password = site.user("verifier"), site.passwords["verifier"]
    assert verifier.press(PAGE, "Set up a second factor", current="wrong").errors.keys() == {"current"}
    secret = key_on(verifier.press(PAGE, "Set up a second factor", current=password))
    assert secret[:4] not in elsewhere.open(PAGE).text
    refused = verifier.press(PAGE, "Turn it on", _code="12345")
    assert (refused.errors.keys(), key_on(refused)) == ({"_code"}, secret)
    assert "shown only now" in verifier.press(refused, "Turn it on", _code=clock.code(secret)).text
    again = verifier.press(refused, "Turn it on", _code=clock.next_code(secret))
    assert (again.status, "Unused recovery codes: 10" in again.text) == (409, True)
    assert elsewhere.open(KILN).url.startswith("/login")
    assert "needs a code" in elsewhere.log_in("verifier", password).text
    entered = elsewhere.press(
        "/login", "Log in", name="verifier", password=password, _code=clock.code(secret)
    )
    assert entered.url == "/"


def test_a_cancelled_key_can_no_longer_be_confirmed(site, verifier, clock):
    page = verifier.press(PAGE, "Set up a second factor", current=site.passwords["verifier"])
    verifier.only.press(page, "Cancel")
    assert verifier.press(page, "Turn it on", _code=clock.code(key_on(page))).status == 409


def test_turning_it_off_needs_both_factors(site, verifier, clock):
    _, codes = enrol(verifier, password := site.passwords["verifier"], clock)
    assert verifier.press(PAGE, "Turn it off", current=password).errors.keys() == {"_code"}
    assert verifier.press(PAGE, "Turn it off", current="wrong", _code=codes[0]).errors.keys() == {"current"}
    assert "was turned off on" in verifier.press(PAGE, "Turn it off", current=password, _code=codes[0]).text
    assert site.stranger().log_in("verifier", password).url == "/"


@pytest.mark.parametrize(
    ("page", "button", "entries"),
    [
        (FORM, "Sign the report", report()),
        (FORM, "Sign the report", report("adverse")),
        (FIRST, "Sign off revision 1", {"statement": "Fair."}),
        (FIRST, "Reject", {"statement": "Unfair."}),
    ],
)
def test_each_decision_needs_a_fresh_code_and_says_so(
    site, verifier, submitted, clock, page, button, entries
):
    secret, _ = enrol(verifier, site.passwords["verifier"], clock)
    for code in ("", "guess", clock.code(secret)):
        assert verifier.press(page, button, **entries, _code=code).errors.keys() == {"_code"}
    assert "disabled" in verifier.open(page).form(button)[0].buttons[0]  # so that Enter decides nothing
    decided = verifier.press(page, button, **entries, _code=clock.next_code(secret))
    for text in (decided.text, document(verifier)):
        assert "a code from an authenticator app. This second factor was set up on 20" in text
        assert "reset" not in text


def test_a_refused_decision_costs_no_recovery_code(site, verifier, submitted, clock):
    _, codes = enrol(verifier, site.passwords["verifier"], clock)
    verifier.only.press(f"{FIRST}/sample", "Draw the sample")
    assert verifier.press(FORM, "Sign the report", **report(), _code=codes[0]).errors.keys() == {"reasons"}
    verifier.only.press(FORM, "Sign the report", **report(reasons="We traced every invoice."), _code=codes[0])
    assert "Password and a recovery code" in document(verifier)
    assert "Unused recovery codes: 9" in verifier.open(PAGE).text


def test_an_administrator_cannot_sign_as_the_verifier_unseen(
    site, proponent, verifier, submitted, clock, cli
):
    enrol(verifier, site.passwords["verifier"], clock)
    admin, impostor, chosen = site.user("admin", admin=True), site.stranger(), "the administrator's own"
    shown = admin.press("/users/verifier", "Issue a new password").text
    first = re.search(r"\w{4}-\w{4}-\w{4}-\w{4}", shown)[0]
    assert "needs a code" in impostor.log_in("verifier", first).text

    admin.only.press("/users/verifier", "Reset the second factor")
    impostor.only.press(
        impostor.log_in("verifier", first), "Change the password", current=first, new=chosen, again=chosen
    )
    impostor.log_in("verifier", chosen)
    _, codes = enrol(impostor, chosen, clock)
    impostor.only.press(PAGE, "Turn it off", current=chosen, _code=codes[0])  # a later change hides no reset
    secret, _ = enrol(impostor, chosen, clock)
    impostor.only.press(FORM, "Sign the report", **report(), _code=clock.next_code(secret))

    for text in (proponent.open(FIRST).text, document(proponent), admin.open("/users/verifier").text):
        assert "The password was reset by admin on" in text
        assert "The second factor was reset by admin on" in text
    stored = cli("history", "kiln", "--json").json["runs"][0]["signed_off"]["authentication"]
    assert [(reset["credential"], reset["by"]) for reset in stored["resets"]] == [
        ("password", "admin"),
        ("second_factor", "admin"),
    ]


def test_a_server_can_require_it_of_verifiers_and_of_nobody_else(
    site, proponent, verifier, submitted, clock, cli
):
    form = verifier.open(FIRST)
    site.user("admin", admin=True).press("/users", "Require it of verifiers")
    assert "must have" in cli("second-factor").out
    for page in (verifier.open(KILN), verifier.press(form, "Sign off revision 1", statement="Fair.")):
        assert (page.url, "requires a second factor" in page.text) == (PAGE, True)
    with site.ledger.reading() as session:
        [run] = runs_of(session, "kiln")
    with pytest.raises(Refusal, match="requires a second factor"):
        workflow.sign(site.ledger, run, by="verifier", statement="Fair.")
    assert "Signed off" not in (page := proponent.open(FIRST)).text
    assert page.url == FIRST

    assert "password alone" in cli("second-factor", "optional").out
    assert verifier.open(KILN).url == KILN
    cli("second-factor", "required")
    enrol(verifier, site.passwords["verifier"], clock)
    assert verifier.open(KILN).url == KILN


def test_a_token_does_not_follow_its_maker_into_the_verifiers_role(site, proponent, submitted):
    gateway, address = site.stranger(headers=proponent.token()).client, f"/api/v1{KILN}/years/2025"
    assert gateway.get(address).status_code == 200
    with site.ledger.writing(ACCOUNTS) as session:
        set_role(session, "kiln", "proponent", "verifier", by="admin")
    assert gateway.get(address).status_code == 401
