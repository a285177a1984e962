"""The whole ledger into one SQLite file and back, whichever database holds it."""

import secrets
from pathlib import Path

import sqlalchemy as sa

from sakugen.findings import Place, Refusal, problem
from sakugen.ledger.chain import Audit, audit, hold_chain
from sakugen.ledger.database import Ledger, file_url


def back_up(ledger: Ledger, target: Path) -> Audit:
    """Others may go on writing meanwhile. The file appears only once it is whole and its chain holds."""
    if target.exists():
        raise Refusal(problem("ledger.backup-exists", Place(str(target))))
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.new")
    try:
        with _opened(partial, create=True) as copy:
            checked = _copy(ledger, copy)
        partial.rename(target)
    finally:
        for suffix in ("", "-wal", "-shm"):
            Path(f"{partial}{suffix}").unlink(missing_ok=True)
    return checked


def restore(source: Path, ledger: Ledger) -> Audit:
    """Into an empty ledger only, as nothing is ever overwritten."""
    with _opened(source, create=False) as backup:
        return _copy(backup, ledger)


def _opened(path: Path, *, create: bool) -> Ledger:
    return Ledger(file_url(path), create=create)


def _copy(source: Ledger, target: Ledger) -> Audit:
    """The tables are those that the migrations make, so that the web app's come along."""
    with source.reading() as old, target.writing() as new:
        if faults := audit(old).faults:
            raise Refusal(*faults)
        hold_chain(new)
        reader, writer = old.connection(), new.connection()
        theirs, ours = sa.MetaData(), sa.MetaData()
        theirs.reflect(reader)
        ours.reflect(writer)
        tables = [t for t in ours.sorted_tables if t.name in theirs.tables and t.name != "alembic_version"]
        if any(writer.scalar(sa.select(sa.func.count()).select_from(table)) for table in tables):
            raise Refusal(problem("ledger.ledger-not-empty", ledger=target.name))
        for table in tables:
            own = theirs.tables[table.name]
            batch = 1 if table.name == "blob" else 1000
            found = reader.execute(
                sa.select(own).order_by(*own.primary_key).execution_options(yield_per=batch)
            )
            for rows in found.mappings().partitions():
                writer.execute(table.insert(), [dict(row) for row in rows])
            if not target.is_file and (serial := table.autoincrement_column) is not None:
                sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', serial.name)
                writer.execute(sa.select(sa.func.setval(sequence, sa.func.max(serial))))
        if (checked := audit(new)).faults:
            raise Refusal(*checked.faults)
        return checked
