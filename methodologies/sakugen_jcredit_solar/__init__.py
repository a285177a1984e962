"""J-Credit EN-R-002: solar power that is used on site replaces the grid's. One site is a programme of one."""

from pathlib import Path

from sakugen import EmissionSource

from .catalogue import declare
from .checks import ELIGIBILITY, MEMBER_CHECKS
from .equations import EM_BL, EM_PJ_M, EL_ren, EM_PJ_battery, EM_PJ_conditioner, first_day, last_day
from .logs import generation, members
from .published import PUBLISHED

members.as_programme(first_day=first_day, last_day=last_day, checks=MEMBER_CHECKS)

METHODOLOGY = declare.methodology(
    "jcredit_solar",
    version="1.0",
    scheme="jcredit",
    logs=(members, generation),
    reference=EM_BL,
    project=EM_PJ_M,
    sources=(EmissionSource("conditioner", EM_PJ_conditioner), EmissionSource("battery", EM_PJ_battery)),
    eligibility=ELIGIBILITY,
    further=(EL_ren,),
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
