"""Read a project's lock and its changes of plan, and refuse any that has been edited or removed."""

from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.lock import LOCK_FILE, Lock, LockFile, change_number, change_path
from sakugen.reading.source import ProjectFiles
from sakugen.reading.toml_file import read_toml


def read_locks(files: ProjectFiles) -> tuple[tuple[LockFile, ...], tuple[Finding, ...]]:
    """Return the lock and then each change of plan, oldest first; or none of them, and the errors."""
    try:
        changes = {number: path for path in files.entries("") if (number := change_number(path))}
        if not (changes or files.find(LOCK_FILE, Place(LOCK_FILE))):
            return (), ()
        locks: list[LockFile] = []
        for path in (LOCK_FILE, *map(change_path, range(1, max(changes, default=0) + 1))):
            if not files.find(path, Place(path)):
                raise Refusal(error("lock.missing-lock", Place(path), change=changes[max(changes)]))
            locks.append(parse_lock(path, files.read(path)))
            change = locks[-1].lock.change
            if change and change.original != locks[0].lock.digest:
                raise Refusal(error("lock.other-lock", Place(path)))
    except Refusal as refusal:
        return (), refusal.problems
    return tuple(locks), ()


def parse_lock(path: str, content: bytes) -> LockFile:
    """Parse a lock or a change of plan. Raises a Refusal if it is not as it was written."""
    document = read_toml(content, path, Lock)
    if document.problems:
        raise Refusal(*document.problems)
    lock = document.value
    if lock.format == 1:
        is_intact = lock.plan is None and lock.checksum is None and path == LOCK_FILE
    else:
        is_intact = lock.plan is not None and lock.checksum == lock.digest
    if not is_intact or (lock.change is None) != (path == LOCK_FILE):
        raise Refusal(error("lock.damaged-lock", Place(path)))
    return LockFile(path, lock, document.lines)
