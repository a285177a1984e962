"""A load test on loopback: one project's pages and logins, while another stores a large file and runs."""

import os
import re
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from statistics import median

import httpx2

from benchmarks.kilns import kiln
from benchmarks.measuring import SAKUGEN, Line
from sakugen.accounts.users import ACCOUNTS, add_account, set_role
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger, file_url

ROWS = 100_000
IDLE_SECONDS, PAUSE_SECONDS, LONGEST_SECONDS = 5, 0.2, 300
BUSY, QUIET = "/projects/busy", "/projects/quiet"


def load(scratch: Path) -> Iterator[Line]:
    password = _two_projects(scratch)
    large = (kiln(scratch / "large", ROWS) / "logs" / "shipments.csv").read_bytes()
    with _server(scratch) as address, _client(address) as uploader, _client(address) as neighbour:
        _log_in(uploader, password)
        _waits(neighbour, password, lambda: time.sleep(1))  # warms the server up
        idle = _waits(neighbour, password, lambda: time.sleep(IDLE_SECONDS))
        for name, work in (
            ("an upload", lambda: _upload(uploader, large)),
            ("a run", lambda: _run(uploader)),
        ):
            began = time.perf_counter()
            waits = _waits(neighbour, password, work)
            whole = time.perf_counter() - began
            for request, seconds in waits.items():
                yield Line(f"{request} beside {name}", median(seconds), "idle", median(idle[request]))
                yield Line(f"the slowest of those {len(seconds)}", max(seconds), f"all of {name}", whole)


def _two_projects(scratch: Path) -> str:
    """Make the ledger, and return the password of a user who is a proponent of both."""
    with Ledger(file_url(scratch / "ledger.db")) as ledger:
        password = add_account(ledger, "sato", "Sato", by="benchmark", temporary=False)
        for name in ("busy", "quiet"):
            folder = kiln(scratch / name)
            if name == "busy":
                (folder / "logs" / "shipments.csv").write_text("date,destination,quantity\n", "utf-8")
            project = register(ledger, folder, date(2025, 4, 1), by="benchmark", reason="").project
            with ledger.writing(ACCOUNTS) as session:
                set_role(session, project, "sato", "proponent", by="benchmark")
    return password


@contextmanager
def _server(scratch: Path) -> Iterator[str]:
    """Start `sakugen serve` on a free port of loopback, and yield its address."""
    environment = os.environ | {"SAKUGEN_DB": f"sqlite:///{scratch / 'ledger.db'}"}
    command = (*SAKUGEN, "serve", "--port", "0")
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", env=environment) as server:
        try:
            addresses = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stdout or ())
            yield next(filter(None, addresses))[0]
        finally:
            server.kill()


def _client(address: str) -> httpx2.Client:
    return httpx2.Client(base_url=address, timeout=LONGEST_SECONDS, trust_env=False)


def _waits(client: httpx2.Client, password: str, work: Callable[[], object]) -> dict[str, list[float]]:
    """Send one request at a time for as long as `work` lasts, and return the seconds that each took."""
    row = {"date": "2025-05-01", "destination": "北港生コン", "quantity": "5"}
    requests: dict[str, Callable[[], object]] = {
        "a login": lambda: _log_in(client, password),
        "a page": lambda: client.get(f"{QUIET}/logs/shipments").raise_for_status(),
        "a typed row": lambda: _submit(client, f"{QUIET}/logs/shipments", row),
    }
    waits = defaultdict(list)
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work)
        while not working.done():
            for name, request in requests.items():
                began = time.perf_counter()
                request()
                waits[name].append(time.perf_counter() - began)
                time.sleep(PAUSE_SECONDS)
        working.result()
    return waits


def _submit(client: httpx2.Client, url: str, form: dict[str, str], file: bytes = b"", to: str = "") -> str:
    """Open a page and send its form. Return where that leads, which a refused form does not say."""
    page = client.get(url).raise_for_status().text
    hidden = dict(re.findall(r'name="(_csrf|_seen|_key)" value="([^"]*)"', page))
    files = {"file": ("shipments_large.csv", file)} if file else None
    return client.post(to or url, data=hidden | form, files=files).headers["location"]


def _log_in(client: httpx2.Client, password: str) -> None:
    _submit(client, "/login", {"name": "sato", "password": password})


def _upload(client: httpx2.Client, content: bytes) -> None:
    _submit(client, _submit(client, f"{BUSY}/files", {"folder": "logs"}, content), {"_action": "confirm"})


def _run(client: httpx2.Client) -> None:
    revision = _submit(client, f"{BUSY}/years", {"year": "2025"}).partition("?")[0]
    client.get(f"{revision}/files/bundle.zip").raise_for_status()
