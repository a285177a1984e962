"""Reference, project and leakage emissions (§7 to §9)."""

from sakugen import OURS, Equation, constant, factor, first, maximum, mean, total, total_by

from . import logs
from .monitoring import CERTIFIED, IPCC, PRODUCED, SAMPLED, SHIPPED
from .parameters import CC, CE, PCV, RCV, REC, TR, EF_c, EF_e, EF_f, EF_f_kiln

CO2_PER_CARBON = constant(44, "tCO2") / constant(12, "t")
CO2_PER_CARBONATE = constant(44, "tCO2") / constant(100, "t")

# §11: what the logs give
P = Equation("P", "t", total(logs.quantity), en="MKP shipped", ja="MKP出荷量", cite="§11", monitoring=SHIPPED)
made = total(logs.output)
PFC = Equation(
    "PFC",
    "kL/t",
    total(logs.fuel) / made,
    en="Fuel for a tonne of MKP",
    ja="MKP 1 tあたりの燃料使用量",
    cite="§11 (2)",
    rate=True,
    monitoring=PRODUCED,
)
PEC = Equation(
    "PEC",
    "kWh/t",
    total(logs.electricity) / made,
    en="Electricity for a tonne of MKP",
    ja="MKP 1 tあたりの電力使用量",
    cite="§11 (2)",
    rate=True,
    monitoring=PRODUCED,
)
PWC_cw = Equation(
    "PWC_cw",
    "t/t",
    total(logs.coal_waste) / made,
    en="Coal waste for a tonne of MKP",
    ja="MKP 1 tあたりのボタ投入量",
    cite="§11 (2)",
    rate=True,
    monitoring=PRODUCED,
)
PWC_cc = Equation(
    "PWC_cc",
    "t/t",
    total(logs.carbonate) / made,
    en="Carbonate for a tonne of MKP",
    ja="MKP 1 tあたりの炭酸カルシウム投入量",
    cite="§11 (2)",
    rate=True,
    monitoring=PRODUCED,
)
EW_cw = Equation(
    "EW_cw",
    "tCO2/t",
    mean(logs.carbon, weight=logs.lot_mass) * CO2_PER_CARBON,
    en="CO2 from a tonne of coal waste",
    ja="ボタのガス化炭素量（CO2換算）",
    cite="§11 (2)",
    rate=True,
    monitoring=SAMPLED,
)
EW_cc = Equation(
    "EW_cc",
    "tCO2/t",
    mean(logs.purity, weight=logs.receipt_mass) * CO2_PER_CARBONATE,
    en="CO2 from a tonne of carbonate",
    ja="炭酸カルシウムのガス化炭素量（CO2換算）",
    cite="§11 (2)",
    rate=True,
    monitoring=CERTIFIED,
)

# §7: reference emissions, by method 1 where the project gives CE and by method 2 otherwise
C = Equation("C", "t", P, en="Cement replaced", ja="セメント代替量", cite="§7")
RE_f = Equation(
    "RE_f",
    "tCO2",
    RCV * EF_f_kiln * CC * C,
    en="Reference emissions from fuel",
    ja="リファレンス排出量（燃料の燃焼）",
    cite="§7",
)
RE_e = Equation(
    "RE_e",
    "tCO2",
    REC * EF_e * C,
    en="Reference emissions from electricity",
    ja="リファレンス排出量（電力の消費）",
    cite="§7",
)
RE_c = Equation(
    "RE_c",
    "tCO2",
    EF_c * CC * C,
    en="Reference emissions from calcination",
    ja="リファレンス排出量（脱炭酸）",
    cite="§7",
)
RE = Equation(
    "RE",
    "tCO2",
    first(CE * (1 - TR) * C, RE_f + RE_e + RE_c),
    en="Reference emissions",
    ja="リファレンス排出量",
    cite="§7",
)

# §8: project emissions
PE_f = Equation(
    "PE_f",
    "tCO2",
    PFC * PCV * EF_f * P,
    en="Project emissions from fuel",
    ja="プロジェクト排出量（燃料の燃焼）",
    cite="§8",
)
PE_e = Equation(
    "PE_e",
    "tCO2",
    PEC * EF_e * P,
    en="Project emissions from electricity",
    ja="プロジェクト排出量（電力の消費）",
    cite="§8",
)
PE_c = Equation(
    "PE_c",
    "tCO2",
    (PWC_cw * EW_cw + PWC_cc * EW_cc) * P,
    en="Project emissions from calcination",
    ja="プロジェクト排出量（脱炭酸）",
    cite="§8",
)
PE = Equation("PE", "tCO2", PE_f + PE_e + PE_c, en="Project emissions", ja="プロジェクト排出量", cite="§8")

# §9: leakage from transport
TEF = Equation(
    "TEF",
    "tCO2/(t*km)",
    factor(logs.mode, "tCO2/(t*km)", recheck=True),
    en="Factor of the mode of transport",
    ja="輸送方法の排出原単位",
    cite="§9",
    monitoring=IPCC,
)
leg = logs.distance * TEF
RT = Equation(
    "RT",
    "tCO2/t",
    total_by(leg, key=logs.leg_to, on=logs.shipped_to, where=logs.cargo.is_("cement")),
    en="Carrying a tonne of cement to the destination",
    ja="セメントの輸送原単位",
    cite="§9",
)
PT = Equation(
    "PT",
    "tCO2/t",
    total_by(leg, key=logs.leg_to, on=logs.shipped_to, where=logs.cargo.is_("mkp")),
    en="Carrying a tonne of MKP to the destination",
    ja="MKPの輸送原単位",
    cite="§9",
)
# The publication has one destination. With several, a saving at one does not offset another.
XT = Equation(
    "XT",
    "tCO2/t",
    mean(maximum(0, PT - RT), weight=logs.quantity),
    en="Extra transport of a tonne shipped, floored at each destination",
    ja="出荷1 tあたりの輸送排出の増分（出荷先ごとに下限0）",
    cite=OURS,
)
LE_t = Equation(
    "LE_t", "tCO2", XT * P, en="Leakage from transport", ja="輸送によるリーケージ排出量", cite="§9"
)
