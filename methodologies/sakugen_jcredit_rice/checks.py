"""The programme's eligibility, and what must hold of each field."""

from sakugen import (
    FIRST_DAY,
    OURS,
    PLANNING,
    YEAR_END,
    add_years,
    constant,
    first,
    given,
    look_up,
    maximum,
    minimum,
    when,
)

from . import logs
from .catalogue import declare
from .equations import D_0, D_BL, D_PJ, E0, PERIOD, Ec, Es, last_day, n_lot, n_seasons
from .logs import CONDITION, MONITORING, drained_from, drained_until, heading, whose

ELIGIBILITY = (
    declare.condition("baseline_recorded", cite=CONDITION),
    declare.condition("seasons_recorded", cite=MONITORING),
    declare.condition("fields_checked", cite=OURS),
)

dates = given(drained_from) & given(drained_until) & given(heading)
has_dates = declare.equation("has_dates", "", dates, cite=OURS)
amounts = given(logs.area) & given(logs.straw) & given(logs.compost)
has_amounts = declare.equation("has_amounts", "", amounts, cite=OURS)
has_blank = declare.equation("incomplete", "", when(has_amounts & (PLANNING | has_dates), 0, 1), cite=OURS)

within_year = (drained_from >= FIRST_DAY) & (maximum(drained_until, heading) <= YEAR_END)
in_year = declare.equation("in_year", "", within_year, cite=OURS)
within_time = (look_up(logs.joined, by=whose) <= drained_from) & (heading <= look_up(last_day, by=whose))
as_member = declare.equation("as_member", "", within_time, cite=OURS)

# A blank is one fault, so the checks that need the value pass over it.
in_eight_years = (n_seasons < 1) | (add_years(FIRST_DAY, -7) <= logs.joined)
is_longer = has_blank | when(given(D_BL), constant(7, "day") <= D_PJ - D_BL, 1)
has_factors = has_blank | first(minimum(Es, Ec) >= E0, 0)
was_drained = look_up(minimum(logs.baseline_1, logs.baseline_2) > 0, by=whose)

FIELD_CHECKS = (
    declare.check("lot-missing", "warning", PLANNING | given(logs.lot), cite=OURS),
    declare.check("lot-registered-twice", "warning", when(given(logs.lot), n_lot <= 1, 1), cite=OURS),
    declare.check("baseline-too-short", "warning", PLANNING | given(D_0), cite=CONDITION),
    declare.check("past-eight-years", "warning", in_eight_years, cite=PERIOD),
    declare.check("season-missing", "warning", n_seasons >= 1, cite=OURS),
    declare.check("season-recorded-twice", "warning", n_seasons <= 1, cite=CONDITION),
    declare.check("season-incomplete", "warning", has_blank < 1, cite=MONITORING),
    declare.check("season-outside-period", "warning", has_blank | (in_year & as_member), cite=OURS),
    declare.check("drainage-too-short", "warning", is_longer, cite=CONDITION),
    declare.check("factors-unusable", "warning", has_factors, cite=MONITORING),
)
CHECKS = (
    declare.check("drainage-past-heading", "warning", drained_until < heading, cite=CONDITION),
    declare.check("baseline-of-zero", "warning", was_drained, cite=OURS),
)
