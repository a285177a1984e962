import pytest

from evidence_files import PDF, picture
from kiln import SHIPMENTS, kiln, listed, registered, result
from sakugen import Refusal
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.chain import audit
from sakugen.ledger.changes import entries
from sakugen.ledger.changes.attachments import attach, detach
from sakugen.ledger.changes.uploads import import_file
from sakugen.ledger.project_files import export, files_of, last_change, settings_of
from sakugen.reading.attachments.edit import naming
from sakugen.reading.project import read_project
from sakugen.runs.run import is_current, run_period

LOAD = {"date": "2025-05-01", "destination": "North", "quantity": "20"}


@pytest.fixture
def stored(sqlite_ledger, tmp_path):
    registered(sqlite_ledger, kiln(tmp_path))
    return sqlite_ledger


def files_by_load(ledger):
    """Return the quantity and the attached files of each load of 2025."""
    loads = listed(ledger, "shipments", last="2026-03-31")
    with ledger.reading() as session:
        log, attachments = (
            settings_of(session, "kiln")[0].log("shipments"),
            stored_attachments(session, "kiln"),
        )
    return [(r.values["quantity"], [a.name for a in attachments if a.covers(log, r.values)]) for r in loads]


def attach_to(ledger, record, name="slip.pdf"):
    with ledger.reading() as session:
        log = settings_of(session, "kiln")[0].log(record.log)
    attach(ledger, "kiln", naming(log, record.values), [(name, PDF)], by="sato")


def test_a_load_and_its_photograph_are_stored_together_or_not_at_all(stored):
    with stored.reading() as session:
        before = last_change(session, "kiln")
    for typed, files in (
        (LOAD, [("ok.jpg", picture()), ("bad.jpg", PDF)]),
        (LOAD | {"quantity": "-1"}, [("ok.jpg", picture())]),
    ):
        with pytest.raises(Refusal):
            entries.enter(stored, "kiln", "shipments", typed, by="sato", files=files)
    for quantity, colour in (("20", "white"), ("21", "black")):
        photo = ("image.jpg", picture(colour=colour))
        entries.enter(stored, "kiln", "shipments", LOAD | {"quantity": quantity}, by="sato", files=[photo])
    assert files_by_load(stored)[3:] == [(20, ["image.jpg"]), (21, ["image-2.jpg"])]
    with stored.reading() as session:
        assert last_change(session, "kiln") == before + 2
        assert "evidence/ok.jpg" not in files_of(session, "kiln")
        assert not audit(session).faults


def test_an_attachment_follows_a_correction_and_a_file_uploaded_again(stored, tmp_path):
    load = listed(stored, "shipments")[2]
    attach_to(stored, load)
    rows = "2025-04-04,North,410\n2025-04-03,North,300\n2025-04-03,North,300\n"
    import_file(stored, "kiln", "logs/shipments.csv", f"{SHIPMENTS}{rows}".encode(), by="sato", reason="typo")
    assert files_by_load(stored) == [(300, []), (300, []), (410, ["slip.pdf"])]
    load = listed(stored, "shipments")[2]
    fixed = {"date": "2025-04-09", "quantity": "41"}
    entries.correct(stored, "kiln", load.id, load.version, fixed, by="sato", reason="typo")
    entries.enter(stored, "kiln", "shipments", LOAD | {"date": "2025-04-04", "quantity": "410"}, by="sato")
    assert files_by_load(stored)[2:] == [(410, []), (41, ["slip.pdf"])]
    with stored.reading() as session:
        export(session, "kiln", tmp_path / "out")
    assert read_project(tmp_path / "out")[1].attachments == result(stored).inputs.attachments


def test_no_text_of_a_record_or_a_note_can_break_the_index(stored):
    load = LOAD | {"destination": '=北；港; "A",B'}
    entries.enter(stored, "kiln", "shipments", load, by="sato", files=[("slip.pdf", PDF)])
    with pytest.raises(Refusal, match="2000"):
        attach(stored, "kiln", {"log": "shipments", "date": "2025-05", "note": "x" * 200_000}, [], by="sato")
    assert files_by_load(stored)[3] == (20, ["slip.pdf"])


