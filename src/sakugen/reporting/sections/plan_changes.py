"""The section that shows each change of plan: its reason, its dates, and what it changed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sakugen.engine.leakage_bands import describe_band
from sakugen.engine.lock.between_locks import differences
from sakugen.inputs.lock import Lock, LockFile
from sakugen.reporting.model import Block, Cell, Header, Heading, Pairs, Paragraph, Section, Table, TonedLabel
from sakugen.text import Lang, tonnes, translator

_MOST_DIFFERENCES = 40


def plan_change_sections(locks: Sequence[LockFile], in_force: str | None, lang: Lang) -> list[Section]:
    """Return the section on a project's changes of plan, or none if it has had no change.

    `in_force` is the file that the reported period is computed with, or None outside a report.
    """
    blocks = [
        block
        for number, (before, after) in enumerate(pairwise(locks), start=1)
        for block in _change_blocks(number, before.lock, after, in_force, lang)
    ]
    return [Section(translator(lang)("lock.changes_of_plan"), blocks)] if blocks else []


def _change_blocks(
    number: int, before: Lock, file: LockFile, in_force: str | None, lang: Lang
) -> Iterator[Block]:
    translate, after = translator(lang), file.lock
    if (change := after.change) is None:
        return
    pairs: list[tuple[str, Cell]] = [
        (translate("lock.reason"), change.reason),
        (translate("lock.recorded"), translate("lock.on_by", date=after.locked_on, by=change.by)),
        (translate("lock.applies_from"), str(after.first_day)),
    ]
    if accepted := change.accepted:
        when = translate("lock.on_by", date=accepted.on, by=accepted.by)
        pairs += [(translate("lock.accepted"), when), (translate("lock.statement"), accepted.statement)]
    if in_force:
        applies = TonedLabel(translate("lock.in_force"), "note")
        pairs.append(
            (
                translate("lock.this_period"),
                applies if file.path == in_force else translate("lock.not_in_force"),
            )
        )
    yield Heading(translate("lock.change_number", number=number, file=file.path))
    yield Pairs(pairs)

    changed = [[text[lang] for text in difference] for difference in differences(before, after)]
    both = (before, after)
    totals = [
        [translate("lock.planned_reference"), *(tonnes(lock.reference) for lock in both)],
        [translate("lock.planned_project"), *(tonnes(lock.project) for lock in both)],
        [translate("lock.planned_band"), *(describe_band(lock)[lang] for lock in both)],
    ]
    headers = [Header("", 3), Header(translate("lock.before"), 4), Header(translate("lock.after"), 4)]
    yield Table(headers, [*totals, *changed[:_MOST_DIFFERENCES]])
    if rest := len(changed[_MOST_DIFFERENCES:]):
        yield Paragraph(translate("lock.more_differences", count=rest, file=file.path), "muted")
    if before.plan is None:
        yield Paragraph(translate("lock.totals_only"), "muted")
