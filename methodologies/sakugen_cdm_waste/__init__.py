"""CDM ACM0022: fresh waste is burnt, gasified, digested or made into fuel, rather than landfilled."""

from pathlib import Path

from .catalogue import declare
from .checks import CHECKS, ELIGIBILITY
from .equations import BE, LE, PE
from .logs import LOGS
from .published import PUBLISHED

METHODOLOGY = declare.methodology(
    "cdm_waste",
    version="1.0",
    scheme="cdm",
    logs=LOGS,
    reference=BE,
    project=PE,
    leakage=LE,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
