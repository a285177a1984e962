"""The commands that run until they are stopped, in a console that gets a real Ctrl-C."""

import re

import httpx2
import pytest

from ctrl_c import in_a_terminal, press_ctrl_c, read_until
from kiln import kiln, registered

pytestmark = pytest.mark.windows


def test_ctrl_c_ends_the_scheduler_while_it_waits_for_the_next_day(sqlite_ledger, tmp_path):
    for name in ("東工場", "西工場"):
        registered(sqlite_ledger, kiln(tmp_path, name, years=1))
    options = ["--today", "2030-01-01", "--results-only", "--workers", 2, "--lang", "en"]
    with in_a_terminal("schedule", *options, cwd=tmp_path) as process:
        assert "new runs 2," in read_until(process, "new runs")
        assert "Traceback" not in press_ctrl_c(process)
        assert process.returncode == 0


def test_ctrl_c_ends_the_app_and_withdraws_its_address(tmp_path):
    data = tmp_path / "佐藤 の data"
    with in_a_terminal("app", "--data", data, "--no-browser") as process:
        link = re.search(r"http://[\w.:/-]+", read_until(process, "/app/open/"), re.ASCII)[0]
        assert not httpx2.get(link, timeout=120, trust_env=False).is_error
        assert (data / "address.txt").exists()
        assert press_ctrl_c(process) == ""
        assert process.returncode == 0
    assert not (data / "address.txt").exists()


def test_ctrl_c_ends_the_server_though_a_browser_is_connected(sqlite_ledger, tmp_path):
    with in_a_terminal("serve", "--port", 0, cwd=tmp_path) as process:
        address = re.search(r"http://[\d.:]+/", read_until(process, "http://"))[0]
        with httpx2.Client(base_url=address, follow_redirects=True, timeout=120, trust_env=False) as browser:
            sheet = re.search(r'href="([^"]+\.css[^"]*)"', browser.get("/").text)[1]
            assert browser.get(sheet).headers["content-type"].startswith("text/css")
            assert press_ctrl_c(process) == ""
        assert process.returncode == 0
