"""A small MKP project whose figures can be followed in the head.

A tonne shipped replaces 0.8 × 0.95 = 0.76 tCO2. At the planned rates it emits 0.36 tCO2:
0.03 kL × 40 GJ/kL × 0.07 = 0.084 from fuel, 68 kWh × 0.0005 = 0.034 from electricity,
and 1 t × 6% × 44/12 + 0.05 t × 44/100 = 0.242 from calcination. So it saves 0.4 tCO2.
A kilometre more than the cement's 50 costs 0.0002 tCO2, which is 0.05% of that.
"""

import subprocess
import sys
from datetime import date, timedelta

import sakugen
from sakugen.engine.last_recorded import last_recorded_period
from sakugen.inputs.monitoring_periods import numbered_period

TOML = """\
format = 1
id = "kiln"
name = "Kiln"
proponent = "Example Materials"
methodology = "mkp_pozzolan"
start = 2025-04-01

[parameters]
CE = { value = 800, unit = "kgCO2/t", source = "s" }
PCV = { value = 40, unit = "GJ/kL", source = "s" }
EF_f = { value = 0.07, unit = "tCO2/GJ", source = "s" }
EF_e = { value = 0.5, unit = "kgCO2/kWh", source = "s" }

[factors]
truck = { value = 0.2, unit = "kgCO2/(t*km)", source = "s" }

[eligibility]
manufacture = { met = true, evidence = "evidence/note.md" }
use = { met = true, evidence = "evidence/note.md" }
performance = { met = true, evidence = "evidence/note.md" }
formwork = { met = true, evidence = "evidence/note.md" }
"""
HEADERS = {
    "production": "date,output,fuel,electricity,coal_waste,carbonate",
    "shipments": "date,destination,quantity",
    "coal_waste_lots": "date,lot,mass,samples,sample_mass,carbon",
    "carbonate_receipts": "date,lot,mass,purity",
    "transport": "year,destination,cargo,mode,distance",
}


def day(number, year=2025):
    return date(year, 4, 1) + timedelta(days=number)


def routes(km, year=2025, to="north"):
    return [[year, to, "mkp", "truck", km], [year, to, "cement", "truck", 50]]


def ten_days(year=2025, carbon=6):
    """1,000 t made and shipped: 760 tCO2 of reference emissions and, at 6% carbon, 360 of the project's."""
    days = [day(number, year) for number in range(10)]
    return {
        "production": [[d, 100, 3, 6800, 100, 5] for d in days],
        "shipments": [[d, "north", 100] for d in days],
        "coal_waste_lots": [[d, f"B{d}", 100, 20, 100, carbon] for d in days],
        "carbonate_receipts": [[d, f"C{d}", 5, 100] for d in days],
        "transport": [],
    }


class Kiln:
    """Change `logs`, `plan` or `toml`; each call writes the folder anew."""

    def __init__(self, root, planned_km=50):
        self.root = root
        self.toml = TOML
        self.logs = ten_days()
        self.plan = ten_days() | {"transport": routes(planned_km)}

    def add_year(self, year, carbon=6):
        for name, rows in ten_days(year, carbon).items():
            self.logs[name] += rows

    def edit(self, old, new):
        assert old in self.toml
        self.toml = self.toml.replace(old, new)

    def give(self, *parameters):
        self.edit("[parameters]\n", "\n".join(["[parameters]", *parameters, ""]))

    def write(self):
        files = {"project.toml": self.toml, "evidence/note.md": "Invented."}
        for folder, logs in (("logs", self.logs), ("plan", self.plan)):
            files |= {f"{folder}/{name}.csv": csv(HEADERS[name], rows) for name, rows in logs.items()}
        for name, text in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text(text, encoding="utf-8")
        return self.root

    def report(self, year=2025):
        return sakugen.report(self.write(), year)


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def found(result, code):
    return [finding for finding in result["findings"] if finding["code"] == code]


def errors(result):
    return {finding["code"] for finding in result["findings"] if finding["severity"] == "error"}


def pip_install(package, site):
    """Build a package's folder and install it into a folder of its own, with no network."""
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, package.resolve()], check=True)


def last_recorded_year(inputs):
    return numbered_period(inputs.project, last_recorded_period(inputs)).years[-1]
