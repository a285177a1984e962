"""J-Credit EN-R-002: solar power that is used on site replaces the grid's. One site is a programme of one."""

from pathlib import Path

from sakugen import EmissionSource

from . import equations, logs
from .catalogue import declare
from .checks import ELIGIBILITY, MEMBER_CHECKS
from .equations import EM_BL, EM_PJ_M, EL_ren, EM_PJ_battery, EM_PJ_conditioner, first_day, last_day
from .logs import generation, members
from .parameters import CEF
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
    form_values={
        "number": "EN-R-002",
        "version": "3.7",
        "credit_type": "再エネ、かつ、非化石（電気）",
        "activity_start": logs.started,
        "size": logs.capacity,
        "activity": (equations.EL_gen, equations.EL_exp),
        "renewable_power": equations.EL_net,
        "grid_factor": CEF,
    },
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
