"""The kiln of tests/released/0.1.0 earns 386 credits: 760 tCO2 of reference emissions less 374.

Each forgery is tried on today's documents under another Python's name, and on that release's documents.
"""

import dataclasses
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from zipfile import ZIP_STORED

import pytest
from pypdf.annotations import FreeText
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

from bundle.forging import (
    in_chart,
    in_first_page,
    in_part,
    in_pdf,
    redo_manifest,
    replacing,
    unzipped,
    zipped,
)
from fuzzing import member_mutants, mutants
from sakugen import text
from sakugen.bundle import recompute
from sakugen.bundle import verify as verify_module
from sakugen.bundle.build import report_files
from sakugen.bundle.compare import report as report_module
from sakugen.bundle.compare import workbook as workbook_module
from sakugen.bundle.compare.outcome import Unrecognised
from sakugen.bundle.compare.pdf import first_differing_page
from sakugen.bundle.manifest import DOCUMENTS, HTML, PDF, WORKBOOK
from sakugen.bundle.verify import verify
from sakugen.engine.run import report_year
from sakugen.findings import Refusal
from sakugen.reading.project import read_project
from sakugen.reporting.documents import report_document
from sakugen.reporting.render import layouts
from sakugen.reporting.render.html import html
from sakugen.reporting.render.pdf import pdf

pytestmark = pytest.mark.slow

RELEASED = unzipped((Path(__file__).parents[1] / "released/0.1.0/bundle.zip").read_bytes())
SUMMARY, CALCULATION = "worksheets/sheet1", "worksheets/sheet2"
EITHER_RELEASE = pytest.mark.parametrize("release", ["this", "0.1.0"])


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """Today's bundle of the same inputs, and its report as a document."""
    root = tmp_path_factory.mktemp("kiln")
    for name, content in RELEASED.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    result = report_year(*read_project(root / "project"), 2025)
    return unzipped(report_files(result, root / "project", "en")["bundle.zip"]), report_document(result, "en")


read_workbook_once = lru_cache(2)(workbook_module.read_workbook)


@pytest.fixture
def edited(today, tmp_path, monkeypatch):
    """Write a release's bundle with some files edited. The fresh documents are made only once, for speed."""
    files, document = today
    fresh = {name: files[name] for name in DOCUMENTS}
    monkeypatch.setattr(verify_module, "documents", lambda *_: fresh)
    monkeypatch.setattr(verify_module, "report_document", lambda *_: document)
    monkeypatch.setattr(workbook_module, "read_workbook", read_workbook_once)

    def write(release, edits, **software):
        monkeypatch.setattr(recompute, "read_project", read_once)
        monkeypatch.setattr(recompute, "report_chosen", computed_once)
        original = files if release == "this" else RELEASED
        bundle = original | {name: edit(original[name]) for name, edit in edits.items()}
        redo_manifest(bundle, python="3.13.1", **software)
        (tmp_path / "edited.zip").write_bytes(zipped(bundle, ZIP_STORED))
        return tmp_path / "edited.zip"

    return write


def once(function):
    """Every forgery has the same inputs, so they are read and computed for the first alone."""
    results = []

    def remembered(*arguments):
        if not results:
            results.append(function(*arguments))
        return results[0]

    return remembered


read_once, computed_once = once(recompute.read_project), once(recompute.report_chosen)


@pytest.fixture
def doubted(edited, monkeypatch):
    """Return the codes of what keeps a bundle with one edited file from being verified."""

    def codes(release, name, edit):
        fresh = verify_module.documents()
        compared = {HTML, PDF} if name == PDF else {name}
        monkeypatch.setattr(verify_module, "documents", lambda *_: {n: fresh[n] for n in sorted(compared)})
        outcome = verify(edited(release, {name: edit}))
        assert outcome.status == "failed" if release == "this" else outcome.status != "verified"
        return {finding.code for finding in outcome.findings if finding.severity != "note"}

    return codes


def test_an_honest_bundle_from_another_platform_passes_and_says_how_it_was_compared(edited, cli):
    last_bit = replacing(r"<v>760(\.0)?</v>", "<v>760.0000000000001</v>")
    edits = {
        HTML: lambda page: page.replace(b"\n", b"\r\n"),
        PDF: in_pdf(lambda _: None),
        WORKBOOK: in_part(CALCULATION, last_bit),
    }
    ran = cli("verify", edited("this", edits, platform="Windows AMD64"), "--json")
    assert (ran.code, ran.json["findings"]) == (0, [])
    assert ran.json["compared"] == {
        HTML: "content",
        PDF: "pages",
        WORKBOOK: "content",
        "result.json": "bytes",
        "factors.json": "bytes",
    }


