"""Fixtures that remember what pure functions returned, for the tests that all start from one kiln."""

from functools import cache

import pytest

from sakugen.engine import run as engine_run
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.ledger import source as ledger_source
from sakugen.ledger.changes import draft
from sakugen.reading.project import read_project
from sakugen.runs import snapshot

_read = {}
_report_periods = cache(engine_run.report_periods)


@pytest.fixture(autouse=True)
def each_folder_read_once(monkeypatch):
    """Reading is a pure function of the files, and most tests start from the same ones."""

    def remembered(source, parsed_files):
        journal = source.kind(JOURNAL_FILE) and source.digest(JOURNAL_FILE)
        files = frozenset(source.digests.items()), journal
        if files not in _read:
            _read[files] = read_project(source, parsed_files)
        return _read[files]

    for module in (ledger_source, draft):
        monkeypatch.setattr(module, "read_project", remembered)


@pytest.fixture(autouse=True)
def each_year_computed_once(monkeypatch):
    """Cache the engine's results, which are a pure function of what was read."""
    for module in (engine_run, snapshot):
        monkeypatch.setattr(module, "report_periods", _report_periods)
