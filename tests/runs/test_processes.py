"""Schedulers, pools and a cluster as real processes, some of them killed."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from datetime import date

import pytest
import sqlalchemy as sa

from databases import free_port
from kiln import kiln, registered
from sakugen.ledger.chain import audit
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.folders import projects
from sakugen.ledger.revisions import runs_of
from sakugen.runs import pools
from sakugen.runs.jobs import Orders
from sakugen.runs.pools import Workers
from sakugen.runs.scheduler import one_pass

ORDERS = Orders(date(2030, 1, 1))
SCHEDULE = ["schedule", "--today", "2030-01-01", "--results-only", "--workers", "1", "--lang", "en"]
PAUSING = """
import sys
from sakugen.cli import main
from sakugen.runs import running

name, calls = sys.argv[1], iter(range(1, 99))
real = getattr(running, name)

def paused(*arguments):
    if next(calls) == int(sys.argv[2]):
        print("paused", flush=True)
        sys.stdin.readline()
    return real(*arguments)

setattr(running, name, paused)
main(sys.argv[3:])
"""
"""The command itself, which waits at the nth call of one function until it is told to go on."""


@contextmanager
def scheduler(folder, pause_at, nth, *more):
    command = [sys.executable, "-c", PAUSING, pause_at, str(nth), *SCHEDULE, *more]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=folder, text=True, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def stored(ledger):
    with ledger.reading() as session:
        assert not audit(session).faults
        return [
            (r.project, r.year, r.revision, r.credits)
            for p in projects(session)
            for r in runs_of(session, p.id)
        ]


def expected(names, years=(2025, 2026)):
    return [(name, year, 1, 676) for name in names for year in years]


def test_two_schedulers_that_have_both_computed_a_year_make_one_run(ledger, tmp_path):
    registered(ledger, kiln(tmp_path))
    with ExitStack() as stack:
        both = [stack.enter_context(scheduler(tmp_path, "double_claims", 1, "--once")) for _ in range(2)]
        assert [process.stdout.readline() for process in both] == ["paused\n"] * 2
        for process in both:
            print(file=process.stdin, flush=True)
        assert [process.wait(120) for process in both] == [0, 0]
    assert stored(ledger) == expected(["kiln"])


def test_a_run_killed_while_it_is_being_stored_leaves_nothing_and_is_done_next_time(ledger, tmp_path):
    registered(ledger, kiln(tmp_path))
    with scheduler(tmp_path, "run_of", 2, "--once") as process:  # its rows are written, and not committed
        assert process.stdout.readline() == "paused\n"
    assert stored(ledger) == expected(["kiln"], [2025])
    assert len(one_pass(ledger, ORDERS, Workers()).runs) == 1
    assert stored(ledger) == expected(["kiln"])


def test_the_service_makes_a_pass_at_once_and_ends_cleanly(sqlite_ledger, tmp_path):
    registered(sqlite_ledger, kiln(tmp_path))
    with scheduler(tmp_path, "run_of", 0) as process:
        assert any("new runs 2" in line for line in process.stderr)
        assert process.poll() is None
        process.terminate()
        assert process.wait(60) == 0 or os.name == "nt"
    assert stored(sqlite_ledger) == expected(["kiln"])


def portfolio(ledger, folder, names):
    for name in names:
        registered(ledger, kiln(folder, name))


def digests(ledger):
    with ledger.reading() as session:
        return [
            (r.inputs_digest, r.result_digest, r.result)
            for p in projects(session)
            for r in runs_of(session, p.id)
        ]


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """What one process makes of projects a to d."""
    folder = tmp_path_factory.mktemp("alone")
    with Ledger(f"sqlite:///{folder / 'ledger.db'}") as ledger:
        portfolio(ledger, folder, "abcd")
        one_pass(ledger, ORDERS, Workers())
        return digests(ledger)


def test_a_pool_gives_the_same_results_as_one_process(sqlite_ledger, tmp_path, alone):
    portfolio(sqlite_ledger, tmp_path, "abcd")
    one_pass(sqlite_ledger, ORDERS, Workers(2))
    assert (stored(sqlite_ledger), digests(sqlite_ledger)) == (expected("abcd"), alone)


def pass_with_a_death(ledger, workers, kill):
    """Project d is held up just before it stores its first run, and `kill` is called while it waits."""
    waiting = sa.text(
        "SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database "
        "WHERE NOT granted AND datname = current_database()"
    )
    with ExitStack() as hold:
        session = hold.enter_context(ledger.writing("runs of d"))

        def progress(done, total):
            yield next(done := iter(done))
            deadline = time.monotonic() + 120
            while not session.connection().scalar(waiting):
                assert time.monotonic() < deadline
                time.sleep(0.05)
            kill()
            hold.close()
            yield from done

        return one_pass(ledger, ORDERS, workers, progress=progress)


def test_a_pool_goes_on_when_its_processes_are_killed(postgres, tmp_path, alone):
    others = set(multiprocessing.active_children())

    def kill():
        for process in set(multiprocessing.active_children()) - others:
            process.kill()

    with Ledger(postgres.new_database()) as ledger:
        portfolio(ledger, tmp_path, "abcd")
        assert pass_with_a_death(ledger, Workers(2), kill).failures == []
        assert (stored(ledger), digests(ledger)) == (expected("abcd"), alone)


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed_partway(postgres, tmp_path, alone):
    from distributed import Client, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    killed = []
    with (
        Ledger(postgres.new_database()) as ledger,
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):

        def kill():
            states = client.run(lambda dask_worker: (os.getpid(), len(dask_worker.state.executing)))
            killed.extend(pid for pid, busy in states.values() if busy)
            for pid in killed:
                os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))

        portfolio(ledger, tmp_path, "abcd")
        done = pass_with_a_death(ledger, Workers(cluster=cluster.scheduler_address), kill)
        assert (bool(killed), done.failures) == (True, [])
        assert (stored(ledger), digests(ledger)) == (expected("abcd"), alone)


def test_a_cluster_that_cannot_be_reached_gets_a_message(sqlite_ledger, tmp_path, monkeypatch):
    registered(sqlite_ledger, kiln(tmp_path))
    monkeypatch.setattr(pools, "_PATIENCE", 0.2)
    with pytest.raises(Unavailable, match="cannot be reached"):
        one_pass(sqlite_ledger, ORDERS, Workers(cluster=f"tcp://127.0.0.1:{free_port()}"))
    assert stored(sqlite_ledger) == []
