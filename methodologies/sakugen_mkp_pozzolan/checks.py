"""Eligibility (§4), and our own checks of stock and raw material."""

from collections.abc import Callable

from sakugen import OURS, Expr, earlier, given, latest, maximum, minimum, to_date, total

from . import logs
from .catalogue import declare
from .equations import PE, PEC, PFC, RE, EW_cc, EW_cw, P, PWC_cc, PWC_cw, made
from .parameters import (
    CE,
    PCV,
    CE_searched,
    EF_e,
    EF_f,
    chloride_mkp,
    chloride_plain,
    formwork_mkp,
    formwork_plain,
    opening_stock,
    strength_mkp,
    strength_plain,
)

ELIGIBILITY = (
    declare.condition("manufacture", cite="§4 (1)", tests=(PWC_cw > PWC_cc,)),
    declare.condition("use", cite="§4 (2)"),
    declare.condition(
        "performance", cite="§4 (3)", tests=(strength_mkp >= strength_plain, chloride_mkp <= chloride_plain)
    ),
    # The publication says "about as long" and gives no margin, so we allow none.
    declare.condition("formwork", cite="§4 (4)", tests=(formwork_mkp <= formwork_plain,)),
)

available = declare.equation("available", "t", opening_stock + to_date(made), cite=OURS)
shipped = declare.equation("shipped", "t", to_date(P), cite=OURS)
used = declare.equation("used", "t", to_date(total(logs.coal_waste)), cite=OURS)
received = declare.equation("received", "t", to_date(total(logs.lot_mass)), cite=OURS)
unsampled = minimum(used - received, total(logs.coal_waste)) * EW_cw


def shipped_from(output: Expr) -> Expr:
    """Return the year's shipments that came from the first `output` tonnes made, first in, first out."""
    return maximum(0, minimum(opening_stock + output, shipped) - maximum(opening_stock, earlier(P)))


def emissions_per_tonne(in_year: Callable[[Expr], Expr]) -> Expr:
    """Return a tonne's emissions at the rates of the year that `in_year` picks, with this year's factors."""
    return in_year(PFC) * PCV * EF_f + in_year(PEC) * EF_e + in_year(PWC_cw * EW_cw + PWC_cc * EW_cc)


# Stock that was made in a worse year is charged at this year's rates. These give the tonnes at stake.
from_older = declare.equation("from_older", "t", shipped_from(earlier(made) - latest(made)), cite=OURS)
from_last = declare.equation("from_last", "t", shipped_from(earlier(made)) - from_older, cite=OURS)
PE_last = declare.equation("PE_last", "tCO2/t", emissions_per_tonne(latest), cite=OURS)
PE_older = declare.equation(
    "PE_older", "tCO2/t", emissions_per_tonne(lambda rate: latest(latest(rate))), cite=OURS
)
from_worse = declare.equation(
    "from_worse", "t", from_last * (PE_last > PE / P) + from_older * (PE_older > PE / P), cite=OURS
)
uncharged = from_last * maximum(0, PE_last - PE / P) + from_older * maximum(0, PE_older - PE / P)
undercharged = declare.equation("undercharged", "tCO2", uncharged, cite=OURS)

CHECKS = (
    declare.check("shipped-more-than-made", "error", shipped <= available, cite=OURS),
    declare.check("sample-heavier-than-lot", "error", logs.sampled <= 1, cite=OURS),
    declare.check("used-more-than-received", "warning", used <= received, cite=OURS, at_stake=unsampled),
    declare.check(
        "stock-made-at-worse-rates",
        "warning",
        from_worse <= 0.1 * P,
        cite=OURS,
        shows=(undercharged,),
        at_stake=undercharged,
    ),
    declare.check("method-2-unexplained", "warning", given(CE) | given(CE_searched), cite="§7", at_stake=RE),
)
