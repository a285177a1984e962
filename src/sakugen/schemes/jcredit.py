"""The J-Credit Scheme (J-クレジット制度), as the notes on its forms describe it."""

from pathlib import Path

from sakugen.declare.scheme import Scheme
from sakugen.text import message

_TITLE, _FORMS = message("schemes.jcredit"), message("schemes.jcredit_forms")

SCHEME = Scheme(
    "jcredit",
    en=_TITLE.en,
    ja=_TITLE.ja,
    rests_on=message("schemes.jcredit_rests_on"),
    cites={"reduction": _FORMS, "sources": _FORMS, "payback_years": _FORMS, "crediting_years": _FORMS},
    words={"reference": message("schemes.baseline"), "project": message("schemes.after_project")},
    source_limits=(0.01, 0.05),
    unmonitored_limit=0.05,
    payback_years=3,
    crediting_years=8,
    windows=True,
    plan_decimals=1,
    project_symbol="EM_PJ",
    forms=Path(__file__).parent / "jcredit_forms",
)
