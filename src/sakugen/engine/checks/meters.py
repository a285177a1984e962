"""Checking `[[meters]]` against the methodology, and reporting what a lack of calibration has cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from sakugen.declare.methodology import Methodology
from sakugen.engine.meter_corrections import readable_columns
from sakugen.engine.meters import MeterEffect
from sakugen.engine.scope import Scope
from sakugen.findings import Finding, Place, error, finding
from sakugen.inputs.inputs import Inputs
from sakugen.text import amount, fold, suggestion


def meter_place(inputs: Inputs, index: int, key: str) -> Place:
    """Return the place of a key of one entry of `[[meters]]`."""
    place = inputs.place("meters", str(index), key)
    return Place(place.file, row=place.row, column=f"meters.{key}")


def meter_errors(methodology: Methodology, inputs: Inputs) -> Iterator[Finding]:
    """Give an error for an id that is used twice, and for each name that is no column of readings."""
    ids, known = [fold(meter.id) for meter in inputs.project.meters], readable_columns(methodology)
    for index, meter in enumerate(inputs.project.meters):
        if ids[index] in ids[:index]:
            yield error("meters.meter-twice", meter_place(inputs, index, "id"), meter=meter.id)
        for name in (name for name in meter.measures if methodology.named(name) not in known):
            values = {
                "name": name,
                "hint": suggestion(name, known),
                "example": next(iter(known), "log.column"),
            }
            yield error("meters.not-a-reading", meter_place(inputs, index, "measures"), **values)


def meter_findings(scope: Scope, effects: Sequence[MeterEffect]) -> Iterator[Finding]:
    """Note each correction with its tonnes, and warn of calibrations that are not as they should be."""
    inputs, period = scope.year.inputs, scope.year.period
    for index, effect in enumerate(effects):
        tonnes, place = amount(effect.tonnes, "tCO2"), meter_place(inputs, index, "calibrations")
        if (meter := effect.meter) is None:
            if effect.tonnes:
                yield finding("note", "meters.meter-corrected.members", tonnes=tonnes)
            continue
        if effect.days:
            values = {"meter": meter.id, "days": effect.days, "period": period.text, "tonnes": tonnes}
            yield finding("note", "meters.meter-corrected", place, **values)
        for calibration in meter.calibrations:
            if calibration.evidence not in inputs.cited_files and any(
                lapse.first <= calibration.last and calibration.first <= lapse.last for lapse in effect.lapses
            ):
                warning = finding(
                    "warning", "meters.no-certificate", place, meter=meter.id, day=calibration.first
                )
                yield warning.with_stake(effect.tonnes)
    if scope.year.totals_as_read:
        yield finding("note", "meters.meter-corrected.earlier")
    yield from _unrated_meter_warnings(scope)


def _unrated_meter_warnings(scope: Scope) -> Iterator[Finding]:
    """Warn of the rows of a register that name a meter or its calibration, but not its error."""
    logs = scope.year.methodology.logs
    for meter in {meter.error: meter for log in logs for meter in log.member_meters.values()}.values():
        records = scope.records[meter.error.of]
        named = records.frame[[meter.id.name, meter.first.name, meter.last.name]].notna().any(axis=1)
        if len(rows := np.flatnonzero(named & records.frame[meter.error.name].isna())):
            place = records.place(int(rows[0]), meter.error.name)
            yield finding("warning", "meters.no-meter-error", place, count=len(rows))
