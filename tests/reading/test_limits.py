"""Small files that would take gigabytes or hours are refused in words, before they take either."""

import io
import struct
import tracemalloc
import zipfile
import zlib

import pytest
import xlsxwriter
import xlwt

from bundle.forging import unzipped
from evidence_files import picture
from reading.test_formats import ods, ods_number, ods_row, ods_text, zipped
from sakugen.bundle.verify import verify
from sakugen.findings import Place, Refusal
from sakugen.inputs.project import Project
from sakugen.reading.formats import limits
from sakugen.reading.formats.detect import open_file
from sakugen.reading.formats.instrument_text import read_instrument_text
from sakugen.reading.formats.media import check_attachment
from sakugen.reading.formats.xls import read_xls
from sakugen.reading.toml_file import read_toml

SHEET, STYLES, STRINGS = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/sharedStrings.xml"
CELL = b"<c><v>1</v></c>"
ROOM = 10_000_000
"""The most bytes that Python may allocate for one of these files."""


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    small = {
        "CHUNK": 4_096,
        "TAGS_AT_ONCE": 5_000,
        "BYTES_AT_ONCE": 200_000,
        "TOKEN_BYTES": 50_000,
        "ROWS": 9_000,
    }
    small |= {
        "EMPTY_CELLS": 50_000,
        "WORKBOOK_TAGS": 600_000,
        "TEXT_CHARACTERS": 100_000,
        "CURVE_CELLS": 5_000,
    }
    small |= {"CELL_CHARACTERS": 20_000, "DIRECTORY_BYTES": 50_000, "VALUE_MARKS": 5_000}
    small |= {"MERGED_RANGES": 500, "REPEATED_CELLS": 5_000, "PAGE_TAGS": 100_000}
    for name, most in small.items():
        monkeypatch.setattr(limits, name, most)


def workbook(rows):
    """Return a workbook with shared strings and a merged range, as Excel writes one."""
    with xlsxwriter.Workbook(output := io.BytesIO(), {"default_date_format": "yyyy/m/d"}) as book:
        sheet = book.add_worksheet("shipments")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        sheet.merge_range("F8:G9", "")
    return output.getvalue()


def outcome(work):
    """Return what `work` returns or its refusal's words, having checked that it took little memory."""
    tracemalloc.start()
    try:
        return work()
    except Refusal as refusal:
        return str(refusal)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < ROOM


def sheets_of(content, name="a.xls"):
    return [sheet() for sheet in open_file(content, name, None, bool).values()]


def understated(name, method):
    """Return a zip file whose one member says that it is 10 bytes, and unpacks to twice ROOM."""
    content = bytearray(zipped({name: b" " * 2 * ROOM}, method))
    entry = content.rfind(b"PK\1\2")
    struct.pack_into("<I", content, entry + 16, zlib.crc32(b" " * 10))
    struct.pack_into("<I", content, entry + 24, 10)
    return bytes(content)


WORKBOOKS = {
    "a row of empty cells": (SHEET, b"</row>", b"<c/>" * 500_000, "over 5,000 tags"),
    "the same, with comments like its end": (
        SHEET,
        b"</row>",
        b"<c/><!--row>-->" * 200_000,
        "over 5,000 tags",
    ),
    "the same, with rows inside": (SHEET, b"</row>", (b"<c/>" * 99 + b"<row/>") * 5_000, "over 5,000 tags"),
    "a row of long texts": (
        SHEET,
        b"</row>",
        b"<c>%s</c>" % (b"x" * 9_000) * 99,
        "part of the workbook is over",
    ),
    "empty rows": (SHEET, b"</sheetData>", b"<row/>" * 9_001, "over 9,000 rows"),
    "unknown tags": (SHEET, b"</sheetData>", b"<a/>" * 600_000, "over 600,000 tags"),
    "tags within tags": (SHEET, b"</sheetData>", b"<a>" * 500_000, "damaged"),
    "ever new names": (SHEET, b"</sheetData>", b"".join(b"<a%d/>" % n for n in range(11_000)), "damaged"),
    "an endless text": (SHEET, b"</row>", b"<c><v>" + b"1" * 2 * ROOM, "One tag or text"),
    "a long cell": (SHEET, b"</row>", b'<c t="str"><v>%s</v></c>' % (b"x" * 20_001), "A cell has over"),
    "one wide row above many": (
        SHEET,
        b"</sheetData>",
        b"<row>%s</row>" % (CELL * 900) + b"<row>%s</row>" % CELL * 99,
        "50,000 empty cells",
    ),
    "shared strings": (STRINGS, b"</sst>", b"<si><t>%s</t></si>" % (b"x" * 9_000) * 99, "text has over"),
    "styles": (STYLES, b"</cellXfs>", b"<xf/><!--si>-->" * 5_000, "over 5,000 tags"),
    "a number format": (STYLES, b"<fonts", b'<numFmt formatCode="%s"/>' % (b"[" * 9_000), "damaged"),
    "merged ranges": (SHEET, b"</mergeCells>", b'<mergeCell ref="A1:B9"/>' * 500, "over 500 merged"),
    "entities": (SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "b">]>', "damaged"),
}


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_workbook_is_refused_while_it_is_read(kind):
    part, before, added, words = WORKBOOKS[kind]
    parts = unzipped(honest := workbook([["a", 1]]))
    assert sheets_of(honest)[0].row(0) == {0: "a", 1: 1}
    content = zipped(parts | {part: parts[part].replace(before, added + before, 1)})
    assert words in outcome(lambda: sheets_of(content))


