"""The verifier's sample in the ledger. Each draw and each examination is an event, so none can be undone."""

import json
import secrets
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache

from sqlmodel import Session

from sakugen.accounts.users import require_role, role_of
from sakugen.analysis.sampling.evaluation import Evaluation, evaluate
from sakugen.analysis.sampling.population import Unit, population
from sakugen.analysis.sampling.sample import Draw, Item, ItemKey, follow, next_draw
from sakugen.analysis.sampling.selection import MODULUS, Plan
from sakugen.engine.result import Result
from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.chain import append, events, hold_chain
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.tables import Event, Run
from sakugen.review.workflow import conflict_of_interest, status_errors

population_of = lru_cache(maxsize=4)(population)
"""`population` with a cache, since every page of a sample's items needs that of the same result."""


@dataclass(frozen=True)
class RecordedDraw:
    """A draw, with its event and the revision that it was made from."""

    event: Event
    run: Run
    draw: Draw


@dataclass(frozen=True)
class SampleSummary:
    """What a first page says of a sample. A short decision stores it, so that it is never recomputed."""

    evaluation: Evaluation
    confidence: int
    items: int


@dataclass(frozen=True, eq=False)
class Sample:
    """A period's sample, as it bears on one revision."""

    result: Result
    draws: Sequence[RecordedDraw]
    examinations: dict[ItemKey, list[Event]]
    """All that was entered for each item, oldest first. The last counts, and its reason is the note."""

    @cached_property
    def population(self) -> list[Item]:
        """An item for each unit of the revision, and for each that was drawn and is no longer in it."""
        evidence = {key: shown_in(entries[-1]) for key, entries in self.examinations.items()}
        return follow([recorded.draw for recorded in self.draws], evidence, population_of(self.result))

    @cached_property
    def items(self) -> list[Item]:
        """The items that were drawn, by their numbers."""
        return sorted((item for item in self.population if item.number), key=lambda item: item.number)

    @property
    def confidence(self) -> int:
        """The highest confidence that any draw asked for, so that a later one cannot relax the bound."""
        return max(recorded.draw.plan.confidence for recorded in self.draws)

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.population, self.result.at_stake.threshold, self.confidence / 100)

    @property
    def summary(self) -> SampleSummary:
        return SampleSummary(self.evaluation, self.confidence, len(self.items))

    def source_of(self, item: Item) -> tuple[Run, Unit]:
        """Return the first revision that was sampled with an item in it, and the item's unit there."""
        number, position = item.key
        return self.draws[number - 1].run, self.draws[number - 1].draw.population[position]

    def item(self, number: int) -> Item:
        """Return the item of this number, or refuse a number that the sample does not have."""
        for item in self.items:
            if item.number == number:
                return item
        raise Missing(error("sampling.not-found.item", number=number))


def summary_in(decision: Event) -> SampleSummary | None:
    """Return the sample's summary that a short decision stored, or None if it stored none."""
    stored = json.loads(decision.body).get("sample")
    return SampleSummary(**stored | {"evaluation": Evaluation(**stored["evaluation"])}) if stored else None


def shown_in(examination: Event) -> float | None:
    """Return the value that an examination found in the evidence, or None if it found no evidence."""
    shown: float | None = json.loads(examination.body)["shown"]
    return shown


def sample_of(session: Session, run: Run, result: Result | None) -> Sample | None:
    """Return a revision's sample, or None if none is drawn or there is no result to evaluate it against."""
    sample = load_sample(session, run, result) if result else None
    return sample if sample and sample.draws else None


def is_sampled(session: Session, run: Run) -> bool:
    """Return whether a revision has a sample, without computing its result."""
    sources = (json.loads(event.body)["run"] for event in events(session, run.project, ["sample"]))
    return any(one <= run.event and session.get_one(Run, one).days.overlaps(run.days) for one in sources)


def load_sample(session: Session, run: Run, result: Result) -> Sample:
    """Return a revision's sample, which may have no draws yet.

    It has the draws from this revision and from all earlier ones that share a day with it, so neither a new
    revision nor a change of periods gets rid of an error.
    """
    draws: list[RecordedDraw] = []
    numbers: dict[int, int] = {}
    examinations: dict[ItemKey, list[Event]] = {}
    for event in reversed(events(session, run.project, ("sample", "examination"))):
        body = json.loads(event.body)
        if body["run"] > run.event:
            continue
        if event.kind == "examination":
            if body["draw"] in numbers:
                examinations.setdefault((numbers[body["draw"]], body["position"]), []).append(event)
        elif (source := session.get_one(Run, body["run"])).days.overlaps(run.days):
            units = [Unit(*fields) for fields in body["population"]]
            draw = Draw(Plan(**body["plan"]), body["seed"], body["interval"], units, body["drawn"])
            draws.append(RecordedDraw(event, source, draw))
            numbers[event.id] = len(draws)
    return Sample(result, draws, examinations)


def _load_to_change(session: Session, run: Run, result: Result, by: str) -> Sample:
    """Return the sample with the chain locked, if this is an independent verifier of a submitted revision."""
    hold_chain(session)
    require_role(role_of(session, run.project, by), "verifier")
    if problems := [
        *status_errors(session, run, "submitted"),
        *conflict_of_interest(session, run.project, by),
    ]:
        raise Conflict(*problems)
    return load_sample(session, run, result)


def draw_sample(ledger: Ledger, run: Run, result: Result, plan: Plan, *, by: str) -> None:
    """Draw a sample from a submitted revision, or add to the one that its period has.

    The seed comes from the operating system, so nobody can choose or foresee it. The population is stored
    with it, so that the items stay the same whatever a later release computes.
    """
    with ledger.writing(run.project) as session:
        sample, threshold = _load_to_change(session, run, result, by), result.at_stake.threshold
        if not (threshold > 0 and any(item.current for item in sample.population)):
            raise Conflict(error("sampling.nothing-to-sample"))
        seed = 1 + secrets.randbelow(MODULUS - 1)
        if (draw := next_draw(sample.population, threshold, plan, seed)) is None:
            raise Conflict(error("sampling.sample-large-enough"))
        body = {"run": run.event, **vars(draw), "plan": asdict(plan)}
        append(session, "sample", project=run.project, by=by, body=body)


def examine(
    ledger: Ledger, run: Run, result: Result, number: int, shown: float | None, *, by: str, note: str
) -> None:
    """Record the value that the evidence shows for an item, or None if there is no evidence.

    Changing an earlier entry needs a note, and the earlier entry stays on record.
    """
    with ledger.writing(run.project) as session:
        sample = _load_to_change(session, run, result, by)
        item = sample.item(number)
        if item.is_examined and not note.strip():
            raise Refusal(field_error("note", "review.required"))
        draw_number, position = item.key
        where = {"draw": sample.draws[draw_number - 1].event.id, "position": position}
        body = {"run": run.event, **where, "shown": shown}
        append(session, "examination", project=run.project, by=by, reason=note, body=body)
