"""Reads the cells and names of calculation.xlsx, and lists what in it could hide or add a figure."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from sakugen.bundle.compare.outcome import Damaged, Unrecognised
from sakugen.hashing import sha256
from sakugen.reading.formats.archive import Archive

Address: TypeAlias = tuple[str, int, int]
"""A cell's sheet, row and column, counted from 1."""

_SPREADSHEET = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_OTHER_PARTS = {"Types", "Relationships", "theme", "coreProperties", "Properties"}
_ELEMENTS = frozenset(
    """workbook fileVersion workbookPr bookViews workbookView sheets sheet definedNames definedName calcPr
    sst si t worksheet sheetPr pageSetUpPr dimension sheetViews sheetView pane selection sheetFormatPr cols
    col sheetData row c f v autoFilter mergeCells mergeCell conditionalFormatting cfRule formula hyperlinks
    hyperlink dataValidations dataValidation formula1 pageMargins pageSetup headerFooter oddFooter
    ignoredErrors ignoredError styleSheet numFmts numFmt fonts font sz color name family scheme b i u fills
    fill patternFill fgColor bgColor borders border left right top bottom diagonal cellStyleXfs cellXfs xf
    alignment cellStyles cellStyle dxfs dxf tableStyles""".split()  # noqa: SIM905
)
"""The elements that sakugen's workbooks have. Drawings, comments and text in several styles are not."""
_HIDING_ATTRIBUTES = {
    "hidden",
    "state",
    "collapsed",
    "zeroHeight",
    "showZeros",
    "date1904",
    "fullPrecision",
    "prompt",
    "tooltip",
    "tint",
    "textRotation",
}
_LEAST_SIZES = {"width": 5, "ht": 12, "defaultRowHeight": 12, "defaultColWidth": 5}
_FONTS = ("Calibri", "Yu Gothic")
_NUMBER_FORMAT = re.compile(r'General|#,##0(\.0+)?|0\.000%|yyyy-mm-dd|"[^"\d]+";;"[^"\d]+"')
_LEAST_CONTRAST = 0.3
_MOST_COLUMNS = 1_000


class SheetCell(NamedTuple):
    """A cell that holds something."""

    value: float | str
    """Its constant, or the value that is stored with its formula. An error value is NaN."""
    formula: str | None
    number_format: str
    is_header: bool


@dataclass(frozen=True)
class WorkbookContent:
    """What a workbook holds."""

    cells: dict[Address, SheetCell]
    """The cells, sheet by sheet and row by row."""
    names: dict[str, str]
    """The cell or range that each defined name refers to."""
    footers: list[str]
    features: set[str]
    """Whatever could hide or disguise a cell. A workbook may have only those that the fresh one has too."""


def read_workbook(content: bytes, most_bytes: int) -> WorkbookContent:
    """Read a workbook that unpacks to at most `most_bytes`.

    Raise Unrecognised if it is larger or damaged.
    """
    features: set[str] = set()
    try:
        with Archive(io.BytesIO(content)) as archive:
            if unpacked_size(archive) > most_bytes:
                raise Unrecognised("bundle.oversized")
            if len(set(archive.namelist())) < len(archive.namelist()):
                raise Damaged("bundle.no_workbook")
            footers = [
                footer for name in archive.namelist() for footer in _scan_part(archive, name, features)
            ]
        with warnings.catch_warnings(action="ignore"):
            formulas, values = (_load(content, data_only=data_only) for data_only in (False, True))
            cells = {
                address: cell
                for name in formulas.sheetnames
                for address, cell in _cells(
                    formulas[name], values[name], features, most_bytes // len(formulas.sheetnames)
                )
            }
        if any(sheet.defined_names for sheet in formulas):  # a sheet's own name would override the workbook's
            features.add("localSheetId")
    except Unrecognised:
        raise
    except Exception as exc:  # openpyxl raises many kinds of error for a damaged file
        raise Damaged("bundle.no_workbook") from exc
    return WorkbookContent(
        cells, {name: str(entry.value) for name, entry in formulas.defined_names.items()}, footers, features
    )


def _load(content: bytes, *, data_only: bool) -> Any:
    """Open a workbook as `openpyxl.load_workbook` does, from an archive that holds to its stated sizes."""
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=data_only)
    reader.archive = Archive(io.BytesIO(content))
    reader.read()
    return reader.wb


def unpacked_size(archive: zipfile.ZipFile) -> int:
    """Return the size of an archive's files together, in bytes."""
    return sum(entry.file_size for entry in archive.infolist())


