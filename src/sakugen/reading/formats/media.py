"""The types of file that may be attached, and the check that a file is what its name claims."""

import io
import re
import warnings
from contextlib import suppress
from pathlib import PurePosixPath

from sakugen.findings import Place, Refusal, error
from sakugen.reading.formats import limits
from sakugen.text import listing

LARGEST = 25_000_000
"""The most bytes in an attachment."""
PICTURES = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG", ".webp": "WEBP"}
"""The suffixes of the pictures that every browser shows, each with its format."""
_FORMATS = {
    ".pdf": "PDF",
    **PICTURES,
    **dict.fromkeys((".heic", ".heif"), "HEIC"),
    ".xlsx": "XLSX",
    ".xls": "XLS",
    ".ods": "ODS",
    **dict.fromkeys((".csv", ".tsv", ".txt"), "text"),
}
SUFFIXES = tuple(_FORMATS)

_SIGNATURES = {
    "PDF": rb"\s*%PDF-.*%%EOF",
    "HEIC": rb".{4}ftyp.{0,40}?(?:hei[cxms]|hev[cxms]|mif1)",
    "XLSX": re.escape(limits.ZIP) + rb"(?=.*xl/workbook\.xml).*PK\x05\x06",
    "ODS": re.escape(limits.ZIP) + rb"(?=.{0,100}opendocument\.spreadsheet).*PK\x05\x06",
    "XLS": re.escape(limits.OLE) + rb".*(?:W\0o\0r\0k\0b|B)\0o\0o\0k\0",
}
"""How each format begins and, where it has one, the mark that shows that it was not cut short."""
_JPEG_END = b"\xff\xd9"
_NOT_TEXT = re.compile(r"(?i)^\W*?(?:<(?:!doctype|html|head|body|script|svg|\?xml)|%PDF-)|[\x00-\x08]")


def suffix_of(name: str) -> str:
    """Return the suffix of a file's name in lower case."""
    return PurePosixPath(name).suffix.lower()


def check_attachment_size(size: int, name: str, place: Place) -> None:
    """Refuse an attachment of more than LARGEST bytes."""
    if size > LARGEST:
        raise Refusal(error("attachments.attachment-too-large", place, name=name, most=LARGEST // 1_000_000))


def check_attachment(name: str, content: bytes, place: Place) -> None:
    """Refuse a file that is too large, is of a type that is not taken, or is not what its name claims."""
    check_attachment_size(len(content), name, place)
    if (claimed := _FORMATS.get(suffix_of(name))) is None:
        raise Refusal(error("attachments.attachment-type", place, name=name, types=listing(SUFFIXES)))
    if not _has_format(content, claimed):
        raise Refusal(error("attachments.not-as-named", place, name=name, suffix=suffix_of(name)))


def picture_type(name: str, content: bytes) -> str | None:
    """Return the media type of a picture that a browser can show, or None for any other file."""
    claimed = PICTURES.get(suffix_of(name))
    return f"image/{claimed.lower()}" if claimed and _has_format(content, claimed) else None


class _FewReads(io.BytesIO):
    """A picture that raises ValueError if it has far more segments than any camera or program writes."""

    def __init__(self, content: bytes, claimed: str) -> None:
        super().__init__(content)
        # Pillow takes quadratic time over a JPEG's segments, and reads the padding between them bytewise.
        self._reads_left, self._segment_cost = 500_000, 500 if claimed == "JPEG" else 1

    def read(self, size: int | None = -1) -> bytes:
        self._reads_left -= self._segment_cost if size and size > 2 else 1
        if self._reads_left < 0:
            raise ValueError("the picture has too many segments")
        return super().read(size)


def _has_format(content: bytes, claimed: str) -> bool:
    if claimed in _SIGNATURES:
        return bool(re.match(_SIGNATURES[claimed], content, re.DOTALL))
    if claimed == "text":
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if is_wide else "utf-8-sig", "replace").rstrip("\0")
        return bool(text.strip()) and not _NOT_TEXT.search(text)
    from PIL import Image

    # Only the picture's structure is read. Its pixels are never decoded, so a huge one costs nothing.
    with (
        warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
        suppress(OSError, IndexError, SyntaxError, ValueError, Image.DecompressionBombError),
        Image.open(file := _FewReads(content, claimed), formats=[claimed]) as picture,
    ):
        pixels_start = file.tell()
        picture.verify()
        return claimed != "JPEG" or content.find(_JPEG_END, pixels_start) >= 0
    return False
