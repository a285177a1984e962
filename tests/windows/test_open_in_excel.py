"""Files that are held open with Excel's share mode. The handles are real, but Excel itself is not run."""

import _winapi
import csv
from contextlib import contextmanager

import openpyxl
import pytest

from evidence_files import PDF
from kiln import kiln
from sakugen.fileio import write_set
from sakugen.findings import Refusal

pytestmark = pytest.mark.windows
SHARE_NOTHING, SHARE_READ = 0, 1


@contextmanager
def held(path, share):
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(
        str(path), access, share, _winapi.NULL, _winapi.OPEN_EXISTING, 0, _winapi.NULL
    )
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@contextmanager
def open_in_excel(path):
    """Others may read the file but not write, rename or delete it. A `~$` file beside it names its user."""
    owner = path.with_name(f"~${path.name}")
    owner.write_bytes(b"\x04sato".ljust(165))
    with held(path, SHARE_READ), held(owner, SHARE_NOTHING):
        yield
    owner.unlink()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project(tmp_path):
    return kiln(tmp_path, "焼成炉", years=1)


@pytest.fixture
def shipments(project):
    """The project's log of shipments, which is now a workbook."""
    book, log = openpyxl.Workbook(), project / "logs" / "shipments.csv"
    for row in csv.reader(log.read_text(encoding="utf-8").splitlines()):
        book.active.append(row)
    log.unlink()
    book.save(path := log.with_name("shipments 4月.xlsx"))
    return path


def test_a_log_that_is_open_is_reported_and_registered_as_it_was_saved(
    project, shipments, sqlite_ledger, cli
):
    closed = cli("report", project, "--year", 2025, "--json").json
    with open_in_excel(shipments):
        assert cli("report", project, "--year", 2025, "--json").json == closed
        assert cli("register", project).code == 0
    assert closed["credits"] == 676


def test_a_log_that_cannot_be_read_meanwhile_is_refused_and_not_left_out(project, shipments, cli):
    with held(shipments, SHARE_NOTHING):
        ran = cli("report", project, "--year", 2025, "--json")
    assert ran.code == 2
    assert "shipments 4月.xlsx" in ran.err
    assert "Close any program that holds it" in ran.err


@pytest.mark.parametrize("names", [["計算書.xlsx"], ["report.html", "計算書.xlsx", "bundle.zip"]])
def test_no_file_is_replaced_while_one_is_open_and_all_are_once_it_is_closed(tmp_path, names):
    out = tmp_path / "報告"
    write_set(out, dict.fromkeys(names, b"old"))
    before = contents(tmp_path)
    with open_in_excel(out / "計算書.xlsx"), pytest.raises(Refusal, match=r"計算書\.xlsx.*open in Excel"):
        write_set(out, dict.fromkeys(names, b"new"))
    assert contents(tmp_path) == before
    write_set(out, dict.fromkeys(names, b"new"))
    assert contents(tmp_path) == dict.fromkeys(before, b"new")


def test_a_workbook_of_the_users_own_that_is_open_beside_the_files_is_no_obstacle(tmp_path):
    write_set(tmp_path, dict.fromkeys(["report.html", "bundle.zip", "控え.xlsx"], b"old"))
    with open_in_excel(tmp_path / "控え.xlsx"):
        write_set(tmp_path, dict.fromkeys(["report.html", "bundle.zip"], b"new"))
    stored = {path.name: content for path, content in contents(tmp_path).items()}
    assert stored == {"report.html": b"new", "bundle.zip": b"new", "控え.xlsx": b"old"}


def test_nothing_is_attached_while_the_index_is_open(project, cli, tmp_path):
    for name in ("4月.pdf", "5月.pdf"):
        (tmp_path / name).write_bytes(PDF + name.encode())
    assert cli("attach", project, "4月.pdf", "--log", "shipments", "--date", "2025-04").code == 0
    before = contents(project)
    with open_in_excel(project / "attachments.csv"):
        ran = cli("attach", project, "5月.pdf", "--log", "shipments", "--date", "2025-04")
    assert (ran.code, "open in Excel" in ran.err) == (2, True)
    assert contents(project) == before
