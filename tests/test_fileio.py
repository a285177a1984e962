"""A set of files is written whole, though the writer is killed, runs beside another, or meets Excel."""

import itertools
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from sakugen import fileio
from sakugen.fileio import write_set
from sakugen.findings import Refusal

pytestmark = pytest.mark.windows
NAMES = ("report.html", "calculation.xlsx", "bundle.zip")
OLD, NEW, NEXT = (dict.fromkeys(NAMES, content) for content in (b"old", b"new", b"next"))
NOTES = {"notes.txt": b"the user's own"}


def contents(folder):
    """Return all that is under a folder, hidden or not. An empty folder counts as None."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
        if path.is_file() or not any(path.iterdir())
    }


def seen(folder):
    return {name: content for name, content in contents(folder).items() if not name.startswith(".")}


def killed_at_each_step(tmp_path, old, new):
    """Yield a folder for each rename or deletion, just before which a process that rewrote it was killed."""
    if not hasattr(os, "fork"):
        pytest.skip("Windows cannot fork")
    for step in itertools.count():
        write_set(folder := tmp_path / str(step) / "out", old)
        if not (child := os.fork()):
            steps = itertools.count(-step)

            def kill(event, _, steps=steps):
                if event in ("os.rename", "os.remove", "os.rmdir") and not next(steps):
                    os.kill(os.getpid(), signal.SIGKILL)

            try:
                sys.addaudithook(kill)
                write_set(folder, new)
            finally:
                os._exit(0)
        if not os.WIFSIGNALED(os.waitpid(child, 0)[1]):
            assert contents(folder) == old | new
            return
        yield folder


@pytest.mark.parametrize("can_exchange", [True, False], ids=["Linux and macOS", "Windows"])
def test_a_kill_leaves_one_whole_set_and_the_next_run_tidies_up(tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(fileio, "_exchange", lambda *_: False)
    states = []
    for folder in killed_at_each_step(tmp_path, OLD, NEW):
        states.append(seen(folder) if folder.exists() else None)
        write_set(folder, NEXT)
        assert (contents(folder), list(folder.parent.iterdir())) == (NEXT, [folder])
    assert [state for state, _ in itertools.groupby(states)] == (
        [OLD, NEW] if can_exchange else [OLD, None, NEW]
    )


def test_beside_other_files_a_kill_mixes_no_sets_and_any_next_write_completes_one(tmp_path):
    for folder in killed_at_each_step(tmp_path, OLD | NOTES, NEW):
        assert NOTES.items() <= seen(folder).items()
        assert not {b"old", b"new"} <= {*seen(folder).values()}
        write_set(folder, NOTES)
        assert contents(folder) in (OLD | NOTES, NEW | NOTES)


def test_an_index_is_never_missing_and_never_names_a_file_that_is(tmp_path):
    old, new = {"attachments.csv": b"old"}, {"attachments.csv": b"new", "evidence/slip.pdf": b"slip"}
    for folder in killed_at_each_step(tmp_path, old | NOTES, new):
        assert seen(folder)["attachments.csv"] == b"old" or seen(folder) == new | NOTES


def test_writers_of_one_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda files: write_set(tmp_path / "out", files), [OLD, NEW, NEXT] * 2))
    assert contents(tmp_path / "out") in (OLD, NEW, NEXT)


def test_the_working_folder_and_a_linked_one_stay_what_they_are(tmp_path, monkeypatch):
    write_set(tmp_path / "out", OLD)
    if os.name != "nt":
        (tmp_path / "out").chmod(0o700)
        (tmp_path / "link").symlink_to("out")
        write_set(tmp_path / "link", NEXT)
        assert (contents(tmp_path / "out"), (tmp_path / "out").stat().st_mode & 0o777) == (NEXT, 0o700)
    monkeypatch.chdir(tmp_path / "out")
    write_set(Path(), NEW)
    assert contents(Path()) == NEW


def refuse_to_move(monkeypatch, *names):
    replace = Path.replace

    def as_windows_does(path, target):
        if path.name in names and ".sakugen-tmp" not in path.parts:
            raise PermissionError(13, "in use by another process")
        return replace(path, target)

    monkeypatch.setattr(fileio, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "replace", as_windows_does)


def test_a_folder_that_windows_will_not_rename_is_written_file_by_file(tmp_path, monkeypatch):
    write_set(tmp_path / "out", OLD)
    refuse_to_move(monkeypatch, "out")
    write_set(tmp_path / "out", NEW)
    assert contents(tmp_path) == {f"out/{name}": b"new" for name in NAMES}


def test_a_workbook_that_excel_opens_at_the_last_moment_leaves_the_old_set(tmp_path, monkeypatch):
    write_set(tmp_path / "out", OLD)
    refuse_to_move(monkeypatch, "out", "calculation.xlsx")
    with pytest.raises(Refusal, match=r"calculation\.xlsx.*open in Excel"):
        write_set(tmp_path / "out", NEW)
    assert contents(tmp_path) == {f"out/{name}": b"old" for name in NAMES}
