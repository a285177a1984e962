"""The note's printed figures."""

from sakugen import Published, Text

from .derivations import (
    TABLE_9,
    I_cement,
    I_f,
    I_m,
    I_mv,
    I_steel,
    I_stone,
    I_stone_fuel,
    I_stone_power,
    I_stone_supply,
)


def table(number: str) -> Text:
    return Text(f"table {number}", f"表-{number}")


def input_output(
    en: str,
    ja: str,
    printed: str,
    *inputs: float,
    ours: str | None = None,
    where: str = "10",
    by: str = "V_p",
) -> Published:
    """The intensity, the value of production and its quantity."""
    rounded = Text("The intensity is printed rounded.", "内包型原単位が丸められているためです。")
    return Published(
        Text(en, ja),
        printed,
        I_m if by == "V_p" else I_mv,
        dict(zip(("I_me", "M_p", by), inputs, strict=True)),
        cite=table(where),
        standing="differs" if ours else "reproduced",
        ours=ours,
        reason=rounded if ours else Text("", ""),
    )


def cement(en: str, ja: str, printed: str, *inputs: float) -> Published:
    """Tables B.1, B.2 and B.3."""
    names = ("O_lime", "O_fossil", "O_waste", "W_cement", "F_coal", "F_coke", "F_oil")
    given = {**dict(zip(names, inputs, strict=True)), "EF_e": 0.47}
    return Published(Text(en, ja), printed, I_cement, given, cite=table("B.6"))


def steel(en: str, ja: str, printed: str, electric: float, ours: str | None = None) -> Published:
    rounded = Text("Table B.14 prints the shares rounded.", "表-B.14の割合が丸められているためです。")
    return Published(
        Text(en, ja),
        printed,
        I_steel,
        {"electric": electric},
        cite=table("B.15"),
        standing="differs" if ours else "reproduced",
        ours=ours,
        reason=rounded if ours else Text("", ""),
    )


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

PUBLISHED = (
    input_output(
        "Portland cement", "ポルトランドセメント", "776.12", 110.572, 269_806, 38_438_552, where="7"
    ),
    input_output("Slag cement", "高炉セメント", "758.92", 110.572, 76_612, 11_162_070, where="7"),
    input_output("Small bar", "小形棒鋼", "1453.54", 23.06, 509_414, 8_081_706),
    input_output("Medium bar", "中形棒鋼", "2034.19", 23.06, 38_135, 432_307),
    input_output("Slag cement", "高炉セメント", "758.81", 110.56, 76_612, 11_162_070, ours="758.84"),
    input_output("Crushed stone", "砕石", "8.02284", 6.52, 215_344, 174_922_000, ours="8.0267"),
    input_output("Reclaimed rubber", "再生ゴム", "423.17", 3.39, 4091, 32_799, ours="422.83"),
    input_output("Polyvinyl chloride", "塩化ビニル樹脂", "1080.09", 8.8, 176_974, 1_441_330, ours="1080.51"),
    input_output("Polyethylene", "ポリエチレン", "1635.57", 8.8, 282_627, 1_520_045, ours="1636.21"),
    input_output("Kraft paper", "クラフト紙", "1106.82", 10.88, 34_762, 341_633, ours="1107.07"),
    input_output("Plywood", "普通合板", "193.38586", 2.42, 220_304, 2_756_000, ours="193.445", by="V_pv"),
    input_output(
        "Making of diesel", "軽油の生産", "454.32", 5.9, 3_238_937, 42_068_096, ours="454.26", by="V_pv"
    ),
    input_output(
        "Making of heavy oil A", "A重油の生産", "321.29", 5.9, 701_725, 12_887_985, ours="321.24", by="V_pv"
    ),
    Published(Text("Diesel", "軽油"), "2.585", I_f, {"H_f": 37.7, "C_f": 0.0187}, cite=TABLE_9),
    Published(Text("Heavy oil A", "A重油"), "2.710", I_f, {"H_f": 39.1, "C_f": 0.0189}, cite=TABLE_9),
    cement("Portland cement", "ポルトランドセメント", "850.5", 479.1, 283.6, 64.4, 31.40, 93.24, 12.49, 0.36),
    cement("Slag cement B", "高炉セメントB種", "492.8", 271.2, 169.1, 36.4, 23.12, 55.69, 7.38, 0.46),
    cement(
        "Fly ash cement B", "フライアッシュセメントB種", "715.0", 414.2, 226.7, 55.7, 25.74, 79.83, 5.83, 0.32
    ),
    Published(I_stone_fuel.title, "3.423", I_stone_fuel, QUARRIES, cite=table("B.9")),
    Published(I_stone_power.title, "1.926", I_stone_power, QUARRIES, cite=table("B.10")),
    Published(I_stone_supply.title, "0.242", I_stone_supply, QUARRIES, cite="B.2.2"),
    Published(
        Text("Crushed stone", "砕石"),
        "5.591",
        I_stone,
        QUARRIES,
        cite=table("B.12"),
        standing="differs",
        ours="5.590",
        reason=Text(
            "The note adds its three parts after rounding them.", "丸めた3項目を合計しているためです。"
        ),
    ),
    steel("H-section", "H形鋼", "1064", 61, ours="1068"),
    steel("Large section", "大形形鋼", "900", 75),
    steel("Medium and small section", "中小形形鋼", "601", 100, ours="600"),
    steel("Large and medium bar", "大中形棒鋼", "780", 85),
    steel("Small bar", "小形棒鋼", "613", 99, ours="612"),
    steel("Wire rod", "線材", "1308", 41),
    steel("Sheet pile", "鋼矢板", "1464", 28),
    steel("Plate", "厚中板", "1668", 11),
    steel("Sheet", "薄板", "1764", 3),
    steel("Plated sheet", "めっき鋼板", "1800", 0),
    steel("Butt-welded pipe", "鍛接鋼管", "1572", 19),
    steel("Seamless pipe", "継目無鋼管", "1572", 19),
    Published(
        Text("The breakwater: materials' share of its emissions", "消波ブロック被覆堤：材料由来の割合"),
        "90",
        cite="§5.3",
        unit="%",
        standing="not_reproducible",
        reason=Text(
            "Its totals are only in charts, and its machine hours and block volumes are not printed.",
            "合計は図にしかなく、機械の稼働時間やブロックの体積も記載されていません。",
        ),
    ),
)
