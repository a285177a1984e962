"""The kiln makes and ships 100 t a day for ten days, on 3 kL. A kL emits 2.8 t, and a tonne saves 0.4."""

import io
import sys
import unicodedata
import zipfile

import pytest
from openpyxl import load_workbook

from evidence_files import PDF, picture
from projects import found
from sakugen import Refusal
from sakugen.bundle import archive
from sakugen.bundle.contents import input_files
from sakugen.engine.run import report_year
from sakugen.filenames import is_portable, portable_stem
from sakugen.findings import Place
from sakugen.reading.formats.media import LARGEST, check_attachment
from sakugen.reading.project import read_project
from sakugen.reporting.sections.attachments import attachment_sections
from sakugen.reporting.workbook import workbook

HEADER = "file,log,date,to,record,column,total,unit,note"


def index(kiln, *rows, header=HEADER, encoding="utf-8"):
    root = kiln.write()
    (root / "attachments.csv").write_text("\n".join([header, *rows]), encoding=encoding)
    for name in "abc":
        (root / f"evidence/{name}.pdf").write_bytes(PDF + name.encode())
    return root


def about_attachments(result):
    return [f for f in result["findings"] if f["code"].startswith(("attachment-", "total-differs"))]


def test_an_invoice_that_differs_warns_with_the_tonnes_and_moves_no_figure(kiln):
    index(kiln, 'a.pdf,production,2025-04,,,,"32,000",L,')
    result = kiln.report()
    (warning,) = found(result, "total-differs")
    assert "30,000 L" in warning["message"]
    assert "32,000 L" in warning["message"]
    assert (warning["at_stake"], result["credits"]) == (pytest.approx(2 * 2.8), 400)


@pytest.mark.parametrize(
    ("rows", "agrees"),
    [
        (["a.pdf,production,2025-04,,,,30,kL,"], True),
        (["a.pdf,production,Apr-25,,,,30.01,kL,"], False),
        (["a.pdf,production,2025-04-01,2025-04-04,,,12,kL,"], True),
        (["a.pdf,production,2025-04,,,,10,kL,", "b.pdf,production,2025-04,,,,20000,L,"], True),
        (["a.pdf,production,2025-04,,,,30,kL,", "b.pdf,production,2025-04,,,,30,kL,"], False),
        (["a.pdf,coal_waste_lots,,,B2025-04-02,mass,100,t,"], True),
        (["a.pdf,shipments,2025-04,,destination=NORTH; quantity=100,,1,kt,"], True),
    ],
)
def test_totals_are_held_against_the_records_that_they_name(kiln, rows, agrees):
    index(kiln, *rows)
    assert [f["code"] for f in about_attachments(kiln.report())] == ["total-differs"] * (not agrees)


@pytest.mark.parametrize(("fuel", "agrees"), [(3.02, True), (3.4, False)])
def test_a_round_total_excuses_no_more_than_a_thousandth(kiln, fuel, agrees):
    kiln.logs["production"][0][2] = fuel
    index(kiln, "a.pdf,production,2025-04,,,,30,kL,")
    assert (not found(kiln.report(), "total-differs")) == agrees


def test_an_invoice_over_the_years_end_is_checked_in_the_year_in_which_it_ends(kiln):
    kiln.add_year(2026)
    index(kiln, "a.pdf,production,2025-04-10,2026-04-01,,,7,kL,")
    assert not about_attachments(kiln.report(2025))
    assert found(kiln.report(2026), "total-differs")[0]["at_stake"] == pytest.approx(2.8)


