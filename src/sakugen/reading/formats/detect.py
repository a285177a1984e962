"""Choose a file's parser by its content, since many an .xls download is text, XML or a web page."""

import re
from collections.abc import Callable

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import Encoding
from sakugen.reading.formats import limits
from sakugen.reading.formats.csv import read_delimited
from sakugen.reading.formats.encoding import markup_as_utf8
from sakugen.reading.formats.sheets import Sheets, guarded, refusing_lack_of_memory

TEXT = (".csv", ".tsv", ".txt")
"""The suffixes of files that have one sheet with no name."""
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
"""The suffixes of files that are opened whatever their name, since any sheet may be named for a log."""
PAGES = (".html", ".htm", ".mht", ".mhtml", ".xml")
"""The suffixes of other files that may hold a table."""

_ALWAYS_ZIPPED = (".xlsx", ".xlsm", ".ods")
_HEAD = 64_000
_MARKUP = re.compile(
    rb"(?i)\s*<(?:[?!]|(?:\w+:)?workbook\s|"
    rb"(?:html|head|meta|title|link|style|script|body|form|div|center|table|h\d|p|b|br|font|span)[\s/>])"
)
_WEB_ARCHIVE = re.compile(rb"(?im)^content-type:\s*multipart/related")


def open_file(raw: bytes, file: str, encoding: Encoding | None, is_header: Callable[[str], bool]) -> Sheets:
    """Return the sheets of a file of any format that is read, or raise a Refusal.

    `encoding` is the one that the project declares, and `is_header` is as for `read_delimited`.
    """
    if sheets := open_workbook(raw, file, encoding):
        return sheets
    with refusing_lack_of_memory(Place(file)):
        grid = read_delimited(raw, file, encoding, is_header)
    return {"": lambda: grid}


def open_workbook(raw: bytes, file: str, encoding: Encoding | None) -> Sheets | None:
    """Return the sheets of a workbook or a web page, or None if the file is plain text."""
    place = Place(file)
    limits.check_size(len(raw), place)
    if not raw:
        raise Refusal(error("reading.empty-file", place))
    sheets = guarded(place, lambda: _parse(raw, file, encoding))
    if sheets == {} or (sheets is None and file.lower().endswith(_ALWAYS_ZIPPED)):
        raise Refusal(error("reading.damaged-workbook", place))
    return sheets


def _parse(raw: bytes, file: str, encoding: Encoding | None) -> Sheets | None:
    """Import a parser only for a file that needs it, so that a project of CSV files starts sooner."""
    if raw.startswith(limits.ZIP):
        from sakugen.reading.formats.archive import WorkbookArchive
        from sakugen.reading.formats.ods import read_ods
        from sakugen.reading.formats.xlsx import read_xlsx

        archive = WorkbookArchive(raw, Place(file))
        return (read_ods if "content.xml" in archive.members else read_xlsx)(archive, file)
    if raw.startswith(limits.OLE):
        from sakugen.reading.formats.xls import read_xls

        return read_xls(raw, file)
    # Without its byte order mark and its zero bytes, the markup of UTF-16 is ASCII too.
    head = raw[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if _WEB_ARCHIVE.search(head[:2_000]):
        from sakugen.reading.formats.html import read_mhtml

        return read_mhtml(raw, file, encoding)
    if not (_MARKUP.match(head) or (b"<table" in head.lower() and not file.lower().endswith(TEXT))):
        return None
    from sakugen.reading.formats.html import read_html
    from sakugen.reading.formats.spreadsheet_xml import read_spreadsheet_xml

    limits.check_markup(limits.in_chunks(raw), Place(file))
    data = markup_as_utf8(raw, Place(file), encoding)
    if re.search(rb"<(?:\w+:)?Workbook\s", head) and b"<html" not in head.lower():
        return read_spreadsheet_xml(data, file)
    return read_html(data, file)
