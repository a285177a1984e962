"""A methodology that declares nothing about the lock is held to it.

A boiler replaces one that burnt the plan's 2 tCO2 for each tonne of steam, at a fixed grade of 1. Making
500 t emits 100 tCO2, and hauling its fuel 18: the year earns 1,000 - 100 - 18.
"""

from datetime import date
from unittest.mock import patch

import pytest

import sakugen
from kiln import edit
from projects import found
from reporting.workbook.every_node import KEPT, WORDS, equation, parameter, titled
from sakugen import NOTHING, EmissionSource, Log, Methodology, in_plan, total
from sakugen.projects.lock import change_plan, lock_plan

runs = Log("runs", **titled("runs"), **KEPT)
steam = runs.column("steam", "t", blank=NOTHING, **titled("steam"))
old, fuel, haul = (runs.column(name, "tCO2", **titled(name)) for name in ("old", "fuel", "haul"))
grade = parameter("grade", "", yearly=False)
BOILER = Methodology(
    "boiler",
    version="1",
    **titled("Boiler"),
    publication=WORDS,
    standing=WORDS,
    scheme="jcredit",
    logs=[runs],
    reference=equation("RE", "tCO2", in_plan(total(old) / total(steam)) * grade * total(steam)),
    project=equation("PE", "tCO2", total(fuel)),
    sources=[EmissionSource("haul", equation("PE_haul", "tCO2", total(haul)))],
)
SETTINGS = """format = 1
id = "boiler"
name = "Boiler"
proponent = "Example Baths"
methodology = "boiler"
start = 2025-04-01
[parameters]
grade = 1.0
[sources]
haul = "monitored"
"""
HEADER = "date,steam,old,fuel,haul\n"


@pytest.fixture
def boiler(tmp_path):
    files = {
        "project.toml": SETTINGS,
        "plan/runs.csv": f"{HEADER}2025-04-01,500,1000,100,4.5\n",
        "logs/runs.csv": f"{HEADER}2025-05-01,500,0,100,18\n2026-05-01,500,0,100,18\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    with patch("sakugen.reading.project.load", return_value=BOILER):
        lock_plan(tmp_path, date(2025, 3, 1))
        yield tmp_path


@pytest.mark.parametrize(
    ("file", "was", "now", "credits", "tonnes"),
    [
        ("plan/runs.csv", "1000", "1500", 882, 500),
        ("plan/runs.csv", "1000", "800", 682, 200),
        ("project.toml", "grade = 1.0", "grade = 1.5", 882, 500),
        ("project.toml", "grade = 1.0", "grade = 0.8", 682, 200),
        ("project.toml", '"monitored"', '"omitted"', 882, 18),
    ],
)
def test_the_less_favourable_of_the_locked_and_the_present_counts(boiler, file, was, now, credits, tonnes):
    edit(boiler / file, was, now)
    result = sakugen.report(boiler, 2025)
    assert result["credits"] == credits
    assert [warning["at_stake"] for warning in found(result, "plan-changed")] == pytest.approx([tonnes])


def test_a_sources_new_treatment_applies_with_its_change_of_plan(boiler):
    edit(boiler / "project.toml", '"monitored"', '"omitted"')
    change_plan(boiler, date(2025, 6, 1), by="sato", reason="The carrier keeps no records")
    assert [sakugen.report(boiler, year)["credits"] for year in (2025, 2026)] == [882, 900]


def test_a_change_of_plan_waits_for_the_end_of_a_long_period(boiler):
    edit(
        boiler / "project.toml",
        "[parameters]\ngrade = 1.0",
        "period_ends = [2027-03-31]\n[parameters]\ngrade = 1.5",
    )
    change = change_plan(boiler, date(2025, 6, 1), by="sato", reason="A survey")
    assert change.lock.first_day == date(2027, 4, 1)
    assert sakugen.report(boiler, period=1)["credits"] == 2 * 882
