"""Who is shown a finding's remedy, and the forms that stand in for editing project.toml."""

import json
import re
import tomllib
from importlib.resources import files

import pytest
from sqlmodel import select

from kiln import listed
from sakugen.ledger.changes.entries import correct
from sakugen.ledger.project_files import file_of
from sakugen.ledger.tables import Run
from sakugen.web import finding_links
from sakugen.web.routes import revisions
from web.visitors import KILN

FOR_A_FOLDER = re.compile(
    r"project\.toml|\w = |\[\w+\]|\b(logs|plan|evidence|\{folder\})/|sakugen [a-z]+|--\w"
)
BLANK_FUEL = {"date": "2025-04-05", "output": "1", "electricity": "1", "coal_waste": "1", "carbonate": "0"}


@pytest.mark.parametrize("path", ["?year=2025", "/years/2025/1"])
def test_everyone_is_shown_the_message_and_only_a_proponent_the_remedy(proponent, verifier, path):
    proponent.only.press(f"{KILN}/logs/production", "Save the record", BLANK_FUEL)
    proponent.only.run()
    pages = [user.open(KILN + path).text for user in (proponent, verifier)]
    assert ["The cell is blank" in page for page in pages] == [True, True]
    assert ["Enter the measured value" in page for page in pages] == [True, False]


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_a_form_stands_in_for_editing_the_settings_file(proponent, verifier, lang):
    proponent.only.press(f"{KILN}/eligibility/use", "Save", evidence="")
    revision = proponent.run().url.partition("?")[0]
    forms = {f"{KILN}/eligibility/use", f"{KILN}/settings/idle"}
    for user, expected in ((proponent, forms), (verifier, set())):
        page = user.open(f"{revision}?lang={lang}")
        assert forms & {url for _, url in page.anchors} == expected
        assert not FOR_A_FOLDER.search(page.text)


def test_a_japanese_page_names_columns_and_parameters_by_their_titles(proponent, verifier):
    proponent.only.press(f"{KILN}/logs/production", "Save the record", BLANK_FUEL)
    for page in ("?year=2025&", "/findings?"):
        assert not re.search(r"\b(fuel|opening_stock)\b", verifier.open(f"{KILN}{page}lang=ja").text)


def test_a_check_whose_remedy_names_a_parameter_leads_to_its_form(proponent):
    load = {"date": "2025-04-05", "destination": "North", "quantity": "1001"}  # of 1,000 t in stock
    proponent.only.press(f"{KILN}/logs/shipments", "Save the record", load)
    form = proponent.open(f"{KILN}?year=2025").link("MKP in stock on the first day (opening_stock)")
    assert form == f"{KILN}/parameters/opening_stock"


def test_a_finding_that_was_stored_without_a_remedy_is_shown_whole(site, proponent, monkeypatch):
    revision = proponent.run().url
    with site.ledger.reading() as session:
        result = json.loads(session.exec(select(Run)).one().result)["en"]
    place = {"file": None, "sheet": None, "row": None, "column": None}
    result["findings"] = [{"code": "deficit", "severity": "warning", "message": "One. Two.", **place}]
    monkeypatch.setattr(revisions, "result_json", lambda run, lang: result)
    assert "One. Two." in proponent.open(revision).text


def test_an_old_error_does_not_hide_a_new_one_of_the_same_words(site, proponent):
    """Both say that kWh is a unit of the wrong kind, and they differ only in their key and remedy."""
    with site.ledger.reading() as session:
        settings = file_of(session, "kiln", "project.toml").decode()
    assert proponent.upload("project.toml", settings.replace("GJ/kL", "kWh"), "settings").status == 200

    page = proponent.press(f"{KILN}/parameters/CE", "Save", {"unit-0": "kWh"})

    assert page.status == 422
    assert "Give it in tCO2/t" in page.errors["unit-0"]


def test_the_api_gives_the_remedy_beside_the_message(proponent):
    response = proponent.client.post(f"/api/v1{KILN}/logs/shipments", json={}, headers=proponent.token())
    (error,) = response.json()["errors"]
    assert (error["code"], error["message"]) == ("no-key", "The request has no Idempotency-Key header.")
    assert error["remedy"].startswith("Send one that no other record has")


def test_every_remedy_that_needs_a_project_folder_has_a_stand_in():
    """A new remedy that names TOML, a folder or a command belongs in APP_REMEDIES or in one of these sets."""
    always_in_project_toml = {"missing-key", "no-unit", "too-high", "no-source", "unused-setting", "syntax"}
    always_in_project_toml |= {"mean-needs-unit", "needs-source"}
    never_in_the_app = {"no-project", "outside", "damaged-lock"}
    needing_a_folder = set()
    for area in ("engine", "project", "reading", "works"):
        entries = tomllib.loads((files("sakugen") / "locale/en" / f"{area}.toml").read_text(encoding="utf-8"))
        remedies = {key: text for key, text in entries.items() if key.endswith(".remedy")}
        needing_a_folder |= {key.split(".")[0] for key, text in remedies.items() if FOR_A_FOLDER.search(text)}
    assert "missing-days" in needing_a_folder
    assert needing_a_folder - always_in_project_toml - never_in_the_app <= finding_links.APP_REMEDIES.keys()
    assert not needing_a_folder & finding_links.REMEDIES_THAT_SUIT_FORMS


@pytest.mark.parametrize("path", ["?year=2025", "/years/2025/1"])
def test_the_largest_warnings_come_first_beside_the_threshold(proponent, verifier, path):
    """The kiln earns 676 t. Its fuel emits 82.6 t, and the cement that it replaces 760 t."""
    for name in ("EF_f", "CE"):
        proponent.only.press(f"{KILN}/parameters/{name}", "Save", {"source-0": ""})
    proponent.only.run()
    text = verifier.open(KILN + path).text
    parts = (
        "all 676 credits",
        "threshold of 33.800",
        "760.000 tCO2e at stake",
        "82.600 tCO2e at stake (12.2%)",
    )
    assert [text.index(part) for part in parts] == sorted(text.index(part) for part in parts)


def test_a_correction_that_earns_shows_its_tonnes_and_what_to_show_the_verifier(site, proponent):
    record = next(row for row in listed(site.ledger, "production") if row.values["fuel"] == 30)
    correct(site.ledger, "kiln", record.id, record.version, {"fuel": "20"}, by="proponent", reason="A typo")
    text = proponent.run().text
    assert "14.000 tCO2e at stake (2.0%). Typed record, Production" in text  # 10 kL at 1.4 t, of 690 t
    assert "Show the verifier the slip" in text


def test_a_condition_is_shown_as_declared_unless_its_evidence_is_empty(proponent):
    proponent.only.press(f"{KILN}/eligibility/use", "Save", file=("blank.md", b"\r\n"))
    text = proponent.open(f"{KILN}/settings").text
    assert (text.count("Declared, with evidence"), text.count("The evidence is missing or empty")) == (3, 1)
