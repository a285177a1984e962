"""Copy the whole ledger into one SQLite file and back, whichever database holds it."""

import secrets
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from sakugen.findings import Place, Refusal, error
from sakugen.ledger.chain import Audit, audit, events, hold_chain
from sakugen.ledger.database import Ledger, Unavailable, file_url


def back_up(ledger: Ledger, target: Path) -> Audit:
    """Copy the ledger into a new file, and return the copy's audit.

    Others may go on writing meanwhile. The file appears only once it is complete and its chain holds.
    """
    if target.exists():
        raise Refusal(error("ledger.backup-exists", Place(str(target))))
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.new")
    try:
        partial.touch(mode=0o600)  # it holds the hashes of passwords
        with Ledger(file_url(partial), name=str(target)) as copy:
            checked = _copy(ledger, copy)
        partial.rename(target)
    except OSError as exc:
        raise Refusal(error("output.unwritable", Place(str(target)), reason=exc.strerror)) from None
    finally:
        for suffix in ("", "-wal", "-shm"):
            with suppress(OSError):
                Path(f"{partial}{suffix}").unlink()
    return checked


def restore(source: Path, ledger: Ledger) -> Audit:
    """Fill an empty ledger from a backup, and return its audit.

    The backup is read from a temporary copy, since opening an old one would migrate it.
    """
    try:
        scratch = tempfile.TemporaryDirectory(prefix="sakugen-")
    except OSError as exc:
        raise Unavailable(error("ledger.no-scratch", reason=exc.strerror)) from None
    with scratch:
        try:
            for suffix in ("", "-wal"):
                if Path(f"{source}{suffix}").exists():
                    shutil.copyfile(f"{source}{suffix}", Path(scratch.name, f"backup{suffix}"))
        except OSError as exc:
            raise Refusal(error("project.unreadable", Place(str(source)), reason=exc.strerror)) from None
        with Ledger(file_url(Path(scratch.name, "backup")), create=False, name=str(source)) as backup:
            with backup.reading() as session:
                if not events(session, limit=1):
                    raise Refusal(error("ledger.empty-backup", Place(str(source))))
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
