"""J-Credit AG-005: paddies that are drained a week longer in midseason give off less methane."""

from pathlib import Path

from .catalogue import declare
from .checks import CHECKS, ELIGIBILITY, FIELD_CHECKS
from .equations import EM_BL, EM_PJ, A_total, last_day
from .logs import factors, fields, joined, seasons
from .published import PUBLISHED

fields.as_programme(first_day=joined, last_day=last_day, checks=FIELD_CHECKS)

METHODOLOGY = declare.methodology(
    "jcredit_rice",
    version="1.0",
    scheme="jcredit",
    year_starts="01-01",
    logs=(fields, seasons, factors),
    reference=EM_BL,
    project=EM_PJ,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    further=(A_total,),
    form_values={
        "number": "AG-005",
        "credit_type": "上記以外（農業、工業プロセス、廃棄物）",
        "activity": (A_total,),
    },
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
