"""A kiln small enough to reckon by hand, for the tests of the ledger and the scheduler.

Making 2,000 t burns 59 kL at 40 GJ/kL and 0.07 tCO2/GJ. Its 1,200 kWh and the waste's 0.03% of carbon emit
2.8 t, as one more kL would, so a tonne emits 0.084 t. There is no carbonate or leakage. It replaces 0.95 t
of cement at 0.8 t, so a tonne shipped earns 0.676 t.
"""

import sqlite3
import tempfile
from contextlib import closing
from datetime import date
from functools import cache
from pathlib import Path

from sakugen.engine.run import report_year
from sakugen.ledger.changes.register import register
from sakugen.ledger.changes.uploads import project_id_in, store_new_project
from sakugen.ledger.database import Ledger, file_url
from sakugen.ledger.records import records_of
from sakugen.ledger.source import read_stored

PRODUCTION = "date,output [t],fuel [kL],electricity [kWh],coal_waste [t],carbonate [t]\n"
SHIPMENTS = "date,destination,quantity [t]\n"
LOTS = "date,lot,mass [t],samples,sample_mass [kg],carbon [%]\n"
RECEIPTS = "date,lot,mass [t],purity [%]\n"
SETTINGS = """format = 1
id = "{id}"
name = "Kiln {id}"
proponent = "{proponent}"
methodology = "mkp_pozzolan"
start = 2025-04-01
years = {years}

[eligibility]
manufacture = {{ met = true, evidence = "evidence/note.md" }}
use = {{ met = true, evidence = "evidence/note.md" }}
performance = {{ met = true, evidence = "evidence/note.md" }}
formwork = {{ met = true, evidence = "evidence/note.md" }}

[parameters]
CE = {{ value = 800, unit = "kgCO2/t", source = "invented" }}
PCV = {{ value = 40, unit = "GJ/kL", source = "invented" }}
EF_f = {{ value = 0.07, unit = "tCO2/GJ", source = "invented" }}
EF_e = [{{ year = 2025, value = 0.5, unit = "kgCO2/kWh", source = "invented" }}]
"""
TODAY = date(2025, 4, 1)


def kiln(parent, id="kiln", *, years=2, proponent=None):
    """Each year makes 2,000 t and ships 300, 300 and 400 t, which earns 676 credits."""

    def each_year(*rows):
        return "".join(f"{row}\n".replace("Y", str(2025 + n)) for n in range(years) for row in rows)

    files = {
        "project.toml": SETTINGS.format(id=id, proponent=proponent or f"Owner of {id}", years=years),
        "evidence/note.md": "Invented.\n",
        "plan/production.csv": f"{PRODUCTION}2025-04-01,2000,59,1200,2000,0\n",
        "plan/shipments.csv": f"{SHIPMENTS}2025-04-01,North,1000\n",
        "plan/coal_waste_lots.csv": f"{LOTS}2025-04-01,P,2000,200,2000,0.03%\n",
        "plan/carbonate_receipts.csv": f"{RECEIPTS}2025-04-01,P,1,99\n",
        "plan/transport.csv": "year,destination,cargo,mode,distance [km]\n"
        "2025,North,mkp,truck,10\n2025,North,cement,truck,10\n",
        "logs/production.csv": PRODUCTION
        + each_year("Y-04-01,1000,30,600,1000,0", "Y-04-02,1000,29,600,1000,0"),
        "logs/shipments.csv": SHIPMENTS
        + each_year("Y-04-03,North,300", "Y-04-03,North,300", "Y-04-04,North,400"),
        "logs/coal_waste_lots.csv": LOTS + each_year("Y-04-01,B-Y,5000,500,5000,0.03%"),
        "logs/carbonate_receipts.csv": RECEIPTS + each_year("Y-04-01,C-Y,1,99"),
    }
    files["project.toml"] += (
        '\n[factors]\ntruck = { value = 0.2, unit = "kgCO2/(t*km)", source = "invented" }\n'
    )
    for name, text in files.items():
        (parent / id / name).parent.mkdir(parents=True, exist_ok=True)
        (parent / id / name).write_bytes(text.encode())
    return parent / id


def registered(ledger, folder, by="sato"):
    return register(ledger, folder, TODAY, by=by, reason="from the folder")


def stored_kiln(ledger, parent, years=2):
    """Write the kiln, and fill a new SQLite ledger with a copy of one in which it was registered."""
    with closing(sqlite3.connect(ledger.url.database)) as copy:
        _with_kiln(years).backup(copy)
    return kiln(parent, years=years)


@cache
def _with_kiln(years):
    kept = sqlite3.connect(":memory:", check_same_thread=False)
    with tempfile.TemporaryDirectory() as folder, Ledger(file_url(Path(folder, "ledger.db"))) as ledger:
        registered(ledger, kiln(Path(folder), years=years))
        with closing(sqlite3.connect(ledger.url.database)) as original:
            original.backup(kept)
    return kept


def start_project(ledger, settings, by):
    """Store a project.toml alone, with no account."""
    with ledger.writing(project_id_in(settings)) as session:
        return store_new_project(session, settings, by=by)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_bytes(text.replace(old, new, 1).encode())


def grow(path, rows):
    path.write_bytes(path.read_bytes() + rows.encode())


def result(ledger, year=2025, project="kiln"):
    with ledger.reading() as session:
        return report_year(*read_stored(session, project), year)


def listed(ledger, log, project="kiln", **filters):
    with ledger.reading() as session:
        return records_of(session, project, log, **filters).records
