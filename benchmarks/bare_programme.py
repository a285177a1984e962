"""The peer: a solar programme's year in plain pandas. `python bare_programme.py DIR` prints its reduction.

It has only the rules that move the figure of `households.py`'s programmes.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

FIRST, LAST = pd.Timestamp("2025-04-01"), pd.Timestamp("2026-03-31")
MOST_BLANKS = 0.1


def kilowatt_hours(root: Path) -> float:
    """Return the self-consumption that earns, less the conditioners' use and the batteries' loss."""
    members = pd.read_csv(root / "logs" / "members.csv", parse_dates=["joined", "started", "left"])
    rows = pd.read_csv(root / "logs" / "generation.csv", parse_dates=["from", "to"])
    members["first"] = members[["joined", "started"]].max(axis=1).clip(lower=FIRST)
    members["last"] = members["left"].fillna(LAST).clip(upper=LAST)
    stored = np.select([members["battery"] > 4, members["battery"] > 0], [0.7, 0.6])
    round_trip = (members["charge_efficiency"] * members["discharge_efficiency"] / 100**2).fillna(1)
    members["loss"] = stored * (1 - round_trip)
    members["conditioner"] = 0.02 * (members["meter"] == "before")

    rows = rows.merge(members[["member", "first", "last", "loss", "conditioner"]], on="member")
    days = (rows["to"].clip(upper=rows["last"]) - rows["from"].clip(lower=rows["first"])).dt.days + 1
    rows = rows.assign(share=days / ((rows["to"] - rows["from"]).dt.days + 1))[days > 0]
    own = rows["generated"] - rows["exported"]
    earned = (own * (1 - rows["loss"]) - rows["generated"] * rows["conditioner"]) * rows["share"]
    each = pd.DataFrame({"earned": earned, "blank": own.isna(), "wrong": own < 0}).groupby(rows["member"])
    totals = each.agg({"earned": "sum", "blank": "mean", "wrong": "any"})
    return totals["earned"][~totals["wrong"] & (totals["blank"] <= MOST_BLANKS)].sum()


if __name__ == "__main__":
    root = Path(sys.argv[1])
    project = tomllib.loads((root / "project.toml").read_text(encoding="utf-8"))
    print(kilowatt_hours(root) * project["parameters"]["CEF"]["value"] / 1000)
