"""What a coordinator does in the web app, in a programme of 10,000 members beside one of 1,000."""

import re
import shutil
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from fastapi.testclient import TestClient

from benchmarks.measuring import Line
from sakugen.accounts.logins import log_in
from sakugen.accounts.users import ACCOUNTS, add_account, set_role
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger, file_url
from sakugen.plugins import load
from sakugen.web.app import create_app

MONTHS = pd.period_range("2024-04", "2025-03", freq="M")


def coordinator(scratch: Path) -> Iterator[Line]:
    _, few, many = (_timings(scratch / str(members), members) for members in (50, 1_000, 10_000))
    for work, seconds in many.items():
        yield Line(f"10,000 members: {work}", seconds, "1,000 members", few[work], at_most=12)


def _timings(folder: Path, members: int) -> dict[str, float]:
    """Return the processor's seconds for each step. The first call only warms up the imports."""
    last_month, seconds = _programme(folder / "club", members), {}
    with Ledger(file_url(folder / "ledger.db")) as ledger:
        project = register(ledger, folder / "club", date(2024, 4, 1), by="benchmark", reason="").project
        password = add_account(ledger, "clerk", "Clerk", by="benchmark", temporary=False)
        with ledger.writing(ACCOUNTS) as session:
            set_role(session, project, "clerk", "proponent", by="benchmark")
        client = TestClient(create_app(ledger), cookies={"sakugen": log_in(ledger, "clerk", password, "")})
        home = f"/projects/{project}"
        token = re.findall(r'name="_csrf" value="(\w+)"', client.get(f"{home}/files").text)[0]

        def step(work: str, url: str, file: bytes = b"", **form: str) -> tuple[str, str]:
            began, files = time.process_time(), {"file": ("march.csv", file)} if file else None
            page = client.post(url, data={"_csrf": token, **form}, files=files) if form else client.get(url)
            seconds[work] = time.process_time() - began
            return page.raise_for_status().url.path, page.text

        url, text = step("preview a month", f"{home}/members/import", last_month, log="generation")
        seen = re.findall(r'name="_seen" value="(\w+)"', text)[0]
        step("store it, and list the members", url, _action="confirm", _seen=seen)
        step("search", f"{home}/members?q=S0001")
        step("the missing months", f"{home}/members/missing")
        step("the overview", home)
        row = {"member": "S00001", "date": "2025-04", "generated": "400", "exported": "100"}
        step("type a reading", f"{home}/logs/generation", b"", **row)
        step("a member's page after that", f"{home}/member?key=S00001&period=1")
    return seconds


def _programme(root: Path, members: int) -> bytes:
    """Write households with a file a month, in which 1% are missing. The last month's is returned instead."""
    example, random = load("jcredit_solar").example, np.random.default_rng(1)
    assert example is not None
    shutil.copytree(example, root, ignore=shutil.ignore_patterns("logs"))
    (root / "logs").mkdir()
    keys = [f"S{number:05}" for number in range(1, members + 1)]
    alike = {"joined": "2024-04-01", "started": "2024-01-05", "sector": "household", "meter": "after"}
    households = pd.DataFrame({"member": keys, **alike, "capacity": 5, "battery": 0})
    households.to_csv(root / "logs" / "members.csv", index=False)
    for month in MONTHS:
        generated, exported = (random.integers(low, low + 200, members) for low in (400, 100))
        rows = pd.DataFrame({"member": keys, "month": month, "generated": generated, "exported": exported})
        content = rows[random.random(members) > 0.01].to_csv(index=False).encode()
        if month != MONTHS[-1]:
            (root / "logs" / f"generation_{month}.csv").write_bytes(content)
    return content
