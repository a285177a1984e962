"""What of the wood's balance is credited. These rules are ours.

Storage and lifetime methane both count once, in the year of driving. Fuel substitution never counts,
since whoever burns the wood may claim it.
"""

from sakugen import (
    OURS,
    Equation,
    Expr,
    Text,
    constant,
    earlier,
    first,
    maximum,
    minimum,
    to_date,
    total,
    when,
    works_inventory,
)

from . import logs
from .wood import GC, MC_L, SCENARIOS, C_seq_L, L, M_emi_L, V_row

job = works_inventory(dict.fromkeys(("materials", "energy"), "(1)"), fuel_making=True).job(
    "m2", Text("Area improved", "改良面積"), done=(logs.piles, logs.area)
)


def ours(name: str, formula: Expr, en: str, ja: str, unit: str = "tCO2") -> Equation:
    return Equation(name, unit, formula, en=en, ja=ja, cite=OURS)


GC_L = ours(
    "GC_L",
    first(GC, minimum(constant(100, "%"), MC_L + MC_L)),
    "GC, as used: twice MC unless given",
    "適用するガス化率（省略時はMCの2倍）",
    "%",
)
kept = ours(
    "kept", when(L > 0, C_seq_L * (1 - GC_L), 0), "Carbon that does not turn to gas", "ガス化しない炭素固定量"
)
stored = ours("stored", kept * job.within(V_row), "Carbon stored", "炭素貯留量")
methane = ours("methane", when(L > 0, M_emi_L, 0), "Methane over the logs' life", "丸太の生涯のCH4排出量")

L_driven = ours("L_driven", to_date(L), "Logs driven to date", "打設した丸太の累計", "m3")
L_lost = ours("L_lost", total(logs.lost), "Logs pulled out or decayed", "撤去・腐朽した丸太", "m3")
# Lighter logs that are driven later in the year must not thin out a loss of the earlier ones.
C_before = ours(
    "C_before",
    when(earlier(L) > 0, earlier(kept) / earlier(L), 0),
    "Carbon kept in a m3 of earlier years' logs",
    "過年度の丸太1 m3あたりの炭素固定量",
    "tCO2/m3",
)
C_mean = ours(
    "C_mean",
    when(L_driven > 0, to_date(kept) / L_driven, 0),
    "Carbon kept in a m3 of all the logs to date",
    "累計の丸太1 m3あたりの炭素固定量",
    "tCO2/m3",
)
reversal = ours(
    "reversal",
    L_lost * maximum(C_mean, C_before),
    "Reversal: carbon of the logs lost",
    "撤去・腐朽による反転量",
)

PE = ours("PE", job.emissions + methane + reversal - stored, "Project emissions", "プロジェクト排出量")
wood_earns = ours(
    "wood_earns", stored - methane - reversal, "What the wood earns, net", "木材による正味の削減量"
)
avoided = ours("avoided", job.reference - job.emissions, "Emissions avoided", "排出回避量")

times_reference = Equation(
    "times_reference",
    "",
    (job.reference - job.emissions - SCENARIOS[-1]) / job.reference,
    en="The reduction in scenario (h), over the reference's emissions",
    ja="シナリオ(h)の削減量のリファレンス排出量に対する倍率",
    cite="§3.3",
)
