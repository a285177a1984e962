"""Verifies a bundle: checks its files and signature, and recomputes its result from its inputs.

Only installed code runs. A bundle names its methodology and never supplies its code.
"""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from sakugen.bundle import keys
from sakugen.bundle.archive import BundleFiles, BundleSource, open_bundle
from sakugen.bundle.manifest import (
    DOCUMENTS,
    FACTORS,
    INPUTS,
    MANIFEST,
    RESULT,
    SIGNATURE,
    Manifest,
    engine_digest,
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
    """The outcome of verifying one bundle."""

    findings: list[Finding] = field(default_factory=list)
    signer: Literal["checked", "unchecked", "none", "invalid"] = "invalid"
    """A valid signature is `checked` if it is by the key that the verifier supplied, else `unchecked`."""
    fingerprint: str | None = None
    manifest: Manifest | None = None
    stated: dict[str, Any] | None = None
    """The bundle's result.json, or None if it does not match the manifest."""
    recomputed: Result | None = None
    fresh: Mapping[str, bytes] = field(default_factory=dict)
    """The documents as they were made again from the bundle's inputs, by file name."""
    version_differs: bool = False
    """True if the installed version of the methodology or of the factor library gives other figures."""

    @property
    def status(self) -> Literal["verified", "failed", "other_version"]:
        """Whether the bundle is verified, has an error, or is intact but was made by another version."""
        if any(problem.severity == "error" for problem in self.findings):
            return "failed"
        return "other_version" if self.version_differs else "verified"

    def as_json(self, lang: Lang) -> dict[str, Any]:
        """Return what `verify --json` prints."""
        return {
            "status": self.status,
            "signer": self.signer,
            "fingerprint": self.fingerprint,
            "stated": self.stated and claims(self.stated),
            "recomputed": self.recomputed and claims(self.recomputed.as_json()),
            "result_digest": self.recomputed and result_digest(self.recomputed),
            "findings": [problem.as_json(lang) for problem in by_severity(self.findings)],
        }


def verify(bundle: Path, key: Ed25519PublicKey | None = None, *, with_documents: bool = True) -> Verification:
    """Check a bundle's files and signature, and recompute its result.

    If `key` is given, the bundle must be signed with it. With `with_documents`, the reports are also made
    again from the inputs and compared with the bundle's. A file that is no bundle, or one whose methodology
    is not installed, raises Refusal.
    """
    with open_bundle(bundle) as files:
        verification = Verification()
        manifest = verification.manifest = _read_manifest(files, Place(str(bundle)))
        if manifest is None:
            verification.findings.append(error("bundle.damaged-manifest", Place(MANIFEST)))
            return verification
        verification.findings += _file_errors(manifest, files.digests)
        _check_signature(verification, files, key)
        _recompute(verification, manifest, files)
        if with_documents and verification.recomputed:
            verification.fresh = documents(verification.recomputed, manifest.lang)
            if verification.status == "verified":
                verification.findings += _document_errors(
                    verification.fresh, verification.recomputed, manifest, files
                )
    return verification


def _read_json(files: BundleFiles, name: str) -> Any:
    """Return the content of a JSON file, or None if it is missing or malformed."""
    try:
        return json.loads(files.get(name, b""))
    except (ValueError, RecursionError):
        return None


def _read_manifest(files: BundleFiles, place: Place) -> Manifest | None:
    """Return a bundle's manifest, or None if it is damaged.

    An archive that is no bundle at all, or that has a newer format, is refused.
    """
    if not any(name.partition("/")[0] in (MANIFEST, INPUTS, RESULT) for name in files):
        is_nested = any(name.partition("/")[2] == MANIFEST for name in files)
        reason = message("bundle.nested" if is_nested else "bundle.no_manifest")
        raise Refusal(error("bundle.not-a-bundle", place, reason=reason))
    match content := _read_json(files, MANIFEST):
        case {"format": int(number)} if number > 1:
            raise Refusal(error("bundle.newer-format", place, format=number))
    try:
        return Manifest.model_validate(content)
    except ValueError:
        return None


def _file_errors(manifest: Manifest, digests: Mapping[str, str]) -> Iterator[Finding]:
    """Yield an error for each file that is missing, was added, or does not match its digest."""
    for name in sorted({*manifest.files, *DOCUMENTS, *digests} - {MANIFEST, SIGNATURE}):
        if name not in digests:
            yield error("bundle.missing-file", Place(name))
        elif name not in manifest.files or not (name in DOCUMENTS or name.startswith(f"{INPUTS}/")):
            yield error("bundle.added-file", Place(name))
        elif digests[name] != manifest.files[name]:
            yield error("bundle.changed-file", Place(name))


def _check_signature(
    verification: Verification, files: BundleFiles, expected: Ed25519PublicKey | None
) -> None:
    """Record who signed the bundle, or an error if the signature is invalid or is not the expected key's."""
    if SIGNATURE not in files:
        verification.signer = "none"
        verification.findings += [error("bundle.unsigned")] if expected else []
    elif (key := keys.signer(files[MANIFEST], files[SIGNATURE])) is None:
        verification.findings.append(error("bundle.bad-signature", Place(SIGNATURE)))
    elif expected and key != expected:
        fingerprints = {"actual": keys.fingerprint(key), "expected": keys.fingerprint(expected)}
        verification.findings.append(error("bundle.other-signer", Place(SIGNATURE), **fingerprints))
    else:
        verification.signer, verification.fingerprint = (
            "checked" if expected else "unchecked",
            keys.fingerprint(key),
        )


def _recompute(verification: Verification, manifest: Manifest, files: BundleFiles) -> None:
    """Compute the result from the bundle's inputs, and record how it differs from the stated one.

    Differences are errors, unless another version of the methodology or of a library factor is installed.
    Then they are warnings.
    """
    try:
        methodology = load(manifest.methodology, Place(MANIFEST))
    except Refusal as refusal:
        needed = error("bundle.needs-plugin", name=manifest.methodology, version=manifest.methodology_version)
        raise Refusal(needed, *refusal.problems) from None
    stated = _read_json(files, RESULT)
    try:
        matches_manifest = (
            figures_digest(stated) == manifest.result_digest and stated["project"] == manifest.project
        )
    except (KeyError, TypeError, OverflowError):
        matches_manifest, stated = False, None
    verification.stated = stated if matches_manifest else None
    verification.findings += [] if matches_manifest else [error("bundle.changed-file", Place(RESULT))]
    try:
        result = verification.recomputed = report_year(
            *read_project(BundleSource(files, INPUTS)), manifest.year
        )
    except Refusal as refusal:
        mismatches = [
            error("bundle.inputs-refused", reason=problem.statement) for problem in refusal.problems
        ]
    else:
        mismatches = list(_figure_errors(stated, result.as_json())) if stated else []
        if (
            inputs_digest(result.inputs) != manifest.inputs_digest
            and methodology.version == manifest.methodology_version
        ):
            mismatches.append(error("bundle.other-inputs", Place(MANIFEST)))
    if version_warnings := list(_version_warnings(methodology, verification.recomputed, manifest, files)):
        verification.findings += (
            *version_warnings,
            *(replace(problem, severity="warning") for problem in mismatches),
        )
        verification.version_differs = bool(mismatches)
    else:
        verification.findings += mismatches


def _version_warnings(
    methodology: Methodology, result: Result | None, manifest: Manifest, files: BundleFiles
) -> Iterator[Finding]:
    """Warn where the installed methodology's version, or a library factor, is not the bundle's.

    Either can give other figures from the same inputs without any tampering.
    """
    if methodology.version != manifest.methodology_version:
        versions = {"stated": manifest.methodology_version, "installed": methodology.version}
        yield finding("warning", "bundle.other-version", name=methodology.name, **versions)
    if result and manifest.software.get("engine") != engine_digest():
        stated, installed = (
            _library_factors(_read_json(files, FACTORS)),
            _library_factors(factors_json(result, "en")),
        )
        for name in (name for name in installed if stated.get(name, installed[name]) != installed[name]):
            values = {"stated": stated[name], "installed": installed[name]}
            release = manifest.software.get("sakugen", "?")
            yield finding("warning", "bundle.other-factor", name=name, release=release, **values)


def _library_factors(factors: Any) -> dict[str, str]:
    """Return each value in factors.json that came from the factor library, with its unit, by name."""
    try:
        entries = (*factors["parameters"], *factors["factors"])
        return {
            entry["name"]: amount(entry["value"], entry["unit"], 12)
            for entry in entries
            if entry["origin"] == "library"
        }
    except (KeyError, TypeError, OverflowError):
        return {}


def _figure_errors(stated: dict[str, Any], recomputed: dict[str, Any]) -> Iterator[Finding]:
    """Yield an error for each figure that differs between the stated and the recomputed result.

    A later release may add entries to `values`, so only those that both results have are compared.
    """
    values = stated.get("values")
    shared = [name for name in recomputed["values"] if isinstance(values, dict) and name in values]
    recomputed_figures, stated_figures = (
        {**claims(result), "values": {name: result["values"][name] for name in shared}}
        for result in (recomputed, stated)
    )
    for name, before, after in _mismatches(stated_figures, recomputed_figures):
        yield error("bundle.other-result", Place(RESULT), name=name, stated=before, recomputed=after)


def _mismatches(stated: Any, recomputed: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Yield the dotted path and both values wherever two JSON values differ by more than rounding error."""
    if isinstance(stated, list) and isinstance(recomputed, list):
        stated, recomputed = dict(enumerate(stated)), dict(enumerate(recomputed))
    if isinstance(stated, dict) and isinstance(recomputed, dict):
        for name in {**recomputed, **stated}:
            yield from _mismatches(stated.get(name), recomputed.get(name), f"{path}.{name}".lstrip("."))
    elif isinstance(stated, float) and isinstance(recomputed, float):
        if not math.isclose(stated, recomputed, rel_tol=1e-11, abs_tol=1e-12):
            yield path, stated, recomputed
    elif stated != recomputed:
        yield path, stated, recomputed


def _document_errors(
    fresh: Mapping[str, bytes], result: Result, manifest: Manifest, files: BundleFiles
) -> Iterator[Finding]:
    """Compare the bundle's documents with fresh ones that were made from its inputs.

    The digests are not enough, since whoever edits a report can also rewrite an unsigned manifest. If other
    software made the bundle, the documents may differ, but the HTML report must still state the recomputed
    credits and result digest.
    """
    differing = [name for name, content in fresh.items() if not _same_content(name, files[name], content)]
    if manifest.software == software(result.methodology):
        yield from (error("bundle.other-document", Place(name)) for name in differing)
    elif differing:
        yield finding("warning", "bundle.document-not-compared", files=listing(differing))
        page = files["report.html"].decode(errors="replace")
        if f"<strong>{result.credits:,}</strong>" not in page or manifest.result_digest not in page:
            yield error("bundle.other-headline", Place("report.html"))


def _same_content(name: str, stated: bytes, fresh: bytes) -> bool:
    """Return whether a bundle's document equals a fresh one, apart from differences between machines.

    Processors differ in the last bit of a simulated figure, and builds of zlib compress a workbook
    differently.
    """
    try:
        if name.endswith(".json"):
            return not any(_mismatches(json.loads(stated), json.loads(fresh)))
        return stated == fresh or (name.endswith(".xlsx") and _same_zip_members(stated, fresh))
    except (ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False


def _same_zip_members(stated: bytes, fresh: bytes) -> bool:
    """Return whether two zip archives hold the same files, however they were compressed."""
    stated_zip, fresh_zip = (zipfile.ZipFile(io.BytesIO(archive)) for archive in (stated, fresh))
    sizes = [
        [(entry.filename, entry.file_size) for entry in archive.infolist()]
        for archive in (stated_zip, fresh_zip)
    ]
    return sizes[0] == sizes[1] and all(
        stated_zip.read(name) == fresh_zip.read(name) for name in fresh_zip.namelist()
    )
