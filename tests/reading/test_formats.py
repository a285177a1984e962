"""A web page, SpreadsheetML and .ods give what the same sheet gives as .xlsx, within the same limits."""

import io
import quopri
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sakugen.findings import Refusal
from sakugen.reading.formats import limits
from sakugen.reading.formats.detect import open_file
from sakugen.reading.formats.grid import NumberWithUnit, UnusableCell, YearHidden, shown

NAMES = ("日付", "出荷先", "出荷量")
HEAD = "<tr><th>日付<th>出荷先<th>出荷量(t)"
PAGE = f"<html><h1>2025年6月</h1><table>{HEAD}<tr><td>2日<td>北港<td>1,200.5</table></html>"
XML_STYLES = """<Styles><Style ss:ID="day"><NumberFormat ss:Format="m/d"/></Style>
<Style ss:ID="share"><NumberFormat ss:Format="Percent"/></Style>
<Style ss:ID="kg"><NumberFormat ss:Format="#,##0&quot; kg&quot;"/></Style>
<Style ss:ID="void"><Font ss:StrikeThrough="1"/></Style><Style ss:ID="child" ss:Parent="void"/></Styles>"""
ODS_STYLES = """<o:automatic-styles>
<n:number-style s:name="N1"><n:number n:min-integer-digits="1"/><n:text> kg</n:text></n:number-style>
<n:number-style s:name="N2"><n:text>▲</n:text><n:number/>
<s:map s:condition="value()&gt;=0" s:apply-style-name="N1"/></n:number-style>
<n:date-style s:name="N3"><n:month/><n:text>/</n:text><n:day/></n:date-style>
<s:style s:name="kg" s:data-style-name="N2"/><s:style s:name="day" s:data-style-name="N3"/>
<s:style s:name="void"><s:text-properties s:text-line-through-style="solid"/></s:style>
<s:style s:name="hide"><s:table-properties t:display="false"/></s:style></o:automatic-styles>"""


def spreadsheet_xml(rows, options="", prolog=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'\n<?xml version="1.0" encoding="Shift_JIS"?>{prolog}<Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'{XML_STYLES}<Worksheet ss:Name="6月"><Table>{rows}</Table>{options}</Worksheet></Workbook>'
    ).encode("cp932")


def xml_cell(value, kind="Number", attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def ods_content(rows, table=""):
    spaces = " ".join(f'xmlns:{prefix}="urn:{prefix}"' for prefix in "otsnx")
    sheet = f'<t:table t:name="6月" {table}>{rows}</t:table>'
    return f"<o:document-content {spaces}>{ODS_STYLES}<o:body>{sheet}</o:body></o:document-content>"


def ods(rows, table=""):
    return zipped({"content.xml": ods_content(rows, table)})


def ods_number(value, attributes=""):
    return f'<t:table-cell o:value-type="float" o:value="{value}" {attributes}/>'


def ods_text(text, attributes=""):
    return f'<t:table-cell o:value-type="string" {attributes}><x:p>{text}</x:p></t:table-cell>'


def ods_row(*cells, attributes=""):
    return f"<t:table-row {attributes}>{''.join(cells)}</t:table-row>"


def grids(content, file="a.xls"):
    raw = content.encode() if isinstance(content, str) else content
    return [sheet() for sheet in open_file(raw, file, None, bool).values()]


def cells(content):
    """The only sheet's cells, by row number and column index."""
    (grid,) = grids(content)
    rows = grid.filled_rows(range(len(grid.rows)))
    return {(int(grid.rows[n]), index): cell for n, row in rows for index, cell in row.items()}


def refusal(content):
    with pytest.raises(Refusal) as refused:
        grids(content)
    return refused.value.problems[0].code


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("xls", PAGE.encode("cp932")),
        ("xls", PAGE.encode("utf-16")),
        ("xls", f'<meta charset="Shift_JIS">{PAGE}'.encode()),  # mislabelled
        ("html", f'<meta charset="EUC-JP">{PAGE}'.encode("euc_jp")),
        ("xls", f"2025年6月<br><TABLE>{HEAD}<TR><TD>2<TD>北<ruby>港<rt>コウ</rt></ruby><TD>1200.5</TABLE>"),
        (
            "xml",
            spreadsheet_xml(
                f"<Row>{''.join(xml_cell(text, 'String') for text in NAMES)}</Row><Row>"
                f"{xml_cell('2025-06-02T00:00:00.000', 'DateTime')}{xml_cell('北港', 'String')}"
                f"""{xml_cell(1_200_500, attributes='ss:StyleID="kg"')}</Row>"""
            ),
        ),
        (
            "ods",
            ods(
                ods_row(*map(ods_text, NAMES))
                + ods_row(
                    '<t:table-cell o:value-type="date" o:date-value="2025-06-02"/>',
                    ods_text("北港"),
                    ods_number(1_200_500, 't:style-name="kg"'),
                    '<t:table-cell t:number-columns-repeated="16381"/>',
                )
                + ods_row("<t:table-cell/>", attributes='t:number-rows-repeated="1048574"')
            ),
        ),
    ],
)
def test_a_log_is_read_by_its_content_whatever_its_suffix(read, name, content):
    got = read({f"出荷記録.{name}": content})
    values = [got[f"shipments.{column}"] for column in ("date", "destination", "quantity")]
    assert (values, got.said) == ([["2025-06-02"], ["北港"], [1200.5]], [])


