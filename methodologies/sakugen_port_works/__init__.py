"""Port works: the CO2 of building a port structure, one design against another."""

from pathlib import Path

from sakugen import Methodology, Text

from .derivations import I_concrete, I_truck
from .equations import ELIGIBILITY, EXHIBITS, PE, PER_UNIT, job
from .published import PUBLISHED

METHODOLOGY = Methodology(
    "port_works",
    version="1.0",
    en="Building a port structure with a design that emits less",
    ja="港湾構造物の建設時におけるCO2排出量の削減",
    publication=Text(
        en="Fundamental Study on the calculation of CO2 emissions from construction of port structures "
        "(PARI Technical Note 1399, 2022, in Japanese)",
        ja="港湾構造物の建設時におけるCO2排出量算定に関する基礎的検討"
        "（港湾空港技術研究所資料 No.1399、2022年）",
    ),
    standing=Text(
        en="This is a study, not a registered methodology. It estimates emissions; the rules that turn "
        "them into credits are this software's own.",
        ja="研究資料であり、登録された方法論ではありません。排出量の試算をクレジットに換算する規則は、"
        "本ソフトウェア独自のものです。",
    ),
    logs=job.logs,
    reference=job.reference,
    project=PE,
    leakage=job.leakage,
    reserve=job.reserve,
    eligibility=ELIGIBILITY,
    checks=job.checks,
    further=(*PER_UNIT.figures, I_concrete, I_truck),
    whole_job=True,
    exhibits=EXHIBITS,
    published=PUBLISHED,
    example=Path(__file__).parent / "example",
)
