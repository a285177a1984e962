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

has_dates = given(drained_from) & given(drained_until) & given(heading)
is_complete = given(logs.area) & given(logs.straw) & given(logs.compost) & (PLANNING | has_dates)
in_year = (drained_from >= FIRST_DAY) & (maximum(drained_until, heading) <= YEAR_END)
as_member = (look_up(logs.joined, by=whose) <= drained_from) & (heading <= look_up(last_day, by=whose))
in_eight_years = (n_seasons < 1) | (add_years(FIRST_DAY, -7) <= logs.joined)
has_factors = (is_complete < 1) | first(minimum(Es, Ec) >= E0, 0)

# `first(…, 1)` passes a row that lacks the values, since another check names that blank.
FIELD_CHECKS = (
    declare.check("lot-missing", "warning", PLANNING | given(logs.lot), cite=OURS),
    declare.check("lot-registered-twice", "warning", first(n_lot <= 1, 1), cite=OURS),
    declare.check("baseline-too-short", "warning", PLANNING | given(D_0), cite=CONDITION),
    declare.check("past-eight-years", "warning", in_eight_years, cite=PERIOD),
    declare.check("season-missing", "warning", n_seasons >= 1, cite=OURS),
    declare.check("season-recorded-twice", "warning", n_seasons <= 1, cite=CONDITION),
    declare.check("season-incomplete", "warning", is_complete, cite=MONITORING),
    declare.check("season-outside-period", "warning", first(in_year & as_member, 1), cite=OURS),
    declare.check(
        "drainage-too-short", "warning", first(D_BL + constant(7, "day") <= D_PJ, 1), cite=CONDITION
    ),
    declare.check("factors-unusable", "warning", has_factors, cite=MONITORING),
)
CHECKS = (
    declare.check("drainage-past-heading", "warning", drained_until < heading, cite=CONDITION),
    declare.check("baseline-of-zero", "warning", minimum(logs.baseline_1, logs.baseline_2) > 0, cite=OURS),
)
