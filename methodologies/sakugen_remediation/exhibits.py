"""What the reports show beside the calculation."""

from .catalogue import text
from .equations import PE, PE_sample
from .logs import STAGES, job

NO_STAGE = text("exhibits.no_stage")
PER_UNIT = job.per_unit(PE, PE_sample)
FURTHER = PER_UNIT.figures
EXHIBITS = (
    job.breakdown(
        text("exhibits.by_stage"), lambda row: STAGES.get(row.tag, NO_STAGE), expected=tuple(STAGES.values())
    ),
    *job.breakdowns(),
    PER_UNIT,
)
