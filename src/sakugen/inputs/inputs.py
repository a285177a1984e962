"""Everything that a result depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from sakugen.factors.library import FactorSet
from sakugen.findings import Finding, Place
from sakugen.inputs.project import PROJECT_FILE, Entry, Lock, Project
from sakugen.inputs.records import Records
from sakugen.lab.tangent import Curve

Logs = Mapping[str, Records]
"""The records of one folder, by log. Every declared log is there, if only with no rows."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    project: Project
    lock: Lock | None = None
    records: Mapping[str, Logs]
    """By folder: `logs`, `plan`, and `reference` where the methodology has one."""
    idle: frozenset[date] = frozenset()
    """The days of the crediting period that are declared idle."""
    evidence: frozenset[str] = frozenset()
    """The conditions whose evidence file exists."""
    digests: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read, by its path in the project."""
    lines: Mapping[tuple[str, ...], int] = field(default_factory=dict)
    """The line of each key in project.toml."""
    findings: tuple[Finding, ...] = ()
    """What reading had to say. An error among them refuses the project, and the rest is then partial."""
    refused_keys: frozenset[tuple[str, ...]] = frozenset()
    """The keys of project.toml that such an error is about, and that `project` therefore lacks."""
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """The laboratory curves that rows name, as the rows spell their paths, each with what was read off it."""
    factor_set: FactorSet = "process"
    """Only `compare` prefers the other."""
    overridden: Mapping[tuple[str, ...], Place] = field(default_factory=dict)
    """The keys of `project` that an option replaces, each with where the option gives it."""

    def place(self, *key: str) -> Place:
        """Where a key stands in project.toml, or the table that it is missing from."""
        return self.overridden.get(key) or key_place(self.lines, *key)

    def overriding(
        self,
        parameters: Mapping[str, tuple[Entry, ...]],
        factors: Mapping[str, tuple[Entry, ...]] = {},
        places: Mapping[tuple[str, ...], Place] = {},
    ) -> "Inputs":
        """The same project with these entries in place of its own."""
        own = self.project
        update = {"parameters": {**own.parameters, **parameters}, "factors": {**own.factors, **factors}}
        return replace(self, project=own.model_copy(update=update), overridden={**self.overridden, **places})


def key_place(lines: Mapping[tuple[str, ...], int], *key: str, file: str = PROJECT_FILE) -> Place:
    line = next((lines[key[:depth]] for depth in range(len(key), 0, -1) if key[:depth] in lines), None)
    return Place(file, row=line, column=".".join(key) or None)
