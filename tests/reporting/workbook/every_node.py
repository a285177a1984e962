"""A methodology with the nodes and the rules for blanks that dated logs use, and a project of it.

It means nothing. Its symbols are those that a spreadsheet takes for something else, and its names those
that a spreadsheet takes for patterns or formulas.
"""

from unittest.mock import patch

from sakugen import (
    MONITORED,
    NOTHING,
    OURS,
    PLANNING,
    YEAR_END,
    Assume,
    Check,
    Condition,
    Equation,
    Highest,
    Log,
    Methodology,
    Monitoring,
    Parameter,
    Setting,
    Text,
    WorstRate,
    before_start,
    constant,
    earlier,
    factor,
    first,
    given,
    in_plan,
    in_reference,
    latest,
    maximum,
    mean,
    minimum,
    to_date,
    total,
    total_by,
    when,
)
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project

WORDS = Text("-", "-")
KEPT = {"cite": OURS, "monitoring": Monitoring(method=WORDS, frequency=WORDS), "optional": True}


def titled(name):
    return {"en": name, "ja": f"{name}の値"}


def equation(name, unit, formula, **more):
    return Equation(name, unit, formula, cite=OURS, **titled(name), **more)


def parameter(name, unit, **more):
    return Parameter(name, unit, cite=OURS, **titled(name), **more)


def choices(*names):
    return {name: Text(name, name) for name in names}


uses = Log("uses", en="Uses: a/b", ja="使用", **KEPT)
material = uses.text("material", **titled("material"))
unit = uses.text("unit", **titled("unit"))
quantity = uses.column("quantity", "", unit_from=unit, **titled("quantity"))
stated = uses.column("stated", "kgCO2", optional=True, **titled("stated"))
count = uses.column("count", "", default=1, **titled("count"))

work = Log("work", en="History", ja="作業", **KEPT)
site = work.text("site", **titled("site"))
done = work.column("done", "t", blank=NOTHING, **titled("done"))
fuel = work.column("fuel", "kL", blank=WorstRate(per=done), **titled("fuel"))
samples = work.column("samples", "", blank=Assume(1), **titled("samples"))
carbon = work.column("carbon", "%", blank=Highest(valid=samples >= 2), **titled("carbon"))
depth = work.column("depth", "m", blank=Highest(), **titled("depth"))

legs = Log("legs", rows="yearly", **titled("legs"), **KEPT)
leg_to = legs.text("site", **titled("site"))
way = legs.text("way", choices=choices("out", "back"), optional=True, **titled("way"))
mode = legs.text("mode", **titled("mode"))
distance = legs.column("distance", "km", **titled("distance"))

C = parameter("C", "t")
R = parameter("R", "tCO2/kL")
r = parameter("r", "%", default=2)
CO2 = parameter("CO2", "tCO2/t")
R1C1 = parameter("R1C1", "m", default=3)
absent = parameter("absent", "tCO2/t")
completed = parameter("completed", "date")
grade = Setting("grade", choices=choices("high", 'say "low"'), default="high", cite=OURS, **titled("grade"))

of_row = first(
    stated,
    quantity
    * count
    * (factor(material, "kgCO2", per=unit) + factor(material, "kgCO2", per=unit, suffix="_production")),
)
inventory = equation("SUM", "tCO2", total(equation("TRUE", "tCO2", of_row)))
P = equation("P", "t", total(done))
rate = equation("rate", "kL/t", total(fuel) / P, rate=True)
share = equation("s", "", minimum(1, (to_date(P) + before_start(P)) / C))
new_share = equation("S", "", when(PLANNING, 1, share - minimum(1, (earlier(P) + before_start(P)) / C)))
digging = total(done * maximum(0, depth - R1C1) ** 2 / R1C1**2) * CO2 / 100
spoil = mean(carbon, weight=done) * P * first(absent, CO2) * when(grade.is_("high"), 1, r**0.5)
trip = total_by(distance * factor(mode, "tCO2/(t*km)"), key=leg_to, on=site, where=way.is_("out"))
round_trip = total_by(distance, key=leg_to, on=site)

RE = equation("RE", "tCO2", in_reference(inventory) * new_share)
PE = equation("PE", "tCO2", inventory + rate * P * R + digging - (-spoil))
L = equation("L", "tCO2", total(when(round_trip > constant(10, "km"), done * trip, 0)))
finished = given(completed) & (completed <= YEAR_END)
owed = in_plan(PE + when(MONITORED, L, 0)) * share - to_date(PE)
D = equation("D", "tCO2", when(finished | PLANNING, 0, maximum(0, owed)))

