"""The scan of an .xlsx sheet gives what the XML parser gives, and is used for what spreadsheets save."""

import io
import re
from datetime import date, datetime
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
import xlsxwriter

from bundle.forging import unzipped
from fuzzing import member_mutants
from reading.test_formats import zipped
from sakugen.findings import Refusal
from sakugen.reading.formats import limits, xlsx, xlsx_scan
from sakugen.reading.formats.detect import open_file
from sakugen.reading.formats.grid import NumberWithUnit, UnusableCell

ROOT = Path(__file__).parents[2]
SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"


def described(grid):
    markup = grid.markup
    return (
        grid.rows.tolist(),
        {index: (cells.codes.tolist(), repr(cells.values.tolist())) for index, cells in grid.columns.items()},
        {index: covered.tolist() for index, covered in grid.covered.items()},
        {index: looks.to_dict() for index, looks in markup.looks.items()},
        (markup.comments, markup.hidden_rows, markup.hidden_columns),
    )


def read(content):
    try:
        return [described(sheet()) for sheet in open_file(content, "a.xlsx", None, bool).values()]
    except Refusal as refusal:
        return str(refusal)


def parsed(content):
    with mock.patch.object(xlsx_scan, "_head_length", return_value=0):
        return read(content)


def scanned(content):
    """Read a workbook, and fail if any cell or shared string needs the XML parser."""
    add_row = xlsx._SheetReader._add_row

    def add_empty_row(reader, row):
        return pytest.fail("a row was not scanned") if len(row) else add_row(reader, row)

    with (
        mock.patch.object(xlsx._SheetReader, "_add_row", add_empty_row),
        mock.patch.object(xlsx, "_text", side_effect=pytest.fail.Exception("a string was not scanned")),
    ):
        return read(content)


def busy(rows=1):
    """Return a workbook with one of everything, and then `rows` ordinary rows."""
    with xlsxwriter.Workbook(output := io.BytesIO(), {"default_date_format": "yyyy/m/d"}) as book:
        sheet, style = book.add_worksheet(), book.add_format
        sheet.write_row("A1", ["A&B <c>", " 北港\r\n", True, 0, date(2025, 4, 1)])
        sheet.write("A2", 0.061, style({"num_format": "0.0%", "bg_color": "yellow"}))
        sheet.write("B2", 12, style({"font_strikeout": True}))
        sheet.write_formula("C2", '=IF(A2>1,"a"&"b",1/0)', None, "#DIV/0!")
        sheet.write_formula("D2", "=A2*2")
        sheet.write_array_formula("E2:E2", "{=SUM(A2:B2)}", None, 12.061)
        sheet.write_rich_string("AA2", "生コン", style({"bold": True, "font_color": "red"}), "21")
        sheet.write_blank("A3", None, style({"border": 1}))
        sheet.merge_range("B3:C4", "merged", style())
        sheet.write_comment("A1", "a note")
        sheet.set_row(3, options={"hidden": True})
        sheet.set_row(4, 30)
        sheet.set_column("D:D", options={"hidden": True})
        for row in range(5, 5 + rows):
            sheet.write_row(row, 0, [date(2025, 4, 1 + row % 9), f"W{row}", row / 7])
    return output.getvalue()


def edited(content, part, old, new):
    parts = unzipped(content)
    assert old.encode() in parts[part]
    return zipped(parts | {part: parts[part].replace(old.encode(), new.encode(), 1)})


def as_japanese_excel_saves(content):
    reading = '<rPh sb="0" eb="2"><t>ガッペイ</t></rPh><phoneticPr fontId="1" type="noConversion"/>'
    content = edited(content, STRINGS, "<t>merged</t>", f"<t>merged</t>{reading}")
    content = edited(content, STRINGS, "_x000D_", "\r")
    content = edited(content, SHEET, "<worksheet ", '<worksheet xmlns:x14ac="urn:x14ac" ')
    content = edited(content, SHEET, '<row r="2"', '<row r="2" x14ac:dyDescent="0.4"')
    content = edited(content, SHEET, "<v>#DIV", '<v xml:space="preserve">#DIV')
    return edited(content, SHEET, "<f>A2*2</f>", '<f t="shared" si="0"/>')


def with_inline_strings():
    book = openpyxl.Workbook()
    book.active.append(["A&B", " 北港 ", "=1+1", 1.5, datetime.fromisoformat("2025-04-01 08:30")])
    book.save(output := io.BytesIO())
    return output.getvalue()


