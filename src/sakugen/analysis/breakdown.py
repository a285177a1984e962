"""Adding up emissions under the labels that a methodology's breakdown gives them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sakugen.declare.exhibits import Breakdown, Part
from sakugen.engine.scope import Scope
from sakugen.formula.evaluate import add_up
from sakugen.inputs.matching import indices_by_code
from sakugen.text import Text, fold

Amounts = dict[Text, float]
"""Emissions in tCO2e, by label."""


def emissions_by_label(breakdown: Breakdown, scope: Scope) -> tuple[Amounts, Amounts]:
    """Return the reference emissions and the project emissions by label.

    The reference is scaled to the share of the job that the scope covers.
    """
    spellings: dict[tuple[str, str], Text] = {}
    project = _totals_by_label(breakdown.project, scope, spellings)
    whole_job = _totals_by_label(breakdown.reference, scope.year.scope("reference"), spellings)
    share = scope.figure(breakdown.share)
    return {label: value * share for label, value in whole_job.items() if share}, project


def _totals_by_label(parts: Sequence[Part], scope: Scope, spellings: dict[tuple[str, str], Text]) -> Amounts:
    """Add up the parts by label.

    Labels that differ only in width, case or spaces count as one. `spellings` collects the first spelling of
    each, so that both sides use the same.
    """
    values_by_label: dict[Text, list[float]] = defaultdict(list)
    for part in parts:
        for label, value in _labelled_totals(part, scope):
            values_by_label[spellings.setdefault((fold(label.en), fold(label.ja)), label)].append(value)
    return {label: math.fsum(values) for label, values in values_by_label.items()}


def _labelled_totals(part: Part, scope: Scope) -> Iterator[tuple[Text, float]]:
    """Yield a part's label and total for each group of rows, or just once if it is a single figure."""
    if part.term.log is None:
        if value := scope.figure(part.term):
            yield part.label({}), value
        return
    values = scope.rows(part.term)
    columns = {key: scope.names(column) for key, column in part.by.items()}
    group_codes = np.zeros(len(values), np.int64)
    for codes, names in columns.values():
        group_codes = np.unique(group_codes * (len(names) + 1) + codes + 1, return_inverse=True)[1]
    for rows in sorted(indices_by_code(group_codes).values(), key=lambda rows: rows[0]):
        row = {
            key: names[codes[rows[0]]] if codes[rows[0]] >= 0 else ""
            for key, (codes, names) in columns.items()
        }
        yield part.label(row), float(add_up(values[rows]))
