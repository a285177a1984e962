"""Work out what one new line of the journal would do, from only the days of the log that it can affect."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sqlmodel import Session

from sakugen.declare.logs import Log
from sakugen.findings import Finding, Place
from sakugen.inputs.journal import Values
from sakugen.inputs.matching import names_of
from sakugen.inputs.records import Records
from sakugen.ledger.changes.draft import Draft, refusals
from sakugen.ledger.changes.match_records import RecordRow, reconcile, stored_records
from sakugen.ledger.index.cached import log_index
from sakugen.ledger.index.excerpt import excerpt_for, whole_log
from sakugen.ledger.project_files import settings_of
from sakugen.ledger.records import stored_key
from sakugen.ledger.source import LedgerSource
from sakugen.reading.logs.assemble import assemble_log
from sakugen.reading.logs.journal import apply_journal, parse_journal
from sakugen.reading.logs.related_rows import unknown_key_errors
from sakugen.reading.project import complete_rows
from sakugen.reading.source import ProjectFiles


class EntryScope:
    """The days of a log that a change of one row from `was` to `now` can affect.

    A draft has the changes and the errors that the line would add if the whole project were read again. An
    upgrade of the reader or the plugin may have brought others; those are not this entry's.
    """

    def __init__(
        self, session: Session, project: str, log: Log, was: Values | None, now: Values | None
    ) -> None:
        self._project, self._log = project, log
        self._methodology, self.settings = settings_of(session, project)
        self._files = ProjectFiles(LedgerSource(session, project))
        self._index = log_index(session, project, log)
        self.excerpt = excerpt_for(log, self._index, {"log": log.name, "was": was, "now": now})
        registers = [column.refers_to.owner for column in log.references if column.refers_to is not None]
        self._related = {other.name: self._whole(session, other) for other in (*registers, *log.referrers)}
        """The registers that the log refers to, and the logs that refer to it."""
        rows = [row for row in (was, now) if row]
        self._days, self._keys = self.excerpt.days, None
        # Spans and registers are checked whole, but only the rows of the entry's day or key can change.
        if log.rows == "spans" and log.key is None:
            self._days = [log.day_of(row) for row in rows]
        elif log.rows == "register" and log.key is not None and not log.key.optional:
            self._keys = [str(stored_key(log, row)) for row in rows]
        self.records, self._old_findings = self._read([])
        """The records of these days as they count now."""
        self.stored = _as_read_now(
            stored_records(session, project, log.name, self._days, self._keys), self.records
        )

    def columns_at(self, place: Place) -> frozenset[str]:
        """Return the columns that the file or sheet of a place has a value in. The journal has none."""
        return frozenset(
            name
            for part in self._index.files.parts
            if any((source.file, source.sheet) == (place.file, place.sheet) for source in part.sources)
            for name in part.filled
        )

    def draft(self, line: str, corrected: int | None = None) -> Draft:
        """Return what this line would do. `corrected` is the id of the record that it is meant for."""
        records, findings = self._read([(self._index.journal.length + 1, line.encode())])
        return Draft(
            project=self._project,
            lines=[line],
            changes=reconcile(self.stored, records, corrected),
            refused=[problem for problem in refusals(findings) if problem not in self._old_findings],
        )

    def _whole(self, session: Session, log: Log) -> Records:
        """Return all the records of another of the project's logs."""
        index = log_index(session, self._project, log)
        excerpt = whole_log(log, index)
        parts, _ = apply_journal(log, excerpt.parts, parse_journal(excerpt.lines, self._methodology)[0])
        return assemble_log(log, parts, self.settings, dated=True, idle=index.files.idle, complete=False)[0]

    def _read(self, new_lines: Sequence[tuple[int, bytes]]) -> tuple[Records, list[Finding]]:
        """Take the excerpt through the steps that `read_project` takes a whole log through."""
        log, files = self._log, self._index.files
        journal, journal_errors = parse_journal([*self.excerpt.lines, *new_lines], self._methodology)
        parts, _ = apply_journal(log, self.excerpt.parts, journal)
        complete = files.complete and not journal_errors
        records, log_findings = assemble_log(
            log, parts, self.settings, dated=True, idle=files.idle, complete=complete
        )
        log_findings += unknown_key_errors({**self._related, log.name: records}) if complete else ()
        folders, _, row_findings = complete_rows(self._files, {"logs": {log.name: records}}, self.settings)
        return self._changeable(folders["logs"][log.name]), [*journal_errors, *log_findings, *row_findings]

    def _changeable(self, records: Records) -> Records:
        """Return the records that the entry can change."""
        log = self._log
        if self._keys is not None and log.key is not None:
            codes, names = names_of(records, log.key.name)
            is_meant = [stored_key(log, {log.key.name: name}) in self._keys for name in names]
            return records.where(np.array([*is_meant, False])[codes])
        if self._days is not None and log.rows == "spans":
            return records.where(np.isin(records.frame["date"], np.array(self._days, "datetime64[s]")))
        return records


def _as_read_now(stored: Sequence[RecordRow], records: Records) -> list[RecordRow]:
    """Return the stored rows, with those that this release reads differently replaced by its reading."""
    changes = reconcile(stored, records)
    outdated = {change.was for change in changes}
    reread = (
        replace(change.was, values=change.now.values, place=change.now.place) if change.was else change.now
        for change in changes
        if change.now
    )
    return [*(row for row in stored if row not in outdated), *reread]
