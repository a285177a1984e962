"""A solar programme of five members with round figures. Its first period is April to June 2025."""

from datetime import date

from kiln import start_project
from sakugen.ledger.changes.register import register

CLUB = "/projects/club"
SETTINGS = """format = 1
id = "club"
name = "Club"
proponent = "Example Energy"
methodology = "jcredit_solar"
start = 2025-04-01
period_ends = [2025-06-30]
"""
PARAMETERS = """[parameters]
CEF = { value = 0.5, unit = "kgCO2/kWh", source = "Invented" }
"""
MEMBERS = """member,joined,started,left,capacity,sector,meter,battery
A/1,2025-04-01,2025-01-01,,5,household,after,0
B,2025-04-01,2025-01-01,,5,household,after,0
C,2025-04-01,2025-01-01,,5,business,after,0
D,2025-07-01,2025-01-01,,5,household,after,0
E,2025-01-01,2025-01-01,2025-03-31,5,household,after,0
"""
GENERATION = """member,month,generated,exported
A/1,2025-04,500,100
A/1,2025-05,500,100
A/1,2025-06,500,100
B,2025-04,500,600
B,2025-05,500,100
B,2025-06,500,100
C,2025-04,500,100
"""
FILES = {
    "project.toml": SETTINGS + PARAMETERS,
    "plan/members.csv": "member,capacity,sector,meter,battery\nall,15,household,after,0\n",
    "plan/generation.csv": "member,generated,exported\nall,18000,3600\n",
    "logs/members.csv": MEMBERS,
    "logs/generation.csv": GENERATION,
}


def club(ledger, parent):
    for name, text in FILES.items():
        (path := parent / "club" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    register(ledger, parent / "club", date(2025, 4, 1), by="office", reason="")


def start_club(ledger):
    start_project(ledger, SETTINGS.encode(), by="office")
