"""Read a project as it was at one event, and recompute a stored run from that."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from sakugen.declare.methodology import Methodology
from sakugen.engine.digests import result_digest
from sakugen.engine.result import Result
from sakugen.engine.run import report_named, report_periods
from sakugen.findings import Refusal, error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.monitoring_periods import PeriodName, monitoring_periods
from sakugen.ledger.database import Ledger, Unavailable
from sakugen.ledger.project_files import last_change
from sakugen.ledger.source import read_stored
from sakugen.ledger.tables import Run
from sakugen.runs.fingerprint import Rows, rows_of


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A project as it was just after one event."""

    project: str
    as_of: int
    methodology: Methodology
    inputs: Inputs

    @cached_property
    def rows(self) -> Rows:
        return rows_of(self.inputs)

    def results(self, names: Collection[PeriodName]) -> Callable[[PeriodName], Result]:
        """Compute these periods in one pass, and return a function that gives a period's result.

        If the pass is refused, the function computes each period alone, since the earlier ones may be valid.
        """
        known: dict[PeriodName, Result] = {}
        numbers = [
            period.number for period in monitoring_periods(self.inputs.project) if period.name in names
        ]
        with suppress(Refusal):
            if numbers:
                results = report_periods(self.methodology, self.inputs, max(numbers))
                known = {result.claim.name: result for result in results}
        return lambda name: known.get(name) or report_named(self.methodology, self.inputs, name)


def snapshot(ledger: Ledger, project: str, as_of: int | None = None) -> Snapshot:
    """Read a project as it is now, or as it was just after the event `as_of`."""
    with ledger.reading() as session:
        methodology, inputs = read_stored(session, project, as_of)
        return Snapshot(project, as_of or last_change(session, project), methodology, inputs)


def result_of(ledger: Ledger, run: Run) -> Result:
    """Recompute a run from the inputs that it had. It is refused if this release gives another result."""
    other_software = error(
        "runs.other-software", period=run.name.title, revision=run.revision, software=run.software
    )
    try:
        state = snapshot(ledger, run.project, run.as_of)
        result = report_named(state.methodology, state.inputs, run.name)
    except Unavailable:
        raise
    except Refusal as refusal:
        raise Refusal(other_software, *refusal.problems) from None
    if result_digest(result) != run.result_digest:
        raise Refusal(other_software)
    return result
