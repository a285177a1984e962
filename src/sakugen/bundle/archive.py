"""Packs and unpacks a bundle's zip file.

A bundle that arrives is not trusted, so its paths and sizes are checked before anything is unpacked.
"""

import hashlib
import io
import re
import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from sakugen.findings import Place, Refusal, error

MOST_FILES = 20_000
MOST_BYTES = 2 * 1024**3
# A part of a path that could lead out of the folder, or that Windows takes for a drive, stream or device.
_UNSAFE_PATH_PART = re.compile(r"(?is)\.{0,2}|.*[\\:\x00-\x1f].*|.*[. ]|(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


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


def unpack(bundle: Path, folder: Path) -> dict[str, str]:
    """Write each entry of the bundle into the folder as a plain file, and return each one's SHA-256."""
    place = Place(str(bundle))
    digests = {}
    try:
        with zipfile.ZipFile(bundle) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            # zipfile reads no more of an entry than its stated size, so the sizes can be trusted.
            _check_entries(((entry.orig_filename, entry.file_size) for entry in entries), place)
            for entry in entries:
                name = unicodedata.normalize("NFC", entry.filename)
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as packed, (folder / name).open("xb+") as file:
                    shutil.copyfileobj(packed, file)
                    file.seek(0)
                    digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as exc:
        reason = getattr(exc, "strerror", None) or exc
        raise Refusal(error("bundle.not-a-bundle", place, reason=reason)) from None
    return digests


def _check_entries(sizes: Iterable[tuple[str, int]], place: Place) -> None:
    """Refuse an archive with an unsafe path, with the same path twice, or with too many files or bytes."""
    seen: set[str] = set()
    total_bytes = 0
    for name, size in sizes:
        folded_name = unicodedata.normalize("NFC", name).casefold()
        if folded_name in seen or any(_UNSAFE_PATH_PART.fullmatch(part) for part in name.split("/")):
            raise Refusal(error("bundle.unsafe-path", place, path=name))
        seen.add(folded_name)
        total_bytes += size
        if total_bytes > MOST_BYTES or len(seen) > MOST_FILES:
            raise Refusal(
                error("bundle.too-large", place, files=f"{MOST_FILES:,}", size=f"{MOST_BYTES >> 20:,}")
            )
