"""The difference between two bundles, as each states its own result."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from sakugen.analysis.diff.results import Change, Difference, differences
from sakugen.bundle.verify import verify
from sakugen.engine.result import Result
from sakugen.findings import Place, Refusal, error
from sakugen.text import message


def compare_bundles(first: Path, second: Path) -> Difference:
    """Both are recomputed with what is installed. What an older version stated is a change too."""
    (before, was, moved_first), (after, now, moved_second) = _opened(first), _opened(second)
    found = differences(before, after)
    if not (moved_first or moved_second):
        return found
    reductions = tuple(
        math.nan if stated["reduction"] is None else stated["reduction"] for stated in (was, now)
    )
    in_reduction = _step(reductions) - _step(found.reduction)
    in_credits = _step((was["credits"], now["credits"])) - _step(found.credits) - in_reduction
    version = Change("version", message("differences.version"))
    return Difference(
        (reductions[0], reductions[1]),
        (was["credits"], now["credits"]),
        (*found.changes, replace(version, tonnes=in_reduction)),
        (*found.adjustments, *([replace(version, tonnes=in_credits)] if in_credits else [])),
        found.earlier,
    )


def _step(pair: tuple[float, ...]) -> float:
    before, after = (value if math.isfinite(value) else 0 for value in pair)
    return after - before


def _opened(bundle: Path) -> tuple[Result, dict[str, Any], bool]:
    """Its result as recomputed and as stated, and whether what is installed sets the two apart."""
    outcome = verify(bundle, with_documents=False)
    if outcome.status == "failed" or not (outcome.recomputed and outcome.stated):
        raise Refusal(error("bundle.not-comparable", Place(str(bundle))), *outcome.findings)
    return outcome.recomputed, outcome.stated, outcome.version_differs
