"""Finding the evidence files that a project's eligibility conditions, settings and meters name."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Setting
from sakugen.findings import Finding, Place, Refusal
from sakugen.inputs.inputs import key_place
from sakugen.inputs.meters import Meter
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.reading.formats.encoding import decode
from sakugen.reading.source import FolderSource, ProjectFiles, Source
from sakugen.reading.toml_file import Document
from sakugen.text import fold

_NOTHING = re.compile(r"[\s\0\x1a\u200b\ufeff]*")
_LARGEST_EMPTY = 1 << 20
"""A file of more bytes than this is taken to hold something."""


def read_evidence(files: ProjectFiles, document: Document[Project]) -> tuple[frozenset[str], list[Finding]]:
    """Return the conditions whose evidence file exists and is not empty, and record the files' digests."""
    evidenced: set[str] = set()
    problems: list[Finding] = []
    for name, claim in document.value.eligibility.items():
        place = key_place(document.lines, "eligibility", name)
        try:
            if path := claim.evidence and files.find(claim.evidence, place):
                files.note(path)
                if _has_content(files.source, path):
                    evidenced.add(name)
        except Refusal as refusal:
            # Evidence outside the project is no evidence, and that blocks the year.
            problems += (
                replace(f, severity="warning") if f.code == "outside" else f for f in refusal.problems
            )
    return frozenset(evidenced), problems


def cited_files(files: ProjectFiles, project: Project, methodology: Methodology) -> frozenset[str]:
    """Return the meters' certificates and the settings' evidence, where they name a file with content."""
    sources = (
        entry.source
        for name, symbol in methodology.parameters.items()
        if isinstance(symbol, Setting) and symbol.needs_evidence
        for entry in project.parameters.get(name, ())
    )
    return certificates(files, project.meters).union(_existing(files, sources))


def certificates(files: ProjectFiles, meters: Iterable[Meter]) -> frozenset[str]:
    """Return the certificates of these meters' calibrations that exist and are not empty."""
    return frozenset(_existing(files, (c.evidence for meter in meters for c in meter.calibrations)))


def _existing(files: ProjectFiles, paths: Iterable[str]) -> Iterator[str]:
    """Yield each path, as it is written, of a file that is not empty, and record the file's digest."""
    for written in filter(None, paths):
        with suppress(Refusal):  # the engine reports the entry, and says how to mend it
            path = files.find(written, Place(PROJECT_FILE))
            if path and _has_content(files.source, path):
                files.note(path)
                yield written


def cited_among(paths: Iterable[str], settings: bytes) -> set[str]:
    """Return the files that a project.toml mentions. A source is free text, so a file's name is enough."""
    text = fold(decode(settings, Place(PROJECT_FILE)))
    return {path for path in paths if fold(path.rpartition("/")[2]) in text}


def is_empty(content: bytes) -> bool:
    """Return whether a file holds nothing but white space, in any encoding that an editor saves."""
    if len(content) > _LARGEST_EMPTY:
        return False
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encodings = ("utf-16",) if is_wide else ("utf-8", "cp932")
    return any(_NOTHING.fullmatch(content.decode(encoding, "replace")) for encoding in encodings)


def _has_content(source: Source, path: str) -> bool:
    """Return whether a file is not empty. A large file on disk is not loaded to find that out."""
    is_large = isinstance(source, FolderSource) and source.size(path) > _LARGEST_EMPTY
    return is_large or not is_empty(source.read(path))
