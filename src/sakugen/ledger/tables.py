"""The ledger's tables. The database refuses to change or delete a row of any but `project`."""

import json
from datetime import date
from typing import Any

from sqlalchemy import BigInteger, Index, UniqueConstraint, text
from sqlmodel import Field, SQLModel

from sakugen.inputs.monitoring_periods import PeriodName, year_name
from sakugen.inputs.periods import Period

LARGEST_INTEGER = 2**31 - 1
"""PostgreSQL refuses to compare an id or a year with a larger number."""
_IS_YEAR = text("period_number IS NULL")


class Blob(SQLModel, table=True):
    """A file's bytes, under their SHA-256."""

    digest: str = Field(primary_key=True)
    content: bytes


class Listing(SQLModel, table=True):
    """The names in a project's current project.toml, for lists of projects."""

    __tablename__ = "project"
    __table_args__ = (Index("project_owner", "owner"),)

    id: str = Field(primary_key=True)
    name: str
    proponent: str
    methodology: str
    owner: str
    """A digest of the proponent's name that ignores its width, case and spaces."""


class Event(SQLModel, table=True):
    """One link of the chain. Its hash covers the previous hash, its fields and the rows that it brought."""

    __table_args__ = (
        UniqueConstraint("project", "key", name="event_key"),
        Index("event_project", "project", "kind", "id"),
    )

    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    project: str | None = Field(foreign_key="project.id")
    kind: str
    actor: str
    at: str
    """UTC, in ISO 8601."""
    reason: str
    body: str
    """JSON."""
    key: str | None
    """The sender's idempotency key, by which a repeated request is recognised."""
    hash: str


class File(SQLModel, table=True):
    """A path's content from this event on."""

    __table_args__ = (Index("file_project", "project", "event"),)

    event: int = Field(primary_key=True, foreign_key="event.id")
    path: str = Field(primary_key=True)
    project: str = Field(foreign_key="project.id")
    digest: str | None = Field(foreign_key="blob.digest")
    """None if the file was retired."""


class Version(SQLModel, table=True):
    """A record of `logs/` as it counted from this event on. Results come from the files, not from here."""

    __table_args__ = (
        UniqueConstraint("replaces", name="version_replaces"),
        Index("version_day", "project", "log", "day"),
        Index("version_key", "log", "key", "project"),
        Index("version_record", "record"),
        Index("version_event", "event"),
    )

    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    event: int = Field(foreign_key="event.id")
    record: int
    """The id of its first version."""
    replaces: int | None
    project: str = Field(foreign_key="project.id")
    log: str
    day: str
    """YYYY-MM-DD, or YYYY in a yearly log."""
    key: str | None
    """Its lot or slip, folded."""
    cells: str | None
    """JSON, or None if the record was withdrawn."""
    file: str
    sheet: str | None
    row: int


class Run(SQLModel, table=True):
    """One revision of one monitoring period."""

    __table_args__ = (
        Index(
            "run_of_year",
            "project",
            "year",
            "revision",
            unique=True,
            sqlite_where=_IS_YEAR,
            postgresql_where=_IS_YEAR,
        ),
        Index("run_of_period", "project", "period_number", "revision", unique=True),
    )

    event: int = Field(primary_key=True, foreign_key="event.id", sa_column_kwargs={"autoincrement": False})
    """Also the run's id."""
    project: str = Field(foreign_key="project.id")
    year: int
    """The crediting year in which the period starts."""
    revision: int
    as_of: int = Field(foreign_key="event.id")
    """The last change to the project that it saw."""
    software: str
    """The versions of sakugen and of the methodology."""
    basis: str
    """The digest of those inputs that bear on this period."""
    inputs_digest: str
    result_digest: str
    status: str
    credits: int = Field(sa_type=BigInteger)
    result: str
    """JSON, by language."""
    difference: str | None
    """From the revision before. JSON, by language."""
    period_number: int | None = None
    """None if the period is exactly the crediting year `year`."""
    start: str | None = None
    end: str | None = None
    """With `start`, the period's days as YYYY-MM-DD. Release 0.1.0 stored them in `result` alone."""

    @property
    def name(self) -> PeriodName:
        """The name of its period, under which its revisions are counted."""
        if self.period_number:
            return PeriodName("period", self.period_number)
        if self.start:
            return year_name(self.year, date.fromisoformat(self.start))
        return PeriodName("year", self.year)

    @property
    def days(self) -> Period:
        """The days that it covers."""
        ends: dict[str, Any] = (
            {"start": self.start, "end": self.end} if self.start else json.loads(self.result)["en"]["period"]
        )
        return Period(date.fromisoformat(ends["start"]), date.fromisoformat(ends["end"]))


class Output(SQLModel, table=True):
    """A file of a run's report."""

    __table_args__ = (Index("output_event", "event"),)

    run: int = Field(primary_key=True, foreign_key="run.event")
    lang: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    event: int = Field(foreign_key="event.id")
    digest: str = Field(foreign_key="blob.digest")


class SignOff(SQLModel, table=True):
    """A signed run. Its event says who signed, when, and with what statement."""

    run: int = Field(primary_key=True, foreign_key="run.event", sa_column_kwargs={"autoincrement": False})
    event: int = Field(foreign_key="event.id")
    result_digest: str


Chained = File | Version | Run | Output | SignOff
CHAINED: tuple[type[Chained], ...] = (File, Version, Run, Output, SignOff)
