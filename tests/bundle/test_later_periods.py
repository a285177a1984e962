"""A period's bundle holds nothing of later periods, except what its figures rest on."""

import io
import json
import zipfile
from datetime import datetime

import openpyxl
import pytest

from kiln import PRODUCTION, SHIPMENTS, edit, grow, kiln
from sakugen.analysis.checking_list import seed
from sakugen.bundle.build import report_files
from sakugen.bundle.extract.period import period_extract
from sakugen.bundle.verify import verify
from sakugen.engine.digests import inputs_digest
from sakugen.engine.later_records import files_with_later_records
from sakugen.engine.run import report_year
from sakugen.hashing import sha256
from sakugen.reading.project import read_project

LOG = "logs/shipments.csv"


@pytest.fixture
def folder(tmp_path):
    return kiln(tmp_path)


def extract(folder, year=2025):
    contents = {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
    return period_extract(report_year(*read_project(folder), year), contents)


def journal(folder, *entries):
    lines = (json.dumps({"log": "shipments", "by": "sato", "at": "2026-05-01", **entry}) for entry in entries)
    (folder / "journal.jsonl").write_text("".join(f"{line}\n" for line in lines))


def load(day, quantity, destination="North"):
    return {"date": day, "destination": destination, "quantity": quantity}


def test_no_file_of_a_bundle_names_a_later_record_and_it_verifies(folder, tmp_path):
    grow(folder / LOG, "2026-06-01,Elsewhere,5\n")
    journal(folder, {"now": load("2026-06-02", 7, "Elsewhere")}, {"now": load("2025-06-02", 100)})
    later = '{ year = 2026, value = 0.6, unit = "kgCO2/kWh", source = "evidence/Elsewhere.md" }'
    edit(
        folder / "project.toml",
        'kgCO2/kWh", source = "invented" }',
        f'kgCO2/kWh", source = "invented" }}, {later}',
    )
    grow(folder / "project.toml", '\n[reports.2026]\ndeviations = "Elsewhere"\n')
    (folder / "evidence/Elsewhere.md").write_text("The next year's factor.")
    result = report_year(*read_project(folder), 2025)
    (tmp_path / "bundle.zip").write_bytes(report_files(result, folder, "en")["bundle.zip"])

    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        files = {name: bundle.read(name) for name in bundle.namelist()}
    with zipfile.ZipFile(io.BytesIO(files["calculation.xlsx"])) as workbook:
        files |= {name: workbook.read(name) for name in workbook.namelist()}
    assert [
        name for name, content in files.items() if b"Elsewhere" in content or b"2026-04-0" in content
    ] == []
    assert sha256((folder / LOG).read_bytes()).encode() in files["report.html"]
    verification = verify(tmp_path / "bundle.zip")
    assert (verification.status, verification.recomputed.credits) == ("verified", 743)  # 1,100 t x 0.676
    assert verification.manifest.inputs_digest == inputs_digest(result.inputs)
    assert seed(verification.recomputed) == seed(result)


@pytest.mark.parametrize("encoding", ["cp932", "utf-16"])
def test_rows_keep_their_numbers_around_a_later_row_of_two_lines(folder, encoding):
    rows = '2025-04-03,北の現場,600,\r\n2026-04-03,北の現場,1,"a\r\nb"\r\n2025-04-04,北の現場,400,\r\n'
    (folder / LOG).write_bytes(f"date,destination,quantity [t],備考\r\n{rows}".encode(encoding))
    result, files = extract(folder)
    assert result.inputs.records["logs"]["shipments"].origins()[1].tolist() == [2, 4]
    assert b"2026" not in files[LOG].replace(b"\0", b"")


def test_a_workbook_loses_its_later_sheets_rows_and_totals(folder):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, loads in {"first": [(2025, 1000), (2026, 55)], "second": [(2026, 77)]}.items():
        sheet = book.create_sheet(name)
        sheet.append(SHIPMENTS.strip().split(","))
        for year, tonnes in loads:
            sheet.append([datetime(year, 5, 1), "North", tonnes])  # noqa: DTZ001
        sheet.append(["Total", None, sum(tonnes for _, tonnes in loads)])
    (folder / LOG).unlink()
    book.save(folder / "logs/shipments.xlsx")
    result, files = extract(folder)
    [sheet] = openpyxl.load_workbook(io.BytesIO(files["logs/shipments.xlsx"]))
    assert (sheet.title, [row[2] for row in sheet.values]) == ("first", ["quantity [t]", 1000])
    assert result.credits == 676


def test_the_reading_that_closes_a_cumulative_meter_stays_and_the_rest_go(folder):
    columns = PRODUCTION.replace("electricity [kWh],", "")
    (folder / "logs/production.csv").write_text(f"{columns}2026-03-31,2000,59,2000,0\n")
    readings = [
        "2026-03-31 00:00,100",
        "2026-04-01 00:00,1300",
        "2026-04-02 00:00,1400",
        "2026-04-03 00:00,1500",
    ]
    (folder / "meter.csv").write_text("\n".join(["day,kWh", *readings, "2026-04-04 00:00,7777\n"]))
    mapping = (
        'columns = { date = "day", electricity = { header = "kWh", unit = "kWh", reading = "cumulative" } }'
    )
    grow(folder / "project.toml", f'\n[[logs.production.exports]]\nfile = "meter.csv"\n{mapping}\n')
    result, files = extract(folder)
    assert (result.credits, b"1300" in files["meter.csv"], b"7777" in files["meter.csv"]) == (
        676,
        True,
        False,
    )


def test_a_row_that_was_corrected_into_the_period_stays(folder):
    origin = {"file": LOG, "row": 7}
    journal(folder, {"was": load("2026-04-04", 400), "now": load("2025-04-05", 400), "origin": origin})
    result, files = extract(folder)
    assert result.credits == 946  # 1,400 t x 0.676
    assert (b"2026-04-04" in files[LOG], b"2026-04-03" in files[LOG]) == (True, False)


def test_the_later_records_of_an_invoice_that_begins_in_the_period_stay(folder):
    (folder / "evidence/invoice.txt").write_text("600 t")
    row = "evidence/invoice.txt,shipments,2026-03-21,2026-04-03,quantity,600,t\n"
    (folder / "attachments.csv").write_text(f"file,log,date,to,column,total,unit\n{row}")
    _, files = extract(folder)
    assert (b"2026-04-03" in files[LOG], b"2026-04-04" in files[LOG]) == (True, False)


def test_the_calibration_that_found_a_lapsed_meters_error_stays_and_the_next_goes(folder):
    calibrations = []
    for year in (2026, 2027):
        (folder / f"evidence/{year}.txt").write_text("A certificate.")
        days = f"from = {year}-05-01, to = {year + 1}-04-30"
        calibrations.append(f'{{ {days}, error = 10, evidence = "evidence/{year}.txt" }}')
    meter = 'id = "WB"\nmeasures = ["shipments.quantity"]\nmax_error = 1'
    grow(folder / "project.toml", f"\n[[meters]]\n{meter}\ncalibrations = [{', '.join(calibrations)}]\n")
    result, files = extract(folder)
    assert result.credits == 608  # 900 t x 0.676
    assert ("evidence/2026.txt" in files, "evidence/2027.txt" in files) == (True, False)
    assert files_with_later_records(result) == []


def test_a_row_of_no_period_stays_with_its_warning(folder):
    grow(folder / LOG, "2052-04-05,North,5\n")
    result, _ = extract(folder)
    assert [found.place.row for found in result.findings if found.code == "outside-period"] == [8]
    assert files_with_later_records(result) == []


def test_a_file_that_cannot_be_cut_without_a_new_doubt_stays_whole_and_is_named(folder):
    rows = "2026-04-03,North,55\n2025-04-03,North,1000\nTotal,,1055\n"
    (folder / LOG).write_text(SHIPMENTS + rows)
    result, files = extract(folder)
    assert files[LOG] == (folder / LOG).read_bytes()
    assert files_with_later_records(result) == [LOG]


def test_the_last_periods_files_are_all_there_byte_for_byte(folder):
    result, files = extract(folder, 2026)
    assert not result.inputs.originals
    assert all(content == (folder / path).read_bytes() for path, content in files.items())
