"""While one project's requests are held at a barrier, other projects and logins are served."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx2
import pytest

from kiln import SHIPMENTS, kiln, registered
from sakugen.ledger.chain import audit
from sakugen.ledger.changes import draft
from sakugen.web import project_turns
from sakugen.web.forms import record
from sakugen.web.routes import revisions
from web.visitors import KILN, Site, Visitor

OTHER = "/projects/other"
LOAD = {"date": "2025-05-01", "destination": "North", "quantity": "5"}
PATIENCE = 60
"""Seconds after which a stalled request fails the test. A served one never comes near it."""


@contextmanager
def held(monkeypatch, module, name):
    """Stop each call of a function that names the kiln until the block ends. Yields a count of arrivals."""
    arrived, may_go, real = threading.Semaphore(0), threading.Event(), getattr(module, name)

    def stopping(*arguments, **named):
        if "kiln" in arguments:
            arrived.release()
            may_go.wait()
        return real(*arguments, **named)

    monkeypatch.setattr(module, name, stopping)
    try:
        yield arrived
    finally:
        may_go.set()


@pytest.fixture
def visitor(site, served, tmp_path):
    """A proponent of two projects, on a real socket."""
    registered(site.ledger, kiln(tmp_path, "other", years=1))
    site.add("sato", "proponent", projects=("kiln", "other"))
    with served(site.app) as address, httpx2.Client(base_url=address, follow_redirects=True) as client:
        client.timeout = PATIENCE
        Visitor(client).log_in("sato", site.passwords["sato"])
        yield Visitor(client)


@pytest.mark.parametrize("step", ["version_rows", "prepare_indexes"])
def test_an_upload_that_is_being_stored_holds_up_no_login_or_other_project(
    ledger, tmp_path, monkeypatch, step
):
    for project in ("kiln", "other"):
        registered(ledger, kiln(tmp_path, project, years=1))
    site = Site(ledger)
    uploader, neighbour = site.user("sato", "proponent"), site.user("ito", "proponent", projects=("other",))
    many = "".join(f"2025-06-01,North,{tonnes}\n" for tonnes in range(300, 600))
    preview = uploader.preview("shipments_june.csv", SHIPMENTS + many)

    def meanwhile():
        assert "Kiln other" in site.stranger().log_in("ito", site.passwords["ito"]).text
        assert "is saved" in neighbour.press(f"{OTHER}/logs/shipments", "Save the record", LOAD).text

    with ThreadPoolExecutor(2) as pool, held(monkeypatch, draft, step) as arrived:
        upload = pool.submit(uploader.press, preview, "Confirm and store")
        assert arrived.acquire(timeout=PATIENCE)
        pool.submit(meanwhile).result(PATIENCE)
        assert not upload.done()
    upload.result()
    with ledger.reading() as session:
        assert (audit(session).faults, session.get(draft.Version, 300).project) == ((), "kiln")


@pytest.mark.parametrize(
    ("module", "name", "page", "button", "values"),
    [
        (record, "enter", "logs/shipments", "Save the record", LOAD),
        (revisions, "run_period", "years", "Run year 2025", {}),
    ],
    ids=["changes", "runs"],
)
def test_a_project_cannot_take_all_the_threads(
    visitor, stub_report_files, monkeypatch, module, name, page, button, values
):
    """The server has 40 threads for requests, and four for runs."""
    form, pressed = visitor.open(f"{KILN}/{page}").form(button)
    sent = form.values | values | ({pressed["name"]: pressed["value"]} if "name" in pressed else {})
    queued, semaphore = threading.Semaphore(0), project_turns.asyncio.Semaphore
    acquire = semaphore.acquire
    monkeypatch.setattr(semaphore, "acquire", lambda self: queued.release() or acquire(self))
    monkeypatch.setattr(module, name, _first_answer(getattr(module, name)))
    with ThreadPoolExecutor(45) as pool, held(monkeypatch, module, name):
        busy = [
            pool.submit(visitor.client.post, form.action, data=sent, follow_redirects=False)
            for _ in range(45)
        ]
        assert all(queued.acquire(timeout=PATIENCE) for _ in busy)
        assert visitor.press(f"{OTHER}/{page}", button, values).response.is_success
        assert not any(request.done() for request in busy)
    assert {request.result().status_code for request in busy} == {303}


def _first_answer(function):
    """Do the work once for each project, since the test is about the queue."""
    answers, lock = {}, threading.Lock()

    def once(ledger, project, *arguments, **named):
        with lock:
            if project not in answers:
                answers[project] = function(ledger, project, *arguments, **named)
        return answers[project]

    return once