def test_a_page_s_spans_shift_the_cells_beside_them_and_merge_as_in_a_workbook(read):
    rows = "<tr><td rowspan=2>2025/6/2<td>北港<td rowspan=2>5<tr><td>東部<tr><td colspan=2>合計<td>5"
    got = read({"出荷記録.xls": f"<table>{HEAD}{rows}</table>"})
    assert (got["shipments.date"], got["shipments.destination"]) == (["2025-06-02"] * 2, ["北港", "東部"])
    assert (got["shipments.quantity"], got.said) == ([5, 0], [("merged-amount", 3)])


def test_tables_that_only_lay_a_page_out_keep_the_rows_of_those_inside_them():
    inner = "<table><tr><td>a<td><table><tr><td>1</table><td>x<tr><td>b<td>2</table>"
    assert cells(f"<table><tr><td>Title{inner}<td>side<tr><td>foot</table>") == {
        (1, 0): "Title",
        (2, 0): "a",
        (2, 1): "1",
        (2, 2): "x",
        (3, 0): "b",
        (3, 1): "2",
        (1, 3): "side",
        (4, 0): "foot",
    }


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        ("<tr><td><s>12</s>", UnusableCell.STRUCK),
        ("<tr><td><del>12</del> 15", UnusableCell.STRUCK),
        ("<tr style='text-decoration: line-through'><td><font>12</font>", UnusableCell.STRUCK),
        ("<tr><td class='num void'>12", UnusableCell.STRUCK),
        ("<tr><td><s></s>12<script>1</script>", "12"),
        ("<tr style='display:none'><td>&nbsp;12", "12"),
        ("<tr><td><span style='display:none'>0012</span>12", "12"),
        ("<tr><td>12<sup>1</sup>", "12¹"),
        ("<tr><td>12<br>345", "12\n345"),
        ("<tr><td x:num='1234.56'>1,235", 1234.56),
        ("<tr><td x:num='0.061'>6.1%", "6.1%"),
        ("<tr><td x:num='45810'>6月2日", YearHidden(2025, 6, 2)),
    ],
)
def test_a_page_s_cell_is_what_a_browser_shows(row, cell):
    assert cells(f"<style>td.void {{text-decoration:line-through}}</style><table>{row}</table>") == {
        (1, 0): cell
    }


def test_a_web_archive_has_a_sheet_for_each_page_that_it_lists():
    listed = "".join(
        f'<x:ExcelWorksheet><x:Name>{n}月</x:Name><x:WorksheetSource HRef="b.files/s{n}.htm"/>'
        for n in (5, 6)
    )
    pages = {
        "b.htm": f"<!--{listed}-->",
        "b.files/tabstrip.htm": PAGE,
        "b.files/s5.htm": PAGE,
        "b.files/s6.htm": PAGE,
    }
    archive = b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="next"\n'
    for location, page in pages.items():
        archive += (
            f"\n--next\nContent-Location: C:/{location}\nContent-Transfer-Encoding: quoted-printable\n"
            'Content-Type: text/html; charset="shift_jis"\n\n'
        ).encode() + quopri.encodestring(page.encode("cp932"))
    sheets = grids(archive + b"\n--next--\n")
    assert [(grid.sheet, grid.row(2)[1]) for grid in sheets] == [("5月", "北港"), ("6月", "北港")]


