"""The mix's factor (§4) and the job's emissions (§5)."""

from sakugen import (
    OURS,
    Equation,
    Monitoring,
    Parameter,
    Setting,
    Statistic,
    Text,
    first,
    maximum,
    mean,
    total,
    when,
    works_inventory,
)

from . import logs
from .laboratory import C_sc, tested_mass

# §5 hands the rest of the job to the port works guidelines, which count the making of fuel.
INVENTORY = ("materials", "energy", "engines", "motors", "activities", "haulage")
job = works_inventory(dict.fromkeys(INVENTORY, "§5"), fuel_making=True).job(
    "m3", Text("Calcia soil placed", "カルシア改質土の打設量"), done=(logs.placements, logs.volume)
)


def from_maker(en: str, ja: str) -> Monitoring:
    return Monitoring(kind="coefficient", method=Text(en, ja), frequency=Text("In the plan", "計画時"))


I_d = Parameter(
    "I_d", "kgCO2/t", en="Factor of dredged soil", ja="浚渫土の排出原単位", cite="§4", default=0, fixed=True
)
I_s = Parameter(
    "I_s",
    "kgCO2/t",
    en="Factor of steel slag",
    ja="カルシア改質材の排出原単位",
    cite=Text("table 4.1", "表4.1"),
    default=2.96,
    usual=(0.5, 50),
    monitoring=from_maker(
        "The maker's value, or else table 4.1's newest, which is also its highest",
        "製造者の値。なければ表4.1の最新値（最大値と同じ）",
    ),
)
I_g = Parameter(
    "I_g",
    "kgCO2/t",
    en="Factor of ground blast-furnace slag",
    ja="強度増進材（高炉スラグ微粉末）の排出原単位",
    cite=Text("table 4.1", "表4.1"),
    default=40.21,
    usual=(5, 200),
    monitoring=from_maker(
        "The maker's value, or else table 4.1's newest; its highest is the factor ground_slag_6000",
        "製造者の値。なければ表4.1の最新値（最大値は係数 ground_slag_6000）",
    ),
)
treated = Setting(
    "treated",
    en="Whether the slag was carbonated on purpose",
    ja="改質材の炭酸化処理の有無",
    cite="§2.1",
    choices=logs.YES_OR_NO,
    default="no",
)
# The guideline folds the treatment into I_s. Apart, it cannot be forgotten.
I_t = Parameter(
    "I_t",
    "kgCO2/t",
    en="Emissions of carbonating a tonne of slag, if it is treated",
    ja="炭酸化処理を行う場合の処理の排出原単位",
    cite="§2.1, §4",
    monitoring=from_maker(
        "From the energy that the treatment uses. Required if the slag is treated, and otherwise 0",
        "炭酸化処理のエネルギー使用量から求める。処理した改質材では必須、それ以外は0",
    ),
)
I_treatment = Equation(
    "I_treatment",
    "kgCO2/t",
    when(treated.is_("yes"), I_t, first(I_t, 0)),
    en="The treatment, as counted",
    ja="計上する炭酸化処理の排出原単位",
    cite="§4",
)

V = Equation("V", "m3", total(logs.volume), en="Volume placed", ja="打設量", cite="§4")
M_d = Equation(
    "M_d",
    "t/m3",
    total(logs.soil) / V,
    en="Dredged soil in a cubic metre",
    ja="1 m3あたりの浚渫土量",
    cite="§4",
)
M_s = Equation(
    "M_s", "t/m3", total(logs.slag) / V, en="Slag in a cubic metre", ja="1 m3あたりの改質材量", cite="§4"
)
M_g = Equation(
    "M_g",
    "t/m3",
    total(logs.ground_slag) / V,
    en="Ground slag in a cubic metre",
    ja="1 m3あたりの強度増進材量",
    cite="§4",
)

