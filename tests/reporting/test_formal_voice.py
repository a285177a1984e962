"""A formal document speaks to a verifier: it states each finding, and tells nobody what to edit or run."""

import io
import re
import tomllib
from dataclasses import fields, is_dataclass, replace
from importlib.resources import files

import openpyxl
import pytest

from projects import Kiln, last_recorded_year, routes
from sakugen.analysis.designs import compare
from sakugen.engine.plan import make_plan
from sakugen.engine.run import report_year
from sakugen.findings import Finding, Place
from sakugen.plugins import built_in
from sakugen.reading.design_options import read_options
from sakugen.reading.project import read_project
from sakugen.reporting.designs_report import comparison_document
from sakugen.reporting.documents import plan_document, report_document
from sakugen.reporting.model import Chart
from sakugen.reporting.workbook import workbook
from sakugen.text import LANGS, Text

ADVICE = re.compile(
    r"""
    \[(parameters|factors|eligibility|monitoring|costs|idle|logs|reading)\b[^]]*]  # a table of project.toml
    | \b[a-z_]+\ =\ (true|false|["{[])  # a key with its value
    | sakugen\ (check|init|plan|report|explain|compare|register)\b
    | (?<![\w-])--[a-z]{2}  # a command's flag
    | (?<!参照して)ください  # any request in Japanese, other than to see another page
    """,
    re.VERBOSE,
)


def strings(value):
    """Yield every string in a document, which is all that its HTML and its PDF can show."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Chart):
        yield value.caption
    elif is_dataclass(value):
        for field in fields(value):
            yield from strings(getattr(value, field.name))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from strings(item)


def cell_texts(content):
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    return [
        cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "s"
    ]


def compared(root):
    methodology, inputs = read_project(root)
    options, findings = read_options(root, methodology, inputs)
    return compare(methodology, inputs, ((o.folder, o.name, o.inputs) for o in options), findings)


def advice_in(texts):
    return {text for text in texts if ADVICE.search(text)}


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """A project with many kinds of finding, no costs and no stated ranges."""
    kiln = Kiln(tmp_path_factory.mktemp("kiln"))
    kiln.edit('use = { met = true, evidence = "evidence/note.md" }\n', "")
    kiln.edit("formwork = { met = true", "formwork = { met = false")
    kiln.edit('performance = { met = true, evidence = "evidence/note.md"', "performance = { met = true")
    kiln.edit('unit = "GJ/kL", source = "s"', 'unit = "GJ/kL"')
    kiln.edit('unit = "kgCO2/kWh",', 'unit = "kgCO2/kWh", year = 2023,')
    for row in kiln.logs["production"][:2]:
        row[2] = ""
    kiln.logs["production"][5][3] = 680_000
    kiln.logs["shipments"].append(["2025-04-21", "north", 500])
    kiln.logs["transport"] = routes(500)
    root = kiln.write()
    (root / "logs" / "notes.csv").write_text("a,b\n1,2\n", encoding="utf-8")
    (root / "logs" / "shipments_again.csv").write_bytes((root / "logs" / "shipments.csv").read_bytes())
    (root / "options").mkdir()
    (root / "options" / "stray.csv").write_text("a,b\n1,2\n", encoding="utf-8")
    return root


@pytest.mark.parametrize("lang", LANGS)
def test_documents_with_many_kinds_of_finding_give_no_advice(troubled, lang):
    methodology, inputs = read_project(troubled)
    result = report_year(methodology, inputs, 2025)
    assert len({finding.code for finding in result.findings}) >= 10
    report = list(strings(report_document(result, lang)))
    assert all(finding.message[lang] in report for finding in result.findings)
    plan = strings(plan_document(make_plan(methodology, inputs), lang))
    comparison = strings(comparison_document(compared(troubled), lang))
    assert advice_in([*report, *plan, *comparison, *cell_texts(workbook(result, lang))]) == set()


def test_no_document_shows_a_remedy(kiln):
    """The remedy here has no form that `ADVICE` knows, and the finding has the code of each panel's check."""
    methodology = next(m for m in built_in() if any(getattr(e, "checks", ()) for e in m.exhibits))
    read = read_project(methodology.example)
    message, remedy = Text("It is wrong.", "誤りです。"), Text("Mend it.", "直します。")
    codes = [check.code for exhibit in methodology.exhibits for check in getattr(exhibit, "checks", ())]
    findings = (Finding(codes[0], "error", message, Place("logs/a.csv", row=2), remedy),)
    result = replace(report_year(*read, last_recorded_year(read[1])), findings=findings)
    plan = make_plan(*read)
    plan = replace(plan, result=replace(plan.result, findings=findings))
    comparison = replace(compared(kiln.write()), findings=findings)
    for texts in (
        list(strings(report_document(result, "en"))),
        list(strings(plan_document(plan, "en"))),
        list(strings(comparison_document(comparison, "en"))),
        cell_texts(workbook(result, "en")),
    ):
        assert "logs/a.csv, row 2: It is wrong." in texts
        assert not any(remedy.en in text for text in texts)


@pytest.mark.parametrize("lang", LANGS)
@pytest.mark.parametrize("area", ["report", "assurance", "workbook"])
def test_the_documents_own_prose_gives_no_advice(area, lang):
    entries = tomllib.loads((files("sakugen") / "locale" / lang / f"{area}.toml").read_text(encoding="utf-8"))
    assert advice_in(text for key, text in entries.items() if not key.endswith(".remedy")) == set()
