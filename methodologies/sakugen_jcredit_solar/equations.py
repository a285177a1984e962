"""The methodology's equations, under their numbers in version 3.7."""

import math

from sakugen import (
    OURS,
    add_years,
    constant,
    filled,
    first,
    look_up,
    maximum,
    minimum,
    round_to,
    table,
    total,
    when,
)

from . import logs
from .catalogue import declare, text
from .logs import FORM, exported, generated, whose
from .parameters import CEF, k_PCS

# The days on which a member earns.
first_day = declare.equation("earns_from", "date", maximum(logs.joined, logs.started), cite=FORM)
eight_years = add_years(first_day, 8) - constant(1, "day")
last_day = declare.equation(
    "earns_until", "date", first(minimum(eight_years, logs.left), eight_years, logs.left), cite=FORM
)

# Each row's electricity. A row with a blank earns nothing.
has_blank = declare.equation("incomplete", "", filled(generated) | filled(exported), cite=OURS)
EL_self = declare.equation("EL_self", "kWh", when(has_blank, 0, generated - exported), cite="(7)")

pcs_rate = declare.equation("r_PCS", "", when(logs.meter.is_("before"), k_PCS, 0), cite=FORM)
pcs_use = first(logs.conditioner, look_up(pcs_rate, by=whose) * generated)
EL_PCS = declare.equation("EL_PCS", "kWh", when(has_blank, 0, pcs_use), cite="(5)")

stored = declare.equation("s_bat", "%", table("%", logs.battery, {0: 0, 4: 60, math.inf: 70}), cite=FORM)
round_trip = logs.charge_efficiency * logs.discharge_efficiency
loss_rate = declare.equation("r_bat", "", stored * (1 - round_trip), cite=text("cites.inferred"))
loss = first(logs.battery_loss, look_up(loss_rate, by=whose) * EL_self)
EL_bat = declare.equation("EL_bat", "kWh", when(has_blank, 0, loss), cite="(6)")

# The programme's emissions.
EL_BL = declare.equation("EL_BL", "kWh", total(EL_self), cite="(7)", monitoring=logs.generation.monitoring)
EM_BL = declare.equation("EM_BL", "tCO2", EL_BL * CEF, cite="(8)")
EM_PJ_M = declare.equation("EM_PJ_M", "tCO2", 0, cite="(2)–(4)")
EM_PJ_conditioner = declare.equation("EM_PJ_PCS", "tCO2", total(EL_PCS) * CEF, cite="(5)")
EM_PJ_battery = declare.equation("EM_PJ_bat", "tCO2", total(EL_bat) * CEF, cite="(6)")
net_power = EL_BL - total(EL_PCS + EL_bat)
EL_ren = declare.equation("EL_ren", "MWh", round_to(net_power, 1, "down"), cite=OURS)

# What the scheme's forms show of each window and member.
EL_net = declare.equation("EL_net", "kWh", net_power, cite=OURS)
EL_gen = declare.equation("EL_gen", "kWh", when(has_blank, 0, generated), cite=OURS)
EL_exp = declare.equation("EL_exp", "kWh", when(has_blank, 0, exported), cite=OURS)

# What a row is checked against.
EL_max = declare.equation("EL_max", "kWh", look_up(logs.capacity, by=whose) * logs.generation.days, cite=OURS)