def _scan_part(archive: zipfile.ZipFile, name: str, features: set[str]) -> Iterator[str]:
    """Yield the page footers in a part of the file, and add what could hide a value to `features`.

    A part that is not read, such as a drawing, goes by its digest, so it must equal the fresh workbook's.
    """
    filled: set[tuple[int | None, int | None]] = set()
    unread = f"{name} {sha256(archive.read(name))}"
    if not name.endswith((".xml", ".rels")):
        features.add(unread)
        return
    with archive.open(name) as part:
        events = iterparse(part, ("start", "end"), forbid_dtd=True)
        _, root = next(events)
        if not root.tag.startswith(_SPREADSHEET):
            if root.tag.rpartition("}")[2] not in _OTHER_PARTS or any(e.get("TargetMode") for _, e in events):
                features.add(unread)
            return
        for element in (element for event, element in events if event == "end"):
            tag = element.tag.removeprefix(_SPREADSHEET)
            if feature := _unknown_feature(tag, element, filled):
                features.add(" ".join([name, feature, *element.attrib.values()]))
            if tag == "c" and len(element):
                filled.add(range_boundaries(element.attrib["r"])[:2])
            elif tag == "oddFooter":
                yield re.sub(r"&8|&[LCRAPN]", " ", element.text or "")
            elif tag in ("row", "si"):
                element.clear()


def _unknown_feature(tag: str, element: Element, filled: set[tuple[int | None, int | None]]) -> str | None:
    """Return the name of what an element does that could hide a value, or None if it does no such thing."""
    attributes = element.attrib
    if tag not in _ELEMENTS:
        return tag
    hiding = attributes.keys() & _HIDING_ATTRIBUTES
    hiding |= {
        name for name, least in _LEAST_SIZES.items() if not float(attributes.get(name, least)) >= least
    }
    if hiding and tag not in ("definedName", "pane"):  # a filter's name is hidden, and a pane has a state
        return f"{tag} {min(hiding)}"
    match tag:
        case "mergeCell":
            left, top, right, bottom = (bound or 0 for bound in range_boundaries(attributes["ref"]))
            covered = ((column, top) for column in range(left + 1, right + 1))
            is_safe = top == bottom and right <= _MOST_COLUMNS and filled.isdisjoint(covered)
        case "f":
            is_safe = attributes.get("t", "array") == "array" and ":" not in attributes.get("ref", "")
        case "dxf":
            colours = [colour.get("rgb") for colour in element.iter() if colour.tag.lower().endswith("color")]
            is_safe = element.find(f"{_SPREADSHEET}numFmt") is None and _is_legible(*colours)
        case "sz":
            is_safe = 8 <= float(attributes["val"]) <= 16
        case "name":
            is_safe = attributes["val"] in _FONTS
        case "patternFill":
            is_safe = attributes.get("patternType") in (None, "none", "solid", "gray125")
        case "alignment":
            is_safe = attributes.get("indent", "1") == "1" and attributes.get("horizontal") != "fill"
        case _:
            is_safe = True
    return None if is_safe else tag


def _lightness(colour: str) -> float:
    red, green, blue = bytes.fromhex(colour[-6:])
    return (0.3 * red + 0.59 * green + 0.11 * blue) / 255


def _is_legible(ink: str | None = "000000", paper: str | None = "FFFFFF") -> bool:
    return bool(ink and paper and abs(_lightness(ink) - _lightness(paper)) >= _LEAST_CONTRAST)


def _cells(
    formulas: Any, values: Any, features: set[str], most_cells: int
) -> Iterator[tuple[Address, SheetCell]]:
    """Yield a sheet's cells, given the sheet as openpyxl reads it for formulas and as it does for values."""
    for sheet in (formulas, values):
        sheet.reset_dimensions()  # the stated size could leave cells out
    looks: dict[int, tuple[str, bool]] = {}
    for formula_row, value_row in zip(formulas.iter_rows(), values.iter_rows(), strict=True):
        # openpyxl makes up each empty row and cell before a filled one, however far off that says it is.
        if (most_cells := most_cells - 1 - len(formula_row)) < 0:
            raise Unrecognised("bundle.oversized")
        for cell, stored in zip(formula_row, value_row, strict=True):
            if cell.value is not None:
                if (style := id(cell.style_array)) not in looks:
                    looks[style] = _look(cell, features)
                formula = (
                    getattr(cell.value, "text", cell.value).removeprefix("=")
                    if cell.data_type == "f"
                    else None
                )
                yield (
                    (formulas.title, cell.row, cell.column),
                    SheetCell(_value(stored), formula, *looks[style]),
                )


def _look(cell: Any, features: set[str]) -> tuple[str, bool]:
    """Return a cell's number format and whether it is a header. A disguising style counts as a feature."""
    ink = cell.font.color.rgb if cell.font.color and cell.font.color.type == "rgb" else None
    paper = "FFFFFF"
    if cell.fill.patternType:
        paper = cell.fill.fgColor.rgb if cell.fill.fgColor.type == "rgb" else ""
    if not (_is_legible(ink, paper) and _NUMBER_FORMAT.fullmatch(cell.number_format)):
        features.add(f"style {cell.number_format} {ink} {paper}")
    return cell.number_format, _lightness(paper) < 0.5


def _value(cell: Any) -> float | str:
    if cell.data_type == "e" or cell.value is None:
        return math.nan
    if isinstance(cell.value, str):
        return cell.value
    if isinstance(cell.value, int | float):
        return float(cell.value)
    return float(to_excel(cell.value))  # type: ignore[no-untyped-call]
