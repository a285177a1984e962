"""Verifies a bundle: checks its files and signature, and recomputes its result from its inputs.

Only installed code runs. A bundle names its methodology and never supplies its code.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from sakugen.bundle import keys
from sakugen.bundle.archive import BundleFiles, open_bundle
from sakugen.bundle.compare.documents import compare_documents
from sakugen.bundle.compare.outcome import Comparison, Method
from sakugen.bundle.manifest import (
    DOCUMENTS,
    INPUTS,
    MANIFEST,
    RESULT,
    SIGNATURE,
    Manifest,
)
from sakugen.bundle.recompute import Recomputation, recompute
from sakugen.engine.digests import claimed_figures, result_digest
from sakugen.findings import Finding, Place, Refusal, by_severity, error
from sakugen.reporting.documents import report_document
from sakugen.reporting.report_files import documents
from sakugen.reporting.sections.summary import status_sentence
from sakugen.text import Lang, Text, message

_METHODS: dict[Method, str] = {
    "bytes": "bundle.by_bytes",
    "content": "bundle.by_content",
    "figures": "bundle.by_figures",
    "pages": "bundle.by_pages",
    "not_compared": "bundle.by_nothing",
}

Signer = Literal["checked", "unchecked", "none", "invalid"]


@dataclass
class Verification(Recomputation):
    """The outcome of verifying one bundle."""

    signer: Signer = "invalid"
    """A valid signature is `checked` if it is by the key that the verifier supplied, else `unchecked`."""
    fingerprint: str | None = None
    manifest: Manifest | None = None
    fresh: Mapping[str, bytes] = field(default_factory=dict)
    """The documents as they were made again from the bundle's inputs, by file name."""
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

    @property
    def claim_text(self) -> Text | None:
        """The project, the period and the credits in one line, if the bundle is verified."""
        if not ((result := self.recomputed) and self.status == "verified"):
            return None
        details = {"project": result.inputs.project.name, "period": result.claim.title}
        return message(
            "bundle.stated", status=status_sentence(result), credits=f"{result.credits:,}", **details
        )

    @property
    def signer_text(self) -> Text:
        """What is known of who signed the bundle."""
        return message(f"bundle.signer_{self.signer}", key=self.fingerprint)

    @property
    def method_texts(self) -> list[Text]:
        """A line for each document that says how it was compared."""
        return [
            message("words.at", place=file, message=message(_METHODS[method]))
            for file, method in self.methods.items()
        ]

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
        if (manifest := _read_manifest(files, Place(str(bundle)))) is None:
            return Verification([error("bundle.damaged-manifest", Place(MANIFEST))])
        signer, fingerprint, signature_errors = _check_signature(files, key)
        recomputation = vars(recompute(manifest, files))
        verification = Verification(
            **recomputation, signer=signer, fingerprint=fingerprint, manifest=manifest
        )
        verification.findings[:0] = [*_file_errors(manifest, files.digests), *signature_errors]
        if with_documents and (result := verification.recomputed):
            report = report_document(result, manifest.lang)
            verification.fresh = documents(result, manifest.lang, report)
            if verification.status == "verified":
                verification.comparisons = compare_documents(
                    files, verification.fresh, report, result, manifest
                )
                for comparison in verification.comparisons:
                    verification.findings += comparison.findings
    return verification


def _read_manifest(files: BundleFiles, place: Place) -> Manifest | None:
    """Return a bundle's manifest, or None if it is damaged.

    An archive that is no bundle at all, or that has a newer format, is refused.
    """
    if not any(name.partition("/")[0] in (MANIFEST, INPUTS, RESULT) for name in files):
        is_nested = any(name.partition("/")[2] == MANIFEST for name in files)
        reason = message("bundle.nested" if is_nested else "bundle.no_manifest")
        raise Refusal(error("bundle.not-a-bundle", place, reason=reason))
    match content := files.json(MANIFEST):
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
    files: BundleFiles, expected: Ed25519PublicKey | None
) -> tuple[Signer, str | None, list[Finding]]:
    """Return how the bundle is signed, the key's fingerprint, and any error of the signature."""
    if SIGNATURE not in files:
        return "none", None, [error("bundle.unsigned")] if expected else []
    if (key := keys.signer(files[MANIFEST], files[SIGNATURE])) is None:
        return "invalid", None, [error("bundle.bad-signature", Place(SIGNATURE))]
    if expected and key != expected:
        fingerprints = {"actual": keys.fingerprint(key), "expected": keys.fingerprint(expected)}
        return "invalid", None, [error("bundle.other-signer", Place(SIGNATURE), **fingerprints)]
    return "checked" if expected else "unchecked", keys.fingerprint(key), []
