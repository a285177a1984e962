"""Writes the rows of long lists straight into a workbook's XML, several times faster than cell by cell.

The workbook is first written with only the last row of each list, which gives its size and its styles.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias
from xml.sax.saxutils import escape

LongList: TypeAlias = Sequence[Sequence[float | str | None]]
"""The cells of each column. None is an empty cell."""
MOST_ROWS = 1_000_000
"""The rows of a list on one sheet. Excel's limit of 1,048,576 leaves room for the headings."""

_LONGEST_TEXT = 32_767
_ROWS_AT_ONCE = 5_000
_NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""The characters that XML cannot hold, and a start of text that Excel would read as the code of one."""


def with_long_lists(workbook: bytes, lists: Mapping[int, LongList]) -> bytes:
    """Return a workbook in which each list takes the place of the last row of the sheet with its index."""
    by_path = {f"xl/worksheets/sheet{index + 1}.xml": columns for index, columns in lists.items()}
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for path in source.namelist():
            content = source.read(path)
            with target.open(path, "w") as part:
                part.writelines(_sheet(content.decode(), by_path[path]) if path in by_path else [content])
    return output.getvalue()


def _sheet(xml: str, columns: LongList) -> Iterator[bytes]:
    start, end, count = xml.rindex("<row "), xml.index("</sheetData>"), len(columns[0])
    last_row, *_ = re.findall(r'r="(\d+)"', xml[start:end])
    styles = re.findall(r' s="(\d+)"', xml[start:end])
    yield xml[:start].encode()
    for offset in range(0, count, _ROWS_AT_ONCE):
        cells = (_cells(c[offset : offset + _ROWS_AT_ONCE], s) for c, s in zip(columns, styles, strict=True))
        rows = enumerate(zip(*cells, strict=True), int(last_row) - count + 1 + offset)
        yield "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows).encode()
    yield xml[end:].encode()


def _cells(values: Sequence[float | str | None], style: str) -> list[str]:
    """Return the XML of one column's cells. A string is always text, never a formula."""

    def cell(value: float | str | None) -> str:
        if not isinstance(value, str):
            return f'<c s="{style}"/>' if value is None else f'<c s="{style}"><v>{value:.15g}</v></c>'
        text = escape(_NEEDS_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", value[:_LONGEST_TEXT]))
        return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

    written = {value: cell(value) for value in set(values)}
    return [written[value] for value in values]
