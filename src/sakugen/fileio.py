"""Writing a set of files whole or not at all."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sakugen.findings import Place, Refusal, error


def write_set(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put these files in the folder. If any cannot be written or replaced, the old set stays as it was."""
    stamp = secrets.token_hex(4)
    targets = [folder / name for name in files]
    new = {target: target.with_name(f".{target.name}.{stamp}.new") for target in targets}
    old = {target: target.with_name(f".{target.name}.{stamp}.old") for target in targets}
    moved: list[tuple[Path, Path]] = []
    target = folder
    try:
        for target, content in zip(targets, files.values(), strict=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            new[target].write_bytes(content)
        # Windows refuses to move a file that Excel has open, so all are moved aside before any is replaced.
        for target in filter(Path.is_file, targets):
            moved.append((target, target.rename(old[target])))
        for target in targets:
            moved.append((new[target], new[target].rename(target)))
    except BaseException as exc:
        for origin, destination in reversed(moved):
            destination.rename(origin)
        if isinstance(exc, OSError):
            raise Refusal(error("output.unwritable", Place(str(target)), reason=exc.strerror)) from None
        raise
    else:
        _remove(old)
    finally:
        _remove(new)


def _remove(paths: Mapping[Path, Path]) -> None:
    for path in paths.values():
        with suppress(OSError):
            path.unlink()
