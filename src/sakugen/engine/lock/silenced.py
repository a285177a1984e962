"""Find the warnings that a changed plan silences.

Several checks hold the records against the plan. So a plan that is changed to match the records may earn
no more, and yet hide that the records fall short of what was validated.
"""

from collections import defaultdict
from dataclasses import replace

from sakugen.engine.result import Result
from sakugen.engine.stake.by_place import add_stakes
from sakugen.engine.stake.materiality import is_material
from sakugen.findings import Finding
from sakugen.text import amount, listing, message


def with_silenced(change: Finding, before: Result, after: Result) -> Finding:
    """Add to the finding about a change the warnings that it silences, by name and with their tonnes.

    A warning's tonnes may shrink with the credits, so only a fall beyond what the change gives up counts.
    A note becomes a warning if the tonnes are material.
    """
    given_up, remaining = max(0, before.credits - after.credits), _tonnes_by_code(after)
    falls = {code: tonnes - remaining[code] - given_up for code, tonnes in _tonnes_by_code(before).items()}
    silenced = {code: tonnes for code, tonnes in falls.items() if round(tonnes, 1) > 0}
    if not silenced:
        return change
    total = sum(silenced.values())
    names = listing(
        message("lock.silenced_warning", code=code, tonnes=amount(round(tonnes, 1), "tCO2"))
        for code, tonnes in silenced.items()
    )
    return replace(
        change,
        severity="warning" if is_material(total, after.credits) else change.severity,
        message=change.message + message("lock.silenced", warnings=names),
    ).with_stake((change.at_stake or 0) + total)


def _tonnes_by_code(result: Result) -> dict[str, float]:
    tonnes: dict[str, float] = defaultdict(float)
    for item in add_stakes(result.findings, result.scope):
        if item.severity == "warning":
            tonnes[item.code] += item.at_stake or 0
    return tonnes
