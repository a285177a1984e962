"""The programme's eligibility, and what must hold of each member."""

from sakugen import OURS, add_years, given, look_up

from . import logs
from .catalogue import declare, text
from .equations import EL_bat, EL_max, has_blank
from .logs import FORM, exported, generated, whose

ELIGIBILITY = (
    declare.condition("installed", cite=text("cites.conditions")),
    declare.condition("self_consumed", cite=text("cites.conditions")),
    declare.condition("members_checked", cite=FORM),
)

may_use_default = look_up(logs.sector.is_("household") | (logs.battery <= 0), by=whose)
loss_is_allowed = has_blank | may_use_default | given(logs.battery_loss)

MEMBER_CHECKS = (
    declare.check("started-too-early", "warning", logs.started >= add_years(logs.joined, -2), cite=FORM),
    declare.check("exports-exceed-generation", "warning", has_blank | (exported <= generated), cite=OURS),
    declare.check("generation-exceeds-capacity", "warning", generated <= EL_max, cite=OURS),
    declare.check("battery-loss-not-metered", "warning", loss_is_allowed, cite=FORM),
    declare.check("battery-efficiency-missing", "warning", given(EL_bat), cite=OURS),
)
