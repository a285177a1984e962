"""Reaching files on Windows whose paths are longer than 259 characters.

Unless an administrator has lifted that limit, Windows says that such a file does not exist, and takes its
path only in the extended form, which starts with two backslashes and a question mark.
"""

import os
import sys
from pathlib import Path

_DEVICE, _EXTENDED, _SHARE, _EXTENDED_SHARE = "\\\\.\\", "\\\\?\\", "\\\\", "\\\\?\\UNC\\"


def extended(path: Path) -> Path:
    """Return a form of the path to which no limit of length applies. Only on Windows is that another."""
    if sys.platform != "win32":
        return path
    full = os.path.abspath(path)  # noqa: PTH100 (Path.absolute keeps "..", which the extended form forbids)
    if full.startswith((_DEVICE, _EXTENDED)):
        return Path(full)
    return Path(_EXTENDED_SHARE + full.removeprefix(_SHARE) if full.startswith(_SHARE) else _EXTENDED + full)


def ordinary(path: Path) -> str:
    """Return a path for a message, without the prefix that `extended` gave it."""
    return str(path).replace(_EXTENDED_SHARE, _SHARE, 1).removeprefix(_EXTENDED)