def test_spreadsheet_xml_keeps_positions_formats_errors_and_merges():
    first = (
        xml_cell(0.061, attributes='ss:StyleID="share" ss:MergeAcross="1" ss:MergeDown="1"'),
        xml_cell(5, attributes='ss:StyleID="child"'),
        xml_cell("#REF!", "Error", 'ss:Index="5"'),
        '<Cell ss:Formula="=RC[-1]"/>',
        xml_cell("1899-12-31T13:30:00.000", "DateTime"),
        xml_cell(45810, attributes='ss:StyleID="day"'),
    )
    content = spreadsheet_xml(
        f'<Column ss:Index="3" ss:StyleID="kg"/><Row ss:Index="3">{"".join(first)}</Row>'
        f"""<Row ss:Hidden="1">{xml_cell(7, attributes='ss:Index="3"')}</Row>""",
        "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>",
    )
    assert cells(content) == {
        (3, 0): NumberWithUnit(6.1, "%"),
        (3, 2): UnusableCell.STRUCK,
        (3, 4): "#REF!",
        (3, 5): UnusableCell.UNCALCULATED,
        (3, 6): "13:30:00",
        (3, 7): YearHidden(2025, 6, 2),
        (4, 2): NumberWithUnit(7, "kg"),
    }
    (grid,) = grids(content)
    assert (grid.sheet, grid.hidden, grid.covered[0].tolist()) == ("6月", True, [False, True])


def test_ods_keeps_repeats_formats_errors_and_merges():
    first = ods_row(
        '<t:table-cell o:value-type="percentage" o:value="0.061" t:number-rows-spanned="2"/>',
        ods_number(5, 't:number-columns-repeated="2"'),
        ods_number(5, 't:style-name="void"'),
        '<t:table-cell t:formula="=1/0" o:value-type="float" o:value="0"><x:p>#DIV/0!</x:p></t:table-cell>',
        '<t:table-cell t:formula="of:=[.A1]"/>',
        '<t:table-cell o:value-type="time" o:time-value="PT13H30M00S"/>',
        "<t:table-cell><o:annotation><x:p>note</x:p></o:annotation><x:p>a<x:s/>b</x:p></t:table-cell>",
    )
    hidden_value = '<t:covered-table-cell o:value-type="float" o:value="9"/>'
    twice = ods_row(hidden_value, ods_number(7), attributes='t:number-rows-repeated="2"')
    columns = (
        '<t:table-column t:number-columns-repeated="2"/><t:table-column t:default-cell-style-name="kg"/>'
    )
    content = ods(columns + first + twice, 't:style-name="hide"')
    assert cells(content) == {
        (1, 0): NumberWithUnit(6.1, "%"),
        (1, 1): 5,
        (1, 2): NumberWithUnit(5, "kg"),
        (1, 3): UnusableCell.STRUCK,
        (1, 4): "#DIV/0!",
        (1, 5): UnusableCell.UNCALCULATED,
        (1, 6): "13:30:00",
        (1, 7): "a b",
        (2, 1): 7,
        (3, 1): 7,
    }
    (grid,) = grids(content)
    assert (grid.hidden, grid.covered[0].tolist()) == (True, [False, True, False])


def test_a_title_in_angle_brackets_does_not_make_a_web_page_of_a_csv_file():
    assert shown(cells("<出荷記録>\n日付,出荷量\n")[2, 1]) == "出荷量"


def repeated(rows, columns):
    row = ods_row(
        ods_number(1, f't:number-columns-repeated="{columns}"'), attributes=f't:number-rows-repeated="{rows}"'
    )
    return ods(row)


