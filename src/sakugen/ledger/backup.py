"""Copy the whole ledger into one SQLite file and back, whichever database holds it."""

import glob
import os
import secrets
import shutil
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import sqlalchemy as sa

from sakugen.fileio import unwritable
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.ledger.backup_checks import check_backup
from sakugen.ledger.chain import Audit, audit, events, hold_chain
from sakugen.ledger.database import Ledger, NotALedger, Unavailable, file_url


class _NewBackup(Ledger):
    """A backup that is being written. Its failures are not the ledger's."""

    def _failure(self, key: str, reason: str) -> Finding:
        variant = "ledger.disk-full.backup" if key == "ledger.disk-full" else "ledger.unusable.unwritten"
        return error(variant, Place(self.name), reason=reason)


class _ScratchCopy(Ledger):
    """The temporary copy of a backup that is being restored."""

    def _failure(self, key: str, reason: str) -> Finding:
        if key == "ledger.disk-full":
            return error("ledger.no-scratch", reason=reason)
        return error("ledger.unusable.damaged", Place(self.name), reason=reason)


def back_up(ledger: Ledger, target: Path) -> Audit:
    """Copy the ledger into a new file, and return the copy's audit.

    Others may go on writing meanwhile. The file appears only once it has been closed, opened and checked.
    """
    if target.exists():
        raise Refusal(error("ledger.backup-exists", Place(str(target))))
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.new")
    _remove_partial_backups(target)
    try:
        partial.touch(mode=0o600)  # it holds the hashes of passwords
        # SQLite does not report it if a write-ahead log finds no room in its file on closing.
        with _NewBackup(file_url(partial), name=str(target), shared=False) as copy:
            written = _copy(ledger, copy)
        if not _reads_back(partial, written):
            raise Refusal(error("ledger.unusable.backup", Place(str(target))))
        partial.rename(target)
    except OSError as exc:
        raise unwritable(target, exc) from None
    finally:
        _remove_partial_backups(target)
    return written


def _remove_partial_backups(target: Path) -> None:
    """Delete the unfinished copies for this target, also those of a backup that was killed."""
    for path in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.new*"):
        with suppress(OSError):
            path.unlink()


def _reads_back(file: Path, written: Audit) -> bool:
    """Return whether a closed backup opens, passes SQLite's check of every page, and has the same audit."""
    with (
        suppress(Unavailable),
        Ledger(file_url(file), create=False, shared=False) as copy,
        copy.reading() as session,
    ):
        is_sound = session.connection().exec_driver_sql("PRAGMA integrity_check").scalars().all() == ["ok"]
        return is_sound and audit(session) == written
    return False


def restore(source: Path, ledger: Ledger, *, name: str = "") -> Audit:
    """Fill an empty ledger from a backup, and return its audit. `name` replaces the path in messages.

    The backup is read from a temporary copy, since opening an old one would migrate it.
    """
    name = name or str(source)
    no_history = error("ledger.empty-backup", Place(name))
    with ExitStack() as stack:
        try:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sakugen-")), "backup")
            for suffix in ("", "-wal"):
                if Path(f"{source}{suffix}").exists():
                    shutil.copyfile(f"{source}{suffix}", f"{scratch}{suffix}")
        except OSError as exc:
            if os.access(source, os.R_OK):
                raise Unavailable(error("ledger.no-scratch", reason=exc.strerror)) from None
            raise Refusal(error("project.unreadable", Place(name), reason=exc.strerror)) from None
        check_backup(scratch, Place(name))
        try:
            backup = stack.enter_context(_ScratchCopy(file_url(scratch), create=False, name=name))
        except NotALedger:
            raise Refusal(no_history) from None
        with backup.reading() as session:
            if not events(session, limit=1):
                raise Refusal(no_history)
        return _copy(backup, ledger)


def _copy(source: Ledger, target: Ledger) -> Audit:
    """Copy every table that the migrations make, the web app's too, and audit both sides."""
    with source.reading() as old, target.writing() as new:
        if faults := audit(old).faults:
            raise Refusal(*faults)
        hold_chain(new)
        reader, writer = old.connection(), new.connection()
        old_schema, new_schema = sa.MetaData(), sa.MetaData()
        old_schema.reflect(reader)
        new_schema.reflect(writer)
        tables = [
            t for t in new_schema.sorted_tables if t.name in old_schema.tables and t.name != "alembic_version"
        ]
        if any(writer.scalar(sa.select(sa.func.count()).select_from(table)) for table in tables):
            raise Refusal(error("ledger.ledger-not-empty", ledger=target.name))
        for table in tables:
            old_table = old_schema.tables[table.name]
            batch = 1 if table.name == "blob" else 1000
            batches = reader.execute(
                sa.select(old_table).order_by(*old_table.primary_key).execution_options(yield_per=batch)
            )
            for rows in batches.mappings().partitions():
                writer.execute(table.insert(), [dict(row) for row in rows])
            if not target.is_file and (serial := table.autoincrement_column) is not None:
                sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', serial.name)
                writer.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))
        if (checked := audit(new)).faults:
            raise Refusal(*checked.faults)
        return checked
