"""A damaged file gives a result or a located refusal, never a traceback."""

import io
import zipfile
from datetime import date

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

TABLES = {
    "shipments.csv": "出荷記録 令和7年度\n"
    '日付,出荷先,出荷量(kg),伝票番号\nR7.4.1,北港,"1,200",S1\n〃,東部,900.5,S2\n合計,,2100.5,\n',
    "carbonate_receipts.csv": "date;lot;mass;purity\n;;t;%\n13.04.2025;A;10,5;98,5\n14.04.2025;B;10;\n",
    "materials.csv": "date,work_item,material,quantity,unit\n"
    "2025-04-01,a,sand,5,m3\n2025-04-01,a,sand,6 kg,\n",
    "transport.csv": "year,destination,cargo,mode,distance\n2025,A,mkp,truck,50\n",
    "production.csv": "date,output,fuel,coal_waste,carbonate\n"
    "2025-04-01 8:00,3,1,3,2\n2025-04-01 20:00,4,1,4,2\n",
    "meters/a.csv": "day,time,kW,meter\n2025/4/1,0:00,5,100\n2025/4/1,12:00,5,101\n2025/4/2,0:00,5,102\n",
    "calendar/off.csv": "day\n2025/4/2\n",
}
IDLE = """
[idle]
files = ["calendar/off.csv"]
"""
POWER = """
[[logs.production.exports]]
file = "meters/a.csv"
columns = { date = "day", time = "time", electricity = { header = "kW", reading = "mean" } }
"""
FUEL = """
[[logs.materials.exports]]
file = "meters/a.csv"
columns.date = "day"
columns.time = "time"
columns.quantity = { header = "meter", unit = "L", reading = "cumulative" }
columns.work_item.value = "pumping"
columns.material.value = "diesel"
"""
SETTINGS = {
    "materials.csv": FUEL,
    "production.csv": IDLE + POWER,
    "meters/a.csv": IDLE + POWER + FUEL,
    "calendar/off.csv": IDLE,
}
"""The settings that bear on each file."""
SCRAPS = [
    *(
        b"",
        b",",
        b";",
        b"\t",
        b"\n",
        b"\r",
        b'"',
        b"\0",
        b"\xff",
        b"\x82",
        b"-",
        b".",
        b"(",
        b"[",
        b"/",
        b"9" * 30,
    ),
    *(
        word.encode()
        for word in ("合計", "〃", "#REF!", "1e400", "date", "kg", "%", "24:00", "+99", "²", "٣", "\n,,,\n")
    ),
]
edits = st.lists(
    st.tuples(st.integers(0, 1000), st.integers(0, 12), st.sampled_from(SCRAPS)), min_size=1, max_size=4
)


def damaged(content, changes):
    for thousandths, length, scrap in changes:
        at = len(content) * thousandths // 1000
        content = content[:at] + scrap + content[at + length :]
    return content


def assert_sound(got):
    assert all(found.place.file and found.text.en and found.text.ja for found in got.findings)
    for records in got.logs.values():
        numbers = records.frame.select_dtypes("float64").to_numpy()
        assert not (np.isinf(numbers) | (numbers < 0)).any()
        assert records.frame[records.log.time.name].notna().all()


@settings(max_examples=120)
@given(st.sampled_from(sorted(TABLES)), st.sampled_from(["utf-8", "cp932", "utf-16"]), edits)
def test_damaged_text(read, name, codec, changes):
    settings = SETTINGS.get(name, "")
    beside = {other: TABLES[other] for other in TABLES if f'"{other}"' in settings}
    assert_sound(read(beside | {name: damaged(TABLES[name].encode(codec), changes)}, settings))


@settings(max_examples=60)
@given(st.sampled_from([None, "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"]), edits)
def test_damaged_workbook(read, xlsx, member, changes):
    rows = [
        ["date", "destination", "quantity"],
        [date(2025, 4, 1), "A", (5, '0"t"')],
        [None, "B", 6],
        ["合計", None, 11],
    ]
    book = xlsx(shipments=rows, merged=["A2:A3"])
    with zipfile.ZipFile(io.BytesIO(book)) as whole, zipfile.ZipFile(output := io.BytesIO(), "w") as broken:
        for name in whole.namelist():
            broken.writestr(name, damaged(whole.read(name), changes) if name == member else whole.read(name))
    assert_sound(read({"book.xlsx": output.getvalue() if member else damaged(book, changes)}))


cells = st.sampled_from(
    [
        None,
        "",
        "-",
        "〃",
        "合計",
        "date",
        "quantity",
        "kg",
        "A",
        True,
        0,
        1.5,
        -1,
        1e300,
        45748,
        (0.5, "0%"),
        date(2025, 4, 1),
        "=A1",
    ]
)


@settings(max_examples=60)
@given(
    st.lists(st.lists(cells, max_size=5), max_size=5), st.sampled_from(["A1:A2", "A2:A4", "C2:C3", "A3:C3"])
)
def test_any_cells_under_a_header(read, xlsx, rows, merged):
    assert_sound(
        read(
            {
                "book.xlsx": xlsx(
                    shipments=[["date", "destination", "quantity", "slip"], *rows], merged=[merged]
                )
            }
        )
    )
