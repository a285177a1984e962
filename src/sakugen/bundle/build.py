"""A yearly report's files, with the bundle that holds them and their inputs."""

import unicodedata
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from sakugen.bundle.archive import pack
from sakugen.bundle.keys import sign
from sakugen.bundle.manifest import FACTORS, INPUTS, MANIFEST, SIGNATURE, Manifest, software
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.result import Result
from sakugen.findings import Place, Refusal, error
from sakugen.hashing import sha256
from sakugen.reading.source import ProjectFiles
from sakugen.reporting.report_files import documents
from sakugen.text import Lang


def report_files(
    result: Result, root: Path, lang: Lang, key: Ed25519PrivateKey | None = None
) -> dict[str, bytes]:
    """What `--out` receives. `root` is the folder that the result was read from."""
    made = documents(result, lang)
    contents = {**made, **{f"{INPUTS}/{name}": content for name, content in _inputs(result, root).items()}}
    manifest = Manifest(
        project=result.inputs.project.id,
        year=result.year,
        lang=lang,
        methodology=result.methodology.name,
        methodology_version=result.methodology.version,
        software=software(result.methodology),
        inputs_digest=inputs_digest(result.inputs),
        result_digest=result_digest(result),
        files={name: sha256(content) for name, content in contents.items()},
    )
    head = {MANIFEST: manifest.model_dump_json(indent=2).encode()}
    if key:
        head[SIGNATURE] = sign(head[MANIFEST], key)
    del made[FACTORS]
    return {**made, "bundle.zip": pack({**head, **contents}, Place(str(root)))}


def _inputs(result: Result, root: Path) -> dict[str, bytes]:
    """What the result was read from, and all the evidence: a parameter's source may cite any of it."""
    files = ProjectFiles(root)
    found = (
        path
        for path in (root / "evidence").rglob("*")
        if path.is_file() and not path.name.startswith((".", "~$"))
    )
    evidence = {unicodedata.normalize("NFC", path.relative_to(root).as_posix()) for path in found}
    contents = {name: files.read(name) for name in sorted(evidence | result.inputs.digests.keys())}
    for name, digest in result.inputs.digests.items():
        if files.digests[name] != digest:
            raise Refusal(error("bundle.changed-meanwhile", Place(name)))
    return contents
