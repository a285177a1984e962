import hashlib
import json
import re
import zipfile
from dataclasses import replace

import pytest

from bundle import forging
from bundle.forging import redo_manifest
from projects import Kiln
from sakugen import plugins
from sakugen.bundle import archive, keys, manifest
from sakugen.bundle.build import report_files
from sakugen.bundle.diff import compare_bundles
from sakugen.bundle.verify import verify
from sakugen.engine.digests import result_digest
from sakugen.engine.run import report_year
from sakugen.factors.library import Library
from sakugen.findings import Refusal
from sakugen.reading.project import read_project

SHIPMENTS = "project/logs/shipments.csv"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("signer")
    for name in ("ours", "theirs"):
        keys.make_pair(home / name)
    root = Kiln(home / "kiln").write()
    (root / "evidence" / "試験成績書.txt").write_text("Cited by no condition.", encoding="utf-8")
    (root / "logs" / "notes.csv").write_text("a,b\n1,2\n", encoding="utf-8")
    made = report_files(report_year(*read_project(root), 2025), root, "ja", keys.private_key(home / "ours"))
    (home / "bundle.zip").write_bytes(made["bundle.zip"])
    return home


@pytest.fixture
def files(home):
    return forging.unzipped((home / "bundle.zip").read_bytes())


@pytest.fixture
def zipped(tmp_path):
    def write(files):
        (tmp_path / "edited.zip").write_bytes(forging.zipped(files, zipfile.ZIP_STORED))
        return tmp_path / "edited.zip"

    return write


@pytest.fixture
def stub_documents(monkeypatch):
    """Stub the report and the workbook, for tests that never come to compare them."""
    for module in ("bundle.verify", "reporting.report_files"):
        monkeypatch.setattr(f"sakugen.{module}.report_document", lambda *_: "a report")
    for name in ("html", "pdf", "workbook"):
        monkeypatch.setattr(f"sakugen.reporting.report_files.{name}", lambda *_: b"a document")


def edit_result(files, **changes):
    files["result.json"] = json.dumps(json.loads(files["result.json"]) | changes).encode()


def faults(outcome):
    return {(f.code, f.place and f.place.file) for f in outcome.findings if f.severity == "error"}


def test_a_bundle_holds_every_input_byte_for_byte(home, files):
    root = home / "kiln"
    on_disk = {
        f"project/{p.relative_to(root).as_posix()}": p.read_bytes() for p in root.rglob("*") if p.is_file()
    }
    assert {name: content for name, content in files.items() if name.startswith("project/")} == on_disk
    assert json.loads(files["factors.json"])["parameters"][0]["source"] == "s"


def test_the_signer_counts_as_checked_only_against_a_supplied_key(home, cli):
    checked = cli("verify", home / "bundle.zip", "--key", home / "ours.pub", "--out", "fresh", "--json")
    assert (checked.code, checked.json["signer"], checked.json["findings"]) == (0, "checked", [])
    assert checked.json["recomputed"]["credits"] == 400
    assert verify(home / "bundle.zip", with_documents=False).signer == "unchecked"


def test_another_key_fails(home):
    outcome = verify(home / "bundle.zip", keys.public_key(home / "theirs.pub"), with_documents=False)
    assert faults(outcome) == {("other-signer", "signature.json")}


def test_a_stripped_signature_leaves_a_bundle_only_intact(home, files, zipped):
    del files["signature.json"]
    plain = verify(zipped(files), with_documents=False)
    assert (plain.status, plain.signer) == ("verified", "none")
    assert verify(zipped(files), keys.public_key(home / "ours.pub"), with_documents=False).status == "failed"


@pytest.mark.parametrize(
    "name", ["project/evidence/note.md", "report.html", "report.pdf", "calculation.xlsx"]
)
def test_a_changed_or_missing_file_fails(files, zipped, name):
    assert ("changed-file", name) in faults(
        verify(zipped(files | {name: files[name] + b" "}), with_documents=False)
    )
    del files[name]
    assert ("missing-file", name) in faults(verify(zipped(files), with_documents=False))


