"""The pages of `sakugen app`: the first user, a lost password, backup, restore and the due reports."""

import json
import os
import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from kiln import kiln, registered
from sakugen.bundle.keys import private_key, public_key
from sakugen.desktop import links, running
from sakugen.desktop.owner import administrators
from sakugen.ledger.chain import audit, events
from sakugen.ledger.project_files import projects
from sakugen.ledger.revisions import latest_runs
from sakugen.runs.documents import ReportOptions
from sakugen.web.request_body import UPLOAD_MB
from web.desktops import PASSWORD, started

NEW = {"new": PASSWORD, "again": PASSWORD}
SATO = {"name": "Sato", "full_name": "佐藤 花子", **NEW}


@pytest.fixture
def desktop(tmp_path, stub_report_files):
    with started(tmp_path / "データ folder") as started_app:
        yield started_app


def project_ids(desktop):
    with desktop.ledger.reading() as session:
        return [listing.id for listing in projects(session)]


def saved_backup(admin):
    form = admin.open("/app").form("Save a backup")[0]
    response = admin.client.post(form.action, data=form.values)
    assert response.headers["content-disposition"].startswith('attachment; filename="sakugen-20')
    return response.content


def restored(admin, content):
    return admin.press("/app", "Restore this backup", file=("控え.db", content))


def finished_pass(desktop):
    for _ in range(6000):
        if desktop.running.last_pass:
            return desktop.running.last_pass
        time.sleep(0.01)
    raise AssertionError("the pass did not end")


def test_the_first_link_sets_up_a_user_who_can_start_a_project(desktop):
    browser, page = desktop.owner()
    assert "Your account is ready" in browser.press(page, "Create my account", SATO).text
    assert browser.open("/app/owner").status == 403
    assert browser.log_in("sato", PASSWORD).link("Start a project") == "/new"


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"new": "short", "again": "short"}, "new"),
        ({"again": "three loud kilns"}, "again"),
        ({"name": "佐藤"}, "name"),
        ({"full_name": ""}, "full_name"),
    ],
)
def test_a_refused_first_user_is_not_half_made(desktop, typed, field):
    browser, page = desktop.owner()
    refused = browser.press(page, "Create my account", SATO | typed)
    assert (list(refused.errors), administrators(desktop.ledger)) == ([field], [])
    assert browser.press(refused, "Create my account", SATO).status == 200


def test_a_link_works_once_and_it_and_its_grant_expire(desktop):
    used, unused, browser = desktop.link(), desktop.link(), desktop.stranger()
    assert [browser.open(used).status, desktop.stranger().open(used).status] == [200, 403]
    long_ago = time.time() - links.LIFETIME.total_seconds() - 1
    for path in desktop.folder.scratch.iterdir():
        os.utime(path, (long_ago, long_ago))
    assert [browser.open(unused).status, browser.open("/app/owner").status] == [403, 403]


def test_a_forgotten_password_is_replaced_after_another_start(desktop):
    elsewhere = desktop.user("sato", admin=True)
    desktop.add("verifier")
    visitor = desktop.stranger()
    assert "Start sakugen again" in visitor.open(visitor.open("/login").link("Forgot")).text

    browser, page = desktop.owner()
    for _ in range(6):
        page = browser.press(page, "Log in", name="sato", password="a guess")
    assert page.status == 429
    assert browser.press(page.link("Forgot"), "Set the password", NEW, name="verifier").status == 422
    browser.only.press(page.link("Forgot"), "Set the password", NEW)

    assert browser.log_in("sato", PASSWORD).url == "/"
    assert elsewhere.open("/").url == "/login"
    with desktop.ledger.reading() as session:
        reset = events(session, None, ["account"], limit=2)[1]
    assert json.loads(reset.body)["password"] == "reset"


def test_a_restore_keeps_the_ledger_that_it_replaces(desktop, tmp_path):
    admin = desktop.user("sato", admin=True)
    backup = saved_backup(admin)
    registered(desktop.ledger, kiln(tmp_path, years=1))
    with desktop.ledger.reading() as session:
        head = audit(session).head

    assert "is restored" in restored(admin, backup).text
    assert project_ids(desktop) == []
    desktop.user("sato").press("/app", "Go back to this one")

    assert project_ids(desktop) == ["kiln"]
    with desktop.ledger.reading() as session:
        assert audit(session, head).faults == ()
    assert sorted(path.stem for path in desktop.folder.ledgers.glob("*.db")) == [f"ledger-{n}" for n in "123"]
    assert not [path for path in desktop.folder.scratch.iterdir() if path.stat().st_size]


