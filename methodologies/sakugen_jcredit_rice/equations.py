"""The methodology's equations, under their numbers in version 3.3."""

from sakugen import (
    OURS,
    Expr,
    Text,
    add_years,
    constant,
    first,
    given,
    look_up,
    maximum,
    minimum,
    round_to,
    total,
    total_by,
    when,
)

from . import logs
from .catalogue import declare, text
from .logs import CONDITION, MONITORING, area, baseline_1, baseline_2, baseline_3, whose
from .parameters import GWP, R

DAY, PERIOD = constant(1, "day"), text("cites.period")

# Each field's time, and how often it is recorded.
eight_years = add_years(logs.joined, 8) - DAY
ends = first(minimum(eight_years, logs.left), eight_years, logs.left)
last_day = declare.equation("earns_until", "date", ends, cite=PERIOD)
n_lot = declare.equation("n_lot", "", total_by(given(logs.lot), key=logs.lot, on=logs.lot), cite=OURS)
season_rows = first(total_by(given(whose), key=whose, on=logs.field), 0)
n_seasons = declare.equation("n_seasons", "", season_rows, cite=OURS)

# The days of drainage. Both end days count.
usual_days = first((baseline_1 + baseline_2 + baseline_3) / 3, (baseline_1 + baseline_2) / 2)
D_0 = declare.equation("D_0", "day", round_to(usual_days, 1, "up"), cite=CONDITION)
D_BL = declare.equation("D_BL", "day", look_up(D_0, by=whose), cite=CONDITION)
last_dry_day = minimum(logs.drained_until, logs.heading - DAY)
D_PJ = declare.equation("D_PJ", "day", last_dry_day - logs.drained_from + DAY, cite=CONDITION)

# The factor of a season.
w = declare.equation("w", "%", logs.straw, cite="(5)")
x = declare.equation("x", "t/10a", logs.compost, cite="(6)")
s_w = declare.equation("s_w", "", minimum(w / 0.9, 1), cite="(5)")
s_x = declare.equation("s_x", "", minimum(x / constant(1, "t/10a"), 1), cite="(6)")


def mixed(nothing: Expr, straw: Expr, compost: Expr) -> Expr:
    """Return equation 7: a class's factor for the season's straw and compost."""
    return minimum(nothing + (straw - nothing) * s_w + (compost - nothing) * s_x, maximum(straw, compost))


def of_class(name: str, column: Expr, drainage: str, title: Text) -> Expr:
    """Declare one of the inventory's factors for a drainage class, in each season's year and region."""
    in_region = look_up(column, by={logs.factor_region: logs.region, logs.factor_class: drainage})
    titled = declare.from_template("of_class", factor=title, drainage=logs.CLASSES[drainage])
    return titled.equation(f"{name}_{drainage}", "kgC/ha", look_up(in_region, by=whose), cite=MONITORING)


COLUMNS = {"E0": logs.with_nothing, "Es": logs.with_straw, "Ec": logs.with_compost}
TABLE = {
    k: [of_class(name, column, k, column.title) for name, column in COLUMNS.items()] for k in logs.CLASSES
}
EF_poor, EF_one_day, EF_four_hour = (
    declare.equation(f"EF_{k}", "kgC/ha", mixed(*row), cite="(7)") for k, row in TABLE.items()
)

# The class. A fall of 0 is taken for "not measured", or it would give the highest factor.
d = declare.equation("d", "mm/day", 1.22 * first(logs.water_fall, 0), cite=MONITORING)
measured = when(d < constant(7.5, "mm/day"), 1, when(d < constant(12.5, "mm/day"), 2, 3))
lowest = when(EF_four_hour <= minimum(EF_poor, EF_one_day), 3, when(EF_one_day <= EF_poor, 2, 1))
j_measured = declare.equation("j_measured", "", look_up(when(d > 0, measured, 0), by=whose), cite=MONITORING)
j = declare.equation("j", "", when(j_measured > 0, j_measured, lowest), cite=MONITORING)
E0, Es, Ec = (
    declare.equation(name, "kgC/ha", when(j <= 1, poor, when(j <= 2, one_day, four_hour)), cite=MONITORING)
    for name, poor, one_day, four_hour in zip(COLUMNS, *TABLE.values(), strict=True)
)
EF_0 = declare.equation("EF_0", "kgC/ha", mixed(E0, Es, Ec), cite="(5)–(7)")
EF_1 = declare.equation("EF_1", "kgC/ha", EF_0 * (1 - R), cite="(8)")

# The programme's emissions. The factors are of methane's carbon.
CH4_PER_CARBON = constant(16, "tCH4") / constant(12, "tC")
A = declare.equation("A", "ha", area, cite=MONITORING)
A_total = declare.equation("A_total", "ha", total(A), cite=MONITORING, monitoring=logs.seasons.monitoring)
C_BL = declare.equation("C_BL", "tC", total(A * EF_0), cite="(1)–(4)")
C_PJ = declare.equation("C_PJ", "tC", total(A * EF_1), cite="(1)–(4)")
EM_BL = declare.equation("EM_BL", "tCO2", C_BL * CH4_PER_CARBON * GWP, cite="(1)–(4)")
EM_PJ = declare.equation("EM_PJ", "tCO2", C_PJ * CH4_PER_CARBON * GWP, cite="(1)–(4)")
