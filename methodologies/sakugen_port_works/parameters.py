"""The statistics that the note derives its factors from. Only `calc` takes them, and no project does."""

from .catalogue import B1, B2, B3, B4, NOTICE, declare, table

# Input–output analysis
I_me = declare.statistic("I_me", "tCO2/MJPY", cite="(1)")
M_p = declare.statistic("M_p", "MJPY", cite="(1)")
V_p = declare.statistic("V_p", "t", cite="(1)")
V_pv = declare.statistic("V_pv", "m3", cite="(1)")

# Fuel and electricity
H_f = declare.statistic("H_f", "MJ/L", cite=table("9"))
C_f = declare.statistic("C_f", "kgC/MJ", cite=table("9"))
EF_e = declare.statistic("EF_e", "kgCO2/kWh", cite=B1)

# The supply of each fuel, from extraction to transport
U_coal = declare.statistic("U_coal", "kgCO2/kg", cite=table("B.4"), default=0.06)
U_coke = declare.statistic("U_coke", "kgCO2/kg", cite=table("B.4"), default=0.24)
U_oil = declare.statistic("U_oil", "kgCO2/L", cite=table("B.4"), default=0.25)
U_kerosene = declare.statistic("U_kerosene", "kgCO2/L", cite=table("B.11"), default=0.15)
U_diesel = declare.statistic("U_diesel", "kgCO2/L", cite=table("B.11"), default=0.18)

# Cement
O_lime = declare.statistic("O_lime", "kgCO2/t", cite=B1)
O_fossil = declare.statistic("O_fossil", "kgCO2/t", cite=B1)
O_waste = declare.statistic("O_waste", "kgCO2/t", cite=B1)
W_cement = declare.statistic("W_cement", "kWh/t", cite=B1)
F_coal = declare.statistic("F_coal", "kg/t", cite=B1)
F_coke = declare.statistic("F_coke", "kg/t", cite=B1)
F_oil = declare.statistic("F_oil", "L/t", cite=B1)

# Crushed stone, from the industry's totals for a year
P_stone = declare.statistic("P_stone", "t", cite=B2)
W_stone = declare.statistic("W_stone", "kWh", cite=B2)
V_kerosene = declare.statistic("V_kerosene", "L", cite=B2)
V_diesel = declare.statistic("V_diesel", "L", cite=B2)
V_oil = declare.statistic("V_oil", "L", cite=B2)
I_kerosene = declare.statistic("I_kerosene", "kgCO2/L", cite=B2)
I_diesel = declare.statistic("I_diesel", "kgCO2/L", cite=B2)
I_oil = declare.statistic("I_oil", "kgCO2/L", cite=B2)

# Ready-mixed concrete
M_cement = declare.statistic("M_cement", "t/m3", cite=B3)
M_aggregate = declare.statistic("M_aggregate", "t/m3", cite=B3)
M_addition = declare.statistic("M_addition", "t/m3", cite=B3, default=0)
I_addition = declare.statistic("I_addition", "kgCO2/t", cite=B3)

# Steel
electric = declare.statistic("electric", "%", cite=B4)
I_electric = declare.statistic("I_electric", "tCO2/t", cite=B4, default=0.6)
I_blast = declare.statistic("I_blast", "tCO2/t", cite=B4, default=1.8)

# Haulage
loading = declare.statistic("loading", "%", cite=NOTICE)
payload = declare.statistic("payload", "kg", cite=NOTICE)
