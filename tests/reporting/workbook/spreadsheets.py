"""Reading, editing and recomputing workbooks as a verifier would."""

import io
import re
import subprocess
import zipfile
from unittest.mock import patch

import openpyxl

from sakugen.reporting.workbook import workbook

RESULTS = ("reference_emissions", "project_emissions", "leakage_emissions", "reduction", "credits")


def opened(content, *, values=False):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=values)


def without_values(content):
    """Return the same workbook with no stored result in any formula's cell."""
    stripped = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stripped, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name.startswith("xl/worksheets/sheet"):
                part = re.sub(rb'(?: t="\w+")?(><f[ >][^<]*</f>)<v>[^<]*</v>', rb"\1", part)
                assert b"</f><v>" not in part
            target.writestr(name, part)
    return stripped.getvalue()


def edited(content, *edits):
    book = opened(content)
    for find, value in edits:
        for cell in find(book):
            cell.value = value
    saved = io.BytesIO()
    book.save(saved)  # openpyxl keeps no stored results
    return saved.getvalue()


def saved_by_libreoffice(soffice, folder, contents):
    """Return each workbook's bytes after LibreOffice has opened and saved it. LibreOffice starts only once.

    `folder` is one of pytest's. The profile is kept beside it for later tests, as it takes seconds to make.
    """
    paths = {key: folder / f"{number}.xlsx" for number, key in enumerate(contents)}
    for key, path in paths.items():
        path.write_bytes(contents[key])
    profile = f"-env:UserInstallation={(folder.parent / 'libreoffice').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *paths.values()], check=True, capture_output=True, timeout=300)
    return {key: (folder / "out" / path.name).read_bytes() for key, path in paths.items()}


def recomputed(soffice, folder, contents):
    """Return each workbook's bytes after LibreOffice has computed every formula."""
    return saved_by_libreoffice(
        soffice, folder, {key: without_values(book) for key, book in contents.items()}
    )


def without_sample(result, lang="en"):
    """Return a result's workbook without the sample's sheets, which are most of it and feed no figure."""
    with patch("sakugen.reporting.workbook.sample_sheets", return_value=[]):
        return workbook(result, lang)


def named(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet.replace("''", "'")][address.replace("$", "")]


def figure(cell):
    """Return a cell's value, or NaN if it is an error value."""
    return float("nan") if cell.data_type == "e" else cell.value


def formulas(book):
    """Each formula's sheet, cell and text."""
    for sheet in book:
        for row in sheet.iter_rows():
            for cell in row:
                if cell.data_type == "f":
                    yield sheet.title, cell.coordinate, getattr(cell.value, "text", cell.value)


def record(sheet, header, *rows):
    """Finds the cells under a header for these rows of the log's file, or for all."""

    def find(book):
        top = next(row for row in book[sheet].iter_rows(max_row=8) if row[0].value in ("File", "ファイル"))
        column = next(cell.column - 1 for cell in top if cell.value.split("\n")[0] == header)
        lines = book[sheet].iter_rows(min_row=top[0].row + 1)
        return [line[column] for line in lines if not rows or line[1].value in rows]

    return find


def given(name):
    """Finds the input cell beside a name or a title among the parameters and factors."""

    def find(book):
        rows = (
            row for sheet in ("Parameters", "Factors") if sheet in book for row in book[sheet].iter_rows()
        )
        return [next(row[2] for row in rows if name in (row[0].value, row[1].value))]

    return find
