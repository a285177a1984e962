"""Where jobs run: in this process, in a pool of processes, or on a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass

from sakugen.findings import Refusal, problem
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.runs.jobs import Orders, fault, record_outcome, work, work_elsewhere

_PATIENCE = 30
"""Seconds to wait for a cluster's scheduler, and for its first worker."""


@dataclass(frozen=True)
class Workers:
    count: int = 1
    cluster: str | None = None
    """The address of a Dask scheduler, whose workers are used instead."""


def spread(ledger: Ledger, projects: Sequence[str], orders: Orders, workers: Workers) -> Iterator[str]:
    """Do each project's job, and give its id when it is done."""
    if workers.cluster and projects:
        with _cluster(workers.cluster) as executor:
            yield from _through(executor, ledger, projects, orders, [])
    elif min(workers.count, len(projects)) > 1:
        yield from _pooled(ledger, projects, orders, workers.count)
    else:
        for project in projects:
            work(ledger, project, orders)
            yield project


def _pooled(ledger: Ledger, projects: Sequence[str], orders: Orders, count: int) -> Iterator[str]:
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
                record_outcome(ledger, project, None, [problem("runs.worker-died")])
                yield project
        waiting = lost[count:]


def _through(
    executor: Executor, ledger: Ledger, projects: Sequence[str], orders: Orders, lost: list[str]
) -> Iterator[str]:
    futures = {}
    for project in projects:
        try:
            futures[executor.submit(work_elsewhere, ledger.url, project, orders)] = project
        except BrokenProcessPool:
            lost.append(project)
    try:
        for future in as_completed(futures):
            error = (
                future.exception() if not future.cancelled() else Unavailable(problem("runs.cluster-lost"))
            )
            if isinstance(error, Unavailable):
                raise error
            if isinstance(error, BrokenProcessPool):
                lost.append(futures[future])
                continue
            if error:
                record_outcome(ledger, futures[future], None, [fault(error)])
            yield futures[future]
    finally:
        for future in futures:
            future.cancel()


def _pool(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _end_with_parent)


def _end_with_parent() -> None:
    """A worker whose scheduler was killed would otherwise wait for its next job for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """Dask gives a lost worker's jobs to another. A job done twice stores its runs once."""
    try:
        from distributed import Client
    except ImportError:
        raise Refusal(problem("runs.no-dask")) from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise Unavailable(problem("runs.no-cluster", address=address, reason=error)) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise Unavailable(problem("runs.no-workers", address=address)) from None
        yield client.get_executor(pure=False)  # type: ignore[no-untyped-call]
