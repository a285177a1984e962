"""The app on a real socket: many writers, a long run, and the command that serves the demo."""

import os
import re
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx2

from kiln import kiln, listed, registered, result
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.chain import audit
from sakugen.web import project_turns
from sakugen.web.project_turns import turn
from sakugen.web.routes import revisions
from web.visitors import KILN, Site, Visitor

CLIENTS = 20


def at(address, **how):
    limits = httpx2.Limits(max_keepalive_connections=0)  # so that no socket outlives its test
    return Visitor(httpx2.Client(base_url=address, follow_redirects=True, timeout=120, limits=limits, **how))


def test_twenty_clients_writing_at_once_lose_no_record(ledger, served, tmp_path):
    """Half use the form and half the API. Each sends its load twice, then all correct one record."""
    registered(ledger, kiln(tmp_path, years=1))
    site = Site(ledger)
    token = site.user("proponent", "proponent").token()
    contested, together = (
        f"{KILN}/records/{listed(ledger, 'shipments')[0].id}",
        threading.Barrier(CLIENTS, timeout=120),
    )

    def work(number):
        visitor, load = (
            visitors[number],
            {"date": "2025-05-01", "destination": "North", "quantity": number + 1},
        )
        form, record = visitor.open(f"{KILN}/logs/shipments"), visitor.open(contested)
        visitor.client.follow_redirects = False
        together.wait()
        for _ in range(2):
            if number % 2:
                assert visitor.press(form, "Save the record", load).status == 303
            else:
                headers = token | {"Idempotency-Key": str(number)}
                assert visitor.client.post(
                    f"/api/v1{KILN}/logs/shipments", json=load, headers=headers
                ).is_success
        together.wait()
        return visitor.press(record, "Save the correction", quantity="90", _reason=f"Slip {number}").status

    with served(site.app) as address, ThreadPoolExecutor(CLIENTS) as pool:
        visitors = [at(address, cookies=dict(site.user("proponent").client.cookies)) for _ in range(CLIENTS)]
        statuses = list(pool.map(work, range(CLIENTS)))

    loads = listed(ledger, "shipments", first="2025-05-01")
    assert sorted(record.values["quantity"] for record in loads) == list(range(1, CLIENTS + 1))
    assert sorted(statuses) == [303] + [409] * (CLIENTS - 1)
    assert result(ledger).credits == 676  # the loads add 210 t, and the correction takes 210 t off
    with ledger.reading() as session:
        assert audit(session).faults == ()


def test_runs_that_take_long_hold_up_no_other_request(
    site, proponent, served, stub_report_files, monkeypatch
):
    """There are more of them than the server has threads for requests, which is 40."""
    proponent.only.press(proponent.run(), "Submit for verification")
    form = proponent.open(f"{KILN}/years").form("Run year 2025")[0]
    arrived, may_end = threading.Semaphore(0), threading.Event()
    finished = revisions.run_period(site.ledger, "kiln", PeriodName("year", 2025), by="office")
    monkeypatch.setattr(revisions, "run_period", lambda *_, **__: may_end.wait() and finished)
    monkeypatch.setattr(project_turns, "turn", lambda *which: arrived.release() or turn(*which))

    with served(site.app) as address, ThreadPoolExecutor(45) as pool:
        visitor = at(address, cookies=dict(proponent.client.cookies))
        sent = {"data": form.values | {"year": "2025"}, "follow_redirects": False}
        runs = [pool.submit(visitor.client.post, form.action, **sent) for _ in range(45)]
        try:
            assert all(arrived.acquire(timeout=60) for _ in runs)
            load = {"date": "2025-05-01", "destination": "North", "quantity": "5"}
            assert "is saved" in visitor.press(f"{KILN}/logs/shipments", "Save the record", load).text
            assert visitor.client.get(f"{KILN}/years/2025/1/files/bundle.zip").is_success
            assert not any(run.done() for run in runs)
        finally:
            may_end.set()
        assert {run.result().status_code for run in runs} == {303}


def test_the_demo_prints_a_login_for_each_role_and_listens_on_loopback(tmp_path):
    """It is given two of the examples. tests/web/test_setup.py registers them all."""
    start = (
        "import sakugen.cli, sakugen.plugins, sakugen.web.demo as demo\n"
        "demo.built_in = lambda: map(sakugen.plugins.load, ('port_works', 'log_piling'))\n"
        "sakugen.cli.main()"
    )
    command = [sys.executable, "-c", start, "serve", "--demo", "--port", "0", "--lang", "en"]
    scratch = os.environ | {"TMPDIR": str(tmp_path), "PYTHONUTF8": "1"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, encoding="utf-8", cwd=tmp_path, env=scratch
    ) as server:
        try:
            told = ""
            while "http://" not in told and (line := server.stdout.readline()):
                told += line
            address = re.search(r"http://127\.0\.0\.1:\d+", told)[0]
            logins = dict(re.findall(r"(\w+) +(\w{4}(?:-\w{4}){3})", told))
            visitors = {name: at(address) for name in logins}
            pages = {name: visitors[name].log_in(name, password) for name, password in logins.items()}
            assert visitors["admin"].open("/users").status == 200
        finally:
            server.terminate()

    assert pages.keys() == {"proponent", "verifier", "clerk", "admin"}
    assert "Projects: 2." in pages["proponent"].text
    assert "Submitted" in pages["verifier"].text
    assert os.name == "nt" or not list(tmp_path.iterdir())


def test_a_port_in_use_is_told_in_a_sentence(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("serve", "--port", taken.getsockname()[1])
    assert (ran.code, "Choose another with --port" in ran.err) == (2, True)
