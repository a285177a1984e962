"""Which paths may name a project's files: those that Windows, macOS and Linux can all hold."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath

from sakugen.findings import Finding, Place, Refusal, Severity, error, finding

_FORBIDDEN = r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]'
_DEVICE = r"(?i:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|$)"
_UNFIT_NAME = re.compile(rf"{_FORBIDDEN}|^{_DEVICE}|[ .]$|^$")
_UNSAFE_NAME = re.compile(
    r"(?is)\.{0,2}|.*[\\:\x00-\x1f\ud800-\udfff].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?"
)
_LONGEST_NAME = 240
"""Bytes. File systems allow 255, and `write_set` needs some."""
LONGEST_PATH = 180
"""Characters. Windows allows 259, and the folder that a bundle is unpacked into needs some."""
_LONGEST_STEM = 50


def is_portable(path: str) -> bool:
    """Return whether every file system can hold a path, which is relative and has forward slashes."""
    return all(
        not _UNFIT_NAME.search(name) and len(name.encode()) <= _LONGEST_NAME for name in path.split("/")
    ) and (len(path.encode("utf-16-le")) <= 2 * LONGEST_PATH)


def is_unsafe(path: str) -> bool:
    """Return whether a path could lead out of its folder, or is a drive, stream or device on Windows."""
    return any(map(_UNSAFE_NAME.fullmatch, path.split("/")))


def portable_stem(stem: str) -> str:
    """Return a short stem that is as like this one as every file system allows. It is never a hidden one."""
    stem = re.sub(_FORBIDDEN, "_", unicodedata.normalize("NFC", stem))[:_LONGEST_STEM].strip(" .~")
    return f"_{stem}" if not stem or re.match(_DEVICE, stem) else stem


def folded(path: str) -> str:
    """Return what a path shares with every path that Windows or macOS would take for the same."""
    return unicodedata.normalize("NFC", path).upper().casefold()


def check_names(paths: Iterable[str]) -> list[Finding]:
    """Refuse the paths that no bundle may hold, and return a warning for each other that is not portable.

    Those others are let through because earlier releases made reports of folders that held them.
    """
    findings = list(_name_findings(paths))
    if any(each.severity == "error" for each in findings):
        raise Refusal(*findings)
    return findings


def _name_findings(paths: Iterable[str]) -> Iterator[Finding]:
    files: dict[str, str] = {}
    folders: dict[str, str] = {}
    for path in paths:
        if not is_portable(path):
            shown = "".join(sign if sign.isprintable() else "?" for sign in path)
            severity: Severity = "error" if is_unsafe(path) else "warning"
            yield finding(severity, "attachments.unfit-name", Place(shown), most=LONGEST_PATH)
        name, parents = folded(path), [str(parent) for parent in PurePosixPath(folded(path)).parents]
        if other := next(filter(None, (folders.get(name), *map(files.get, (name, *parents)))), None):
            yield error("attachments.name-clash", Place(path), other=other)
        files[name] = path
        folders |= dict.fromkeys(parents, path)
