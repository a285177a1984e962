"""The chain, the database's own guards, backups, and databases that cannot be used."""

import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from benchmarks.postgres import free_port

from kiln import kiln, listed, registered, result
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.chain import append, audit
from sakugen.ledger.changes.entries import correct, enter
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.database import Ledger, Unavailable, file_url
from sakugen.ledger.revisions import add_outputs
from sakugen.ledger.sign_offs import sign_off
from sakugen.ledger.tables import CHAINED, Blob, Event, Listing
from sakugen.runs.run import run_period

LOAD = {"date": "2026-05-01", "destination": "North", "quantity": 100}


def fill(ledger, folder):
    """Events 1 to 5: a registration, a correction, a run, its bundle and its sign-off."""
    registered(ledger, kiln(folder))
    record = listed(ledger, "production")[0]
    correct(ledger, "kiln", record.id, record.version, {"fuel": 80}, by="sato", reason="検針誤り")
    run, _ = run_period(ledger, "kiln", PeriodName("year", 2025), by="sato")
    with ledger.writing() as session:
        add_outputs(session, run, "en", {"bundle.zip": b"stands in for a bundle"}, by="sato")
        sign_off(session, run, by="verifier", statement="fair")


def audited(ledger):
    with ledger.reading() as session:
        return audit(session)


def execute(ledger, statement):
    with ledger.engine.begin() as connection:
        connection.exec_driver_sql(statement)


def test_the_migrations_make_the_declared_tables(ledger):
    ours = {table.__tablename__ for table in (*CHAINED, Blob, Event, Listing)}
    options = {"include_object": lambda item, *_: getattr(item, "table", item).name in ours}
    with ledger.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=options), Event.metadata) == []


def test_the_database_refuses_to_change_or_delete_anything(ledger, tmp_path):
    fill(ledger, tmp_path)
    before = audited(ledger)
    for table in (Blob, Event, *CHAINED):
        name, column = table.__tablename__, table.__table__.columns[0].name
        wholesale = (
            f'REPLACE INTO "{name}" SELECT * FROM "{name}"'
            if ledger.is_file
            else f'TRUNCATE "{name}" CASCADE'
        )
        for statement in (f'UPDATE "{name}" SET {column} = {column}', f'DELETE FROM "{name}"', wholesale):
            with pytest.raises(sa.exc.IntegrityError, match="append-only"):
                execute(ledger, statement)
    assert (audited(ledger), before.faults) == (before, ())


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("filled")
    with Ledger(f"sqlite:///{folder / 'ledger.db'}") as opened:
        fill(opened, folder)
        head = audited(opened).head
    return (folder / "ledger.db").read_bytes(), head


def tampered(filled, tmp_path, monkeypatch, script):
    """As the database's owner could, with its guards taken away."""
    (tmp_path / "ledger.db").write_bytes(filled[0])
    monkeypatch.setenv("SAKUGEN_DB", f"sqlite:///{tmp_path / 'ledger.db'}")
    with closing(sqlite3.connect(tmp_path / "ledger.db")) as connection:
        for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        connection.executescript(script)


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("UPDATE event SET actor = 'somebody' WHERE id = 2", "chain-broken"),
        ("UPDATE event SET body = replace(body, '80', '8') WHERE id = 2", "chain-broken"),
        ("UPDATE version SET cells = replace(cells, '400', '900')", "chain-broken"),
        ("DELETE FROM file WHERE path = 'plan.lock.toml'", "chain-broken"),
        ("UPDATE run SET credits = 9000", "chain-broken"),
        ("DELETE FROM signoff", "chain-broken"),
        ("DELETE FROM version WHERE event = 2; DELETE FROM event WHERE id = 2", "chain-broken"),
        ("INSERT INTO file VALUES (99, 'logs/production.csv', 'kiln', NULL)", "event-missing"),
        ("UPDATE blob SET content = x'00' WHERE digest IN (SELECT digest FROM output)", "file-damaged"),
        ("DELETE FROM blob WHERE digest IN (SELECT digest FROM file)", "file-damaged"),
    ],
)
def test_an_audit_finds_what_was_changed_outside(filled, cli, tmp_path, monkeypatch, script, code):
    tampered(filled, tmp_path, monkeypatch, script)
    ran = cli("audit", "--json")
    assert (ran.code, {found["code"] for found in ran.json["findings"]}) == (1, {code})
    assert (cli("backup", "copy.db").code, list(tmp_path.glob("*copy*"))) == (2, [])


