"""CDM AMS-I.D and ACM0002: a new wind, solar or hydro plant displaces the grid's electricity."""

from pathlib import Path

from sakugen_cdm_tools.logs import electricity, fuel

from .catalogue import declare
from .checks import CHECKS, ELIGIBILITY
from .equations import BE, PE
from .published import PUBLISHED

METHODOLOGY = declare.methodology(
    "cdm_renewables",
    version="1.0",
    scheme="cdm",
    logs=(electricity, fuel),
    reference=BE,
    project=PE,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
