"""Open a zip file so that the limits hold while it is unpacked, whatever it says of itself."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO, Any, cast

from sakugen.findings import Place
from sakugen.reading.formats import limits
from sakugen.reading.formats.xml_stream import elements
from sakugen.text import message


class UnsafeZip(zipfile.BadZipFile):
    """The zip file cannot be read within the limits. `reason` says why."""

    def __init__(self, key: str) -> None:
        self.reason = message(key)


class Archive(zipfile.ZipFile):
    """A zip file whose members never unpack to more than their stated size, even for a moment."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(cast(IO[bytes], opening := _ShortReads(file)))
        opening.is_limited = False
        # Python unpacks the other methods without a bound.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in self.infolist()):
            raise UnsafeZip("formats.zip_method")
        if any(m.filename.count("/") > limits.FOLDER_DEPTH for m in self.infolist()):
            raise UnsafeZip("formats.zip_directory")

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        """Return a member. `ZipFile.read` would unpack up to a gigabyte before it cut that to size."""
        entry = self.getinfo(name) if isinstance(name, str) else name
        with self.open(entry, pwd=pwd) as member:
            return member.read(entry.file_size + 1)

    def chunks(self, name: str | zipfile.ZipInfo) -> Iterator[bytes]:
        """Yield a member's bytes, a megabyte at a time."""
        with self.open(name) as member:
            yield from iter(lambda: member.read(limits.CHUNK), b"")


class WorkbookArchive(Archive):
    """A zipped workbook. The parts that a library reads whole, such as its styles, share one limit."""

    def __init__(self, raw: bytes, place: Place) -> None:
        super().__init__(io.BytesIO(raw))
        self.place, self.members = place, frozenset(self.namelist())
        self._whole_bytes = self._whole_tags = 0
        limits.check_unpacked(sum(member.file_size for member in self.infolist()), place)

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        """Return a part of which a library will build one tree, once it is known to make a small one."""
        self._whole_bytes += (self.getinfo(name) if isinstance(name, str) else name).file_size
        limits.check_bytes_at_once(self._whole_bytes, self.place)
        content = super().read(name, pwd)
        self._whole_tags += limits.occurrences(content, "<")
        limits.check_tags_at_once(self._whole_tags, self.place)
        for element in elements(limits.in_chunks(content), (), self.place):
            limits.check_number_format(element.get("formatCode", ""))
        return content


class _ShortReads:
    """Refuses a long list of members, which zipfile reads in one piece and makes ten times as large."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.is_limited = file, True

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def read(self, size: int = -1) -> bytes:
        if self.is_limited and size > limits.DIRECTORY_BYTES:
            raise UnsafeZip("formats.zip_directory")
        return self._file.read(size)
