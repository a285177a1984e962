"""Two kilns of one proponent. Each tonne that one ships earns 0.676 credits."""

import json
import shutil
from datetime import date
from pathlib import Path

import pytest

from bundle.forging import redo_manifest, unzipped, zipped
from kiln import LOTS, PRODUCTION, RECEIPTS, SHIPMENTS, edit, kiln, listed, registered
from sakugen.accounts.users import ACCOUNTS, add_account, set_role
from sakugen.bundle.verify import verify
from sakugen.inputs.periods import Period
from sakugen.ledger.changes.entries import withdraw
from sakugen.ledger.double_claims import double_claims, find_double_claims
from sakugen.plugins import load

OWN_RECORDS = {
    "production": f"{PRODUCTION}2025-04-01,1500,44.25,900,1500,0\n",
    "shipments": f"{SHIPMENTS}2025-04-03,North,250\n",
    "coal_waste_lots": f"{LOTS}2025-04-01,B-other,1500,150,1500,0.03%\n",
    "carbonate_receipts": f"{RECEIPTS}2025-04-01,C-other,2,99\n",
}
RENAMED_LOADS = f"{SHIPMENTS}2025-04-03,South,300\n2025-04-03,South,300\n2025-04-04,South,400\n"


def two_kilns(ledger, tmp_path, **logs):
    """Register the kiln `first`, and `second`, which has its own records except in these logs."""
    registered(ledger, kiln(tmp_path, "first", years=1, proponent="Example Materials"))
    folder = kiln(tmp_path, "second", years=1, proponent="ＥＸＡＭＰＬＥ materials")
    for name, text in (OWN_RECORDS | logs).items():
        (folder / f"logs/{name}.csv").write_text(text, encoding="utf-8")
    registered(ledger, folder)


def claims(ledger, project):
    with ledger.reading() as session:
        return [claim.message.en for claim in double_claims(session, project)]


def test_a_shared_lot_is_a_warning_of_each_revision_until_it_is_withdrawn(ledger, tmp_path, cli):
    two_kilns(ledger, tmp_path, coal_waste_lots=f"{LOTS}2025-04-01,ｂ-2025,1500,150,1500,0.03%\n")
    registered(ledger, kiln(tmp_path, "stranger", years=1))
    assert "Lot ｂ-2025 is also claimed in first," in cli("history", "second").out

    def run():
        result = cli("run", "first", "--year", 2025, "--json").json
        found = [(f["file"], f["row"]) for f in result["findings"] if f["code"] == "claimed-twice"]
        return result["revision"], found

    assert run() == run() == (1, [("logs/coal_waste_lots.csv", 2)])
    lot = listed(ledger, "coal_waste_lots", "second")[0]
    withdraw(ledger, "second", lot.id, lot.version, by="sato", reason="belongs to the first")
    assert run() == (2, [])
    assert [claims(ledger, project) for project in ("first", "second", "stranger")] == [[], [], []]


@pytest.mark.parametrize(
    ("shipments", "count"),
    [
        (RENAMED_LOADS, 1),
        (f"{SHIPMENTS}2025-04-04,North,400\n2025-04-05,North,300\n2025-04-06,North,300\n", 0),
    ],
)
def test_copied_records_match_under_other_names_but_one_round_load_does_not(
    sqlite_ledger, tmp_path, shipments, count
):
    two_kilns(sqlite_ledger, tmp_path, shipments=shipments)
    assert [len(claims(sqlite_ledger, project)) for project in ("first", "second")] == [count, count]


def test_the_other_project_is_named_only_to_those_who_are_its_members_too(sqlite_ledger, tmp_path, cli):
    two_kilns(sqlite_ledger, tmp_path, shipments=RENAMED_LOADS)
    for name in ("owner", "outsider"):
        add_account(sqlite_ledger, name, name, by="test", temporary=False)
    with sqlite_ledger.writing(ACCOUNTS) as session:
        for project, name in (("first", "owner"), ("second", "owner"), ("second", "outsider")):
            set_role(session, project, name, "proponent", by="test")
    assert "claimed in second," in claims(sqlite_ledger, "first")[0]
    assert "claimed in another project" in claims(sqlite_ledger, "second")[0]
    assert '"first"' not in (stored := json.dumps(cli("run", "second", "--year", 2025, "--json").json))
    assert "claimed in another project" in stored


