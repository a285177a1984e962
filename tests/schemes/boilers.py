"""A project of the boiler plugin, and the fixture that installs that plugin and its scheme."""

from pathlib import Path

import pytest

import sakugen
from projects import csv

ENTRY_POINTS = """\
[sakugen.schemes]
buffered = schemes.buffered_scheme:SCHEME
[sakugen.methodologies]
boiler_jcredit = schemes.boiler_plugin:JCREDIT
boiler_surveyed = schemes.boiler_plugin:SURVEYED
boiler_cdm = schemes.boiler_plugin:CDM
boiler_buffered = schemes.boiler_plugin:BUFFERED
"""
TOML = 'format = 1\nid = "boiler"\nname = "Boiler"\nproponent = "Example"\nstart = 2025-04-01\n'


class Boiler:
    """The plan gains 1,040 tCO2 before the pump's 32 and the haul's 8: shares of 3.2% and 0.8% of 1,000.

    The logs gain 800 tCO2 in 2025 and 200 in January 2026, before the pump's 50 and the haul's 10.
    """

    def __init__(self, root: Path):
        self.root, self.scheme, self.toml = root, "jcredit", ""
        self.plan = [["2025-04-01", 13_000, 32, 8]]
        self.logs = [["2025-05-01", 10_000, 40, 8], ["2026-01-01", 2_500, 10, 2]]

    def treat(self, **sources):
        self.toml += "[sources]\n" + "".join(f'{name} = "{how}"\n' for name, how in sources.items())

    def write(self):
        for folder, rows in (("plan", self.plan), ("logs", self.logs)):
            (self.root / folder).mkdir(parents=True, exist_ok=True)
            (self.root / folder / "runs.csv").write_text(csv("date,heat,pump,haul", rows), encoding="utf-8")
        toml = f'{TOML}methodology = "boiler_{self.scheme}"\n{self.toml}'
        (self.root / "project.toml").write_text(toml, encoding="utf-8")
        return self.root

    def report(self):
        return sakugen.report(self.write(), period=1)


@pytest.fixture
def boiler(tmp_path, monkeypatch):
    info = tmp_path / "site" / "boilers-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: boilers\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(ENTRY_POINTS, encoding="utf-8")
    monkeypatch.syspath_prepend(info.parent)
    return Boiler(tmp_path / "boiler")
