"""The ledgers and backups of earlier releases, brought up to date in each kind of database."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from sakugen.accounts.logins import log_in
from sakugen.accounts.users import reset_password
from sakugen.findings import Refusal
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger import database as ledger_database
from sakugen.ledger.backup import restore
from sakugen.ledger.chain import audit
from sakugen.ledger.database import Ledger
from sakugen.ledger.project_files import projects
from sakugen.ledger.revisions import output_digests, runs_of
from sakugen.ledger.sign_offs import signed_runs
from sakugen.runs.run import run_period

RELEASED = Path(__file__).parents[1] / "released"


def fill_as_released(url, release, tmp_path):
    """Make the released tables in an empty database, copy the sample's rows, and return its last hash."""
    sample = sa.create_engine(
        f"sqlite:///{shutil.copyfile(RELEASED / release / 'ledger.db', tmp_path / 'released.db')}"
    )
    target = sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    with sample.connect() as old, target.begin() as new:
        config = Config(attributes={"connection": new})
        config.set_main_option("script_location", str(Path(ledger_database.__file__).parent / "migrations"))
        command.upgrade(config, old.scalar(sa.text("SELECT version_num FROM alembic_version")))
        schema = sa.MetaData()
        schema.reflect(old)
        for table in schema.sorted_tables:
            rows = [dict(row) for row in old.execute(table.select()).mappings()]
            if rows and table.name != "alembic_version":
                new.execute(table.insert(), rows)
        head = old.scalar(sa.text("SELECT hash FROM event ORDER BY id DESC"))
    sample.dispose()
    target.dispose()
    return head


def test_the_migration_keeps_every_hash_and_makes_no_revision(database, tmp_path):
    head = fill_as_released(database, "0.1.0", tmp_path)
    with Ledger(database) as ledger:
        latest, is_new = run_period(ledger, "kiln", PeriodName("period", 1), by="sato")
        assert (latest.name, latest.revision, is_new) == (("year", 2025), 2, False)
        with ledger.reading() as session:
            assert (audit(session).head, audit(session).faults) == (head, ())
            assert [run.days.text.en for run in runs_of(session, "kiln")] == ["2025-04-01 to 2026-03-31"] * 2
        with pytest.raises(sa.exc.IntegrityError, match="append-only"), ledger.writing() as session:
            session.connection().execute(sa.text("UPDATE run SET period_number = 1"))


def test_the_migration_keeps_a_signed_run_with_its_files(database, tmp_path):
    head = fill_as_released(database, "0.1.0-refused", tmp_path)
    with Ledger(database) as ledger, ledger.reading() as session:
        [project] = projects(session)
        [run] = signed_runs(session, project.id)
        assert "bundle.zip" in output_digests(session, run)
        assert (audit(session).head, audit(session).faults) == (head, ())


def test_a_user_of_a_migrated_ledger_can_set_up_a_second_factor(database, tmp_path, clock):
    head = fill_as_released(database, "ledger-of-periods", tmp_path)
    with Ledger(database) as ledger:
        password = reset_password(ledger, "verifier", by="admin")
        secret, _ = clock.enrol(ledger, "verifier", password)
        with pytest.raises(Refusal, match="needs a code"):
            log_in(ledger, "verifier", password, "test")
        assert log_in(ledger, "verifier", password, "test", clock.next_code(secret))
        with ledger.reading() as session:
            assert audit(session, head).faults == ()


@pytest.mark.parametrize("sample", ["0.1.0", "ledger-of-periods", "ledger-with-second-factor"])
def test_a_backup_of_each_format_restores_with_its_last_hash(ledger, sample):
    path = RELEASED / sample / "ledger.db"
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as stored:
        last = stored.execute("SELECT id, hash FROM event ORDER BY id DESC").fetchone()
    restored = restore(path, ledger)
    assert (restored.events, restored.head) == last
