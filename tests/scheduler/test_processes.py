"""Schedulers, pools and a cluster as real processes, some of them killed."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import partial

import pytest
import sqlalchemy as sa
from benchmarks.postgres import free_port

from kiln import kiln, registered, stored_kiln
from sakugen.ledger.chain import audit
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.project_files import projects
from sakugen.ledger.revisions import runs_of
from sakugen.scheduler import executors
from sakugen.scheduler.executors import Workers
from sakugen.scheduler.jobs import JobOptions
from sakugen.scheduler.service import run_pass

pytestmark = pytest.mark.slow

ORDERS = JobOptions(date(2030, 1, 1))
SCHEDULE = ["schedule", "--today", "2030-01-01", "--results-only", "--workers", "1", "--lang", "en"]
PAUSING = """
import signal, sys
from sakugen.cli import main
from sakugen.runs import run as running

name, calls = sys.argv[1], iter(range(1, 99))
real = getattr(running, name)

def paused(*arguments, **named):
    value = real(*arguments, **named)
    if next(calls) == int(sys.argv[2]):
        print("paused", flush=True)
        sys.stdin.readline()
    return value

setattr(running, name, paused)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job inherits it as ignored
main(sys.argv[3:])
"""
"""The command itself, which waits after the nth call of one function until it is told to go on."""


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


@pytest.mark.windows
def test_two_schedulers_that_have_both_computed_a_year_make_and_announce_one_run(ledger, tmp_path):
    registered(ledger, kiln(tmp_path))
    with scheduler(tmp_path, "software_versions", 1, "--once") as process:
        assert process.stdout.readline() == "paused\n"  # it has found no run of 2025, and made its own
        assert len(run_pass(ledger, JobOptions(date(2026, 6, 1)), Workers()).runs) == 1
        print(file=process.stdin, flush=True)
        assert process.wait(120) == 0
        log = process.stderr.read()
    assert ("new runs 1," in log, log.count("revision 1")) == (True, 1)
    assert stored(ledger) == expected(["kiln"])


@pytest.mark.windows
def test_a_run_killed_while_it_is_being_stored_leaves_nothing_and_is_done_next_time(ledger, tmp_path):
    registered(ledger, kiln(tmp_path))
    with scheduler(tmp_path, "add_run", 2, "--once") as process:  # its rows are written, and not committed
        assert process.stdout.readline() == "paused\n"
    assert stored(ledger) == expected(["kiln"], [2025])
    assert len(run_pass(ledger, ORDERS, Workers()).runs) == 1
    assert stored(ledger) == expected(["kiln"])


def test_the_service_makes_a_pass_at_once_and_ends_cleanly(sqlite_ledger, tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "JST-9")  # a POSIX rule, which names no zone of the tz database
    registered(sqlite_ledger, kiln(tmp_path))
    with scheduler(tmp_path, "add_run", 0) as process:
        assert "new runs 2," in next(line for line in process.stderr if "new runs" in line or "ERROR" in line)
        assert process.poll() is None
        process.terminate()
        assert process.wait(60) == 0 or os.name == "nt"
    assert stored(sqlite_ledger) == expected(["kiln"])


@pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C to every process of the console")
def test_ctrl_c_lets_the_current_pass_finish(sqlite_ledger, tmp_path):
    stored_kiln(sqlite_ledger, tmp_path)
    with scheduler(tmp_path, "software_versions", 1) as process:
        assert process.stdout.readline() == "paused\n"
        process.send_signal(signal.SIGINT)
        print(file=process.stdin, flush=True)
        assert process.wait(120) == 0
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
    """What one process makes of projects a to c."""
    folder = tmp_path_factory.mktemp("alone")
    with Ledger(f"sqlite:///{folder / 'ledger.db'}") as ledger:
        portfolio(ledger, folder, "abc")
        run_pass(ledger, ORDERS, Workers())
        return digests(ledger)


def test_a_pool_gives_the_same_results_as_one_process(sqlite_ledger, tmp_path, alone):
    portfolio(sqlite_ledger, tmp_path, "abc")
    run_pass(sqlite_ledger, ORDERS, Workers(2))
    assert (stored(sqlite_ledger), digests(sqlite_ledger)) == (expected("abc"), alone)


@contextmanager
def holding_up(ledger, project):
    """A process about to store a run of the project waits. Gives a function that names the next to."""
    waiter = sa.text(
        "SELECT pid, application_name FROM pg_stat_activity WHERE :holder = ANY(pg_blocking_pids(pid))"
    )
    seen = set()

    def next_waiter():
        deadline = time.monotonic() + 300
        while time.monotonic() < deadline:
            with ledger.engine.connect() as connection:
                for pid, name in connection.execute(waiter, {"holder": holder}):
                    if pid not in seen:
                        seen.add(pid)
                        return name
            time.sleep(0.1)
        raise TimeoutError

    with ledger.writing(f"runs of {project}") as session:
        holder = session.connection().scalar(sa.text("SELECT pg_backend_pid()"))
        yield next_waiter


def test_a_project_that_keeps_killing_its_process_fails_alone_and_is_done_next_time(
    postgres, tmp_path, alone
):
    others, finished = set(multiprocessing.active_children()), threading.Semaphore(0)

    def progress(done, _):
        for project in done:
            finished.release()
            yield project

    with Ledger(postgres.new_database()) as ledger, ThreadPoolExecutor(1) as background:
        portfolio(ledger, tmp_path, "abc")
        with holding_up(ledger, "c") as next_waiter:
            running = background.submit(run_pass, ledger, ORDERS, Workers(2), progress=progress)
            assert all(finished.acquire(timeout=300) for _ in "ab")
            for _ in range(2):
                next_waiter()
                for process in set(multiprocessing.active_children()) - others:
                    process.kill()
        (failure,) = running.result().failures
        assert (failure.project, "worker-died" in failure.body) == ("c", True)
        assert stored(ledger) == expected("ab")
        assert (run_pass(ledger, ORDERS, Workers()).failures, digests(ledger)) == ([], alone)


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as started:
        yield started


@contextmanager
def dask_worker(cluster, name, folder):
    """PostgreSQL knows it by its name. It has a working folder of its own."""
    options = [
        "--no-nanny",
        "--no-dashboard",
        "--nthreads",
        "1",
        "--host",
        "127.0.0.1",
        "--local-directory",
        ".",
    ]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options]
    (folder / name).mkdir()
    with subprocess.Popen(command, cwd=folder / name, env=os.environ | {"PGAPPNAME": name}) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed_partway(
    postgres, cluster, tmp_path, alone
):
    with ExitStack() as stack:
        ledger = stack.enter_context(Ledger(postgres.new_database()))
        background = stack.enter_context(ThreadPoolExecutor(1))
        workers = {name: stack.enter_context(dask_worker(cluster, name, tmp_path)) for name in ("one", "two")}
        portfolio(ledger, tmp_path, "abc")
        cluster.wait_for_workers(2, timeout=300)
        with holding_up(ledger, "b") as next_waiter:
            running = background.submit(run_pass, ledger, ORDERS, Workers(cluster=cluster.scheduler_address))
            workers.pop(next_waiter()).kill()
            assert next_waiter() in workers
        assert running.result().failures == []
        assert (stored(ledger), digests(ledger)) == (expected("abc"), alone)


def test_a_cluster_whose_last_worker_is_gone_does_not_hold_the_pass_for_ever(
    sqlite_ledger, cluster, tmp_path, monkeypatch
):
    from distributed import Client

    registered(sqlite_ledger, kiln(tmp_path))
    waits = [lambda *_, **__: None, partial(Client.wait_for_workers, n_workers=1, timeout=0.1)]
    monkeypatch.setattr(Client, "wait_for_workers", lambda client, *_, **__: waits.pop(0)(client))
    monkeypatch.setattr(executors, "_WORKER_CHECK_INTERVAL", 0.1)
    with pytest.raises(Unavailable, match="has no worker"):
        run_pass(sqlite_ledger, ORDERS, Workers(cluster=cluster.scheduler_address))


def test_a_cluster_whose_scheduler_is_lost_gets_a_message(cluster, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(executors, "_CLUSTER_TIMEOUT", 2)
    with ExitStack() as stack:
        with monkeypatch.context() as patch:
            patch.setattr(Client, "wait_for_workers", lambda *_, **__: None)
            _, check_workers = stack.enter_context(executors._cluster(cluster.scheduler_address))
        cluster.close()
        with pytest.raises(Unavailable, match="lost"):
            check_workers()


def test_a_cluster_that_cannot_be_reached_gets_a_message(sqlite_ledger, tmp_path, monkeypatch):
    stored_kiln(sqlite_ledger, tmp_path)
    monkeypatch.setattr(executors, "_CLUSTER_TIMEOUT", 0.2)
    with pytest.raises(Unavailable, match="cannot be reached"):
        run_pass(sqlite_ledger, ORDERS, Workers(cluster=f"tcp://127.0.0.1:{free_port()}"))
    assert stored(sqlite_ledger) == []
