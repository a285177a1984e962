"""What the pages of a programme share: the period that is chosen, its members and their missing rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from sakugen.analysis.missing_records import MissingRows, missing_rows
from sakugen.analysis.roster import Roster
from sakugen.declare.methodology import Methodology
from sakugen.declare.programme import Programme
from sakugen.engine.last_recorded import last_recorded_period
from sakugen.findings import Finding, Refusal, error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.matching import Codes
from sakugen.inputs.monitoring_periods import MonitoringPeriod, monitoring_periods
from sakugen.ledger.database import Missing
from sakugen.web.cache import inputs_of, period_so_far
from sakugen.web.context import ProjectContext


@dataclass(frozen=True, eq=False)
class ProgrammeView:
    """A programme in one period, by the records that there are now."""

    roster: Roster
    periods: Sequence[MonitoringPeriod]
    """The periods that have begun, among which the user may choose."""
    missing: list[MissingRows]
    errors: Sequence[Finding]
    """What keeps the period from being computed, or blocks its credits."""

    @cached_property
    def missing_counts(self) -> Codes:
        """The number of rows that each member lacks."""
        members = np.concatenate([np.zeros(0, np.int64), *(rows.members for rows in self.missing)])
        return np.bincount(members, minlength=len(self.roster.keys))


def programme_of(context: ProjectContext) -> Programme:
    """Return the project's programme. Any other project has no pages of members."""
    if context.methodology.programme is None:
        raise Missing(error("web.not-found"))
    return context.methodology.programme


def programme_view(context: ProjectContext, number: int) -> ProgrammeView:
    """Return the programme in the period of this number, or else in the latest that has records."""
    programme_of(context)
    inputs = inputs_of(context)
    begun = context.begun_periods or (monitoring_periods(context.settings)[0],)
    if not 1 <= number <= len(begun):
        number = min(len(begun), last_recorded_period(inputs) or 1)
    return _view(context.methodology, inputs, begun, number, context.today)


@lru_cache(maxsize=4)
def _view(
    methodology: Methodology, inputs: Inputs, periods: Sequence[MonitoringPeriod], number: int, today: date
) -> ProgrammeView:
    assert methodology.programme is not None
    try:
        result = period_so_far(methodology, inputs, number)
        roster, findings = Roster.of_result(methodology.programme, result), result.findings
    except Refusal as refusal:
        roster, findings = Roster.of_inputs(methodology, inputs, periods[number - 1]), refusal.problems
    errors = [finding for finding in findings if finding.severity == "error"]
    return ProgrammeView(roster, periods, missing_rows(roster, today), errors)
