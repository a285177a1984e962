"""Characters that the main font lacks, and machines that have fonts and chart settings of their own."""

import io
import tomllib
from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager
from pypdf import PdfReader

import sakugen
from sakugen.bundle.compare.charts import chart_labels
from sakugen.reporting.charts import style
from sakugen.reporting.fonts import FAMILIES, font_file, missing_characters
from sakugen.reporting.model import Document, Figure, Header, Summary, Table, TonedLabel
from sakugen.reporting.render.layouts import page_layouts
from sakugen.reporting.render.pdf import pdf


def first_page(name, *layout):
    table = Table([Header("file", kind="code")], [[name]])
    summary = Summary(Figure("Credits", "1", "t"), TonedLabel("ok", "good"), [], [table])
    page = PdfReader(io.BytesIO(pdf(Document("en", "Report", name, "", summary, []), *layout))).pages[0]
    return page.extract_text(), " ".join(font["/BaseFont"] for font in page["/Resources"]["/Font"].values())


def chart(name):
    def paint(axes):
        axes.barh([name], [1], label=name)
        axes.legend()

    return style.draw_svg(paint, 1.5)


def test_a_rare_kanji_is_printed_in_the_fallback_font():
    text, fonts = first_page("𠮷田 葛\U000e0100城")
    assert ("𠮷" in text, "U+" in text) == (True, False)
    assert ("NotoSansCJKjp" in fonts, "LastResort" in fonts) == (True, False)


def test_a_character_that_no_font_has_is_printed_as_its_code_and_explained():
    text, fonts = first_page("\ue000田\U0002a708")
    assert text.count("[U+E000]田[U+2A708]") == 3  # the title, the table and the footer
    assert ("cannot be printed" in text, "LastResort" in fonts) == (True, False)


def test_an_earlier_releases_pdf_is_made_again_as_that_release_made_it():
    text, fonts = first_page("𠮷田\ue000", page_layouts()[1])
    assert ("U+" in text, "Noto" in fonts) == (False, False)


@pytest.mark.parametrize(("name", "shown"), [("𠮷村", "𠮷村"), ("\ue000村", "[U+E000]村")])
def test_a_chart_shows_such_characters_so_that_verify_can_read_them(name, shown):
    svg = chart(name)
    assert chart_labels(svg, svg).count((shown, shown)) == 2  # on the axis and in the legend


def test_a_chart_ignores_the_machines_fonts_and_matplotlib_settings(monkeypatch):
    expected, fonts = chart("𠮷田 ₂"), font_manager.fontManager
    serif = str(font_file("DejaVu Sans").with_name("DejaVuSerif.ttf"))
    installed = [font_manager.FontEntry(serif, name, weight=400, size="scalable") for name in FAMILIES]
    monkeypatch.setattr(fonts, "ttflist", [*installed, *fonts.ttflist])
    monkeypatch.setitem(matplotlib.rcParams, "axes.linewidth", 5)
    style._style.cache_clear()
    assert chart("𠮷田 ₂") == expected


def test_the_fonts_have_every_character_of_our_own_text():
    catalogues = (Path(sakugen.__file__).parent / "locale").rglob("*.toml")
    texts = (
        "".join(map(str, tomllib.loads(path.read_text(encoding="utf-8")).values())) for path in catalogues
    )
    assert missing_characters("".join(texts)) == []
