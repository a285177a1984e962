"""Log piling: logs driven into ground that could liquefy replace sand piles or deep mixing."""

from pathlib import Path

from sakugen import Methodology, Text

from .checks import CHECKS, ELIGIBILITY, EXHIBITS, FURTHER
from .crediting import PE, job
from .logs import groundwater, losses, piles
from .published import PUBLISHED

METHODOLOGY = Methodology(
    "log_piling",
    version="1.0",
    en="Log piling against liquefaction",
    ja="丸太打設による液状化対策",
    publication=Text(
        en="A conference paper that compares the greenhouse gas balance of log piling with sand compaction "
        "piles and cement deep mixing (in Japanese)",
        ja="丸太打設工法の温室効果ガス収支をSCP工法・CDM工法と比較した講演論文",
    ),
    standing=Text(
        en="This is a study, not a registered methodology. It estimates a balance; the rules that turn it "
        "into credits are this software's own.",
        ja="研究発表であり、登録された方法論ではありません。収支の試算をクレジットに換算する規則は、"
        "本ソフトウェア独自のものです。",
    ),
    logs=(piles, groundwater, losses, *job.logs),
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
