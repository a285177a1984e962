import shutil
import socket
import threading
from contextlib import contextmanager
from functools import cache

import pytest
import uvicorn

from authenticator import clock  # noqa: F401
from databases import database, files_read_once, ledger, postgres, sqlite_ledger  # noqa: F401
from kiln import kiln, registered
from sakugen.engine import run as engine_run
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.ledger import source as ledger_source
from sakugen.ledger.changes import draft
from sakugen.ledger.database import Ledger, file_url
from sakugen.reading.project import read_project
from sakugen.reporting.charts import results as charts
from sakugen.runs import snapshot
from stubs import quick_hashes, stub_report_files  # noqa: F401
from web.visitors import Site

_read = {}
_report_periods = cache(engine_run.report_periods)


@pytest.fixture(autouse=True)
def no_charts(monkeypatch, request):
    """Stub the charts, which take longer than the rest of a page. The browser tests get real ones."""
    if "window" not in request.fixturenames:
        monkeypatch.setattr(
            charts,
            "draw_svg",
            lambda paint, height: '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
        )


@pytest.fixture(autouse=True)
def each_folder_read_once(monkeypatch):
    """Reading is a pure function of the files, and most tests start from the same ones."""

    def remembered(source, parsed_files):
        journal = source.kind(JOURNAL_FILE) and source.digest(JOURNAL_FILE)
        files = frozenset(source.digests.items()), journal
        if files not in _read:
            _read[files] = read_project(source, parsed_files)
        return _read[files]

    for module in (ledger_source, draft):
        monkeypatch.setattr(module, "read_project", remembered)


@pytest.fixture(autouse=True)
def each_year_computed_once(monkeypatch):
    """Cache the engine's results, which are a pure function of what was read."""
    for module in (engine_run, snapshot):
        monkeypatch.setattr(module, "report_periods", _report_periods)


@pytest.fixture(scope="session")
def kiln_ledger(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kiln")
    with Ledger(file_url(folder / "ledger.db")) as made:
        registered(made, kiln(folder), by="office")
    return folder


@pytest.fixture
def site(kiln_ledger, tmp_path, request):
    """Return the app on a ledger that holds the kiln of tests/kiln.py, whose folder is in tmp_path."""
    shutil.copytree(kiln_ledger, tmp_path, dirs_exist_ok=True)
    return Site(request.getfixturevalue("sqlite_ledger"))


@pytest.fixture
def proponent(site):
    return site.user("proponent", "proponent", starts_projects=True)


@pytest.fixture
def verifier(site):
    return site.user("verifier", "verifier")


@pytest.fixture
def clerk(site):
    return site.user("clerk", "clerk")


@pytest.fixture
def served():
    """Return a context manager that serves an app on a loopback socket and yields its address."""

    @contextmanager
    def serve(app):
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            try:
                yield address
            finally:
                server.should_exit = True
                thread.join()

    return serve