METHODOLOGY = Methodology(
    "every_node",
    version="1",
    **titled("Every node"),
    publication=WORDS,
    standing=WORDS,
    logs=(uses, work, legs),
    reference=RE,
    project=PE,
    leakage=L,
    reserve=D,
    eligibility=[Condition("shallow", cite=OURS, tests=(depth <= constant(50, "m"),), **titled("shallow"))],
    checks=[
        Check("too-much", "error", P <= 2 * C, cite=OURS, **titled("too much")),
        Check("thirsty", "warning", given(stated) | (quantity < 10_000), cite=OURS, **titled("thirsty")),
    ],
    further=[
        equation("reduction", "", rate / latest(rate)),
        equation("XFD1", "", total(stated) / total(stated)),
    ],
    whole_job=True,
)

SITES = ["north", "n*", "n?rth", "=1+1", ">5", "<r>x</r>", "007", "~n", "{=2}", "ＮＯＲＴＨ"]
WORK = [
    f"2025-05-{day + 1:02},{SITES[day % 10]},{10 + day},{0.3 + day / 100:.2f},4,{5 + day / 10},{2 + day % 4}"
    for day in range(24)
]
FILES = {
    "project.toml": """
format = 1
id = "every-node"
name = "=1+1 & <b>"
proponent = "@SUM(1)"
methodology = "every_node"
start = 2025-04-01

[parameters]
C = { value = 1, unit = "kt", source = "=2+2" }
R = [
  { year = 2025, factor = "oil" },
  { year = 2026, value = 2500, unit = "kgCO2/kL", source = "-" },
]
CO2 = { value = 500, unit = "kgCO2/t", source = "http://example.invalid/" }
completed = 2027-06-30

[factors]
oil = { value = 2.6, unit = "kgCO2/L", source = "-" }
oil_production = { value = 0.3, unit = "kgCO2/L", source = "-" }
"s*" = { value = 5, unit = "kgCO2/t", density = { value = 1.6, unit = "t/m3" }, source = "-" }
"s*_production" = { value = 2, unit = "kgCO2/m3", density = { value = 1.6, unit = "t/m3" }, source = "-" }
steel = { value = 2, unit = "tCO2/t", source = "-" }
steel_production = { value = 0.1, unit = "tCO2/t", source = "-" }
van = { value = 0.2, unit = "kgCO2/(t*km)", source = "-" }
barge = { value = 0.04, unit = "kgCO2/(t*km)", source = "-" }

[files."logs/work*.csv"]
columns = { done = "amounts", fuel = "amounts" }

[eligibility]
shallow = { met = true, evidence = "evidence/note.md" }

[monitoring]
""",
    "evidence/note.md": "-",
    "reference/uses.csv": "material,unit,quantity\nsteel,t,900\noil,kL,40\ns*,m3,500",
    "plan/uses.csv": "material,unit,quantity\nsteel,t,200\noil,L,9000",
    "plan/work.csv": "site,done,fuel,samples,carbon,depth\nnorth,1000,30,4,6,4",
    "plan/legs.csv": "site,way,mode,distance\nnorth,out,van,500",
    "logs/uses.csv": """date,material,unit,quantity,stated,count
2025-04-10,steel,t,20,,
2025-04-10,steel,kg,7000,,2
2025-04-11,s*,m3,300,,
2025-04-11,s*,t,100,,
2025-04-11,oil,L,1200,,
2025-04-12,oil,L,50000,777,
2026-04-12,steel,t,150,,
2027-04-12,oil,kL,3,,""",
    "logs/work.csv": "\n".join(
        [
            "date,site,done,fuel,samples,carbon,depth",
            "2025-03-01,north,50,1,4,6,3",
            *WORK,
            "2025-06-01,north,20,,4,5,",
            "2025-06-02,north,,,4,5,3",
            "2025-06-03,n*,25,0.5,,3,3",
            "2026-05-01,north,300,9,4,6,5",
        ]
    ),
    "logs/legs.csv": "\n".join(
        [
            "year,site,way,mode,distance",
            *(f"2025,{name.upper()},out,van,{40 * number + 4}" for number, name in enumerate(SITES[:9])),
            "2025,north,out,barge,300",
            "2025,north,back,van,80",
            "2025,n*,,van,70",
            "2026,north,out,van,450",
        ]
    ),
}


def write(folder, *changes):
    """Write the project, with each `(file, old text, new text)` change applied."""
    files = dict(FILES)
    for name, old, new in changes:
        assert files[name].count(old) == 1, old
        files[name] = files[name].replace(old, new)
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    return folder


def read(folder, methodology=METHODOLOGY):
    with patch("sakugen.reading.project.load", return_value=methodology):
        return read_project(folder)


def result(folder, year=2025, *changes):
    return report_year(*read(write(folder, *changes)), year)
