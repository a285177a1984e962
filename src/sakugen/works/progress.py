"""Turn one job into yearly credits. The publications only estimate emissions, so these rules are ours."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from sakugen.declare.checks import Check, Condition
from sakugen.declare.columns import NOTHING, Column
from sakugen.declare.exhibits import Breakdown, Panel
from sakugen.declare.logs import Log
from sakugen.declare.symbols import MONITORED, OURS, PLANNING, YEAR_END, Equation
from sakugen.findings import DeclarationError, Severity
from sakugen.formula import units
from sakugen.formula.functions import (
    before_start,
    constant,
    earlier,
    first,
    given,
    in_plan,
    in_reference,
    maximum,
    minimum,
    to_date,
    total,
    when,
)
from sakugen.formula.nodes import Expr, Symbol
from sakugen.text import EMPTY, Text
from sakugen.works.breakdowns import (
    InventoryOrigin,
    by_log,
    by_material,
    by_work_item,
    labelled_parts,
    single_part,
)
from sakugen.works.catalogue import declare, site_monitoring, text
from sakugen.works.logs import InventoryLine

_FAR_RICHER = 1.25
"""A row or a year is far richer if it stores this many times the mean or the plan. Less is mere scatter."""


class Job:
    """The equations, logs and checks that a plugin hands to its Methodology. See `Inventory.job`.

    Attributes:
        logs, reference, leakage, reserve, checks: The Methodology's arguments of those names.
        emissions: The inventory inside the boundary: a year's project emissions, or a part of them.
        share: The year's share of the job.
    """

    def __init__(
        self,
        lines: Sequence[InventoryLine],
        unit: str,
        progress: Text,
        outside: Collection[str],
        done: tuple[Log, Column] | None,
    ) -> None:
        self._unit, self._done = unit, done
        self._inside = [line for line in lines if line.log.name not in outside]
        self._outside = [line for line in lines if line.log.name in outside]
        log = declare.log("progress", cite=OURS, monitoring=site_monitoring("progress"), optional=True)
        self._reported = total(log.column("quantity", unit, blank=NOTHING))
        self._progress_logs = (log, done[0]) if done else (log,)
        self.logs = (*dict.fromkeys(line.log for line in lines), log)
        self._declare_shares(progress)

        self.emissions = _equation("E_inventory", "tCO2", _sum_of(self._inside))
        E_reference = _equation("E_reference", "tCO2", in_reference(self.emissions))
        self._reference_per_unit = E_reference / self._design
        self.reference = _equation("RE", "tCO2", E_reference * self.share)
        E_outside = _equation("E_outside", "tCO2", _sum_of(self._outside))
        excess = maximum(0, E_outside - in_reference(E_outside) * self.share)
        self.leakage = _equation("LE_works", "tCO2", excess)

        self._completed = declare.parameter("completed", "date", cite=OURS, yearly=False)
        self._complete = _equation("complete", "", first(self._completed <= YEAR_END, 0))
        E_due = _equation("E_due", "tCO2", self.emissions + when(MONITORED, self.leakage, 0))
        E_expected = _equation("E_expected", "tCO2", in_plan(E_due) * self._share_done)
        E_recorded = _equation("E_recorded", "tCO2", to_date(E_due))
        # A comparison rounds to 12 digits, where max(0, …) would keep the subtraction's rounding error.
        still_to_come = when(E_recorded < E_expected, E_expected - E_recorded, 0)
        self.reserve = _equation("reserve", "tCO2", when(PLANNING | self._complete, 0, still_to_come))
        self.checks = (
            *self._progress_checks(),
            *self._never_kept_checks(),
            *self._shortfall_checks(E_recorded, E_expected),
            *self._own_log_checks(),
            *_used_nothing_checks(lines),
        )

    def _declare_shares(self, progress: Text) -> None:
        unit = self._unit
        how = declare.from_template("design_quantity", progress=progress).monitoring("design_quantity")
        # Shares are taken of the design quantity, so it cannot be 0.
        self._stated_design = declare.parameter(
            "design_quantity", unit, cite=OURS, minimum=0.001, yearly=False, monitoring=how
        )
        this_year = in_either_log = self._reported
        if self._done:
            in_own_log = total(self._done[1])
            this_year = when(in_own_log > 0, in_own_log, self._reported)
            in_either_log = in_own_log + self._reported
        self._Q = Q = Equation("Q", unit, this_year, en=progress.en, ja=progress.ja, cite=OURS)
        # Otherwise a small design quantity would let part of the planned job earn all of the reference.
        self._design = design = _equation("Q_design", unit, maximum(self._stated_design, in_plan(Q)))
        Q_before = _equation("Q_before", unit, before_start(in_either_log) + earlier(Q))
        self._Q_done = _equation("Q_done", unit, Q_before + Q)
        remaining = when(Q_before < design, design - Q_before, 0)
        self._Q_credited = _equation("Q_credited", unit, when(self._Q_done <= design, Q, remaining))
        self._share_done = _equation("share_done", "", minimum(1, self._Q_done / design))
        self.share = _equation("share", "", when(PLANNING, 1, self._Q_credited / design))

    def _progress_checks(self) -> Iterator[Check]:
        within_design = PLANNING | (self._Q <= 0) | (self._Q_done <= self._design)
        unearned = self._reference_per_unit * (self._Q - self._Q_credited)
        yield declare.check("past-design-quantity", "warning", within_design, cite=OURS, at_stake=unearned)
        begun = PLANNING | (self._Q_done > 0)
        yield _log_check("no-progress", "warning", begun, self._progress_logs[-1], self.emissions)
        planned, stated = in_plan(self._Q), self._stated_design
        withheld = self.reference * (planned / stated - 1)
        log = self._progress_logs[-1]
        yield _log_check("plan-past-design-quantity", "warning", planned <= stated, log, withheld)
        for log in self._progress_logs:
            yield _log_check("{name}-after-completion", "warning", log.time <= self._completed, log)

    def _never_kept_checks(self) -> Iterator[Check]:
        """Yield for each log the check that a complete job has kept it, if the plan has rows of it."""
        is_leakage = {line.log: line in self._outside for line in (*self._inside, *self._outside)}
        for log, only_if_monitored in (is_leakage | ({self._done[0]: False} if self._done else {})).items():
            rows = _row_count(log)
            excused = PLANNING | log.nil | (self._complete < 1) | (in_plan(rows) < 1)
            kept = excused | (to_date(rows) + before_start(rows) > 0)
            holds = kept | (MONITORED < 1) if only_if_monitored else kept
            yield _log_check("{name}-never-kept", "error", holds, log)

    def _shortfall_checks(self, recorded: Expr, expected: Expr) -> Iterator[Check]:
        """Yield the checks of a complete job that recorded less than its plan, and has no reserve left."""
        explained = given(declare.setting("shortfall_explained", cite=OURS, needs_evidence=True))
        earns = self._complete & ((self._Q > 0) | (earlier(self._complete) < 1))
        excused = PLANNING | (earns < 1)
        credible = excused | explained | (recorded >= 0.5 * expected)
        yield declare.check("completed-far-short", "error", credible, cite=OURS)
        in_full = excused | (credible < 1) | (recorded >= expected)
        yield declare.check("completed-short", "warning", in_full, cite=OURS, at_stake=expected - recorded)

    def _own_log_checks(self) -> Iterator[Check]:
        """Yield the checks of the methodology's own log of progress, if it has one."""
        if self._done is None:
            return
        log, in_own_log = self._done[0], total(self._done[1])
        unreported = PLANNING | (self._reported <= 0)
        yield _log_check("progress-unrecorded", "error", unreported | (in_own_log > 0), log)
        disputed = self._reference_per_unit * maximum(
            in_own_log - self._reported, self._reported - in_own_log
        )
        yield _log_check("progress-twice", "warning", unreported | (in_own_log <= 0), log, disputed)
        no_rows = in_reference(_row_count(log)) < 1
        yield _log_check("reference-rows-ignored", "warning", no_rows, log, self.reference)

    def within(self, stores: Symbol) -> Equation:
        """Return the share of the year's stored carbon that lies within the design quantity.

        Progress beyond the design quantity is taken to store the year's mean. A row that is far richer than
        the mean may be the one that lay beyond, so its surplus is cut too.

        Args:
            stores: The column or equation of what holds the carbon, in each row of the job's `done` log.
        """
        if self._done is None:
            raise DeclarationError("within() needs a job whose progress is a log of its own: give `done`")
        done, Q = self._done[1], self._Q
        Q_over = _equation("Q_over", self._unit, Q - self._Q_credited)
        S_mean = _equation("S_mean", stores.unit, done * (total(stores) / Q))
        S_over = _equation("S_over", stores.unit, when(stores > _FAR_RICHER * S_mean, stores - S_mean, 0))
        surplus_beyond = total(S_over * when(done > Q_over, Q_over / done, 1))
        design_reached = (self._Q_done >= self._design) & (total(stores) > 0)
        f_over = _equation("f_over", "", when(design_reached, surplus_beyond / total(stores), 0))
        share = when(Q > 0, maximum(0, self._Q_credited / Q - f_over), 0)
        return _equation("share_within", "", when(PLANNING, 1, share))

    def storage_check(self, stored: Expr) -> Check:
        """Return the warning that a unit of the work stores far more carbon than it does in the plan.

        Args:
            stored: The CO2 that the year's work stores, within the design quantity or not.
        """
        Q = self._Q
        S_unit = _equation("S_unit", f"kgCO2/{self._unit}", when(Q > 0, stored / Q, 0))
        S_plan = _equation("S_plan", S_unit.unit, in_plan(S_unit))
        surplus = (S_unit - S_plan) * self._Q_credited
        holds = S_unit <= _FAR_RICHER * S_plan
        return declare.check(
            "stored-above-plan", "warning", holds, cite=OURS, at_stake=surplus, has_margin=True
        )

    def same_function(self, requirement: Text, tests: tuple[Expr, ...] = ()) -> Condition:
        """Return the eligibility condition that both designs meet this requirement."""
        return Condition("same_function", cite=OURS, tests=tests, en=requirement.en, ja=requirement.ja)

    def in_first_year(self, term: Expr) -> Expr:
        """Return `term` from the rows dated before the crediting period in its first year, and 0 later."""
        return when(earlier(constant(1, "")) < 1, before_start(term), 0)

    def tagged(self, choice: str) -> Equation:
        """Return the year's emissions of the inventory's rows that have this tag."""
        tag = self._inside[0].names["tag"].choices[choice]
        subtotals: list[Expr] = []
        for line in self._inside:
            has_tag = first(line.names["tag"].is_(choice), int(line.usual_tag == choice))
            template = declare.from_template("tagged", tag=tag, log=line.log.title)
            emissions = total(line.emissions * has_tag)
            subtotals.append(template.equation(f"E_{choice}_{line.name}", "tCO2", emissions, cite=OURS))
        template = declare.from_template("tagged_total", tag=tag)
        return template.equation(f"E_{choice}", "tCO2", sum(subtotals[1:], subtotals[0]), cite=OURS)

    def per_unit(self, project: Equation, *further: Equation) -> Panel:
        """Return a panel of both sides' emissions for one unit of the work, and the reduction rate.

        Args:
            project: The project emissions.
            further: Other equations for the panel to list.
        """
        unit = "tCO2/m" if units.same_kind(self._unit, "m") else f"kgCO2/{self._unit}"
        RE_unit = _equation("RE_unit", unit, in_reference(self.emissions) / self._design)
        PE_unit = _equation("PE_unit", unit, to_date(project) / when(PLANNING, self._design, self._Q_done))
        rate = _equation("reduction_rate", "%", (RE_unit - PE_unit) / RE_unit)
        title = text("exhibits.per_unit", unit=self._unit)
        return Panel(title, (RE_unit, PE_unit, rate, *further), note=text("exhibits.per_unit_note"))

    def breakdown(
        self,
        title: Text,
        label: Callable[[InventoryOrigin], Text],
        *,
        further: Mapping[Text, Expr] | None = None,
        with_leakage: bool = False,
        expected: Sequence[Text] = (),
        note: Text = EMPTY,
    ) -> Breakdown:
        """Return an exhibit of the inventory's emissions, grouped by a label of each row.

        Args:
            title: Its heading.
            label: Returns a row's label from its `kind`, `log`, `work_item`, `factor` and `tag`.
            further: The emissions that the project has beside the inventory, by label.
            with_leakage: Include the logs that are outside the boundary.
            expected: The labels in their order. Those that have no emissions are listed as not counted.
            note: A remark below it.
        """
        parts = labelled_parts([*self._inside, *(self._outside if with_leakage else ())], label)
        project = [*parts, *(single_part(name, term) for name, term in (further or {}).items())]
        return Breakdown(
            title, project=project, reference=parts, share=self.share, expected=expected, note=note
        )

    def breakdowns(
        self, further: Mapping[Text, Expr] | None = None, cutoff: float | None = None
    ) -> tuple[Breakdown, ...]:
        """Return the usual breakdowns: by log, by work item, by material, and outside the boundary.

        Args:
            further: The emissions that the project has beside the inventory, by label.
            cutoff: The smallest materials that together stay within this share are listed, and still counted.
        """
        lines = (*self._inside, *self._outside)
        materials = labelled_parts((line for line in lines if line.kind == "materials"), by_material)
        outside = labelled_parts(self._outside, by_log)
        share, note = self.share, text("exhibits.outside_note")
        return (
            self.breakdown(text("exhibits.by_log"), by_log, further=further),
            self.breakdown(text("exhibits.by_work_item"), by_work_item, further=further),
            Breakdown(
                text("exhibits.by_material"),
                project=materials,
                reference=materials,
                share=share,
                cutoff=cutoff,
            ),
            Breakdown(
                text("exhibits.by_outside"), project=outside, reference=outside, share=share, note=note
            ),
        )


