"""ACM0022 in plain Python, written from its text and its tools' without the engine, and random projects."""

import random
from datetime import date, timedelta
from itertools import pairwise
from math import exp

from cdm_projects import Project

CLIMATES = ("temperate_dry", "temperate_wet", "tropical_dry", "tropical_wet")
SLOW = (0.04, 0.06, 0.045, 0.07)
K = {"paper": SLOW, "textiles": SLOW, "wood": (0.02, 0.03, 0.025, 0.035)}
K |= {"garden": (0.05, 0.10, 0.065, 0.17), "food": (0.06, 0.185, 0.085, 0.40)}
DOC = {"wood": 43, "paper": 40, "food": 15, "textiles": 24, "garden": 20}
FCC = {"paper": 50, "textiles": 50, "food": 50, "wood": 54, "garden": 55, "nappies": 90}
FCC |= {"rubber_leather": 67, "plastics": 85, "metal": 0, "glass": 0, "other_inert": 5}
FFC = {"paper": 5, "textiles": 50, "nappies": 10, "rubber_leather": 20, "plastics": 100, "other_inert": 100}
SITES = {"managed_anaerobic": 1, "managed_semi_aerobic": 0.5, "unmanaged_deep": 0.8, "unmanaged_shallow": 0.4}
FURNACES = {"continuous_stoker": 0.2, "continuous_fluidised": 0, "semi_continuous_stoker": 6}
FURNACES |= {"semi_continuous_fluidised": 188, "batch_stoker": 60, "batch_fluidised": 237}
LEAKS = {"sealed": 0.028, "floating": 0.05, "other": 0.10}
LIQUID = {"covered_lagoon": 0.10, "uasb": 0.15, "conventional": 0.20, "two_stage": 0.05}


def emissions(project, start, first, last):
    """Return the baseline, project and leakage emissions of some days of one calendar year."""
    p, gwp = project.parameters, project.parameters["GWP_CH4"]

    def amount(log, of, first=first, last=last):
        return sum(
            of(*cells) * max(0, (min(to, last) - max(since, first)).days + 1) / ((to - since).days + 1)
            for since, to, *cells in project.logs.get(log, [])
        )

    def share(j, first=first, last=last):
        rows = [row for row in project.logs["composition"] if first <= row[0] <= last]
        return sum(percent for _, name, percent in rows if name == j) / 100 / len({row[0] for row in rows})

    def own(symbol, j, percents):
        return p.get(f"{symbol}_{j}", percents.get(j, 0) / 100)

    y, carbon = first.year, 0
    part = ((last - first).days + 1) / (date(y + 1, 1, 1) - date(y, 1, 1)).days
    for x in range(start.year, y + 1):
        days = (first, last) if x == y else (max(start, date(x, 1, 1)), date(x, 12, 31))
        waste = amount("waste", lambda _, mass: mass, *days) * (1 if x == y else part)
        for j, rates in K.items():
            k = rates[CLIMATES.index(p["climate"])]
            carbon += waste * share(j, *days) * own("DOC", j, DOC) * exp(-k * (y - x)) * (1 - exp(-k))
    site = p.get("phi", 0.85 if "wet" in p["climate"] else 0.8) * p.get(
        "MCF", SITES.get(p.get("disposal_site"))
    )
    gas = (1 - p["f"]) * (1 - p.get("OX", 0.1)) * p.get("F", 0.5) * p.get("DOC_f", 0.5)
    sold, bought = amount("electricity", lambda a, _: a), amount("electricity", lambda _, b: b)
    heat, displaced = amount("heat", float), 0 if "EF_cogen" in p else sold
    grid = p.get("EF_grid", 0) * (1 + p.get("TDL", 20 if bought > displaced else 3) / 100)
    if "EF_cogen" in p:
        energy = (sold * 3.6e-3 + heat) / p["eta_cogen"] * p["EF_cogen"]
    else:
        energy = sold * grid + (heat and heat * p["EF_heat"] / p["eta_heat"])
    baseline = (site * gas * gwp * 16 / 12 * carbon + energy) * (1 - p["RATE_compliance"])

    emitted, leaked = bought * grid, 0
    if fuel := amount("fuel", float):
        emitted += fuel * p["NCV_fuel"] * p["EF_fuel"]
    if oxygen_demand := amount("wastewater", lambda volume, strength: volume * strength):
        emitted += oxygen_demand * 0.25 * p["MCF_ww"] * gwp
    if burnt := amount("waste", lambda process, mass: mass * (process in ("incineration", "gasification"))):
        shares = {j: share(j) for j in FCC}
        shares["plastics"] += max(0, 1 - sum(shares.values()))
        fossil = sum(shares[j] * own("FCC", j, FCC) * own("FFC", j, FFC) for j in FCC)
        N2O = p.get("EF_N2O", 1.21 * (60e-6 if "batch" in p["furnace"] else 50e-6))
        CH4 = p.get("EF_CH4", 1.21e-6 * FURNACES[p["furnace"]])
        emitted += burnt * (p["EFF"] * 44 / 12 * fossil + N2O * p["GWP_N2O"] + CH4 * gwp)
    if methane := amount("biogas", lambda made, _: made):
        emitted += methane * p.get("EF_leak", LEAKS[p.get("digester_construction", "other")]) * gwp
        emitted += amount("biogas", lambda _, flared: flared) * (1 - p["eta_flare"]) * gwp
        stored = p.get("digestate", "both")
        liquid = LIQUID[p["digester"]] * (stored in ("liquid", "both"))
        solid = (0.15 if p["digester"] == "two_stage" else 0.35) * (stored in ("solid", "both"))
        leaked += methane * (p.get("F_ww", liquid) + p.get("F_SD", solid)) * gwp
    if rdf := amount("rdf", float):
        leaked += rdf * p["NCV_RDF"] * p["EF_RDF"]
    return baseline, emitted, leaked


