"""The peer: the same sums as a consultant's workbook, for LibreOffice to load and recompute."""

import io
import re
import zipfile
from pathlib import Path

import pandas as pd
import xlsxwriter

from benchmarks.kilns import CEMENT_KM, DISTANCES, PARAMETERS, TRUCK

_SHEETS = {
    "production": "made",
    "shipments": "sold",
    "coal_waste_lots": "waste",
    "carbonate_receipts": "lime",
}


def workbook(root: Path, path: Path) -> Path:
    CE, PCV, EF_f, EF_e = (value for value, _ in PARAMETERS.values())
    carbon = "SUMPRODUCT(waste!C2:C999,waste!F2:F999)/SUM(waste!C:C)/100"
    purity = "SUMPRODUCT(lime!C2:C999,lime!D2:D999)/SUM(lime!C:C)/100"
    emitted = f"SUM(made!C:C)*{PCV}*{EF_f}+SUM(made!D:D)*{EF_e}"
    emitted += f"+SUM(made!E:E)*{carbon}*44/12+SUM(made!F:F)*{purity}*44/100"
    leakage = "+".join(
        f'SUMIF(sold!B:B,"{to}",sold!C:C)*MAX(0,{km}-{CEMENT_KM})*{TRUCK}' for to, km in DISTANCES.items()
    )
    written = io.BytesIO()
    with xlsxwriter.Workbook(written) as book:
        digits = book.add_format({"num_format": "0.000000"})
        book.add_worksheet().write_formula(
            "A1", f"=({CE}*0.95-({emitted})/SUM(made!B:B))*SUM(sold!C:C)-({leakage})", digits
        )
        for log, name in _SHEETS.items():
            sheet, frame = book.add_worksheet(name), pd.read_csv(root / "logs" / f"{log}.csv")
            for index, column in enumerate(frame):
                sheet.write_column(0, index, [column, *frame[column].tolist()])
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            if name.endswith("worksheets/sheet1.xml"):  # with no stored result, it must be recomputed
                content = re.sub(rb"<v>.*?</v>", b"", content)
            target.writestr(name, content)
    return path
