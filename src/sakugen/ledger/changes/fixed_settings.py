"""The settings that a stored project may not change, whichever way a new project.toml arrives."""

from collections.abc import Iterator

from sqlmodel import Session

from sakugen.engine.lock.findings import locked_setting_errors
from sakugen.findings import Finding, error
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.monitoring_periods import monitoring_periods, period_end_errors
from sakugen.inputs.periods import Period
from sakugen.inputs.project import Project
from sakugen.ledger.project_files import current_settings
from sakugen.ledger.revisions import runs_of
from sakugen.ledger.sign_offs import review_status_of
from sakugen.ledger.tables import Run
from sakugen.text import listing

_HOLDING = {"signed": "ledger.fixed-setting.signed", "submitted": "ledger.fixed-setting.submitted"}
"""The review statuses that hold a period's days in place, with the refusal of each."""


def fixed_setting_errors(session: Session, project: str, inputs: Inputs) -> list[Finding]:
    """Refuse a change of id or methodology, and of dates that are locked, submitted or signed off."""
    before = current_settings(session, project)
    errors = [
        error("ledger.fixed-setting", inputs.place(key), value=getattr(before, key))
        for key in ("id", "methodology")
        if getattr(before, key) != getattr(inputs.project, key)
    ]
    errors += _moved_period_errors(session, before, inputs)
    if before.period_ends != inputs.project.period_ends:
        errors += period_end_errors(inputs.project, inputs.place("period_ends"))
    return errors or list(locked_setting_errors(inputs))


def _moved_period_errors(session: Session, before: Project, inputs: Inputs) -> Iterator[Finding]:
    """Refuse dates that move a submitted or signed period, whose days could then be credited twice.

    The periods before it stay too, since it takes its number and its opening balance from them.
    """
    after = inputs.project
    keys = ("start", "year_starts", "years", "period_ends")
    if not (changed := [key for key in keys if getattr(before, key) != getattr(after, key)]):
        return
    statuses = [(run, review_status_of(session, run)) for run in runs_of(session, before.id)]
    for holding, refusal in _HOLDING.items():
        held = (run for run, status in statuses if status == holding)
        if (last := max(held, key=lambda run: run.days.end, default=None)) is None:
            continue
        kept = _periods_through(before, last)
        is_moved = kept != _periods_through(after, last)
        if fixed := [key for key in changed if is_moved or key in ("start", "year_starts")]:
            ends = listing(days.end for days in kept)
            for key in fixed:
                yield error(refusal, inputs.place(key), period=last.name.title, start=before.start, ends=ends)
            return


def _periods_through(project: Project, run: Run) -> list[Period]:
    """Return the days of each period that begins before a run's last day is over."""
    return [period.days for period in monitoring_periods(project) if period.days.start <= run.days.end]
