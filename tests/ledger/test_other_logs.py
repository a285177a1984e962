"""Corrections where a record is not simply one row of one file."""

import math
import shutil

import pytest

from kiln import grow, kiln, listed, registered, result, start_project
from sakugen.ledger.changes.entries import correct, enter, withdraw
from sakugen.ledger.changes.uploads import import_file

WHO = {"by": "suzuki", "reason": "checked against the invoice"}
MATERIALS = "date,work_item,material,quantity,unit\n"


def job(ledger, methodology):
    settings = f'format = 1\nid = "job"\nname = "Job"\nproponent = "P"\nmethodology = "{methodology}"\n'
    start_project(ledger, f"{settings}start = 2025-04-01\n".encode(), by="sato")
    return lambda path, text: import_file(ledger, "job", path, text.encode(), by="sato")


def cells(ledger, log, *names, project="job"):
    return [tuple(record.values[name] for name in names) for record in listed(ledger, log, project)]


def test_two_crews_equal_rows_are_two_records_and_a_withdrawal_takes_only_its_own(sqlite_ledger):
    add = job(sqlite_ledger, "port_works")
    add("logs/materials_a.csv", f"{MATERIALS}2025-05-01,quay,steel,5,t\n")
    record = listed(sqlite_ledger, "materials", "job")[0]
    withdraw(sqlite_ledger, "job", record.id, record.version, **WHO)
    add("logs/materials_b.csv", f"{MATERIALS}2025-05-01,quay,steel,5,t\n2025-05-02,quay,steel,1,t\n")
    add("logs/materials_c.csv", f"{MATERIALS}2025-05-01,quay,steel,5.0,t\n")
    assert cells(sqlite_ledger, "materials", "quantity") == [(5,), (5,), (1,)]

    record = listed(sqlite_ledger, "materials", "job")[1]
    correct(sqlite_ledger, "job", record.id, record.version, {"quantity": 500, "unit": "kg"}, **WHO)
    assert cells(sqlite_ledger, "materials", "quantity", "unit") == [(5, "t"), (500, "kg"), (1, "t")]


def test_the_same_inventory_under_a_second_name_does_not_count_twice(sqlite_ledger):
    add = job(sqlite_ledger, "port_works")
    for name in ("materials.csv", "materials (1).csv"):
        add(f"logs/{name}", f"{MATERIALS}2025-05-01,quay,steel,5,t\n")
    assert cells(sqlite_ledger, "materials", "quantity") == [(5,)]


def test_a_blank_can_be_corrected_though_no_file_has_its_column(sqlite_ledger):
    add = job(sqlite_ledger, "port_works")
    row = "2025-05-01,quay,diesel,100,0.2,8\n"
    add("logs/engines.csv", "date,work_item,energy,power,rate,hours\n" + row * 2)
    record = listed(sqlite_ledger, "engines", "job")[0]
    record = correct(sqlite_ledger, "job", record.id, record.version, {"count": 3}, **WHO)
    correct(sqlite_ledger, "job", record.id, record.version, {"hours": 7}, **WHO)
    assert cells(sqlite_ledger, "engines", "count", "hours") == [(3, 7), (None, 8)]


def test_a_test_whose_result_is_read_off_a_curve_can_be_corrected(sqlite_ledger):
    add = job(sqlite_ledger, "calcia_soil")
    for loss in (2, 3):
        masses = ((t, 100 - loss / (1 + math.exp((700 - t) / 12))) for t in range(30, 1000, 2))
        add(f"evidence/{loss}.csv", "temperature,mass\n" + "".join(f"{t},{mass:.5f}\n" for t, mass in masses))
    rows = "2025-05-01,L1,90,tg,evidence/2.csv,\n2025-05-01,L2,90,tg,,1.5\n"
    add("logs/slag_tests.csv", f"date,lot,mass,method,curve,ML\n{rows}")
    record = listed(sqlite_ledger, "slag_tests", "job")[0]
    record = correct(sqlite_ledger, "job", record.id, record.version, {"date": "2025-05-02"}, **WHO)
    assert record.values["ML"] == pytest.approx(2, rel=0.02)
    record = correct(sqlite_ledger, "job", record.id, record.version, {"curve": "evidence/3.csv"}, **WHO)
    assert record.values["ML"] == pytest.approx(3, rel=0.02)


