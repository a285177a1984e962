"""Give each project only a share of the server's threads, so that a busy one leaves some for the others."""

import asyncio
import inspect
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from typing import ParamSpec, TypeVar
from weakref import WeakValueDictionary

from fastapi import Request

from sakugen.web.context import ProjectContext

P = ParamSpec("P")
T = TypeVar("T")

AT_ONCE = {"pages": 4, "changes": 4, "runs": 2}
"""How many requests of each kind one project may have at work. The rest wait, and hold no thread."""

_turns: WeakValueDictionary[object, asyncio.Semaphore] = WeakValueDictionary()
_worker_threads = ThreadPoolExecutor(2 * AT_ONCE["runs"], thread_name_prefix="sakugen-run")


def turn(project: str, kind: str) -> asyncio.Semaphore:
    """Return the semaphore that a project's requests of one kind share."""
    return _turns.setdefault((asyncio.get_running_loop(), project, kind), asyncio.Semaphore(AT_ONCE[kind]))


async def wait_for_turn(request: Request, project: str) -> AsyncIterator[None]:
    """Hold one of the project's turns while a route runs. An async route waits in `run_in_worker_thread`."""
    if inspect.iscoroutinefunction(request.scope["endpoint"]):
        yield
        return
    async with turn(project, "pages" if request.method == "GET" else "changes"):
        yield


async def run_in_worker_thread(project: str, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Run a project's slow work in a thread pool of its own, of which one project can take only half."""
    async with turn(project, "runs"):
        return await asyncio.wrap_future(_worker_threads.submit(work, *args, **kwargs))


def in_worker_thread(route: Callable[P, T]) -> Callable[P, Awaitable[T]]:
    """Decorate a slow route so that it runs through `run_in_worker_thread`."""

    @wraps(route)
    async def queued(*args: P.args, **kwargs: P.kwargs) -> T:
        context = kwargs["context"]  # a backup or a restore belongs to no project
        project = context.project if isinstance(context, ProjectContext) else ""
        return await run_in_worker_thread(project, route, *args, **kwargs)

    return queued
