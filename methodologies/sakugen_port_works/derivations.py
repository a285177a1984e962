"""How the note derives its factors. Credits do not use these; `calc` updates a factor with them."""

from sakugen import Equation, Expr, Statistic, Text, constant, when

B1, B2, B3, B4 = (Text(f"appendix B.{number}", f"付録B.{number}") for number in (1, 2, 3, 4))
CO2_PER_CARBON = constant(44, "kgCO2") / constant(12, "kgC")


def statistic(name: str, unit: str, cite: str | Text, en: str, ja: str) -> Statistic:
    return Statistic(name, unit, en=en, ja=ja, cite=cite)


def derived(name: str, unit: str, formula: Expr, cite: str | Text, en: str, ja: str) -> Equation:
    return Equation(name, unit, formula, en=en, ja=ja, cite=cite)


# Input–output analysis
I_me = statistic("I_me", "tCO2/MJPY", "(1)", "Embodied intensity of the sector", "内包型原単位")
M_p = statistic("M_p", "MJPY", "(1)", "Value of production", "生産額")
V_p = statistic("V_p", "t", "(1)", "Mass produced", "生産量（質量）")
V_pv = statistic("V_pv", "m3", "(1)", "Volume produced", "生産量（体積）")
I_m = derived("I_m", "kgCO2/t", I_me * M_p / V_p, "(1)", "Factor of a material", "材料の排出原単位")
I_mv = derived(
    "I_mv",
    "kgCO2/m3",
    I_me * M_p / V_pv,
    "(1)",
    "Factor of a material, by volume",
    "材料の排出原単位（体積あたり）",
)

# Fuel
TABLE_9 = Text("table 9", "表-9")
H_f = statistic("H_f", "MJ/L", TABLE_9, "Heat of a fuel", "燃料の単位発熱量")
C_f = statistic("C_f", "kgC/MJ", TABLE_9, "Carbon for its heat", "単位発熱量あたりの炭素排出量")
I_f = derived(
    "I_f", "kgCO2/L", H_f * C_f * CO2_PER_CARBON, TABLE_9, "Factor of a fuel", "燃料の燃焼の排出係数"
)
EF_e = statistic("EF_e", "kgCO2/kWh", B1, "Factor of electricity", "電力の排出係数")


def upstream(name: str, unit: str, value: float, table: str, en: str, ja: str) -> Statistic:
    titles = Text(f"From extraction to transport: {en}", f"採掘～輸送の排出量（{ja}）")
    cite = Text(f"table {table}", f"表-{table}")
    return Statistic(f"U_{name}", unit, en=titles.en, ja=titles.ja, cite=cite, default=value)


U_coal = upstream("coal", "kgCO2/kg", 0.06, "B.4", "coal", "石炭")
U_coke = upstream("coke", "kgCO2/kg", 0.24, "B.4", "petroleum coke", "石油コークス")
U_oil = upstream("oil", "kgCO2/L", 0.25, "B.4", "heavy oil C", "C重油")
U_kerosene = upstream("kerosene", "kgCO2/L", 0.15, "B.11", "kerosene", "灯油")
U_diesel = upstream("diesel", "kgCO2/L", 0.18, "B.11", "diesel", "軽油")

# Cement
O_lime = statistic("O_lime", "kgCO2/t", B1, "Cement: from limestone", "セメント：石灰石脱炭酸起源")
O_fossil = statistic("O_fossil", "kgCO2/t", B1, "Cement: from fossil fuel", "セメント：化石エネルギー起源")
O_waste = statistic("O_waste", "kgCO2/t", B1, "Cement: from waste burnt", "セメント：廃棄物等燃焼起源")
W_cement = statistic("W_cement", "kWh/t", B1, "Cement: electricity bought", "セメント：購入電力")
F_coal = statistic("F_coal", "kg/t", B1, "Cement: coal", "セメント：石炭消費量")
F_coke = statistic("F_coke", "kg/t", B1, "Cement: petroleum coke", "セメント：石油コークス消費量")
F_oil = statistic("F_oil", "L/t", B1, "Cement: heavy oil C", "セメント：C重油消費量")
I_cement = derived(
    "I_cement",
    "kgCO2/t",
    O_lime + O_fossil + O_waste + W_cement * EF_e + F_coal * U_coal + F_coke * U_coke + F_oil * U_oil,
    B1,
    "Factor of a cement",
    "セメントの排出原単位",
)