def test_the_scan_keeps_what_a_cell_shows():
    (sheet,) = open_file(as_japanese_excel_saves(busy()), "a.xlsx", None, bool).values()
    grid = sheet()
    assert grid.row(0) == {
        0: "A&B <c>",
        1: " 北港\n",
        2: "TRUE",
        3: 0,
        4: datetime.fromisoformat("2025-04-01"),
    }
    assert grid.row(1) == {
        0: NumberWithUnit(6.1, "%"),
        1: UnusableCell.STRUCK,
        2: "#DIV/0!",
        3: UnusableCell.UNCALCULATED,
        4: 12.061,
        26: "生コン21",
    }
    assert grid.row(2) == {1: "merged"}
    assert (grid.markup.hidden_rows, grid.markup.hidden_columns) == ([4], [3])
    assert {index: list(looks.index) for index, looks in grid.markup.looks.items()} == {0: [2], 1: [2]}


def test_what_spreadsheets_save_is_scanned_whole_and_as_the_parser_reads_it(monkeypatch):
    saved = [*ROOT.glob("tests/**/*.xlsx"), ROOT / "monitoring_templates/mkp_pozzolan/en/records.xlsx"]
    for content in (with_inline_strings(), *(path.read_bytes() for path in saved)):
        assert scanned(content) == parsed(content)
    monkeypatch.setattr(limits, "CHUNK", 2_000)
    content = as_japanese_excel_saves(busy(rows=200))
    assert scanned(content) == parsed(content)
    assert len(scanned(content)[0][0]) == 203


ROW = '<row r="100" '
UNUSUAL = {
    "no addresses": (SHEET, ROW, "<row><c><v>7</v></c><c><v>8</v></c></row>"),
    "rows out of order": (SHEET, ROW, '<row r="6"><c r="C6"><v>7</v></c></row>'),
    "a row in a comment": (SHEET, ROW, '<!--<row r="999"><c r="A999"><v>7</v></c></row>-->'),
    "rows in a comment": (SHEET, "<sheetData>", '<!--<sheetData><row r="9"><c r="Z9"><v>7</v></c></row>-->'),
    "another namespace": (SHEET, ROW, '<row r="999" xmlns="a"><c r="A999"><v>7</v></c></row>'),
    "a cell between rows": (SHEET, ROW, '<c r="Z99"><v>7</v></c>'),
    "a quoted text": (SHEET, ROW, '<row r="999"><c r="A9" t="str"><v><![CDATA[<&]]></v></c></row>'),
    "a reference in a number": (SHEET, ROW, '<row r="999"><c r="A9"><v>1&#48;</v></c></row>'),
    "a value beside an inline text": (SHEET, ROW, '<row r="999"><c r="A9" t="inlineStr"><v>7</v></c></row>'),
    "an empty cell of no style": (SHEET, ROW, '<row r="999"><c r="A9" s="99"/></row>'),
    "an empty string": (STRINGS, "<si><t>W99<", "<si/>"),
}
DAMAGED = {
    "an attribute twice": '<c r="A9" s="1" s="0"><v>7</v></c>',
    "an unknown entity": '<c r="A9"><f>&a;</f><v>7</v></c>',
    "an unknown prefix": '<c r="A9"><f a:b="1"/><v>7</v></c>',
    "a control character": '<c r="A9" t="str"><v>\0</v></c>',
    "no number": '<c r="A9"><v>nan</v></c>',
    "a value of no style": '<c r="A9" s="99"><v>7</v></c>',
}


@pytest.fixture(scope="module")
def long_book():
    return busy(rows=120)


@pytest.mark.parametrize("kind", UNUSUAL)
def test_unusual_xml_is_read_as_the_parser_reads_it(long_book, monkeypatch, kind):
    monkeypatch.setattr(limits, "CHUNK", 2_000)
    part, before, added = UNUSUAL[kind]
    content = edited(long_book, part, before, added + before)
    assert isinstance(sheets := read(content), list)
    assert sheets == parsed(content)


@pytest.mark.parametrize("kind", DAMAGED)
def test_the_scan_accepts_nothing_that_the_parser_refuses(long_book, kind):
    content = edited(long_book, SHEET, ROW, f'<row r="999">{DAMAGED[kind]}</row>{ROW}')
    assert "damaged" in read(content)
    assert read(content) == parsed(content)


def test_an_encoding_that_the_sheet_declares_is_obeyed():
    parts = unzipped(with_inline_strings())
    sheet = re.sub(rb"^<\?.*?>", b"", parts[SHEET]).replace(b"A&amp;B", "é".encode())
    content = zipped(parts | {SHEET: b'<?xml version="1.0" encoding="ISO-8859-1"?>' + sheet})
    assert "Ã©" in read(content)[0][1][0][1]


@pytest.mark.parametrize(("limit", "words"), [("CELL_CHARACTERS", "row 1: A cell"), ("COLUMNS", "3 columns")])
def test_the_limits_hold_for_a_block_of_rows(long_book, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 3)
    assert words in scanned(long_book)


def test_fuzzed_sheets_and_strings_are_read_as_the_parser_reads_them():
    for content in member_mutants(as_japanese_excel_saves(busy()), [SHEET, STRINGS], 30):
        assert read(content) == parsed(content), unzipped(content)
