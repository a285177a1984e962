"""Where a project's bytes come from: a folder, memory, a bundle or the ledger.

Paths are relative to the project, with forward slashes, and composed (NFC) however a disk stores them.
"""

import hashlib
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from io import BufferedReader
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Literal, Protocol, TypeVar

from sakugen.declare.logs import Log
from sakugen.findings import Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.long_paths import extended
from sakugen.reading.cache import Cache
from sakugen.reading.formats import limits

Kind = Literal["file", "folder", "other"]
T = TypeVar("T")

_LITTER = re.compile(
    r"(?i)(\._|\.~|~\$).*|thumbs\.db|desktop\.ini|__macosx|icon\r|.*(\.tmp|[:\uf03a]zone\.identifier)"
)


class Source(Protocol):
    """The files of one project. `str(source)` names it in a message, and a failure is a Refusal."""

    def list(self, folder: str) -> Sequence[str]:
        """Return the names of the files and folders directly in a folder; none if it does not exist."""

    def kind(self, path: str) -> Kind | None:
        """Return what is at a path, or None if nothing is."""

    def read(self, path: str) -> bytes:
        """Return a file's content."""

    def digest(self, path: str) -> str:
        """Return the SHA-256 of a file's content."""


class FolderSource:
    """A project folder on disk. A link that leads out of the folder is refused."""

    def __init__(self, root: Path) -> None:
        self._given, self._root = root, extended(root).resolve()

    def __str__(self) -> str:
        return str(self._given)

    def list(self, folder: str) -> Sequence[str]:
        with _refusing_unreadable(folder):
            location = self._locate(folder)
            if not location.is_dir():
                return []
            # A link back to a folder above would lead in a circle.
            above = {self._locate(str(parent)).resolve() for parent in PurePosixPath(folder).parents}
            if location.resolve() in above:
                return []
            return [_composed(entry.name) for entry in location.iterdir()]

    def kind(self, path: str) -> Kind | None:
        try:
            location = self._locate(path)
            if not location.exists():
                return None
            return "file" if location.is_file() else "folder" if location.is_dir() else "other"
        except OSError:
            return None

    def read(self, path: str) -> bytes:
        with self._open(path) as file:
            return file.read()

    def digest(self, path: str) -> str:
        with self._open(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def size(self, path: str) -> int:
        """Return the number of bytes in a file."""
        with self._open(path) as file:
            return os.fstat(file.fileno()).st_size

    def check_limits(self, path: str, *, is_table: bool) -> None:
        """Refuse a file that is too large, or a table with too many lines, without loading it."""
        with self._open(path) as file:
            size = os.fstat(file.fileno()).st_size
            limits.check_size(size, Place(path))
            if is_table and size > limits.ROWS and not file.peek(4).startswith((limits.ZIP, limits.OLE)):
                limits.check_lines(iter(lambda: file.read(1 << 20), b""), Place(path))

    def _locate(self, path: str) -> Path:
        """Return the location on disk, whose name may be spelt in another Unicode form or encoding."""
        location = self._root
        for part in PurePosixPath(path).parts:
            stored = () if (location / part).exists() or not location.is_dir() else location.iterdir()
            location = next((entry for entry in stored if _composed(entry.name) == part), location / part)
        if location.exists() and not location.resolve().is_relative_to(self._root):
            raise Refusal(error("project.outside", Place(path), path=path))
        return location

    @contextmanager
    def _open(self, path: str) -> Iterator[BufferedReader]:
        with _refusing_unreadable(path):
            if not (location := self._locate(path)).is_file():
                raise Refusal(error("reading.not-a-file", Place(path)))
            with location.open("rb") as file:
                yield file


class ListedSource:
    """The part of a source that follows from a known list of paths. A subclass adds `read` and `digest`."""

    def __init__(self, paths: Iterable[str], name: str) -> None:
        self._paths, self._name = frozenset(paths), name
        self._folders: dict[str, set[str]] = {}
        for path in self._paths:
            parts = path.split("/")
            for depth, part in enumerate(parts):
                self._folders.setdefault("/".join(parts[:depth]) or ".", set()).add(part)

    def __str__(self) -> str:
        return self._name

    def list(self, folder: str) -> Sequence[str]:
        return sorted(self._folders.get(folder or ".", ()))

    def kind(self, path: str) -> Kind | None:
        return "file" if path in self._paths else "folder" if (path or ".") in self._folders else None

    def existing(self, path: str) -> str:
        """Return the path, or refuse it if it is not a file's."""
        if path not in self._paths:
            raise Refusal(error("reading.not-a-file", Place(path)))
        return path


class MemorySource(ListedSource):
    """Files given as their contents by path."""

    def __init__(self, files: Mapping[str, bytes], name: str = "") -> None:
        super().__init__(files, name)
        self._files = files

    def read(self, path: str) -> bytes:
        return self._files[self.existing(path)]

    def digest(self, path: str) -> str:
        return sha256(self.read(path))


def as_source(project: Source | Path) -> Source:
    """Return the source as it is, or a FolderSource for a path."""
    return FolderSource(project) if isinstance(project, Path) else project


class ProjectFiles:
    """One reading of a source. It resolves the paths that users write, and records what was read."""

    def __init__(self, source: Source | Path, cache: Cache | None = None) -> None:
        self.source, self._cache = as_source(source), cache
        self._shown: str | None = None
        self.digests: dict[str, str] = {}
        """The SHA-256 of each file that the reading has used so far, by path."""

    def find(self, written: str, place: Place) -> str | None:
        """Return the path of the file that the user names at `place`, or None if there is no such file."""
        path = self.path_of(written, place)
        try:
            return path if self.source.kind(path) == "file" else None
        except Refusal:
            raise Refusal(error("project.outside", place, path=path)) from None

    def path_of(self, written: str, place: Place) -> str:
        """Normalise a path that the user wrote at `place`. One that leaves the project is refused."""
        windows = PureWindowsPath(written)
        parts: list[str] = []
        for part in windows.parts:
            if windows.anchor or "\0" in part or (part == ".." and not parts):
                raise Refusal(error("project.outside", place, path=written))
            parts = parts[:-1] if part == ".." else [*parts, unicodedata.normalize("NFC", part)]
        return "/".join(parts)

    def is_folder(self, path: str) -> bool:
        return self.source.kind(path) == "folder"

    def entries(self, folder: str) -> list[str]:
        """Return the sorted paths directly in a folder, without hidden files, lock files and other litter."""
        return [path for path in self._listed(folder) if path == self._shown or not _is_hidden(path)]

    def hidden(self, folder: str) -> list[str]:
        """Return the hidden paths directly in a folder, without lock files and other litter."""
        return [path for path in self._listed(folder) if _is_hidden(path)]

    def showing(self, path: str) -> "ProjectFiles":
        """Return the same reading, in which this file is listed even if it is hidden."""
        files = copy(self)
        files._shown = path
        return files

    def _listed(self, folder: str) -> list[str]:
        names = (name for name in self.source.list(folder) if not _LITTER.fullmatch(name))
        return sorted(str(PurePosixPath(folder, name)) for name in names)

    def beneath(self, folder: str) -> list[str]:
        """Return the paths of everything but folders in a folder and in its subfolders."""
        paths = []
        for path in self.entries(folder):
            paths += self.beneath(path) if self.is_folder(path) else [path]
        return paths

    def read(self, path: str) -> bytes:
        """Return a file's content, and record its digest. One past the limits is refused before it loads."""
        if isinstance(self.source, FolderSource):
            self.source.check_limits(path, is_table=False)
        content = self.source.read(path)
        self.digests[path] = sha256(content)
        return content

    def read_table(self, path: str) -> bytes:
        """Like `read`, but a file on disk that has too many lines is not loaded either."""
        if isinstance(self.source, FolderSource):
            self.source.check_limits(path, is_table=True)
        return self.read(path)

    def note(self, path: str) -> None:
        """Record a file's digest without loading the file."""
        self.digests[path] = self.source.digest(path)

    def parse(
        self,
        paths: Sequence[str],
        parser: Callable[[dict[str, bytes]], T],
        logs: Sequence[Log],
        *arguments: object,
    ) -> T:
        """Return what `parser` makes of these tables, given by path. The cache may spare reading them.

        The parser must depend on nothing but the files, the declared `logs` and the `arguments`.
        """
        if self._cache is None:
            return parser({path: self.read_table(path) for path in paths})

        def key() -> object:
            return [[(path, self.digests[path]) for path in paths], *arguments]

        for path in paths:
            self.note(path)
        parsed: T | None = self._cache.get(key(), logs)
        if parsed is None:
            parsed = parser({path: self.read_table(path) for path in paths})
            # The key is made again, from the bytes that were parsed: a file may have changed meanwhile.
            self._cache.put(key(), logs, parsed)
        return parsed


def _is_hidden(path: str) -> bool:
    return path.rpartition("/")[2].startswith((".", "~"))


@contextmanager
def _refusing_unreadable(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as exc:
        raise Refusal(error("project.unreadable", Place(path), reason=exc.strerror)) from None


def _composed(stored: str) -> str:
    """Return a file name in NFC.

    macOS stores ボ as two characters, and a Windows archive unpacked elsewhere leaves Shift_JIS bytes.
    """
    try:
        stored.encode()
    except UnicodeEncodeError:
        stored = os.fsencode(stored).decode("cp932", "replace")
    return unicodedata.normalize("NFC", stored)
