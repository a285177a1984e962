"""The figures of appendix a. Slag n is untreated, and slag c is carbonated."""

from typing import Final

from sakugen import Published

from .catalogue import appendix, table, text
from .equations import RA, RR, C_s, C_sc, I_cal, I_fill

A1, A2, A3, A4 = table("a.1"), appendix("a.2"), appendix("a.3"), appendix("a.4")
N, C = text("published.slag_n"), text("published.slag_c")
N_FROM_IC, C_FROM_IC = text("published.slag_n_from_IC"), text("published.slag_c_from_IC")
ROUNDED_IC, ROUNDED_C_S = text("reasons.rounded_IC"), text("reasons.rounded_C_s")
CHART, MISPRINT = text("reasons.chart"), text("reasons.misprint")

TEST_N, MIX_N = {"IC": 0.27, "A_w": 3.16}, {"M_s": 0.943, "M_d": 0.849, "M_g": 0}
TEST_C, MIX_C = {"IC": 1.5, "A_w": 6.65}, {"M_s": 0.865, "M_d": 0.728, "M_g": 0.289}
STONE = {"I_stone": 8.02, "rho_stone": 26 / 9.80665, "voids": 40}
JOB_N, JOB_C = {"E_n": 59.2, "E_c": 53.7}, {"E_n": 59.2, "E_c": 34.5}
ONE_STEP: Final = "arithmetic"  # a difference or a ratio of two printed totals

PUBLISHED = (
    Published(N, "9.7", C_s, {"IC": 0.27}, cite=A1, ours="9.9", reason=ROUNDED_IC),
    Published(C, "55.1", C_s, {"IC": 1.5}, cite=A1, ours="55.0", reason=ROUNDED_IC),
    Published(N, "9.4", C_sc, {"C_s": 9.7, "A_w": 3.16}, cite=A1),
    Published(C, "51.6", C_sc, {"C_s": 55.1, "A_w": 6.65}, cite=A1, ours="51.66", reason=ROUNDED_C_S),
    Published(N, "-6.1", I_cal, {"C_sc": 9.4, **MIX_N}, cite=A2),
    Published(C, "-30.5", I_cal, {"C_sc": 51.6, **MIX_C}, cite=A2),
    Published(N_FROM_IC, "-6.1", I_cal, TEST_N | MIX_N, cite=A2, ours="-6.258", reason=ROUNDED_IC),
    Published(C_FROM_IC, "-30.5", I_cal, TEST_C | MIX_C, cite=A2, ours="-30.427", reason=ROUNDED_IC),
    Published(text("published.stone"), "12.8", I_fill, STONE, cite=A2, kind="factor"),
    Published(text("published.E_n"), "59.2", cite=A3, unit="tCO2/m", reason=CHART),
    Published(text("published.E_c_slag_n"), "53.7", cite=A3, unit="tCO2/m", reason=CHART),
    Published(text("published.E_c_slag_c"), "34.5", cite=A3, unit="tCO2/m", reason=CHART),
    Published(N, "5.5", RA, JOB_N, cite=A4, kind=ONE_STEP),
    Published(N, "9.3", RR, JOB_N, cite=A4, kind=ONE_STEP),
    Published(C, "24.7", RA, JOB_C, cite=A4, kind=ONE_STEP),
    Published(C, "41.7", RR, JOB_C, cite=A4, kind=ONE_STEP),
    Published(
        text("published.slag_c_in_prose"),
        "24.6",
        RA,
        JOB_C,
        cite=A4,
        kind=ONE_STEP,
        ours="24.7",
        reason=MISPRINT,
    ),
)
