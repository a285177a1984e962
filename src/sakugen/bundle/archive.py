"""Packs a bundle's zip file, and reads one without writing anything to disk.

A bundle that arrives is not trusted, so its paths and sizes are checked before anything is unpacked.
"""

import hashlib
import io
import json
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from sakugen.filenames import is_unsafe
from sakugen.findings import Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.long_paths import extended
from sakugen.reading.formats import limits
from sakugen.reading.formats.archive import Archive, UnsafeZip
from sakugen.reading.source import ListedSource

MOST_FILES = 20_000
MOST_BYTES = 2 * 1024**3


def pack(files: Mapping[str, bytes], place: Place) -> bytes:
    """Return the files, given by path, as a zip archive. A refusal names `place`.

    The same files give the same bytes, because the entries record no time and nothing about the machine.
    """
    _check_entries(((name, len(content)) for name, content in files.items()), place)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


class BundleFiles(Mapping[str, bytes]):
    """The files of an open bundle by path. Each is unpacked into memory only when it is asked for."""

    def __init__(self, archive: Archive, place: Place) -> None:
        self._archive, self._place = archive, place
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        # An Archive unpacks no more of an entry than its stated size, so the sizes can be trusted.
        _check_entries(((entry.orig_filename, entry.file_size) for entry in entries), place)
        self.entries = {unicodedata.normalize("NFC", entry.filename): entry for entry in entries}
        self.digests = {name: self._digest(entry) for name, entry in self.entries.items()}
        """The SHA-256 of each file."""

    def __getitem__(self, name: str) -> bytes:
        limits.check_size(self.entries[name].file_size, Place(name))
        with _refusing_damage(self._place):
            content = self._archive.read(self.entries[name])
        if sha256(content) != self.digests[name]:
            raise Refusal(error("bundle.changed-meanwhile", Place(name)))
        return content

    def __contains__(self, name: object) -> bool:
        return name in self.entries

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def json(self, name: str) -> Any:
        """Return the content of a JSON file, or None if it is missing or malformed."""
        limits.check_values(content := self.get(name, b""), Place(name))
        try:
            return json.loads(content)
        except (ValueError, RecursionError):
            return None

    def _digest(self, entry: zipfile.ZipInfo) -> str:
        digest = hashlib.sha256()
        with _refusing_damage(self._place):
            for chunk in self._archive.chunks(entry):
                digest.update(chunk)
        return digest.hexdigest()


class BundleSource(ListedSource):
    """The project folder inside a bundle."""

    def __init__(self, files: BundleFiles, folder: str) -> None:
        self._files, self._prefix = files, f"{folder}/"
        inside = (name.removeprefix(self._prefix) for name in files if name.startswith(self._prefix))
        super().__init__(inside, self._prefix)

    def read(self, path: str) -> bytes:
        name = self._prefix + self.existing(path)
        limits.check_size(self._files.entries[name].file_size, Place(path))
        return self._files[name]

    def digest(self, path: str) -> str:
        return self._files.digests[self._prefix + self.existing(path)]


@contextmanager
def open_bundle(bundle: Path) -> Iterator[BundleFiles]:
    """Open a bundle for reading. An archive that is damaged, unsafe or too large is refused."""
    place = Place(str(bundle))
    with ExitStack() as stack:
        with _refusing_damage(place):
            archive = stack.enter_context(Archive(stack.enter_context(extended(bundle).open("rb"))))
        yield BundleFiles(archive, place)


@contextmanager
def _refusing_damage(place: Place) -> Iterator[None]:
    try:
        yield
    except UnsafeZip as unsafe:
        raise Refusal(error("bundle.not-a-bundle", place, reason=unsafe.reason)) from None
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as exc:
        reason = getattr(exc, "strerror", None) or exc
        raise Refusal(error("bundle.not-a-bundle", place, reason=reason)) from None


def _check_entries(sizes: Iterable[tuple[str, int]], place: Place) -> None:
    """Refuse an archive with an unsafe path, with the same path twice, or with too many files or bytes."""
    seen: set[str] = set()
    folders: set[str] = set()
    total_bytes = 0
    for name, size in sizes:
        folded_name = unicodedata.normalize("NFC", name).casefold()
        parents = set(map(str, PurePosixPath(folded_name).parents))
        collides = folded_name in seen or folded_name in folders or not parents.isdisjoint(seen)
        if collides or is_unsafe(name):
            raise Refusal(error("bundle.unsafe-path", place, path=name))
        seen.add(folded_name)
        folders |= parents
        total_bytes += size
        check_room(len(seen), total_bytes, place)


def check_room(files: int, size: int, place: Place) -> None:
    """Refuse more files or bytes than a bundle may hold."""
    if size > MOST_BYTES or files > MOST_FILES:
        raise Refusal(error("bundle.too-large", place, files=f"{MOST_FILES:,}", size=f"{MOST_BYTES >> 20:,}"))
