"""Eligibility (§4), and our own checks of stock and raw material."""

from collections.abc import Callable

from sakugen import (
    OURS,
    PLANNING,
    Check,
    Expr,
    earlier,
    first,
    given,
    highest,
    latest,
    maximum,
    minimum,
    total,
    when,
)

from . import logs, lots, stock
from . import parameters as p
from .catalogue import declare
from .equations import CO2_PER_CARBON, PE, PEC, PFC, RE, EW_cc, EW_cw, P, PWC_cc, PWC_cw
from .stock import from_last, from_older, made, unearned, unverified

as_good = (p.strength_mkp >= p.strength_plain, p.chloride_mkp <= p.chloride_plain)
ELIGIBILITY = (
    declare.condition("manufacture", cite="§4 (1)", tests=(PWC_cw > PWC_cc,)),
    declare.condition("use", cite="§4 (2)"),
    declare.condition("performance", cite="§4 (3)", tests=as_good),
    # The publication says "about as long" and gives no margin, so we allow none.
    declare.condition("formwork", cite="§4 (4)", tests=(p.formwork_mkp <= p.formwork_plain,)),
)


def emissions_per_tonne(in_year: Callable[[Expr], Expr]) -> Expr:
    """Return a tonne's emissions at the rates of the year that `in_year` picks, with this year's factors."""
    return in_year(PFC) * p.PCV * p.EF_f + in_year(PEC) * p.EF_e + in_year(PWC_cw * EW_cw + PWC_cc * EW_cc)


def warning(code: str, holds: Expr, at_stake: Expr, *, has_margin: bool = False) -> Check:
    """Declare a warning of our own, with the tonnes at stake where it does not hold."""
    return declare.check(code, "warning", holds, cite=OURS, at_stake=at_stake, has_margin=has_margin)


# Stock that was made in a worse year is charged at this year's rates. These give the tonnes at stake.
PE_last = declare.equation("PE_last", "tCO2/t", emissions_per_tonne(latest), cite=OURS)
# Older stock may be of any earlier period, so two short good ones must not stand for all of them.
left = minimum(made, maximum(0, stock.available - stock.shipped))
two_back = emissions_per_tonne(lambda rate: latest(latest(rate)))
all_older = emissions_per_tonne(lambda rate: latest(earlier(left * rate)) / latest(earlier(left)))
PE_older = declare.equation("PE_older", "tCO2/t", first(maximum(two_back, all_older), two_back), cite=OURS)
from_worse = declare.equation(
    "from_worse", "t", from_last * (PE_last > PE / P) + from_older * (PE_older > PE / P), cite=OURS
)
uncharged = from_last * maximum(0, PE_last - PE / P) + from_older * maximum(0, PE_older - PE / P)
undercharged = declare.equation("undercharged", "tCO2", uncharged, cite=OURS)

# The year's lots stand for what it burnt. If they are far more or fewer, it may have burnt richer ones.
EW_high = declare.equation("EW_high", "tCO2/t", highest(lots.carbon) * CO2_PER_CARBON, cite=OURS)
richest = when(earlier(total(lots.lot_mass)) > 0, maximum(EW_high, latest(EW_high)), EW_high)
lots_match = (total(lots.lot_mass) >= 0.9 * lots.burnt) & (total(lots.lot_mass) <= 1.1 * lots.burnt)
if_richest = (richest - EW_cw) * PWC_cw * P
# The stockpile may be older than that. Each earlier period weighs by what it left, so a short one hides none.
lots_in = total(lots.lot_mass)
piled = minimum(lots_in, maximum(0, lots.received - lots.used))
richest_piled = earlier(when(piled > 0, piled * EW_high, 0)) / earlier(piled)
EW_pile = declare.equation("EW_pile", "tCO2/t", richest_piled, cite=OURS)
drawn = maximum(0, minimum(lots.burnt - lots_in, earlier(lots_in) - earlier(lots.burnt)))
from_pile = declare.equation("from_pile", "t", drawn, cite=OURS)
is_richer = EW_pile > when(lots_in > 0, richest, EW_cw)
if_piled = when(is_richer, (EW_pile - EW_cw) * from_pile / lots.burnt * PWC_cw * P, 0)
E_pile = declare.equation("E_pile", "tCO2", when(from_pile > 0, if_piled, 0), cite=OURS)
few_worse = (from_worse <= unearned) | ((from_worse - unearned <= 0.1 * P) & (undercharged <= 0.02 * RE))
# A period that makes nothing has no rates, so no shipment is ever charged with what it burnt.
idle_energy = total(logs.fuel) * p.PCV * p.EF_f + total(logs.electricity) * p.EF_e
E_idle = declare.equation("E_idle", "tCO2", when(made > 0, 0, idle_energy), cite=OURS)
feed = lots.burnt + total(logs.carbonate)

CHECKS = (
    declare.check("shipped-more-than-made", "error", stock.shipped <= stock.available, cite=OURS),
    declare.check("stock-without-rates", "error", (unearned <= 0) | given(PFC), cite=OURS),
    declare.check("sample-heavier-than-lot", "error", lots.sampled <= 1, cite=OURS),
    warning("used-more-than-received", lots.uncovered <= 0, lots.uncovered * PWC_cw * EW_cw * P),
    warning("lots-unlike-use", PLANNING | lots_match | (richest <= EW_cw), if_richest),
    warning("older-lots-richer", E_pile <= 0.05 * maximum(0, RE - PE), E_pile, has_margin=True),
    warning("output-above-feed", made <= feed, RE * (1 - feed / made)),
    declare.check("stock-earns-nothing", "note", unearned <= 0, cite=OURS),
    warning("unverified-stock-earns", unverified <= unearned, (RE - PE) * unverified / P),
    warning("stock-made-at-worse-rates", few_worse, undercharged, has_margin=True),
    warning("energy-without-output", E_idle <= 0, E_idle),
    declare.check(
        "method-2-unexplained", "warning", given(p.CE) | given(p.CE_searched), cite="§7", at_stake=RE
    ),
)
