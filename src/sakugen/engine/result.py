"""The result of one monitoring period or of the plan, and its JSON form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sakugen.declare.methodology import Methodology
from sakugen.declare.scheme import YEARLY_REDUCTION
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.checks.declared import Verdict
from sakugen.engine.claim_windows import Window, windows_of
from sakugen.engine.crediting_year import Opening
from sakugen.engine.leakage_bands import LeakageRule, observed_rule
from sakugen.engine.members import Members, members_of
from sakugen.engine.meters import MeterEffect
from sakugen.engine.period_scope import summed_equations
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import SettlementEquations, settlement_equations
from sakugen.engine.stake.materiality import AtStake, rank_warnings
from sakugen.findings import Finding
from sakugen.formula.evaluate import Value, float_array
from sakugen.formula.nodes import Expr, Symbol
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.issue import Issue
from sakugen.inputs.monitoring_periods import MonitoringPeriod, numbered_period
from sakugen.inputs.periods import Period, whole_year
from sakugen.text import Lang, Text, message


def status_text(status: str, credits: int | None) -> Text:
    """Return a year's status in words: creditable, blocked, or no credits.

    A year with nothing to credit is not blocked, but must not be called creditable either.
    """
    return message("words.blocked" if status == "blocked" else "words.ok" if credits else "words.no_credits")


@dataclass(frozen=True, eq=False)
class Result:
    """The figures and findings of one monitoring period, of one piece of it, or of the plan.

    Figures are in tCO2e and unrounded. One that cannot be computed is NaN, and the period is then blocked.
    """

    scope: Scope
    """The evaluator that gives any figure and what it was computed from.

    For a period of several pieces it is a `PeriodScope`, which has no records. Use those of `pieces`.
    """
    rule: LeakageRule
    first_plan: Scope
    """The plan with the first year's parameters. `rule` is taken from it unless the plan is locked."""
    eligibility: tuple[Verdict, ...]
    findings: tuple[Finding, ...]
    earlier: tuple["Result", ...] = ()
    """The results of the earlier periods, oldest first."""
    joined: tuple["Result", ...] = ()
    """The result of each piece, if the period reaches over several crediting years."""
    meters: tuple[MeterEffect, ...] = ()
    """What each meter did to a piece. A period of several pieces has none of its own."""
    issue: Issue | None = None
    """What a ledger knows of the revision that this result is."""

    @property
    def pieces(self) -> tuple["Result", ...]:
        """The period's part in each crediting year, with its own records and parameters. Often just itself.

        Only the whole period is settled, so a piece's own credits and deficit are never claimed.
        """
        return self.joined or (self,)

    @property
    def methodology(self) -> Methodology:
        return self.scope.year.methodology

    @property
    def inputs(self) -> Inputs:
        """The inputs as the project gives them. Those of `scope` may have parts as they were locked."""
        return self.first_plan.year.inputs

    @property
    def settlement(self) -> SettlementEquations:
        """The equations that lead from the emissions to the credits."""
        return settlement_equations(self.methodology)

    @property
    def year(self) -> int:
        """The crediting year in which the period starts."""
        return self.scope.year.number

    @property
    def period(self) -> Period:
        """The days that the figures cover."""
        return self.scope.year.claimed if self.joined else self.scope.year.period

    @property
    def claim(self) -> MonitoringPeriod:
        """The monitoring period, with its number. A plan is given the first."""
        return self.scope.year.claim or numbered_period(self.inputs.project, 1)

    @cached_property
    def windows(self) -> tuple[Window, ...]:
        """The period cut at each 1 January and each crediting year's start, if the project claims so."""
        if self.scope.planning or not (self.methodology.rules.windows or self.inputs.project.period_ends):
            return ()
        return windows_of([piece.scope for piece in self.pieces], self.credits)

    @cached_property
    def members(self) -> Members | None:
        """Each member's figures, if the project is a programme."""
        programme = self.methodology.programme
        return members_of(programme, [piece.scope for piece in self.pieces]) if programme else None

    @property
    def status(self) -> Literal["ok", "blocked"]:
        """The year's status. Any error among its findings blocks it, and it then earns no credits."""
        return "blocked" if any(finding.severity == "error" for finding in self.findings) else "ok"

    @property
    def reference(self) -> float:
        """The reference emissions."""
        return self.scope.figure(self.methodology.reference)

    @property
    def project(self) -> float:
        """The project emissions."""
        return self.scope.figure(self.methodology.project)

    @property
    def leakage(self) -> float:
        """The leakage that is deducted in its band."""
        return self.scope.figure(self.settlement.leakage)

    @property
    def reduction(self) -> float:
        """The reference emissions less the project emissions and the leakage."""
        return self.scope.figure(self.settlement.reduction)

    @property
    def net(self) -> float:
        """The reduction less the reserve's rise, or plus its creditable fall."""
        return self.scope.figure(self.settlement.net)

    @property
    def reserve(self) -> float:
        """The reserve held at the end of the year, or 0 if the methodology holds none."""
        return 0 if self.methodology.reserve is None else self.scope.figure(self.methodology.reserve)

    @property
    def reserve_rise(self) -> float:
        """The amount by which the reserve grew in this year. It is negative for a release."""
        return self.reserve - self.opening.reserve

    @property
    def forfeited(self) -> float:
        """The part of the reserve's fall that earns nothing, because a blocked year set it aside."""
        return 0 if self.settlement.forfeited is None else self.scope.figure(self.settlement.forfeited)

    @property
    def credits(self) -> int:
        """The whole tonnes that the year earns, after the reserve and the opening deficit."""
        return int(self.scope.figure(self.settlement.credits))

    @property
    def deficit(self) -> float:
        """The deficit that is carried forward to the next year."""
        return self.scope.figure(self.settlement.deficit)

    @property
    def materiality(self) -> float:
        """The share of the credits from which a misstatement matters, by the reduction of a whole year."""
        years = sum(
            len(piece.period) / len(whole_year(self.inputs.project, piece.year)) for piece in self.pieces
        )
        reduction = self.reduction if self.scope.planning else self.reduction / years
        pinned: dict[Expr, Value] = {YEARLY_REDUCTION: float_array(np.nan_to_num(reduction))}
        scope = Scope(self.scope.year, self.scope.folder, self.scope.records, pinned=pinned)
        return scope.figure(self.methodology.rules.material_share)

    @property
    def at_stake(self) -> AtStake:
        """The warnings ranked by their tonnes at stake, beside the materiality threshold."""
        warnings = (finding for finding in self.findings if finding.severity == "warning")
        return rank_warnings(self.credits, self.materiality, warnings)

    @property
    def opening(self) -> Opening:
        """What the earlier periods handed on to this one."""
        return self.scope.year.opening

    @property
    def closing(self) -> Opening:
        """What this period hands on to the next. A reserve that has no value stays as it was."""
        opening, blocked_reserve = self.opening, self.settlement.blocked_reserve
        if blocked_reserve is not None and math.isfinite(self.reserve):
            opening = replace(
                opening, reserve=self.reserve, blocked_reserve=self.scope.figure(blocked_reserve)
            )
        scopes = tuple(piece.scope for piece in self.pieces)
        blocked = opening.blocked + scopes * (self.status == "blocked")
        return replace(opening, deficit=self.deficit, past=opening.past + scopes, blocked=blocked)

    @property
    def roots(self) -> tuple[Equation, ...]:
        """The top-level equations that a report works through, without further ones that lack inputs."""
        methodology, settlement = self.methodology, self.settlement
        emissions, further = summed_equations(methodology), []
        if not self.joined:
            emissions = methodology.results
            further = [e for e in methodology.further if not self.scope.missing_inputs(e)]
        blocked_reserve = settlement.blocked_reserve if self.closing.blocked_reserve else None
        return (
            *emissions,
            settlement.reduction,
            settlement.net,
            settlement.credits,
            settlement.deficit,
            *(() if blocked_reserve is None else (blocked_reserve,)),
            *further,
        )

    @property
    def unsettled_roots(self) -> tuple[Equation, ...]:
        """Those of `roots` that a piece has, without the steps from the reduction to the credits."""
        reduction, settlement = self.settlement.reduction, self.settlement.equations.values()
        return tuple(root for root in self.roots if root is reduction or root not in set(settlement))

    def as_json(self, lang: Lang = "en") -> dict[str, Any]:
        """Return the result as `--json` prints it, with its findings in `lang`."""
        sources = {
            name: {
                "treatment": rule.treatment,
                "planned_share": rule.share,
                "emissions": or_null(self.scope.figure(rule.equations.counted)),
            }
            for name, rule in self.rule.sources.items()
        }
        windows = [
            {**_span_json(window.days), "reduction": or_null(window.reduction), "credits": window.credits}
            for window in self.windows
        ]
        meters = [piece._meter_json(effect) for piece in self.pieces for effect in piece.meters]
        return {
            "project": self.inputs.project.id,
            "methodology": self.methodology.name,
            "methodology_version": self.methodology.version,
            "year": self.year,
            "period": _span_json(self.period),
            **({"period_number": self.claim.number} if self.windows else {}),
            "status": self.status,
            **self._emissions_json(),
            "credits": self.credits,
            "reserve": or_null(self.reserve),
            "deficit": self.deficit,
            "opening": {"reserve": or_null(self.opening.reserve), "deficit": or_null(self.opening.deficit)},
            "leakage_rule": {
                "band": self.rule.band,
                "planned_share": self.rule.share,
                "observed_share": observed_rule(self.scope).share,
                "locked": self.rule.locked_on is not None,
            },
            **({"sources": sources} if sources else {}),
            **({"windows": windows} if windows else {}),
            **({"pieces": [piece._piece_json() for piece in self.joined]} if self.joined else {}),
            **({"members": self.members.as_json()} if self.members else {}),
            **({"meters": meters} if meters else {}),
            "values": self._values_json(self._named_figures),
            "at_stake": self.at_stake.as_json(),
            "findings": [finding.as_json(lang) for finding in self.findings],
        }

    def _emissions_json(self) -> dict[str, Any]:
        emissions = {name: or_null(getattr(self, name)) for name in ("reference", "project", "leakage")}
        return {"emissions": emissions, "reduction": or_null(self.reduction)}

    def _piece_json(self) -> dict[str, Any]:
        values = self._values_json(self._named_under(self.unsettled_roots))
        return {"year": self.year, **_span_json(self.period), **self._emissions_json(), "values": values}

    def _meter_json(self, effect: MeterEffect) -> dict[str, Any]:
        meter = effect.meter
        lapses = [
            {**_span_json(Period(lapse.first, lapse.last)), "error": lapse.error} for lapse in effect.lapses
        ]
        return {
            "id": meter and meter.id,
            "year": self.year,
            "directions": {f"{column.of}.{column.name}": way for column, way in effect.directions.items()},
            "days": meter and effect.days,
            "lapses": lapses,
            "tonnes": or_null(effect.tonnes),
        }

    def _values_json(self, symbols: Sequence[Symbol]) -> dict[str, Any]:
        return {each.name: {"value": or_null(self.scope.figure(each)), "unit": each.unit} for each in symbols}

    @cached_property
    def _named_figures(self) -> list[Symbol]:
        return self._named_under(self.roots)

    def _named_under(self, roots: Sequence[Equation]) -> list[Symbol]:
        """Return the period's own equations and parameters that these rest on, if each is one figure."""
        return [
            node
            for scope, node in self.scope.trace(*roots)
            if scope is self.scope and isinstance(node, Equation | Parameter)
            if node.log is None and node.unit != "date"
        ]


def _span_json(days: Period) -> dict[str, str]:
    return {"start": str(days.start), "end": str(days.end)}


def or_null(value: float) -> float | None:
    """Return a number fit for JSON: None in place of NaN or infinity."""
    return value + 0.0 if math.isfinite(value) else None  # adding 0.0 turns -0.0 into 0.0
