"""Paths of more than 259 characters, which Windows by default takes only in their extended form."""

import errno
import io
import ntpath
import os
from pathlib import Path

import pytest

from kiln import kiln
from sakugen.bundle.archive import open_bundle, pack
from sakugen.fileio import write_set
from sakugen.findings import Place, Refusal
from sakugen.inputs.lock import LOCK_FILE
from sakugen.ledger.project_files import projects
from sakugen.long_paths import extended, ordinary
from sakugen.reading.source import ProjectFiles

pytestmark = pytest.mark.windows
EXTENDED, LONGEST = "\\\\?\\", 259
# In Shift_JIS, 表, ソ and 能 end in the byte of a backslash. It has no 𠮷 at all.
DEEP = Path(*["OneDrive - 𠮷田ソーラー株式会社 能登 表示用 #1 100%"] * 8)


@pytest.fixture(autouse=True)
def default_limit(monkeypatch):
    """Wine has no limit on a path's length, so this puts Windows' own on the calls that take a path."""

    def limited(call):
        def checked(*arguments, **options):
            for path in (os.fspath(each) for each in arguments if isinstance(each, str | Path)):
                if not path.startswith(EXTENDED) and len(ntpath.abspath(path)) > LONGEST:
                    raise FileNotFoundError(errno.ENOENT, "The system cannot find the path specified", path)
            return call(*arguments, **options)

        return checked

    for name in ("listdir", "mkdir", "rename", "replace", "rmdir", "scandir", "stat", "unlink"):
        monkeypatch.setattr(os, name, limited(getattr(os, name)))
    monkeypatch.setattr(io, "open", limited(io.open))
    # Unlike Windows, Wine 8 fails to follow links in a long path. These tests make no links.
    monkeypatch.setattr(ntpath, "_getfinalpathname", lambda path: EXTENDED + path.removeprefix(EXTENDED))


@pytest.mark.parametrize(
    ("written", "taken"),
    [(r"D:\工場\logs", r"\\?\D:\工場\logs"), (r"\\nas\共有\logs", r"\\?\UNC\nas\共有\logs")],
    ids=["drive", "share"],
)
def test_a_path_on_a_drive_or_a_share_has_an_extended_form(written, taken):
    assert str(extended(Path(written, "old", ".."))) == str(extended(Path(taken))) == taken
    assert ordinary(Path(taken)) == written


def test_a_file_past_the_limit_is_not_left_out_of_a_project_within_it(tmp_path):
    project, name = kiln(tmp_path, years=1), f"evidence/{'計量票/' * 42}a.txt"
    extended(project / name).parent.mkdir(parents=True)
    extended(project / name).write_bytes(b"slip")
    assert not (project / name).exists()
    files = ProjectFiles(project)
    assert files.beneath("evidence") == ["evidence/note.md", name]
    assert files.read(name) == b"slip"


def test_a_project_in_a_deep_folder_is_locked_reported_and_exported(tmp_path, sqlite_ledger, cli):
    kiln(extended(tmp_path / DEEP), years=1)
    assert cli("plan", DEEP / "kiln", "--lock", "--json").code == 0
    assert extended(tmp_path / DEEP / "kiln" / LOCK_FILE).is_file()
    assert cli("report", DEEP / "kiln", "--year", 2025, "--json").json["credits"] == 676
    assert cli("register", DEEP / "kiln").code == 0
    with sqlite_ledger.reading() as session:
        assert [listing.id for listing in projects(session)] == ["kiln"]
    assert cli("export", "kiln", DEEP / "控え").code == 0
    assert cli("report", DEEP / "控え", "--year", 2025, "--json").json["credits"] == 676


def test_a_deep_folder_with_files_is_not_taken_for_a_new_one(tmp_path, cli):
    settings = kiln(extended(tmp_path / DEEP), years=1) / "project.toml"
    before = settings.read_bytes()
    assert cli("init", DEEP / "kiln", "--methodology", "mkp_pozzolan").code == 2
    assert settings.read_bytes() == before


def test_a_bundle_is_replaced_in_a_deep_folder_and_read_from_it(tmp_path):
    for content in (b"old", b"new"):
        files = {"report.html": content}
        write_set(tmp_path / DEEP, files | {"bundle.zip": pack(files, Place("bundle.zip"))})
    with open_bundle(tmp_path / DEEP / "bundle.zip") as files:
        assert dict(files) == {"report.html": b"new"}


def test_a_refusal_names_a_path_as_the_user_writes_it(tmp_path):
    (tmp_path / "out").write_bytes(b"a file")
    with pytest.raises(Refusal) as refused:
        write_set(tmp_path / "out", {"report.html": b"new"})
    assert str(refused.value).startswith(str(tmp_path / "out"))