def random_project(root, seed):
    """Return a project, its start, and the days of its third period. It gives only what it needs."""
    draw = random.Random(seed)

    def some(**options):
        return {name: value for name, value in options.items() if draw.random() < 0.5}

    def between(low, high):
        return round(draw.uniform(low, high), 6)

    def one(options):
        return draw.choice([*options])

    start = one([date(2022, 1, 1), date(2022, 3, 17)])
    ends = [one([date(2022, 8, 31), date(2022, 12, 31)]), one([date(2023, 5, 20), date(2023, 12, 31)])]
    ends += [one([date(2024, 7, 9), date(2024, 12, 31)])]
    processes = draw.sample(["incineration", "gasification", "digestion", "rdf"], draw.randint(1, 4))
    p = {"climate": one(CLIMATES), "f": between(0, 0.3), "RATE_compliance": between(0, 0.4), "GWP_CH4": 28}
    p |= some(MCF=between(0.4, 1)) or {"disposal_site": one(SITES)}
    p |= some(phi=between(0.7, 0.9), OX=between(0, 0.2), F=between(0.4, 0.6), DOC_f=between(0.4, 0.6))
    p |= some(**{f"DOC_{j}": between(0.1, 0.5) for j in DOC})
    cells = some(
        electricity=lambda: [between(0, 900), between(0, 900)],
        heat=lambda: [between(1, 9)],
        wastewater=lambda: [between(100, 900), between(0.001, 0.05)],
        rdf=lambda: [between(10, 90)],
    )
    if "heat" in cells and draw.random() < 0.8:  # whose energy keeps the fuel under half
        cells["fuel"] = lambda: [between(1, 9)]
        p |= {"NCV_fuel": between(40, 45), "EF_fuel": between(0.05, 0.1)}
    if "electricity" in cells:
        p |= {"EF_grid": between(0.3, 1), **some(TDL=between(0, 25))}
    if draw.random() < 0.4:
        p |= {"EF_cogen": between(50, 100), "eta_cogen": between(0.6, 0.9)}
    elif "heat" in cells:
        p |= {"EF_heat": between(50, 100), "eta_heat": between(0.6, 0.9)}
    p |= {"MCF_ww": between(0, 0.8)} if "wastewater" in cells else {}
    p |= {"NCV_RDF": between(12, 20), "EF_RDF": between(0.02, 0.12)} if "rdf" in cells else {}
    if {"incineration", "gasification"} & {*processes}:
        p |= {"furnace": one(FURNACES), "EFF": between(0.9, 1), "GWP_N2O": 265}
        p |= some(EF_CH4=between(0, 1e-4), EF_N2O=between(5e-5, 1e-4))
        p |= some(**{f"{symbol}_{j}": between(0, 1) for symbol in ("FCC", "FFC") for j in FCC})
    if "digestion" in processes:
        cells["biogas"] = lambda: [between(50, 90), between(1, 9)]
        p |= {"eta_flare": between(0, 0.9), "digester": one(LIQUID)}
        p |= some(EF_leak=between(0.02, 0.1), F_ww=between(0, 0.2), F_SD=between(0, 0.3))
        p |= some(digester_construction=one(LEAKS), digestate=one(["none", "liquid", "solid", "both"]))

    def spans():
        step = one([1, 3, 12])
        firsts = [date(2022 + month // 12, month % 12 + 1, 1) for month in range(0, 37, step)]
        return [(since, after - timedelta(1)) for since, after in pairwise(firsts) if after > start]

    def sample():
        weights = {j: between(1, 9) for j in draw.sample([*FCC], draw.randint(5, 11))}
        whole = one([100, between(90, 100.4)])
        return [[j, round(whole * weight / sum(weights.values()), 2)] for j, weight in weights.items()]

    logs = {name: [[*span, *row()] for span in spans()] for name, row in cells.items()}
    logs["waste"] = [[*span, process, between(2000, 9000)] for process in processes for span in spans()]
    days = [date(year, month, 18) for year in (2022, 2023, 2024) for month in (4, 6, 11)]
    logs["composition"] = [[day, *row] for day in days for row in sample()]
    plan = {name: [row()] for name, row in cells.items()}
    plan |= {"waste": [[process, 5000] for process in processes], "composition": sample()}
    head = f"start = {start}\nperiod_ends = [{', '.join(map(str, ends))}]"
    return Project(root, "cdm_waste", p, logs, plan, head), start, (ends[1] + timedelta(1), ends[2])
