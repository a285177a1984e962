"""The note's printed figures."""

from functools import partial

from sakugen import Published, Text

from .catalogue import table, text
from .equations import I_cement, I_f, I_m, I_mv, I_steel, I_stone, I_stone_fuel, I_stone_power, I_stone_supply

NO_REASON = Text("", "")
derived_factor = partial(Published, kind="factor")


def input_output(
    key: str, printed: str, *inputs: float, ours: str | None = None, in_table: str = "10", by: str = "V_p"
) -> Published:
    """Declare a factor from its sector's intensity, its value of production and the quantity produced."""
    equation, given = I_m if by == "V_p" else I_mv, dict(zip(("I_me", "M_p", by), inputs, strict=True))
    reason = text("reasons.rounded_intensity") if ours else NO_REASON
    return derived_factor(text(key), printed, equation, given, cite=table(in_table), ours=ours, reason=reason)


def cement(key: str, printed: str, *inputs: float) -> Published:
    """Declare a cement's factor from its figures in tables B.1, B.2 and B.3."""
    names = ("O_lime", "O_fossil", "O_waste", "W_cement", "F_coal", "F_coke", "F_oil")
    given = {**dict(zip(names, inputs, strict=True)), "EF_e": 0.47}
    return derived_factor(text(key), printed, I_cement, given, cite=table("B.6"))


def steel(key: str, printed: str, electric: float, ours: str | None = None) -> Published:
    """Declare a steel product's factor from its share of electric-furnace steel in table B.14."""
    given, reason = {"electric": electric}, text("reasons.rounded_shares") if ours else NO_REASON
    return derived_factor(text(key), printed, I_steel, given, cite=table("B.15"), ours=ours, reason=reason)


# Tables B.7 to B.9. B.9's "163,42" kL is B.7's 16,342, and B.8's total leaves out recycled aggregate.
QUARRIES: dict[str, float | str] = {
    "P_stone": "168313 kt",
    "W_stone": "689601 MWh",
    "EF_e": 0.47,
    "V_kerosene": "1320 kL",
    "V_diesel": "202639 kL",
    "V_oil": "16342 kL",
    "I_kerosene": 36.7 * 0.0185 * 44 / 12,
    "I_diesel": 37.7 * 0.0187 * 44 / 12,
    "I_oil": 41.9 * 0.0195 * 44 / 12,
}
STONE, ROUNDED_PARTS = text("published.crushed_stone"), text("reasons.rounded_parts")

PUBLISHED = (
    input_output("published.portland_cement", "776.12", 110.572, 269_806, 38_438_552, in_table="7"),
    input_output("published.slag_cement", "758.92", 110.572, 76_612, 11_162_070, in_table="7"),
    input_output("published.small_bar", "1453.54", 23.06, 509_414, 8_081_706),
    input_output("published.medium_bar", "2034.19", 23.06, 38_135, 432_307),
    input_output("published.slag_cement", "758.81", 110.56, 76_612, 11_162_070, ours="758.84"),
    input_output("published.crushed_stone", "8.02284", 6.52, 215_344, 174_922_000, ours="8.0267"),
    input_output("published.reclaimed_rubber", "423.17", 3.39, 4091, 32_799, ours="422.83"),
    input_output("published.polyvinyl_chloride", "1080.09", 8.8, 176_974, 1_441_330, ours="1080.51"),
    input_output("published.polyethylene", "1635.57", 8.8, 282_627, 1_520_045, ours="1636.21"),
    input_output("published.kraft_paper", "1106.82", 10.88, 34_762, 341_633, ours="1107.07"),
    input_output("published.plywood", "193.38586", 2.42, 220_304, 2_756_000, ours="193.445", by="V_pv"),
    input_output("published.diesel_making", "454.32", 5.9, 3_238_937, 42_068_096, ours="454.26", by="V_pv"),
    input_output("published.heavy_oil_making", "321.29", 5.9, 701_725, 12_887_985, ours="321.24", by="V_pv"),
    derived_factor(text("published.diesel"), "2.585", I_f, {"H_f": 37.7, "C_f": 0.0187}, cite=table("9")),
    derived_factor(text("published.heavy_oil"), "2.710", I_f, {"H_f": 39.1, "C_f": 0.0189}, cite=table("9")),
    cement("published.portland_cement", "850.5", 479.1, 283.6, 64.4, 31.40, 93.24, 12.49, 0.36),
    cement("published.slag_cement_b", "492.8", 271.2, 169.1, 36.4, 23.12, 55.69, 7.38, 0.46),
    cement("published.fly_ash_cement_b", "715.0", 414.2, 226.7, 55.7, 25.74, 79.83, 5.83, 0.32),
    derived_factor(I_stone_fuel.title, "3.423", I_stone_fuel, QUARRIES, cite=table("B.9")),
    derived_factor(I_stone_power.title, "1.926", I_stone_power, QUARRIES, cite=table("B.10")),
    derived_factor(I_stone_supply.title, "0.242", I_stone_supply, QUARRIES, cite="B.2.2"),
    derived_factor(STONE, "5.591", I_stone, QUARRIES, cite=table("B.12"), ours="5.590", reason=ROUNDED_PARTS),
    steel("published.h_section", "1064", 61, ours="1068"),
    steel("published.large_section", "900", 75),
    steel("published.medium_and_small_section", "601", 100, ours="600"),
    steel("published.large_and_medium_bar", "780", 85),
    steel("published.small_bar", "613", 99, ours="612"),
    steel("published.wire_rod", "1308", 41),
    steel("published.sheet_pile", "1464", 28),
    steel("published.plate", "1668", 11),
    steel("published.sheet", "1764", 3),
    steel("published.plated_sheet", "1800", 0),
    steel("published.butt_welded_pipe", "1572", 19),
    steel("published.seamless_pipe", "1572", 19),
    Published(text("published.breakwater"), "90", cite="§5.3", unit="%", reason=text("reasons.charts")),
)
