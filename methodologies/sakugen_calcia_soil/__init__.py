"""Calcia soil: dredged soil mixed with carbonated steel slag replaces quarried fill."""

from pathlib import Path

from sakugen import Methodology, Text

from .checks import CHECKS, ELIGIBILITY, EXHIBITS, FURTHER
from .equations import PE, job
from .logs import cores, placements, tests
from .published import PUBLISHED

METHODOLOGY = Methodology(
    "calcia_soil",
    version="1.0",
    en="Port fill of CO2-absorbing calcia-improved soil",
    ja="CO2吸収型カルシア改質土を活用した港湾工事",
    publication=Text(
        en="Guideline for assessing the CO2 reduction of port works that use CO2-absorbing calcia-improved "
        "soil, draft version 1 (in Japanese)",
        ja="二酸化炭素吸収型カルシア改質土を活用した港湾工事における二酸化炭素排出量削減効果の"
        "評価方法に関するガイドライン（案）Ver.1",
    ),
    standing=Text(
        en="This is a draft guideline, not a registered methodology. It estimates a reduction; the rules "
        "that turn it into credits are this software's own.",
        ja="ガイドラインの案であり、登録された方法論ではありません。削減量をクレジットに換算する規則は、"
        "本ソフトウェア独自のものです。",
    ),
    logs=(placements, tests, cores, *job.logs),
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
