"""The paper's figures. It prints no material factor and no wood constant, so none can be reproduced."""

from collections.abc import Mapping

from sakugen import Equation, Published, Text

from .crediting import job, times_reference
from .wood import MC_even

UNUSED = ("engines", "motors", "activities")
# The paper has only materials and diesel. Diesel is that of PARI Technical Note 1399, tables 9 and 10.
DIESEL: dict[str, float] = {
    "I_energy": 2.585,
    "I_energy_production": 0.454,
    **{f"E_{log}{part}": 0 for log in UNUSED for part in ("", "_production")},
    "E_haulage": 0,
    "E_stated": 0,
}
# Sugi, from the factors that are for examples only. BEF and ef_R are assumed.
WOOD = {"L": 586, "D": 0.314, "CC": 0.5, "cal_L": 19.2, "BEF": 1.23, "ef_R": 0.01, "GWP": 21}
COAL: dict[str, float | str] = {**WOOD, "cal_F": 26.1, "ef_F": 2.33}
OIL: dict[str, float | str] = {**WOOD, "fuel": "oil", "cal_oil": 38.9, "ef_oil": 2.75}

FUEL_ALONE = Text(
    "No material factor is printed, and the library has none. Ours is the diesel alone.",
    "材料の原単位が記載されておらず、係数ライブラリにもありません。計算値は軽油のみです。",
)
OUR_CEMENT = Text(
    "No factor is printed. Ours takes slag cement at 492.8 kgCO2/t and diesel at 2.585 + 0.454 kgCO2/L.",
    "原単位が記載されていません。計算値は高炉セメント 492.8 kgCO2/t、軽油 2.585 + 0.454 kgCO2/L によります。",
)
OUR_WOOD = Text(
    "No wood constant is printed. Ours is for sugi, with BEF 1.23 and ef_R 0.01 tCO2/m3 assumed.",
    "木材の定数が記載されていません。計算値はスギの値で、BEF 1.23 と ef_R 0.01 tCO2/m3 は仮定です。",
)
NEVER = Text("Below 0 means never.", "負の値は、永久固定が有利にならないことを表します。")


def unprinted(
    title: Text, printed: str, equation: Equation, given: Mapping[str, float | str], ours: str, reason: Text
) -> Published:
    cite = "§3.1" if equation is job.emissions else equation.cite
    return Published(
        title, printed, equation, given, cite=cite, standing="not_reproducible", ours=ours, reason=reason
    )


def method(title: Text, printed: str, diesel: float, ours: str, cement: float = 0) -> Published:
    given = {**DIESEL, "energy.quantity": diesel, "materials.quantity": cement, "I_materials": 492.8}
    return unprinted(title, printed, job.emissions, given, ours, OUR_CEMENT if cement else FUEL_ALONE)


PUBLISHED = (
    method(Text("Sand compaction piles", "SCP工法"), "34", 6083, ours="18.5"),
    method(Text("Deep mixing", "CDM工法"), "234", 19_590, ours="240.9", cement=368),
    method(Text("Log piling", "LP工法"), "33", 5865, ours="17.8"),
    unprinted(Text("Against coal", "石炭代替との比較"), "1.3", MC_even, COAL, "-1.9", OUR_WOOD + NEVER),
    unprinted(Text("Against heavy oil", "重油代替との比較"), "4", MC_even, OIL, "1.2", OUR_WOOD),
    unprinted(
        Text("Scenario (h) with coal and no methane, against SCP", "シナリオ(h)・石炭・CH4なし（SCP工法比）"),
        "11",
        times_reference,
        {**COAL, "MC": 0, "RE": 34, "E_inventory": 33},
        "12.0",
        OUR_WOOD,
    ),
)
