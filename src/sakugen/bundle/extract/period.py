"""Make the extract of a project for one period, and prove it by computing the period from it again.

All that is later is left out first. If the period then has other records, figures or warnings, they rest on
something later, such as the reading that closes a meter's last day. The files that may be the cause are then
cut less, and at last not at all.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import IntEnum

import numpy as np
import pandas as pd
from xlsxwriter.exceptions import XlsxWriterException

from sakugen.bundle.extract.settings import without_later_entries
from sakugen.bundle.extract.tables import without_rows
from sakugen.engine.attachments import period_attachments
from sakugen.engine.digests import figures_digest
from sakugen.engine.later_records import files_with_later_records, later_times
from sakugen.engine.result import Result
from sakugen.engine.run import report_named
from sakugen.findings import Finding, Place, Refusal
from sakugen.inputs.attachments import EVIDENCE_FOLDER
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.periods import crediting_period
from sakugen.inputs.project import PROJECT_FILE
from sakugen.inputs.records import Records
from sakugen.reading.evidence import cited_among
from sakugen.reading.logs.read_folder import read_folders
from sakugen.reading.project import read_project
from sakugen.reading.source import MemorySource, ProjectFiles

_Marks = dict[str, dict[str | None, dict[int, bool]]]
"""By file, sheet and row, whether a record is left out."""


class _Kept(IntEnum):
    """How much of later periods a file keeps."""

    NOTHING = 0
    NEXT = 1
    """A log's next recorded day and its notes, or a meter's next calibration."""
    ALL = 2


def period_extract(result: Result, contents: Mapping[str, bytes]) -> tuple[Result, Mapping[str, bytes]]:
    """Return a project's files without what is later than a result's period, and the result of those files.

    That result has the same figures and every warning about its period, and names each file's original.
    """
    cutter = _Cutter(result, contents)
    kept = dict.fromkeys((PROJECT_FILE, JOURNAL_FILE, *cutter.marks[_Kept.NOTHING]), _Kept.NOTHING)
    while (files := cutter.cut(kept)) != contents:
        originals = {
            path: digest
            for path, digest in result.inputs.digests.items()
            if files.get(path) != contents[path]
        }
        try:
            methodology, inputs = read_project(MemorySource(files))
            again = report_named(methodology, replace(inputs, originals=originals), result.claim.name)
            if not (differing := set(_differences(result, again, originals))):
                return replace(again, issue=result.issue), files
        except Refusal as refusal:
            differing = {_file_of(problem) for problem in refusal.problems}
        changed = {path for path in originals.keys() & kept.keys() if kept[path] < _Kept.ALL}
        of_same_logs = set().union(*(paths for paths in cutter.files_of_logs.values() if paths & differing))
        suspects = (differing, of_same_logs | {JOURNAL_FILE} & changed, {PROJECT_FILE}, changed)
        if not (causes := next((paths & changed for paths in suspects if paths & changed), None)):
            break
        kept |= {path: _Kept(kept[path] + 1) for path in causes}
    return result, contents


class _Cutter:
    """Cuts a project's files down to one period."""

    def __init__(self, result: Result, contents: Mapping[str, bytes]) -> None:
        self.result, self.contents, inputs = result, contents, result.inputs
        self.files = ProjectFiles(MemorySource(contents))
        self.parts = list(inputs.records["logs"].values())
        if files_with_later_records(result):  # as they were parsed too, with repeats and withdrawn records
            parsed = read_folders(self.files, ["logs"], result.methodology.logs, inputs.project, inputs.lines)
            self.parts += parsed["logs"][0]
        self.files_of_logs: dict[str, set[str]] = defaultdict(set)
        for part in self.parts:
            self.files_of_logs[part.log.name].update(source.file for source in part.sources)
        self.marks = {kept: self._marks(kept) for kept in (_Kept.NOTHING, _Kept.NEXT)}

    def _marks(self, kept: _Kept) -> _Marks:
        """Return the records of each file that has any to leave out. A row stays if any record in it does."""
        timed = [(part, later_times(self.result, part)) for part in self.parts]
        marks: _Marks = defaultdict(lambda: defaultdict(dict))
        for part, times in timed if any((times > 0).any() for _, times in timed) else ():
            first = min(np.nanmin(t, initial=np.inf) for other, t in timed if other.log is part.log)
            goes = (times > (first if kept is _Kept.NEXT else 0)).tolist()
            joined = [name.partition(".")[2] for name in part.frame.columns if name.startswith("_source.")]
            for sources, rows in map(part.origins, (None, *joined)):
                for index, row, is_later in zip(sources.tolist(), rows.tolist(), goes, strict=True):
                    if 0 <= index < len(part.sources):
                        of_sheet = marks[part.sources[index].file][part.sources[index].sheet]
                        of_sheet[row] = is_later and of_sheet.get(row, True)
        return {
            path: sheets
            for path, sheets in marks.items()
            if path != JOURNAL_FILE and any(any(rows.values()) for rows in sheets.values())
        }

    def cut(self, kept: Mapping[str, _Kept]) -> dict[str, bytes]:
        """Return the files, each with as much of later periods as `kept` says."""
        files = dict(self.contents)
        for path in self.marks[_Kept.NOTHING]:
            if sheets := self.marks.get(kept[path], {}).get(path):
                if all(all(rows.values()) for rows in sheets.values()):
                    del files[path]
                else:
                    files[path] = self._table(path, sheets, keep_notes=kept[path] is _Kept.NEXT)
        if JOURNAL_FILE in files and kept[JOURNAL_FILE] is _Kept.NOTHING:
            files[JOURNAL_FILE] = self._journal()
        if kept[PROJECT_FILE] < _Kept.ALL:
            omitted, with_next = self.contents.keys() - files.keys(), kept[PROJECT_FILE] is _Kept.NEXT
            files[PROJECT_FILE] = without_later_entries(
                files[PROJECT_FILE], self.result, omitted, keep_next_calibration=with_next
            )
        for path in self._cited_only_later(files[PROJECT_FILE]):
            files.pop(path, None)
        return files

    def _table(self, path: str, sheets: dict[str | None, dict[int, bool]], *, keep_notes: bool) -> bytes:
        try:
            project = self.result.inputs.project
            return without_rows(self.contents[path], path, project, sheets, keep_notes=keep_notes)
        except (Refusal, XlsxWriterException):  # the report names a file that stays whole
            return self.contents[path]

    def _journal(self) -> bytes:
        """Return the journal with an empty line for each entry that is about later records alone."""
        result = self.result
        bounds = {
            "yearly": (str(result.claim.years[-1]), str(crediting_period(result.inputs.project).end.year)),
            "dated": (str(result.period.end), str(crediting_period(result.inputs.project).end)),
        }

        def is_later(line: bytes) -> bool:
            entry = json.loads(line)
            log = result.methodology.log(entry["log"])
            end, last = bounds["yearly" if log.rows == "yearly" else "dated"]
            rows = filter(None, (entry.get("was"), entry.get("now")))
            return log.rows != "register" and all(end < str(row[log.time.name]) <= last for row in rows)

        lines = self.contents[JOURNAL_FILE].splitlines(keepends=True)
        cut = [b"\n" if line.strip() and is_later(line) else line for line in lines]
        return (
            self.contents[JOURNAL_FILE]
            if cut == lines
            else re.sub(rb"\A\n+\Z|(?<=\n)\n+\Z", b"", b"".join(cut))
        )

    def _cited_only_later(self, settings: bytes) -> set[str]:
        """Return the evidence that only the entries which are left out of `settings` name."""
        evidence = {path for path in self.contents if path.startswith(f"{EVIDENCE_FOLDER}/")}
        evidence -= {attachment.file for attachment in period_attachments(self.result)}
        return cited_among(evidence, self.contents[PROJECT_FILE]) - cited_among(evidence, settings)


