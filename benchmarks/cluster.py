"""Many projects of one year on PostgreSQL with Dask workers, and the time that they spend on the hash chain.

`BENCH_PROJECTS=100` makes a short trial. The server syncs every commit, as it does by default.
"""

import logging
import os
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import mean

import sqlalchemy as sa
from distributed import Client, LocalCluster
from sqlmodel import Session

from benchmarks.kilns import kiln
from benchmarks.measuring import Cost, Line
from benchmarks.portfolio import credits_of, schedule
from benchmarks.postgres import DEBIAN_INITDB, Server, local_server
from benchmarks.reports import tenfold
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger import chain
from sakugen.ledger.changes.register import register
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import file_of, files_of, listing_of
from sakugen.ledger.revisions import add_run, runs_lock, runs_of
from sakugen.ledger.tables import File, Listing
from sakugen.scheduler.jobs import JobOptions, run_job_in_worker

PROJECTS = int(os.environ.get("BENCH_PROJECTS", "2000"))
TENTH = PROJECTS // 10
WORKERS = (1, 2, 4)
WITH_DOCUMENTS = 3
YEAR_IS_OPEN, YEAR_IS_DUE = date(2026, 3, 31), date(2026, 6, 1)


@dataclass(frozen=True)
class Turn:
    """When a transaction asked for the chain, got it, and had committed."""

    asked: float
    got: float
    freed: float


@dataclass(frozen=True)
class Pass:
    """What one `schedule --once --cluster` cost."""

    command: Cost
    turns: list[Turn]
    worker_seconds: float
    """The processor time of all the workers."""
    worker_megabytes: float
    grown_kilobytes: float


_turns: list[Turn] = []


def cluster(scratch: Path) -> Iterator[Line]:
    initdb = next(filter(None, map(shutil.which, ("initdb", *DEBIAN_INITDB))), None)
    if initdb is None:
        sys.exit("The group `cluster` needs PostgreSQL's initdb.")
    with local_server(initdb) as server:
        first = server.new_database()
        registered = _register_one(first, scratch)
        few, tenth, whole = _grown(server, first, WITH_DOCUMENTS, TENTH, PROJECTS)
        passes = {}
        for count in WORKERS:
            with _workers(count, scratch) as client:
                warming = server.new_database(few)  # standing workers have done their imports
                client.run(run_job_in_worker, sa.make_url(warming), "kiln-0", JobOptions(YEAR_IS_DUE))
                passes[count] = _pass(client, url := server.new_database(tenth))
                yield from _scaling(count, passes[count], passes[1], _chain_alone(client, url))
                if count == 1:
                    daily = _pass(client, server.new_database(tenth), today=YEAR_IS_OPEN)
                    _pass(client, server.new_database(few), documents=True)
                    documents = _pass(client, server.new_database(few), documents=True)
                    yield from _other_work(passes[1], daily, documents, registered)
                if count == 2:
                    everything = _pass(client, whole)
                    yield from _whole_pass(everything, passes[2], _pass(client, whole), registered)
        credits = credits_of(everything.command)
        assert (len(credits), len(set(credits.values()))) == (PROJECTS, 1)
        assert all(credits_of(each.command).items() <= credits.items() for each in passes.values())
        with Ledger(whole) as ledger, ledger.reading() as session:
            assert not chain.audit(session).faults


def _other_work(results: Pass, daily: Pass, documents: Pass, registered: float) -> Iterator[Line]:
    """Yield what one project's daily check and documents cost a worker, beside its results."""
    peer = "results only"
    checking, computing = (1000 * each.worker_seconds / TENTH for each in (daily, results))
    yield Line("a project's daily check, processor time", checking, peer, computing, "ms")
    writing = 1000 * documents.worker_seconds / WITH_DOCUMENTS
    yield Line("with documents: a year's processor time", writing, peer, computing, "ms")
    yield Line("with documents: a run holds the chain", _held(documents), peer, _held(results), "ms")
    yield Line(
        "with documents: a worker's memory", documents.worker_megabytes, peer, results.worker_megabytes, "MB"
    )
    grown = documents.grown_kilobytes / WITH_DOCUMENTS
    yield Line(
        "with documents: a run adds to the ledger", grown, "a year's files and records", registered, "kB"
    )


def _scaling(count: int, ours: Pass, alone: Pass, chain_rate: float) -> Iterator[Line]:
    name, rate = f"{count} Dask worker{'s' * (count > 1)}", _rate(ours.turns)
    if count > 1:
        yield Line(f"{name}: runs stored", rate, "one worker", _rate(alone.turns), "a second")
    yield Line(f"{name}: a run waits for the chain", _waited(ours), "holds it", _held(ours), "ms")
    yield Line(f"{name}: the chain alone takes", chain_rate, "the pass gave it", rate, "a second")


def _whole_pass(ours: Pass, tenth: Pass, idle: Pass, registered: float) -> Iterator[Line]:
    """Yield the pass over all the projects. What the scheduler does alone, no number of workers shortens."""
    name, seconds = f"{PROJECTS:,} projects", ours.command.seconds
    assert not idle.turns
    yield from tenfold("projects, on Dask", tenth.command, ours.command)
    yield Line(f"{name}: a run waits for the chain", _waited(ours), "holds it", _held(ours), "ms")
    for work, part in (
        ("the workers' processor time", ours.worker_seconds),
        ("the chain is held", _held(ours) * PROJECTS / 1000),
        ("the scheduler works alone", seconds - PROJECTS / _rate(ours.turns)),
        ("a pass with nothing due", idle.command.seconds),
    ):
        yield Line(f"{name}: {work}", part, "the pass", seconds)
    yield Line(f"{name}: a worker's memory", ours.worker_megabytes, "a tenth", tenth.worker_megabytes, "MB")
    grown = ours.grown_kilobytes / PROJECTS
    yield Line(f"{name}: a run adds to the ledger", grown, "a year's files and records", registered, "kB")


