"""The CO2 in a lot of slag (§3), and whether its test counts."""

from sakugen import OURS, PLANNING, Check, Equation, Expr, Text, constant, first, given, minimum, when

from . import logs
from .logs import IC, ML, A_w

by_mass_loss = ML * constant(1000, "kgCO2/t")
by_carbon = IC * constant(44, "kgCO2") / constant(12, "t") * 1000
C_s = Equation(
    "C_s",
    "kgCO2/t",
    first(minimum(by_mass_loss, by_carbon), by_mass_loss, by_carbon),  # of two results, the lower
    en="CO2 taken up by a tonne of oven-dry slag",
    ja="改質材のCO2吸収量（絶乾状態）",
    cite="(3.2), (3.5)",
)
CC_s = Equation(
    "CC_s",
    "kg/t",
    ML * 100 / 44 * constant(1000, "kg/t"),
    en="Calcium carbonate in a tonne of oven-dry slag",
    ja="改質材のCaCO3量（絶乾状態）",
    cite="(3.3)",
)
C_sc = Equation(
    "C_sc",
    "kgCO2/t",
    C_s / (1 + A_w),
    en="CO2 taken up by a tonne of surface-dry slag",
    ja="改質材のCO2吸収量（表乾状態）",
    cite="(4.2)",
)


def voiding(code: str, holds: Expr, cite: str | Text, fault: Text) -> Check:
    """A fault that could raise the result. What is left blank counts as not done."""
    return Check(
        code,
        "warning",
        PLANNING | first(holds, 0),
        cite=cite,
        en=f"Lot {{lot}} counts as untested, and earns nothing: {fault.en}. "
        "Complete the row, or test it again.",
        ja=f"ロット {{lot}} は未測定として扱い、吸収量を計上しません。{fault.ja}。"
        "記録を補うか、再測定してください。",
    )


# The guideline gives no margin for the oven, so we allow 5 °C either way.
dried = (logs.dried_at >= constant(100, "degC")) & (logs.dried_at <= constant(110, "degC"))
free_of_sulphur = first(logs.sulphur.is_("no"), 0) | (logs.analysed_at <= constant(800, "degC"))
VOIDING = (
    Check(
        "slag-no-result",
        "warning",
        when(logs.method.is_("tg"), given(ML), given(IC)) & given(A_w),
        cite=OURS,
        en="Lot {lot} counts as untested, and earns nothing. Give its water absorption and its method's "
        "result: ML or a curve for thermogravimetry, and IC for the others.",
        ja="ロット {lot} は未測定として扱い、吸収量を計上しません。吸水率と測定結果"
        "（熱重量測定はMLまたは測定曲線、その他はIC）を入力してください。",
    ),
    voiding(
        "slag-exposed",
        logs.sealed.is_("yes") & logs.desiccator.is_("yes"),
        Text("§3.2, appendix c", "§3.2、付録c"),
        Text(
            "the sample must be sealed on site at once and kept in a desiccator",
            "試料は現場でただちに密封し、デシケーターに保管する必要があります",
        ),
    ),
    voiding(
        "slag-drying",
        dried,
        "§3.2",
        Text("the sample must be dried at 105 °C", "試料は105 ℃で乾燥する必要があります"),
    ),
    voiding(
        "slag-grinding",
        logs.ground_inert.is_("yes") & (logs.sieve <= constant(300, "um")),
        "§3.2",
        Text(
            "the sample must be ground under inert gas to 150 µm, or at most 300 µm",
            "試料は不活性ガス中で150 µm以下（最大でも300 µm）に粉砕する必要があります",
        ),
    ),
    voiding(
        "slag-atmosphere",
        logs.method.is_("din19539") | logs.measured_inert.is_("yes"),
        "§3.3, §3.4",
        Text(
            "it must be measured under inert gas, or by DIN 19539",
            "不活性ガス中、またはDIN 19539により測定する必要があります",
        ),
    ),
    voiding(
        "slag-sulphur",
        when(logs.method.is_("infrared"), free_of_sulphur, 1),
        "§3.4",
        Text(
            "in a combustion–infrared analyser, slag with sulphur must be measured at 800 °C or less",
            "燃焼－赤外線吸収法では、硫黄を含む改質材は800 ℃以下で測定する必要があります",
        ),
    ),
)
COARSE = Check(
    "slag-coarse",
    "note",
    (logs.sieve <= constant(150, "um")) | (logs.sieve > constant(300, "um")),
    cite="§3.2",
    en="Lot {lot} was ground to {sieve}. It counts, but the guideline prefers 150 µm.",
    ja="ロット {lot} のふるい目は {sieve} です。結果は有効ですが、150 µm以下が望ましいとされています。",
)

sound = VOIDING[0].holds
for check in VOIDING[1:]:
    sound &= check.holds
tested_mass = Equation(
    "tested_mass",
    "t",
    when(sound, logs.lot_mass, 0),
    en="The lot's mass, if its test counts",
    ja="試験が有効なロットの質量",
    cite=OURS,
)