MARKUP = {
    "a run of spaces": (ods(ods_row(ods_text('a<x:s x:c="20001"/>b'))), "A cell has over"),
    "many runs": (ods(ods_row(ods_text('a<x:s x:c="19000"/>b')) * 6), "text has over"),
    "a repeated text": (
        ods(ods_row(ods_text("x" * 999, 't:number-columns-repeated="200"'))),
        "text has over",
    ),
    "repeated rows": (
        ods(ods_row(ods_number(1), attributes='t:number-rows-repeated="3000"') * 2),
        "over 5,000 cells",
    ),
    "a long page": (b"<table>" + b"<tr><td>1" * 25_000 + b"</table>", "over 100,000 tags"),
}


@pytest.mark.parametrize("kind", MARKUP)
def test_markup_is_refused_before_it_is_written_out(kind):
    content, words = MARKUP[kind]
    assert words in outcome(lambda: sheets_of(content))


def test_the_sheets_of_an_xls_file_share_one_limit():
    book = xlwt.Workbook()
    for number in range(20):
        book.add_sheet(str(number)).write(1_000, 0, 1)
    book.save(output := io.BytesIO())
    assert open_file(output.getvalue(), "a.xls", None, bool)["19"]().rows.tolist() == [1_001]
    assert "50,000 empty cells" in outcome(lambda: sheets_of(output.getvalue()))


def test_an_xls_file_whose_sectors_form_a_circle_is_refused():
    """Sector 0 is the sectors' table, 1 the directory, 2 the short sectors' table, and 3 their data."""

    def entry(name, kind, child, first, size):
        return struct.pack(
            "<64sHBBiii36xii4x",
            name.encode("utf-16-le"),
            2 * len(name) + 2,
            kind,
            1,
            -1,
            -1,
            child,
            first,
            size,
        )

    def table(*following):
        return struct.pack(f"<{len(following)}i", *following).ljust(512, b"\xff")

    header = (
        limits.OLE
        + b"\xa1\xb1\x1a\xe1"
        + struct.pack("<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, -2, 0, 0)
    )
    directory = entry("Root Entry", 5, 1, 3, 512) + entry("Workbook", 2, -1, 0, 100)
    content = (
        header.ljust(512, b"\xff")
        + table(-3, -2, -2, -2)
        + directory.ljust(512, b"\0")
        + table(1, 0)
        + bytes(512)
    )
    with pytest.raises(ValueError, match="circle"):
        read_xls(content, "a.xls")


TEXTS = {
    "one endless line": (b"," * 2 * ROOM, "A line has over"),
    "one row of many lines": (b"a,b\n" + (b"," * 1_000 + b'"\n"') * 3_000, "row 2: A line has over"),
    "a wide row above many": (b"," * 900 + b"\n" + b"1\n" * 99, "50,000 empty cells"),
    "empty lines": (b"a" + b"\n" * 2 * ROOM, "over 9,000 rows"),
    "a tag of many attributes": (b"<table><tr><td " + b"a " * 9_000, "over 5,000 tags"),
    "a web archive's long header": (b'Content-Type: multipart/related; a="' + b";" * 500_000, "damaged"),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_a_text_is_refused_while_it_is_read(kind):
    content, words = TEXTS[kind]
    assert words in outcome(lambda: sheets_of(content))


SETTINGS = {
    "bytes": (b"#\n" * 1_000_001, "over 2 MB"),
    "values": (b"a = [" + b"[],\n" * 3_000 + b"]", "over 5,000 names and values"),
    "a line": (b'\na = "' + b'\\"' * 10_000, "line 2: A line has over 20,000"),
    "a key": (b"a." * 30 + b"a = 1", "over 30 parts"),
}


@pytest.mark.parametrize("kind", SETTINGS)
def test_toml_is_refused_before_it_is_parsed(kind):
    content, words = SETTINGS[kind]
    assert words in outcome(lambda: read_toml(content, "project.toml", Project))


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"1,2\n" * 3_000, "over 5,000 cells"), (b"1 " * 1_001, "1,000 columns")],
    ids=["long", "wide"],
)
def test_a_curve_is_refused_before_its_cells_are_held(content, words):
    assert words in outcome(lambda: read_instrument_text(content, "a.txt", None))


def test_a_picture_of_endless_segments_is_refused_and_one_of_a_hundred_is_not():
    def with_segments(count):
        content = picture()[:2] + b"\xff\xe5\0\6abcd" * count + picture()[2:]
        return outcome(lambda: check_attachment("a.jpg", content, Place("a.jpg")))

    assert with_segments(100) is None
    assert "not a whole .jpg" in with_segments(2_000)


BUNDLES = {
    "bzip2": (lambda: understated("manifest.json", zipfile.ZIP_BZIP2), "another method than Deflate"),
    "an understated size": (lambda: understated("manifest.json", zipfile.ZIP_DEFLATED), "damaged-manifest"),
    "many entries": (lambda: zipped({str(n): "" for n in range(2_000)}), "too many files"),
    "a deep path": (lambda: zipped({"a/" * 20_000 + "a": ""}), "nest too deeply"),
    "many values": (lambda: zipped({"manifest.json": "[" + "[]," * 500_000 + "[]]"}), "names and values"),
}


@pytest.mark.parametrize("kind", BUNDLES)
def test_a_bundle_is_not_believed_about_its_size(tmp_path, kind):
    make, words = BUNDLES[kind]
    (tmp_path / "bundle.zip").write_bytes(make())
    assert words in outcome(lambda: verify(tmp_path / "bundle.zip").findings[0].code)
