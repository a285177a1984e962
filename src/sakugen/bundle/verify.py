"""Verifies a bundle: checks its files and signature, and recomputes its result from its inputs.

Only installed code runs. A bundle names its methodology and never supplies its code.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from sakugen.bundle import keys
from sakugen.bundle.archive import BundleFiles, BundleSource, open_bundle
from sakugen.bundle.compare.documents import compare_documents
from sakugen.bundle.compare.json_files import mismatches
from sakugen.bundle.compare.outcome import Comparison, Method
from sakugen.bundle.manifest import (
    DOCUMENTS,
    FACTORS,
    INPUTS,
    MANIFEST,
    RESULT,
    SIGNATURE,
    Manifest,
    engine_digest,
    is_same_release,
)
from sakugen.declare.methodology import Methodology
from sakugen.engine.digests import claimed_figures, figures_digest, inputs_digest, result_digest
from sakugen.engine.double_claims import with_double_claims
from sakugen.engine.result import Result
from sakugen.engine.run import report_chosen
from sakugen.findings import Finding, Place, Refusal, by_severity, error, finding
from sakugen.plugins import load
from sakugen.reading.formats import limits
from sakugen.reading.project import read_project
from sakugen.reporting.report_files import documents, factors_json
from sakugen.text import Lang, amount, message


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
    """True if other software made the bundle, and the installed software gives another result or none."""
    new_findings: list[Finding] = field(default_factory=list)
    """The findings that the installed software has about the inputs, and the bundle's result has not."""
    comparisons: list[Comparison] = field(default_factory=list)
    """How each document was compared. None is compared unless the result is recomputed."""

    @property
    def documents_differ(self) -> bool:
        """Whether a document could not be compared, or shows a figure that was not recomputed."""
        return any(
            problem.severity != "note" for comparison in self.comparisons for problem in comparison.findings
        )

    @property
    def methods(self) -> dict[str, Method]:
        """How each document was compared, by file name."""
        not_compared: dict[str, Method] = dict.fromkeys(DOCUMENTS, "not_compared")
        return not_compared | {comparison.file: comparison.method for comparison in self.comparisons}

    @property
    def status(self) -> Literal["verified", "failed", "other_version"]:
        """Whether the bundle is verified, has an error, or is intact but could not be recomputed."""
        if any(problem.severity == "error" for problem in self.findings):
            return "failed"
        return "other_version" if self.version_differs or self.documents_differ else "verified"

    def as_json(self, lang: Lang) -> dict[str, Any]:
        """Return what `verify --json` prints."""
        return {
            "status": self.status,
            "signer": self.signer,
            "fingerprint": self.fingerprint,
            "stated": self.stated and claimed_figures(self.stated),
            "recomputed": self.recomputed and claimed_figures(self.recomputed.as_json()),
            "result_digest": self.recomputed and result_digest(self.recomputed),
            "findings": [problem.as_json(lang) for problem in by_severity(self.findings)],
            "new_findings": [problem.as_json(lang) for problem in self.new_findings],
            "compared": self.methods,
            "other_wording": {c.file: c.other_wording for c in self.comparisons if c.other_wording},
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
                verification.comparisons = compare_documents(
                    files, verification.fresh, verification.recomputed, manifest
                )
                for comparison in verification.comparisons:
                    verification.findings += comparison.findings
    return verification


def _read_json(files: BundleFiles, name: str) -> Any:
    """Return the content of a JSON file, or None if it is missing or malformed."""
    limits.check_values(content := files.get(name, b""), Place(name))
    try:
        return json.loads(content)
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

    Differences are errors, unless the manifest names another release, whose rules or factors may have been
    others. Then they are warnings.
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
        year = manifest.year if manifest.period is None else None
        named, inputs = read_project(BundleSource(files, INPUTS))
        inputs = replace(inputs, originals=manifest.originals or {})
        result = replace(report_chosen(named, inputs, year, manifest.period), issue=manifest.issue)
    except Refusal as refusal:
        differences = [
            error("bundle.inputs-refused", reason=problem.statement) for problem in refusal.problems
        ]
    else:
        _add_double_claims(verification, result, manifest)
        differences = list(_figure_errors(stated, result.as_json())) if stated else []
        if (
            inputs_digest(result.inputs) != manifest.inputs_digest
            and methodology.version == manifest.methodology_version
        ):
            differences.append(error("bundle.other-inputs", Place(MANIFEST)))
    if is_same_release(manifest, methodology):
        verification.findings += differences
        return
    verification.findings += _version_warnings(methodology, verification.recomputed, manifest, files)
    verification.findings += (replace(problem, severity="warning") for problem in differences)
    verification.version_differs = bool(differences)
    if differences:
        release = manifest.software.get("sakugen", "?")
        verification.findings.append(finding("warning", "bundle.other-release", release=release))
    if stated and verification.recomputed:
        verification.new_findings = _new_findings(stated, verification.recomputed)


def _add_double_claims(verification: Verification, result: Result, manifest: Manifest) -> None:
    """Record the result with the manifest's double claims, and repeat them to the verifier.

    They cannot be recomputed, since the other projects are not in the bundle.
    """
    logs = {log.name for log in result.methodology.logs}
    if any(claim.log not in logs for claim in manifest.double_claims):
        verification.findings.append(error("bundle.damaged-manifest", Place(MANIFEST)))
    else:
        result = with_double_claims(result, manifest.double_claims)
    verification.recomputed = result
    verification.findings += (found for found in result.findings if found.code == "claimed-twice")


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
        {
            **claimed_figures(result),
            "windows": result.get("windows"),
            "values": {name: result["values"][name] for name in shared},
        }
        for result in (recomputed, stated)
    )
    for name, before, after in mismatches(stated_figures, recomputed_figures):
        yield error("bundle.other-result", Place(RESULT), name=name, stated=before, recomputed=after)


def _new_findings(stated: dict[str, Any], result: Result) -> list[Finding]:
    """Return the recomputed findings of which the stated result has none with that code and place."""

    def identity(entry: Any) -> tuple[str, ...]:
        return tuple(str(entry.get(key)) for key in ("code", "severity", "file", "sheet", "row", "column"))

    entries = stated.get("findings")
    known = (
        {identity(entry) for entry in entries if isinstance(entry, dict)}
        if isinstance(entries, list)
        else set()
    )
    return [problem for problem in result.findings if identity(problem.as_json("en")) not in known]
