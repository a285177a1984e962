"""From one job to yearly credits. The publications only estimate emissions, so these rules are ours."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from sakugen.declare.checks import Check, Condition
from sakugen.declare.exhibits import Breakdown, Panel, Part
from sakugen.declare.logs import NOTHING, Column, Log
from sakugen.declare.symbols import MONITORED, OURS, PLANNING, YEAR_END, Equation, Monitoring, Parameter
from sakugen.factors import library
from sakugen.findings import DeclarationError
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
from sakugen.formula.units import is_electricity
from sakugen.text import EMPTY, Text, message
from sakugen.works.logs import InventoryLine, Kind
from sakugen.works.titles import equation, recorded, words

_FAR_RICHER = 1.25
"""Times the year's mean. Below it, rows differ by their ordinary scatter."""


@dataclass(frozen=True)
class InventoryOrigin:
    """What a breakdown knows of a row. A blank is the empty string."""

    kind: Kind
    log: Text
    work_item: str
    factor: str = ""
    tag: str = ""


class Job:
    """The equations, logs and checks that a plugin hands to its Methodology."""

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
        log = Log("progress", cite=OURS, monitoring=recorded("progress"), optional=True, **words("progress"))
        self._reported = total(log.column("quantity", unit, blank=NOTHING, **words("column_quantity")))
        self._progress_logs = (log, *done[:1]) if done else (log,)
        self.logs = (*dict.fromkeys(line.log for line in lines), log)
        self._declare_shares(progress)

        self.emissions = equation("E_inventory", "tCO2", _added(self._inside))
        """The inventory inside the boundary: the whole of a year's project emissions, or a part of them."""
        whole = equation("E_reference", "tCO2", in_reference(self.emissions))
        self.reference = equation("RE", "tCO2", whole * self.share)
        beyond = equation("E_outside", "tCO2", _added(self._outside))
        self.leakage = equation("LE_works", "tCO2", maximum(0, beyond - in_reference(beyond) * self.share))

        self._completed = completed = Parameter(
            "completed", "date", cite=OURS, yearly=False, **words("completed")
        )
        self._complete = equation("complete", "", first(completed <= YEAR_END, 0))
        due = equation("E_due", "tCO2", self.emissions + when(MONITORED, self.leakage, 0))
        expected = equation("E_expected", "tCO2", in_plan(due) * self._share_done)
        emitted = equation("E_recorded", "tCO2", to_date(due))
        # A comparison rounds to 12 digits, where max(0, …) would keep the dust of a subtraction.
        ahead = when(emitted < expected, expected - emitted, 0)
        self.reserve = equation("reserve", "tCO2", when(PLANNING | self._complete, 0, ahead))
        self.checks = tuple(self._checks())

    def _declare_shares(self, progress: Text) -> None:
        unit = self._unit
        how = Monitoring(
            method=message("works.design_method", progress=progress), frequency=message("works.once")
        )
        self._design = Parameter(
            "design_quantity",
            unit,
            cite=OURS,
            minimum=0.001,  # shares are taken of it
            yearly=False,
            monitoring=how,
            **words("design_quantity"),
        )
        made = recorded_anywhere = self._reported
        if self._done:
            own = total(self._done[1])
            made, recorded_anywhere = when(own > 0, own, self._reported), own + self._reported
        self._Q = Q = Equation("Q", unit, made, en=progress.en, ja=progress.ja, cite=OURS)
        before = equation("Q_before", unit, before_start(recorded_anywhere) + earlier(Q))
        self._so_far = equation("Q_done", unit, before + Q)
        left = when(before < self._design, self._design - before, 0)
        self._credited = credited = equation("Q_credited", unit, when(self._so_far <= self._design, Q, left))
        self._share_done = equation("share_done", "", minimum(1, self._so_far / self._design))
        self.share = equation("share", "", when(PLANNING, 1, credited / self._design))
        """The year's share of the job."""

    def within(self, stores: Symbol) -> Equation:
        """How much of the year's stored carbon lies within the design quantity.

        `stores` is what carbon is stored by, in each row of the log that is the progress. The excess is taken
        at the year's mean; but a row that is far richer than that may be the one that lay beyond.
        """
        if self._done is None:
            raise DeclarationError("within() needs a job whose progress is a log of its own: give `done`")
        done, Q = self._done[1], self._Q
        excess = equation("Q_over", self._unit, Q - self._credited)
        at_the_mean = equation("S_mean", stores.unit, done * (total(stores) / Q))
        surplus = equation(
            "S_over", stores.unit, when(stores > _FAR_RICHER * at_the_mean, stores - at_the_mean, 0)
        )
        beyond = total(surplus * when(done > excess, excess / done, 1))
        full = (self._so_far >= self._design) & (total(stores) > 0)
        richer = equation("f_over", "", when(full, beyond / total(stores), 0))
        return equation(
            "share_within", "", when(PLANNING, 1, when(Q > 0, maximum(0, self._credited / Q - richer), 0))
        )

    def _checks(self) -> Iterator[Check]:
        within = PLANNING | (self._Q <= 0) | (self._so_far <= self._design)
        yield Check("past-design-quantity", "warning", within, cite=OURS, **words("past_design"))
        begun = PLANNING | (self._so_far > 0)
        log = self._done[0] if self._done else self.logs[-1]
        yield Check(
            "no-progress", "warning", begun, cite=OURS, **words("no_progress", log=log.title, name=log.name)
        )
        for log in self._progress_logs:
            late = words("after_completion")
            yield Check(
                f"{log.name}-after-completion", "warning", log.time <= self._completed, cite=OURS, **late
            )
        bands = {line.log: line in self._outside for line in (*self._inside, *self._outside)}
        for log, only_monitored in (bands | ({self._done[0]: False} if self._done else {})).items():
            rows = total(given(log.columns[1]))
            excused = PLANNING | log.nil | (self._complete < 1) | (in_plan(rows) < 1)
            kept = excused | (to_date(rows) + before_start(rows) > 0)
            holds = kept | (MONITORED < 1) if only_monitored else kept
            message = words("never_kept", log=log.title, name=log.name)
            yield Check(f"{log.name}-never-kept", "error", holds, cite=OURS, **message)
        if self._done:
            log, own = self._done[0], total(self._done[1])
            say_of = partial(words, log=log.title, name=log.name)
            unreported = PLANNING | (self._reported <= 0)
            recorded_here = unreported | (own > 0)
            yield Check("progress-unrecorded", "error", recorded_here, cite=OURS, **say_of("unrecorded"))
            yield Check("progress-twice", "warning", unreported | (own <= 0), cite=OURS, **say_of("twice"))
            fits = in_plan(own) <= self._design
            yield Check("plan-past-design-quantity", "warning", fits, cite=OURS, **say_of("plan_past"))
            alone = in_reference(total(given(log.columns[1]))) < 1
            yield Check("reference-rows-ignored", "warning", alone, cite=OURS, **say_of("ignored"))

    def same_function(self, requirement: Text, tests: tuple[Expr, ...] = ()) -> Condition:
        """The condition that both designs meet one requirement."""
        return Condition("same_function", cite=OURS, tests=tests, en=requirement.en, ja=requirement.ja)

    def in_first_year(self, term: Expr) -> Expr:
        """A figure from the rows dated before the crediting period, charged to its first year."""
        return when(earlier(constant(1, "")) < 1, before_start(term), 0)

    def tagged(self, choice: str) -> Equation:
        """The year's inventory in the rows with this tag."""
        tag = self._inside[0].names["tag"].choices[choice]
        subtotals: list[Expr] = []
        for line in self._inside:
            has_it = first(line.names["tag"].is_(choice), int(line.usual_tag == choice))
            name, title = f"E_{choice}_{line.name}", words("tagged", tag=tag, log=line.log.title)
            subtotals.append(Equation(name, "tCO2", total(line.emissions * has_it), cite=OURS, **title))
        whole = sum(subtotals[1:], subtotals[0])
        return Equation(f"E_{choice}", "tCO2", whole, cite=OURS, **words("tagged_total", tag=tag))

    def per_unit(self, project: Equation, *further: Equation) -> Panel:
        """Both sides' emissions for one unit of the work, and the reduction rate."""
        unit = "tCO2/m" if units.same_kind(self._unit, "m") else f"kgCO2/{self._unit}"
        whole = in_reference(self.emissions)
        RE_unit = equation("RE_unit", unit, whole / self._design)
        PE_unit = equation("PE_unit", unit, to_date(project) / when(PLANNING, self._design, self._so_far))
        rate = equation("reduction_rate", "%", (RE_unit - PE_unit) / RE_unit)
        title = message("works.per_unit", unit=self._unit)
        return Panel(title, (RE_unit, PE_unit, rate, *further), note=message("works.per_unit_note"))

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
        """The inventory under the label of each row, with the project's `further` emissions after it."""
        parts = _parts([*self._inside, *(self._outside if with_leakage else ())], label)
        own = [Part(term, partial(_always, name), {}) for name, term in (further or {}).items()]
        return Breakdown(
            title, project=[*parts, *own], reference=parts, share=self.share, expected=expected, note=note
        )

    def breakdowns(
        self, further: Mapping[Text, Expr] | None = None, cutoff: float | None = None
    ) -> tuple[Breakdown, ...]:
        """By log, by work item and by material; and what lies outside the boundary."""
        everything = (*self._inside, *self._outside)
        materials = _parts((n for n in everything if n.kind == "materials"), _by_material)
        outside = _parts(self._outside, _by_log)
        return (
            self.breakdown(message("works.by_log"), _by_log, further=further),
            self.breakdown(message("works.by_work_item"), lambda s: _plain(s.work_item), further=further),
            Breakdown(
                message("works.by_material"),
                project=materials,
                reference=materials,
                share=self.share,
                cutoff=cutoff,
            ),
            Breakdown(
                message("works.by_outside"),
                project=outside,
                reference=outside,
                share=self.share,
                note=message("works.outside_note"),
            ),
        )


