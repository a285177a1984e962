import io
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
from pypdf import PdfReader

from projects import Kiln, last_recorded_year, routes
from sakugen.analysis.monthly import monthly_figures
from sakugen.engine.plan import make_plan
from sakugen.engine.run import report_year
from sakugen.fileio import write_set
from sakugen.findings import Refusal
from sakugen.plugins import built_in
from sakugen.reading.project import read_project
from sakugen.reporting.charts.results import day_states
from sakugen.reporting.documents import plan_document, report_document
from sakugen.reporting.model import Header, Section, Table
from sakugen.reporting.render.html import html
from sakugen.reporting.render.pdf import pdf

HOSTILE = "<b>=1+1 #let x $a^$ *y* {z}"
EVERY = pytest.mark.parametrize("methodology", built_in(), ids=lambda methodology: methodology.name)


class Page(HTMLParser):
    def __init__(self, document):
        super().__init__()
        self.text, self.tags, self.links = "", set(), []
        self.feed(html(document).decode())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def pages(document):
    return PdfReader(io.BytesIO(pdf(document))).pages


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    kiln = Kiln(tmp_path_factory.mktemp("kiln"), planned_km=250)
    kiln.edit('name = "Kiln"', f'name = "{HOSTILE}"')
    kiln.logs["transport"] = routes(100, to=HOSTILE)
    kiln.logs["shipments"] = [["2025-04-01", HOSTILE, 1 if row < 990 else ""] for row in range(1080)]
    return report_document(report_year(*read_project(kiln.write()), 2025), "ja")


def test_users_text_stays_text_in_a_page_that_needs_no_network(hostile):
    page = Page(hostile)
    assert page.text.count(HOSTILE) >= 4
    assert "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_a_tables_header_is_repeated_on_each_of_its_pages(hostile):
    table = Table([Header("伝票番号", 1)], [[f"slip{number}"] for number in range(120)])
    texts = [page.extract_text() for page in pages(replace(hostile, sections=[Section("明細", [table])]))]
    with_rows = [text for text in texts if "slip" in text]
    assert len(with_rows) >= 2
    assert all("伝票番号" in text for text in with_rows)


def test_the_pdf_is_numbered_a4_with_its_own_japanese_font(hostile):
    book = pages(hostile)
    texts = [squeezed(page.extract_text()) for page in book]
    assert squeezed(HOSTILE) in texts[0]
    assert texts[0].startswith("モニタリング報告書")
    assert "目次" in texts[0]
    assert all(text.endswith(f"{number}/{len(book)}") for number, text in enumerate(texts, start=1))
    assert {(round(page.mediabox.width), round(page.mediabox.height)) for page in book} == {(595, 842)}
    assert any(
        "IPAexGothic" in font.get_object()["/BaseFont"] for font in book[0]["/Resources"]["/Font"].values()
    )


def test_a_report_works_each_equation_with_its_numbers_and_marks_our_rules(kiln):
    kiln.plan["transport"] = routes(90)
    text = squeezed(Page(report_document(report_year(*read_project(kiln.write()), 2025), "en")).text)
    assert "Credits392tCO2eCreditable" in text
    assert "PFC×PCV×EFf×P=0.03×40×0.07×1,000=84tCO2" in text
    assert "RE−PE−LE=760−360−8=392tCO2" in text
    assert "Creditsthissoftware'sownrule" in text
    assert "notregisteredundertheJ-CreditScheme" in text


def test_a_year_that_cannot_be_computed_still_gets_a_report_that_says_why(kiln, cli):
    kiln.logs["coal_waste_lots"] = []
    assert cli("report", kiln.write(), "--year", 2025).code == 1
    folder = Path("reports/kiln/2025")
    assert {p.name for p in folder.iterdir()} == {
        "report.html",
        "report.pdf",
        "calculation.xlsx",
        "result.json",
        "bundle.zip",
    }
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Coal waste lots does not cover 100% of the year" in page
    assert not re.search(r">[^<]*\bnan\b", page)


def test_the_plan_has_the_j_credit_columns_its_estimates_and_the_payback(kiln):
    kiln.toml += "[costs]\ninvestment = 90\nannual_income = 30\nannual_cost = 10"
    text = squeezed(Page(plan_document(make_plan(*read_project(kiln.write())), "ja")).text)
    assert "記号定義単位分類概要頻度想定値根拠備考" in text
    assert "合計6,080.0002,880.0000.0003,200.0003,200" in text
    assert "投資回収年数4.5年判定追加性あり" in text


@EVERY
def test_the_months_add_up_to_the_year(methodology):
    read = read_project(methodology.example)
    result = report_year(*read, last_recorded_year(read[1]))
    for name in ("reference", "project", "leakage", "reduction"):
        assert sum(getattr(month, name) for month in monthly_figures(result)) == pytest.approx(
            getattr(result, name)
        )


def test_the_calendar_tells_recorded_filled_idle_and_missing_days_apart(kiln):
    kiln.logs["production"][1][2] = ""
    kiln.toml += "[idle]\ndays = [2025-04-11]"
    states = list(day_states(report_year(*read_project(kiln.write()), 2025)).values())
    assert states == ["recorded", "filled", *["recorded"] * 8, "idle", *["missing"] * 354]


def test_a_file_that_excel_holds_open_leaves_the_old_set_intact(tmp_path, monkeypatch):
    old = {"report.html": b"old page", "calculation.xlsx": b"old book"}
    write_set(tmp_path, old)
    rename = Path.rename

    def as_windows_does(path, target):
        if path.name == "calculation.xlsx":
            raise PermissionError(13, "in use by another process")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_windows_does)
    with pytest.raises(Refusal, match=r"calculation\.xlsx.*open in Excel"):
        write_set(tmp_path, dict.fromkeys([*old, "bundle.zip"], b"new"))
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == old
