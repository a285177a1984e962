"""The figures of appendix a: slag n is untreated, and slag c carbonated."""

from sakugen import Published, Text

from .equations import APPENDIX_A, RA, RR, I_cal, I_fill
from .laboratory import C_s, C_sc

TABLE_A1, A3, A4 = (
    Text("table a.1", "表a.1"),
    Text("appendix a.3", "付録a.3"),
    Text("appendix a.4", "付録a.4"),
)
MIX_N = {"M_s": 0.943, "M_d": 0.849, "M_g": 0}
MIX_C = {"M_s": 0.865, "M_d": 0.728, "M_g": 0.289}
ROUNDED_IC = Text(
    "IC is printed to two places, and the printed value lies within that rounding.",
    "ICが小数2桁に丸められているためで、記載値はその丸めの範囲内です。",
)


def slag(name: str, en: str = "", ja: str = "") -> Text:
    return Text(f"Slag {name}{en}", f"改質材{name}{ja}")


def not_printed(title: Text, printed: str) -> Published:
    reason = Text(
        "It is read from a chart, and neither its machine hours nor most of its factors are printed.",
        "図による値で、機械の稼働時間や大半の原単位が記載されていません。",
    )
    return Published(title, printed, cite=A3, unit="tCO2/m", standing="not_reproducible", reason=reason)


FROM_IC = (", from the printed IC", "（記載のICから）")
PUBLISHED = (
    Published(
        slag("n"), "9.7", C_s, {"IC": 0.27}, cite=TABLE_A1, standing="differs", ours="9.9", reason=ROUNDED_IC
    ),
    Published(
        slag("c"), "55.1", C_s, {"IC": 1.5}, cite=TABLE_A1, standing="differs", ours="55.0", reason=ROUNDED_IC
    ),
    Published(slag("n"), "9.4", C_sc, {"C_s": 9.7, "A_w": 3.16}, cite=TABLE_A1),
    Published(
        slag("c"),
        "51.6",
        C_sc,
        {"C_s": 55.1, "A_w": 6.65},
        cite=TABLE_A1,
        standing="differs",
        ours="51.66",
        reason=Text("C_s is printed rounded; 55.05 gives 51.62.", "C_sの丸めによります（55.05なら51.62）。"),
    ),
    Published(slag("n"), "-6.1", I_cal, {"C_sc": 9.4, **MIX_N}, cite=APPENDIX_A),
    Published(slag("c"), "-30.5", I_cal, {"C_sc": 51.6, **MIX_C}, cite=APPENDIX_A),
    Published(
        slag("n", *FROM_IC),
        "-6.1",
        I_cal,
        {"IC": 0.27, "A_w": 3.16, **MIX_N},
        cite=APPENDIX_A,
        standing="differs",
        ours="-6.258",
        reason=ROUNDED_IC,
    ),
    Published(
        slag("c", *FROM_IC),
        "-30.5",
        I_cal,
        {"IC": 1.5, "A_w": 6.65, **MIX_C},
        cite=APPENDIX_A,
        standing="differs",
        ours="-30.427",
        reason=ROUNDED_IC,
    ),
    Published(
        Text("Crushed stone of 26 kN/m3", "砕石（26 kN/m3）"),
        "12.8",
        I_fill,
        {"I_stone": 8.02, "rho_stone": 26 / 9.80665, "voids": 40},
        cite=APPENDIX_A,
    ),
    not_printed(Text("E_n, crushed stone", "E_n（砕石）"), "59.2"),
    not_printed(Text("E_c, slag n", "E_c（改質材n）"), "53.7"),
    not_printed(Text("E_c, slag c", "E_c（改質材c）"), "34.5"),
    Published(slag("n"), "5.5", RA, {"E_n": 59.2, "E_c": 53.7}, cite=A4),
    Published(slag("n"), "9.3", RR, {"E_n": 59.2, "E_c": 53.7}, cite=A4),
    Published(slag("c"), "24.7", RA, {"E_n": 59.2, "E_c": 34.5}, cite=A4),
    Published(slag("c"), "41.7", RR, {"E_n": 59.2, "E_c": 34.5}, cite=A4),
    Published(
        slag("c", ", in the prose", "（本文）"),
        "24.6",
        RA,
        {"E_n": 59.2, "E_c": 34.5},
        cite=A4,
        standing="differs",
        ours="24.7",
        reason=Text("The equation below that sentence prints 24.7.", "直後の式では24.7と記載されています。"),
    ),
)
