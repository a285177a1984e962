"""A ledger that release 0.1.0 wrote, whose files today's rules refuse.

A tonne replaces 0.76 tCO2 and emits 0.084 from fuel, 0.0005 from power, 0.11 from waste and 0.0004 from
carbonate. So the 900 t that were shipped earn 508 credits. Revision 1, which is signed off, also
counted a cancelled and a planned load of 300 t each, and took a factor of gas for the grid: 848 credits.
"""

import shutil
from collections import deque
from datetime import date
from pathlib import Path

import pytest

from kiln import edit, grow, listed
from sakugen.web.context import ProjectContext
from web.visitors import KILN, Site

SAMPLE = Path(__file__).parents[1] / "released/0.1.0-refused/ledger.db"
GRID = '{ value = 0.5, unit = "kgCO2/kWh", source = "invented" }'
SETTLED = '\n[files."logs/shipments*.csv"]\nrows."状態"."取消" = "skip"\nrows."区分"."予定" = "skip"\n'


@pytest.fixture
def site(tmp_path, request, monkeypatch):
    monkeypatch.setattr(ProjectContext, "today", date(2026, 5, 1))
    shutil.copyfile(SAMPLE, tmp_path / "ledger.db")
    return Site(request.getfixturevalue("sqlite_ledger"))


def runs(cli):
    return [
        (run["credits"], bool(run["signed_off"])) for run in cli("history", "kiln", "--json").json["runs"]
    ]


def test_the_commands_show_its_runs_and_an_export_can_be_mended_and_registered(site, cli):
    assert (cli("audit").code, cli("portfolio").code, runs(cli)) == (0, 0, [(848, True)])
    refused = cli("run", "kiln", "--year", 2025, "--json")
    assert (refused.code, "取消" in refused.out + refused.err) == (2, True)
    assert cli("run", "kiln", "--year", 2025, "--revision", 1, "--out", "signed", "--lang", "ja").code == 0
    verified = cli("verify", "signed/bundle.zip")
    assert (verified.code, verified.out.split(".")[0]) == (1, "Not recomputed")

    assert cli("export", "kiln", "folder").code == 0
    edit(Path("folder/project.toml"), '{ factor = "ipcc_natural_gas_per_gj" }', GRID)
    grow(Path("folder/project.toml"), SETTLED)
    assert cli("register", "folder", "--reason", "Two loads never left").code == 0
    assert cli("run", "kiln", "--year", 2025, "--json").json["credits"] == 508
    assert runs(cli) == [(848, True), (508, False)]
    assert cli("run", "kiln", "--year", 2025, "--revision", 1, "--out", "again").code == 0
    assert Path("again/bundle.zip").read_bytes() == Path("signed/bundle.zip").read_bytes()
    assert cli("audit").code == 0


def test_every_page_opens_but_those_that_would_recompute_the_signed_revision(proponent):
    def kind(url):
        return url.partition("?")[0].split("/")[:7]

    pending, seen, refused = deque(["/"]), [], {}
    while pending:
        if kind(url := pending.popleft()) not in seen and "/files/" not in url and "lang=" not in url:
            seen.append(kind(url))
            page = proponent.open(url)
            refused |= {} if page.status == 200 else {url: "does not give the same result" in page.text}
            pending += (link for _, link in page.anchors if link.startswith(KILN))
    assert {f"{KILN}/settings", f"{KILN}/years"} <= {"/".join(parts) for parts in seen}
    assert all(url.startswith(f"{KILN}/years/2025/1/") and says_why for url, says_why in refused.items())
    assert "Signed off" in proponent.open(f"{KILN}/years/2025/1").text
    for name in ("report.pdf", "statement.pdf"):
        assert proponent.client.get(f"{KILN}/years/2025/1/files/{name}?lang=ja").content.startswith(b"%PDF")


def test_it_is_mended_one_file_at_a_time_and_takes_records_meanwhile(site, proponent):
    load = {"date": "2025-06-01", "destination": "North", "quantity": "100"}
    assert "The record is saved" in proponent.press(f"{KILN}/logs/shipments", "Save the record", load).text
    for name, rows in (
        ("shipments.csv", "2025-04-03,North,300\n2025-04-04,North,400\n"),
        ("shipments_may.csv", "2025-05-01,North,200\n"),
    ):
        assert (
            proponent.upload(name, f"date,destination,quantity [t]\n{rows}", reason="Never left").status
            == 200
        )
    assert sorted(record.values["quantity"] for record in listed(site.ledger, "shipments")) == [
        100,
        200,
        300,
        400,
    ]
    form = proponent.open(proponent.open(KILN).link("Go to the parameter"))
    mended = {"factor-0": "", "value-0": "0.5", "unit-0": "kgCO2/kWh", "source-0": "The supplier's notice"}
    assert proponent.press(form, "Save", mended, _reason="It was a factor of gas").status == 200
    assert "565 tCO2e" in proponent.run().text