tested = Equation(
    "tested",
    "%",
    total(tested_mass) / maximum(total(logs.slag), total(logs.lot_mass)),  # a sound lot covers no voided one
    en="The share of the year's slag that was tested",
    ja="当年度の改質材のうち試験済みの割合",
    cite=OURS,
    calc_default=100,
)
C_site = Equation(
    "C_site",
    "kgCO2/t",
    mean(C_sc, weight=tested_mass) * tested,
    en="C_sc of the slag placed, by mass; untested slag has none",
    ja="打設した改質材のC_sc（質量加重平均、未測定分は0）",
    cite=Text("appendix c", "付録c"),
    monitoring=logs.TESTED,
)
I_cal = Equation(
    "I_cal",
    "kgCO2/m3",
    I_d * M_d + (I_s + I_treatment - C_site) * M_s + I_g * M_g,
    en="Factor of the calcia soil",
    ja="カルシア改質土の排出原単位",
    cite="(4.1)",
)

PE_cal = Equation(
    "PE_cal", "tCO2", I_cal * V, en="Emissions of the calcia soil", ja="カルシア改質土の排出量", cite="§5"
)
uptake = Equation(
    "uptake",
    "tCO2",
    C_site * total(logs.slag),
    en="CO2 in the slag placed",
    ja="打設した改質材のCO2吸収量",
    cite="§4",
)
stored = Equation(
    "stored", "tCO2", uptake * job.within(logs.slag), en="Carbon stored", ja="炭素貯留量", cite=OURS
)
uptake_beyond = Equation(
    "uptake_beyond",
    "tCO2",
    uptake - stored,
    en="Uptake beyond the design quantity, which does not count",
    ja="設計数量を超え、計上しない吸収量",
    cite=OURS,
)
E_mix = Equation(
    "E_mix",
    "tCO2",
    I_d * total(logs.soil) + (I_s + I_treatment) * total(logs.slag) + I_g * total(logs.ground_slag),
    en="Making the mix's materials",
    ja="改質土の原材料の製造による排出量",
    cite="(4.1)",
)
E_early = Equation(
    "E_early",
    "tCO2",
    job.in_first_year(E_mix),
    en="Making the materials that were placed before the start",
    ja="開始日前に打設した原材料の製造による排出量",
    cite=OURS,
)
PE = Equation(
    "PE",
    "tCO2",
    PE_cal + job.emissions + uptake_beyond + E_early,
    en="Project emissions",
    ja="プロジェクト排出量",
    cite="§5",
)

E_n = Equation(
    "E_n", "tCO2", job.reference, en="Emissions with the usual fill", ja="従来材料の場合の排出量", cite="§5"
)
E_c = Equation("E_c", "tCO2", PE, en="Emissions with calcia soil", ja="改質土の場合の排出量", cite="§5")
RA = Equation(
    "RA", "tCO2", E_n - E_c, en="Reduction, before leakage", ja="削減量（リーケージ控除前）", cite="(5.1)"
)
RR = Equation("RR", "%", RA / E_n, en="Reduction rate", ja="削減率", cite="(5.2)")
avoided = Equation("avoided", "tCO2", RA - stored, en="Emissions avoided", ja="排出回避量", cite=OURS)

APPENDIX_A = Text("appendix a.2", "付録a.2")
I_stone = Statistic(
    "I_stone", "kgCO2/t", en="Factor of crushed stone", ja="砕石の排出原単位", cite=APPENDIX_A
)
rho_stone = Statistic("rho_stone", "t/m3", en="Density of the stone", ja="砕石の密度", cite=APPENDIX_A)
voids = Statistic("voids", "%", en="Voids in a fill of it", ja="堆積時の空隙率", cite=APPENDIX_A)
I_fill = Equation(
    "I_fill",
    "kgCO2/m3",
    I_stone * rho_stone * (1 - voids),
    en="Factor of a fill of crushed stone",
    ja="裏埋材としての砕石の排出原単位",
    cite=APPENDIX_A,
)
