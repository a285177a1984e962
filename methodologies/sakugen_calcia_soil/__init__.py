"""Calcia soil: dredged soil mixed with carbonated steel slag replaces quarried fill."""

from pathlib import Path

from .catalogue import declare
from .checks import CHECKS, ELIGIBILITY
from .equations import PE
from .exhibits import EXHIBITS, FURTHER
from .logs import LOGS, job
from .published import PUBLISHED

METHODOLOGY = declare.methodology(
    "calcia_soil",
    version="1.0",
    logs=LOGS,
    reference=job.reference,
    project=PE,
    leakage=job.leakage,
    reserve=job.reserve,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    further=FURTHER,
    whole_job=True,
    exhibits=EXHIBITS,
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
