"""The Clean Development Mechanism, under which every source and all leakage are monitored."""

from sakugen.declare.scheme import Scheme
from sakugen.declare.symbols import Setting
from sakugen.formula.functions import constant, when
from sakugen.formula.nodes import Expr
from sakugen.text import message

_TITLE, _SCALE, _DECISION = message("schemes.cdm"), message("schemes.scale"), message("schemes.cdm_decision")

project_scale = Setting(
    "project_scale",
    en=_SCALE.en,
    ja=_SCALE.ja,
    cite=_DECISION,
    choices={
        "large": message("schemes.large"),
        "small": message("schemes.small"),
        "micro": message("schemes.micro"),
    },
    default="large",  # whose thresholds are the strictest
)


def _materiality(reduction: Expr) -> Expr:
    up_to_500_000 = when(reduction >= constant(300_000, "tCO2"), 0.01, 0.02)
    large = when(reduction > constant(500_000, "tCO2"), 0.005, up_to_500_000)
    return when(project_scale.is_("micro"), 0.10, when(project_scale.is_("small"), 0.05, large))


SCHEME = Scheme(
    "cdm",
    en=_TITLE.en,
    ja=_TITLE.ja,
    rests_on=message("schemes.cdm_rests_on"),
    cites={
        "reduction": message("schemes.cdm_methodology"),
        "leakage": message("schemes.cdm_methodology"),
        "sources": message("schemes.cdm_methodology"),
        "deficit": message("schemes.cdm_deficit"),
        "materiality": _DECISION,
        "meters": message("meters.cdm_rule"),
    },
    words={"reference": message("schemes.baseline")},
    materiality=_materiality,
    crediting_years=7,
)
