"""Figures of a log that are passed over. The kiln's 30 kL of fuel emit 84 tCO2, and it earns 400."""

import openpyxl
import pytest

import sakugen
from projects import HEADERS, csv, day, found

COLUMNS = HEADERS["production"].split(",")
MAPPING = '[[logs.production.exports]]\nfile = "meters/{}"\n{}\n' + "".join(
    f'columns.{header.split()[0]} = "{header}"\n' for header in COLUMNS
)


def row(first, **figures):
    return [first, *(figures.get(header.split()[0], 0) for header in COLUMNS[1:])]


STANDBY = [row("2026-03-01", fuel=10)]


def stated(root, code):
    result = sakugen.report(root, 2025)
    assert result["credits"] == 400
    return [
        (item["severity"], item["file"], item["sheet"], round(item["at_stake"], 3))
        for item in found(result, code)
    ]


def write(root, name, rows):
    (root / name).parent.mkdir(exist_ok=True)
    (root / name).write_text(csv(HEADERS["production"], rows), encoding="utf-8")


def mapped(kiln, file, sheet=""):
    kiln.toml += MAPPING.format(file, sheet)
    root = kiln.write()
    (root / "logs/production.csv").unlink()
    (root / "meters").mkdir()
    return root


@pytest.mark.parametrize(("label", "is_first"), [("前頁より繰越", True), ("原単位", False), ("平均", False)])
def test_an_amount_under_a_label_has_its_tonnes_at_stake(kiln, label, is_first):
    rows, root = kiln.logs["production"], kiln.write()
    write(
        root,
        "logs/production.csv",
        [row(label, fuel=15), *rows] if is_first else [*rows, row(label, fuel=15)],
    )
    assert stated(root, "amount-passed-over") == [("note", "logs/production.csv", None, 42)]


def test_figures_that_the_records_explain_have_no_finding(kiln):
    rows, root = kiln.logs["production"], kiln.write()
    output = sum(one[COLUMNS.index("output")] for one in rows)
    foot = [row("次頁へ繰越", fuel=30), row("平均", fuel=30 / len(rows)), row("原単位", fuel=30_000 / output)]
    write(root, "logs/production.csv", [*rows, *foot])
    assert stated(root, "amount-passed-over") == []


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [
        (".production.csv", True),
        ("~production.csv", True),
        ("._production.csv", False),
        ("~$production.csv", False),
    ],
)
def test_a_hidden_log_has_its_tonnes_at_stake_and_litter_has_none(kiln, name, is_noted):
    write(root := kiln.write(), f"logs/{name}", STANDBY)
    assert stated(root, "records-unread") == [("note", f"logs/{name}", None, 28)] * is_noted


def test_a_file_beside_a_mapped_one_is_noted_unless_it_is_a_copy_or_no_log(kiln):
    root = mapped(kiln, "run*.csv")
    for name, rows in {
        "run": kiln.logs["production"],
        "copy": kiln.logs["production"],
        "standby": STANDBY,
    }.items():
        write(root, f"meters/{name}.csv", rows)
    (root / "meters/weather.csv").write_text(f"date,rain\n{day(0)},3\n")
    assert stated(root, "records-unread") == [("note", "meters/standby.csv", None, 28)]


@pytest.mark.parametrize("is_mapped", [False, True])
def test_a_sheet_beside_a_mapped_one_is_noted_unless_another_mapping_reads_it(kiln, is_mapped):
    kiln.toml += MAPPING.format("kiln.xlsx", 'sheet = "standby"') * is_mapped
    root, book = mapped(kiln, "kiln.xlsx", 'sheet = "run"'), openpyxl.Workbook()
    for name, rows in {"run": kiln.logs["production"], "standby": STANDBY}.items():
        sheet = book.create_sheet(name)
        for cells in (COLUMNS, *rows):
            sheet.append(cells)
    book.save(root / "meters/kiln.xlsx")
    result = sakugen.report(root, 2025)
    notes = [(item["sheet"], round(item["at_stake"], 3)) for item in found(result, "records-unread")]
    assert (result["credits"], notes) == ((372, []) if is_mapped else (400, [("standby", 28)]))
