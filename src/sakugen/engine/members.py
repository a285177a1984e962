"""Each member's part of a programme's figures.

The methodology's equations are over the whole programme. A member's part of a figure is its part of each
total in it, times the figure's derivative with respect to that total. So the parts add up to the figure,
except for emissions that no member's rows give.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.programme import Programme
from sakugen.declare.symbols import FILLED_LIMIT
from sakugen.engine.scope import Scope
from sakugen.engine.sensitivity import slopes_in
from sakugen.engine.settlement import settlement_equations
from sakugen.findings import Refusal, error
from sakugen.formula.evaluate import Value, add_up_by, multiply, rounded
from sakugen.formula.nodes import Expr
from sakugen.formula.record_nodes import Total
from sakugen.inputs.matching import recoded

TOO_MANY_BLANKS = "member-too-many-blanks"


@dataclass(frozen=True, eq=False)
class Members:
    """The figures of a programme's members in one period, each in the order of the register."""

    keys: list[str]
    days: Value
    """The days of the period that lie in each member's own time."""
    reference: Value
    project: Value
    reduction: Value
    faults: dict[str, NDArray[np.bool_]]
    """By the code of a finding, the members that have that fault."""

    def as_json(self) -> dict[str, dict[str, object]]:
        """Return each member's figures by its key. Its status is `earning`, `at_fault` or `inactive`."""
        faults: dict[int, list[str]] = {}
        for code, members in self.faults.items():
            for position in np.flatnonzero(members).tolist():
                faults.setdefault(position, []).append(code)
        figures = (
            np.where(np.isfinite(values), values + 0.0, np.array(None)).tolist()
            for values in (self.reference, self.project, self.reduction)
        )
        rows = zip(self.keys, np.nan_to_num(self.days).astype(int).tolist(), *figures, strict=True)
        return {
            key: {
                "status": "at_fault" if position in faults else "earning" if days else "inactive",
                "faults": faults.get(position, []),
                "days": days,
                "reference": reference,
                "project": project,
                "reduction": reduction,
            }
            for position, (key, days, reference, project, reduction) in enumerate(rows)
        }


def members_of(programme: Programme, pieces: Sequence[Scope]) -> Members:
    """Return the members' figures, added up over the scopes of a period's pieces."""
    methodology = pieces[0].year.methodology
    equations = (methodology.reference, methodology.project, settlement_equations(methodology).reduction)
    parts = (np.sum([member_parts(e, programme, scope) for scope in pieces], axis=0) for e in equations)
    faults: dict[str, NDArray[np.bool_]] = {}
    for scope in pieces:
        for code, members in member_faults(programme, scope).items():
            faults[code] = members | faults.get(code, False)
    codes, names = pieces[0].names(programme.member)
    days = np.sum([scope.rows(programme.days) for scope in pieces], axis=0)
    reference, project, reduction = parts
    return Members([names[code] for code in codes.tolist()], days, reference, project, reduction, faults)


def key_order(keys: Sequence[str]) -> NDArray[np.intp]:
    """Return the positions that sort the keys, with their numbers by size: M2 comes before M10."""
    padded = [re.sub("[0-9]+", lambda digits: digits[0].zfill(20), key) for key in keys]
    return np.array(sorted(range(len(keys)), key=padded.__getitem__), dtype=np.intp)


def member_parts(figure: Expr, programme: Programme, scope: Scope) -> Value:
    """Return each member's part of one of the scope's figures, with its part of any stock handed on."""
    parts = np.zeros(len(scope.records[programme.register.name]))
    for (source, total), slope in slopes_in(Total, scope, figure, across_years=True).items():
        log = source.records[str(total.term.log)].log
        if source.folder == scope.folder and log.programme is programme and slope != 0:
            parts += multiply(slope, add_up_by(source.rows(total.term), source.member_rows(log), len(parts)))
    return parts


def member_faults(programme: Programme, scope: Scope) -> dict[str, NDArray[np.bool_]]:
    """Return, by the code of a finding, the members that have days in the scope's period and that fault."""
    active = scope.rows(programme.days) > 0
    faults = {TOO_MANY_BLANKS: np.zeros(len(active), dtype=bool)}
    for share in programme.filled_shares.values():
        faults[TOO_MANY_BLANKS] |= rounded(scope.rows(share)) > scope.value(FILLED_LIMIT)
    for check, fails in programme.failures.items():
        members = scope.member_rows(scope.records[str(fails.log)].log)[scope.rows(fails) == 1]
        faults[check.code] = np.bincount(members, minlength=len(active)) > 0
    return {code: members & active for code, members in faults.items()}


class MemberScope(Scope):
    """The scope of one member's records, with the rates of the whole programme.

    It keeps the member's faults too, since one may lie in what it shares with another member.
    """

    def __init__(self, whole: Scope, position: int, family: dict[Scope, "MemberScope"] | None = None) -> None:
        rows = {
            name: records.where(whole.member_rows(records.log) == position)
            if records.log.programme
            else records
            for name, records in whole.records.items()
        }
        held = {node: value for node, value in whole.held.items() if node.log is None}
        if programme := whole.year.methodology.programme:
            for node in {programme.faults} | {programme.earns} & whole.pinned.keys():
                held[node] = whole.rows(node)[..., [position]]
        gaps = (
            gap.within(whole.member_rows(gap.column.owner) == position)
            for gap in whole.gaps
            if gap.column.owner.programme
        )
        super().__init__(whole.year, whole.folder, rows, tuple(g for g in gaps if len(g.positions)), held)
        self._whole, self._position, self._family = whole, position, {} if family is None else family
        self._family[whole] = self

    def handed_on(self, term: Expr) -> Scope | None:
        """Return the same member's scope of the year before, so that a member has only its own stock."""
        before = self._whole.handed_on(term)
        return before and (self._family.get(before) or MemberScope(before, self._position, self._family))


def member_scope(scope: Scope, key: str) -> Scope:
    """Return the scope of one member's records. A key that is no member's is refused."""
    methodology = scope.year.methodology
    if (programme := methodology.programme) is None:
        raise Refusal(error("rows.unknown-member.no_programme", methodology=methodology.name))
    codes, names = scope.names(programme.member)
    if not len(found := np.flatnonzero(codes == recoded((np.array([0]), [key]), names)[0])):
        raise Refusal(error("rows.unknown-member", register=programme.register.title, member=key))
    return MemberScope(scope, int(found[0]))
