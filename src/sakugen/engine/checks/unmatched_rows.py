"""Findings about the rows that enter no `total_by`, so that none leaves a total unremarked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import TextColumn
from sakugen.engine.scope import Scope
from sakugen.engine.stake.measure import Stakes
from sakugen.engine.stake.what_if import Change, effect_of
from sakugen.findings import Finding, finding
from sakugen.formula.evaluate import Value
from sakugen.formula.nodes import Symbol
from sakugen.formula.printing import formula_text
from sakugen.formula.record_nodes import TotalBy
from sakugen.text import listing

_MAX_LISTED = 10
_LIKELY_NAMES = 3
"""How many of the commonest names an unmatched row is tried under, besides the nearest in spelling."""

Mask = NDArray[np.bool_]


def unmatched_row_findings(stakes: Stakes) -> Iterator[Finding]:
    """Warn of rows whose name is blank or matches nothing, or whose condition has no value.

    Rows that every total's condition rules out are a note, since the methodology means to leave them out.
    """
    totals: dict[tuple[Scope, Symbol], list[TotalBy]] = defaultdict(list)
    for source, node in stakes.trace:
        if (
            isinstance(node, TotalBy)
            and node.key is not node.on  # a row that is left out of such a total is left with no value
            and not _is_checked_on_reading(node)
            and len(source.records[str(node.key.log)])
        ):
            totals[source, node.key].append(node)
    for (source, key), nodes in totals.items():
        yield from _findings(nodes, key, source, stakes.scope)


def _is_checked_on_reading(node: TotalBy) -> bool:
    """Return whether every row is sure to enter a total, as its key refers to the register that sums it."""
    key = node.key
    return (
        node.where is None and isinstance(key, TextColumn) and not key.optional and key.refers_to is node.on
    )


def _findings(nodes: Sequence[TotalBy], key: Symbol, source: Scope, scope: Scope) -> Iterator[Finding]:
    """Give a finding for each reason why rows of one log enter none of the totals that go by this key."""
    records, (codes, names) = source.records[str(key.log)], source.names(key)
    conditions = [_condition(node, source) for node in nodes]
    matched = [(codes >= 0) & np.isin(codes, source.name_codes(node)[1]) for node in nodes]
    counted = np.any([ok & (holds == 1) for ok, holds in zip(matched, conditions, strict=True)], axis=0)
    ruled_out = np.all([holds == 0 for holds in conditions], axis=0)
    unmatched = ~np.any([ok & (holds != 0) for ok, holds in zip(matched, conditions, strict=True)], axis=0)
    reasons = {
        "stake.unmatched-rows": unmatched & ~ruled_out & (codes >= 0),
        "stake.unmatched-rows.blank": unmatched & ~ruled_out & (codes < 0),
        "stake.unmatched-rows.undecided": ~counted & ~unmatched,
        "stake.rows-ruled-out": ruled_out,
    }
    for reason, rows in reasons.items():
        if not rows.any():
            continue
        dropped = finding(
            "note" if rows is ruled_out else "warning",
            reason,
            records.place(int(rows.argmax()), key.name),
            count=f"{rows.sum():,}",
            names=listing((names[code] for code in np.unique(codes[rows]) if code >= 0), _MAX_LISTED),
            log=source.records[str(nodes[0].log)].log.title,
            conditions=listing(
                dict.fromkeys(formula_text(node.where) for node in nodes if node.where is not None)
            ),
        )
        if rows is not ruled_out:
            effects = [effect_of({source.folder: c}, scope) for c in _ways_to_count(rows, nodes, source)]
            dropped = dropped.with_stake(max(map(abs, effects), default=0))
        yield dropped


def _condition(node: TotalBy, source: Scope) -> Value:
    """Return, for each row that a total could add, 1 if its condition holds, 0 if not, and NaN if unknown."""
    return np.ones(len(source.records[str(node.key.log)])) if node.where is None else source.rows(node.where)


def _ways_to_count(rows: Mask, nodes: Sequence[TotalBy], source: Scope) -> Iterator[Change]:
    """Yield changes that count the rows: in each total that might take them, and under each likely name."""
    key = nodes[0].key
    codes, names = source.names(key)
    for node in nodes:
        if node.where is not None and (undecided := rows & np.isnan(source.rows(node.where))).any():
            yield Change(values={node.where: np.where(undecided, 1, source.rows(node.where))})
    asked = source.name_codes(nodes[0])[1]
    uses = np.bincount(asked[asked >= 0], minlength=len(names))
    wanted = [int(code) for code in np.argsort(-uses, kind="stable") if uses[code]]
    strays = rows & ~np.isin(codes, wanted)
    if wanted and strays.any():
        name = names[codes[strays].max()] if codes[strays].max() >= 0 else ""
        spelt_alike = get_close_matches(name, [names[code] for code in wanted], n=1)
        for code in dict.fromkeys((*wanted[:_LIKELY_NAMES], *map(names.index, spelt_alike))):
            yield Change(names={key: (np.where(strays, code, codes), names)})
