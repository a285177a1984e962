"""The wood's balance: equations 2 to 10, and the eight scenarios of tables 2 and 3."""

import math

from sakugen import (
    OURS,
    Equation,
    Expr,
    Monitoring,
    Parameter,
    Setting,
    Text,
    constant,
    factor,
    first,
    mean,
    total,
    when,
)

from . import logs

CO2_PER_CARBON = constant(44, "tCO2") / constant(12, "t")
METHANE_PER_CARBON = constant(16, "tCO2") / constant(12, "t")  # in CO2 once GWP is applied


def published(en: str, ja: str) -> Monitoring:
    return Monitoring(kind="coefficient", method=Text(en, ja), frequency=Text("In the plan", "計画時"))


D = Parameter(
    "D",
    "t/m3",
    en="Basic density of the logs",
    ja="容積密度",
    cite="(2)",
    maximum=1.3,
    usual=(0.2, 0.8),
    monitoring=published(
        "A published or measured value. Left out, each species takes its own factor, such as sugi_density",
        "文献値または実測値。省略すると樹種ごとの係数（sugi_density など）を使う",
    ),
)
CC = Parameter(
    "CC",
    "",
    en="Carbon share of the wood",
    ja="炭素含有率",
    cite="(2)",
    maximum=1,
    usual=(0.4, 0.55),
    monitoring=published("A published or measured value", "文献値または実測値"),
)
BEF = Parameter(
    "BEF", "", en="Expansion from the log to the whole tree", ja="バイオマス拡大係数", cite="(3)", minimum=1
)
GWP = Parameter(
    "GWP",
    "",
    en="Methane's warming potential",
    ja="メタンの地球温暖化係数",
    cite=Text("IPCC, fifth assessment", "IPCC第5次評価報告書"),
    default=28,
    minimum=1,
    usual=(20, 90),
    monitoring=published("The IPCC's value over 100 years; the paper uses 21", "IPCCの100年値（論文は21）"),
)
MC = Parameter(
    "MC",
    "%",
    en="Carbon that turns to methane",
    ja="炭素のCH4化率",
    cite="(5)",
    usual=(0.1, 50),
    needs_source=True,
    monitoring=published(
        "A value with its source. Left out, it is GC × MG, or else the paper's high case",
        "出典のある値。省略すると GC × MG、それもなければ論文の高位ケース",
    ),
)
GC = Parameter("GC", "%", en="Carbon that turns to gas", ja="炭素のガス化率", cite="(6)", needs_source=True)
MG = Parameter(
    "MG", "%", en="Methane's share of that gas", ja="発生ガス中のCH4比率", cite="(6)", needs_source=True
)
MC_high = Parameter(
    "MC_high",
    "%",
    en="The paper's high case of MC",
    ja="論文のCH4化率の高位ケース",
    cite="§3.2",
    default=8.5,
    fixed=True,
)
cal_L = Parameter("cal_L", "GJ/t", en="Heat of the wood", ja="木材の発熱量", cite="(8)")
ef_R = Parameter(
    "ef_R", "tCO2/m3", en="Emissions of gathering residues", ja="林地残材の排出原単位", cite="(9)"
)

# The paper has one pair of symbols for coal, by the tonne, and for heavy oil, by the kilolitre.
cal_F = Parameter("cal_F", "GJ/t", en="Heat of coal", ja="石炭の発熱量", cite="(8)")
ef_F = Parameter("ef_F", "tCO2/t", en="Factor of coal", ja="石炭の排出原単位", cite="(7)")
cal_oil = Parameter("cal_oil", "GJ/kL", en="Heat of heavy oil", ja="重油の発熱量", cite="(8)")
ef_oil = Parameter("ef_oil", "tCO2/kL", en="Factor of heavy oil", ja="重油の排出原単位", cite="(7)")
fuel = Setting(
    "fuel",
    en="The fuel that the wood would replace",
    ja="木材が代替する燃料",
    cite="(7)",
    choices={"coal": Text("coal", "石炭"), "oil": Text("heavy oil", "重油")},
    default="coal",
)

V_row = Equation(
    "V_row",
    "m3",
    first(logs.volume, logs.count * math.pi / 4 * logs.diameter**2 * logs.length),
    en="The row's logs",
    ja="各行の丸太材積",
    cite=OURS,
)
L = Equation(
    "L", "m3", total(V_row), en="Logs driven", ja="丸太使用量", cite="(2)", monitoring=logs.piles.monitoring
)
D_species = Equation(
    "D_species",
    "t/m3",
    factor(logs.species, "t/m3", suffix="_density"),
    en="Basic density of the species",
    ja="樹種の容積密度",
    cite=OURS,
)
D_L = Equation(
    "D_L", "t/m3", first(D, mean(D_species, weight=V_row)), en="D, as used", ja="適用する容積密度", cite=OURS
)
MC_gas = Equation("MC_gas", "%", GC * MG, en="MC, from the gas", ja="ガス化率から求めたCH4化率", cite="(6)")
MC_L = Equation("MC_L", "%", first(MC, MC_gas, MC_high), en="MC, as used", ja="適用するCH4化率", cite=OURS)

