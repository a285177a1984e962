"""A folder of parsed files, shared by all of one user's processes. It may be deleted at any time.

An entry's name is a digest of everything that its value depends on, the reader's own code included, so no
entry is ever out of date. An entry that cannot be read or written is a miss, never an error.
"""

import json
import os
import re
import secrets
import sys
import time
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from sakugen.declare.logs import Log
from sakugen.hashing import sha256
from sakugen.reading.serialise import dumps, loads

SIZE_LIMIT = 1_000_000_000
"""Bytes. The entries that have gone unused for longest are deleted to stay under it."""

_OWN_FILE = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{8})?\.parsed")
"""An entry, or one that is being written. Nothing else in the folder is ever deleted."""
_TALLY = "written.tally"
"""Grows by a byte for each block written, so that a writer knows when to prune without listing the folder."""
_BLOCK = 4096
_CHECKSUM_BYTES = 8
_LOADED_AT = time.time()


class Cache:
    """Values by key. A key is any mix of plain values, containers, dataclasses and pydantic models."""

    def __init__(self, folder: Path, size_limit: int = SIZE_LIMIT) -> None:
        self.folder, self._size_limit = folder, size_limit

    def get(self, key: object, logs: Sequence[Log]) -> Any:
        """Return the value that was put under this key with the same declared logs, or None."""
        path = self._path(key, logs)
        try:
            if not self._is_private():
                return None
            content = np.fromfile(path, np.uint8).data
            body = content[_CHECKSUM_BYTES:]
            if content[:_CHECKSUM_BYTES] != _checksum(path, body):
                return None
            value = loads(body, logs)
        except (OSError, ValueError, TypeError, LookupError):
            return None
        with suppress(OSError):
            os.utime(path)
        return value

    def put(self, key: object, logs: Sequence[Log], value: object) -> None:
        """Store a value if that is possible. It appears whole or not at all."""
        path = self._path(key, logs)
        unfinished = path.with_suffix(f".{secrets.token_hex(4)}.parsed")
        with suppress(OSError, TypeError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._is_private() or len(body := dumps(value, logs)) > self._size_limit // 2:
                return
            self._make_room(len(body))
            try:
                with unfinished.open("xb") as file:
                    file.writelines((_checksum(path, body), body))
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)

    def _path(self, key: object, logs: Sequence[Log]) -> Path:
        described = json.dumps([reader_digest(), _declaration_digest(tuple(logs)), _describe(key, {})])
        return self.folder / f"{sha256(described.encode())}.parsed"

    def _is_private(self) -> bool:
        """Return whether only this user can write here. Anyone else who could would decide the figures."""
        status = self.folder.stat()
        return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)

    def _make_room(self, size: int) -> None:
        """Count `size` bytes as written, and prune if the room that the last pruning left is used up."""
        room = self._size_limit // 8
        with (self.folder / _TALLY).open("ab") as tally:
            tally.write(bytes(size // _BLOCK + 1))
            tally.flush()
            if tally.tell() * _BLOCK <= room:
                return
            entries = []
            for entry in self.folder.iterdir():
                with suppress(OSError):
                    entries += [(entry.stat(), entry)] if _OWN_FILE.fullmatch(entry.name) else []
            total = size + room
            for status, entry in sorted(entries, key=lambda pair: -pair[0].st_mtime_ns):
                total += status.st_size + _BLOCK
                if total > self._size_limit:
                    with suppress(OSError):
                        entry.unlink()
            tally.truncate(0)


def user_cache() -> Cache | None:
    """Return the cache in the folder `SAKUGEN_CACHE`, or in the user's cache folder. `off` gives None."""
    from platformdirs import user_cache_dir

    setting = os.environ.get("SAKUGEN_CACHE") or user_cache_dir("sakugen", appauthor=False)
    return None if setting == "off" else Cache(Path(setting).absolute())


@cache
def reader_digest() -> str:
    """Return a digest of sakugen's code and catalogues, of Python, and of the installed packages' versions.

    A version number would not do, as two builds between releases share one.
    """
    package = Path(__file__).parents[1]
    code = sorted(path for path in package.rglob("*") if path.suffix in (".py", ".toml"))
    installed = {path for folder in sys.path if folder for path in Path(folder).glob("*.dist-info")}
    described = [sys.version, *(f"{path.relative_to(package)} {_code_digest(path)}" for path in code)]
    described += sorted(f"{path.name} {_code_digest(path)}" for path in installed)
    return sha256("\n".join(described).encode())


def _code_digest(path: Path) -> str:
    """Return a digest of a file of code, or an empty text for a package's folder of metadata.

    An upgrade can replace code on disk under a process that runs the old code. So for what has changed since
    this process started, the answer is random, and the process shares its entries with no other.
    """
    with suppress(OSError):
        content = "" if path.is_dir() else sha256(path.read_bytes())
        if not _LOADED_AT < path.stat().st_ctime <= time.time():
            return content
    return secrets.token_hex()


@lru_cache(maxsize=64)
def _declaration_digest(logs: tuple[Log, ...]) -> str:
    """Return a digest of all that a plugin declares of its logs, which is all that the reader sees of it."""
    return sha256(json.dumps(_describe(logs, {})).encode())


def _describe(value: Any, seen: dict[int, int]) -> Any:
    """Return a value as JSON data that differs wherever the value does. `seen` numbers the dataclasses."""
    if isinstance(value, BaseModel):
        return value.model_dump_json(exclude_unset=True)
    if isinstance(value, Mapping):
        return ["mapping", *([_describe(key, seen), _describe(inner, seen)] for key, inner in value.items())]
    if isinstance(value, list | tuple):
        return [_describe(member, seen) for member in value]
    if not is_dataclass(value):
        return getattr(value, "__qualname__", None) or repr(value)  # a function's repr holds its address
    if id(value) in seen:
        return seen[id(value)]
    seen[id(value)] = len(seen)
    classes = [_class_digest(kind) for kind in type(value).__mro__[:-1]]
    return [*classes, *(_describe(getattr(value, field.name), seen) for field in fields(value))]


@cache
def _class_digest(kind: type) -> str:
    """Return a class's name. For a plugin's own subclass, add a digest of the code that defines it."""
    if kind.__module__.partition(".")[0] in ("sakugen", *sys.stdlib_module_names):
        return kind.__qualname__
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return f"{kind.__qualname__} {_code_digest(Path(file)) if file else secrets.token_hex()}"


def _checksum(path: Path, body: bytes | memoryview) -> bytes:
    """Return the checksum of an entry. It covers the name too, so a copy under another name is a miss."""
    return zlib.crc32(body, zlib.crc32(path.name.encode())).to_bytes(_CHECKSUM_BYTES)
