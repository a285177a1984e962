"""TOOL04, version 06.0.1: the methane that waste would have given off at a disposal site.

This is application B, by the yearly model. The tool's sum over all earlier years is written as a stock of
carbon for each type of waste, which shrinks by exp(-k) a year.
"""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from operator import add

from sakugen import (
    FIRST_DAY,
    OURS,
    PLANNING,
    YEAR_END,
    YEAR_SHARE,
    Check,
    Equation,
    Expr,
    Text,
    add_years,
    constant,
    count,
    exp,
    first,
    given,
    maximum,
    minimum,
    previous,
    table,
    total,
    total_by,
    when,
)

from .catalogue import declare, text
from .gases import CO2_PER_CH4

VERSION = "TOOL04 v06.0.1"
TABLE_3, TABLE_4, TABLE_5 = (text("cites.table", document=VERSION, number=number) for number in (3, 4, 5))
WASTE_TYPES = declare.choices("waste_type")

# The waste's composition. The rows of one date are a sample, and so are all of a plan's undated rows.
composition = declare.log("composition", cite=f"{VERSION} (7)", monitoring=declare.monitoring("composition"))
waste_type = composition.text("waste_type", choices=WASTE_TYPES)
share = composition.column("share", "%", share_by=waste_type)

_day = composition.time
_rows = first(total_by(given(share), key=_day, on=_day), count(given(_day) < 1))
n_rows = declare.equation("n_rows", "", _rows, cite=OURS)
z = declare.equation("z", "", total(1 / n_rows), cite=f"{VERSION} (7)")


def _mean_share(name: str) -> Equation:
    """Return a type's mean share of the year's samples. With no sample it is 0."""
    mean = total(share * waste_type.is_(name)) / maximum(1, z)
    worded = declare.from_template("p", type=WASTE_TYPES[name])
    return worded.equation(f"p_{name}", "", mean, cite=f"{VERSION} (7)", rate=True)


SHARES = {name: _mean_share(name) for name in WASTE_TYPES}
_unnamed = maximum(0, 1 - reduce(add, SHARES.values()))
p_rest = declare.equation("p_rest", "%", _unnamed, cite=OURS)

# The site. A value that earns more than the tool's own is outside `usual`, and so a warning.
climate = declare.setting("climate", cite=TABLE_5, choices=declare.choices("climate"))
disposal_site = declare.setting("disposal_site", cite=VERSION, choices=declare.choices("disposal_site"))
phi = declare.parameter("phi", "", cite=f"{VERSION} (4)", maximum=1, usual=(0, 0.85))
f = declare.parameter("f", "", cite=f"{VERSION} (1)", maximum=1, monitoring=declare.monitoring("f"))
OX = declare.parameter("OX", "", cite=VERSION, default=0.1, maximum=1, usual=(0.1, 1))
F = declare.parameter("F", "", cite=VERSION, default=0.5, maximum=1, usual=(0, 0.5))
DOC_f = declare.parameter("DOC_f", "", cite=VERSION, default=0.5, maximum=1, usual=(0, 0.5))
MCF = declare.parameter("MCF", "", cite=f"{VERSION} (12)", maximum=1)

_phi = {"temperate_dry": 0.80, "temperate_wet": 0.85, "tropical_dry": 0.80, "tropical_wet": 0.85}
_MCF = {"managed_anaerobic": 1, "managed_semi_aerobic": 0.5, "unmanaged_deep": 0.8, "unmanaged_shallow": 0.4}
phi_y = declare.equation("phi_y", "", first(phi, table("", climate, _phi)), cite=TABLE_3)
MCF_y = declare.equation("MCF_y", "", first(MCF, table("", disposal_site, _MCF)), cite=VERSION)

# Table 4's DOC, and Table 5's k in the order of the climates. The other types give no methane.
_DEGRADABLE = {
    "food": (0.15, (0.06, 0.185, 0.085, 0.40)),
    "paper": (0.40, (0.04, 0.06, 0.045, 0.07)),
    "textiles": (0.24, (0.04, 0.06, 0.045, 0.07)),
    "wood": (0.43, (0.02, 0.03, 0.025, 0.035)),
    "garden": (0.20, (0.05, 0.10, 0.065, 0.17)),
}


def baseline_methane(waste: Expr) -> Equation:
    """Return `BE_CH4` for the mass of waste that a year keeps from the site. It needs `composition`."""
    decayed = reduce(add, (_decayed_carbon(name, waste) for name in _DEGRADABLE))
    CH4_PER_CARBON = constant(16, "tCH4") / constant(12, "t")
    methane = phi_y * (1 - f) * CO2_PER_CH4 * (1 - OX) * CH4_PER_CARBON * F * DOC_f * MCF_y * decayed
    return declare.equation("BE_CH4", "tCO2", methane, cite=f"{VERSION} (1)")


def _decayed_carbon(name: str, waste: Expr) -> Equation:
    """Return the carbon of one type that decays. In part of a year, earlier years' waste counts by days."""
    default, rates = _DEGRADABLE[name]

    def equation(
        symbol: str, unit: str, formula: Expr | Callable[[], Expr], cite: Text | str = f"{VERSION} (1)"
    ) -> Equation:
        worded = declare.from_template(symbol, type=WASTE_TYPES[name])
        return worded.equation(f"{symbol}_{name}", unit, formula, cite=cite)

    DOC = declare.from_template("DOC", type=WASTE_TYPES[name]).parameter(
        f"DOC_{name}", "", cite=TABLE_4, default=default, maximum=1, usual=(0, default)
    )
    k = equation("k", "", table("", climate, dict(zip(climate.choices, rates, strict=True))), TABLE_5)
    new = equation("C_new", "t", waste * SHARES[name] * DOC)
    old: Equation = equation("C_old", "t", lambda: previous(stock, initial=0) * exp(-k))
    stock = equation("C", "t", old + new)
    return equation("C_decayed", "t", (old * YEAR_SHARE + new) * (1 - exp(-k)))


def sample_checks(waste: Expr) -> tuple[Check, ...]:
    """Return the warnings of too few samples, and of samples that leave much of a year's waste unnamed."""
    starts = [FIRST_DAY, *(add_years(FIRST_DAY, quarters / 4) for quarters in (1, 2, 3, 4))]
    in_quarters = (
        when(end - constant(1, "day") <= YEAR_END, total(((start <= _day) & (_day < end)) / n_rows), 3)
        for start, end in pairwise(starts)
    )
    fewest = declare.equation("z_quarter", "", minimum(*in_quarters), cite=VERSION)
    is_complete = (waste <= 0) | (p_rest <= constant(5, "%"))
    return (
        declare.check("few-samples", "warning", when(PLANNING | (waste <= 0), 1, fewest >= 3), cite=VERSION),
        declare.check(
            "composition-incomplete", "warning", is_complete, cite=OURS, at_stake=constant(0, "tCO2")
        ),
    )
