"""Where jobs run: in this process, in a pool of processes, or on a Dask cluster."""

import gc
import logging
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass

from sakugen.findings import Refusal, error
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.scheduler.jobs import JobOptions, crash_finding, record_outcome, run_job, run_job_in_worker

_PATIENCE = 30
"""Seconds to wait for a cluster's scheduler, and for a worker when it has none."""
_LULL = 10
"""Seconds in which no job ends, after which a cluster is asked whether it still has a worker."""


@dataclass(frozen=True)
class Workers:
    count: int = 1
    cluster: str | None = None
    """The address of a Dask scheduler, whose workers are used instead."""


def run_jobs(ledger: Ledger, projects: Sequence[str], orders: JobOptions, workers: Workers) -> Iterator[str]:
    """Do each project's job, and give its id when it is done."""
    if workers.cluster and projects:
        with _cluster(workers.cluster) as (executor, check):
            yield from _through(executor, ledger, projects, orders, [], check)
    elif min(workers.count, len(projects)) > 1:
        yield from _pooled(ledger, projects, orders, workers.count)
    else:
        for project in projects:
            run_job(ledger, project, orders)
            yield project


def _pooled(ledger: Ledger, projects: Sequence[str], orders: JobOptions, count: int) -> Iterator[str]:
    """A process that dies, as for want of memory, breaks its whole pool and does not say whose job it had."""
    waiting = list(projects)
    while waiting:
        lost: list[str] = []
        with _pool(min(count, len(waiting))) as pool:
            yield from _through(pool, ledger, waiting, orders, lost)
        lost.sort(key=waiting.index)
        # Jobs start in order, so the culprit is among the first. Alone in a pool, it shows itself.
        for project in lost[:count]:
            again: list[str] = []
            with _pool(1) as pool:
                yield from _through(pool, ledger, [project], orders, again)
            if again:
                record_outcome(ledger, project, None, [error("runs.worker-died")])
                yield project
        waiting = lost[count:]


def _through(
    executor: Executor,
    ledger: Ledger,
    projects: Sequence[str],
    orders: JobOptions,
    lost: list[str],
    check: Callable[[], None] = lambda: None,
) -> Iterator[str]:
    futures = {}
    for project in projects:
        try:
            futures[executor.submit(run_job_in_worker, ledger.url, project, orders)] = project
        except BrokenProcessPool:
            lost.append(project)
    try:
        for future in _as_done(futures, check):
            exc = future.exception() if not future.cancelled() else Unavailable(error("runs.cluster-lost"))
            if isinstance(exc, Unavailable):
                raise exc
            if isinstance(exc, BrokenProcessPool):
                lost.append(futures[future])
                continue
            if exc:
                record_outcome(ledger, futures[future], None, [crash_finding(exc)])
            yield futures[future]
    finally:
        for future in futures:
            future.cancel()


def _as_done(futures: Collection[Future[None]], check: Callable[[], None]) -> Iterator[Future[None]]:
    """`as_completed`, which calls `check` whenever none has ended for a while."""
    done: queue.SimpleQueue[Future[None]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        try:
            future = done.get(timeout=_LULL)
        except queue.Empty:
            check()
        else:
            left -= 1
            yield future


def _pool(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare, gc.get_threshold())


def _prepare(*collector_thresholds: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all, and is the scheduler's to act on
    gc.freeze()
    gc.set_threshold(*collector_thresholds)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A worker whose scheduler was killed would otherwise wait for its next job for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, Callable[[], None]]]:
    """Its executor, and a check that it has a worker: with none, Dask would wait for ever.

    Dask gives a lost worker's jobs to another. A job done twice stores its runs once.
    """
    try:
        from distributed import Client
    except ImportError:
        raise Refusal(error("runs.no-dask")) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs a lost connection as tracebacks
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as exc:
        raise Unavailable(error("runs.no-cluster", address=address, reason=exc)) from None

    def check() -> None:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise Unavailable(error("runs.no-workers", address=address)) from None

    with client:
        check()
        yield client.get_executor(pure=False), check  # type: ignore[no-untyped-call]
