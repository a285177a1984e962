"""List what a change of plan changed, by comparing it with the lock before it."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from sakugen.engine.lock.departures import PART_TITLES, describe_entry, describe_row, same_value, written_rows
from sakugen.engine.lock.meters import describe_meter
from sakugen.engine.parameters import entry_for_year
from sakugen.engine.side_sources import TREATMENT_TITLES
from sakugen.inputs.lock import Lock, LockedLog, LockedPlan, LockedValue
from sakugen.text import Text, message


class Difference(NamedTuple):
    """One value or row that two locks hold differently."""

    title: Text
    before: Text
    after: Text


def differences(before: Lock, after: Lock) -> Iterator[Difference]:
    """Yield the treatments, values and rows that differ. A lock of format 1 has none to compare."""
    if before.plan is None or after.plan is None:
        return
    versions = before.plan.methodology_version, after.plan.methodology_version
    if versions[0] != versions[1]:
        yield Difference(message("lock.part_version"), *(Text(version, version) for version in versions))
    for name, source in after.sources.items():
        if name in before.sources and (was := before.sources[name].treatment) != source.treatment:
            treatments = (message(TREATMENT_TITLES[treatment]) for treatment in (was, source.treatment))
            yield Difference(message(PART_TITLES["sources"], name=name), *treatments)
    yield from _value_differences(before.plan, after.plan)
    old, new = ({meter.id: meter for meter in plan.meters} for plan in (before.plan, after.plan))
    for name in old | new:
        if (then := describe_meter(old.get(name))) != (now := describe_meter(new.get(name))):
            yield Difference(message(PART_TITLES["meters"], name=name), then, now)
    yield from _row_differences(before.plan, after.plan)


def _value_differences(before: LockedPlan, after: LockedPlan) -> Iterator[Difference]:
    """Yield each value that differs, once for each year from which either lock gives it anew."""
    for table in ("parameters", "factors"):
        tables = getattr(before, table), getattr(after, table)
        for name in tables[0] | tables[1]:
            old, new = (values.get(name, LockedValue()).entries for values in tables)
            years = sorted({entry.year for entry in (*old, *new)})
            for year in years:
                if not same_value(*(pair := (entry_for_year(old, year), entry_for_year(new, year)))):
                    title = message(PART_TITLES[table], name=name)
                    dated = title if year == years[0] else message("lock.part_from", part=title, year=year)
                    yield Difference(dated, *map(describe_entry, pair))


def _row_differences(before: LockedPlan, after: LockedPlan) -> Iterator[Difference]:
    """Yield the rows that only one of the two has, side by side in their order."""
    for folder in before.logs | after.logs:
        folders = before.logs.get(folder, {}), after.logs.get(folder, {})
        for name in folders[0] | folders[1]:
            old, new = (written_rows(logs.get(name, LockedLog())) for logs in folders)
            for pair in zip_longest((old - new).elements(), (new - old).elements(), fillvalue=()):
                yield Difference(message("lock.part_row", log=f"{folder}/{name}"), *map(describe_row, pair))
