"""The lock, which holds a plan as it was validated, and the changes of plan that are kept beside it."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictStr

from sakugen.findings import Place
from sakugen.hashing import sha256
from sakugen.inputs.meters import Meter
from sakugen.inputs.project import Entry, Treatment
from sakugen.inputs.strict_model import Day, Number, StrictModel

LOCK_FILE = "plan.lock.toml"
_CHANGE_FILE = re.compile(r"plan\.change-([1-9]\d{0,3})\.toml", re.IGNORECASE)

Band = Literal["negligible", "fixed", "monitored"]
"""How leakage counts: not at all, as the plan's fixed share, or as it is monitored each year."""
ValueTable = Literal["parameters", "factors"]
PlanFolder = Literal["plan", "reference"]
PERIOD_KEYS = ("start", "years", "year_starts")
"""The keys of project.toml that cannot change once the plan is locked."""


class LockedValue(StrictModel):
    """A parameter or a factor as it was at the lock."""

    held: StrictBool = False
    """Whether the less favourable of this and the present value counts. If not, a gain is only reported."""
    entries: tuple[Entry, ...] = ()
    """Its values, each with the first year in which it applies. There are none if it was not given."""


class LockedSource(StrictModel):
    """How a side source was to count, and its share of the plan's net reduction."""

    treatment: Treatment
    share: Number | None = None


class LockedLog(StrictModel):
    """The rows of one log of plan/ or reference/, as they were read at the lock."""

    units: dict[str, str] = {}
    """The unit of each column of numbers."""
    rows: dict[str, dict[str, Number | Day | StrictStr]] = {}
    """The cells of each row, by its number. A blank cell is left out."""


class LockedPlan(StrictModel):
    """What a lock of format 2 holds beyond the band and the totals."""

    methodology: str
    methodology_version: str
    start: Day
    years: int
    year_starts: str
    parameters: dict[str, LockedValue] = {}
    factors: dict[str, LockedValue] = {}
    meters: tuple[Meter, ...] = ()
    logs: dict[PlanFolder, dict[str, LockedLog]] = {}


class Acceptance(StrictModel):
    """A verifier's acceptance of a change of plan, which lets it apply sooner."""

    by: str
    on: Day
    applies_from: Day
    statement: str


class PlanChange(StrictModel):
    """Why and by whom a locked plan was changed, and from when the new plan applies."""

    reason: str
    by: str
    applies_from: Day
    """The first day of the first period that had not begun when the change was made."""
    original: str
    """The checksum of the lock that it is kept beside."""
    accepted: Acceptance | None = None


class Lock(StrictModel):
    """The contents of plan.lock.toml, or of a change of plan. Format 1 has only the band and the totals."""

    format: Literal[1, 2]
    band: Band
    share: Annotated[Number, Field(ge=0)] | None = None
    """The leakage share, or None if the plan's reference emissions do not exceed its project emissions."""
    reference: Number
    project: Number
    leakage: Number
    locked_on: Day
    checksum: str | None = None
    """The `digest` as it was written. It shows an edit by hand, and is no signature."""
    change: PlanChange | None = None
    sources: dict[str, LockedSource] = {}
    plan: LockedPlan | None = None

    @property
    def digest(self) -> str:
        """The SHA-256 of everything but the checksum. Stored locks hold it, so it must never change."""
        contents = self.model_dump(mode="json", exclude={"checksum"}, exclude_defaults=True)
        return sha256(json.dumps(contents, sort_keys=True, separators=(",", ":")).encode())

    @property
    def first_day(self) -> date:
        """The first day on which this plan applies. The first lock applies from the beginning."""
        if self.change is None:
            return date.min
        return (self.change.accepted or self.change).applies_from

    def same_plan(self, other: Self) -> bool:
        """Return whether two locks hold one plan, whenever and for whatever reason each was made."""
        occasion = {"locked_on", "checksum", "change"}
        return self.model_dump(exclude=occasion) == other.model_dump(exclude=occasion)

    def accepted(self, acceptance: Acceptance) -> Self:
        """Return a copy of this change of plan with a verifier's acceptance."""
        return self.sealed(change=self.change and self.change.model_copy(update={"accepted": acceptance}))

    def sealed(self, **changes: object) -> Self:
        """Return a copy with these fields changed, and with its checksum up to date."""
        changed = self.model_copy(update=changes)
        return changed.model_copy(update={"checksum": changed.digest})


@dataclass(frozen=True, eq=False)
class LockFile:
    """A lock or a change of plan, with the file that holds it."""

    path: str
    lock: Lock
    lines: Mapping[tuple[str, ...], int] = field(default_factory=dict)
    """The line of each key in the file."""

    def place(self, *key: str) -> Place:
        """Return the place of a key in the file, or of the whole file if none is given."""
        return Place(self.path, row=self.lines.get(key), column=".".join(key) or None)


def change_path(number: int) -> str:
    """Return the file of a project's first, second or later change of plan."""
    return f"plan.change-{number}.toml"


def change_number(path: str) -> int | None:
    """Return the number of the change of plan that a path is the file of, or None for any other path."""
    match = _CHANGE_FILE.fullmatch(path)
    return int(match[1]) if match else None


def is_lock_path(path: str) -> bool:
    """Return whether a path is that of the lock or of a change of plan, in any case of letters."""
    return path.casefold() == LOCK_FILE or change_number(path) is not None


def lock_in_force(locks: Sequence[LockFile], day: date) -> LockFile:
    """Return the latest change of plan that applies on a day, or else the lock itself."""
    return [file for file in locks if file.lock.first_day <= day][-1]
