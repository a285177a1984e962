"""The user's private data folder, with its signing key, and the lock that lets one app use it at a time."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from sakugen.bundle.keys import make_pair, private_key
from sakugen.findings import Place, Refusal, error

_SYSTEM_FILES = {".DS_Store", "desktop.ini", "Thumbs.db"}


@dataclass(frozen=True)
class DataFolder:
    """The places in the data folder."""

    root: Path

    @property
    def key(self) -> Path:
        """The private key that signs bundles."""
        return self.root / "signing-key.pem"

    @property
    def ledgers(self) -> Path:
        """The folder of the ledger in use, and of those that a restore replaced."""
        return self.root / "ledgers"

    @property
    def scratch(self) -> Path:
        """The folder of files that matter only while the app runs. Each start empties it."""
        return self.root / "scratch"

    @property
    def address(self) -> Path:
        """The file that holds the running app's URL."""
        return self.root / "address.txt"

    def scratch_file(self) -> Path:
        """Return a path in the scratch folder that nothing has."""
        return self.scratch / secrets.token_hex(8)


@contextmanager
def refusing_os_errors(folder: DataFolder) -> Iterator[None]:
    """Turn a failure to write in the data folder into a refusal that names the folder."""
    try:
        yield
    except OSError as exc:
        raise Refusal(
            error("desktop.folder-unusable", Place(str(folder.root)), reason=exc.strerror or exc)
        ) from None


def private_folder(path: Path | None) -> DataFolder:
    """Make the data folder if need be, by default in the system's place for it, and close it to other users.

    Windows has no modes. There the default place is already closed to other users.
    """
    folder = DataFolder((path or user_data_path("sakugen", appauthor=False) / "data").absolute())
    with refusing_os_errors(folder):
        folder.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        names = {entry.name for entry in folder.root.iterdir()} - _SYSTEM_FILES
        if names and names.isdisjoint((folder.ledgers.name, folder.key.name)):
            raise Refusal(error("desktop.folder-in-use", Place(str(folder.root))))
        if os.name == "posix":
            folder.root.chmod(0o700)  # which fails on another user's folder
        folder.ledgers.mkdir(exist_ok=True)
    return folder


@contextmanager
def single_instance(folder: DataFolder, on_wait: Callable[[], None]) -> Iterator[str | None]:
    """Yield the URL of the app that runs on this folder, or else None while holding the folder's lock.

    The holder must call `announce`. While an app holds the lock but has no address, it is starting or
    quitting, so this calls `on_wait` once and waits. The system frees the lock when its process dies.
    """
    lock, is_waiting = FileLock(folder.root / "app.lock"), False
    while True:
        # Under this second lock, nobody reads a crashed app's address before its successor has removed it.
        with refusing_os_errors(folder), FileLock(folder.root / "address.lock"):
            try:
                lock.acquire(blocking=False)
            except Timeout:
                url = folder.address.read_text(encoding="ascii") if folder.address.exists() else None
            else:
                folder.address.unlink(missing_ok=True)
                break
        if url:
            yield url
            return
        if not is_waiting:
            on_wait()
        is_waiting = True
        time.sleep(0.2)
    try:
        _tidy(folder)
        yield None
    finally:
        lock.release()


def announce(folder: DataFolder, url: str | None) -> None:
    """Tell later starts where the app listens or, with None, that it is quitting."""
    with refusing_os_errors(folder), FileLock(folder.root / "address.lock"):
        if url:
            folder.address.write_text(url, encoding="ascii")
        else:
            folder.address.unlink(missing_ok=True)


def _tidy(folder: DataFolder) -> None:
    """Drop what the last run left in the scratch folder, and make the signing key if there is none."""
    shutil.rmtree(folder.scratch, ignore_errors=True)
    with refusing_os_errors(folder):
        folder.scratch.mkdir(exist_ok=True)
        if not folder.key.exists():
            made = folder.scratch_file()
            make_pair(made)[0].unlink()  # the public key is derived when it is asked for
            made.rename(folder.key)  # so that a crash leaves no half of a key
    private_key(folder.key)  # a bad key is refused now, and not at the first report
