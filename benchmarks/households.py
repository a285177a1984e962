"""Invented solar programmes of any size, with the untidiness of real ones."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from sakugen.projects.lock import lock_plan

PROJECT_FILE = """format = 1
id = "solar"
name = "solar"
proponent = "solar"
methodology = "jcredit_solar"
start = 2025-04-01
invented = true
[parameters]
CEF = { value = 0.438, unit = "kgCO2/kWh", source = "invented" }
[eligibility]
installed = { met = true, evidence = "evidence/note.md" }
self_consumed = { met = true, evidence = "evidence/note.md" }
members_checked = { met = true, evidence = "evidence/note.md" }
"""
PLAN = {
    "members": "member,capacity,sector,meter,battery,charge_efficiency,discharge_efficiency\n"
    "households,{kw},household,before,6.5,95,94\n",
    "generation": "member,generated,exported\nhouseholds,{generated},{exported}\n",
}


def programme(root: Path, size: int) -> Path:
    """Write a programme of `size` households with a year of monthly readings, and lock its plan."""
    random = np.random.default_rng(1)
    members = _members(size, random)
    for folder in ("plan", "logs", "evidence"):
        (root / folder).mkdir(parents=True)
    members.to_csv(root / "logs" / "members.csv", index=False)
    _readings(members, random).to_csv(root / "logs" / "generation.csv", index=False)
    for name, rows in PLAN.items():
        planned = rows.format(kw=6 * size, generated=7000 * size, exported=4200 * size)
        (root / "plan" / f"{name}.csv").write_text(planned, encoding="utf-8")
    (root / "evidence" / "note.md").write_text("Invented.", encoding="utf-8")
    (root / "project.toml").write_text(PROJECT_FILE, encoding="utf-8")
    lock_plan(root, date(2025, 3, 15))
    return root


def _members(size: int, random: np.random.Generator) -> pd.DataFrame:
    """A fifth join during the year and 1% leave. Three in ten have a battery."""

    def days(least: int, most: int) -> pd.TimedeltaIndex:
        return pd.to_timedelta(random.integers(least, most, size), unit="D")

    joined = pd.Timestamp("2025-04-01") + days(0, 300) * random.binomial(1, 0.2, size)
    battery = random.choice([0, 3.5, 6.5, 9.8], size, p=[0.7, 0.05, 0.15, 0.1])
    columns = {
        "member": [f"S{number:06}" for number in range(size)],
        "joined": joined,
        "started": joined - days(30, 700),
        "left": (joined + days(30, 60)).where(random.random(size) < 0.01),
        "capacity": np.round(random.uniform(3, 9.9, size), 1),
        "sector": "household",
        "meter": random.choice(["before", "after"], size),
        "battery": battery,
        "charge_efficiency": np.where(battery > 0, random.integers(93, 98, size), np.nan),
        "discharge_efficiency": np.where(battery > 0, random.integers(93, 98, size), np.nan),
    }
    return pd.DataFrame(columns)


def _readings(members: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Each meter is read on its own day of the month, so 13 readings span the year.

    One reading in 200 is missing, one in 500 has a blank, and one in 2,000 exports more than it generated.
    """
    whose = np.repeat(np.arange(len(members)), 13)
    count, reading_day = len(whose), random.integers(1, 28, len(members))[whose]
    month = np.datetime64("2025-03") + np.arange(count) % 13
    start, end = (first.astype("datetime64[D]") + reading_day for first in (month, month + 1))
    season = 1 + 0.25 * np.cos((np.arange(count) % 13 - 2) * np.pi / 6)
    generated = members["capacity"].to_numpy()[whose] * 95 * season * random.uniform(0.85, 1.15, count)
    exported = generated * np.where(random.random(count) < 0.0005, 1.1, random.uniform(0.5, 0.7, count))
    columns = {
        "member": members["member"].to_numpy()[whose],
        "from": start,
        "to": end - 1,
        "generated": generated.round().astype(int),
        "exported": pd.Series(exported.round(), dtype="Int64").mask(random.random(count) < 0.002),
    }
    joined, left = (members[name].to_numpy()[whose] for name in ("joined", "left"))
    return pd.DataFrame(columns)[(end > joined) & ~(start > left) & (random.random(count) >= 0.005)]
