"""Every page that links lead to: of works, of an outside plugin and of the kiln."""

import re
from datetime import date
from pathlib import Path

import pytest

import sakugen
from evidence_files import PDF
from kiln import SHIPMENTS, listed
from sakugen.ledger.changes.register import register
from sakugen.plugins import load
from sakugen.text import catalogue_keys
from web.visitors import KILN, Page, Site

MARKUP = '<script>"&{{ 7 * 7 }}'


def crawl(visitor, start):
    """One page of each shape: a second record or figure is the same template."""
    waiting, shapes = [start], set()
    while waiting:
        url = waiting.pop()
        shape = re.sub(r"\d+|(?<==)[^&]*|(?<=/figures/)\w+|(?<=/parameters/)\w+|(?<=/files/).*", "", url)
        if shape in shapes or re.search(r"lang=|/templates/|plan\.pdf|/\d+/files/", url):
            continue
        shapes.add(shape)
        response = visitor.client.get(url)
        assert response.status_code == 200, url
        if "content-disposition" not in response.headers:
            yield (page := Page(response))
            waiting += [link for _, link in page.anchors]


@pytest.mark.parametrize(("name", "lang"), [("calcia_soil", "ja"), ("cookstove", "en")])
def test_every_link_of_an_example_leads_to_a_page(name, lang, sqlite_ledger, request):
    methodology = request.getfixturevalue("cookstove") if name == "cookstove" else load(name)
    project = register(sqlite_ledger, methodology.example, date(2025, 4, 1), by="office", reason="").project
    proponent = Site(sqlite_ledger).user("proponent", "proponent", [project])
    proponent.only.run(2022 if name == "cookstove" else 2025, f"/projects/{project}")
    proponent.open(f"/?lang={lang}")

    pages = list(crawl(proponent, "/"))

    assert {page.url.partition("?")[0].rpartition("/logs/")[2] for page in pages} >= {
        log.name for log in methodology.logs
    }
    for page in pages:
        assert f'<html lang="{lang}">' in page.response.text
        assert not re.search(r"\b(None|nan|Text\()", page.text), page.url


def test_what_users_type_stays_text_on_every_page(site, proponent, verifier, stub_report_files):
    proponent.only.press(f"{KILN}/settings/details", "Save", name=MARKUP, proponent=MARKUP, _reason=MARKUP)
    proponent.only.run()
    proponent.only.upload("shipments 'b&.csv", f'{SHIPMENTS}2025-05-01,"<script>",5\n')
    record = listed(site.ledger, "shipments")[-1].id
    proponent.only.press(
        f"{KILN}/records/{record}", "Save the correction", destination=MARKUP, _reason=MARKUP
    )
    proponent.only.press(f"{KILN}/factor", "Save", {"name": MARKUP, "value-0": "1", "unit-0": "kgCO2/t"})
    proponent.only.press(proponent.run(), "Submit for verification", note=MARKUP)
    verifier.only.press(f"{KILN}/findings?about=record:{record}", "Raise it", text=MARKUP)
    verifier.open("/?lang=ja")

    pages = list(crawl(verifier, "/"))

    assert len(pages) > 20
    assert not [page.url for page in pages if "script" in page.tags]
    assert all(MARKUP in page.text for page in pages if page.url.startswith(KILN))


INTERNAL_NAME = re.compile(
    r"(?a)\b(logs|plan|reference|evidence|options|curves)/|\.(toml|jsonl)|attachments\.csv|\s--\w|\{'"
    r"|\b[a-z]+(_[a-z]+)*\.(?!csv|md|pdf|jpg)[a-z]{3,}"
)
"""A folder, a file of our own, a flag, a Python value or a dotted key."""


def test_no_japanese_page_shows_an_internal_name(site, proponent, verifier, clerk, stub_report_files):
    proponent.only.press(proponent.run(), "Submit for verification")
    verifier.only.press(f"{KILN}/years/2025/1/sample", "Draw the sample")
    load = {"date": "2025-05-01", "destination": "North", "quantity": "500"}
    clerk.only.press(f"{KILN}/today?log=shipments", "Save the record", load, file=("伝票.pdf", PDF))
    record = listed(site.ledger, "shipments")[0].id
    proponent.only.press(f"{KILN}/records/{record}", "Save the correction", quantity="30", _reason="転記誤り")
    meters = proponent.press(f"{KILN}/meter", "Save", {"shipments.quantity": "on"}, id="台貫", max_error="2")
    days = {"from": "2025-04-04", "to": "2026-04-03"}
    proponent.only.press(meters.link("Add a calibration"), "Save", days, file=("検定証.pdf", PDF))
    proponent.only.press(proponent.run(), "Submit for verification")

    leaks = {}
    for visitor, start in ((proponent, f"{KILN}/years/2025/2/changes"), (clerk, "/")):
        visitor.open(f"{KILN}/files?lang=ja")
        for page in crawl(visitor, start):
            if not page.url.endswith("/tokens") and (leak := INTERNAL_NAME.search(page.text)):
                leaks[page.url] = page.text[max(0, leak.start() - 20) : leak.end() + 20]
    assert leaks == {}


def test_the_language_is_the_browsers_until_one_is_chosen(site):
    visitor = site.stranger(headers={"Accept-Language": "ja,en;q=0.8"})
    assert "ログイン" in visitor.open("/").text
    visitor.open(visitor.open("/").link("English"))
    assert "Log in" in visitor.open("/").text


def test_every_sentence_that_the_app_names_is_in_the_catalogue():
    root = Path(sakugen.__file__).parent
    areas = "|".join(path.stem for path in (root / "locale" / "en").glob("*.toml"))
    packages = ("web", "review", "accounts", "scheduler", "cli")
    paths = [
        path for name in packages for path in (root / name).rglob("*") if path.suffix in (".py", ".html")
    ]
    source = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    named = set(re.findall(rf"""["']((?:{areas})\.[\w.-]+)["'](?! ~)""", source))
    keys = {name for name in named if not name.endswith((".html", ".pdf", ".zip", ".toml", ".xlsx"))}
    assert len(keys) > 400
    known = {key for area in areas.split("|") for key in catalogue_keys(area)}
    prefixes = {key[: key.rindex("_") + 1] for key in known if "_" in key}  # a choice's value follows
    assert keys - known - prefixes == set()


def test_an_address_that_names_nothing_is_a_page_that_says_so(proponent):
    for path in (
        "/nothing",
        f"{KILN}/logs/nothing",
        f"{KILN}/logs/production?page=0",
        f"{KILN}/records/99999999999999999999",
        f"{KILN}/years/2025/1",
        f"{KILN}/files/logs/%00",
        f"{KILN}/files/..%2F..%2Fledger.db",
        f"{KILN}/source?file=nothing",
        f"{KILN}/parameters/nothing",
    ):
        page = proponent.open(path)
        assert (page.status, "Not found" in page.text) == (404, True), path
