"""The double-click launchers say what is missing."""

import importlib.util
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from platformdirs import user_data_path

ROOT = Path(__file__).parents[2]
on_posix = pytest.mark.skipif(os.name != "posix", reason="it is the launcher for macOS")


@pytest.fixture
def launcher():
    spec = importlib.util.spec_from_file_location("start", ROOT / "launcher/start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def double_click(tmp_path):
    """Return a function that runs the macOS launcher from an awkward folder, with only `bin` to search."""
    copy = tmp_path / "削減 ソフト (1)"
    shutil.copytree(ROOT / "launcher", copy / "launcher")
    for name in ("sakugen-mac.command", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, copy)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/dirname").symlink_to(shutil.which("dirname"))

    def run(**settings):
        settings = {"PATH": tmp_path / "bin", "HOME": tmp_path / "佐藤 花子", "LANG": "C.UTF-8"} | settings
        done = subprocess.run(copy / "sakugen-mac.command", env=settings, input=b"\n", capture_output=True)
        assert (done.returncode, done.stderr) == (2, b"")
        return done.stdout.decode()

    return run


@on_posix
def test_it_says_that_python_is_missing_or_too_old(double_click, tmp_path):
    missing = double_click()
    (old := tmp_path / "bin/python3").write_text('#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.6\n')
    old.chmod(0o755)
    too_old = double_click()
    assert all(words in missing for words in ("見つかりません", "not installed", "python.org"))
    assert all(words in too_old for words in ("古すぎます", "too old (Python 3.9.6)", "python.org"))


@on_posix
def test_it_names_a_folder_that_cannot_be_written(double_click, tmp_path):
    (tmp_path / "bin/python3.12").symlink_to(sys.executable)
    (tmp_path / "佐藤 花子").touch()
    told = double_click()
    assert all(words in told for words in ("書き込めません", "cannot be written", "佐藤 花子"))


def test_an_update_with_no_network_says_so_and_keeps_what_is_installed(
    launcher, tmp_path, monkeypatch, capsys
):
    """The real pip is given an index on a port of ours that takes no connection."""
    stamp = tmp_path / f"python3.{sys.version_info.minor}" / "installed.txt"
    stamp.parent.mkdir()
    stamp.write_text("an earlier copy", encoding="ascii")
    install = launcher.install  # with this Python's pip, since making an environment is slow
    monkeypatch.setattr(launcher, "install", lambda folder, _, log: install(folder, sys.executable, log))
    for name in [name for name in os.environ if name.upper().startswith("PIP_") or "PROXY" in name.upper()]:
        monkeypatch.delenv(name)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        index = f"http://127.0.0.1:{closed.getsockname()[1]}/"
        for name, value in {"INDEX_URL": index, "RETRIES": "1", "CONFIG_FILE": os.devnull}.items():
            monkeypatch.setenv(f"PIP_{name}", value)
        with pytest.raises(SystemExit):
            launcher.start(tmp_path)
    assert stamp.read_text(encoding="ascii") == "an earlier copy"
    told = capsys.readouterr().out
    assert all(words in told for words in ("接続できない", "cannot be reached", "install.log"))


@pytest.mark.windows
def test_a_second_launcher_installs_nothing_while_the_first_does(launcher, tmp_path, capsys):
    with closing(sqlite3.connect(tmp_path / "lock")) as first:
        assert launcher.take_lock(first)
        with pytest.raises(SystemExit):
            launcher.start(tmp_path)
    assert "Another window" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["lock"]


@pytest.mark.windows
def test_the_program_is_installed_beside_the_data(launcher):
    assert launcher.program_folder().parent == user_data_path("sakugen", appauthor=False)


def test_the_batch_file_is_as_cmd_needs_it_in_any_code_page():
    content = (ROOT / "sakugen-windows.bat").read_bytes()
    assert content.count(b"\n") == content.count(b"\r\n")
    wide = [sign for sign in content.decode("cp932") if not sign.isascii()]
    assert "見つかりません" in "".join(wide)
    assert [sign for sign in wide if sign.encode("cp932")[-1] in b"|^"] == []
