"""What a pass runs, checks and tells."""

import asyncio
import email
import email.policy
import shutil
import subprocess
import zipfile
from datetime import date

import openpyxl
import pytest
from aiosmtpd.controller import Controller
from benchmarks.postgres import free_port

from kiln import edit, grow, kiln, registered, start_project, stored_kiln
from sakugen.ledger.chain import audit
from sakugen.reading.project import read_project
from sakugen.runs import snapshot
from sakugen.scheduler.daily_check import reminders
from sakugen.scheduler.notices import stored_finding_text

LATE = "2030-01-01"


@pytest.fixture
def schedule(cli):
    return lambda today, *more: cli(
        "schedule", "--once", "--today", today, "--workers", 1, "--results-only", "--json", *more
    )


def made(ran):
    return [(run["project"], run["year"], run["revision"], run["credits"]) for run in ran.json["runs"]]


def length(ledger):
    with ledger.reading() as session:
        return audit(session).events


def breaking(folder):
    """Its second year names a factor that does not exist."""
    legs = (
        "year,destination,cargo,mode,distance [km]\n2026,North,mkp,zeppelin,10\n2026,North,cement,truck,10\n"
    )
    (folder / "logs/transport.csv").write_text(legs, encoding="utf-8")
    return folder


def test_a_year_is_run_once_its_grace_has_passed_and_only_once(ledger, tmp_path, schedule):
    registered(ledger, kiln(tmp_path))
    assert made(schedule("2026-04-30")) == []
    assert made(schedule("2026-05-01")) == [("kiln", 2025, 1, 676)]
    before = length(ledger)
    assert (made(schedule("2026-05-01")), length(ledger)) == ([], before)
    assert made(schedule("2027-03-31", "--grace", 0)) == []
    assert made(schedule("2027-04-01", "--grace", 0)) == [("kiln", 2026, 1, 676)]


def test_after_years_switched_off_it_catches_up_to_the_end_of_the_period(sqlite_ledger, tmp_path, schedule):
    stored_kiln(sqlite_ledger, tmp_path, years=3)
    assert made(schedule("2040-01-01")) == [("kiln", year, 1, 676) for year in (2025, 2026, 2027)]


def test_a_blocked_year_is_a_run_and_waits_for_its_inputs_to_change(sqlite_ledger, tmp_path, schedule, cli):
    folder = kiln(tmp_path, years=1)
    edit(folder / "project.toml", "met = true", "met = false")
    registered(sqlite_ledger, folder)
    assert (schedule(LATE).code, made(schedule("2030-01-02"))) == (0, [])
    (run,) = cli("history", "kiln", "--json").json["runs"]
    assert (run["status"], run["credits"], run["findings"][0]["code"]) == ("blocked", 0, "ineligible")
    assert run["findings"][0]["message"] in cli("history", "kiln").out
    edit(folder / "project.toml", "met = false", "met = true")
    registered(sqlite_ledger, folder)
    assert made(schedule(LATE)) == [("kiln", 2025, 2, 676)]


def test_a_failing_year_is_recorded_once_and_stops_nothing_else(ledger, tmp_path, schedule, cli):
    registered(ledger, folder := breaking(kiln(tmp_path, "a")))
    registered(ledger, kiln(tmp_path, "b", years=1))
    first = schedule(LATE)
    assert (first.code, made(first)) == (1, [("a", 2025, 1, 676), ("b", 2025, 1, 676)])
    assert "zeppelin" in first.err
    assert (schedule(LATE).code, len(cli("history", "a", "--json").json["failures"])) == (1, 1)
    assert "year 2026 could not be run" in cli("history", "a").out

    edit(folder / "logs/transport.csv", "zeppelin", "truck")
    registered(ledger, folder)
    mended = schedule(LATE)
    assert (mended.code, made(mended), mended.json["failures"]) == (0, [("a", 2026, 1, 676)], [])


