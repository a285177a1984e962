"""Remediation: surveying, analysing and cleaning contaminated land, one technique against another."""

from pathlib import Path

from sakugen import Methodology, Text

from .equations import CHECKS, ELIGIBILITY, EXHIBITS, LOGS, PE, PER_UNIT, job
from .published import PUBLISHED

METHODOLOGY = Methodology(
    "remediation",
    version="1.0",
    en="Cleaning contaminated land with a technique that emits less",
    ja="排出の少ない工法による土壌・地下水汚染対策",
    publication=Text(
        en="Verification Report of Carbon Footprint for Site Investigation and Remedial Treatment of "
        "Contaminated Land (Kamegai and others, GEPC, in Japanese)",
        ja="土壌汚染調査・対策におけるCO2排出量の把握（亀谷ほか、土壌環境センター）",
    ),
    standing=Text(
        en="This is a study, not a registered methodology. It estimates emissions; the rules that turn "
        "them into credits are this software's own.",
        ja="研究発表であり、登録された方法論ではありません。排出量の試算をクレジットに換算する規則は、"
        "本ソフトウェア独自のものです。",
    ),
    logs=LOGS,
    reference=job.reference,
    project=PE,
    leakage=job.leakage,
    reserve=job.reserve,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    further=PER_UNIT.figures,
    whole_job=True,
    exhibits=EXHIBITS,
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
