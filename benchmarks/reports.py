"""`report --json`, as a whole process."""

import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.households import programme
from benchmarks.kilns import kiln
from benchmarks.measuring import SAKUGEN, Command, Cost, Line, once, same, side_by_side
from benchmarks.spreadsheet import workbook

MILLION = 1_000_000


def report(root: Path, year: int = 2025) -> Command:
    return (*SAKUGEN, "report", root, "--year", str(year), "--json")


def bare(root: Path, script: str = "bare.py") -> Command:
    return (sys.executable, Path(__file__).with_name(script), root)


def reduction(cost: Cost) -> float:
    result = json.loads(cost.output)
    treatments = [source["treatment"] for source in result.get("sources", {}).values()]
    assert set(treatments or [result["leakage_rule"]["band"]]) == {"monitored"}
    return result["reduction"]


def start(_: Path) -> Iterator[Line]:
    ours, pandas = side_by_side((*SAKUGEN, "--help"), (sys.executable, "-c", "import pandas"))
    yield Line("`sakugen --help`", ours.seconds, "`import pandas`", pandas.seconds, faster=1)


def one_year(scratch: Path) -> Iterator[Line]:
    root = kiln(scratch / "year", weighed=True)
    with_documents = (*report(root), "--out", scratch / "out")
    ours, theirs, written = side_by_side(report(root), bare(root), with_documents, rounds=9)
    same(reduction(ours), float(theirs.output), reduction(written))
    yield Line("one year", ours.seconds, "bare pandas", theirs.seconds, at_most=1.5)
    yield Line("a year with all its documents", written.seconds, "bare pandas", theirs.seconds, at_most=4)


def million_rows(scratch: Path) -> Iterator[Line]:
    root = kiln(scratch / "clean", MILLION, weighed=True)
    untidy = kiln(scratch / "untidy", MILLION, weighed=True, shift_jis=True)
    ours, theirs, japanese = side_by_side(report(root), bare(root), report(untidy), rounds=3)
    same(reduction(ours), float(theirs.output), reduction(japanese))
    yield Line("a million rows", ours.seconds, "bare pandas", theirs.seconds, at_most=2)
    yield Line("a million rows, memory", ours.megabytes, "bare pandas", theirs.megabytes, "MB", at_most=2)
    yield Line("the same in Shift_JIS", japanese.seconds, "the clean file", ours.seconds, at_most=3)


def workbook_as_a_log(scratch: Path) -> Iterator[Line]:
    root = kiln(scratch / "kiln", MILLION // 10, weighed=True)
    log = root / "logs" / "shipments.csv"
    pd.read_csv(log, parse_dates=["date"]).to_excel(log.with_suffix(".xlsx"), index=False)
    log.unlink()
    ours, theirs = side_by_side(report(root), bare(root), rounds=3)
    same(reduction(ours), float(theirs.output))
    yield Line(
        "a workbook of 100,000 rows", ours.seconds, "pandas with calamine", theirs.seconds, at_most=1.7
    )


def beside_libreoffice(scratch: Path) -> Iterator[Line]:
    root = kiln(scratch / "clean", MILLION)
    book = workbook(root, scratch / "sums.xlsx")
    profile = f"-env:UserInstallation={(scratch / 'profile').as_uri()}"
    recompute = (
        shutil.which("soffice") or "soffice",
        profile,
        "--convert-to",
        "csv",
        "--outdir",
        scratch,
        book,
    )
    ours, office = side_by_side(report(root), recompute, rounds=3)
    same(reduction(ours), float((scratch / "sums.csv").read_text(encoding="utf-8")))
    yield Line("a million rows", ours.seconds, "LibreOffice", office.seconds, faster=2)


def growth(scratch: Path) -> Iterator[Line]:
    sizes = {
        "rows": ((MILLION // 5, 1), (2 * MILLION, 1)),
        "years": ((MILLION // 10, 1), (MILLION // 10, 10)),
    }
    for name, pair in sizes.items():
        commands = [
            report(kiln(scratch / f"{name}{n}", rows, years), 2024 + years)
            for n, (rows, years) in enumerate(pair)
        ]
        yield from tenfold(name, *side_by_side(*commands, rounds=3))


def members(scratch: Path) -> Iterator[Line]:
    small, large = (programme(scratch / str(size), size) for size in (10_000, 100_000))
    ours, theirs = side_by_side(report(small), bare(small, "bare_programme.py"))
    same(reduction(ours), float(theirs.output))
    yield Line("10,000 members", ours.seconds, "bare pandas", theirs.seconds, at_most=3)
    tenth, whole = side_by_side(report(small), report(large), rounds=3)
    same(reduction(whole), float(once(bare(large, "bare_programme.py")).output))
    yield from tenfold("members", tenth, whole)
    yield Line("100,000 members, memory", whole.megabytes, "2 GB", 2000, "MB", at_most=1)


def tenfold(name: str, small: Cost, large: Cost) -> Iterator[Line]:
    yield Line(f"ten times the {name}", large.seconds, "a tenth", small.seconds, at_most=12)
    yield Line(f"ten times the {name}, memory", large.megabytes, "a tenth", small.megabytes, "MB", at_most=12)
