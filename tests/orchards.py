"""A programme of orchards with round figures, whose formulas hold every kind of node. It means nothing.

A tonne of fruit earns 1 tCO2, and a kWh of power or of gas costs 0.001.
"""

import math
from unittest.mock import patch

from sakugen import (
    NOTHING,
    OURS,
    Check,
    Equation,
    Log,
    Methodology,
    Monitoring,
    Parameter,
    Setting,
    Text,
    WorstRate,
    add_years,
    constant,
    count,
    earlier,
    exp,
    factor,
    filled,
    first,
    given,
    highest,
    in_plan,
    ln,
    look_up,
    maximum,
    mean,
    minimum,
    previous,
    round_to,
    table,
    total,
    total_by,
    when,
)
from sakugen.engine.run import report_period
from sakugen.reading.project import read_project

WORDS = Text("-", "-")


def titled(name):
    return {"en": name, "ja": f"{name}の値"}


def log(name, rows, **more):
    return Log(
        name,
        rows=rows,
        cite=OURS,
        monitoring=Monitoring(method=WORDS, frequency=WORDS),
        **titled(name),
        **more,
    )


def equation(name, unit, formula):
    return Equation(name, unit, formula, cite=OURS, **titled(name))


REGIONS = {"north": Text("north", "北部"), "south": Text("south", "南部")}
SOILS = {"clay": Text("clay", "粘土"), "sand": Text("sand", "砂")}

plots = log("plots", "register")
plot = plots.text("plot", key=True, **titled("plot"))
region = plots.text("region", choices=REGIONS, **titled("region"))
soil = plots.text("soil", choices=SOILS, **titled("soil"))
joined = plots.date("joined", **titled("joined"))
area = plots.column("area", "ha", **titled("area"))

yields = log("yields", "register")
in_region = yields.text("region", choices=REGIONS, **titled("region"))
on_soil = yields.text("soil", choices=SOILS, **titled("soil"))
usual = yields.column("usual", "t/ha", **titled("usual"))

bills = log("bills", "spans")
billed = bills.text("plot", refers_to=plots, **titled("plot"))
fruit = bills.column("fruit", "t", blank=NOTHING, **titled("fruit"))
power = bills.column("power", "kWh", blank=WorstRate(per=bills.days), **titled("power"))

heating = log("heating", "spans", optional=True)
gas = heating.column("gas", "kWh", blank=WorstRate(per=heating.days), **titled("gas"))

visits = log("visits", "dated", optional=True)
visited = visits.text("plot", refers_to=plots, **titled("plot"))
ended = visits.date("ended", **titled("ended"))
van = visits.text("van", **titled("van"))
distance = visits.column("distance", "km", **titled("distance"))

k = Parameter("k", "tCO2/t", default=1, cite=OURS, **titled("k"))
home = Setting("home", choices=REGIONS, default="south", cite=OURS, **titled("home"))
expected = equation("expected", "t", area * look_up(usual, by={in_region: region, on_soil: soil}))
picked = equation("picked", "t", total_by(fruit, key=billed, on=plot))
too_much = Check(
    "too-much-fruit", "warning", fruit <= look_up(expected, by=billed), cite=OURS, **titled("too much")
)
plots.as_programme(first_day=joined, last_day=add_years(joined, 2) - constant(1, "day"), checks=[too_much])

