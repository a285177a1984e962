"""The inputs of a calculation: a project's settings and records, once they have been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from sakugen.factors.library import SHIPPED, FactorSet, Library
from sakugen.findings import Finding, Place
from sakugen.inputs.attachments import Attachment
from sakugen.inputs.lock import Lock, LockFile
from sakugen.inputs.project import PROJECT_FILE, Entry, Project
from sakugen.inputs.records import Records
from sakugen.lab.tangent import Curve

Logs = Mapping[str, Records]
"""The records of one folder, by the log's name. Every declared log is there, even with no rows."""


@dataclass(frozen=True, eq=False)
class OtherReading:
    """What the files would hold if the project had not given one of its answers to the reader."""

    place: Place
    """Where project.toml gives the answer."""
    files: str
    subject: str
    """The column, value, table or sheet of those files that the answer is about."""
    records: tuple[Mapping[str, Logs], ...]
    """For each other answer under which the files can be read, the logs that differ, by folder."""
    is_routine: bool = False
    """Whether the answer only describes a file, as a decimal mark or an export's filter does."""
    is_unread: bool = False
    """Whether there is no answer, and `place` is a file or sheet with records that nothing asks for."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """Everything that a result depends on, apart from the methodology."""

    project: Project
    locks: tuple[LockFile, ...] = ()
    """The lock and then each change of plan, oldest first. There are none if the plan is not locked."""
    records: Mapping[str, Logs]
    """The logs of each folder: `logs`, `plan`, and `reference` where the methodology has one."""
    other_readings: tuple[OtherReading, ...] = ()
    """One for each answer that changes the records. They give tonnes at stake, and move no figure."""
    idle: frozenset[date] = frozenset()
    """The days of the crediting period that are declared idle."""
    evidence: frozenset[str] = frozenset()
    """The names of the eligibility conditions whose evidence file exists and is not empty."""
    cited_files: frozenset[str] = frozenset()
    """The meters' certificates and the sources of settings that name a file which is not empty."""
    attachments: tuple[Attachment, ...] = ()
    """The files that are attached to records. They move no figure, and are not among `digests`."""
    digests: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read, by its path in the project."""
    originals: Mapping[str, str] = field(default_factory=dict)
    """In a bundle, the SHA-256 that each file had before later periods were left out of it, by its path."""
    lines: Mapping[tuple[str, ...], int] = field(default_factory=dict)
    """The line of each key in project.toml."""
    findings: tuple[Finding, ...] = ()
    """The findings of reading the files.

    An error means that the other fields may be incomplete. The engine then refuses the project.
    """
    refused_keys: frozenset[tuple[str, ...]] = frozenset()
    """The keys of project.toml that have an error, and that are therefore left out of `project`."""
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """The laboratory curves that rows name, with their readings, by the path as the rows spell it."""
    library: Library = SHIPPED
    """The published factors that the project may name."""
    factor_set: FactorSet = "process"
    """The set of library factors to prefer. Only `compare` ever asks for the input–output set."""
    overridden: Mapping[tuple[str, ...], Place] = field(default_factory=dict)
    """The keys of `project` that a design option or the lock replaces, each with its place in that file."""

    @property
    def original_digests(self) -> list[tuple[str, str]]:
        """The path and SHA-256 of each file as the project has it, sorted. An extract has the same."""
        return sorted({**self.digests, **self.originals}.items())

    @property
    def lock(self) -> Lock | None:
        """The lock as it was first made, or None if the plan is not locked."""
        return self.locks[0].lock if self.locks else None

    def place(self, *key: str) -> Place:
        """Return where a key is given in project.toml or an option, or the table that it is missing from."""
        return self.overridden.get(key) or key_place(self.lines, *key)

    def overriding(
        self,
        parameters: Mapping[str, tuple[Entry, ...]],
        factors: Mapping[str, tuple[Entry, ...]] = {},
        places: Mapping[tuple[str, ...], Place] = {},
    ) -> "Inputs":
        """Return a copy with these parameters and factors in place of the project's.

        `places` says where each is given, for findings.
        """
        project = self.project
        update = {
            "parameters": {**project.parameters, **parameters},
            "factors": {**project.factors, **factors},
        }
        return replace(
            self, project=project.model_copy(update=update), overridden={**self.overridden, **places}
        )


def key_place(lines: Mapping[tuple[str, ...], int], *key: str, file: str = PROJECT_FILE) -> Place:
    """Return the place of a key in a TOML file: its line, or else that of the nearest enclosing table."""
    line = next((lines[key[:depth]] for depth in range(len(key), 0, -1) if key[:depth] in lines), None)
    return Place(file, row=line, column=".".join(key) or None)
