"""A methodology whose stocks halve each year, and a project of it with round figures. It means nothing.

Waste that is kept from a landfill earns 1 tCO2 for each tonne that would have decayed in the year.
Sludge that is stored costs 1 tCO2 for each tonne that does.
"""

from unittest.mock import patch

from orchards import WORDS, equation, log, titled
from sakugen import (
    OURS,
    YEAR_SHARE,
    Check,
    Methodology,
    Parameter,
    constant,
    exp,
    ln,
    previous,
    total,
)
from sakugen.reading.project import read_project

half_life = Parameter("half_life", "year", yearly=False, cite=OURS, **titled("half-life"))
left = equation("left", "", exp(-ln(2) * constant(1, "year") / half_life))


def decayed(column):
    """Return the tCO2 of what decays of a column's stock in the days that are computed."""
    name = column.name
    old = equation(f"{name}_old", "t", lambda: previous(stock, initial=0) * left)
    stock = equation(f"{name}_stock", "t", old + total(column))
    return (old * YEAR_SHARE + total(column)) * (1 - left) * constant(1, "tCO2/t")


def declared(*, programme):
    logs = [log("loads", "dated")]
    if programme:
        logs.append(log("sites", "register"))
        logs[1].text("site", key=True, **titled("site"))
        logs[1].column("area", "ha", **titled("area"))
        logs[0].text("site", refers_to=logs[1], **titled("site"))
    waste, sludge = (logs[0].column(name, "t", default=0, **titled(name)) for name in ("waste", "sludge"))
    fits = waste <= constant(5000, "t")
    too_much = Check("too-much", "warning" if programme else "error", fits, cite=OURS, **titled("too much"))
    if programme:
        logs[1].as_programme(last_day=logs[1].date("until", **titled("until")), checks=[too_much])
    return Methodology(
        "landfill",
        version="1",
        **titled("Landfill"),
        publication=WORDS,
        standing=WORDS,
        logs=logs,
        reference=equation("RE", "tCO2", decayed(waste)),
        project=equation("PE", "tCO2", decayed(sludge)),
        leakage=equation("LE_fixed", "tCO2", total(waste) * constant(0.05, "tCO2/t")),
        checks=[] if programme else [too_much],
    )


PLANT, PROGRAMME = declared(programme=False), declared(programme=True)
LOADS = "date,waste,sludge\n2021-03-01,600,60\n2021-09-01,200,20\n2022-03-01,400,0\n2023-03-01,100,0"
PROJECT = """format = 1
id = "landfill"
name = "Landfill"
proponent = "Example Energy"
methodology = "landfill"
start = {start}
years = {years}
year_starts = "01-01"
{more}
[parameters]
half_life = {{ value = 1, unit = "year", source = "-", range = [0.9, 1.1] }}
"""


def write(folder, loads=LOADS, *, start="2021-01-01", years=3, more="", sites=None):
    """Write the project. With `sites`, which is the register's text, it is the programme's."""
    texts = {
        "project.toml": PROJECT.format(start=start, years=years, more=more),
        "plan/loads.csv": "site,waste,sludge\nA,800,80" if sites else "waste,sludge\n800,80",
        "logs/loads.csv": loads,
    }
    if sites:
        texts |= {"plan/sites.csv": "site,area\nA,1", "logs/sites.csv": sites}
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    return folder


def read(folder, *arguments, **options):
    with patch("sakugen.reading.project.load", return_value=PROGRAMME if "sites" in options else PLANT):
        return read_project(write(folder, *arguments, **options))