def test_a_fault_in_the_software_stops_only_its_project_and_is_tried_again(
    sqlite_ledger, tmp_path, schedule, monkeypatch
):
    for name in "ab":
        registered(sqlite_ledger, kiln(tmp_path, name, years=1))
    sound = snapshot.report_periods
    with monkeypatch.context() as faulty:
        faulty.setattr(
            snapshot, "report_periods", lambda m, i, y: 1 / 0 if i.project.id == "a" else sound(m, i, y)
        )
        ran = schedule(LATE)
    assert (made(ran), "ZeroDivisionError" in ran.err) == ([("b", 2025, 1, 676)], True)
    again = schedule(LATE)
    assert (made(again), again.json["failures"]) == ([("a", 2025, 1, 676)], [])


def test_a_project_that_is_not_locked_is_reminded_and_not_run(sqlite_ledger, tmp_path, schedule):
    start_project(sqlite_ledger, (kiln(tmp_path) / "project.toml").read_bytes(), by="sato")
    ran = schedule("2026-06-01")
    assert (ran.code, made(ran), ran.json["reminders"][0]["findings"][0]["code"]) == (0, [], "not-locked")


def test_signed_reports_appear_in_the_folder_and_again_if_they_are_lost(sqlite_ledger, tmp_path, cli):
    stored_kiln(sqlite_ledger, tmp_path, years=1)
    cli("keygen", "signing.key")
    cli("run", "kiln", "--year", 2025, "--json")  # which makes the run, and no report
    assert cli("schedule", "--once", "--today", LATE, "--key", "signing.key", "--lang", "ja").code == 0
    folder = tmp_path / "reports/kiln/2025/revision-1"
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert set(files) == {"report.html", "report.pdf", "calculation.xlsx", "result.json", "bundle.zip"}
    with zipfile.ZipFile(folder / "bundle.zip") as bundle:
        assert any("sig" in name for name in bundle.namelist())
    shutil.rmtree(tmp_path / "reports")
    cli("schedule", "--once", "--today", LATE)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == files


def reminded(folder, today):
    found = reminders(*read_project(folder), date.fromisoformat(today))
    return [each.message.en for each in found if each.code != "not-locked"]


def test_a_daily_log_is_quiet_after_three_working_days(tmp_path):
    folder = kiln(tmp_path)
    assert reminded(folder, "2025-04-06") == []
    assert (
        "Production has had no row since 2025-04-03, for 4 working days" in reminded(folder, "2025-04-07")[0]
    )
    grow(folder / "project.toml", '[idle]\nweekdays = ["Sat", "Sun"]\n')
    assert (reminded(folder, "2025-04-08"), len(reminded(folder, "2025-04-09"))) == ([], 1)


def test_a_hole_and_a_silent_dated_log_are_told_while_the_year_is_open(tmp_path):
    folder = kiln(tmp_path, years=1)
    grow(folder / "logs/production.csv", "2025-05-04,1,1,1,1,0\n")
    told = " ".join(reminded(folder, "2025-05-05"))
    assert "2025-04-03 to 2025-05-03" in told
    assert ("Coal waste lots" in told, "Shipments" in told) == (True, False)  # silent for 33 and 30 days
    assert (bool(reminded(folder, "2026-04-30")), reminded(folder, "2026-05-01")) == (True, [])


def test_a_silence_is_dated_from_the_last_row_though_that_was_in_a_closed_year(tmp_path):
    folder = kiln(tmp_path, years=1)
    edit(folder / "project.toml", "years = 1", "years = 2")
    assert "Production has had no row since 2025-04-03" in reminded(folder, "2026-06-01")[0]


def test_a_parameter_is_due_for_recheck_from_the_first_day_of_its_next_year(tmp_path):
    folder = kiln(tmp_path)
    assert not any("EF_e" in message for message in reminded(folder, "2026-03-31"))
    assert "the report of 2026 is due on 2027-05-01" in reminded(folder, "2026-04-01")[-1]


