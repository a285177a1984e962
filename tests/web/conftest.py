import shutil
import socket
import threading
from contextlib import contextmanager

import pytest
import uvicorn

from authenticator import clock  # noqa: F401
from databases import database, files_read_once, ledger, postgres, sqlite_ledger  # noqa: F401
from kiln import kiln, registered
from memoised import each_folder_read_once, each_year_computed_once  # noqa: F401
from sakugen.ledger.database import Ledger, file_url
from sakugen.reporting.charts import results as charts
from stubs import quick_hashes, stub_report_files  # noqa: F401
from web.visitors import Site


@pytest.fixture(autouse=True)
def no_charts(monkeypatch, request):
    """Stub the charts, which take longer than the rest of a page. The browser tests get real ones."""
    if "window" not in request.fixturenames:
        monkeypatch.setattr(
            charts,
            "draw_svg",
            lambda paint, height: '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
        )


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
