"""The files of one project folder. Nothing outside it is read, and all that is read gets a digest."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path, PurePosixPath, PureWindowsPath

from sakugen.findings import Place, Refusal, error
from sakugen.reading.formats import limits

_LITTER = re.compile(
    r"(?i)[.~].*|thumbs\.db|desktop\.ini|__macosx|icon\r|.*(\.tmp|[:\uf03a]zone\.identifier)"
)


class ProjectFiles:
    """Paths are relative, with forward slashes, and composed (NFC) however the disk stores them."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.digests: dict[str, str] = {}

    def find(self, written: str, place: Place) -> str | None:
        """The file that the user names at `place`, or None if there is none."""
        name = self.path_of(written, place)
        try:
            return name if self.on_disk(name, place).is_file() else None
        except OSError:
            return None

    def path_of(self, written: str, place: Place) -> str:
        """A path that the user wrote at `place`, in the form that all paths have here."""
        windows = PureWindowsPath(written)
        parts: list[str] = []
        for part in windows.parts:
            if windows.anchor or "\0" in part or (part == ".." and not parts):
                raise Refusal(error("project.outside", place, path=written))
            parts = parts[:-1] if part == ".." else [*parts, unicodedata.normalize("NFC", part)]
        return "/".join(parts)

    def on_disk(self, name: str, place: Place | None = None) -> Path:
        path = self.root
        for part in PurePosixPath(name).parts:
            stored = () if (path / part).exists() or not path.is_dir() else path.iterdir()
            path = next((p for p in stored if _spelt(p.name) == part), path / part)
        if path.exists() and not path.resolve().is_relative_to(self.root):
            raise Refusal(error("project.outside", place or Place(name), path=name))
        return path

    def entries(self, folder: str) -> list[str]:
        """What a folder holds, without lock files and the litter of operating systems."""
        try:
            path = self.on_disk(folder)
            names = [_spelt(entry.name) for entry in path.iterdir()] if path.is_dir() else []
        except OSError as exc:
            raise Refusal(error("project.unreadable", Place(folder), reason=exc.strerror)) from None
        return sorted(str(PurePosixPath(folder, name)) for name in names if not _LITTER.fullmatch(name))

    def beneath(self, folder: str) -> list[str]:
        """The files in a folder and in its subfolders. A link to a folder could lead in a circle."""
        names = []
        for name in self.entries(folder):
            path = self.on_disk(name)
            names += [name] if not path.is_dir() else [] if path.is_symlink() else self.beneath(name)
        return names

    def read_table(self, name: str) -> bytes:
        """`read`, for a file that may be past the limits."""
        with self._open(name) as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_size(size, Place(name))
            if size > limits.ROWS and not file.peek(4).startswith((limits.ZIP, limits.OLE)):
                limits.check_lines(iter(lambda: file.read(1 << 20), b""), Place(name))
        return self.read(name)

    def read(self, name: str) -> bytes:
        with self._open(name) as file:
            content = file.read()
        self.digests[name] = hashlib.sha256(content).hexdigest()
        return content

    def note(self, name: str) -> None:
        """Take a file's digest without holding it in memory."""
        with self._open(name) as file:
            self.digests[name] = hashlib.file_digest(file, "sha256").hexdigest()

    @contextmanager
    def _open(self, name: str) -> Iterator[BufferedReader]:
        try:
            if not (path := self.on_disk(name)).is_file():
                raise Refusal(error("reading.not-a-file", Place(name)))
            with path.open("rb") as file:
                yield file
        except OSError as exc:
            raise Refusal(error("project.unreadable", Place(name), reason=exc.strerror)) from None


def _spelt(stored: str) -> str:
    """macOS stores ボ as two characters, and a Windows archive unpacked elsewhere leaves Shift_JIS bytes."""
    try:
        stored.encode()
    except UnicodeEncodeError:
        stored = os.fsencode(stored).decode("cp932", "replace")
    return unicodedata.normalize("NFC", stored)
