"""Project emissions (§5.1), and how the note derives its factors.

Credits do not use the derivations. `calc` updates a factor with them.
"""

from sakugen import constant, when

from . import parameters as p
from .catalogue import B1, B2, B3, B4, NOTICE, declare, table
from .logs import job

CO2_PER_CARBON = constant(44, "kgCO2") / constant(12, "kgC")

PE = declare.equation("PE", "tCO2", job.emissions, cite="§5.1")

# Input–output analysis
I_m = declare.equation("I_m", "kgCO2/t", p.I_me * p.M_p / p.V_p, cite="(1)")
I_mv = declare.equation("I_mv", "kgCO2/m3", p.I_me * p.M_p / p.V_pv, cite="(1)")

# Fuel
I_f = declare.equation("I_f", "kgCO2/L", p.H_f * p.C_f * CO2_PER_CARBON, cite=table("9"))

# Cement
at_the_works = p.O_lime + p.O_fossil + p.O_waste + p.W_cement * p.EF_e
with_fuel_supply = at_the_works + p.F_coal * p.U_coal + p.F_coke * p.U_coke + p.F_oil * p.U_oil
I_cement = declare.equation("I_cement", "kgCO2/t", with_fuel_supply, cite=B1)

# Crushed stone
fuel_burnt = p.V_kerosene * p.I_kerosene + p.V_diesel * p.I_diesel + p.V_oil * p.I_oil
fuel_supply = p.V_kerosene * p.U_kerosene + p.V_diesel * p.U_diesel + p.V_oil * p.U_oil
I_stone_fuel = declare.equation("I_stone_fuel", "kgCO2/t", fuel_burnt / p.P_stone, cite=B2)
I_stone_power = declare.equation("I_stone_power", "kgCO2/t", p.W_stone * p.EF_e / p.P_stone, cite=B2)
I_stone_supply = declare.equation("I_stone_supply", "kgCO2/t", fuel_supply / p.P_stone, cite=B2)
I_stone = declare.equation("I_stone", "kgCO2/t", I_stone_fuel + I_stone_power + I_stone_supply, cite=B2)

# Ready-mixed concrete
addition = when(p.M_addition > 0, p.M_addition * p.I_addition, 0)
ingredients = p.M_cement * I_cement + p.M_aggregate * I_stone + addition
I_concrete = declare.equation("I_concrete", "kgCO2/m3", ingredients + constant(2.07, "kgCO2/m3"), cite=B3)

# Steel
I_steel = declare.equation(
    "I_steel", "kgCO2/t", p.electric * p.I_electric + (1 - p.electric) * p.I_blast, cite=B4
)

# Haulage. §5.1 names the tonne-km method and prints no formula, so this is the ministry's, read second-hand.
diesel_rate = constant(15.0, "L/(t*km)") / p.loading**0.812 / (p.payload / constant(1, "kg")) ** 0.654
F_truck = declare.equation("F_truck", "L/(t*km)", diesel_rate, cite=NOTICE)
I_truck = declare.equation("I_truck", "kgCO2/(t*km)", F_truck * p.I_diesel, cite=NOTICE)