def test_a_missing_file_and_a_missing_record_are_warnings_with_a_loads_tonnes(kiln):
    index(kiln, "gone.pdf,shipments,2025-04-03,,,,,,", "a.pdf,shipments,2052-04-03,,quantity=100,,,,")
    warnings = {f["code"]: f for f in about_attachments(kiln.report())}
    assert "evidence/gone.pdf" in warnings["attachment-missing"]["message"]
    assert warnings["attachment-missing"]["at_stake"] == pytest.approx(40)
    assert "2052-04-03" in warnings["attachment-unmatched"]["message"]


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (",production,2025-04,,,,,,", "file"),
        ("a.pdf,fuel,2025-04,,,,,,", "log"),
        ("a.pdf,production,,,,,,,", "date"),
        ("a.pdf,production,April,,,,,,", "date"),
        ("a.pdf,production,2025-05,2025-04,,,,,", "to"),
        ("a.pdf,shipments,2025-04,,weight=3,,,,", "record"),
        ('a.pdf,production,2025-04,,,,"3,5",kL,', "total"),
        ("a.pdf,production,2025-04,,,,30,,", "unit"),
        ("a.pdf,production,2025-04,,,,30,円,", "unit"),
        ("a.pdf,production,2025-04,,,,30,t,", "column"),
    ],
)
def test_a_row_that_cannot_be_read_is_refused_at_its_cell(kiln, row, column):
    (problem,) = read_project(index(kiln, row))[1].findings
    assert (problem.severity, problem.place) == ("error", Place("attachments.csv", row=2, column=column))


def test_the_command_adds_to_an_index_kept_in_japanese_excel(kiln, cli, tmp_path_factory):
    root = index(kiln, "a.pdf,製造日報,2025/4/3,佐藤", header="ファイル,記録,日付,担当", encoding="cp932")
    (invoice := tmp_path_factory.mktemp("mail") / "A.PDF").write_bytes(PDF)
    arguments = ("attach", root, invoice, "--log", "production", "--date", "2025-04", "--note", "=1+1")
    ran = cli(*arguments, "--total", "31", "--unit", "kL", "--json")
    assert ran.json == {"files": ["evidence/A-2.pdf", "attachments.csv"], "records": 10}
    cli(*arguments, "--total", "30", "--unit", "kL")
    assert cli(*arguments, "--json").json["files"] == []
    assert (root / "attachments.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "ファイル,記録,日付,担当,to,note,total,unit,column",
        "a.pdf,製造日報,2025/4/3,佐藤,,,,,",
        "evidence/A-2.pdf,production,2025-04-01,,2025-04-30, =1+1,30,kL,fuel",
    ]
    assert "no record" in cli("attach", root, invoice, "--log", "shipments", "--record", "S-9").err


def test_a_bundle_has_only_its_periods_attachments(kiln):
    kiln.add_year(2026)
    kiln.edit('kL", source = "s"', 'kL", source = "c.pdf, page 2"')
    root = index(
        kiln, *(f"{n}.pdf,production,{y}-04,,,,,," for n, y in (("a", 2025), ("b", 2026), ("c", 2026)))
    )
    files = input_files(report_year(*read_project(root), 2025), root)
    assert [path for path in files if path.endswith(".pdf")] == ["evidence/a.pdf", "evidence/c.pdf"]
    assert b"2026" not in files["attachments.csv"]