# Crushed stone, from the industry's totals for a year
P_stone = statistic("P_stone", "t", B2, "Quarries: output", "砕石業：生産量")
W_stone = statistic("W_stone", "kWh", B2, "Quarries: electricity bought", "砕石業：購入電力")
V_kerosene = statistic("V_kerosene", "L", B2, "Quarries: kerosene", "砕石業：灯油消費量")
V_diesel = statistic("V_diesel", "L", B2, "Quarries: diesel", "砕石業：軽油消費量")
V_oil = statistic("V_oil", "L", B2, "Quarries: heavy oil", "砕石業：重油消費量")
I_kerosene = statistic("I_kerosene", "kgCO2/L", B2, "Factor of kerosene", "灯油の排出係数")
I_diesel = statistic("I_diesel", "kgCO2/L", B2, "Factor of diesel", "軽油の排出係数")
I_oil = statistic("I_oil", "kgCO2/L", B2, "Factor of heavy oil B and C", "B・C重油の排出係数")
I_stone_fuel = derived(
    "I_stone_fuel",
    "kgCO2/t",
    (V_kerosene * I_kerosene + V_diesel * I_diesel + V_oil * I_oil) / P_stone,
    B2,
    "Crushed stone: fuel burnt",
    "砕石：燃料の燃焼",
)
I_stone_power = derived(
    "I_stone_power", "kgCO2/t", W_stone * EF_e / P_stone, B2, "Crushed stone: electricity", "砕石：購入電力"
)
I_stone_supply = derived(
    "I_stone_supply",
    "kgCO2/t",
    (V_kerosene * U_kerosene + V_diesel * U_diesel + V_oil * U_oil) / P_stone,
    B2,
    "Crushed stone: supply of the fuel",
    "砕石：燃料の採掘～輸送",
)
I_stone = derived(
    "I_stone",
    "kgCO2/t",
    I_stone_fuel + I_stone_power + I_stone_supply,
    B2,
    "Factor of crushed stone",
    "砕石の排出原単位",
)

# Ready-mixed concrete
M_cement = statistic("M_cement", "t/m3", B3, "Concrete: cement in the mix", "コンクリート：単位セメント量")
M_aggregate = statistic(
    "M_aggregate", "t/m3", B3, "Concrete: aggregate in the mix", "コンクリート：単位骨材量"
)
M_addition = Statistic(
    "M_addition",
    "t/m3",
    en="Concrete: addition in the mix",
    ja="コンクリート：単位混和材量",
    cite=B3,
    default=0,
)
I_addition = statistic("I_addition", "kgCO2/t", B3, "Factor of that addition", "混和材の排出原単位")
I_concrete = derived(
    "I_concrete",
    "kgCO2/m3",
    M_cement * I_cement
    + M_aggregate * I_stone
    + when(M_addition > 0, M_addition * I_addition, 0)
    + constant(2.07, "kgCO2/m3"),
    B3,
    "Factor of ready-mixed concrete",
    "生コンクリートの排出原単位",
)

# Steel
electric = statistic("electric", "%", B4, "Steel: share from electric furnaces", "鉄鋼製品：電炉鋼の割合")
I_electric = Statistic(
    "I_electric", "tCO2/t", en="Electric-furnace steel", ja="電炉鋼の排出原単位", cite=B4, default=0.6
)
I_blast = Statistic(
    "I_blast", "tCO2/t", en="Blast-furnace steel", ja="高炉鋼の排出原単位", cite=B4, default=1.8
)
I_steel = derived(
    "I_steel",
    "kgCO2/t",
    electric * I_electric + (1 - electric) * I_blast,
    B4,
    "Factor of a steel product",
    "鉄鋼製品の排出原単位",
)

# Haulage. §5.1 names the tonne-km method and prints no formula, so this is the ministry's, read second-hand.
NOTICE = Text("METI notice 66, as amended in 2022", "経済産業省告示第66号（2022年改正）")
loading = statistic("loading", "%", NOTICE, "Truck: load, as a share of its payload", "トラック：積載率")
payload = statistic("payload", "kg", NOTICE, "Truck: its greatest payload", "トラック：最大積載量")
F_truck = derived(
    "F_truck",
    "L/(t*km)",
    constant(15.0, "L/(t*km)") / loading**0.812 / (payload / constant(1, "kg")) ** 0.654,
    NOTICE,
    "Diesel for a tonne-km, in a truck of unverified fuel economy",
    "軽油トラックの燃料使用原単位（改良トンキロ法、燃費基準未確認）",
)
I_truck = derived(
    "I_truck", "kgCO2/(t*km)", F_truck * I_diesel, NOTICE, "Factor of that truck", "軽油トラックの排出原単位"
)
