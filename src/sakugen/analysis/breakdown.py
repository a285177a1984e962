"""Emissions gathered under the labels that a methodology gives them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sakugen.declare.exhibits import Breakdown, Part
from sakugen.engine.scope import Scope, groups
from sakugen.formula.evaluate import add_up
from sakugen.text import Text, fold

Amounts = dict[Text, float]


def sides(breakdown: Breakdown, scope: Scope) -> tuple[Amounts, Amounts]:
    """The reference's emissions for the scope's share of the job, and the project's, in tCO2e."""
    spellings: dict[tuple[str, str], Text] = {}
    project = _gather(breakdown.project, scope, spellings)
    whole = _gather(breakdown.reference, scope.year.scope("reference"), spellings)
    share = scope.figure(breakdown.share)
    return {label: value * share for label, value in whole.items() if share}, project


def _gather(parts: Sequence[Part], scope: Scope, spellings: dict[tuple[str, str], Text]) -> Amounts:
    """Two logs may spell one work item in two widths; `spellings` keeps the first."""
    found: dict[Text, list[float]] = defaultdict(list)
    for part in parts:
        for label, value in _labelled(part, scope):
            found[spellings.setdefault((fold(label.en), fold(label.ja)), label)].append(value)
    return {label: math.fsum(values) for label, values in found.items()}


def _labelled(part: Part, scope: Scope) -> Iterator[tuple[Text, float]]:
    if part.term.log is None:
        if value := scope.figure(part.term):
            yield part.label({}), value
        return
    values = scope.rows(part.term)
    columns = {key: scope.names(column) for key, column in part.by.items()}
    combined = np.zeros(len(values), np.int64)
    for codes, names in columns.values():
        combined = np.unique(combined * (len(names) + 1) + codes + 1, return_inverse=True)[1]
    for rows in sorted(groups(combined).values(), key=lambda rows: rows[0]):
        row = {
            key: names[codes[rows[0]]] if codes[rows[0]] >= 0 else ""
            for key, (codes, names) in columns.items()
        }
        yield part.label(row), float(add_up(values[rows]))