def _waited(each: Pass) -> float:
    """Return the mean wait in milliseconds. Asking for a chain that is free takes one round trip."""
    return 1000 * mean(turn.got - turn.asked for turn in each.turns)


def _held(each: Pass) -> float:
    """Return the mean milliseconds for which the chain is held, with the commit."""
    return 1000 * mean(turn.freed - turn.got for turn in each.turns)


def _rate(turns: list[Turn]) -> float:
    """Return the transactions a second between the first and the last."""
    return (len(turns) - 1) / (max(turn.freed for turn in turns) - min(turn.freed for turn in turns))


def _register_one(url: str, scratch: Path) -> float:
    """Register one kiln in an empty database, and return the kilobytes that it takes."""
    empty = _kilobytes(url)
    with Ledger(url) as ledger:
        register(ledger, kiln(scratch / "kiln-0", weighed=True), date(2025, 4, 1), by="benchmark", reason="")
    return _kilobytes(url) - empty


def _grown(server: Server, growing: str, *sizes: int) -> Iterator[str]:
    """Yield a copy of a ledger of one project as it grows to each number of projects."""
    for had, size in zip((1, *sizes), sizes, strict=False):
        with Ledger(growing) as ledger, ledger.writing() as session:
            _copy_project(session, "kiln-0", [f"kiln-{number}" for number in range(had, size)])
        yield server.new_database(growing)


def _copy_project(session: Session, project: str, names: list[str]) -> None:
    """Store a project's files again under other names and proponents, which is far quicker than `register`.

    The copies have no list of records, which a run reads only to compare projects of one proponent. They
    share no entry of the reader's cache, since its key holds the id.
    """
    listing, files = listing_of(session, project), files_of(session, project)
    settings = file_of(session, project, PROJECT_FILE)
    for name in names:
        session.add(Listing(id=name, name=name, proponent=name, owner=name, methodology=listing.methodology))
        session.flush()
        own = chain.store_contents(session, {PROJECT_FILE: settings.replace(project.encode(), name.encode())})
        rows = [{"project": name, "path": path, "digest": digest} for path, digest in (files | own).items()]
        chain.append(session, "register", project=name, by="benchmark", rows={File: rows})


def _kilobytes(url: str) -> float:
    """Return the size of a ledger's tables with their indexes."""
    sizes = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
    with Ledger(url) as ledger, ledger.reading() as session:
        return float(session.connection().scalar(sa.text(sizes))) / 1000


@contextmanager
def _workers(count: int, scratch: Path) -> Iterator[Client]:
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": scratch}
    with (
        LocalCluster(
            n_workers=count, threads_per_worker=1, memory_limit=0, silence_logs=logging.ERROR, **settings
        ) as started,
        Client(started) as client,
    ):
        client.run(_time_the_chain)
        yield client


def _time_the_chain() -> None:
    """Have this worker note each of its turns at the chain."""
    hold_chain = chain.hold_chain

    def timed(session: Session) -> None:
        asked = time.time()
        hold_chain(session)
        session.info.setdefault("turn", (asked, time.time()))

    @sa.event.listens_for(Session, "after_commit")
    def note(session: Session) -> None:
        if "turn" in session.info:
            _turns.append(Turn(*session.info["turn"], time.time()))

    chain.hold_chain = timed


def _begin(cache: str) -> float:
    """Give this worker an empty cache, forget its turns, and return its processor time so far."""
    os.environ["SAKUGEN_CACHE"] = cache
    _turns.clear()
    return time.process_time()


def _end() -> tuple[list[Turn], float, float]:
    """Return this worker's turns, its processor time so far, and its peak memory in megabytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return _turns, time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3)


def _pass(client: Client, url: str, *, today: date = YEAR_IS_DUE, documents: bool = False) -> Pass:
    size, options = _kilobytes(url), () if documents else ("--results-only",)
    with tempfile.TemporaryDirectory() as cache:
        began = sum(client.run(_begin, cache).values())
        cost = schedule(url, str(today), "--cluster", client.scheduler.address, *options)
        turns, seconds, megabytes = zip(*client.run(_end).values(), strict=True)
    return Pass(
        cost,
        [turn for own in turns for turn in own],
        sum(seconds) - began,
        max(megabytes),
        _kilobytes(url) - size,
    )


def _chain_alone(client: Client, url: str) -> float:
    """Return how many runs a second the workers store when they have nothing to compute."""
    addresses = list(client.run(_begin, "off"))
    count = PROJECTS // len(addresses)
    client.gather(
        [
            client.submit(_store_again, url, f"kiln-{number}", count, workers=address)
            for number, address in enumerate(addresses)
        ]
    )
    return _rate([turn for turns, *_ in client.run(_end).values() for turn in turns])


def _store_again(url: str, project: str, count: int) -> None:
    """Store a project's run so many times more, each as a revision in a transaction of its own."""
    with Ledger(url) as ledger:
        with ledger.reading() as session:
            row = runs_of(session, project)[-1].model_dump(exclude={"event"})
        for revision in range(2, count + 2):
            with ledger.writing(runs_lock(project)) as session:
                add_run(session, row | {"revision": revision}, {}, by="benchmark")