def test_a_double_claim_reaches_the_report_and_a_bundle_that_verifies(sqlite_ledger, tmp_path, cli):
    two_kilns(sqlite_ledger, tmp_path, shipments=RENAMED_LOADS)
    assert cli("run", "first", "--year", 2025, "--out", "out").code == 0
    assert "also claimed in second" in Path("out/report.html").read_text(encoding="utf-8")
    ran = cli("verify", "out/bundle.zip", "--json")
    (claim,) = ran.json["findings"]
    assert (ran.code, claim["code"], claim["at_stake"]) == (0, "claimed-twice", pytest.approx(676))

    files = unzipped(Path("out/bundle.zip").read_bytes())
    redo_manifest(files)
    files["manifest.json"] = files["manifest.json"].replace(b'"log": "shipments"', b'"log": "unknown"')
    Path("edited.zip").write_bytes(zipped(files))
    assert verify(Path("edited.zip"), with_documents=False).status == "failed"


def programme(ledger, tmp_path, name, members, readings):
    """Register the solar example with these members' capacities and their readings from April on."""
    folder = shutil.copytree(load("jcredit_solar").example, tmp_path / name)
    edit(folder / "project.toml", "solar-example", name)
    rows = "".join(f"{who},2024-04-01,2024-03-01,{kw},household,after,0\n" for who, kw in members.items())
    (folder / "logs/members.csv").write_text(f"member,joined,started,capacity,sector,meter,battery\n{rows}")
    rows = "".join(
        f"{who},2024-0{4 + n},{kwh},100\n" for who, series in readings.items() for n, kwh in enumerate(series)
    )
    (folder / "logs/generation.csv").write_text(f"member,month,generated,exported\n{rows}")
    registered(ledger, folder)


@pytest.mark.parametrize(
    ("members", "readings", "shared"),
    [
        (
            {"M1": 7, "M2": 8},
            {"M1": (501, 502, 400), "M2": (400, 400, 503)},
            [],
        ),  # three rows agree by chance
        ({"M8": 5, "M9": 8}, {"M8": (501, 502, 503), "M9": (400, 400, 400)}, [("generation", 3)]),
        ({"M1": 5, "M2": 8}, {"M1": (400, 400, 400), "M2": (400, 400, 400)}, [("members", 1)]),
    ],
)
def test_two_programmes_are_compared_member_by_member(sqlite_ledger, tmp_path, members, readings, shared):
    first = {"M1": (501, 502, 503), "M2": (601, 602, 603), "M3": (611, 612, 613)}
    programme(sqlite_ledger, tmp_path, "first", {"M1": 5, "M2": 6, "M3": 6}, first)
    programme(sqlite_ledger, tmp_path, "second", members, readings)
    with sqlite_ledger.reading() as session:
        found = find_double_claims(session, "first", Period(date(2024, 4, 15), date(2025, 3, 31)))
    assert [(claim.log, claim.count) for claim in found] == shared


def test_a_copied_season_belongs_to_its_own_year(sqlite_ledger, tmp_path):
    for name, field in (("first", "A-01"), ("second", "Z-99")):
        folder = shutil.copytree(load("jcredit_rice").example, tmp_path / name)
        edit(folder / "project.toml", "rice-example", name)
        for log in (folder / "logs/圃場台帳.csv", folder / "logs/栽培記録.csv"):
            header, row = log.read_text(encoding="utf-8").splitlines()[:2]
            log.write_text(f"{header}\n{row.replace('A-01', field)}\n", encoding="utf-8")
        registered(sqlite_ledger, folder)
    with sqlite_ledger.reading() as session:
        found = {
            year: find_double_claims(session, "first", Period(date(year, 1, 1), date(year, 12, 31)))
            for year in (2023, 2024, 2025)
        }
    assert {year: [claim.log for claim in claims] for year, claims in found.items()} == {
        2023: [],
        2024: ["seasons"],
        2025: [],
    }
