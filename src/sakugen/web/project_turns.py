"""Give each project only a share of the server's threads, so that a busy one leaves some for the others."""

import asyncio
import inspect
from collections.abc import AsyncIterator
from weakref import WeakValueDictionary

from fastapi import Request

AT_ONCE = {"pages": 4, "changes": 4, "runs": 2}
"""How many requests of each kind one project may have at work. The rest wait, and hold no thread."""

_turns: WeakValueDictionary[object, asyncio.Semaphore] = WeakValueDictionary()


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
