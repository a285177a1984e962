"""What a reviewer needs to follow a monitoring report: its days, its names and its formulas."""

import io
import json
from dataclasses import replace

import pypdfium2
import pytest

from bundle.forging import redo_manifest, unzipped, zipped
from evidence_files import PDF
from kiln import edit, grow, kiln
from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.bundle.build import report_files
from sakugen.bundle.verify import verify
from sakugen.engine.run import report_chosen, report_year
from sakugen.formula.layout import Cases, Fenced, Fraction, Row, Token
from sakugen.inputs.periods import local_day
from sakugen.reading.project import read_project
from sakugen.reporting.model import Document, Figure, Formula, Section, Summary, TonedLabel
from sakugen.reporting.render.pdf import pdf
from sakugen.reporting.sections.attachments import attachment_sections
from sakugen.reporting.sections.identity import project_section


def result_of(folder):
    return report_year(*read_project(folder), 2025)


@pytest.fixture
def corrected(tmp_path):
    """A shipment is corrected at 08:35 on 25 December in Tokyo."""
    was = {"date": "2025-04-04", "destination": "North", "quantity": 400}
    line = {"log": "shipments", "was": was, "now": was | {"quantity": 300}, "by": "sato", "reason": "Slip"}
    folder = kiln(tmp_path, years=1)
    (folder / "journal.jsonl").write_text(json.dumps(line | {"at": "2026-12-24T23:35:00+00:00"}) + "\n")
    return folder


def test_a_correction_is_dated_in_the_projects_zone_which_the_outline_names(corrected):
    edit(corrected / "project.toml", "[eligibility]", '[application]\nproject_number = "P1"\n[eligibility]')
    result = result_of(corrected)
    [note] = [found for found in result.findings if found.code == "record-corrected"]
    assert "by sato on 2026-12-25" in note.message.en
    assert {"Asia/Tokyo", "P1"} <= {value for _, value in project_section(result, "en").blocks[0].items}


@pytest.mark.parametrize("written", ["2026-12-24", "2026-12-24T23:35", "2026-12-24, at night"])
def test_a_time_without_a_zone_keeps_its_day(written):
    assert local_day("Asia/Tokyo", written) == "2026-12-24"


@pytest.mark.parametrize(("day", "is_true"), [("2026-12-24", True), ("2026-12-23", False)])
def test_an_earlier_releases_bundle_may_date_a_correction_in_utc(corrected, monkeypatch, day, is_true):
    with monkeypatch.context() as earlier:
        earlier.setattr("sakugen.reading.logs.journal.local_day", lambda *_: day)
        files = unzipped(report_files(result_of(corrected), corrected, "ja")["bundle.zip"])
    assert f"{day} に sato" in files["report.html"].decode()
    redo_manifest(files, engine="an earlier one")
    (bundle := corrected.parent / "bundle.zip").write_bytes(zipped(files))
    assert (verify(bundle).status == "verified") == is_true


def test_an_invoice_is_listed_with_what_a_filled_blank_adds(tmp_path):
    """The blank day made 1,000 t, and is filled at the other day's 30 kL."""
    folder = kiln(tmp_path, years=1)
    (folder / "evidence/oil.pdf").write_bytes(PDF)
    (folder / "attachments.csv").write_text("file,log,date,total,unit\noil.pdf,production,2025-04,59,kL\n")
    assert len(attachment_sections(result_of(folder), "en")[0].blocks) == 2
    edit(folder / "logs/production.csv", "1000,29,", "1000,,")
    note = attachment_sections(result_of(folder), "en")[0].blocks[-1]
    assert "oil.pdf: the calculation counts 30 kL more" in note.text


def test_a_factor_that_differs_by_year_is_listed_with_its_years(tmp_path):
    settings = (folder := kiln(tmp_path)) / "project.toml"
    edit(settings, "years = 2\n", "years = 2\nperiod_ends = [2026-09-30]\n")
    edit(settings, 'value = 0.5, unit = "kgCO2/kWh", source = "invented" }', 'factor = "first" }, LATER')
    edit(settings, "LATER", '{ year = 2026, factor = "second" }')
    for name in ("first", "second"):
        grow(settings, f'{name} = {{ value = 0.5, unit = "kgCO2/kWh", source = "invented" }}\n')
    sources = uncertainty(report_chosen(*read_project(folder), None, 1)).unranged
    titles = [source.title.ja for source in sources if "EF_" in source.title.ja]
    assert [title.partition("の")[0] for title in titles if "EF_e" in title] == ["2025年度", "2026年度"]
    assert not any("年度" in title for title in titles if "EF_f" in title)


def test_a_long_formula_breaks_into_lines_of_the_usual_size():
    name, times = Token("words", "a rather long name"), Token("operator", "×")
    product = Row((*(name, times) * 8, Token("words", "Q")))
    step = Fenced(Cases(((Fraction(product, name), name), (Token("number", "0"), name))))
    label = TonedLabel("", "muted")
    formula = Formula("", label, Token("symbol", "x"), [step], "")

    def height_of_q(formula):
        summary = Summary(Figure("", "", ""), label, [], [])
        content = pdf(Document("en", "", "", "", summary, [Section("", [formula])]))
        with pypdfium2.PdfDocument(io.BytesIO(content)) as document:
            text = document[1].get_textpage()
            _, bottom, right, top = text.get_charbox(text.get_text_range().index("Q"))
            assert right < document[1].get_width()
            return top - bottom

    assert height_of_q(formula) == pytest.approx(
        height_of_q(replace(formula, steps=[product.items[-1]])), 0.1
    )
