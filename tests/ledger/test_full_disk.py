"""The commands that write, on a small file system that is really full."""

import os
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from random import Random

import pytest

from kiln import kiln, registered
from sakugen.ledger.chain import audit
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.database import Ledger

SCAN = Random(0).randbytes(500_000)


@pytest.fixture
def disk(tmp_path):
    """A tmpfs of 4 MB. To mount it takes root, or sudo with no password."""
    if sys.platform != "linux":
        pytest.skip("tmpfs is Linux's")
    (folder := tmp_path / "disk").mkdir()
    as_root = ["env", "sudo", "--non-interactive"] if os.geteuid() else []
    if subprocess.run(
        [*as_root, "mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder], check=False
    ).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("a tmpfs cannot be mounted")
    yield folder
    subprocess.run([*as_root, "umount", "--lazy", folder], check=True)


def leave_room(disk, size):
    with (disk / "ballast").open("wb", buffering=0) as ballast:
        with suppress(OSError):
            while True:
                ballast.write(bytes(1 << 20))
        ballast.truncate(ballast.tell() - int(size))


def files(disk):
    return {path: path.read_bytes() for path in disk.rglob("*") if path.is_file() and path.name != "ballast"}


def audited(file):
    with Ledger(f"sqlite:///{file}", create=False) as ledger, ledger.reading() as session:
        return audit(session)


@pytest.fixture
def ledger_file(tmp_path, monkeypatch):
    monkeypatch.setenv("SAKUGEN_DB", f"sqlite:///{tmp_path / 'ledger.db'}")
    monkeypatch.setenv("SAKUGEN_USER", "sato")
    with Ledger() as ledger:
        registered(ledger, kiln(tmp_path))
        import_file(ledger, "kiln", "evidence/scan.pdf", SCAN, by="sato")
    return tmp_path / "ledger.db"


def test_a_backup_is_whole_or_refused_and_needs_little_more_room_than_the_ledger(ledger_file, disk, cli):
    for times in (0, 0.5, 0.9):
        leave_room(disk, times * ledger_file.stat().st_size)
        ran = cli("backup", disk / "backup.db")
        assert (ran.code, "is full" in ran.err, files(disk)) == (2, True, {})
        assert "holds the ledger" not in ran.err
    for times in (1.2, 1.8):
        leave_room(disk, times * ledger_file.stat().st_size)
        assert cli("backup", disk / "backup.db").code == 0
        assert audited(disk / "backup.db") == audited(ledger_file)
        (disk / "backup.db").unlink()


def test_a_restore_says_which_disk_is_full_and_can_be_tried_again(ledger_file, disk, cli, monkeypatch):
    monkeypatch.setenv("SAKUGEN_DB", "sqlite:///disk/new.db")
    leave_room(disk, 400_000)
    assert "new.db is full" in cli("restore", ledger_file).err
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "tempdir", str(disk))
        assert "temporary folder" in cli("restore", ledger_file).err
    leave_room(disk, 2_000_000)
    assert cli("restore", ledger_file).code == 0
    assert audited(disk / "new.db") == audited(ledger_file)


def test_a_command_that_writes_files_says_that_the_disk_is_full_and_changes_none(
    ledger_file, disk, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("SAKUGEN_CACHE", str(disk / "cache"))
    kiln(disk)
    (tmp_path / "slip.txt").write_bytes(b"300 t")
    (disk / "out").mkdir()
    (disk / "out" / "report.html").write_bytes(b"the earlier report")
    leave_room(disk, 0)
    before = files(disk)
    for command in (
        "init disk/new --methodology mkp_pozzolan --example",
        "plan disk/kiln --lock --json",
        "report kiln --year 2025 --out disk/out",
        "attach disk/kiln slip.txt --log shipments --date 2025-04-04",
        "keygen disk/key",
        "export kiln disk/export",
        "portfolio --out disk/out",
    ):
        ran = cli(*command.split())
        assert (ran.code, "its disk is full" in ran.err) == (2, True), ran.err
        assert {path: content for path, content in files(disk).items() if content} == before


def test_output_that_is_redirected_to_a_full_disk_is_no_internal_fault(ledger_file, disk, cli):
    leave_room(disk, 0)
    with suppress(OSError), (disk / "audit.txt").open("w", encoding="utf-8") as file, redirect_stdout(file):
        ran = cli("audit")
    assert (ran.code, "a disk is full" in ran.err) == (2, True)


@pytest.mark.parametrize("room", [0, 40_000], ids=["none", "enough to open it"])
def test_a_command_that_writes_the_ledger_says_that_the_disk_is_full_and_changes_nothing(
    ledger_file, disk, cli, tmp_path, monkeypatch, room
):
    (disk / "ledger.db").write_bytes(ledger_file.read_bytes())
    monkeypatch.setenv("SAKUGEN_DB", "sqlite:///disk/ledger.db")
    (tmp_path / "shipments-late.csv").write_bytes(b"date,destination,quantity [t]\n2025-04-09,North,1\n")
    kiln(tmp_path, "other")
    leave_room(disk, room)
    for command in (
        "register other",
        "import kiln shipments-late.csv",
        "retire kiln evidence/scan.pdf --reason wrong",
        "correct kiln 1 --withdraw --reason wrong",
        "run kiln --year 2025 --json",
        "schedule --once --results-only --today 2030-01-01",
        "admin suzuki",
    ):
        ran = cli(*command.split())
        assert (ran.code, "is full" in ran.err) == (2, True), ran.err
    (disk / "ballast").unlink()
    assert audited(disk / "ledger.db") == audited(ledger_file)
