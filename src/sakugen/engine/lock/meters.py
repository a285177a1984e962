"""What a lock holds of the meters. Calibrations may be added at any time, but no error may be taken away."""

from dataclasses import replace
from datetime import date

from sakugen.declare.methodology import Methodology
from sakugen.engine.meter_corrections import measured_columns
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.meters import Meter
from sakugen.text import Text, amount, listing, message


def locked_meters(inputs: Inputs) -> tuple[Meter, ...]:
    """Return the project's meters as a lock holds them. A certificate that is missing is not named."""
    return tuple(
        meter.model_copy(
            update={
                "calibrations": tuple(
                    c if c.evidence in inputs.cited_files else c.model_copy(update={"evidence": ""})
                    for c in meter.calibrations
                )
            }
        )
        for meter in inputs.project.meters
    )


def is_weakened(methodology: Methodology, locked: Meter, present: Meter | None) -> bool:
    """Return whether a locked meter is gone, or has lost a column, some of its error or an error found."""
    return (
        present is None
        or present.max_error < locked.max_error
        or not set(measured_columns(methodology, locked)) <= set(measured_columns(methodology, present))
        or not _errors_found(locked) <= _errors_found(present)
    )


def _errors_found(meter: Meter) -> set[tuple[date, float]]:
    return {(c.first, abs(c.error)) for c in meter.calibrations if c.error}


def with_meter(locked: Meter, inputs: Inputs) -> Inputs:
    """Return the inputs with a meter as it was locked, and with any calibrations that were added since."""
    meters = {meter.id: meter for meter in inputs.project.meters}
    present = meters.get(locked.id, locked)
    meters[locked.id] = locked.model_copy(
        update={
            "measures": (*locked.measures, *present.measures),
            "max_error": max(locked.max_error, present.max_error),
            "calibrations": tuple(dict.fromkeys((*locked.calibrations, *present.calibrations))),
        }
    )
    certificates = {calibration.evidence for calibration in locked.calibrations if calibration.evidence}
    project = inputs.project.model_copy(update={"meters": tuple(meters.values())})
    return replace(inputs, project=project, cited_files=inputs.cited_files | certificates)


def describe_meter(meter: Meter | None) -> Text:
    """Return what a lock holds of a meter in words."""
    if meter is None:
        return message("lock.not_given")
    text = message("meters.described", measures=listing(meter.measures), error=amount(meter.max_error, "%"))
    found = [amount(error, "%") for _, error in sorted(_errors_found(meter))]
    return message("meters.described_found", meter=text, found=listing(found)) if found else text
