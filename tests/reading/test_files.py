import hashlib
import io
import os
import sys
import unicodedata
import zipfile
from datetime import date

import pytest
import xlwt

from sakugen.findings import Place, Refusal
from sakugen.reading.formats import limits
from sakugen.reading.formats.encoding import decode
from sakugen.reading.source import ProjectFiles

HEAD = "date,destination,quantity\n"
ONE = HEAD + "2025-04-01,A,12.5\n"
ROWS = [["date", "destination", "quantity"], [date(2025, 4, 1), "A", 12.5]]


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932", "euc_jp"]
)
def test_japanese_reads_the_same_in_each_encoding(read, codec):
    got = read({"出荷記録.csv": "日付,出荷先,出荷量(t)\r\n2025/4/1,北港プラント,12.5\r\n".encode(codec)})
    assert (got["shipments.destination"], got["shipments.quantity"], got.said) == (
        ["北港プラント"],
        [12.5],
        [],
    )


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("㈱髙橋 第①工場", "cp932"),
        ("ﾎｯｺｳﾌﾟﾗﾝﾄ", "cp932"),
        ("北港", "cp932"),
        ("東部生コン", "euc_jp"),
        ("Müller Béton", "cp1252"),
        ("Größe – O’Neil", "cp1252"),
        ("Smith’s", "cp1252"),
        ("Énergie", "cp1252"),
    ],
)
def test_one_name_is_enough_to_tell_the_encoding(read, name, codec):
    assert read({"shipments.csv": f"{HEAD}2025-04-01,{name},1\n".encode(codec)})["shipments.destination"] == [
        name
    ]


def test_an_ambiguous_encoding_is_refused_until_it_is_named(read):
    files = {"shipments.csv": f"{HEAD}2025-04-01,ｱｵｷｲｼｲ,1\n".encode("cp932")}  # three kanji in EUC-JP
    assert read(files).said == [("ambiguous-encoding", 2)]
    assert read(files, '[files."logs/*"]\nencoding = "shift_jis"')["shipments.destination"] == ["ｱｵｷｲｼｲ"]


@pytest.mark.parametrize("codec", ["cp932", "utf-8"])
def test_the_answer_about_an_encoding_serves_the_next_month_s_file(read, codec):
    april = {"shipments_202504.csv": f"{HEAD}2025-04-01,ｱｵｷｲｼｲ,1\n".encode("cp932")}
    may = {"shipments_202505.csv": f"{HEAD}2025-05-01,ｱｵｷｲｼｲ,2\n".encode(codec)}
    result = read(april | may, read(april).choose("shift_jis").settings)
    assert (result.findings, result["shipments.destination"]) == ([], ["ｱｵｷｲｼｲ"] * 2)


def test_damaged_utf8_is_refused_at_its_line():
    with pytest.raises(Refusal) as refused:
        decode('name = "北港プラント"\nid = "'.encode() + b'\xff"', Place("project.toml"))
    assert refused.value.problems[0].place.row == 2


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_usual_separator_and_line_end(read, separator, end):
    got = read({"shipments.csv": ONE.replace(",", separator).replace("\n", end)})
    assert (got["shipments.quantity"], got["shipments._row"], got.said) == ([12.5], [2], [])


@pytest.mark.parametrize(
    "name", ["Shipments_2025-04.TSV", "ＳＨＩＰＭＥＮＴＳ (1).csv", "出荷記録４月.txt", "shipments.xls"]
)
def test_a_file_is_a_log_by_the_start_of_its_name(read, name):
    assert read({name: ONE})["shipments.quantity"] == [12.5]


def test_a_name_as_macos_stores_it_is_the_same_name(read):
    got = read(
        {unicodedata.normalize("NFD", "ボタ受入記録.csv"): "date,lot,mass,samples,sample_mass,carbon\n"}
    )
    assert (list(got.digests), got.said) == (["logs/ボタ受入記録.csv"], [])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_left_in_shift_jis_by_an_archive_is_read(read):
    got = read({os.fsdecode("出荷記録.csv".encode("cp932")): ONE})
    assert (list(got.digests), got["shipments.quantity"]) == (["logs/出荷記録.csv"], [12.5])


def test_the_longest_name_of_a_log_wins(read):
    got = read({"資材搬入_4月.csv": "日付,工種,質量,距離\n2025/4/1,基礎,10,50\n"})
    assert (got["deliveries.mass"], got["materials.quantity"], got.said) == ([10], [], [])


def test_lock_files_and_litter_are_passed_over(read):
    litter = [
        "~$shipments.xlsx",
        ".~lock.shipments.csv#",
        "._shipments.csv",
        ".DS_Store",
        "Thumbs.db",
        "desktop.ini",
    ]
    got = read({"shipments.csv": ONE} | dict.fromkeys(litter, b"\0\1"))
    assert (got.said, got.digests) == ([], {"logs/shipments.csv": hashlib.sha256(ONE.encode()).hexdigest()})


