import io
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from reporting.workbook.spreadsheets import saved_by_libreoffice
from sakugen.declare.columns import Column, TextColumn
from sakugen.inputs.project import Project
from sakugen.plugins import installed, load
from sakugen.reading.logs.read_file import read_file
from sakugen.templates.blank import csv_header, workbook
from sakugen.templates.generate import committed_templates, templates
from sakugen.text import LANGS

REPOSITORY = Path(__file__).parents[2]
PROJECT = Project(format=1, id="a", name="A", proponent="B", methodology="any", start=date(2025, 4, 1))
EVERY = [pytest.param(each, lang, id=f"{each.name}-{lang}") for each in installed()[0] for lang in LANGS]


def unpacked(content):
    """Return a workbook's content without compression, which differs between builds of zlib."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_published_templates_are_current():
    current = dict(templates(REPOSITORY))
    assert current
    assert committed_templates(REPOSITORY) == set(current), "run python -m sakugen.templates"
    stale = [path for path, content in current.items() if unpacked(path.read_bytes()) != unpacked(content)]
    assert not stale, "run python -m sakugen.templates"


def test_a_workbook_s_bytes_do_not_depend_on_the_clock():
    content = workbook(load("mkp_pozzolan"), "ja")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert archive.read("docProps/core.xml").count(b">2025-04-01T00:00:00Z<") == 2


@pytest.mark.parametrize(("methodology", "lang"), EVERY)
@pytest.mark.parametrize("dated", [True, False])
def test_blank_templates_read_back_as_every_log_with_no_rows(methodology, lang, dated):
    book = {"records.xlsx": workbook(methodology, lang, dated=dated)}
    for files in (book, {f"{log.name}.csv": csv_header(log, lang, dated=dated) for log in methodology.logs}):
        read = [read_file(raw, name, methodology.logs, PROJECT, dated=dated) for name, raw in files.items()]
        assert [found for _, findings in read for found in findings] == []
        parts = [part for own, _ in read for part in own]
        assert [(part.log, len(part)) for part in parts] == [(log, 0) for log in methodology.logs]


def test_a_sheet_has_units_frozen_headers_validation_and_lists():
    book = openpyxl.load_workbook(io.BytesIO(workbook(load("mkp_pozzolan"), "ja")))
    receipts = book["炭酸カルシウム受入記録"]
    assert [cell.value for cell in receipts[1]] == ["日付", "ロット番号", "受入量 [t]", "純度 [%]"]
    assert (receipts.freeze_panes, receipts.max_row) == ("B2", 1)
    (purity,) = (rule for rule in receipts.data_validations.dataValidation if "D2" in rule.sqref)
    assert (purity.type, purity.formula1, purity.formula2) == ("decimal", "0", "100")
    (cargo,) = (rule for rule in book["輸送経路"].data_validations.dataValidation if "C2" in rule.sqref)
    sheet, cells = cargo.formula1.split("!")
    assert [cell.value for (cell,) in book[sheet.strip("'")][cells]] == ["MKP", "セメント"]
    assert {"毎日", "受入ロットごと"} <= {cell for row in book.worksheets[0].values for cell in row}


def entry(column, lang):
    if isinstance(column, TextColumn):
        return next((title[lang] for title in column.choices.values()), "t")
    if isinstance(column, Column):
        return column.maximum or (column.minimum or 0) + 12.5
    return 2025 if column.name == "year" else date(2025, 4, 1)


def test_filled_in_and_saved_by_libreoffice_a_workbook_reads_back_with_no_warning(tmp_path, program):
    filled = {}
    for methodology, lang in (param.values for param in EVERY):
        book, content = openpyxl.load_workbook(io.BytesIO(workbook(methodology, lang))), io.BytesIO()
        for sheet, log in zip(book.worksheets[1:], methodology.logs, strict=False):
            sheet.append([entry(column, lang) for column in log.columns])
        book.save(content)
        filled[methodology, lang] = content.getvalue()
    saved = saved_by_libreoffice(program("soffice", "libreoffice"), tmp_path, filled)
    for (methodology, lang), raw in saved.items():
        parts, findings = read_file(raw, "logs/records.xlsx", methodology.logs, PROJECT)
        assert (findings, [part.log for part in parts]) == ([], list(methodology.logs))
        for part in parts:
            numbers = [column for column in part.log.columns if isinstance(column, Column)]
            assert [part.frame[c.name].tolist() for c in numbers] == [[entry(c, lang)] for c in numbers]
