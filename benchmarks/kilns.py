"""Invented MKP projects of any size, in the monitored band so that every equation is at work."""

from pathlib import Path

import numpy as np
import pandas as pd

PARAMETERS = {
    "CE": (0.8, "tCO2/t"),
    "PCV": (40, "GJ/kL"),
    "EF_f": (0.07, "tCO2/GJ"),
    "EF_e": (0.0005, "tCO2/kWh"),
}
TRUCK = 0.0002
TOLERANCE = 5
DISTANCES = {"北港生コン": 250, "東部製品": 300, "湾岸プレキャスト": 30, "島原工事所": 400}
CEMENT_KM = 50
CUSTOMERS = {f"生コン工場{number}": 30 + 2 * number for number in range(200)}


def kiln(
    root: Path, shipments: int = 730, years: int = 1, *, weighed: bool = False, shift_jis: bool = False
) -> Path:
    """Write a project with a row and two lots a day, and `shipments` rows a year. Its id is `root`'s name.

    Shipments that are `weighed` have slips, 200 destinations, and quantities that nearly all differ.
    Others go to four destinations in steps of half a tonne.
    """
    random = np.random.default_rng(1)
    days = pd.date_range("2025-04-01", f"{2025 + years}-03-31")
    count, distances = shipments * years, CUSTOMERS if weighed else DISTANCES
    loads = np.round(random.uniform(4, 14, count), 6) if weighed else random.integers(8, 28, count) * 0.5
    output = np.round(loads.sum() / len(days) * random.uniform(1.1, 1.3, len(days)), 1)
    rates = {"fuel": 0.03, "electricity": 68, "coal_waste": 1, "carbonate": 0.05}
    used = {
        name: np.round(output * rate * random.uniform(0.95, 1.05, len(days)), 3)
        for name, rate in rates.items()
    }
    lots, mass = 2 * len(days), round(output.mean() * 0.6)
    legs = [
        (to, cargo, "truck", km)
        for to, far in distances.items()
        for cargo, km in (("mkp", far), ("cement", CEMENT_KM))
    ]
    logs = {
        "production": {"date": days, "output": output, **used},
        "shipments": {
            "date": days[np.arange(len(loads)) * len(days) // len(loads)],
            "destination": random.choice(list(distances), len(loads)),
            "quantity": loads,
            **({"slip": [f"W{number:07}" for number in range(count)]} if weighed else {}),
        },
        "coal_waste_lots": {
            "date": days.repeat(2),
            "lot": [f"{root.name}-B{number}" for number in range(lots)],
            "mass": mass,
            "samples": max(4, mass // 5),
            "sample_mass": mass,
            "carbon": np.round(random.uniform(5, 7, lots), 2),
        },
        "carbonate_receipts": {
            "date": days[::5],
            "lot": [f"{root.name}-C{number}" for number in range(len(days[::5]))],
            "mass": 10,
            "purity": np.round(random.uniform(96, 99, len(days[::5])), 1),
        },
    }
    frames = {name: pd.DataFrame(columns) for name, columns in logs.items()}
    routes = pd.DataFrame(legs, columns=["destination", "cargo", "mode", "distance"])
    for folder in ("plan", "logs", "evidence"):
        (root / folder).mkdir(parents=True)
    for name, frame in frames.items():
        frame.to_csv(root / "logs" / f"{name}.csv", index=False)
        frame.drop(columns="date").head(8).to_csv(root / "plan" / f"{name}.csv", index=False)
    routes.to_csv(root / "plan" / "transport.csv", index=False)
    yearly = pd.concat(routes.assign(year=2025 + year) for year in range(years))
    yearly.to_csv(root / "logs" / "transport.csv", index=False)
    if shift_jis:
        _as_japanese_excel_saves(frames["shipments"], root / "logs" / "shipments.csv")
    (root / "evidence" / "note.md").write_text("Invented.", encoding="utf-8")
    (root / "project.toml").write_text(_project_file(root.name, years), encoding="utf-8")
    return root


def _as_japanese_excel_saves(shipments: pd.DataFrame, path: Path) -> None:
    eras = {day: f"令和{day.year - 2018}年{day.month}月{day.day}日" for day in shipments["date"].unique()}
    kilograms = {tonnes: f"{1000 * tonnes:,.3f}" for tonnes in shipments["quantity"].unique()}
    columns = {
        "日付": shipments["date"].map(eras),
        "出荷先": shipments["destination"],
        "出荷量(kg)": shipments["quantity"].map(kilograms),
        **({"伝票番号": shipments["slip"]} if "slip" in shipments else {}),
    }
    pd.DataFrame(columns).to_csv(path, index=False, encoding="cp932", lineterminator="\r\n")


def _project_file(name: str, years: int) -> str:
    about = f'source = "invented", tolerance = {TOLERANCE}'
    conditions = ("manufacture", "use", "performance", "formwork")
    lines = [
        f'format = 1\nid = "{name}"\nname = "{name}"\nproponent = "{name}"',
        f'methodology = "mkp_pozzolan"\nstart = 2025-04-01\nyears = {years}\n[parameters]',
        *(
            f'{symbol} = {{ value = {value}, unit = "{unit}", {about} }}'
            for symbol, (value, unit) in PARAMETERS.items()
        ),
        f'[factors]\ntruck = {{ value = {TRUCK}, unit = "tCO2/(t*km)", source = "invented" }}\n[eligibility]',
        *(f'{condition} = {{ met = true, evidence = "evidence/note.md" }}' for condition in conditions),
    ]
    return "\n".join(lines)
