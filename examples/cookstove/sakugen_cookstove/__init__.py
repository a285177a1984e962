"""Metered electric stoves that replace wood and gas, as Gold Standard project GS11817 computes them."""

from .catalogue import declare
from .checks import CHECKS, ELIGIBILITY
from .equations import PE, RE
from .logs import LOGS
from .published import EXAMPLE, PUBLISHED

METHODOLOGY = declare.methodology(
    "cookstove",
    version="1.0",
    logs=LOGS,
    reference=RE,
    project=PE,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    published=PUBLISHED,
    example=EXAMPLE,
)