class Inbox(list):
    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address.startswith("gone@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"


def test_notices_are_mailed_once_and_kept_while_the_server_is_down(ledger, tmp_path, schedule, monkeypatch):
    registered(ledger, breaking(kiln(tmp_path, "窯a")))
    registered(ledger, kiln(tmp_path, "b", years=3))
    inbox, port = Inbox(), free_port()
    monkeypatch.setenv("SAKUGEN_SMTP", f"smtp://127.0.0.1:{port}")
    monkeypatch.setenv("SAKUGEN_MAIL_TO", "plant@example.org, gone@example.org, office@example.org")
    down = schedule("2027-06-01")
    assert (len(made(down)), down.json["findings"][0]["code"]) == (3, "mail-failed")
    server = Controller(inbox, hostname="127.0.0.1", port=port)
    server.start()
    try:
        assert "gone@example.org" in schedule("2027-06-02", "--lang", "ja").json["findings"][0]["message"]
        assert schedule("2027-06-02", "--lang", "ja").json["findings"] == []
    finally:
        server.stop()
    ((recipients, message),) = inbox
    assert recipients == ["plant@example.org", "office@example.org"]
    assert message["Subject"] == "sakugen: 新しい算定3件、失敗1件、要確認のプロジェクト1件"
    assert all(
        words in message.get_content() for words in ("窯a 2025年度 第1版", "676", "zeppelin", "製造日報")
    )


def test_a_server_that_scans_slowly_and_quits_badly_gets_the_message_once(
    sqlite_ledger, tmp_path, schedule, monkeypatch
):
    class SlowInbox(Inbox):
        async def handle_DATA(self, *arguments):  # noqa: N802
            reply = await super().handle_DATA(*arguments)
            await asyncio.sleep(2.5)
            return reply

        async def handle_QUIT(self, *_):  # noqa: N802
            return "421 closing"

    registered(sqlite_ledger, kiln(tmp_path))
    server = Controller(inbox := SlowInbox(), hostname="127.0.0.1", port=free_port())
    monkeypatch.setattr("sakugen.scheduler.mail._REPLY_TIMEOUT", 2)
    monkeypatch.setenv("SAKUGEN_SMTP", f"smtp://127.0.0.1:{server.port}")
    monkeypatch.setenv("SAKUGEN_MAIL_TO", "plant@example.org")
    server.start()
    try:
        assert [schedule(LATE).json["findings"] for _ in range(2)] == [[], []]
    finally:
        server.stop()
    assert len(inbox) == 1


@pytest.mark.parametrize(
    ("smtp", "to", "words"),
    [
        ("127.0.0.1", "a@example.org", "cannot be used"),
        ("smtp://sato:secret@127.0.0.1", "a@example.org", "unencrypted"),
        ("smtp://127.0.0.1", "", "SAKUGEN_MAIL_TO"),
    ],
)
def test_mail_settings_are_checked_before_anything_runs(
    sqlite_ledger, schedule, monkeypatch, smtp, to, words
):
    monkeypatch.setenv("SAKUGEN_SMTP", smtp)
    monkeypatch.setenv("SAKUGEN_MAIL_TO", to)
    ran = schedule(LATE)
    assert (ran.code, words in ran.err, "secret" in ran.err) == (2, True, False)


def test_the_portfolio_has_each_project_and_year_and_its_workbook_adds_up(
    sqlite_ledger, tmp_path, schedule, cli, program
):
    registered(sqlite_ledger, breaking(kiln(tmp_path, "a")))
    edit(kiln(tmp_path, "b") / "project.toml", '"Kiln b"', '"=1+1"')
    registered(sqlite_ledger, tmp_path / "b")
    edit(kiln(tmp_path, "c", years=1) / "project.toml", "met = true", "met = false")
    registered(sqlite_ledger, tmp_path / "c")
    start_project(sqlite_ledger, (kiln(tmp_path, "d") / "project.toml").read_bytes(), by="sato")
    schedule(LATE)
    summary = cli("portfolio", "--json", "--out", ".").json
    rows = [(row["project"], row["year"], row["status"], row["credits"]) for row in summary["years"]]
    assert rows == [
        ("a", 2025, "ok", 676),
        ("a", 2026, "failed", None),
        ("b", 2025, "ok", 676),
        ("b", 2026, "ok", 676),
        ("c", 2025, "blocked", 0),
        ("d", None, "none", None),
    ]
    assert "2,028" in cli("portfolio").out

    openpyxl.load_workbook("portfolio.xlsx").save("stripped.xlsx")  # which drops the stored results
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = [
        program("soffice", "libreoffice"),
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "again",
    ]
    subprocess.run([*convert, "stripped.xlsx"], check=True, capture_output=True)
    for name in ("portfolio.xlsx", "again/stripped.xlsx"):
        assert list(openpyxl.load_workbook(name, data_only=True).worksheets[0].values)[1:] == [
            ("a", "Kiln a", 676, "Failed", 676, None),
            ("b", "=1+1", 676, 676, 1352, None),
            ("c", "Kiln c", "Blocked", None, 0, None),
            ("d", "Kiln d", None, None, 0, "Not run yet"),
            ("Total", None, 1352, 676, 2028, None),
        ]


def test_a_year_without_credits_is_nowhere_called_creditable(sqlite_ledger, tmp_path, cli):
    folder = kiln(tmp_path, years=1)
    (folder / "logs/shipments.csv").write_text("date,destination,quantity [t]\n2025-04-03,North,1\n")
    registered(sqlite_ledger, folder)  # 1 t earns 0.676, which is no whole credit
    said = [
        cli(*command).out
        for command in (("run", "kiln", "--year", 2025, "--out", "out"), ("history", "kiln"), ("portfolio",))
    ]
    summary = openpyxl.load_workbook("out/calculation.xlsx", data_only=True).worksheets[0]
    for text in (*said, str(list(summary.values))):
        assert ("No credits" in text, "Creditable" in text) == (True, False)
    assert cli("history", "kiln", "--json").json["runs"][0]["status"] == "ok"


def test_the_portfolio_shows_a_double_claim_that_arose_after_the_run(sqlite_ledger, tmp_path, schedule, cli):
    registered(sqlite_ledger, kiln(tmp_path, "a", proponent="P"))
    schedule(LATE)
    registered(sqlite_ledger, kiln(tmp_path, "b", years=1, proponent="P"))
    years = cli("portfolio", "--json").json["years"]
    assert [row["double_claims"] for row in years if row["project"] == "a"] == [4, 0]  # four logs, in 2025
    assert "may count twice what these projects share: a." in cli("portfolio").out


def test_a_year_that_is_no_longer_a_period_neither_counts_nor_fails(sqlite_ledger, tmp_path, schedule, cli):
    folders = [kiln(tmp_path, "a"), breaking(kiln(tmp_path, "b"))]
    for folder in folders:
        registered(sqlite_ledger, folder)
    assert (schedule(LATE).code, cli("portfolio", "--json").json["credits"]) == (1, 3 * 676)
    for folder in folders:
        edit(folder / "project.toml", "years = 2", "years = 2\nperiod_ends = [2027-03-31]")
        registered(sqlite_ledger, folder)
    assert (schedule("2027-04-01").code, cli("portfolio", "--json").json["credits"]) == (0, 0)
    runs = cli("history", "a", "--json").json["runs"]
    assert [(run["year"], run["latest"]) for run in runs] == [(2025, False), (2026, False)]


def test_the_notice_of_a_blocked_year_gives_each_errors_remedy(cli, sqlite_ledger, tmp_path):
    folder = kiln(tmp_path)
    edit(folder / "project.toml", 'use = { met = true, evidence = "evidence/note.md" }\n', "")
    registered(sqlite_ledger, folder)
    log = cli("schedule", "--once", "--results-only", "--today", "2026-05-01", "--out", tmp_path / "out").err
    for text in (log, cli("history", "kiln").out):
        assert "is not declared. Add use = " in text


def test_a_finding_that_was_stored_without_a_remedy_is_mailed_whole():
    assert stored_finding_text({"message": "One. Two."}, "en") == "One. Two."
    assert stored_finding_text({"message": "一。", "remedy": "二。"}, "ja") == "一。二。"
