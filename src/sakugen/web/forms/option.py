"""The fields in which a design option, or a trial, replaces the project's parameters and factors."""

from collections.abc import Iterator
from dataclasses import dataclass

from sakugen.declare.methodology import Methodology
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Project
from sakugen.reading.design_options import OptionFile
from sakugen.text import Text, listing
from sakugen.web.forms.edit_toml import Changes
from sakugen.web.forms.fields import Field, suffixed
from sakugen.web.forms.parameter import (
    Symbol,
    describe_default,
    describe_entry,
    entry_field_groups,
    read_entry,
)
from sakugen.web.request_body import Form


@dataclass(frozen=True, eq=False)
class Override:
    """The fields that replace one parameter or factor. Their names end in its dotted key."""

    key: tuple[str, str]
    symbol: Symbol
    title: Text | str
    planned: Text | str
    """The project's own value, in words."""
    fields: list[Field]


def overrides(methodology: Methodology, project: Project, option: OptionFile) -> Iterator[Override]:
    """Yield the fields for each parameter, and for each factor of the project or of the option."""
    years, library = crediting_years(project), methodology.library
    symbols: dict[tuple[str, str], Symbol] = {
        ("parameters", name): symbol
        for name, symbol in methodology.parameters.items()
        if symbol.unit != "date"
    }
    symbols |= {("factors", name): None for name in {**project.factors, **option.factors}}
    for (table, name), symbol in symbols.items():
        planned: Text | str = "—" if symbol is None or symbol.default is None else describe_default(symbol)
        if entries := getattr(project, table).get(name):
            planned = listing(describe_entry(symbol, entry, years, library) for entry in entries)
        given = getattr(option, table).get(name, ())
        shown = (
            field
            for field in entry_field_groups(symbol, given, (), years, library)[0]
            if field.name in ("value", "unit", "factor", "source")
            or (field.value and field.name != "density_unit")
            or (symbol is None and field.name.startswith("density"))
        )
        title = name if symbol is None else symbol.title
        yield Override((table, name), symbol, title, planned, suffixed(shown, f"{table}.{name}"))


def override_changes(shown: list[Override], form: Form) -> Changes:
    """Return the changes to option.toml that the form asks for. An entry that was left alone stays."""
    return {
        override.key: read_entry(override.symbol, form, ".".join(override.key))
        for override in shown
        if any(form[field.name] != field.value for field in override.fields)
    }