def test_a_day_joined_from_a_meters_export_is_one_record_and_each_cell_can_be_corrected(
    sqlite_ledger, tmp_path
):
    folder = kiln(tmp_path, years=1)
    days = "".join(f"2025-04-0{day},1000,30,1000,0\n" for day in (1, 2))
    (folder / "logs/production.csv").write_text(
        f"date,output,fuel,coal_waste,carbonate\n{days}", encoding="utf-8"
    )
    (folder / "meter.csv").write_text(
        "day,kWh\n2025-04-01,100\n2025-04-02,200\n2025-04-06,9\n", encoding="utf-8"
    )
    mapping = (
        '[[logs.production.exports]]\nfile = "meter.csv"\ncolumns = { date = "day", electricity = "kWh" }\n'
    )
    grow(folder / "project.toml", f'[idle]\nweekdays = ["Sun"]\n{mapping}')
    registered(sqlite_ledger, folder)
    first, _, sunday = listed(sqlite_ledger, "production")
    correct(sqlite_ledger, "kiln", first.id, first.version, {"fuel": 31, "electricity": 110}, **WHO)
    correct(sqlite_ledger, "kiln", sunday.id, sunday.version, {"fuel": 2}, **WHO)
    day = {"date": "2025-04-03", "output": 10, "fuel": 1, "coal_waste": 10, "carbonate": 0}
    enter(sqlite_ledger, "kiln", "production", day, by="sato")
    grow(folder / "meter.csv", "2025-04-03,300\n")
    registered(sqlite_ledger, folder)

    expected = [(1000, 31, 110), (1000, 30, 200), (10, 1, 300), (0, 2, 9)]
    names = ["output", "fuel", "electricity"]
    assert cells(sqlite_ledger, "production", *names, project="kiln") == expected
    frame = result(sqlite_ledger).inputs.records["logs"]["production"].frame.sort_values("date")
    assert list(frame[names].itertuples(index=False, name=None)) == expected


def test_renaming_a_file_does_not_undo_a_correction_that_is_tied_to_it(sqlite_ledger, cli, tmp_path):
    cli("init", "job", "--methodology", "log_piling", "--example")
    cli("register", "job")
    first = listed(sqlite_ledger, "materials", "log-piling-example")[0]
    withdraw(sqlite_ledger, "log-piling-example", first.id, first.version, **WHO)
    renamed = (tmp_path / "job/logs/materials.csv").rename(tmp_path / "job/logs/materials_all.csv")
    ran = cli("register", "job")
    assert (ran.code, "suzuki corrected or withdrew this row" in ran.err) == (2, True)
    lines = renamed.read_bytes().splitlines(keepends=True)
    del lines[first.place.row - 1]
    renamed.write_bytes(b"".join(lines))
    assert set(cli("register", "job", "--json").json["records"].values()) == {0}


def test_a_works_project_comes_back_whole_with_a_curve_that_only_an_option_names(
    sqlite_ledger, cli, tmp_path
):
    cli("init", "job", "--methodology", "calcia_soil", "--example")
    job = tmp_path / "job"
    shutil.copy(job / "curves/C-02.csv", job / "curves/trial.csv")
    tests = "lot,mass,method,curve\nT,100,tg,curves/trial.csv\n"
    (job / "options/untreated/slag_tests.csv").write_text(tests, encoding="utf-8")
    assert (cli("register", job).code, cli("export", "calcia-example", "out").code) == (0, 0)

    def files(root):
        return {path.relative_to(root): path.read_bytes() for path in root.rglob("*") if path.is_file()}

    assert files(tmp_path / "out") == files(job)