def test_a_history_cut_short_shows_against_a_hash_kept_elsewhere(filled, cli, tmp_path, monkeypatch):
    tampered(filled, tmp_path, monkeypatch, "")
    assert cli("audit", "--head", filled[1]).code == 0
    tampered(filled, tmp_path, monkeypatch, "DELETE FROM signoff; DELETE FROM event WHERE id = 5")
    assert (cli("audit").code, cli("audit", "--head", filled[1]).code) == (0, 1)


def test_text_that_a_database_cannot_hold_does_not_break_the_chain(ledger):
    with ledger.writing() as session:
        append(
            session,
            "note",
            project=None,
            by="'); DROP TABLE event; --",
            reason="a\0b\ud800",
            body={"x": "\0"},
        )
    assert (audited(ledger).events, audited(ledger).faults) == (1, ())


def test_a_backup_restores_the_whole_ledger_into_the_other_database(
    ledger, postgres, cli, tmp_path, monkeypatch
):
    fill(ledger, tmp_path)
    history = cli("history", "kiln", "--json").json
    assert cli("backup", "backup.db").code == 0
    assert "replaces none" in cli("backup", "backup.db").err
    assert "is not empty" in cli("restore", "backup.db").err

    monkeypatch.setenv("SAKUGEN_DB", postgres.new_database() if ledger.is_file else "sqlite:///new.db")
    assert cli("restore", "backup.db").code == 0
    assert cli("history", "kiln", "--json").json == history
    with Ledger() as restored:
        assert audited(restored) == audited(ledger)
        enter(restored, "kiln", "shipments", LOAD, by="sato")
        assert (result(restored).credits, audited(restored).faults) == (606, ())