C_emi_L = Equation(
    "C_emi_L",
    "tCO2",
    L * D_L * CC * CO2_PER_CARBON,
    en="Carbon that the logs take from the forest",
    ja="丸太伐採による炭素排出量",
    cite="(2)",
)
C_emi_R = Equation(
    "C_emi_R",
    "tCO2",
    L * (BEF - 1) * D_L * CC * CO2_PER_CARBON,
    en="Carbon that the residues take from the forest",
    ja="林地残材からの炭素排出量",
    cite="(3)",
)
C_seq_L = Equation(
    "C_seq_L",
    "tCO2",
    L * D_L * CC * CO2_PER_CARBON,
    en="Carbon in the logs in the ground",
    ja="地中の丸太の炭素固定量",
    cite="(4)",
)
M_emi_L = Equation(
    "M_emi_L",
    "tCO2",
    L * D_L * CC * MC_L * METHANE_PER_CARBON * GWP,
    en="Methane from the logs over their life",
    ja="地中の丸太からのCH4排出量",
    cite="(5)",
)


def fuel_replaced(name: str, unit: str, wood: Expr, heat: Parameter, cite: str, en: str, ja: str) -> Equation:
    return Equation(name, unit, wood * D_L * cal_L / heat, en=en, ja=ja, cite=cite)


RESIDUES = L * (BEF - 1)
F_sub_L = fuel_replaced(
    "F_sub_L", "t", L, cal_F, "(8)", "Coal that the logs replace", "廃丸太による石炭代替量"
)
F_oil_L = fuel_replaced(
    "F_oil_L", "kL", L, cal_oil, "(8)", "Oil that the logs replace", "廃丸太による重油代替量"
)
F_sub_R = fuel_replaced(
    "F_sub_R", "t", RESIDUES, cal_F, "(10)", "Coal that the residues replace", "林地残材による石炭代替量"
)
F_oil_R = fuel_replaced(
    "F_oil_R", "kL", RESIDUES, cal_oil, "(10)", "Oil that the residues replace", "林地残材による重油代替量"
)
C_sub_L = Equation(
    "C_sub_L",
    "tCO2",
    when(fuel.is_("oil"), F_oil_L * ef_oil, F_sub_L * ef_F),
    en="Fossil CO2 that burning the logs avoids",
    ja="廃丸太の炭素代替量",
    cite="(7)",
)
C_sub_R = Equation(
    "C_sub_R",
    "tCO2",
    when(fuel.is_("oil"), F_oil_R * ef_oil, F_sub_R * ef_F) - RESIDUES * ef_R,
    en="Fossil CO2 that burning the residues avoids",
    ja="林地残材の炭素代替量",
    cite="(9)",
)


def scenario(letter: str, *, replanted: bool, left: bool, burnt: bool) -> Equation:
    balance: Expr = M_emi_L if replanted else M_emi_L + C_emi_L + C_emi_R
    if left:
        balance -= C_seq_L
    if burnt:
        balance = balance - C_sub_R if left else balance - C_sub_L - C_sub_R
    traits = [
        Text("replanted", "再植林あり") if replanted else Text("not replanted", "再植林なし"),
        Text("logs left", "永久固定") if left else Text("logs taken out", "撤去"),
        *[Text("residues burnt", "残材を燃料利用") if left else Text("burnt", "燃料利用")] * burnt,
    ]
    return Equation(
        f"W_{letter}",
        "tCO2",
        balance,
        en=f"({letter}) {', '.join(trait.en for trait in traits)}",
        ja=f"({letter}) {'・'.join(trait.ja for trait in traits)}",
        cite="§3.3" if letter == "h" else Text("table 3", "表-3"),
    )


SCENARIOS = (
    scenario("a", replanted=False, left=False, burnt=False),
    scenario("b", replanted=False, left=False, burnt=True),
    scenario("c", replanted=False, left=True, burnt=False),
    scenario("d", replanted=False, left=True, burnt=True),
    scenario("e", replanted=True, left=False, burnt=False),
    scenario("f", replanted=True, left=False, burnt=True),
    scenario("g", replanted=True, left=True, burnt=False),
    scenario("h", replanted=True, left=True, burnt=True),
)
MC_even = Equation(
    "MC_even",
    "%",
    (C_seq_L - C_sub_L - C_sub_R) / (L * D_L * CC * METHANE_PER_CARBON * GWP),
    en="Break-even MC: below it, (g) beats (f) with no methane",
    ja="(g)がCH4排出のない(f)より有利となるCH4化率の上限",
    cite="§3.2",
)
