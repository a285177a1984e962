"""Caches of a project's inputs and results, which one page after another asks for."""

import math
from functools import lru_cache

from sakugen.analysis.monthly import monthly_figures
from sakugen.declare.methodology import Methodology
from sakugen.engine.result import Result
from sakugen.engine.run import report_period
from sakugen.findings import error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.issue import Removal
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.database import Ledger, Missing
from sakugen.ledger.project_files import files_of, last_change
from sakugen.ledger.source import read_stored
from sakugen.ledger.tables import Run
from sakugen.reporting.charts.results import by_month
from sakugen.reporting.model import Chart
from sakugen.runs.removals import find_removal
from sakugen.runs.snapshot import result_of
from sakugen.text import Lang
from sakugen.web.context import ProjectContext


def inputs_of(context: ProjectContext, as_of: int | None = None) -> Inputs:
    """Return the project's inputs as they are now, or as they were just after the event `as_of`."""
    with context.ledger.reading() as session:
        if PROJECT_FILE not in files_of(session, context.project, as_of):
            raise Missing(error("web.not-found"))
        latest = last_change(session, context.project)
    return _inputs(context.ledger, context.project, min(latest, as_of or latest))


@lru_cache(maxsize=4)
def _inputs(ledger: Ledger, project: str, as_of: int) -> Inputs:
    with ledger.reading() as session:
        return read_stored(session, project, as_of)[1]


@lru_cache(maxsize=4)
def revision_result(ledger: Ledger, event: int) -> Result:
    """Recompute the result of the revision that this event stored.

    It is cached, because a revision never changes and a verifier opens many of its figures in a row.
    """
    with ledger.reading() as session:
        run = session.get_one(Run, event)
    return result_of(ledger, run)


@lru_cache(maxsize=4)
def period_so_far(methodology: Methodology, inputs: Inputs, number: int) -> Result:
    """Compute a period from the records that there are now, without storing a revision."""
    return report_period(methodology, inputs, number)


@lru_cache(maxsize=4)
def removal_in(ledger: Ledger, result: Result) -> Removal | None:
    """Measure what a `period_so_far` gains by records that were removed from the files or changed there."""
    with ledger.reading() as session:
        return find_removal(session, result, last_change(session, result.inputs.project.id))


@lru_cache(maxsize=4)
def monthly_chart(result: Result, lang: Lang) -> Chart | None:
    """Draw the period's reduction by month, or return None if it has no value or no months."""
    return (
        by_month(monthly_figures(result), result.methodology, lang)
        if math.isfinite(result.reduction) and result.methodology.has_days
        else None
    )
