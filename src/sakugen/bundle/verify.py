"""Checking a bundle: its files, its signature, and its result recomputed from its inputs.

Only installed code runs. The bundle names its methodology and never supplies it.
"""

import io
import json
import math
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from sakugen.bundle import keys
from sakugen.bundle.archive import unpack
from sakugen.bundle.manifest import (
    DOCUMENTS,
    FACTORS,
    INPUTS,
    MANIFEST,
    RESULT,
    SIGNATURE,
    Manifest,
    software,
)
from sakugen.declare.methodology import Methodology
from sakugen.engine.digests import claims, figures_digest, inputs_digest, result_digest
from sakugen.engine.result import Result
from sakugen.engine.run import report_year
from sakugen.findings import Finding, Place, Refusal, by_severity, error, finding
from sakugen.plugins import load
from sakugen.reading.project import read_project
from sakugen.reporting.report_files import documents, factors_json
from sakugen.text import Lang, amount, listing, message


@dataclass
class Verification:
    findings: list[Finding] = field(default_factory=list)
    signer: Literal["checked", "unchecked", "none", "invalid"] = "invalid"
    """`checked` only against a key that the verifier supplied."""
    fingerprint: str | None = None
    manifest: Manifest | None = None
    stated: dict[str, Any] | None = None
    """The bundle's result.json, if it is the one that the manifest describes."""
    recomputed: Result | None = None
    fresh: Mapping[str, bytes] = field(default_factory=dict)
    """The documents, made anew from the inputs."""
    version_differs: bool = False
    """Another version of the methodology or of the factor library is installed, and gives other figures."""

    @property
    def status(self) -> Literal["verified", "failed", "other_version"]:
        if any(found.severity == "error" for found in self.findings):
            return "failed"
        return "other_version" if self.version_differs else "verified"

    def as_json(self, lang: Lang) -> dict[str, Any]:
        return {
            "status": self.status,
            "signer": self.signer,
            "fingerprint": self.fingerprint,
            "stated": self.stated and claims(self.stated),
            "recomputed": self.recomputed and claims(self.recomputed.as_json()),
            "result_digest": self.recomputed and result_digest(self.recomputed),
            "findings": [found.as_json(lang) for found in by_severity(self.findings)],
        }


def verify(bundle: Path, key: Ed25519PublicKey | None = None, *, with_documents: bool = True) -> Verification:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        digests = unpack(bundle, folder)
        outcome = Verification()
        manifest = outcome.manifest = _manifest(folder, Place(str(bundle)))
        if manifest is None:
            outcome.findings.append(error("bundle.damaged-manifest", Place(MANIFEST)))
            return outcome
        outcome.findings += _file_faults(manifest, digests)
        _check_signature(outcome, folder, key)
        _recompute(outcome, manifest, folder)
        if with_documents and outcome.recomputed:
            outcome.fresh = documents(outcome.recomputed, manifest.lang)
            if outcome.status == "verified":
                outcome.findings += _document_faults(outcome.fresh, outcome.recomputed, manifest, folder)
    return outcome


def _json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None


def _manifest(folder: Path, place: Place) -> Manifest | None:
    if not any((folder / name).exists() for name in (MANIFEST, INPUTS, RESULT)):
        reason = message("bundle.nested" if any(folder.glob(f"*/{MANIFEST}")) else "bundle.no_manifest")
        raise Refusal(error("bundle.not-a-bundle", place, reason=reason))
    match written := _json(folder / MANIFEST):
        case {"format": int(number)} if number > 1:
            raise Refusal(error("bundle.newer-format", place, format=number))
    try:
        return Manifest.model_validate(written)
    except ValueError:
        return None


def _file_faults(manifest: Manifest, digests: Mapping[str, str]) -> Iterator[Finding]:
    for name in sorted({*manifest.files, *DOCUMENTS, *digests} - {MANIFEST, SIGNATURE}):
        if name not in digests:
            yield error("bundle.missing-file", Place(name))
        elif name not in manifest.files or not (name in DOCUMENTS or name.startswith(f"{INPUTS}/")):
            yield error("bundle.added-file", Place(name))
        elif digests[name] != manifest.files[name]:
            yield error("bundle.changed-file", Place(name))


def _check_signature(outcome: Verification, folder: Path, expected: Ed25519PublicKey | None) -> None:
    if not (folder / SIGNATURE).is_file():
        outcome.signer = "none"
        outcome.findings += [error("bundle.unsigned")] if expected else []
    elif (key := keys.signer((folder / MANIFEST).read_bytes(), (folder / SIGNATURE).read_bytes())) is None:
        outcome.findings.append(error("bundle.bad-signature", Place(SIGNATURE)))
    elif expected and key != expected:
        names = {"actual": keys.fingerprint(key), "expected": keys.fingerprint(expected)}
        outcome.findings.append(error("bundle.other-signer", Place(SIGNATURE), **names))
    else:
        outcome.signer, outcome.fingerprint = "checked" if expected else "unchecked", keys.fingerprint(key)