def _added(lines: Sequence[InventoryLine]) -> Expr:
    """A subtotal for each line, so that a report can pass over the logs that a job does without."""
    subtotals = []
    for line in lines:
        title = words("total_production" if line.kind == "fuel_making" else "total", log=line.log.title)
        name = f"E_{line.name}"
        subtotals.append(Equation(name, "tCO2", total(line.emissions), cite=line.emissions.cite, **title))
    return sum(subtotals[1:], subtotals[0])


def _parts(lines: Iterable[InventoryLine], label: Callable[[InventoryOrigin], Text]) -> list[Part]:
    def labelled(line: InventoryLine, names: Mapping[str, str]) -> Text:
        known = {key: name for key, name in names.items() if key != "unit"}
        known["tag"] = known.get("tag") or line.usual_tag
        metered_power = line.kind == "fuel" and is_electricity(names.get("unit", ""))
        return label(InventoryOrigin("electricity" if metered_power else line.kind, line.log.title, **known))

    return [Part(line.emissions, partial(labelled, line), line.names) for line in lines]


def _by_log(source: InventoryOrigin) -> Text:
    return message("works.fuel_making") if source.kind == "fuel_making" else source.log


def _by_material(source: InventoryOrigin) -> Text:
    """A library's material goes by its title, however each log spells it."""
    return next((entry.title for entry in library.named(source.factor)), _plain(source.factor))


def _plain(name: str) -> Text:
    return Text(name, name)


def _always(label: Text, _: Mapping[str, str]) -> Text:
    return label
