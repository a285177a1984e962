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


def required(name: str, holds: Expr, cite: str | Text, en: str, ja: str) -> Equation:
    """1 if a lot's test was done so. What is left blank counts as not done."""
    return Equation(name, "", first(holds, 0), en=en, ja=ja, cite=cite)


ok_result = Equation(
    "ok_result",
    "",
    when(logs.method.is_("tg"), given(ML), given(IC)) & given(A_w),
    en="The lot has its method's result and its water absorption",
    ja="測定結果と吸水率がある",
    cite=OURS,
)
# Each fault here could raise the result.
PREPARATION = {
    "slag-exposed": required(
        "ok_sealed",
        logs.sealed.is_("yes") & logs.desiccator.is_("yes"),
        Text("§3.2, appendix c", "§3.2、付録c"),
        "The sample is sealed on site at once, and kept in a desiccator",
        "試料を現場でただちに密封し、デシケーターに保管する",
    ),
    "slag-drying": required(
        "ok_dried",
        # The guideline gives no margin for the oven, so we allow 5 °C either way.
        (logs.dried_at >= constant(100, "°C")) & (logs.dried_at <= constant(110, "°C")),
        "§3.2",
        "The sample is dried at 105 °C",
        "試料を105 ℃で乾燥する",
    ),
    "slag-grinding": required(
        "ok_ground",
        logs.ground_inert.is_("yes") & (logs.sieve <= constant(300, "μm")),
        "§3.2",
        "The sample is ground under inert gas to 150 μm, or at most 300 μm",
        "試料を不活性ガス中で150 μm以下（最大でも300 μm）に粉砕する",
    ),
    "slag-atmosphere": required(
        "ok_inert",
        logs.method.is_("din19539") | logs.measured_inert.is_("yes"),
        "§3.3, §3.4",
        "The sample is measured under inert gas, or by DIN 19539",
        "不活性ガス中、またはDIN 19539により測定する",
    ),
    "slag-sulphur": required(
        "ok_sulphur",
        when(
            logs.method.is_("infrared"), logs.sulphur.is_("no") | (logs.analysed_at <= constant(800, "°C")), 1
        ),
        "§3.4",
        "In a combustion–infrared analyser, slag with sulphur is measured at 800 °C or less",
        "燃焼－赤外線吸収法では、硫黄を含む改質材を800 ℃以下で測定する",
    ),
}
VOIDING = (
    Check(
        "slag-no-result",
        "warning",
        ok_result > 0,
        cite=OURS,
        en="Lot {lot} counts as untested, and earns nothing. Give its water absorption and its method's "
        "result: ML or a curve for thermogravimetry, and IC for the others.",
        ja="ロット {lot} は未測定として扱い、吸収量を計上しません。吸水率と測定結果"
        "（熱重量測定はMLまたは測定曲線、その他はIC）を入力してください。",
    ),
    *(
        Check(
            code,
            "warning",
            PLANNING | (rule > 0),
            cite=rule.cite,
            en=f"Lot {{lot}} counts as untested, and earns nothing. Its row does not show this: {rule.en}. "
            "Complete the row, or test the lot again.",
            ja=f"ロット {{lot}} は「{rule.ja}」という条件を確認できないため、未測定として扱い、"
            "吸収量を計上しません。記録を補うか、再測定してください。",
        )
        for code, rule in PREPARATION.items()
    ),
)
COARSE = Check(
    "slag-coarse",
    "note",
    (logs.sieve <= constant(150, "μm")) | (logs.sieve > constant(300, "μm")),
    cite="§3.2",
    en="Lot {lot} was ground to {sieve}. It counts, but the guideline prefers 150 μm.",
    ja="ロット {lot} のふるい目は {sieve} です。結果は有効ですが、150 μm以下が望ましいとされています。",
)

ok_all = Equation(
    "ok_all",
    "",
    when(PLANNING, 1, minimum(*PREPARATION.values())),
    en="The sample was prepared and measured as the guideline asks",
    ja="前処理と測定がガイドラインの条件を満たす",
    cite="§3.2–3.4",
)
tested_mass = Equation(
    "tested_mass",
    "t",
    logs.lot_mass * ok_result * ok_all,
    en="The lot's mass, if its test counts",
    ja="試験が有効なロットの質量",
    cite=OURS,
)