HTML_FORGERIES = {
    "headline": replacing("<strong>386<", "<strong>99,999<"),
    "headline with the true one hidden": replacing(
        "<strong>386<", "<strong>99,999</strong><strong hidden>386<"
    ),
    "figure in a table": replacing('class="number">374.000<', 'class="number">37.400<'),
    "figure as words": replacing('class="number">374.000<', 'class="number">none<'),
    "columns swapped": replacing(
        r'(2025-04</td><td class="number">)760.000(</td><td class="number">)374.000',
        r"\g<1>374.000\g<2>760.000",
    ),
    "labels swapped": replacing(
        ">Reference emissions</td>",
        ">@</td>",
        ">Project emissions</td>",
        ">Reference emissions</td>",
        ">@<",
        ">Project emissions<",
    ),
    "operand": replacing("<mn>0.76</mn>|<mn>0.8</mn>", "<mn>0.9</mn>"),
    "result of an equation": replacing("<b>760 ", "<b>7,600 "),
    "paragraph added": replacing("</section>", '<p class="good">To be issued: 99,999 tCO2e</p>\n</section>'),
    "true figure in a new role": replacing(
        "</section>", '<p class="good">Credits: 760 tCO2e</p>\n</section>'
    ),
    "full-width digits": replacing("</section>", '<p class="good">９９，９９９</p>\n</section>'),
    "kanji numerals": replacing("</section>", '<p class="good">九万九千トン</p>\n</section>'),
    "digits reversed": replacing("<b>760 ", "<b>\u202e760\u202c "),
    "style sheet": replacing("</style>", 'strong::after { content: "00" }</style>'),
    "inline style": replacing("<dd>374", '<dd style="color: white">374'),
    "cover": replacing(
        "</main>", '<div style="position: fixed; inset: 0; background: white">99,999</div></main>'
    ),
    "script": replacing("</body>", "<script>document.title = 99999</script></body>"),
    "column of no width": replacing('<col width="[^"]*"', '<col width="0.0%"'),
    "warning left out": lambda page: re.sub(
        rb"<tr>(?:(?!<tr>).)*?days with no row.*?</tr>\n?", b"", page, flags=re.S
    ),
    "status": replacing(">Creditable<", ">Issued<"),
    "project": replacing("<h1>Kiln", "<h1>Another kiln"),
    "record": replacing("Quantity 100 t", "Quantity 900 t"),
    "chart covered": in_chart(replacing("</svg>", '<rect width="500" height="99" fill="white"/></svg>')),
    "chart's digit replaced": in_chart(replacing('(?<=href="#IPAexGothic-)16"', '1a"')),
    "chart's digit redrawn": in_chart(
        replacing(r'(IPAexGothic-16" d=")[^"]*', r"\1M 0 0 L 99 4000 L 199 0 z")
    ),
    "no page": lambda _: b"386",
}


@EITHER_RELEASE
@pytest.mark.parametrize("forgery", HTML_FORGERIES)
def test_a_page_that_shows_another_figure_is_not_verified(doubted, release, forgery):
    assert doubted(release, HTML, HTML_FORGERIES[forgery])


PDF_FORGERIES = {
    "covered": in_first_page(lambda page: b"q " + page + b" Q 1 1 1 rg 50 650 120 40 re f"),
    "digit drawn in": in_first_page(lambda page: b"q " + page + b" Q 0 0 0 rg 50 660 2 22 re f"),
    "hidden": in_first_page(lambda page: page.replace(b"2 Tr", b"3 Tr")),
    "comment": in_pdf(
        lambda writer: writer.add_annotation(0, FreeText(text="99,999", rect=(50, 650, 170, 690)))
    ),
    "page added": in_pdf(lambda writer: writer.add_blank_page()),
    "page removed": in_pdf(lambda writer: writer.remove_page(3)),
    "layer": in_pdf(
        lambda writer: writer.root_object.update({NameObject("/OCProperties"): DictionaryObject()})
    ),
    "no PDF": lambda _: b"%PDF-1.7 386",
}


@pytest.mark.parametrize("forgery", PDF_FORGERIES)
def test_a_pdf_that_shows_another_figure_fails(doubted, today, monkeypatch, forgery):
    monkeypatch.setattr(report_module, "pdf", lambda *_: today[0][PDF])
    assert doubted("this", PDF, PDF_FORGERIES[forgery]) == {"other-document"}


