"""The command `sakugen app` and its data folder: privacy, a second start, a crash and quitting."""

import os
import re
import stat
import subprocess
import sys
import threading
import webbrowser
from contextlib import contextmanager

import httpx2
import pytest

from sakugen.desktop.folder import announce, private_folder, single_instance
from web.desktops import PASSWORD, started
from web.visitors import Visitor

pytestmark = pytest.mark.windows
LINK = r"(http://127\.0\.0\.1:\d+/)app/open/[\w-]+"


@contextmanager
def app_process(data):
    """Start the app, and yield its process and the match of its link."""
    command = [sys.executable, "-m", "sakugen", "app", "--data", data, "--no-browser", "--lang", "en"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", errors="replace") as process:
        try:
            yield process, next(found for line in process.stdout if (found := re.search(LINK, line)))
        finally:
            process.kill()


def test_it_starts_over_a_crash_is_found_by_a_second_start_and_quits_by_its_button(cli, tmp_path):
    data = tmp_path / "佐藤 の data"
    crash = (
        "import os, pathlib, sys; from sakugen.desktop.folder import *\n"
        "with single_instance(folder := private_folder(pathlib.Path(sys.argv[1])), None):\n"
        "    announce(folder, 'stale'); folder.scratch_file().touch(); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", crash, data]).returncode == 9

    with app_process(data) as (process, first), httpx2.Client(base_url=first[1], timeout=60) as client:
        assert [path.name[:5] for path in (data / "scratch").iterdir()] == ["link-"]
        again = cli("app", "--data", data, "--no-browser")
        second = re.search(LINK, again.out)
        assert (again.code, "running already" in again.out, second[1]) == (0, True, first[1])

        client.follow_redirects, browser = True, Visitor(client)
        typed = {"name": "sato", "full_name": "Sato", "new": PASSWORD, "again": PASSWORD}
        browser.press(second[0], "Create my account", typed)
        assert "has quit" in browser.press(browser.log_in("sato", PASSWORD), "Quit").text
        assert not (data / "address.txt").exists()
        assert process.wait(60) == 0
    assert [path.name for path in (data / "ledgers").iterdir() if path.is_file()] == ["ledger-1.db"]


def test_a_start_waits_for_an_app_that_is_quitting(tmp_path):
    folder, waiting, found = private_folder(tmp_path / "data"), threading.Event(), []

    def start():
        with single_instance(folder, waiting.set) as url:
            found.append(url)

    with single_instance(folder, None):
        (thread := threading.Thread(target=start)).start()
        assert waiting.wait(60)
    thread.join()
    assert found == [None]


def test_the_browser_is_opened_with_no_secret_where_other_users_see_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(webbrowser, "open", (opened := []).append)
    monkeypatch.setenv("SAKUGEN_DATA", str(tmp_path / "data"))
    with single_instance(folder := private_folder(tmp_path / "data"), None):
        announce(folder, "http://127.0.0.1:50000/")
        assert cli("app").code == 0
    if sys.platform == "linux":
        (page,) = folder.scratch.glob("*.html")
        assert opened == [page.as_uri()]
        opened = [page.read_text(encoding="utf-8")]
    assert re.search(LINK, opened[0])[1] == "http://127.0.0.1:50000/"


@pytest.mark.skipif(os.name != "posix", reason="Windows has no modes")
def test_the_folder_and_the_key_are_closed_to_other_users(tmp_path):
    (tmp_path / "data").mkdir(mode=0o755)
    with single_instance(folder := private_folder(tmp_path / "data"), None):
        assert [stat.S_IMODE(path.stat().st_mode) for path in (folder.root, folder.key)] == [0o700, 0o600]


def test_a_folder_that_cannot_be_used_is_named_and_left_alone(cli, tmp_path):
    (tmp_path / "letter.txt").touch()
    occupied, blocked = cli("app", "--data", tmp_path), cli("app", "--data", tmp_path / "letter.txt" / "data")
    assert (occupied.code, "holds other files" in occupied.err) == (2, True)
    assert (blocked.code, "cannot be written" in blocked.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["letter.txt"]


def test_a_damaged_ledger_is_kept_and_the_way_to_a_restore_is_told(cli, tmp_path):
    folder = private_folder(tmp_path / "data")
    (folder.ledgers / "ledger-2.db").write_bytes(b"damaged" * 1000)
    ran = cli("app", "--data", folder.root)
    assert (ran.code, "another name" in ran.err) == (2, True)

    kept = folder.ledgers.rename(folder.root / "ledgers (damaged)")
    with started(folder.root) as desktop:
        assert "Welcome" in desktop.owner()[1].text
    assert (kept / "ledger-2.db").read_bytes() == b"damaged" * 1000
