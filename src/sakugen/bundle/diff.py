"""Explains why the results that two bundles state differ."""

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
    """Return the difference between two bundles' stated results, split by cause.

    Both are recomputed with the installed software. Where another version made a bundle and stated other
    figures, that gap is listed as a cause of its own.
    """
    before, stated_before, first_is_outdated = _verified(first)
    after, stated_after, second_is_outdated = _verified(second)
    difference = differences(before, after)
    if not (first_is_outdated or second_is_outdated):
        return difference
    reductions = tuple(
        math.nan if stated["reduction"] is None else stated["reduction"]
        for stated in (stated_before, stated_after)
    )
    credits = stated_before["credits"], stated_after["credits"]
    in_reduction = _change(reductions) - _change(difference.reduction)
    in_credits = _change(credits) - _change(difference.credits) - in_reduction
    version = Change("version", message("differences.version"))
    return Difference(
        (reductions[0], reductions[1]),
        credits,
        (*difference.changes, replace(version, tonnes=in_reduction)),
        (*difference.adjustments, *([replace(version, tonnes=in_credits)] if in_credits else [])),
        difference.earlier,
    )


def _change(pair: tuple[float, ...]) -> float:
    """Return the second figure less the first. A figure with no value counts as 0."""
    before, after = (value if math.isfinite(value) else 0 for value in pair)
    return after - before


def _verified(bundle: Path) -> tuple[Result, dict[str, Any], bool]:
    """Return a bundle's recomputed result, its stated result, and whether a version sets the two apart.

    A bundle that fails verification is refused.
    """
    verification = verify(bundle, with_documents=False)
    if verification.status == "failed" or not (verification.recomputed and verification.stated):
        raise Refusal(error("bundle.not-comparable", Place(str(bundle))), *verification.findings)
    return verification.recomputed, verification.stated, verification.version_differs
