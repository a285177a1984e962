"""State the tonnes that the project earns by its answers to the reader, such as a skipped row."""

import math
from collections.abc import Iterator, Mapping

from sakugen.engine.checks.declared import would_block
from sakugen.engine.scope import Scope
from sakugen.engine.stake.by_place import with_stake_or_all
from sakugen.engine.stake.materiality import is_material
from sakugen.engine.stake.other_records import loss_in, with_records
from sakugen.findings import Finding, Severity, finding
from sakugen.inputs.inputs import Logs, OtherReading
from sakugen.inputs.journal import JOURNAL_FILE


def answer_findings(scope: Scope) -> Iterator[Finding]:
    """Note each answer that raises the credit. They are warnings if together they are material."""
    if not (readings := scope.year.inputs.other_readings) or not math.isfinite(scope.earnings):
        return
    losses = [(reading, *_worst_case(reading, scope)) for reading in readings]
    doubted = sum(tonnes for reading, tonnes, _ in losses if tonnes > 0 and not reading.is_routine)
    warns = is_material(doubted, abs(scope.earnings))
    titles = {log.name: log.title for log in scope.year.methodology.logs}
    for reading, tonnes, blocks in losses:
        subject = titles[reading.subject] if reading.files == JOURNAL_FILE else reading.subject
        shown = {"files": reading.files, "subject": subject}
        if reading.is_unread:
            if not tonnes <= 0:
                key = "stake.records-unread" if tonnes > 0 else "stake.records-unread.unreadable"
                yield with_stake_or_all(finding("note", key, reading.place), tonnes, scope)
        elif math.isnan(tonnes):
            key = (
                "stake.corrections-earn" if reading.files == JOURNAL_FILE else "stake.answer-earns.unreadable"
            )
            note = finding("note", key, reading.place, **shown)
            yield with_stake_or_all(note, tonnes, scope)
        elif tonnes > 0:
            severity: Severity = "warning" if warns and not reading.is_routine else "note"
            key = "stake.answer-earns.unblocks" if blocks else "stake.answer-earns"
            key = "stake.corrections-earn" if reading.files == JOURNAL_FILE else key
            yield finding(severity, key, reading.place, **shown).with_stake(tonnes)


def _worst_case(reading: OtherReading, scope: Scope) -> tuple[float, bool]:
    """Return the largest loss under another answer, or NaN if none gives a result, and whether it blocks."""
    cases = (_loss(records, scope) for records in reading.records)
    return max((case for case in cases if math.isfinite(case[0])), default=(math.nan, False))


def _loss(records: Mapping[str, Logs], scope: Scope) -> tuple[float, bool]:
    changed = with_records(scope, records)
    if would_block(changed) and not would_block(scope):
        return round(max(0, scope.earnings), 6), True
    return round(loss_in(changed, scope), 6), False
