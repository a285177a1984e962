"""Writing a set of files all together or not at all, and testing that a folder is free to write into."""

import ctypes
import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sakugen.findings import Place, Refusal, error
from sakugen.long_paths import extended, ordinary

_STAGING = ".sakugen-tmp"
"""The folder, inside the one being written, in which files wait: the set in `new`, the replaced in `old`."""


def is_new_or_empty(folder: Path) -> bool:
    """Return whether nothing is at this path, or a folder with only hidden entries such as `.git`."""
    folder = extended(folder)
    if folder.is_dir():
        return all(path.name.startswith(".") for path in folder.iterdir())
    return not folder.is_file()


def unwritable(path: Path, cause: OSError) -> Refusal:
    """Return the refusal that explains why a file could not be written."""
    is_full = cause.errno in (errno.ENOSPC, errno.EDQUOT)
    key = "output.unwritable.full" if is_full else "output.unwritable"
    return Refusal(error(key, Place(ordinary(path)), reason=cause.strerror))


def write_set(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into a folder, by their relative paths, replacing any of the same name.

    If any cannot be written or replaced, the existing files stay as they were and a Refusal is raised.

    A folder that holds nothing else is swapped for a new one, so a kill leaves the whole of one set. In any
    other the files are moved one by one: a kill may leave some missing, but never some old and some new.
    The next call for the folder finishes or removes whatever a kill left.
    """
    folder = extended(folder)
    real = Path(os.path.realpath(folder))
    with _explaining_failure(folder), _taking_turns(real.parent):
        _recover(real)
        try:
            for name, content in files.items():
                with _explaining_failure(folder / name):
                    _write_to_disk(folder / _STAGING / "new" / name, content)
                    if (folder / name).is_file():  # Windows refuses this if Excel has the file open
                        (folder / name).rename(folder / name)
            if not (len(files) > 1 and _is_replaceable(real, files) and _swap_folder(real)):
                _move_files_in(folder)
        finally:
            if not _is_half_done(real):
                shutil.rmtree(real / _STAGING, ignore_errors=True)


@contextmanager
def _explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as exc:
        raise unwritable(path, exc) from None


@contextmanager
def _taking_turns(parent: Path) -> Iterator[None]:
    """Wait for others that write in this folder's subfolders, lest their files be taken for a kill's.

    The system releases the lock when its holder dies. Where there are no locks, writing goes on without.
    """
    parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        with suppress(OSError):
            if sys.platform == "win32":  # a folder cannot be locked, so all of a user's writers share a file
                import msvcrt

                lock = os.open(Path(tempfile.gettempdir(), "sakugen-writing.lock"), os.O_CREAT | os.O_RDWR)
                stack.callback(os.close, lock)
                msvcrt.locking(lock, msvcrt.LK_LOCK, 1)
                stack.callback(msvcrt.locking, lock, msvcrt.LK_UNLCK, 1)
            else:
                import fcntl

                lock = os.open(parent, os.O_RDONLY)
                stack.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _write_to_disk(path: Path, content: bytes) -> None:
    """Write a file and wait for the disk, since a network drive may only then report that it is full."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _recover(folder: Path) -> None:
    """Finish a killed write that had begun to replace files, and remove its temporary folders."""
    new, old = _siblings(folder)
    if os.path.isdir(old) and not folder.exists():  # noqa: PTH112 (Path.is_dir raises if the name is too long)
        old.rename(folder)
    if _is_half_done(folder):
        _move_files_in(folder)
    if (folder / _STAGING).is_symlink():
        (folder / _STAGING).unlink()
    for leftover in (new, old, folder / _STAGING):
        shutil.rmtree(leftover, ignore_errors=True)


def _is_half_done(folder: Path) -> bool:
    """Return whether files were moved aside and their successors still wait. No link is followed to them."""
    new, old = folder / _STAGING / "new", folder / _STAGING / "old"
    return new.resolve() == new and bool(_files_in(old) and _files_in(new))


def _siblings(folder: Path) -> tuple[Path, Path]:
    """Return where the new and the old folder wait during a swap."""
    return folder.parent / f".{folder.name}.sakugen-new", folder.parent / f".{folder.name}.sakugen-old"


def _files_in(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _is_replaceable(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Return whether a folder is the user's own, is not the working folder, and holds only these files."""
    return (
        all(path.name == _STAGING or (path.name in files and path.is_file()) for path in folder.iterdir())
        and not folder.samefile(os.curdir)
        and folder.stat().st_uid == (folder / _STAGING).stat().st_uid
    )


def _swap_folder(folder: Path) -> bool:
    """Put the staged folder in this one's place, or return False if it cannot be moved, as a mount point."""
    staged, (new, old) = folder / _STAGING / "new", _siblings(folder)
    try:
        shutil.copymode(folder, staged)
        with _undone_on_failure() as moves:
            _move(staged, new, moves)
            if not _exchange(new, folder):
                _move(folder, old, moves)
                _move(new, folder, moves)
    except OSError:
        return False
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    return True


def _exchange(first: Path, second: Path) -> bool:
    """Exchange two folders in one step, and return whether that worked. Windows has no way to."""
    paths, working_folder, exchange = (os.fsencode(first), os.fsencode(second)), -100, 2
    with suppress(AttributeError):  # an old C library lacks the function
        if sys.platform == "linux":
            call = ctypes.CDLL(None).renameat2
            return not call(working_folder, paths[0], working_folder, paths[1], exchange)
        if sys.platform == "darwin":
            return not ctypes.CDLL(None).renamex_np(*paths, exchange)
    return False


def _move_files_in(folder: Path) -> None:
    """Move the staged files into the folder, after moving aside all that they replace.

    If only one is replaced, as a project's index of attachments, that comes last and is never missing.
    """
    new, old = folder / _STAGING / "new", folder / _STAGING / "old"
    names = _files_in(new)
    replaced = [name for name in names if (folder / name).is_file()]
    if len(replaced) == 1:
        names.remove(replaced[0])
    with _undone_on_failure() as moves:
        for name in replaced if len(replaced) > 1 else ():
            with _explaining_failure(folder / name):
                _move(folder / name, old / name, moves)
        for name in names:
            with _explaining_failure(folder / name):
                _move(new / name, folder / name, moves)
        if len(replaced) == 1:
            with _explaining_failure(folder / replaced[0]):
                (new / replaced[0]).replace(folder / replaced[0])


@contextmanager
def _undone_on_failure() -> Iterator[list[tuple[Path, Path]]]:
    """Yield a list for `_move` to record its moves in, and reverse them if the block fails."""
    moves: list[tuple[Path, Path]] = []
    try:
        yield moves
    except BaseException:
        for origin, destination in reversed(moves):
            if not origin.exists():
                destination.replace(origin)
        raise


def _move(origin: Path, destination: Path, moves: list[tuple[Path, Path]]) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    moves.append((origin, destination))  # first, since Ctrl-C may come between the two
    origin.replace(destination)
