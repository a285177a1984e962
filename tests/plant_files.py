"""Small logs with known totals, and the means to dress them as people do."""

from collections.abc import Iterable

LOADS = (
    ("2025-06-02", "西浜生コン", 19.72),
    ("2025-06-02", "山手建材", 17.94),
    ("2025-06-03", "山手建材", 17.31),
    ("2025-06-03", "西浜生コン", 19.35),
    ("2025-06-04", "西浜生コン", 18.06),
    ("2025-06-04", "北港工業", 20.18),
    ("2025-06-05", "山手建材", 19.27),
    ("2025-06-05", "西浜生コン", 18.17),
)
SHIPPED = 150
"""The sum of LOADS, in tonnes."""
DAYS = (
    ("2025-06-02", 30.0, 1.03, 1968, 31.5, 1.7),
    ("2025-06-03", 33.5, 0.88, 1990, 35.0, 1.5),
    ("2025-06-04", 29.5, 1.0, 2256, 31.0, 1.6),
    ("2025-06-05", 31.0, 1.01, 2112, 32.5, 1.6),
    ("2025-06-06", 29.5, 0.88, 2274, 31.0, 1.5),
    ("2025-06-07", 32.5, 1.02, 1400, 34.0, 1.6),
)
USED = 12_000
"""The sum of the fourth column of DAYS, in kWh."""
SHIPMENTS_HEADER = "日付,出荷先,出荷量(t)"
PRODUCTION_HEADER = "日付,生産量(t),燃料使用量(kL),電力使用量(kWh),coal_waste,carbonate"


def table(header: str, rows: Iterable[tuple], cells: str | None = None) -> str:
    """Return CSV text. `cells` are the rows' further cells, parted by `|`, and repeat to the last row."""
    further = [] if cells is None else cells.split("|")
    lines = (
        ",".join(map(str, (*row, *([further[number % len(further)]] if further else ()))))
        for number, row in enumerate(rows)
    )
    return "\n".join((header, *lines, ""))


def shipments(headers: str = "", cells: str | None = None, *, above: str = "", below: str = "") -> dict:
    """Return the file of LOADS, with further columns and with lines above and below."""
    header = ",".join(filter(None, (SHIPMENTS_HEADER, headers)))
    return {"出荷記録.csv": f"{above}\n" * bool(above) + table(header, LOADS, cells) + f"{below}\n"}


def production(headers: str = "", cells: str | None = None, *, above: str = "", below: str = "") -> dict:
    """Return the file of DAYS, with further columns and with lines above and below."""
    header = ",".join(filter(None, (PRODUCTION_HEADER, headers)))
    return {"製造日報.csv": f"{above}\n" * bool(above) + table(header, DAYS, cells) + f"{below}\n"}


def power(headers: str = "", cells: str | None = None, *, above: str = "", below: str = "") -> dict:
    """Return a meter's export of the power in DAYS, which `mapping()` reads."""
    header = ",".join(filter(None, ("日付,使用量", headers)))
    text = table(header, ((day[0], day[3]) for day in DAYS), cells)
    return {"meters/power.csv": f"{above}\n" * bool(above) + text + f"{below}\n"}


def mapping(header: str = "使用量", reading: str = "") -> str:
    """Return the settings that read meters/power.csv as the plant's electricity."""
    column = f'header = "{header}", unit = "kWh"' + f', reading = "{reading}"' * bool(reading)
    return f'[[logs.production.exports]]\nfile = "meters/power.csv"\ncolumns.electricity = {{ {column} }}\n'


def beside_production(export: dict) -> dict:
    """Return a meter's export together with the rest of the plant's daily log."""
    rest = table("date,output,fuel,coal_waste,carbonate", (day[:3] + day[4:] for day in DAYS))
    return {**export, "production.csv": rest}
