"""A project's settings in the words of its forms, so that two versions of them can be compared."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.factors.library import Library
from sakugen.inputs.attachments import Attachment
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Entry, Project
from sakugen.reading.design_options import OptionFile
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.text import EMPTY, Text, listing, message
from sakugen.web.forms.fields import Field
from sakugen.web.forms.meter import calibration_fields, meter_fields
from sakugen.web.forms.parameter import Symbol, describe_entry, entry_field_groups
from sakugen.web.forms.settings import fields_of, sections_of

Described = Iterator[tuple[object, Text, Text]]
"""Each thing that is set: a key that tells it from the others, its title, and its value."""

_DESCRIBED = {
    "format",
    "id",
    "methodology",
    "parameters",
    "factors",
    "eligibility",
    "meters",
    "logs",
    "files",
    "idle",
}
"""The keys that are described without a field of their own name, or that never change."""


def title_of(*parts: object) -> Text:
    """Join the names that lead to a setting, from the widest to the narrowest."""
    first, *rest = (part for part in parts if part not in ("", EMPTY))
    return message("history.within", outer=first, inner=title_of(*rest)) if rest else listing([first])


def describe_settings(methodology: Methodology, project: Project) -> Described:
    """Describe all that a project.toml sets."""
    yield from describe_entries(methodology, project, project)
    for condition in methodology.eligibility:
        if claim := project.eligibility.get(condition.name):
            declared = message("report.declared" if claim.met else "report.declared_unmet")
            value = listing(filter(None, [declared, claim.evidence.removeprefix("evidence/"), claim.note]))
            yield (
                ("eligibility", condition.name),
                title_of(message("report.eligibility"), condition.title),
                value,
            )
    for rule in reading_rules(methodology, project):
        title = title_of(message("web.section_reading"), rule.file_names, rule.subject)
        yield (rule.key, rule.pattern), title, listing(rule.details)
    for meter in project.meters:
        title = title_of(message("meters.title"), meter.id)
        yield ("meters", meter.id), title, _filled(meter_fields(methodology, meter))
        for number, calibration in enumerate(meter.calibrations):
            yield (
                ("meters", meter.id, number),
                title_of(title, message("meters.calibrations")),
                _filled(calibration_fields(calibration, ())),
            )
    described = set(_DESCRIBED)
    for section in sections_of(methodology):
        for heading, fields in fields_of(section, methodology, project):
            described.update(field.name.partition(".")[0] for field in fields)
            for field in fields:
                # Of the section on reading, the rules above have said all but this.
                if field.value and (section != "reading" or field.name.endswith(".nil")):
                    title = title_of(message(f"web.section_{section}"), heading, field.label)
                    yield field.name, title, _shown(field)
    if project.idle.files:
        yield (
            "idle.files",
            title_of(message("web.section_idle"), message("web.file")),
            listing(project.idle.files),
        )
    if project.invented:
        yield "invented", message("history.invented"), message("web.ticked")
    for name, other in project.model_dump(exclude={*described, "invented"}, exclude_defaults=True).items():
        yield name, message("history.other_settings"), listing(_leaves(other))


def describe_option(methodology: Methodology, project: Project, folder: str, option: OptionFile) -> Described:
    """Describe all that a design option's option.toml sets."""
    heading = title_of(message("options.option"), folder)
    if option.name:
        yield "name", title_of(heading, message("options.name")), option.title(folder)
    for key, title, value in describe_entries(methodology, project, option):
        yield key, title_of(heading, title), value


def describe_attachments(methodology: Methodology, attachments: Iterable[Attachment]) -> Described:
    """Describe which file is attached to which records."""
    for each in attachments:
        log = methodology.log(each.log)
        title = title_of(message("attachments.title"), log.title, each.target(log))
        yield (title, each.file), title, listing(filter(None, [each.name, each.stated, each.note]))


def describe_entries(methodology: Methodology, project: Project, given: Project | OptionFile) -> Described:
    """Describe the parameters and factors that a project or an option gives."""
    describe = partial(_entry, years=crediting_years(project), library=methodology.library)
    for name, entries in given.parameters.items():
        symbol = methodology.parameters.get(name)
        title = title_of(message("web.parameters"), name if symbol is None else symbol.title)
        yield ("parameters", name), title, listing(describe(symbol, entry) for entry in entries)
    for name, entries in given.factors.items():
        title = title_of(message("web.factors"), name)
        yield ("factors", name), title, listing(describe(None, entry) for entry in entries)


def _entry(symbol: Symbol, entry: Entry, years: range, library: Library) -> Text:
    """Describe an entry with its source, range and density, since a change may be in those alone."""
    details = [
        field
        for field in entry_field_groups(symbol, [entry], (), years, library)[0]
        if field.value and field.name not in ("value", "unit", "factor", "year")
        if entry.density or not field.name.startswith("density")
    ]
    value = describe_entry(symbol, entry, years, library)
    return message("web.named", title=value, name=_filled(details)) if details else value


def _filled(fields: Iterable[Field]) -> Text:
    """List the fields of a form that hold something, each with its label."""
    return listing(
        field.label if field.kind == "flag" else message("words.at", place=field.label, message=_shown(field))
        for field in fields
        if field.value
    )


def _shown(field: Field) -> Text:
    if field.kind == "flag":
        return message("web.ticked")
    return listing([field.options[field.value]] if field.value in field.options else field.value.splitlines())


def _leaves(value: Any) -> Iterator[object]:
    if isinstance(value, Mapping | list | tuple):
        for inner in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(inner)
    else:
        yield value
