"""`python -m benchmarks [NAME…]` runs all the groups, or those named."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import cluster, coordinator, draws, entries, load, portfolio, reports

GROUPS = {
    "start": reports.start,
    "year": reports.one_year,
    "million": reports.million_rows,
    "workbook": reports.workbook_as_a_log,
    "office": reports.beside_libreoffice,
    "growth": reports.growth,
    "members": reports.members,
    "draws": draws.draws,
    "entry": entries.entries,
    "coordinator": coordinator.coordinator,
    "load": load.load,
    "project-year": portfolio.beside_first_release,
    "portfolio": portfolio.portfolio,
    "cluster": cluster.cluster,
}

if __name__ == "__main__":
    if unknown := [name for name in sys.argv[1:] if name not in GROUPS]:
        sys.exit(f"There is no group {', '.join(unknown)}. The groups are {', '.join(GROUPS)}.")
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"{machine}, Python {platform.python_version()}\n")
    print("| Work | Ours | Beside | Theirs | Ratio | Target | Met |\n|---|---|---|---|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["SAKUGEN_CACHE"] = str(Path(scratch, "cache"))
            for line in GROUPS[name](Path(scratch)):
                print(line, flush=True)
