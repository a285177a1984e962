"""Find the parts of a project that differ from its lock: rows of the plan or reference, and values."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from sakugen.declare.methodology import Methodology
from sakugen.engine.lock.meters import describe_meter, is_weakened, with_meter
from sakugen.engine.lock.snapshot import locked_log, locked_records, present_entry
from sakugen.engine.parameters import ParameterResolver, entry_for_year
from sakugen.engine.side_sources import TREATMENT_TITLES
from sakugen.findings import Place
from sakugen.formula import units
from sakugen.inputs.inputs import Inputs, Logs
from sakugen.inputs.lock import LockedLog, LockedValue, LockFile, PlanFolder, ValueTable
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Entry, Treatment
from sakugen.text import Text, amount, message

Part: TypeAlias = tuple[str, str]
"""What is compared as a whole: ("logs", folder), or a table of project.toml and a name in it."""
WrittenRow: TypeAlias = tuple[tuple[str, str], ...]
"""The name and the text of each of a row's cells that is not blank."""

PART_TITLES = {
    "reference": "lock.part_reference",
    "plan": "lock.part_plan",
    "parameters": "lock.part_parameter",
    "factors": "lock.part_factor",
    "sources": "lock.part_source",
    "meters": "meters.part",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Departure:
    """One part of a project that is not as it was locked, in one year."""

    part: Part
    title: Text
    locked: Text
    present: Text
    place: Place
    """Where the project gives the present version."""
    restore: Callable[[Inputs], Inputs]
    """Returns a copy of some inputs with this part as it was locked."""
    held: bool = True
    """Whether the less favourable version counts. If not, the present one does, and a gain is reported."""
    is_new_grid_factor: bool = False
    """Whether it is a factor of electricity for a stated year, which is expected to change."""


def departures(methodology: Methodology, inputs: Inputs, file: LockFile, year: int) -> Iterator[Departure]:
    """Yield each part that differs from this lock in a year. A lock of format 1 has no parts to compare."""
    if (plan := file.lock.plan) is None:
        return
    for folder, logs in plan.logs.items():
        if folder in inputs.records:
            yield from _row_departures(inputs, file, folder, logs)
    parameters = {name: value for name, value in plan.parameters.items() if name in methodology.parameters}
    tables: dict[ValueTable, dict[str, LockedValue]] = {"parameters": parameters, "factors": plan.factors}
    for table, values in tables.items():
        for name, value in values.items():
            yield from _value_departures(methodology, inputs, file, year, table, name, value)
    for name, source in file.lock.sources.items():
        asked = inputs.project.sources.get(name, "monitored")
        if name in methodology.counted_sources and asked != source.treatment:
            yield Departure(
                part=("sources", name),
                title=message(PART_TITLES["sources"], name=name),
                locked=message(TREATMENT_TITLES[source.treatment]),
                present=message(TREATMENT_TITLES[asked]),
                place=inputs.place("sources", name),
                restore=partial(_with_treatment, name, source.treatment),
            )
    present = {meter.id: meter for meter in inputs.project.meters}
    for meter in plan.meters:
        if is_weakened(methodology, meter, present.get(meter.id)):
            yield Departure(
                part=("meters", meter.id),
                title=message(PART_TITLES["meters"], name=meter.id),
                locked=describe_meter(meter),
                present=describe_meter(present.get(meter.id)),
                place=inputs.place("meters"),
                restore=partial(with_meter, meter),
            )


def _with_treatment(name: str, treatment: Treatment, inputs: Inputs) -> Inputs:
    sources = {**inputs.project.sources, name: treatment}
    return replace(inputs, project=inputs.project.model_copy(update={"sources": sources}))


def _row_departures(
    inputs: Inputs, file: LockFile, folder: PlanFolder, logs: dict[str, LockedLog]
) -> Iterator[Departure]:
    """Yield a departure if a folder's rows differ from the locked ones, in whatever order and files."""
    present = inputs.records[folder]
    # The reference is held whole, so a log that the methodology gained later had no rows in it.
    names = [name for name in present if folder == "reference" or name in logs]
    locked = {
        name: locked_records(file, folder, present[name].log, logs.get(name, LockedLog())) for name in names
    }
    then, now = ({name: written_rows(locked_log(side[name])) for name in names} for side in (locked, present))
    if changed := {name: records for name, records in locked.items() if then[name] != now[name]}:
        yield Departure(
            part=("logs", folder),
            title=message(PART_TITLES[folder]),
            locked=_describe_rows([row for name in changed for row in (then[name] - now[name]).elements()]),
            present=_describe_rows([row for name in changed for row in (now[name] - then[name]).elements()]),
            place=Place(f"{folder}/"),
            restore=partial(_with_logs, folder, changed),
        )


def written_rows(log: LockedLog) -> Counter[WrittenRow]:
    """Count a log's distinct rows. Numbers are taken to 12 digits, so that another unit is no change."""
    return Counter(
        tuple(
            (
                name,
                f"{cell + 0.0:.12g} {log.units.get(name, '')}".strip()
                if isinstance(cell, float)
                else str(cell),
            )
            for name, cell in row.items()
        )
        for row in log.rows.values()
    )


def describe_row(row: WrittenRow) -> Text:
    """Return a row's cells in one line, or a dash for no row."""
    cells = " / ".join(cell for _, cell in row) or "—"
    return Text(cells, cells)


def _describe_rows(rows: Sequence[WrittenRow]) -> Text:
    first = describe_row(rows[0] if rows else ())
    return message("lock.rows", first=first, count=len(rows) - 1) if len(rows) > 1 else first


def _with_logs(folder: str, logs: Logs, inputs: Inputs) -> Inputs:
    return replace(inputs, records={**inputs.records, folder: {**inputs.records[folder], **logs}})


def _value_departures(
    methodology: Methodology,
    inputs: Inputs,
    file: LockFile,
    year: int,
    table: ValueTable,
    name: str,
    value: LockedValue,
) -> Iterator[Departure]:
    """Yield a departure if a parameter or a factor has another value in this year than it was locked with."""
    locked, present = (
        entry_for_year(value.entries, year),
        present_entry(methodology, inputs, year, table, name),
    )
    if same_value(locked, present):
        return
    stated_year = present.year if present else None
    locked_year = (locked.year if locked else None) or crediting_years(inputs.project)[0]
    is_grid = present is not None and _is_grid_factor(present.unit)
    is_renewed = stated_year is not None and (stated_year > locked_year or is_grid)
    written_as = name
    if table == "factors":
        written_as = ParameterResolver(inputs, year).project_factor_name(name) or name
    yield Departure(
        part=(table, name),
        title=message(PART_TITLES[table], name=written_as),
        locked=describe_entry(locked),
        present=describe_entry(present),
        place=inputs.place(table, written_as),
        restore=partial(_with_entry, table, written_as, locked, file.place("plan", table, name)),
        # The locked rows may name a factor that the project has since dropped.
        held=(value.held and not is_renewed) or (table == "factors" and present is None),
        is_new_grid_factor=is_grid and is_renewed,
    )


def _is_grid_factor(unit: str) -> bool:
    return units.is_electricity(unit) and units.same_kind(unit, "kgCO2/kWh")


def same_value(locked: Entry | None, present: Entry | None) -> bool:
    """Return whether two entries give one value, whatever their units and sources."""
    if locked is None or present is None:
        return locked is present
    if not (isinstance(locked.value, float) and isinstance(present.value, float)):
        return locked.value == present.value
    return (
        locked.density == present.density
        and units.is_known(locked.unit)
        and units.same_kind(locked.unit, present.unit)
        and math.isclose(units.convert(locked.value, locked.unit, present.unit), present.value, rel_tol=1e-11)
    )


def describe_entry(entry: Entry | None) -> Text:
    """Return an entry's value and unit in words."""
    if entry is None:
        return message("lock.not_given")
    shown = amount(entry.value, entry.unit, 12) if isinstance(entry.value, float) else str(entry.value)
    if entry.density:
        shown += f" ({amount(entry.density.value, entry.density.unit, 12)})"
    return Text(shown, shown)


def _with_entry(table: ValueTable, name: str, entry: Entry | None, place: Place, inputs: Inputs) -> Inputs:
    """Return the inputs with one entry for all years under this name, or with none if it was not given."""
    entries = {key: value for key, value in getattr(inputs.project, table).items() if key != name}
    if entry is not None:
        entries[name] = (entry.model_copy(update={"year": None}),)
    project = inputs.project.model_copy(update={table: entries})
    return replace(inputs, project=project, overridden={**inputs.overridden, (table, name): place})
