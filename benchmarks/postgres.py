"""A PostgreSQL server on loopback that lasts as long as a block. The tests use it too."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DEBIAN_INITDB = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")), reverse=True)
"""Debian keeps the server's programs off the PATH."""
_numbers = itertools.count()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@dataclass
class Server:
    programs: Path
    port: int

    def url(self, name: str) -> str:
        return f"postgresql://sakugen@127.0.0.1:{self.port}/{name}"

    def new_database(self, copy_of: str = "template1") -> str:
        """Return the URL of a new database, which is empty or a copy of the one at the URL `copy_of`."""
        import psycopg

        name = f"ledger_{next(_numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {copy_of.rpartition('/')[2]}")
        return self.url(name)


@contextmanager
def local_server(initdb: str, *settings: str) -> Iterator[Server]:
    """Start a server with these lines of settings, and delete it afterwards."""
    programs, port = Path(initdb).resolve().parent, free_port()
    with tempfile.TemporaryDirectory(prefix="sakugen-postgres-") as name:
        folder, owner = Path(name), dict[str, Any]()
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # PostgreSQL will not run as root
            shutil.chown(folder, owner.setdefault("user", "nobody"))

        def run(program: str, *arguments: str | Path) -> None:
            command = [programs / program, "-D", folder / "data", *arguments]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=folder, **owner)

        run("initdb", "--no-sync", "--auth=trust", "--username=sakugen", "--encoding=UTF8", "--locale=C")
        lines = (f"port={port}", "listen_addresses='127.0.0.1'", "unix_socket_directories=''", *settings)
        (folder / "data" / "postgresql.auto.conf").write_text("\n".join(lines), encoding="utf-8")
        run("pg_ctl", "--wait", "--log", folder / "log", "start")
        try:
            yield Server(programs, port)
        finally:
            run("pg_ctl", "--wait", "--mode=immediate", "stop")