def test_what_matches_no_log_is_a_warning(read, xlsx):
    got = read(
        {
            "misc.csv": ONE,
            "logs/old/shipments.csv": ONE,
            "book.xlsx": xlsx(shipments=ROWS, memo=[["x"]], Sheet3=[]),
        }
    )
    assert [(found.code, found.severity) for found in got.findings] == [
        ("unmatched-sheet", "warning"),
        ("unmatched-file", "warning"),
        ("subfolder", "warning"),
    ]
    assert set(got.digests) == {"logs/book.xlsx", "logs/misc.csv", "logs/old/shipments.csv"}
    assert got["shipments.quantity"] == [12.5]


def test_a_log_in_a_format_that_is_not_read_is_refused(read):
    assert read({"shipments.xlsb": b"PK"}).only.severity == "error"


def test_a_file_named_for_the_log_has_a_sheet_a_month(read, xlsx):
    sheets = {
        "4月": ROWS,
        "5月": [ROWS[0], [date(2025, 5, 1), "A", 7]],
        "集計": [["destination", "quantity"], ["A", 19.5]],
    }
    got = read({"shipments.xlsm": xlsx(**sheets)})
    assert (got["shipments.quantity"], got.only.code, got.only.place.sheet) == (
        [12.5, 7],
        "no-log-here",
        "集計",
    )


def test_a_month_with_a_faulty_header_is_refused_not_skipped(read, xlsx):
    got = read({"shipments.xlsx": xlsx(April=ROWS, May=[["date", "destination", "quantiy"], ROWS[1]])})
    assert (got.only.code, got.only.place.sheet) == ("missing-column", "May")
    assert "quantiy" in got.only.message.en


def test_xls_keeps_dates_percentages_merges_and_errors(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("carbonate_receipts")
    for column, title in enumerate(["date", "lot", "mass", "purity"]):
        sheet.write(0, column, title)
    sheet.write_merge(1, 3, 0, 0, date(2025, 4, 1), xlwt.easyxf(num_format_str="yyyy/m/d"))
    for row in (1, 2, 3):
        sheet.write(row, 1, 100 + row)
        sheet.write(row, 3, 0.985, xlwt.easyxf(num_format_str="0.0%"))
    sheet.write(1, 2, 10)
    sheet.write(2, 2, 11)
    sheet.row(3).set_cell_error(2, "#DIV/0!")
    book.save(output := io.BytesIO())
    got = read({"book.xls": output.getvalue()})
    assert got["carbonate_receipts.date"] == ["2025-04-01"] * 2
    assert (got["carbonate_receipts.lot"], got["carbonate_receipts.purity"]) == (["101", "102"], [98.5, 98.5])
    assert got.said == [("error-cell", 4)]


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("shipments.csv", b"", "empty-file"),
        ("shipments.csv", b"\xef\xbb\xbf\r\n", "empty-file"),
        ("shipments.xlsx", b"", "empty-file"),
        ("shipments.xlsx", b"PK\x03\x04 cut short", "damaged-workbook"),
        ("shipments.csv", "2025-04-01,A,1\n", "no-header"),
        ("shipments.csv", ONE + '2025-04-02,"B,1\n2025-04-03,C,1\n', "open-quote"),
        ("shipments.csv", HEAD + '2025-04-02,"B,1\n2025-04-03,"C,1\n', "rows-in-a-cell"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(read, name, content, code):
    found = read({name: content}).only
    assert (found.code, found.severity, found.place.file) == (code, "error", f"logs/{name}")


def test_a_header_with_no_rows_is_a_log_with_none(read):
    got = read({"shipments.csv": HEAD})
    assert (got["shipments.quantity"], got.said) == ([], [])


def test_an_option_folder_needs_no_dates_and_its_settings_are_no_log(read):
    got = read(
        {"option.toml": "", "shipments.csv": "destination,quantity\nA,5\nA,5\n"}, folder="options/rail"
    )
    assert (got["shipments.date"], got["shipments.quantity"], got.said) == ([None, None], [5, 5], [])


@pytest.mark.parametrize(("limit", "code"), [("FILE_BYTES", "file-too-large"), ("ROWS", "too-many-rows")])
def test_a_file_past_a_limit_is_refused_without_being_loaded(read, monkeypatch, limit, code):
    monkeypatch.setattr(limits, limit, 50)
    monkeypatch.setattr(ProjectFiles, "read", lambda *_: pytest.fail("the file was loaded"))
    assert read({"shipments.csv": ONE * 30}).only.code == code


def test_the_limit_on_rows_holds_for_a_log_s_files_together(read, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 50)
    rows = HEAD + "2025-04-01,A,1\n" * 30
    assert read({"shipments_a.csv": rows, "shipments_b.csv": rows}).only.code == "too-many-rows"


def test_a_workbook_is_measured_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 20_000)
    assert read({"shipments.xlsx": output.getvalue()}).only.code == "workbook-too-large"