def _equation(name: str, unit: str, formula: Expr) -> Equation:
    return declare.equation(name, unit, formula, cite=OURS)


def _log_check(code: str, severity: Severity, holds: Expr, log: Log, at_stake: Expr | None = None) -> Check:
    """Declare a check whose texts name a log. `{name}` in its code becomes the log's name."""
    template = declare.from_template(code.removeprefix("{name}-"), log=log.title, name=log.name)
    return template.check(code.format(name=log.name), severity, holds, cite=OURS, at_stake=at_stake)


def _used_nothing_checks(lines: Sequence[InventoryLine]) -> Iterator[Check]:
    """Yield for each log of machines the check that one which ran has used some energy."""
    for line in lines:
        if line.possible is not None:
            yield _log_check("{name}-used-nothing", "error", line.possible, line.log)


def _row_count(log: Log) -> Expr:
    """Count a log's rows by the first column after the date, since rows in `plan/` have no date."""
    return total(given(log.columns[1]))


def _sum_of(lines: Sequence[InventoryLine]) -> Expr:
    """Add up the lines through a subtotal for each, so that a report can skip the logs that a job lacks."""
    subtotals = []
    for line in lines:
        entry = "total_production" if line.kind == "fuel_making" else "total"
        template, cite = declare.from_template(entry, log=line.log.title), line.emissions.cite
        subtotals.append(template.equation(f"E_{line.name}", "tCO2", total(line.emissions), cite=cite))
    return sum(subtotals[1:], subtotals[0])