def test_a_restore_revives_no_login_and_outlasts_the_app(tmp_path):
    with started(tmp_path / "old computer") as old:
        admin = old.user("sato", admin=True)
        backup, cookies, password = saved_backup(admin), dict(admin.client.cookies), old.passwords["sato"]
    with started(tmp_path / "new computer") as new:
        restored(new.user("someone", admin=True), backup)
    with started(tmp_path / "new computer") as new:
        visitor = new.stranger()
        visitor.client.cookies.update(cookies)
        assert visitor.open("/").url == "/login"
        assert new.stranger().log_in("sato", password).url == "/"


def test_a_file_that_is_no_sound_backup_changes_nothing(desktop, tmp_path):
    admin = desktop.user("sato", admin=True)
    backup, ledger = saved_backup(admin), desktop.ledger
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE customers (name)")
    for content in (
        b"",
        b"not a database" * 100,
        backup[: len(backup) // 2],
        (tmp_path / "other.db").read_bytes(),
    ):
        page = restored(admin, content)
        assert (page.status in (422, 503), "This was not done" in page.text) == (True, True)
        assert "scratch" not in page.text
    assert restored(admin, backup.replace(b'"Sato"', b'"Kato"')).status == 422
    assert list(admin.press("/app", "Restore this backup").errors) == ["file"]
    assert desktop.ledger is ledger
    assert [path.name for path in desktop.folder.ledgers.glob("*.db")] == ["ledger-1.db"]
    assert list(desktop.folder.scratch.iterdir()) == []


def test_a_backup_is_limited_by_the_disk_and_not_as_other_uploads(desktop, monkeypatch):
    admin = desktop.user("sato", admin=True)
    large = saved_backup(admin) + bytes((UPLOAD_MB + 2) * 10**6)  # SQLite ignores what follows its last page
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=len(large)))
        assert "too little room" in restored(admin, large).text
    assert "is restored" in restored(admin, large).text


def test_the_due_reports_are_run_at_the_start_and_signed_with_the_folders_key(
    tmp_path, stub_report_files, monkeypatch
):
    with started(tmp_path / "data") as first:
        finished_pass(first)
        registered(first.ledger, kiln(tmp_path, years=1))
        key = first.folder.key.read_bytes()
    asked = []
    monkeypatch.setattr(running, "ReportOptions", lambda *given: asked.append(given) or ReportOptions(*given))
    with started(tmp_path / "data") as second:
        assert finished_pass(second).runs == 1
        admin = second.user("sato", admin=True)
        assert "New reports: 1. Failures: 0." in admin.open("/app").text
        with second.ledger.reading() as session:
            assert len(latest_runs(session, "kiln")) == 1
        (tmp_path / "given.pub").write_bytes(admin.client.get("/app/public-key").content)
    assert (asked, second.folder.key.read_bytes()) == ([("en", second.folder.key)], key)
    assert public_key(tmp_path / "given.pub") == private_key(second.folder.key).public_key()


def test_a_pass_that_fails_is_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "run_pass", lambda *_, **__: 1 / 0)
    with started(tmp_path / "data") as desktop:
        finished_pass(desktop)
        assert "ZeroDivisionError" in desktop.user("sato", admin=True).open("/app").text


@pytest.mark.parametrize(("ticked", "lands_on"), [({}, "/login"), ({"lost_phone": "on"}, "/")])
def test_a_second_factor_outlasts_a_new_password_unless_it_is_lost(desktop, clock, ticked, lands_on):
    desktop.add("sato", admin=True)
    clock.enrol(desktop.ledger, "sato", desktop.passwords["sato"])
    browser, page = desktop.owner()
    browser.only.press(page.link("Forgot"), "Set the password", NEW | ticked)
    assert browser.log_in("sato", PASSWORD).url == lands_on
