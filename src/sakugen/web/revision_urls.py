"""The addresses of a revision: under /years/Y if its period is exactly one year, or else /periods/N."""

from collections.abc import Callable
from typing import TypeVar

from sakugen.findings import error
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.database import Missing
from sakugen.ledger.revisions import requested_run, run_of
from sakugen.ledger.tables import Run
from sakugen.web.context import ProjectContext, build_url

Route = TypeVar("Route", bound=Callable[..., object])


def revision_url(run: Run, /, *parts: object, **query: object) -> str:
    """Return the URL of a revision's page, or of a page beneath it."""
    name = run.name
    return build_url("projects", run.project, f"{name.kind}s", name.number, run.revision, *parts, **query)


def revision_route(
    method: Callable[[str], Callable[..., object]], path: str = ""
) -> Callable[[Route], Route]:
    """Add a route beneath both forms of a revision's address. `method` is a router's `get` or `post`."""

    def add(route: Route) -> Route:
        for prefix in ("/years/{year}/{revision}", "/periods/{period}/{revision}"):
            method(prefix + path)(route)
        return route

    return add


def addressed_run(context: ProjectContext) -> Run:
    """Return the revision that the request's address names, or refuse one that does not exist.

    A revision keeps its address when the periods change. A year also answers to its number among them.
    """
    path = context.request.path_params
    numbers = (path.get("year") or path["period"], path["revision"])
    if not all(number.isdecimal() and len(number) < 10 for number in numbers):
        raise Missing(error("web.not-found"))
    name, revision = PeriodName("year" if "year" in path else "period", int(numbers[0])), int(numbers[1])
    with context.ledger.reading() as session:
        try:
            return run_of(session, context.project, name, revision)
        except Missing:
            return requested_run(session, context.project, name, revision)
