"""An invented kiln. Its first period is last month, so that the clerk's page has today's work on it."""

import io
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
from PIL import Image, ImageDraw, ImageFont

from sakugen.text import Lang, Text

Sheets = Sequence[Sequence[tuple[object, ...]]]
"""The rows of each log, in the order of the template's sheets."""

TODAY = datetime.now(ZoneInfo("Asia/Tokyo")).date()
PERIOD_END = TODAY.replace(day=1) - timedelta(1)
START = PERIOD_END.replace(day=1)

NAME = Text("Kiln A (example)", "焼成炉A号機（例題）")
PROPONENT = Text("Example Materials", "例題マテリアル")
CUSTOMER = Text("North Concrete", "北港生コン")
SOURCE = Text("Example", "例題")
PARAMETERS = {
    "CE": ("800", "kgCO2/t"),
    "PCV": ("39", "GJ/kL"),
    "EF_f": ("0.07", "tCO2/GJ"),
    "EF_e": ("0.45", "kgCO2/kWh"),
}


def plan(lang: Lang) -> Sheets:
    truck = Text("Diesel truck, 10–12 t", "軽油トラック（10～12 t）")[lang]
    return (
        [(14_600, 450, 990_000, 16_000, 730)],
        [(CUSTOMER[lang], 14_000)],
        [("P", 16_000, 3200, 16_000, 6)],
        [("P", 730, 98)],
        [(CUSTOMER[lang], cargo, truck, 40) for cargo in ("MKP", "cement")],
    )


def records(lang: Lang) -> Sheets:
    """Return the records from the start until the day before yesterday. The kiln ships each week."""
    days: list[date] = [START + timedelta(n) for n in range((TODAY - START).days - 1)]
    weeks = days[6::7]
    return (
        [(day, 39 + day.day % 3, 1.2 + day.day % 4 / 50, 2700 + day.day, 44, 2) for day in days],
        [(day, CUSTOMER[lang], 180 + day.day, f"S-{day:%m%d}") for day in weeks],
        [(day, f"B-{day:%m%d}", 264, 53, 265, 5.8 + day.day % 5 / 10) for day in days[::6]],
        [(day, f"C-{day:%m%d}", 14, 98) for day in days[::7]],
    )


def filled_in(template: bytes, sheets: Sheets) -> bytes:
    """Return a template with these rows under its headers. Its first sheet holds the instructions."""
    book = openpyxl.load_workbook(io.BytesIO(template))
    for sheet, rows in zip(book.worksheets[1:], sheets, strict=False):
        for row in rows:
            sheet.append(list(row))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def slip(number: str, tonnes: str) -> bytes:
    """Return a picture that stands for the photograph of a weighbridge's slip."""
    image = Image.new("RGB", (300, 170), "ivory")
    lines = f"No. {number}\n{PERIOD_END}\nNET {tonnes} t"
    ImageDraw.Draw(image).text((24, 20), lines, "navy", ImageFont.load_default(30), spacing=14)
    image.save(saved := io.BytesIO(), "PNG")
    return saved.getvalue()