def test_an_added_file_fails_and_no_code_in_it_runs(files, zipped, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')".encode()
    added = dict.fromkeys(("sitecustomize.py", "project/sakugen_mkp_pozzolan.py"), code)
    assert faults(verify(zipped(files | added), with_documents=False)) == {
        ("added-file", name) for name in added
    }
    assert not (tmp_path / "ran").exists()


@pytest.mark.usefixtures("stub_documents")
def test_a_changed_input_fails_and_says_which_figures_move(files, zipped, cli):
    files[SHIPMENTS] = files[SHIPMENTS].replace(b",100", b",90", 1)
    redo_manifest(files)
    ran = cli("verify", zipped(files))
    assert ran.code == 1
    assert "credits is 400 in the bundle, but the inputs give 396" in ran.out


def test_a_result_edited_with_the_manifest_redone_fails(files, zipped):
    edit_result(files, credits=4000)
    redo_manifest(files)
    assert faults(verify(zipped(files), with_documents=False)) == {("other-result", "result.json")}


def test_a_redone_manifest_breaks_the_signature(files, zipped):
    signature = files["signature.json"]
    redo_manifest(files)
    outcome = verify(zipped(files | {"signature.json": signature}), with_documents=False)
    assert faults(outcome) == {("bad-signature", "signature.json")}


@pytest.mark.usefixtures("stub_documents")
def test_the_same_software_must_give_the_same_page_to_the_byte(files, zipped, monkeypatch):
    fresh = {name: files[name] for name in manifest.DOCUMENTS}
    monkeypatch.setattr("sakugen.bundle.verify.documents", lambda *_: fresh)
    files["report.html"] += b" "
    redo_manifest(files)
    assert faults(verify(zipped(files))) == {("other-document", "report.html")}


@pytest.mark.usefixtures("stub_documents")
def test_a_result_that_another_release_gave_otherwise_is_not_recomputed(files, zipped, cli):
    files[SHIPMENTS] = files[SHIPMENTS].replace(b",100", b",", 1)
    redo_manifest(files, engine="an earlier release")
    ran = cli("verify", zipped(files))
    said = " ".join(ran.out.split())
    assert (ran.code, said.startswith("Not recomputed."), "neither shows nor rules out" in said) == (
        1,
        True,
        True,
    )
    assert "credits is 400 in the bundle, but the inputs give 360" in said
    assert "report.html: not compared" in said
    assert "logs/shipments.csv, row 2" in said.partition("that the bundle does not have:")[2]


def test_inputs_that_a_newer_rule_refuses_are_not_recomputed(files, zipped, cli):
    files[SHIPMENTS] = files[SHIPMENTS].replace(b",100", b",-100", 1)
    redo_manifest(files)
    assert cli("verify", zipped(files), "--json").json["status"] == "failed"
    redo_manifest(files, engine="an earlier release")
    ran = cli("verify", zipped(files), "--json")
    assert (ran.code, ran.json["status"], ran.json["stated"]["credits"]) == (1, "other_version", 400)
    assert "logs/shipments.csv, row 2" in ran.json["findings"][0]["message"]


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"format": 1}', b"\xff"])
@pytest.mark.parametrize("name", ["manifest.json", "result.json", "signature.json"])
def test_damaged_json_fails_without_a_crash(files, zipped, name, damage):
    assert verify(zipped(files | {name: damage}), with_documents=False).status == "failed"


@pytest.mark.parametrize(("halved", "status"), [(False, "verified"), (True, "other_version")])
def test_a_newer_methodology_is_reported_as_that_and_not_as_tampering(home, monkeypatch, halved, status):
    old = plugins.load("mkp_pozzolan")
    reference = replace(old.reference, formula=old.reference.definition / 2) if halved else old.reference
    newer = replace(old, version="2.0", reference=reference, checks=(), further=(), exhibits=())
    monkeypatch.setattr(plugins, "_load", lambda _: newer)
    outcome = verify(home / "bundle.zip", with_documents=False)
    assert (outcome.status, faults(outcome)) == (status, set())
    assert "mkp_pozzolan 1.0, and 2.0 is installed" in outcome.findings[0].message.en


