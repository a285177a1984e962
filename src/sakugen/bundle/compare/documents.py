"""Compares each of a bundle's documents in the strictest way that the software which made it allows."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping

from sakugen.bundle.compare.html import read_report
from sakugen.bundle.compare.json_files import compare_json
from sakugen.bundle.compare.other_release import OtherRelease
from sakugen.bundle.compare.outcome import MOST_GROWTH, Comparison, Damaged, Unrecognised
from sakugen.bundle.compare.report import compare_html, compare_pdf
from sakugen.bundle.compare.workbook import compare_workbook
from sakugen.bundle.manifest import HTML, INPUTS, PDF, RESULT, WORKBOOK, Manifest, is_same_release, software
from sakugen.engine.result import Result
from sakugen.findings import Finding, Place, error, finding
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.reading.formats.archive import Archive
from sakugen.reading.logs.journal import Journal, parse_journal
from sakugen.reporting.model import Document
from sakugen.reporting.render.layouts import CURRENT_LAYOUT, PageLayout, page_layouts


def compare_documents(
    stated: Mapping[str, bytes],
    fresh: Mapping[str, bytes],
    report: Document,
    result: Result,
    manifest: Manifest,
) -> list[Comparison]:
    """Compare a bundle's documents with `fresh`, which were made from its recomputed result and report.

    The digests are not enough, since whoever edits a report can also rewrite an unsigned manifest.
    """
    comparer = _Comparer(stated, fresh, report, result, manifest)
    return [comparer.compare(name) for name in fresh]


class _Comparer:
    """Compares one document after another. The HTML comes before the PDF, which is held against it."""

    def __init__(
        self,
        stated: Mapping[str, bytes],
        fresh: Mapping[str, bytes],
        report: Document,
        result: Result,
        manifest: Manifest,
    ) -> None:
        self.stated, self.fresh, self.report, self.manifest = stated, fresh, report, manifest
        self.installed = software(result.methodology)
        self.other_release = (
            None
            if is_same_release(manifest, result.methodology)
            else OtherRelease(result, manifest, json.loads(stated[RESULT]), _journal(stated, result))
        )
        layouts = page_layouts() if self.other_release else [CURRENT_LAYOUT]
        # Any layout may match, but typesetting is slow, so that of the bundle's own release is tried first.
        self.layouts = sorted(layouts, key=lambda layout: layout.folders[0].name != manifest.release)
        self.shown: tuple[Document, list[PageLayout]] | None = None
        """The document in the bundle's HTML with its layouts, once it has been found to be true."""

    def compare(self, name: str) -> Comparison:
        content, fresh = self.stated[name], self.fresh[name]
        if content == fresh or (name == WORKBOOK and _has_same_members(content, fresh)):
            return Comparison(name, "bytes")
        # Only unrounded numbers can differ between two machines that have the same software.
        if name in (HTML, PDF) and self.manifest.software == self.installed and not self.other_release:
            return Comparison(name, "bytes", [error("bundle.other-document", Place(name))])
        try:
            if len(content) > MOST_GROWTH * len(fresh):
                raise Unrecognised("bundle.oversized")
            if name == HTML:
                return self.compare_html(content)
            if name == PDF:
                return self.compare_pdf(content)
            if name == WORKBOOK:
                return compare_workbook(content, fresh, self.other_release)
            return compare_json(name, content, fresh, self.other_release)
        except Unrecognised as unrecognised:
            return Comparison(name, "not_compared", [self.not_compared(name, unrecognised)])

    def not_compared(self, name: str, cause: Unrecognised) -> Finding:
        """Return a warning if other software may have written such a file, and otherwise an error."""
        place, typst = Place(name), self.manifest.software.get("typst", "?")
        if not isinstance(cause, Damaged):
            if name == PDF and typst != self.installed["typst"]:
                key = "bundle.document-not-compared.typst"
                return finding("warning", key, place, reason=cause.reason, typst=typst)
            if self.other_release:
                return finding("warning", "bundle.document-not-compared", place, reason=cause.reason)
        return error("bundle.other-document.reason", place, reason=cause.reason)

    def compare_html(self, content: bytes) -> Comparison:
        shown, layouts = read_report(content, self.report, self.layouts)
        comparison = compare_html(shown, self.report, self.other_release)
        if all(problem.severity == "note" for problem in comparison.findings):
            self.shown = shown, layouts
        return comparison

    def compare_pdf(self, content: bytes) -> Comparison:
        if self.stated[HTML] == self.fresh[HTML]:
            return compare_pdf(content, self.report, self.layouts)
        if self.shown is None:
            return Comparison(PDF, "not_compared")
        return compare_pdf(content, *self.shown)


def _journal(files: Mapping[str, bytes], result: Result) -> Journal:
    lines = enumerate(files.get(f"{INPUTS}/{JOURNAL_FILE}", b"").splitlines(), 1)
    return parse_journal(((number, line) for number, line in lines if line), result.methodology)[0]


def _has_same_members(stated: bytes, fresh: bytes) -> bool:
    """Return whether two zip archives hold the same files, however they were compressed."""
    try:
        archives = [Archive(io.BytesIO(content)) for content in (stated, fresh)]
        first, second = (
            [(entry.filename, entry.file_size) for entry in archive.infolist()] for archive in archives
        )
        return first == second and all(archives[0].read(name) == archives[1].read(name) for name, _ in first)
    except (ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error):
        return False
