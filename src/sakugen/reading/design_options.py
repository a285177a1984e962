"""Read the alternatives to the plan in options/. Only `compare` uses them, so no report depends on them."""

from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, error, finding
from sakugen.inputs.inputs import Inputs, key_place
from sakugen.inputs.project import Entries
from sakugen.inputs.strict_model import StrictModel
from sakugen.reading.project import read_records
from sakugen.reading.source import ProjectFiles, Source
from sakugen.reading.toml_file import Document, read_toml
from sakugen.text import Text


class Names(StrictModel):
    en: str
    ja: str


class OptionFile(StrictModel):
    """The keys of option.toml. A parameter or a factor here replaces the one in project.toml."""

    name: str | Names = ""
    parameters: dict[str, Entries] = {}  # noqa: RUF012 (pydantic copies its defaults)
    factors: dict[str, Entries] = {}  # noqa: RUF012

    def title(self, folder: str) -> Text:
        """Return the option's name, or its folder's if it gives none."""
        names = (self.name, self.name) if isinstance(self.name, str) else (self.name.en, self.name.ja)
        return Text(*(name or folder for name in names))


@dataclass(frozen=True, eq=False)
class Option:
    """One alternative to the plan."""

    folder: str
    name: Text
    inputs: Inputs
    """The project as it would be with this option for its plan."""


def option_of(path: str) -> str:
    """Return the name of the option's folder that a file lies in, or "" if it lies in none."""
    top, *rest = path.split("/")
    return rest[0] if top == "options" and len(rest) > 1 else ""


def read_options(
    source: Source | Path, methodology: Methodology, inputs: Inputs
) -> tuple[list[Option], list[Finding]]:
    """Return an option for each folder in options/, and a warning for each file outside those folders."""
    files = ProjectFiles(source)
    entries = files.entries("options")
    folders = [entry for entry in entries if files.is_folder(entry)]
    strays = [
        finding("warning", "compare.stray-file", Place(entry)) for entry in entries if entry not in folders
    ]
    return [_read_option(files, folder, methodology, inputs) for folder in folders], strays


def _read_option(files: ProjectFiles, folder: str, methodology: Methodology, inputs: Inputs) -> Option:
    path = f"{folder}/option.toml"
    document = Document(OptionFile(), {}, (), frozenset())
    if files.find(path, Place(path)):
        document = read_toml(files.read(path), path, OptionFile)
    option = document.value
    records, curves, findings = read_records(files, (folder,), methodology, inputs.project, inputs.lines)
    has_logs = any(log.sources for log in records[folder].values())
    if not has_logs and not (option.parameters or option.factors):
        findings.append(error("compare.empty-option", Place(f"{folder}/")))
    keys = [
        *(("parameters", name) for name in option.parameters),
        *(("factors", name) for name in option.factors),
    ]
    changed = replace(
        inputs.overriding(
            option.parameters, option.factors, {k: key_place(document.lines, *k, file=path) for k in keys}
        ),
        records={**inputs.records, "plan": records[folder]} if has_logs else inputs.records,
        other_readings=() if has_logs else inputs.other_readings,  # they hold the plan's logs
        curves={**inputs.curves, **curves},
        findings=(*inputs.findings, *document.problems, *findings),
    )
    return Option(folder, option.title(PurePosixPath(folder).name), changed)