def test_equal_loads_both_keep_a_shared_attachment_when_one_is_corrected(stored):
    load = listed(stored, "shipments")[0]
    attach_to(stored, load)
    entries.correct(stored, "kiln", load.id, load.version, {"quantity": "30"}, by="sato", reason="typo")
    assert files_by_load(stored) == [(30, ["slip.pdf"]), (300, ["slip.pdf"]), (400, [])]


def test_an_attachment_does_not_pass_to_another_days_load_that_takes_its_row(stored):
    attach_to(stored, listed(stored, "shipments")[2])
    rows = "2025-05-01,North,1\n2025-05-02,North,2\n2025-05-03,North,3\n"
    import_file(stored, "kiln", "logs/shipments.csv", f"{SHIPMENTS}{rows}".encode(), by="sato", reason="May")
    assert files_by_load(stored) == [(1, []), (2, []), (3, [])]
    assert "attachment-unmatched" in [finding.code for finding in result(stored).findings]


def test_only_a_periods_own_attachments_outdate_its_revision(stored):
    run, _ = run_period(stored, "kiln", PeriodName("year", 2025), by="sato")
    loads = listed(stored, "shipments")
    attach_to(stored, loads[-1], "2026.pdf")
    assert is_current(stored, run)
    attach_to(stored, loads[0], "2025.pdf")
    assert not is_current(stored, run)
    detach(stored, "kiln", result(stored).inputs.attachments[1:2], by="sato", reason="another load's")
    assert is_current(stored, run)
    with stored.reading() as session:
        assert "evidence/2025.pdf" not in files_of(session, "kiln")


def test_an_attached_file_cannot_be_replaced_by_one_of_another_type(stored):
    attach_to(stored, listed(stored, "shipments")[0])
    with pytest.raises(Refusal, match=r"not a whole \.pdf"):
        import_file(stored, "kiln", "evidence/slip.pdf", b"<html>", by="sato")


def test_registering_a_folders_index_never_undoes_what_was_attached_in_the_ledger(stored, tmp_path):
    attach_to(stored, listed(stored, "shipments")[2])
    (tmp_path / "kiln/evidence/april.pdf").write_bytes(PDF)
    rows = "file,log,date,record\napril.pdf,shipments,2025-04-03,\n"
    (index := tmp_path / "kiln/attachments.csv").write_text(rows)
    with pytest.raises(Refusal, match=r"made in the ledger: slip\.pdf"):
        registered(stored, tmp_path / "kiln")
    index.write_text(f"{rows}evidence/slip.pdf,shipments,2025-04-04,destination=North; quantity=400\n")
    registered(stored, tmp_path / "kiln")
    assert files_by_load(stored) == [(300, ["april.pdf"]), (300, ["april.pdf"]), (400, ["slip.pdf"])]


def test_the_command_takes_a_file_off_every_record_for_a_reason(stored, cli):
    for record in listed(stored, "shipments")[1:3]:
        attach_to(stored, record)
    assert "needs a reason" in cli("detach", "kiln", "slip.pdf", "--ledger").err
    assert (
        cli("detach", "kiln", "slip.pdf", "--ledger", "--reason", "Another plant's", "--json").json["rows"]
        == 2
    )
    assert files_by_load(stored) == [(300, []), (300, []), (400, [])]
    with stored.reading() as session:
        assert "evidence/slip.pdf" not in files_of(session, "kiln")


def test_a_name_that_an_earlier_release_took_is_registered_with_a_warning(stored, tmp_path):
    (tmp_path / "kiln/evidence" / f"{'x' * 180}.txt").write_text("A note.")
    assert "unfit-name" in [finding.code for finding in registered(stored, tmp_path / "kiln").findings]
