"""Small jobs whose figures can be followed in the head.

Each starts with a design quantity of 100 and a reference of 1,000 tCO2: 10 tCO2 a unit of progress.
The factors are round: diesel 2.5 kgCO2/L and 0.5 more to make it, the grid 0.5 kgCO2/kWh, a truck
0.2 kgCO2/(t km) and cement 1 tCO2/t.
"""

import shutil

import pytest

import sakugen
from sakugen.engine.run import report_periods
from sakugen.plugins import load
from sakugen.reading.project import read_project

HEADERS = {
    "materials": "work_item,material,quantity,unit",
    "energy": "work_item,energy,quantity,unit",
    "engines": "work_item,energy,power,rate,hours,count",
    "motors": "work_item,energy,power,load,hours,count",
    "activities": "work_item,energy,amount,rate,count",
    "haulage": "work_item,mode,mass,distance",
    "deliveries": "work_item,mode,mass,distance",
    "stated": "work_item,emissions [tCO2],source",
    "progress": "quantity",
    "placements": "volume,slag,dredged_soil,ground_slag",
    "cores": "stage,TC",
    "piles": "area,species,volume",
    "groundwater": "water_depth,head_depth",
    "losses": "volume",
    "concentrations": "substance,concentration,limit",
}
Y1, Y2, Y3, BEFORE = "2025-06-01", "2026-06-01", "2027-06-01", "2025-03-31"


def entry(value, unit=""):
    return f'{{ value = {value}, unit = "{unit}", source = "s" }}'


class Job:
    """Change `parameters`, `factors`, `files` or `tail`; each call writes the folder anew."""

    def __init__(self, root, name):
        self.root, self.methodology = root / "job", load(name)
        self.parameters = {"design_quantity": entry(100, self.methodology.parameters["design_quantity"].unit)}
        self.factors = {
            "diesel": entry(2.5, "kgCO2/L"),
            "diesel_production": entry(0.5, "kgCO2/L"),
            "grid": entry(0.5, "kgCO2/kWh"),
            "truck": entry(0.2, "kgCO2/(t*km)"),
            "cement": entry(1, "tCO2/t"),
        }
        self.conditions = [condition.name for condition in self.methodology.eligibility]
        self.start, self.tail = "2025-04-01", ""
        self.files = {"evidence/note.md": "Invented."}
        self.put("reference/stated", "dig,1000,s")
        self.put("plan/stated", "build,0,s")

    def put(self, path, *rows, header=None):
        """Write a log. In logs/, each row begins with its date."""
        header = header or HEADERS[path.split("/")[-1].split("_")[0]]
        self.files[f"{path}.csv"] = "\n".join(["date," * path.startswith("logs/") + header, *rows, ""])

    def write(self):
        claims = dict.fromkeys(self.conditions, '{ met = true, evidence = "evidence/note.md" }')
        lines = ['format = 1\nid = "job"\nname = "Job"\nproponent = "Example Works"']
        lines.append(f'methodology = "{self.methodology.name}"\nstart = {self.start}')
        for table, entries in (
            ("parameters", self.parameters),
            ("factors", self.factors),
            ("eligibility", claims),
        ):
            lines += [f"[{table}]", *(f'"{name}" = {value}' for name, value in entries.items())]
        shutil.rmtree(self.root, ignore_errors=True)
        for path, text in {"project.toml": "\n".join([*lines, self.tail]), **self.files}.items():
            (self.root / path).parent.mkdir(parents=True, exist_ok=True)
            (self.root / path).write_text(text, encoding="utf-8")
        return self.root

    def report(self, year=2025):
        return sakugen.report(self.write(), year)

    def years(self, last):
        """Each year up to `last`, from one reading."""
        return [result.as_json() for result in report_periods(*read_project(self.write()), year=last)]

    def plan(self):
        return sakugen.plan(self.write())

    def refusal(self, year=2025):
        with pytest.raises(sakugen.Refusal) as refused:
            self.report(year)
        return str(refused.value)


def emissions(result):
    """Reference, project and leakage, to compare with figures."""
    return pytest.approx(tuple(result["emissions"][key] for key in ("reference", "project", "leakage")))


def value(result, symbol):
    return pytest.approx(result["values"][symbol]["value"])


def message(result, code):
    (only,) = (finding["message"] for finding in result["findings"] if finding["code"] == code)
    return only


def codes(result):
    return {finding["code"] for finding in result["findings"]}
