"""A new ledger for each test, in SQLite and in a PostgreSQL server that the tests start themselves.

A conftest.py takes the fixtures with `from databases import database, ledger, postgres, sqlite_ledger`,
and `files_read_once` to be quicker.
"""

import atexit
import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from sakugen.ledger.database import Ledger
from sakugen.reading.logs import read_folder

_servers = []
_numbers = itertools.count()
_files_read = {}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@dataclass
class Server:
    programs: Path
    port: int

    def url(self, name):
        return f"postgresql://sakugen@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        import psycopg

        name = f"test_{next(_numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


def _start(programs):
    """PostgreSQL will not run as root."""
    folder = Path(tempfile.mkdtemp(prefix="sakugen-postgres-"))
    owner = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
    if owner:
        shutil.chown(folder, "nobody")

    def run(name, *arguments):
        command = [programs / name, "-D", folder / "data", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=folder, **owner)

    port = free_port()
    run("initdb", "--no-sync", "--auth=trust", "--username=sakugen", "--encoding=UTF8", "--locale=C")
    settings = f"port={port}\nlisten_addresses='127.0.0.1'\nunix_socket_directories=''\nfsync=off\n"
    (folder / "data" / "postgresql.auto.conf").write_text(settings, encoding="utf-8")
    run("pg_ctl", "--wait", "--log", folder / "log", "start")
    atexit.register(shutil.rmtree, folder)
    atexit.register(run, "pg_ctl", "--wait", "--mode=immediate", "stop")
    return Server(programs, port)


@pytest.fixture
def postgres(program):
    """One server to a process, however many folders import this fixture."""
    if not _servers:
        debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")), reverse=True)
        _servers.append(_start(Path(program("initdb", *debian)).resolve().parent))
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
