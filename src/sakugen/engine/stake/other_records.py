"""What a year would lose if its logs held other records."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sakugen.engine.scope import Scope
from sakugen.engine.settlement import settlement_equations
from sakugen.inputs.inputs import Logs


def with_records(scope: Scope, records: Mapping[str, Logs]) -> Scope:
    """Return the same year's scope with these logs, by folder, in place of the project's."""
    year = scope.year
    merged = {folder: {**logs, **records.get(folder, {})} for folder, logs in year.inputs.records.items()}
    inputs = replace(year.inputs, records=merged)
    return year.what_if(inputs=inputs).scope(scope.folder)


def loss_in(changed: Scope, scope: Scope) -> float:
    """Return how much less `changed` earns than `scope`, or NaN if either has no result.

    Both pay the leakage that they record, since other records might have put the plan in another band.
    """
    return _after_recorded_leakage(scope) - _after_recorded_leakage(changed)


def _after_recorded_leakage(scope: Scope) -> float:
    if scope.planning:
        return scope.earnings
    settlement = settlement_equations(scope.year.methodology)
    unpaid = scope.figure(settlement.recorded_leakage) - scope.figure(settlement.leakage)
    return scope.earnings - float(np.fmax(0, unpaid))