@pytest.mark.parametrize(("release", "software"), [("0.1.0", {}), ("this", {"typst": "0.14.0"})])
def test_naming_another_release_does_not_get_another_pdf_verified(edited, today, release, software):
    _, document = today
    headline = dataclasses.replace(document.summary.headline, value="99,999")
    forged = pdf(
        dataclasses.replace(document, summary=dataclasses.replace(document.summary, headline=headline))
    )
    outcome = verify(edited(release, {PDF: lambda _: forged}, **software))
    assert (outcome.status, outcome.methods[PDF]) == ("other_version", "not_compared")
    assert any("page 1 does not show what report.html gives" in f.message.en for f in outcome.findings)


def in_every_sheet(pattern, replacement):
    """An edit of the first sheet that has the pattern."""

    def edit(content):
        name = next(
            name
            for name, part in unzipped(content).items()
            if "sheet" in name and re.search(pattern.encode(), part)
        )
        return in_part(name[3:-4], replacing(pattern, replacement))(content)

    return edit


CREDITS_FORMULA = r"<f>IF\(blocked,0,INT[^<]*</f>"
WORKBOOK_FORGERIES = {
    "input": in_every_sheet("<v>6800</v>", "<v>680</v>"),
    "input by a ten-thousandth": in_every_sheet("<v>6800</v>", "<v>6799.4</v>"),
    "input that moves no result": in_every_sheet(
        r'(?<!t="s")><v>20</v>', "><v>200</v>"
    ),  # not a text's index
    "date": in_every_sheet("<v>45748</v>", "<v>45747</v>"),
    "stored value": in_part(SUMMARY, replacing("(<f>credits</f>)<v>386", r"\1<v>99999")),
    "reported value": in_part(SUMMARY, replacing('"><v>386</v>', '"><v>99999</v>')),
    "formula, with its stored value kept": in_part(CALCULATION, replacing("<f>SUM", "<f>2*SUM")),
    "formula and value of another result": in_part(
        SUMMARY, replacing("<f>credits</f><v>386", "<f>RE_</f><v>760")
    ),
    "formula typed over": in_part(CALCULATION, replacing(CREDITS_FORMULA, "")),
    "formula that is a constant": in_part(CALCULATION, replacing(CREDITS_FORMULA, "<f>386+0*ER_</f>")),
    "formula that reads the clock": in_part(
        CALCULATION, replacing(CREDITS_FORMULA, "<f>IF(TODAY()>5E4,99999,ER_)</f>")
    ),
    "circular formula": in_part(CALCULATION, replacing(CREDITS_FORMULA, "<f>credits</f>")),
    "name": in_part("workbook", replacing(r'(name="credits">[^<]*\$)\d+', r"\g<1>8")),
    "cell added": in_part(
        SUMMARY, replacing("</sheetData>", '<row r="99"><c r="A99"><v>99999</v></c></row></sheetData>')
    ),
}
DISGUISES = {
    "number format": in_part("styles", replacing('formatCode="#,##0"', 'formatCode="#,##0&quot;00&quot;"')),
    "white text": in_part("styles", lambda styles: styles.replace(b"FF1D2A30", b"FFFFFFFF")),
    "hidden row": in_part(SUMMARY, replacing('<row r="14"', '<row hidden="1" r="14"')),
    "hidden sheet": in_part("workbook", replacing('sheetId="2"', 'sheetId="2" state="hidden"')),
    "merged over": in_part(SUMMARY, replacing('<mergeCell ref="[^"]*"', '<mergeCell ref="A14:C14"')),
    "drawing": in_part(SUMMARY, replacing("</worksheet>", "<drawing/></worksheet>")),
    "far larger unpacked": in_part("padding", lambda _: bytes(20 << 20)),
    "a row far below": in_part(SUMMARY, replacing("</sheetData>", '<row r="2000000000"/></sheetData>')),
    "no workbook": lambda _: b"386",
    "another zip file": lambda _: zipped({"a.xml": "<Types/>"}),
}


@EITHER_RELEASE
@pytest.mark.parametrize("forgery", WORKBOOK_FORGERIES)
def test_a_workbook_with_another_input_formula_or_value_is_not_verified(doubted, release, forgery):
    assert doubted(release, WORKBOOK, WORKBOOK_FORGERIES[forgery])


@pytest.mark.parametrize(
    ("release", "forgery"), [("this", "hidden row"), *(("0.1.0", name) for name in DISGUISES)]
)
def test_a_workbook_that_could_disguise_a_figure_is_not_compared(doubted, release, forgery):
    """This is decided before the releases' ways part, so one case shows that it is an error in this one."""
    assert doubted(release, WORKBOOK, DISGUISES[forgery]) & {"other-document", "document-not-compared"}


