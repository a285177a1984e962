"""Measure what a period gains by the records that were taken out of the project's files, or changed there."""

import math
from dataclasses import replace

from sqlmodel import Session

from sakugen.engine.result import Result
from sakugen.engine.run import report_named
from sakugen.findings import Refusal
from sakugen.inputs.issue import Removal
from sakugen.ledger.lost_records import Loss, Undoing, losses_of

_MOST_TRIALS = 8
"""Each trial computes the period again, so further losses are undone several at a time."""
_TAKEN_BACK = ("dated-after-period", "dated-after-completion")


def find_removal(session: Session, result: Result, as_of: int) -> Removal | None:
    """Return what the result gains by the losses up to the event `as_of`, or None if it gains nothing.

    The losses are undone from the newest back. One whose undoing would raise the credit is left as it is, so
    that it cannot hide another.
    """
    inputs = result.inputs
    if result.status == "blocked" or not (losses := losses_of(session, inputs, as_of)):
        return None
    logs, first = inputs.records["logs"], {loss.log: loss.event for loss in losses}
    undone = {log: Undoing.none(session, inputs.project.id, logs[log], first[log], as_of) for log in first}
    most, gainful, unmeasured = 0.0, list[Loss](), list[Loss]()
    events = [*dict.fromkeys(loss.event for loss in losses)]
    size = math.ceil(len(events) / _MOST_TRIALS)
    for start in range(0, len(events), size):
        trial, batch = dict(undone), [loss for loss in losses if loss.event in events[start : start + size]]
        for loss in batch:
            trial[loss.log] = trial[loss.log].without(loss)
        records = {**logs, **{log: undoing.as_records() for log, undoing in trial.items()}}
        other = replace(inputs, records={**inputs.records, "logs": records})
        try:
            tonnes = _gain(result, report_named(result.methodology, other, result.claim.name))
        except Refusal:
            unmeasured += batch
            continue
        if tonnes >= most:
            gainful += batch if tonnes > most else []
            undone, most = trial, tonnes
    if not (named := gainful or unmeasured):
        return None
    return Removal(
        files=tuple(sorted({row.file for loss in named for row in loss.rows})),
        count=len({row.record for loss in named for row in loss.rows}),
        change=named[0].event,
        tonnes=most or None,
    )


def _gain(result: Result, before: Result) -> float:
    """Return how much more a period earns than it did before, at once or after later rows take their part."""
    if before.status == "blocked":
        return round(max(0, _earned(result)), 3)
    gain = _earned(result) - _earned(before)
    return round(gain + max(0, _taken_back(before) - _taken_back(result)), 3)


def _earned(result: Result) -> float:
    return result.net - result.opening.deficit


def _taken_back(result: Result) -> float:
    """Return the tonnes that rows dated after a job's period would take from its credits."""
    stated = sum(found.at_stake or 0 for found in result.findings if found.code in _TAKEN_BACK)
    return min(stated, max(0, _earned(result)))