def zipped(*members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as packed:
        for name, text in members:
            packed.writestr(name, text)
    return content.getvalue()


GENUINE = {
    "a.pdf": PDF,
    "a.JPG": picture(),
    "a.png": picture("PNG"),
    "a.webp": picture("WEBP"),
    "a.heic": b"\0\0\0\x18ftypheic\0\0\0\0mif1heic",
    "a.xlsx": zipped(("xl/workbook.xml", "<workbook/>")),
    "a.ods": zipped(("mimetype", "application/vnd.oasis.opendocument.spreadsheet")),
    "a.csv": "日付,量\n".encode("cp932"),
}


def refusal_of(name, content):
    try:
        return check_attachment(name, content, Place(""))
    except Refusal as refusal:
        return refusal.problems[0].code


@pytest.mark.parametrize("name", GENUINE)
def test_a_file_is_taken_only_as_its_own_type(name):
    assert refusal_of(name, GENUINE[name]) is None
    others = [content for other, content in GENUINE.items() if other != name]
    cut_short = [] if name in ("a.heic", "a.csv") else [GENUINE[name][:-24]]
    for content in (*others, *cut_short, b"", b"<!DOCTYPE html><script>1</script>"):
        assert refusal_of(name, content) == "not-as-named", content


def test_a_png_without_pixels_is_refused():
    assert refusal_of("a.png", GENUINE["a.png"][:33] + GENUINE["a.png"][-12:]) == "not-as-named"


def test_pages_and_huge_files_are_not_taken():
    assert {refusal_of(name, b"<svg/>") for name in ("a.svg", "a.html", "a")} == {"attachment-type"}
    assert refusal_of("a.pdf", PDF.ljust(LARGEST + 1)) == "attachment-too-large"


UNFIT = [
    "meter 10:30.txt",
    "why?.txt",
    "a\\b",
    "dot.",
    "space ",
    "NUL.txt",
    "com¹ .pdf",
    "あ" * 81,
    "x/" * 90 + "x",
]


@pytest.mark.parametrize("name", UNFIT)
def test_any_name_can_be_made_one_that_windows_holds(name):
    assert not is_portable(f"evidence/{name}")
    assert is_portable(f"evidence/{portable_stem(name)}.pdf")


def test_check_lists_every_name_that_a_bundle_could_not_carry_to_windows(kiln, cli):
    root = kiln.write()
    (root / "evidence/NOTE.md").write_text("x")
    if (root / "evidence/note.md").read_text() == "x":
        pytest.skip("this file system cannot hold the names")
    for name in (*UNFIT, "ボ.txt", unicodedata.normalize("NFD", "ボ.txt"), "../logs/shipments|b.csv"):
        (root / "evidence" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "evidence" / name).write_text("date,destination,quantity\n2025-04-11,north,1\n")
    ran = cli("check", root, "--json")
    codes = [finding["code"] for finding in ran.json["findings"]]
    assert (ran.code, codes.count("unfit-name"), codes.count("name-clash")) == (2, len(UNFIT) + 1, 2)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot hold the name")
def test_a_name_that_an_earlier_release_bundled_is_only_warned_of(kiln, cli):
    root = kiln.write()
    (root / "evidence/a?.txt").write_text("x")
    ran = cli("check", root, "--json")
    assert (ran.code, [f["severity"] for f in ran.json["findings"] if f["code"] == "unfit-name"]) == (
        0,
        ["warning"],
    )
    files = input_files(report_year(*read_project(root), 2025), root)
    assert "evidence/a?.txt" in zipfile.ZipFile(io.BytesIO(archive.pack(files, Place("")))).namelist()


def test_a_detached_file_leaves_the_index_and_the_bundle_but_is_not_lost(kiln, cli):
    wrong = "a.pdf,production,2025-04-02,,,,,,"
    root = index(kiln, wrong, wrong, "a.pdf,production,2025-04-03,,,,,,", "b.pdf,production,2025-04-03,,,,,,")
    content = (root / "evidence/a.pdf").read_bytes()
    assert cli("detach", root, "a.pdf", "--json").json["moved_to"] == "detached/a.pdf"
    assert (root / "detached/a.pdf").read_bytes() == content
    result = report_year(*read_project(root), 2025)
    assert [each.name for each in result.inputs.attachments] == ["b.pdf"]
    assert not [path for path in input_files(result, root) if "a.pdf" in path]
    assert "No record has a.pdf attached" in cli("detach", root, "a.pdf").err


def test_check_refuses_a_project_that_is_too_large_for_a_bundle(kiln, cli, monkeypatch):
    monkeypatch.setattr(archive, "MOST_FILES", 5)
    assert "too-large" in [
        finding["code"] for finding in cli("check", kiln.write(), "--json").json["findings"]
    ]


def test_the_workbook_names_attachments_beside_their_records_and_the_report_lists_them(kiln):
    root = index(kiln, "a.pdf,production,2025-04-02,,,,,,", "b.pdf,production,2025-04-02,2025-04-03,,,7,kL,")
    result = report_year(*read_project(root), 2025)
    sheets = load_workbook(io.BytesIO(workbook(result, "ja")))
    column = next(cells for cells in sheets["製造日報"].iter_cols(values_only=True) if "添付資料" in cells)
    assert column[-10:-6] == (None, "a.pdf, b.pdf", "b.pdf", None)
    rows = attachment_sections(result, "en")[0].blocks[1].rows
    assert [(row[0], *row[2:4], row[4].text) for row in rows] == [
        ("b.pdf", "7 kL", "6 kL", "Differs"),
        ("a.pdf", "", "", "Attached"),
    ]
