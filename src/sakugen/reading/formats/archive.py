"""Open a zipped workbook so that the limits hold while it is unpacked, whatever it says of itself."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from sakugen.findings import Place, Refusal, error
from sakugen.reading.formats import limits


class Archive(zipfile.ZipFile):
    """A zip file whose members unpack in chunks, and never to more than their stated size."""

    def __init__(self, raw: bytes, place: Place) -> None:
        super().__init__(io.BytesIO(raw))
        self.place = place
        limits.check_unpacked(sum(member.file_size for member in self.infolist()), place)
        # No spreadsheet uses another method, and Python unpacks the others without a bound.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in self.infolist()):
            raise Refusal(error("reading.damaged-workbook", place))

    def chunks(self, name: str) -> Iterator[bytes]:
        """Yield a member's bytes, a megabyte at a time."""
        with super().open(name) as member:
            yield from iter(lambda: member.read(limits.CHUNK), b"")

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:
        """Open a member for a library that builds a tree of each row, or of the whole member."""
        self.getinfo(name)  # Callers expect a KeyError here for a missing member.
        return io.BufferedReader(_ChunkStream(self._bounded(name)))

    def _bounded(self, name: str) -> Iterator[bytes]:
        """Yield a member's chunks, and refuse too many tags within one row or shared string."""
        tags = 0
        for chunk in self.chunks(name):
            tags = 0 if b"row>" in chunk or b"si>" in chunk else tags + limits.occurrences(chunk, "<")
            limits.check_tags_at_once(tags, self.place)
            yield chunk


class _ChunkStream(io.RawIOBase):
    """A readable file over an iterator of chunks."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
