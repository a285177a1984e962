"""Builds the files of a yearly report, including the bundle that holds them with their inputs."""

from collections.abc import Sequence
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from sakugen.bundle.archive import pack
from sakugen.bundle.contents import input_files
from sakugen.bundle.extract.period import period_extract
from sakugen.bundle.keys import sign
from sakugen.bundle.manifest import FACTORS, INPUTS, MANIFEST, SIGNATURE, Manifest, software
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.double_claims import DoubleClaim, with_double_claims
from sakugen.engine.removals import with_removal
from sakugen.engine.result import Result
from sakugen.findings import Place
from sakugen.hashing import sha256
from sakugen.reading.source import Source
from sakugen.reporting.report_files import documents
from sakugen.text import Lang


def report_files(
    result: Result,
    source: Source | Path,
    lang: Lang,
    key: Ed25519PrivateKey | None = None,
    double_claims: Sequence[DoubleClaim] = (),
) -> dict[str, bytes]:
    """Return the files that `report --out` writes, by name: the documents and bundle.zip.

    `source` is the project that the result was read from. Later periods are left out of the bundle, and the
    documents are made from what it holds. It is signed if a key is given.
    """
    result, inputs = period_extract(result, input_files(result, source))
    shown = with_removal(
        with_double_claims(result, double_claims), result.issue.removal if result.issue else None
    )
    reports = documents(shown, lang)
    contents = {
        **reports,
        **{f"{INPUTS}/{name}": content for name, content in inputs.items()},
    }
    manifest = Manifest(
        project=result.inputs.project.id,
        year=result.year,
        period=None if result.claim.year else result.claim.number,
        lang=lang,
        methodology=result.methodology.name,
        methodology_version=result.methodology.version,
        software=software(result.methodology),
        inputs_digest=inputs_digest(result.inputs),
        result_digest=result_digest(result),
        files={name: sha256(content) for name, content in contents.items()},
        double_claims=tuple(double_claims),
        issue=result.issue,
        originals=dict(result.inputs.originals) or None,
    )
    metadata = {MANIFEST: manifest.model_dump_json(indent=2, exclude_none=True).encode()}
    if key:
        metadata[SIGNATURE] = sign(metadata[MANIFEST], key)
    del reports[FACTORS]
    return {**reports, "bundle.zip": pack({**metadata, **contents}, Place(str(source)))}