ENTITIES = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]>'
OUTSIDE = '<!DOCTYPE a [<!ENTITY c SYSTEM "a-file-beside-it.txt">]>'
REFUSED = {
    "a page that is cut off": (PAGE[:-20], "cut-off"),
    "a page with no table": ("<html><p>Please log in.</p></html>", "no-table"),
    "tables within tables": ("<table><tr><td>" * 50, "damaged-workbook"),
    "a wide row": (f"<table><tr>{'<td>1' * 1001}</table>", "too-many-columns"),
    "repeated rows": (repeated(2_000_000_000, 1), "too-many-rows"),
    "repeated columns": (repeated(1, 2_000_000_000), "too-many-columns"),
    "repeated cells": (repeated(100_000, 900), "too-many-cells"),
    "entities": (spreadsheet_xml(f"<Row>{xml_cell('&c;')}</Row>", prolog=ENTITIES), "damaged-workbook"),
    "an outside entity": (zipped({"content.xml": OUTSIDE + ods_content("&c;")}), "damaged-workbook"),
    "bzip2": (zipped({"content.xml": ods_content("")}, zipfile.ZIP_BZIP2), "damaged-workbook"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_file_that_is_damaged_or_would_grow_past_a_limit_is_refused(kind):
    content, code = REFUSED[kind]
    assert refusal(content) == code


def test_a_huge_span_costs_nothing():
    page = "<table><tr><td colspan=999999999 rowspan=999999999>a<td>b<tr><td>c</table>"
    assert cells(page) == {(1, 0): "a", (1, 1000): "b", (2, 1000): "c"}


@pytest.mark.parametrize(
    ("limit", "content", "code"),
    [
        ("MARKUP_BYTES", ods(" " * 3_000), "file-too-large"),
        ("MARKUP_TAGS", f"<table>{'<tr>' * 3_000}</table>", "too-much-markup"),
        ("TAGS_AT_ONCE", ods(ods_row("<t:table-cell/>" * 3_000)), "too-much-markup"),
        ("TOKEN_BYTES", "<table>" + "<a " * 3_000, "too-much-markup"),
        ("TOKEN_BYTES", ods("x" * 3_000), "too-much-markup"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_markup_is_limited_while_it_is_read(monkeypatch, limit, content, code):
    monkeypatch.setattr(limits, "CHUNK", 500)
    monkeypatch.setattr(limits, limit, 2_000)
    assert refusal(content) == code


def test_a_row_of_endless_empty_cells_is_refused_before_it_is_held(monkeypatch, xlsx):
    monkeypatch.setattr(limits, "CHUNK", 500)
    monkeypatch.setattr(limits, "TAGS_AT_ONCE", 2_000)
    with zipfile.ZipFile(io.BytesIO(xlsx(shipments=[[1]]))) as book:
        members = {
            name: book.read(name).replace(b"</row>", b"<c/>" * 3_000 + b"</row>") for name in book.namelist()
        }
    assert refusal(zipped(members)) == "too-much-markup"


SCRAPS = [
    "",
    "<",
    ">",
    '"',
    "&",
    "<table>",
    "</table>",
    "<td rowspan=0>",
    "</tr>",
    "<![",
    "-1",
    "9" * 20,
    "\0",
]


@settings(max_examples=150)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(SCRAPS)), max_size=3))
def test_damaged_markup_gives_cells_or_a_refusal_that_names_the_file(edits):
    texts = [
        PAGE,
        spreadsheet_xml(f"<Row>{xml_cell(1)}</Row>").decode("cp932"),
        ods_content(ods_row(ods_number(1))),
    ]
    for share, length, scrap in edits:
        texts = [text[: (at := int(share * len(text)))] + scrap + text[at + length :] for text in texts]
    for content in (*texts[:2], zipped({"content.xml": texts[2]})):
        try:
            files = [grid.file for grid in grids(content)]
        except Refusal as refused:
            files = [problem.place.file for problem in refused.problems]
        assert files == ["a.xls"]


def test_an_ods_sheet_tells_of_its_hidden_rows_and_comments():
    comment = "<o:annotation><x:p>別途</x:p></o:annotation>"
    noted = f'<t:table-cell o:value-type="float" o:value="2">{comment}</t:table-cell>'
    (grid,) = grids(ods(ods_row(ods_number(1), attributes='t:visibility="filter"') + ods_row(noted)), "a.ods")
    assert (grid.markup.hidden_rows, grid.markup.comments) == ([1], {(2, 0): "別途"})
