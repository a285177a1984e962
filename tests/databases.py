"""A new ledger for each test, in SQLite and in a PostgreSQL server that the tests start themselves.

A conftest.py takes the fixtures with `from databases import database, ledger, postgres, sqlite_ledger`,
and `files_read_once` to be quicker.
"""

import atexit
from contextlib import ExitStack

import pytest
from benchmarks.postgres import DEBIAN_INITDB, local_server

from sakugen.ledger.database import Ledger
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


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, monkeypatch):
    """The URL of an empty database of each kind, which SAKUGEN_DB names too."""
    in_file = request.param == "sqlite"
    url = (
        f"sqlite:///{tmp_path / 'ledger.db'}"
        if in_file
        else request.getfixturevalue("postgres").new_database()
    )
    _point_at(url, monkeypatch)
    return url


@pytest.fixture
def ledger(database):
    with Ledger(database) as opened:
        yield opened


@pytest.fixture
def sqlite_ledger(tmp_path, monkeypatch):
    """For a rule that does not depend on the database."""
    _point_at(f"sqlite:///{tmp_path / 'ledger.db'}", monkeypatch)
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
