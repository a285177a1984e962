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
from sakugen.scheduler.jobs import JobOptions, NewRuns, run_job, run_job_in_worker
from sakugen.scheduler.outcomes import crash_finding, record_outcome

_CLUSTER_TIMEOUT = 30
"""Seconds to wait for a cluster's scheduler, and for a worker when it has none."""
_WORKER_CHECK_INTERVAL = 10
"""Seconds in which no job ends, after which a cluster is asked whether it still has a worker."""


@dataclass(frozen=True)
class Workers:
    """Where a pass runs its jobs: in up to `count` local processes, or on a cluster."""

    count: int = 1
    cluster: str | None = None
    """The address of a Dask scheduler, whose workers are used instead."""


def run_jobs(
    ledger: Ledger, projects: Sequence[str], options: JobOptions, workers: Workers
) -> Iterator[NewRuns]:
    """Run each project's job, and yield the runs that it stored when it is done."""
    if workers.cluster and projects:
        with _cluster(workers.cluster) as (executor, check_workers):
            yield from _run_on_executor(executor, ledger, projects, options, [], check_workers)
    elif min(workers.count, len(projects)) > 1:
        yield from _run_in_pool(ledger, projects, options, workers.count)
    else:
        for project in projects:
            yield run_job(ledger, project, options)


def _run_in_pool(
    ledger: Ledger, projects: Sequence[str], options: JobOptions, count: int
) -> Iterator[NewRuns]:
    """Run the jobs in a pool of processes, and record a failure for a job that kills its process twice.

    A process that dies, as for want of memory, breaks its whole pool and does not say whose job it had, so
    the suspects are run again one at a time.
    """
    waiting = list(projects)
    while waiting:
        lost: list[str] = []
        with _pool(min(count, len(waiting))) as pool:
            yield from _run_on_executor(pool, ledger, waiting, options, lost)
        lost.sort(key=waiting.index)
        # Jobs start in order, so the culprit is among the first. Alone in a pool, it shows itself.
        for project in lost[:count]:
            lost_again: list[str] = []
            with _pool(1) as pool:
                yield from _run_on_executor(pool, ledger, [project], options, lost_again)
            if lost_again:
                record_outcome(ledger, project, [error("runs.worker-died")])
                yield []
        waiting = lost[count:]


def _run_on_executor(
    executor: Executor,
    ledger: Ledger,
    projects: Sequence[str],
    options: JobOptions,
    lost: list[str],
    check_workers: Callable[[], None] = lambda: None,
) -> Iterator[NewRuns]:
    """Run the jobs and yield the runs of each. Projects that a broken pool lost are appended to `lost`."""
    futures = {}
    for project in projects:
        try:
            futures[executor.submit(run_job_in_worker, ledger.url, project, options)] = project
        except BrokenProcessPool:
            lost.append(project)
    try:
        for future in _as_completed(futures, check_workers):
            exc = future.exception() if not future.cancelled() else Unavailable(error("runs.cluster-lost"))
            if isinstance(exc, Unavailable):
                raise exc
            if isinstance(exc, BrokenProcessPool):
                lost.append(futures[future])
                continue
            if exc:
                record_outcome(ledger, futures[future], [crash_finding(exc)])
            yield [] if exc else future.result()
    finally:
        for future in futures:
            future.cancel()


def _as_completed(
    futures: Collection[Future[NewRuns]], check_workers: Callable[[], None]
) -> Iterator[Future[NewRuns]]:
    """Yield the futures as they finish, calling `check_workers` whenever none has finished for a while."""
    done: queue.SimpleQueue[Future[NewRuns]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    remaining = len(futures)
    while remaining:
        try:
            future = done.get(timeout=_WORKER_CHECK_INTERVAL)
        except queue.Empty:
            check_workers()
        else:
            remaining -= 1
            yield future


def _pool(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), _initialize_worker, gc.get_threshold()
    )


def _initialize_worker(*collector_thresholds: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all, and is the scheduler's to act on
    gc.freeze()
    gc.set_threshold(*collector_thresholds)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Exit when the scheduler dies. Otherwise the worker would wait for its next job for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, Callable[[], None]]]:
    """Connect to Dask, and yield its executor and a function that refuses a cluster with no worker.

    With no worker, Dask would wait for ever. It gives a lost worker's jobs to another, which is safe because
    a job that is done twice stores its runs once.
    """
    try:
        from distributed import Client
    except ImportError:
        raise Refusal(error("runs.no-dask")) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs a lost connection as tracebacks
    try:
        client = Client(address, timeout=_CLUSTER_TIMEOUT, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as exc:
        raise Unavailable(error("runs.no-cluster", address=address, reason=exc)) from None

    def check_workers() -> None:
        try:
            client.wait_for_workers(1, timeout=_CLUSTER_TIMEOUT)
        except TimeoutError:
            raise Unavailable(error("runs.no-workers", address=address)) from None
        except (OSError, RuntimeError):  # the timeout is for workers, and a lost scheduler raises these
            raise Unavailable(error("runs.cluster-lost")) from None

    with client:
        check_workers()
        yield client.get_executor(pure=False), check_workers  # type: ignore[no-untyped-call]
