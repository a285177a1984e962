"""MKP: a metakaolin admixture fired from coal waste. A tonne shipped replaces a tonne of cement."""

from pathlib import Path

from sakugen import Methodology, Text

from .checks import CHECKS, ELIGIBILITY
from .equations import PE, RE, LE_t
from .logs import LOGS

METHODOLOGY = Methodology(
    "mkp_pozzolan",
    version="1.0",
    en="Low-carbon concrete with a metakaolin-based artificial pozzolan (MKP)",
    ja="メタカオリン含有人工ポゾラン混和材（MKP）による低炭素コンクリート",
    publication=Text(
        en="Reducing CO2 emissions through low-carbon concrete with a metakaolin-based artificial "
        "pozzolan admixture (in Japanese)",
        ja="メタカオリン含有人工ポゾラン混和材を適用した低炭素コンクリート普及による二酸化炭素排出削減",
    ),
    standing=Text(
        en="This is a draft methodology. It is not registered under the J-Credit Scheme.",
        ja="方法論の草案であり、J-クレジット制度に登録された方法論ではありません。",
    ),
    logs=LOGS,
    reference=RE,
    project=PE,
    leakage=LE_t,
    eligibility=ELIGIBILITY,
    checks=CHECKS,
    example=Path(__file__).parent / "example",
)