def _recompute(outcome: Verification, manifest: Manifest, folder: Path) -> None:
    try:
        methodology = load(manifest.methodology, Place(MANIFEST))
    except Refusal as refusal:
        needed = error("bundle.needs-plugin", name=manifest.methodology, version=manifest.methodology_version)
        raise Refusal(needed, *refusal.problems) from None
    stated = _json(folder / RESULT)
    try:
        described = figures_digest(stated) == manifest.result_digest and stated["project"] == manifest.project
    except (KeyError, TypeError, OverflowError):
        described, stated = False, None
    outcome.stated = stated if described else None
    outcome.findings += [] if described else [error("bundle.changed-file", Place(RESULT))]
    try:
        result = outcome.recomputed = report_year(*read_project(folder / INPUTS), manifest.year)
    except Refusal as refusal:
        differing = [error("bundle.inputs-refused", reason=found.text) for found in refusal.problems]
    else:
        differing = list(_figure_faults(stated, result.as_json())) if stated else []
        if (
            inputs_digest(result.inputs) != manifest.inputs_digest
            and methodology.version == manifest.methodology_version
        ):
            differing.append(error("bundle.other-inputs", Place(MANIFEST)))
    if causes := list(_installed_otherwise(methodology, outcome.recomputed, manifest, folder)):
        outcome.findings += (*causes, *(replace(found, severity="warning") for found in differing))
        outcome.version_differs = bool(differing)
    else:
        outcome.findings += differing


def _installed_otherwise(
    methodology: Methodology, result: Result | None, manifest: Manifest, folder: Path
) -> Iterator[Finding]:
    """What may give other figures from the same inputs, with nobody at fault."""
    if methodology.version != manifest.methodology_version:
        versions = {"stated": manifest.methodology_version, "installed": methodology.version}
        yield finding("warning", "bundle.other-version", name=methodology.name, **versions)
    if result and manifest.software.get("engine") != software(methodology)["engine"]:
        stated, ours = _from_library(_json(folder / FACTORS)), _from_library(factors_json(result, "en"))
        for name in (name for name in ours if stated.get(name, ours[name]) != ours[name]):
            values = {"stated": stated[name], "installed": ours[name]}
            release = manifest.software.get("sakugen", "?")
            yield finding("warning", "bundle.other-factor", name=name, release=release, **values)


def _from_library(factors: Any) -> dict[str, str]:
    """Each value in factors.json that the library supplied, with its unit."""
    try:
        entries = (*factors["parameters"], *factors["factors"])
        return {e["name"]: amount(e["value"], e["unit"], 12) for e in entries if e["origin"] == "library"}
    except (KeyError, TypeError, OverflowError):
        return {}


def _figure_faults(stated: dict[str, Any], recomputed: dict[str, Any]) -> Iterator[Finding]:
    """A later release may add values, so only those that both have are compared."""
    values = stated.get("values")
    shared = [name for name in recomputed["values"] if isinstance(values, dict) and name in values]
    ours, theirs = (
        {**claims(r), "values": {name: r["values"][name] for name in shared}} for r in (recomputed, stated)
    )
    for name, before, after in _unequal(theirs, ours):
        yield error("bundle.other-result", Place(RESULT), name=name, stated=before, recomputed=after)


def _unequal(stated: Any, recomputed: Any, at: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(stated, list) and isinstance(recomputed, list):
        stated, recomputed = dict(enumerate(stated)), dict(enumerate(recomputed))
    if isinstance(stated, dict) and isinstance(recomputed, dict):
        for name in {**recomputed, **stated}:
            yield from _unequal(stated.get(name), recomputed.get(name), f"{at}.{name}".lstrip("."))
    elif isinstance(stated, float) and isinstance(recomputed, float):
        if not math.isclose(stated, recomputed, rel_tol=1e-11, abs_tol=1e-12):
            yield at, stated, recomputed
    elif stated != recomputed:
        yield at, stated, recomputed


def _document_faults(
    fresh: Mapping[str, bytes], result: Result, manifest: Manifest, folder: Path
) -> Iterator[Finding]:
    """Whoever edits a report can redo an unsigned manifest, so each is held against the inputs too."""
    unlike = [
        name for name, content in fresh.items() if not _same(name, (folder / name).read_bytes(), content)
    ]
    if manifest.software == software(result.methodology):
        yield from (error("bundle.other-document", Place(name)) for name in unlike)
    elif unlike:
        yield finding("warning", "bundle.document-not-compared", files=listing(unlike))
        page = (folder / "report.html").read_bytes().decode(errors="replace")
        if f"<strong>{result.credits:,}</strong>" not in page or manifest.result_digest not in page:
            yield error("bundle.other-headline", Place("report.html"))


def _same(name: str, stated: bytes, fresh: bytes) -> bool:
    """Processors differ in a simulated figure's last bit, and builds of zlib in how they pack a workbook."""
    try:
        if name.endswith(".json"):
            return not any(_unequal(json.loads(stated), json.loads(fresh)))
        return stated == fresh or (name.endswith(".xlsx") and _same_members(stated, fresh))
    except (ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False


def _same_members(stated: bytes, fresh: bytes) -> bool:
    theirs, ours = (zipfile.ZipFile(io.BytesIO(book)) for book in (stated, fresh))
    sizes = [[(entry.filename, entry.file_size) for entry in book.infolist()] for book in (theirs, ours)]
    return sizes[0] == sizes[1] and all(theirs.read(name) == ours.read(name) for name in ours.namelist())