def _differences(result: Result, again: Result, cut: Mapping[str, str]) -> Iterator[str]:
    """Yield the file of each record and warning that only one result has, and "" if their figures differ.

    A new warning on one of the period's own records is no difference. It is what its rows alone suggest, as
    two equal loads do in a short file.
    """
    own: set[Place] = set()
    for name, records in result.inputs.records["logs"].items():
        before, after = _rows(result, records), _rows(again, again.inputs.records["logs"][name])
        yield from (file for file, *_ in before ^ after)
        own.update(Place(file, sheet, row) for file, sheet, row, _ in after)
    was, now = _warnings(result), _warnings(again)
    for new in (now[key] for key in now.keys() - was.keys()):
        if not (new.place and replace(new.place, column=None) in own):
            yield _file_of(new)
    for gone in (was[key] for key in was.keys() - now.keys()):
        is_measured = gone.at_stake is not None and not gone.unmeasured
        if gone.severity == "error" or (gone.at_stake if is_measured else _file_of(gone) not in cut):
            yield _file_of(gone)
    if _figures(result) != _figures(again):
        yield ""


def _figures(result: Result) -> list[object]:
    stated = result.as_json()
    return [figures_digest(stated), *map(stated.get, ("values", "windows", "pieces", "meters"))]


def _rows(result: Result, records: Records) -> set[tuple[str, str | None, int, int]]:
    """Return the place and a hash of the cells of each record that is not of a later period."""
    records = records.where(np.isnan(later_times(result, records)))
    hashes = pd.util.hash_pandas_object(records.frame[[c.name for c in records.log.columns]], index=False)
    sources, rows = (array.tolist() for array in records.origins())
    return {
        (records.sources[source].file, records.sources[source].sheet, row, cells)
        for source, row, cells in zip(sources, rows, hashes.tolist(), strict=True)
    }


def _warnings(result: Result) -> dict[tuple[str, Place | None], Finding]:
    """Return the errors and warnings by their code and place. The lines of project.toml may have moved."""
    return {
        (f.code, replace(f.place, row=None) if f.place and f.place.file == PROJECT_FILE else f.place): f
        for f in result.findings
        if f.severity != "note"
    }


def _file_of(finding: Finding) -> str:
    return finding.place.file if finding.place else ""
