"""Writing a set of files all together or not at all, and testing that a folder is free to write into."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sakugen.findings import Place, Refusal, error


def is_new_or_empty(folder: Path) -> bool:
    """Return whether nothing is at this path, or a folder with only hidden entries such as `.git`."""
    if folder.is_dir():
        return all(path.name.startswith(".") for path in folder.iterdir())
    return not folder.is_file()


def write_set(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into a folder, by their relative paths, replacing any of the same name.

    If any cannot be written or replaced, the existing files stay as they were and a Refusal is raised.
    """
    token = secrets.token_hex(4)
    targets = [folder / name for name in files]
    staged = {target: target.with_name(f".{target.name}.{token}.new") for target in targets}
    backups = {target: target.with_name(f".{target.name}.{token}.old") for target in targets}
    moved: list[tuple[Path, Path]] = []
    target = folder
    try:
        for target, content in zip(targets, files.values(), strict=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target].write_bytes(content)
        # Windows refuses to move a file that Excel has open, so all are moved aside before any is replaced.
        for target in filter(Path.is_file, targets):
            moved.append((target, target.rename(backups[target])))
        for target in targets:
            moved.append((staged[target], staged[target].rename(target)))
    except BaseException as exc:
        for origin, destination in reversed(moved):
            destination.rename(origin)
        if isinstance(exc, OSError):
            raise Refusal(error("output.unwritable", Place(str(target)), reason=exc.strerror)) from None
        raise
    else:
        _remove(backups)
    finally:
        _remove(staged)


def _remove(paths: Mapping[Path, Path]) -> None:
    """Delete the temporary files that still exist. A failure is ignored, since the outcome is settled."""
    for path in paths.values():
        with suppress(OSError):
            path.unlink()
