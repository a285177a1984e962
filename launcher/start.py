"""Installs this copy of sakugen in the user's own folder if need be, and runs `sakugen app` from there.

The two launchers in the top folder call it once they have found Python. It can import nothing but the
standard library, and it says everything in both languages, since no catalogue is installed yet.
"""

import hashlib
import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import NoReturn

SOURCE = Path(__file__).resolve().parents[1]
MESSAGES = {
    "installing": (
        "sakugen を準備しています。初回と更新後は、インターネット接続が必要で、数分かかります。",
        "Setting up sakugen. The first time, and after an update, this needs the internet and some minutes.",
    ),
    "busy": (
        "別のウィンドウで sakugen を準備しています。終わるとブラウザーが開きます。",
        "Another window is setting up sakugen. The browser will open when it is done.",
    ),
    "other_copy": (
        "別のバージョンの sakugen が起動中です。切り替えるには、終了してからもう一度起動してください。",
        "Another version of sakugen is running. To change over, quit it and start this one again.",
    ),
    "store": (
        "Microsoft Store 版の Python は使えません。https://www.python.org/downloads/ から入手してください。",
        "The Microsoft Store's Python cannot be used. Install the one at https://www.python.org/downloads/",
    ),
    "unwritable": (
        "次のフォルダーに書き込めません。アクセス権とディスクの空き容量を確認してください。",
        "This folder cannot be written. Check its permissions, and that the disk has room.",
    ),
    "disk_full": (
        "ディスクの空き容量が足りません。1 GB 以上空けてから、もう一度起動してください。詳細:",
        "The disk is full. Make 1 GB of room, and start again. The details are in:",
    ),
    "offline": (
        "インターネットに接続できないため、必要な部品を取得できません。"
        "接続（社内ではプロキシ）を確認して、もう一度起動してください。詳細:",
        "The internet cannot be reached, so the parts that sakugen needs cannot be fetched. "
        "Check the connection, or the office's proxy, and start again. The details are in:",
    ),
    "failed": (
        "sakugen を準備できませんでした。次のファイルをシステム担当者に見せてください。",
        "sakugen could not be set up. Show this file to whoever looks after your computer:",
    ),
}
CAUSES = {
    "disk_full": r"Errno 28|WinError 112",
    "offline": r"(Connection|Proxy|SSL|Timeout|NameResolution)Error|connection broken",
}
"""What pip's output holds for each cause of failure that the user can mend."""


def say(key: str, path: Path | None = None) -> None:
    """Print a message in Japanese and English, and then the path that it speaks of."""
    print(*MESSAGES[key], *([f"  {path}"] if path else []), sep="\n", flush=True)


def fail(key: str, path: Path | None = None) -> NoReturn:
    """Say why sakugen cannot start, and exit."""
    say(key, path)
    sys.exit(2)


def program_folder() -> Path:
    """Return the folder to install in. It is beside the app's data folder, which platformdirs names."""
    if sys.platform == "win32":
        base = Path(os.environ["LOCALAPPDATA"])
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return base / "sakugen" / "program"


def source_digest() -> str:
    """Return a digest of all that is installed, so that a new copy is noticed whatever its version says."""
    digest = hashlib.sha256()
    packaged = (path for name in ("src", "methodologies") for path in (SOURCE / name).rglob("*"))
    for path in (SOURCE / "pyproject.toml", SOURCE / "constraints.txt", *sorted(packaged)):
        if path.is_file() and "__pycache__" not in path.parts and path.name != ".DS_Store":
            digest.update(os.fsencode(path.relative_to(SOURCE)) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def runs(python: Path, module: str) -> bool:
    """Return whether an environment's Python starts and has a module. Its base may have been removed."""
    try:
        return subprocess.run([python, "-I", "-c", f"import {module}"], capture_output=True).returncode == 0
    except OSError:
        return False


def install(environment: Path, python: Path, log: Path) -> str | None:
    """Make the environment unless it works, and install sakugen in it. Return the key of any failure."""
    say("installing")
    make = [sys.executable, "-I", "-m", "venv", "--clear", environment]
    pip = [python, "-I", "-m", "pip", "install", "--no-input", "--only-binary=:all:", "--constraint"]
    pip += ["constraints.txt", "."]
    with log.open("wb") as output:
        for command in [pip] if runs(python, "pip") else [make, pip]:
            if subprocess.run(command, cwd=SOURCE, stdout=output, stderr=output).returncode:
                told = log.read_text(encoding="ascii", errors="replace")
                return next((key for key, signs in CAUSES.items() if re.search(signs, told)), "failed")
    return None


def take_lock(database: sqlite3.Connection) -> bool:
    """Lock a database until it is closed, or return False if another launcher has it.

    SQLite's is the standard library's only lock that works on every system and ends with its process.
    """
    try:
        database.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as exc:
        if exc.sqlite_errorname != "SQLITE_BUSY":
            raise
        return False
    return True


def start(folder: Path) -> int:
    """Run the app, installing it first unless another launcher uses the folder. Return its exit code."""
    environment = folder / f"python{sys.version_info.major}.{sys.version_info.minor}"
    python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    stamp, log, wanted = environment / "installed.txt", folder / "install.log", source_digest()
    folder.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(folder / "lock", timeout=0)) as lock:
        is_alone = take_lock(lock)
        installed = stamp.read_text(encoding="ascii") if stamp.exists() else None
        if is_alone and not (installed == wanted and runs(python, "sakugen")):
            stamp.unlink(missing_ok=True)
            if failure := install(environment, python, log):
                if installed and failure == "offline":  # pip fetches all before it changes anything
                    stamp.write_text(installed, encoding="ascii")
                fail(failure, log)
            stamp.write_text(wanted, encoding="ascii")
        elif installed is None:
            fail("busy")
        elif installed != wanted:
            say("other_copy")
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the app too, which ends in good order
        return subprocess.run([python, "-I", "-m", "sakugen", "app", *sys.argv[1:]]).returncode


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")
    # Windows hides what a Store app writes in the user's data folder, and deletes it with the app.
    if "WindowsApps" in sys.base_prefix:
        fail("store")
    try:
        sys.exit(start(program_folder()))
    except (OSError, sqlite3.Error) as exc:
        print(exc)
        fail("unwritable", program_folder())
    except KeyboardInterrupt:
        sys.exit(130)
