"""The peer: one year's reduction in plain pandas, with no checks. `python bare.py DIR` prints it."""

import sys
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd


def read(log: Path) -> pd.DataFrame:
    book = log.with_suffix(".xlsx")
    return pd.read_excel(book, engine="calamine") if book.exists() else pd.read_csv(log.with_suffix(".csv"))


def totals(root: Path) -> dict[str, float]:
    names = ("production", "shipments", "coal_waste_lots", "carbonate_receipts", "transport")
    production, shipments, lots, receipts, legs = (read(root / "logs" / name) for name in names)
    km = legs.pivot_table("distance", "destination", "cargo", aggfunc="sum")
    shipped = shipments.groupby("destination")["quantity"].sum()
    rates = production.drop(columns="date").sum() / production["output"].sum()
    return {
        **rates.to_dict(),
        "shipped": shipped.sum(),
        "carbon": (lots["carbon"] * lots["mass"]).sum() / lots["mass"].sum() / 100,
        "purity": (receipts["purity"] * receipts["mass"]).sum() / receipts["mass"].sum() / 100,
        "extra_tkm": ((km["mkp"] - km["cement"]).clip(lower=0) * shipped).sum(),
    }


def reduction(t: dict[str, float], truck: float, CE: Any, PCV: Any, EF_f: Any, EF_e: Any) -> Any:
    """The parameters are numbers, or arrays of draws."""
    calcination = t["coal_waste"] * t["carbon"] * 44 / 12 + t["carbonate"] * t["purity"] * 44 / 100
    RE = CE * 0.95 * t["shipped"]
    PE = (t["fuel"] * PCV * EF_f + t["electricity"] * EF_e + calcination) * t["shipped"]
    return RE - PE - t["extra_tkm"] * truck


if __name__ == "__main__":
    root = Path(sys.argv[1])
    project = tomllib.loads((root / "project.toml").read_text(encoding="utf-8"))
    values = {name: entry["value"] for name, entry in (project["parameters"] | project["factors"]).items()}
    print(reduction(totals(root), **values))
