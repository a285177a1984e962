"""A small project under either CDM methodology, given as parameters and as the rows of its logs."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import sakugen
from projects import csv

CONDITIONS = {
    "cdm_waste": ("new_plant", "fresh_waste", "lawful"),
    "cdm_renewables": ("new_plant", "grid_connected"),
}
COLUMNS = {
    "waste": "process,mass",
    "composition": "waste_type,share",
    "electricity": "exported,imported",
    "heat": "supplied",
    "fuel": "mass",
    "rdf": "mass",
    "wastewater": "volume,COD",
    "biogas": "methane,flared",
}
UNITS = {"TDL": "%", "capacity": "MW", "reservoir_area": "m2", "EF_CH4": "tCH4/t", "EF_N2O": "tN2O/t"}
UNITS |= dict.fromkeys(("EF_grid", "EF_OM", "EF_BM"), "tCO2/MWh")
UNITS |= dict.fromkeys(("NCV_fuel", "NCV_RDF"), "GJ/t") | dict.fromkeys(("EF_fuel", "EF_RDF"), "tCO2/GJ")
UNITS |= dict.fromkeys(("EF_heat", "EF_cogen"), "tCO2/TJ")
YEAR = ("2025-01-01", "2025-12-31")


@dataclass
class Project:
    """A row of `logs` begins with its date, or its first and last day. A row of `plan` has no date."""

    root: Path
    methodology: str
    parameters: dict
    logs: dict
    plan: dict
    head: str = "start = 2025-01-01"
    nil: list = field(default_factory=list)

    def write(self):
        lines = ['format = 1\nid = "p"\nname = "P"\nproponent = "Example"\nyear_starts = "01-01"', self.head]
        lines += [f'methodology = "{self.methodology}"', "[parameters]"]
        for name, value in self.parameters.items():
            unit = f'unit = "{UNITS[name]}", ' if name in UNITS else ""
            lines.append(f'{name} = {{ value = {json.dumps(value)}, {unit}source = "invented" }}')
        lines += ["[eligibility]"]
        lines += [f'{name} = {{ met = true, evidence = "note.md" }}' for name in CONDITIONS[self.methodology]]
        lines += [f"[logs.{name}]\nnil = true" for name in self.nil]
        files = {"project.toml": "\n".join(lines), "note.md": "Invented."}
        files |= {f"plan/{name}.csv": csv(COLUMNS[name], rows) for name, rows in self.plan.items()}
        for name, rows in self.logs.items():
            dates = "date" if name == "composition" else "from,to"
            files[f"logs/{name}.csv"] = csv(f"{dates},{COLUMNS[name]}", rows)
        for stale in self.root.glob("*/*.csv"):
            stale.unlink()
        for name, text in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_text(text, encoding="utf-8")
        return self.root

    def report(self, year=2025):
        return sakugen.report(self.write(), year)
