"""The files of one project folder. Nothing outside it is read, and all that is read gets a digest."""

import hashlib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path, PurePosixPath, PureWindowsPath

from sakugen.findings import Place, Refusal, problem


class ProjectFiles:
    """Paths are relative, with forward slashes, and composed (NFC) however the disk stores them."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.digests: dict[str, str] = {}

    def find(self, written: str, place: Place) -> str | None:
        """The file that the user names at `place`, or None if there is none."""
        windows = PureWindowsPath(written)
        parts: list[str] = []
        for part in windows.parts:
            if windows.anchor or "\0" in part or (part == ".." and not parts):
                raise Refusal(problem("project.outside", place, path=written))
            parts = parts[:-1] if part == ".." else [*parts, unicodedata.normalize("NFC", part)]
        name = "/".join(parts)
        try:
            return name if self.on_disk(name, place).is_file() else None
        except OSError:
            return None

    def on_disk(self, name: str, place: Place | None = None) -> Path:
        path = self.root
        for part in PurePosixPath(name).parts:
            stored = () if (path / part).exists() or not path.is_dir() else path.iterdir()
            path = next((p for p in stored if unicodedata.normalize("NFC", p.name) == part), path / part)
        if path.exists() and not path.resolve().is_relative_to(self.root):
            raise Refusal(problem("project.outside", place or Place(name), path=name))
        return path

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
            with self.on_disk(name).open("rb") as file:
                yield file
        except OSError as error:
            raise Refusal(problem("project.unreadable", Place(name), reason=error.strerror)) from None
