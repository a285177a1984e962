"""Whatever is done to a file, its parser gives a result or a refusal that can be shown in both languages."""

import io
from datetime import date
from functools import partial

import pytest
import xlwt

from evidence_files import picture
from fuzzing import member_mutants, mutants
from kiln import kiln
from reading.test_curves import EXPORTS
from reading.test_damage import TABLES
from reading.test_formats import PAGE, ods, ods_number, ods_row, spreadsheet_xml, xml_cell
from reading.test_limits import workbook
from sakugen.findings import Place, Refusal
from sakugen.inputs.log_settings import FileSettings
from sakugen.reading.formats.media import check_attachment
from sakugen.reading.logs.curve_files import read_curve_file
from sakugen.reading.logs.read_file import read_file
from sakugen.reading.project import read_project
from sakugen.reading.source import MemorySource

ROWS = [["date", "destination", "quantity"], [date(2025, 4, 1), "A", 12.5], [date(2025, 4, 2), "B", 3]]


def survives(parse, files):
    """Parse each file. Any exception but a Refusal fails the test, and shows the file."""
    problems = []
    for content in files:
        try:
            parse(content)
        except Refusal as refusal:
            problems += refusal.problems
        except Exception as exc:
            exc.add_note(repr(content[:3_000]))
            raise
    assert all(problem.text.en and problem.text.ja for problem in problems)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = kiln(tmp_path_factory.mktemp("fuzz"), years=1)
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in root.rglob("*.*")}


def _xls():
    sheet = (book := xlwt.Workbook()).add_sheet("shipments")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(output := io.BytesIO())
    return output.getvalue().rstrip(b"\0")


def _logs():
    xml_rows = "".join(f"<Row>{''.join(xml_cell(cell, 'String') for cell in row)}</Row>" for row in ROWS)
    texts = ([f"<t:table-cell><x:p>{cell}</x:p></t:table-cell>" for cell in row] for row in ROWS)
    ods_rows = "".join(ods_row(*cells, ods_number(1, 't:style-name="kg"')) for cells in texts)
    archive = 'Content-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n\n{}\n--b--\n'
    book = workbook(ROWS)
    return {
        "shipments.csv": mutants(TABLES["shipments.csv"].encode(), 20),
        "shipments.html": mutants(PAGE.encode(), 20),
        "shipments.mht": mutants(archive.format(PAGE).encode(), 20),
        "shipments.xml": mutants(spreadsheet_xml(xml_rows), 20),
        "shipments.xls": mutants(_xls(), 20),
        "shipments.ods": member_mutants(ods(ods_rows), ["content.xml"], 20),
        "shipments.xlsx": member_mutants(book, ["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"], 10),
        "shipments.xlsm": mutants(book, 10),
    }


@pytest.mark.parametrize("suffix", ["csv", "html", "mht", "xml", "xls", "ods", "xlsx", "xlsm"])
def test_a_log(folder, suffix):
    methodology, inputs = read_project(MemorySource(folder))
    name = f"shipments.{suffix}"
    parse = partial(read_file, file=f"logs/{name}", logs=methodology.logs, project=inputs.project, dated=True)
    survives(parse, _logs()[name])


@pytest.mark.parametrize("maker", ["template", "NETZSCH", "Mettler Toledo", "TA Instruments"])
def test_a_curve(maker):
    export = EXPORTS[maker] if isinstance(EXPORTS[maker], bytes) else EXPORTS[maker].encode()
    survives(lambda raw: read_curve_file(raw, "a.txt", FileSettings()), mutants(export[:1_500], 20))


@pytest.mark.parametrize("name", ["project.toml", "attachments.csv", "journal.jsonl"])
def test_a_file_of_the_project(folder, name):
    samples = folder | {
        "attachments.csv": b"file,log,date,note\nevidence/a.txt,shipments,2025-04-03,a slip\n",
        "evidence/a.txt": b"300 t",
        "journal.jsonl": b'{"log":"shipments","was":{"date":"2025-04-04","destination":"North",'
        b'"quantity":400.0},"now":{"date":"2025-04-04","destination":"North","quantity":40.0},'
        b'"by":"sato","at":"2025-05-01T00:00:00+00:00","reason":"misread"}\n',
    }
    _, inputs = read_project(MemorySource(samples))
    assert "journal.jsonl" in inputs.digests
    assert inputs.attachments
    assert [found for found in inputs.findings if found.severity == "error"] == []
    settings = {"project.toml": folder["project.toml"], "evidence/a.txt": b"300 t"}
    beside = settings | {"logs/shipments.csv": folder["logs/shipments.csv"]}
    survives(lambda raw: read_project(MemorySource(beside | {name: raw})), mutants(samples[name], 20))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_a_picture(kind):
    survives(lambda raw: check_attachment(f"a.{kind}", raw, Place("a")), mutants(picture(kind), 50))
