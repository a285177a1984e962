"""The manifest, which lists a bundle's files and digests and the software that made them."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from sakugen.declare.methodology import Methodology
from sakugen.engine.double_claims import DoubleClaim
from sakugen.hashing import sha256
from sakugen.inputs.issue import Issue
from sakugen.reporting.methodology_page import describe
from sakugen.text import LANGS, Lang

MANIFEST, SIGNATURE, INPUTS = "manifest.json", "signature.json", "project"
HTML, PDF, WORKBOOK = "report.html", "report.pdf", "calculation.xlsx"
RESULT, FACTORS = "result.json", "factors.json"
DOCUMENTS = (HTML, PDF, WORKBOOK, RESULT, FACTORS)
_LIBRARIES = (
    "sakugen",
    "numpy",
    "pandas",
    "matplotlib",
    "matplotlib-fontja",
    "noto-cjk-sans-jp-regular",
    "jinja2",
    "typst",
    "xlsxwriter",
)
_installed_version = cache(version)


class Manifest(BaseModel, frozen=True):
    """The content of manifest.json."""

    format: Literal[1] = 1
    project: str
    year: int
    """The crediting year in which the period starts."""
    period: int | None = None
    """The number of the monitoring period. It is left out where that is exactly the year."""
    lang: Lang
    methodology: str
    methodology_version: str
    software: dict[str, str]
    """The software that made the documents. A verifier with the same software must get the same bytes."""
    inputs_digest: str
    result_digest: str
    files: dict[str, str]
    """The SHA-256 of every file but the manifest and its signature."""
    double_claims: tuple[DoubleClaim, ...] = ()
    """What the ledger found in the proponent's other projects. The documents show it as warnings."""
    issue: Issue | None = None
    originals: dict[str, str] | None = None
    """The SHA-256 of each input from which later periods were left out, or that was left out whole."""

    @property
    def release(self) -> str:
        """The version of sakugen that made the bundle, to show in a message."""
        return self.software.get("sakugen", "?")


def software(methodology: Methodology) -> dict[str, str]:
    """Return the version or digest of everything, other than the inputs, that affects a document's bytes."""
    return {
        **{name: _installed_version(name) for name in _LIBRARIES},
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "engine": engine_digest(),
        "declaration": _declaration_digest(methodology),
    }


@cache
def _declaration_digest(methodology: Methodology) -> str:
    return sha256("".join(describe(methodology, lang) for lang in LANGS).encode())


def is_same_release(manifest: Manifest, methodology: Methodology) -> bool:
    """Return whether a manifest names the installed sakugen and methodology, on whichever platform."""
    installed = software(methodology)
    return manifest.methodology_version == methodology.version and all(
        manifest.software.get(name) == installed[name] for name in ("engine", "declaration")
    )


@cache
def engine_digest() -> str:
    """Return the SHA-256 of the installed sakugen's files.

    The version number is not enough, since all builds between two releases share one.
    """
    # Paths themselves would sort without regard to case on Windows.
    paths = sorted(filter(Path.is_file, Path(__file__).parents[1].rglob("*")), key=lambda path: path.parts)
    return sha256(b"".join(path.read_bytes() for path in paths if path.suffix != ".pyc"))