# Each sample, with its unit and its value in the project below. There plot A has its 365 t and 730 kWh,
# and B, which joins on 1 January, has 90 days of its 730 t and 365 kWh: 180 t and 90 kWh.
SAMPLES = {
    "shared": ("t", total(fruit), 365 + 180),
    "looked_up": ("t*ha", total(fruit * look_up(area, by=billed)), 365 * 2 + 180 * 4),
    "by_two_keys": ("t", total(expected), 2 * 200 + 4 * 300),
    "by_a_setting": ("t/ha", look_up(usual, by={in_region: home, on_soil: "sand"}), 300),
    "by_member": ("t*ha", total(picked * area), 365 * 2 + 180 * 4),
    "from_a_table": (
        "t",
        total(
            picked * table("%", (region, area), {("north", 3): 10, ("south", 3): 20, ("south", math.inf): 50})
        ),
        36.5 + 90,
    ),
    "rounded": ("t", round_to(total(fruit), 100, "down") + round_to(total(fruit), 100, "up"), 500 + 600),
    "nearest": ("t", round_to(total(fruit) / 4, constant(10, "t")), 140),
    "plain_mean": ("ha", mean(area), 3),
    "weighted_mean": ("ha", mean(area, weight=picked), (365 * 2 + 180 * 4) / 545),
    "counted": ("", count(fruit) + count(area > constant(3, "ha")), 3 + 1),
    "days": ("day", total(ended - visits.time + constant(1, "day")), 3 + 10),
    "anniversary": ("day", total(add_years(joined, 1) - joined), 365 + 365),
    "blanks": ("", total(filled(fruit)), 0),
    "bounded": ("ha", total(minimum(area, constant(3, "ha")) + maximum(area, constant(3, "ha"))), 5 + 7),
    "squared": ("ha*ha", total(area**2), 4 + 16),
    "chosen": ("ha", total(when(region.is_("north") | (area >= constant(9, "ha")), area, 0)), 2),
    "preferred": (
        "ha",
        total(first(area, constant(1, "ha")) * (given(soil) & (area < constant(9, "ha")))),
        6,
    ),
    "highest_of_all": ("ha", highest(area), 4),
    "highest_alike": ("km", total(highest(distance, by=(van,))), 30 + 30),
    "by_factor": ("tCO2", total(distance * factor(van, "tCO2/km")), 40 * 0.002),
    "exponential": ("", total(exp(area / constant(2, "ha"))), math.e + math.e**2),
    "logarithm": ("", total(ln(area / constant(1, "ha"))), math.log(2 * 4)),
    "to_a_power": ("", total((area / constant(1, "ha")) ** (area / constant(2, "ha"))), 2**1 + 4**2),
    "at_first": ("t", previous(total(fruit), initial=total(picked) / 5), 545 / 5),
    "elsewhere": ("t", in_plan(total(fruit)) + earlier(total(fruit)), 300),
}
FURTHER = {name: equation(name, unit, formula) for name, (unit, formula, _) in SAMPLES.items()}

METHODOLOGY = Methodology(
    "orchards",
    version="1",
    **titled("Orchards"),
    publication=WORDS,
    standing=WORDS,
    logs=(plots, yields, bills, heating, visits),
    reference=equation("RE", "tCO2", total(fruit) * k),
    project=equation("PE", "tCO2", (total(power) + total(gas)) * constant(0.001, "tCO2/kWh")),
    further=list(FURTHER.values()),
)

YIELDS = "region,soil,usual\nnorth,clay,200\nnorth,sand,250\nsouth,sand,300"
FILES = {
    "project.toml": """format = 1
id = "orchards"
name = "Orchards"
proponent = "Example Growers"
methodology = "orchards"
start = 2025-04-01

[factors]
small = { value = 2, unit = "kgCO2/km", source = "-" }
""",
    "plan/plots.csv": "plot,region,soil,area\nA,north,clay,2",
    "plan/yields.csv": YIELDS,
    "plan/bills.csv": "plot,fruit,power\nA,300,500",
    "logs/plots.csv": "plot,region,soil,joined,area\nA,north,clay,2025-04-01,2\nB,south,sand,2026-01-01,4",
    "logs/yields.csv": YIELDS,
    "logs/bills.csv": """plot,from,to,fruit,power
A,2025-04-01,2026-03-11,345,690
B,2025-04-01,2026-03-31,730,365
A,2026-03-12,2026-03-31,20,40""",
    "logs/visits.csv": """date,plot,ended,van,distance
2025-06-01,A,2025-06-03,small,10
2026-02-01,B,2026-02-10,small,30""",
}


def write(folder, *changes, **files):
    """Write the project, with each `(file, old, new)` change, and with these logs in place of its own."""
    texts = FILES | {f"logs/{name}.csv": text for name, text in files.items()}
    for name, old, new in changes:
        assert texts[name].count(old) == 1, old
        texts[name] = texts[name].replace(old, new)
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    return folder


def read(folder):
    with patch("sakugen.reading.project.load", return_value=METHODOLOGY):
        return read_project(folder)


def result(folder, *changes, period=1, **files):
    return report_period(*read(write(folder, *changes, **files)), period)
