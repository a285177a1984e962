"""A project in the ledger as a source for the reader."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Self

from sqlmodel import Session

from sakugen.declare.methodology import Methodology
from sakugen.hashing import sha256
from sakugen.inputs.inputs import Inputs
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.ledger.project_files import (
    content_of,
    files_of,
    has_journal,
    journal_file,
    journal_of,
    listing_of,
)
from sakugen.reading.cache import user_cache
from sakugen.reading.project import read_project
from sakugen.reading.source import ListedSource


class LedgerSource(ListedSource):
    """A project as it is now or was just after the event `as_of`. A file is fetched only when it is read.

    It can be used for as long as its session is open. A project that is not in the ledger has no files.
    """

    def __init__(
        self,
        session: Session,
        project: str,
        as_of: int | None = None,
        *,
        files: Mapping[str, bytes | None] = {},
        lines: Sequence[str] = (),
    ) -> None:
        """`files` and journal `lines` are a change that is not stored yet. None retires a file."""
        self._session, self._project, self._as_of = session, project, as_of
        self._new_files, self._new_lines = files, lines
        changed = {path: None if content is None else sha256(content) for path, content in files.items()}
        stored = files_of(session, project, as_of)
        self.digests = {path: digest for path, digest in {**stored, **changed}.items() if digest}
        """The SHA-256 of each file but the journal, by path."""
        journal = [JOURNAL_FILE] if lines or has_journal(session, project, as_of) else []
        super().__init__([*self.digests, *journal], project)

    @classmethod
    def of_registered(cls, session: Session, project: str, as_of: int | None = None) -> Self:
        """Return the source of a project, or raise Missing if the ledger has no such project."""
        listing_of(session, project)
        return cls(session, project, as_of)

    def read(self, path: str) -> bytes:
        if self.existing(path) == JOURNAL_FILE:
            return self._journal
        content = self._new_files.get(path)
        return content_of(self._session, self.digests[path]) if content is None else content

    def digest(self, path: str) -> str:
        return sha256(self._journal) if self.existing(path) == JOURNAL_FILE else self.digests[path]

    @cached_property
    def _journal(self) -> bytes:
        return journal_file([*journal_of(self._session, self._project, self._as_of), *self._new_lines])


def read_stored(session: Session, project: str, as_of: int | None = None) -> tuple[Methodology, Inputs]:
    """Read a project from the ledger, as it is now or was just after the event `as_of`."""
    return read_project(LedgerSource.of_registered(session, project, as_of), user_cache())
