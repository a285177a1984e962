"""One-time links, by which a browser shows that it belongs to the owner of the data folder.

A link is an empty file in that folder, named by the digest of its secret. Only the owner can make one, and a
second start makes it without asking the running app.
"""

import time
from datetime import timedelta
from pathlib import Path

from sakugen.accounts.logins import new_secret
from sakugen.desktop.folder import DataFolder, refusing_os_errors
from sakugen.hashing import sha256

LIFETIME = timedelta(minutes=30)


def _file(folder: DataFolder, kind: str, secret: str) -> Path:
    return folder.scratch / f"{kind}-{sha256(secret.encode())}"


def _issue(folder: DataFolder, kind: str) -> str:
    secret = new_secret()
    with refusing_os_errors(folder):
        _file(folder, kind, secret).touch()
    return secret


def _is_fresh(path: Path) -> bool:
    try:
        return abs(time.time() - path.stat().st_mtime) < LIFETIME.total_seconds()
    except FileNotFoundError:
        return False


def new_link(folder: DataFolder) -> str:
    """Return the secret of a new link."""
    return _issue(folder, "link")


def redeem_link(folder: DataFolder, secret: str) -> bool:
    """Use up a link, and return whether it was valid. Of two requests at once, only one gets True."""
    path = _file(folder, "link", secret)
    is_fresh = _is_fresh(path)
    try:
        path.unlink()
    except FileNotFoundError:
        return False
    return is_fresh


def new_grant(folder: DataFolder) -> str:
    """Return a cookie's secret that lets a browser set one administrator's password."""
    return _issue(folder, "grant")


def has_grant(folder: DataFolder, secret: str) -> bool:
    """Return whether this is the secret of a grant that has not ended."""
    return _is_fresh(_file(folder, "grant", secret))


def end_grant(folder: DataFolder, secret: str) -> None:
    """End the grant that has this secret."""
    _file(folder, "grant", secret).unlink(missing_ok=True)
