"""A new ledger for each test, in SQLite and in a PostgreSQL server that the tests start themselves.

A conftest.py takes the fixtures with `from databases import database, ledger, postgres, sqlite_ledger`,
and `files_read_once` to be quicker.
"""

import atexit
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from benchmarks.postgres import DEBIAN_INITDB, local_server

from sakugen.ledger.database import Ledger, file_url
from sakugen.reading.logs import read_folder

_servers = []
_files_read = {}


@pytest.fixture
def postgres(program):
    """One server to a process, however many folders import this fixture."""
    if not _servers:
        running = ExitStack()
        atexit.register(running.close)
        _servers.append(running.enter_context(local_server(program("initdb", *DEBIAN_INITDB), "fsync=off")))
    return _servers[0]


@cache
def _migrated_database():
    url = _servers[0].new_database()
    with Ledger(url):
        return url


@cache
def _migrated_file():
    with tempfile.TemporaryDirectory() as folder:
        with Ledger(file_url(path := Path(folder, "ledger.db")), shared=False):
            pass
        return path.read_bytes()


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    """The URL of a database of each kind, which SAKUGEN_DB names too.

    It is empty, unless the test asks for `ledger`. Then it is a copy of a migrated one, which is quicker.
    """
    has_tables = "ledger" in request.fixturenames
    if request.param == "sqlite":
        url = f"sqlite:///{tmp_path / 'ledger.db'}"
        if has_tables and not (tmp_path / "ledger.db").exists():
            (tmp_path / "ledger.db").write_bytes(_migrated_file())
    else:
        server = request.getfixturevalue("postgres")
        url = server.new_database(_migrated_database()) if has_tables else server.new_database()
    _point_at(url, monkeypatch)
    return url


@pytest.fixture
def ledger(database):
    with Ledger(database) as opened:
        yield opened


@pytest.fixture
def sqlite_ledger(tmp_path, monkeypatch):
    """For a rule that does not depend on the database."""
    if not (path := tmp_path / "ledger.db").exists():
        path.write_bytes(_migrated_file())
    _point_at(f"sqlite:///{path}", monkeypatch)
    with Ledger() as opened:
        yield opened


def _point_at(url, monkeypatch):
    monkeypatch.setenv("SAKUGEN_DB", url)
    monkeypatch.setenv("SAKUGEN_USER", "sato")
    for name in ("SAKUGEN_SMTP", "SAKUGEN_KEY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def files_read_once(monkeypatch):
    """Each change reads its whole project, and the tests' few files would be parsed thousands of times."""
    read_file = read_folder.read_file

    def remembered(raw, file, declared, project, **more):
        settings = project.model_dump(exclude={"id", "name", "proponent", "parameters", "eligibility"})
        key = (raw, file, tuple(declared), repr((settings, more)))
        if key not in _files_read:
            _files_read[key] = read_file(raw, file, declared, project, **more)
        return _files_read[key]

    monkeypatch.setattr(read_folder, "read_file", remembered)