@pytest.mark.usefixtures("stub_documents")
def test_a_factor_corrected_in_a_later_release_is_reported_as_that(kiln, tmp_path, monkeypatch):
    kiln.toml = re.sub(r"PCV = .*", 'PCV = { factor = "heavy_oil_a_heat" }', kiln.toml)
    bundles = [tmp_path / "old.zip", tmp_path / "new.zip"]

    def report(path):
        root = kiln.write()
        path.write_bytes(report_files(report_year(*read_project(root), 2025), root, "en")["bundle.zip"])

    report(bundles[0])
    published = Library.factor_for_year

    def corrected(library, name, *asked):
        factor = published(library, name, *asked)
        return replace(factor, value=40.9) if name == "heavy_oil_a_heat" else factor

    monkeypatch.setattr(Library, "factor_for_year", corrected)
    assert verify(bundles[0], with_documents=False).status == "failed"  # the same build has no such excuse
    monkeypatch.setattr(manifest, "engine_digest", lambda: "a later release")
    monkeypatch.setattr("sakugen.bundle.recompute.engine_digest", manifest.engine_digest)
    outcome = verify(bundles[0], with_documents=False)
    assert (outcome.status, faults(outcome)) == ("other_version", set())
    assert "as 38.9 GJ/kL, and the installed library gives 40.9 GJ/kL" in outcome.findings[0].message.en
    report(bundles[1])
    (change,) = compare_bundles(*bundles).changes
    assert (change.kind, change.tonnes) == ("version", pytest.approx(-30 * 2 * 0.07))  # kL × GJ/kL × t/GJ


@pytest.mark.parametrize(
    "name",
    [
        *("../out", "/out", "a/../../out", "C:/out", "..\\out", "project/NUL.txt"),
        *("REPORT.html", "report.html/inside", "project/logs"),
    ],
)
def test_a_path_that_escapes_or_collides_is_refused(files, zipped, name):
    with pytest.raises(Refusal, match="not a plain path"):
        verify(zipped(files | {name: b"x"}))


def test_an_archive_past_the_stated_size_is_refused(files, zipped, monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 8 << 20)
    with pytest.raises(Refusal, match="8 MiB"):
        verify(zipped(files | {"zeros": bytes(9 << 20)}))


@pytest.mark.parametrize("content", [b"", b"not a zip", b"PK\x05\x06" + bytes(18)])
def test_what_is_no_bundle_is_refused(cli, tmp_path, content):
    (tmp_path / "x.zip").write_bytes(content)
    ran = cli("verify", "x.zip")
    assert (ran.code, "not a bundle" in ran.err) == (2, True)


def test_the_result_digest_is_that_of_the_documented_text(kiln):
    text = (
        '{"band":"negligible","credits":"4.00000000000e+02","deficit":"0.00000000000e+00","emissions":'
        '{"leakage":"0.00000000000e+00","project":"3.60000000000e+02","reference":"7.60000000000e+02"},'
        '"methodology":"mkp_pozzolan","period":{"end":"2026-03-31","start":"2025-04-01"},"project":"kiln",'
        '"reduction":"4.00000000000e+02","reserve":"0.00000000000e+00","share":"0.00000000000e+00",'
        '"status":"ok","year":"2.02500000000e+03"}'
    )
    assert (
        result_digest(report_year(*read_project(kiln.write()), 2025))
        == hashlib.sha256(text.encode()).hexdigest()
    )


def test_an_input_that_changes_during_a_report_stops_it(kiln):
    result = report_year(*read_project(kiln.write()), 2025)
    kiln.logs["shipments"][0][2] = 1
    with pytest.raises(Refusal, match=r"shipments\.csv: The file changed"):
        report_files(result, kiln.write(), "en")


def test_a_key_is_never_overwritten_and_the_wrong_half_is_refused(home, cli):
    before = (home / "ours").read_bytes()
    assert cli("keygen", home / "ours").code == 2
    assert (home / "ours").read_bytes() == before
    assert "public key" in cli("verify", home / "bundle.zip", "--key", home / "ours").err


@pytest.mark.usefixtures("stub_documents")
def test_diff_explains_a_restated_bundle_and_refuses_a_forged_one(home, kiln, files, zipped, cli):
    kiln.logs["shipments"][0][2] = 90
    cli("report", kiln.write(), "--year", 2025, "--out", "restated")
    ran = cli("diff", home / "bundle.zip", "restated/bundle.zip")
    assert "Credits: 400 → 396" in ran.out
    assert "logs/shipments.csv, row 2: Quantity: 100 t → 90 t" in ran.out
    edit_result(files, credits=1)
    assert cli("diff", zipped(files), "restated/bundle.zip").code == 2