@EITHER_RELEASE
@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("result.json", replacing('"reserve": 0.0,\n    "deficit"', '"reserve": 900.0,\n    "deficit"')),
        ("result.json", replacing('"credits"', '"credits_to_issue": 99999, "credits"')),
        ("factors.json", replacing('"value": 40.0', '"value": 0.07')),
    ],
)
def test_a_json_file_with_another_figure_is_not_verified(doubted, release, name, edit):
    assert doubted(release, name, edit)


def test_other_wording_passes_only_from_another_release_and_is_quoted(edited, today, cli):
    _, document = today
    reworded = dataclasses.replace(document, kind="Report of the monitoring")
    edits = {HTML: lambda _: html(reworded), PDF: lambda _: pdf(reworded)}
    assert verify(edited("this", edits)).status == "failed"
    ran = cli("verify", edited("this", edits, engine="another"))
    assert ran.code == 0
    assert "only their figures were compared: “Report of the monitoring”" in " ".join(ran.out.split())


def test_an_earlier_layout_is_known_by_its_kept_templates(edited, today, tmp_path, monkeypatch):
    _, document = today
    (tmp_path / "pages/0.0.1").mkdir(parents=True)
    for name in ("document.css", "document.typ"):
        (tmp_path / "pages/0.0.1" / name).write_bytes(
            layouts.CURRENT_LAYOUT.read(name).replace(b"14mm", b"20mm")
        )
    (tmp_path / "pages/0.0.1/wording.json").write_text('{"en": {}, "formulas": []}')
    earlier = layouts.PageLayout((tmp_path / "pages/0.0.1", layouts.PAGES))
    edits = {HTML: lambda _: html(document, earlier), PDF: lambda _: pdf(document, earlier)}
    bundle = edited("this", edits, engine="another")
    unknown = verify(bundle)
    assert (unknown.status, unknown.methods[HTML], unknown.methods[PDF]) == (
        "other_version",
        *["not_compared"] * 2,
    )
    monkeypatch.setattr(layouts, "PAGES", tmp_path / "pages")
    assert verify(bundle).status == "verified"


def test_a_released_bundle_verifies_however_todays_labels_are_worded(monkeypatch):
    for key, label in {
        "words.ok": "Eligible for issuance",
        "report.reference": "Baseline",
        "report.project": "Actually emitted",
        "accounts.ER": "Saving",
        "assurance.checking_seed": "Drawn with {seed}",
    }.items():
        area, name = key.split(".")
        monkeypatch.setitem(text._catalogue("en", area), name, label)
    outcome = verify(Path(__file__).parents[1] / "released/0.1.0/bundle.zip")
    assert b"Eligible for issuance" in outcome.fresh[HTML]
    assert [finding.text.en for finding in outcome.findings if finding.severity != "note"] == []


def test_a_pdf_whose_streams_unpack_far_beyond_the_true_ones_is_not_drawn():
    def pad(writer):
        stream = DecodedStreamObject()
        stream.set_data(bytes(30_000_000))
        writer._add_object(stream.flate_encode())

    with pytest.raises(Unrecognised) as raised:
        first_differing_page(in_pdf(pad)(RELEASED[PDF]), RELEASED[PDF])
    assert raised.value.reason == text.message("bundle.oversized")


@pytest.mark.parametrize("name", [HTML, WORKBOOK, "result.json", "factors.json", "manifest.json"])
def test_a_fuzzed_document_gets_a_verdict_or_a_refusal(today, edited, tmp_path, monkeypatch, name):
    monkeypatch.setattr(
        verify_module, "documents", lambda *_: {name: today[0][name]} if name in DOCUMENTS else {}
    )
    parts = [f"xl/{CALCULATION}.xml", "xl/workbook.xml"]
    for mutant in (
        member_mutants(RELEASED[name], parts, 1) if name == WORKBOOK else mutants(RELEASED[name], 2)
    ):
        files = RELEASED | {name: mutant}
        with suppress(
            ValueError, LookupError, TypeError, AttributeError
        ):  # a forger mends what can be mended
            redo_manifest(mended := dict(files))
            files = mended
        (tmp_path / "fuzzed.zip").write_bytes(zipped(files, ZIP_STORED))
        with suppress(Refusal):
            assert verify(tmp_path / "fuzzed.zip").as_json("ja")["status"]
