"""What a bundle says of itself."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from sakugen.declare.methodology import Methodology
from sakugen.hashing import sha256
from sakugen.reporting.methodology_page import describe
from sakugen.text import LANGS, Lang

MANIFEST, SIGNATURE, INPUTS = "manifest.json", "signature.json", "project"
RESULT, FACTORS = "result.json", "factors.json"
DOCUMENTS = ("report.html", "report.pdf", "calculation.xlsx", RESULT, FACTORS)
_LIBRARIES = (
    "sakugen",
    "numpy",
    "pandas",
    "matplotlib",
    "matplotlib-fontja",
    "jinja2",
    "typst",
    "xlsxwriter",
)


class Manifest(BaseModel, frozen=True):
    format: Literal[1] = 1
    project: str
    year: int
    lang: Lang
    methodology: str
    methodology_version: str
    software: dict[str, str]
    """What the documents' bytes depend on. If it is the verifier's too, they must come out the same."""
    inputs_digest: str
    result_digest: str
    files: dict[str, str]
    """The SHA-256 of every file but the manifest and its signature."""


def software(methodology: Methodology) -> dict[str, str]:
    return {
        **{name: version(name) for name in _LIBRARIES},
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "engine": _engine_digest(),
        "declaration": sha256("".join(describe(methodology, lang) for lang in LANGS).encode()),
    }


@cache
def _engine_digest() -> str:
    """A version number does not tell two builds between releases apart."""
    paths = (path for path in sorted(Path(__file__).parents[1].rglob("*")) if path.is_file())
    return sha256(b"".join(path.read_bytes() for path in paths if path.suffix != ".pyc"))