@pytest.mark.windows
def test_a_file_that_is_no_backup_is_refused_and_left_as_it_is(sqlite_ledger, cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE recipes (name)")
    before = (tmp_path / "other.db").read_bytes()
    assert "holds no history" in cli("restore", "other.db").err
    assert (tmp_path / "other.db").read_bytes() == before


@pytest.mark.parametrize(
    "tables",
    [["recipes (name text)"], ["event (id int)", "alembic_version AS SELECT '0001' AS version_num"]],
    ids=["plain", "also migrated by Alembic"],
)
def test_another_programs_database_is_refused_and_left_untouched(database, cli, tmp_path, tables):
    engine = sa.create_engine(database.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool)
    with engine.begin() as connection:
        for table in tables:
            connection.exec_driver_sql(f"CREATE TABLE {table}")

    def state():
        return sa.inspect(engine).get_table_names(), {p: p.read_bytes() for p in tmp_path.glob("ledger.db*")}

    before, folder = state(), kiln(tmp_path)
    for command in (
        "audit",
        "backup copy.db",
        "restore kiln/project.toml",
        f"register {folder.name}",
        "import kiln kiln/project.toml",
        "retire kiln logs/production.csv --reason x",
        "export kiln copy",
        "records kiln production",
        "correct kiln 1 fuel=1 --reason x",
        "changes kiln",
        "schedule --once",
        "schedule",
        "run kiln --year 2025",
        "history kiln",
        "portfolio",
        "serve --port 0",
        "admin sato",
        "password sato",
        "role kiln sato clerk",
    ):
        ran = cli(*command.split())
        assert (ran.code, "another program's tables" in ran.err, state()) == (2, True, before), ran.err


@pytest.mark.windows
@pytest.mark.parametrize("pending", [False, True], ids=["closed", "with a pending log"])
@pytest.mark.parametrize(
    "statement", ["PRAGMA application_id = 7", "PRAGMA user_version = 7", "CREATE TABLE recipes (name)"]
)
def test_another_programs_file_is_refused_without_a_write(tmp_path, statement, pending):
    def state(name):
        return {path.name: path.read_bytes() for path in tmp_path.glob(f"{name}*")}

    with closing(sqlite3.connect(tmp_path / "open.db")) as connection:
        connection.executescript(f"PRAGMA journal_mode = WAL; {statement}")
        for suffix in ("", "-wal") * pending:  # as a crash leaves them
            (tmp_path / f"left #1.db{suffix}").write_bytes((tmp_path / f"open.db{suffix}").read_bytes())
    before = state(name := "left #1.db" if pending else "open.db")
    with pytest.raises(Unavailable, match="is not a ledger"):
        Ledger(file_url(tmp_path / name))
    after = state(name)
    if pending:
        after.pop(f"{name}-shm")  # the log's index, which any reader rebuilds
    assert after == before


@pytest.mark.parametrize(
    "script",
    [
        "DROP TABLE version; CREATE VIEW version AS "
        "WITH RECURSIVE r(event) AS (SELECT 1 UNION ALL SELECT event + 1 FROM r) SELECT event FROM r",
        "CREATE TRIGGER event_update AFTER UPDATE ON alembic_version BEGIN DELETE FROM signoff; END",
        "DROP TABLE login; CREATE VIRTUAL TABLE login USING fts5(digest)",
        "ALTER TABLE version ADD COLUMN more AS (zeroblob(100))",
        "CREATE INDEX more ON version (zeroblob(100))",
        "CREATE TABLE recipes (name)",
        "DROP TABLE account",
    ],
)
def test_a_backup_holds_only_what_the_migrations_make(filled, cli, tmp_path, monkeypatch, script):
    tampered(filled, tmp_path, monkeypatch, script)
    monkeypatch.setenv("SAKUGEN_DB", "sqlite:///new.db")
    assert "not those of a backup" in cli("restore", "ledger.db").err


def test_a_backup_is_held_to_the_limits_of_a_ledger(filled, cli, tmp_path, monkeypatch):
    tampered(filled, tmp_path, monkeypatch, "ANALYZE")
    monkeypatch.setenv("SAKUGEN_DB", "sqlite:///new.db")
    for limit, most, words in (
        ("FILE_BYTES", 10, "file of over"),
        ("ROWS", 0, "rows to one log"),
        ("STORED_ROW_BYTES", 2_000, "row of over"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(f"sakugen.reading.formats.limits.{limit}", most)
            assert words in cli("restore", "ledger.db").err
    assert cli("restore", "ledger.db").code == 0


def test_an_empty_database_is_no_intact_ledger(database, cli, tmp_path):
    (tmp_path / "ledger.db").touch()
    assert "There is no ledger" in cli("audit").err
    assert (tmp_path / "ledger.db").read_bytes() == b""


def test_a_ledger_shares_a_postgresql_database_only_in_a_schema_of_its_own(postgres):
    with psycopg.connect(url := postgres.new_database(), autocommit=True) as connection:
        connection.execute("CREATE SCHEMA shop; CREATE TABLE shop.recipes (name text); CREATE SCHEMA mrv")
    with pytest.raises(Unavailable, match=r"shop\.recipes"):
        Ledger(url)
    with Ledger(f"{url}?options=-csearch_path%3Dmrv") as ledger, ledger.engine.connect() as connection:
        assert connection.scalar(sa.text("SHOW lock_timeout")) == "2min"


@pytest.mark.windows
def test_a_writer_gives_up_on_one_that_holds_the_ledger_too_long(database, monkeypatch):
    monkeypatch.setattr("sakugen.ledger.database.WAIT_SECONDS", 0.1)
    with Ledger(database) as ledger, Ledger(database) as other, ledger.writing():
        for waiter in (ledger, other):
            with pytest.raises(Unavailable, match="for too long"), waiter.writing():
                pass


@pytest.mark.windows
def test_a_backup_that_does_not_read_back_is_not_kept(sqlite_ledger, cli, tmp_path, monkeypatch):
    fill(sqlite_ledger, tmp_path)
    close = Ledger.__exit__

    def close_and_lose_a_page(ledger, *_):
        close(ledger)
        if ledger.name == "copy.db":
            os.truncate(ledger.url.database, Path(ledger.url.database).stat().st_size - 4096)

    monkeypatch.setattr(Ledger, "__exit__", close_and_lose_a_page)
    (tmp_path / ".copy.db.0123abcd.new").write_bytes(b"of a backup that was killed")
    assert "did not read back" in cli("backup", "copy.db").err
    assert list(tmp_path.glob("*copy*")) == []


def test_postgresqls_own_dump_restores_the_ledger_with_its_guards(postgres, tmp_path):
    old, new, dump = postgres.new_database(), postgres.new_database(), tmp_path / "ledger.dump"
    with Ledger(old) as ledger:
        fill(ledger, tmp_path)
        before = audited(ledger)
    subprocess.run([postgres.programs / "pg_dump", "--format=custom", "--file", dump, old], check=True)
    subprocess.run(
        [postgres.programs / "pg_restore", "--single-transaction", "--dbname", new, dump], check=True
    )
    with Ledger(new) as ledger:
        assert audited(ledger) == before
        with pytest.raises(sa.exc.IntegrityError):
            execute(ledger, "DELETE FROM signoff")


def test_a_ledger_from_a_newer_release_is_left_alone(ledger, cli, tmp_path):
    registered(ledger, kiln(tmp_path))
    before = audited(ledger)
    execute(ledger, "UPDATE alembic_version SET version_num = '9999'")
    for arguments in (("history", "kiln"), ("register", kiln(tmp_path, "b")), ("schedule", "--once")):
        ran = cli(*arguments)
        assert (ran.code, "newer release" in ran.err) == (2, True)
    with pytest.raises(Unavailable, match="newer release"):  # as a server that was already running would
        enter(ledger, "kiln", "shipments", LOAD, by="sato")
    assert audited(ledger) == before


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("postgresql://sato:secret@127.0.0.1:{port}/ledger", "cannot be reached"),
        ("postgresql://sato@127.0.0.1:{port}/ledger?password=secret", "cannot be reached"),
        ("sqlite:///no/such/folder/ledger.db", "cannot be reached"),
        ("sqlite:///notes.txt", "cannot be used as a ledger"),
        ("mysql://sato:secret@127.0.0.1/ledger", "SAKUGEN_DB cannot be used"),
        ("ledger.db", "SAKUGEN_DB cannot be used"),
    ],
)
def test_a_database_that_cannot_be_used_gets_a_message_without_its_password(
    cli, tmp_path, monkeypatch, url, words
):
    (tmp_path / "notes.txt").write_bytes(b"minutes of a meeting\n" * 20)
    monkeypatch.setenv("SAKUGEN_DB", url.format(port=free_port()))
    ran = cli("schedule", "--once")
    assert (ran.code, words in ran.err, "secret" in ran.err) == (2, True, False)
    assert (tmp_path / "notes.txt").read_bytes() == b"minutes of a meeting\n" * 20


def test_with_no_setting_the_ledger_is_a_file_that_register_makes(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("SAKUGEN_DB", raising=False)
    assert "There is no ledger" in cli("history", "kiln").err
    assert not (tmp_path / "sakugen.db").exists()
    assert cli("register", kiln(tmp_path), "--by", "sato").code == 0
    assert (cli("history", "kiln", "--json").json["runs"], (tmp_path / "sakugen.db").exists()) == ([], True)


def test_a_full_disk_gets_a_message_and_does_no_damage(ledger, tmp_path):
    """SQLite is given no more pages. PostgreSQL reports its full disk when the change is half written."""
    registered(ledger, kiln(tmp_path))
    before = audited(ledger)
    if ledger.is_file:
        sa.event.listen(ledger.engine, "checkout", lambda link, *_: link.execute("PRAGMA max_page_count = 1"))
    else:
        execute(
            ledger,
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'",
        )
        execute(ledger, "CREATE TRIGGER no_room BEFORE INSERT ON file EXECUTE FUNCTION no_room()")
    with pytest.raises(Unavailable, match="is full"):
        import_file(ledger, "kiln", "evidence/scan.pdf", b"x" * 1_000_000, by="sato")
    assert (audited(ledger), result(ledger).credits) == (before, 676)


@pytest.mark.windows
def test_writers_of_one_name_take_turns_though_each_has_opened_the_ledger_itself(database, monkeypatch):
    """Two Ledgers share no lock in memory, so they stand for two processes."""
    monkeypatch.setattr("sakugen.ledger.database.WAIT_SECONDS", 0.05)
    with Ledger(database) as first, Ledger(database) as second, first.writing("kiln") as slow:
        assert audit(slow).events == 0
        with pytest.raises(Unavailable) as refused, second.writing("Kiln"):
            pass
        assert refused.value.problems[0].code == "busy"
        with second.writing("other") as session:
            append(session, "note", project=None, by="ito")
        assert append(slow, "note", project=None, by="sato").id == 2
