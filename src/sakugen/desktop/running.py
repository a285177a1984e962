"""The state of a running app: its open ledger, and the thread that runs the due reports on it."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from itertools import takewhile
from pathlib import Path
from typing import Self

from sakugen.desktop.folder import DataFolder
from sakugen.desktop.ledgers import add_restored, open_current
from sakugen.findings import Finding, Refusal
from sakugen.ledger.database import Ledger
from sakugen.runs.documents import ReportOptions
from sakugen.scheduler.executors import Workers
from sakugen.scheduler.jobs import JobOptions
from sakugen.scheduler.outcomes import crash_finding
from sakugen.scheduler.service import run_daily, run_pass
from sakugen.text import Lang

PASS_TIME = time(6)


@dataclass(frozen=True)
class LastPass:
    """When the due reports were last run, and what came of it."""

    at: datetime
    runs: int = 0
    failures: int = 0
    problems: Sequence[Finding] = ()
    """Why the pass as a whole failed, if it did."""


class RunningApp:
    """The app on one data folder, whose lock the caller holds. Entering it starts the daily pass."""

    def __init__(self, folder: DataFolder, lang: Lang) -> None:
        self.folder, self.lang = folder, lang
        self.ledger = open_current(folder)
        self.last_pass: LastPass | None = None
        self._restoring = threading.Lock()

    def __enter__(self) -> Self:
        self._start_passes()
        return self

    def __exit__(self, *_: object) -> None:
        self._end_passes()
        self.ledger.engine.dispose()

    def restore(self, backup: Path, name: str) -> None:
        """Change over to a copy of a backup. If it is refused, the ledger in use stays so."""
        with self._restoring:
            add_restored(self.folder, backup, name)
            replaced, self.ledger = self.ledger, open_current(self.folder)
            self._end_passes()
            replaced.engine.dispose()
            self._start_passes()

    def _start_passes(self) -> None:
        self.last_pass, self._stop, ledger = None, threading.Event(), self.ledger
        arguments = (PASS_TIME, lambda: self._try_pass(ledger), self._stop)
        self._thread = threading.Thread(target=run_daily, args=arguments, daemon=True)
        self._thread.start()

    def _end_passes(self) -> None:
        """Stop the daily pass, waiting for the project that it is working on."""
        self._stop.set()
        self._thread.join()

    def _try_pass(self, ledger: Ledger) -> bool:
        """Run what is due, note the outcome, and return whether the pass needs no retry."""
        now = datetime.now().astimezone()
        options = JobOptions(now.date(), report_options=ReportOptions(self.lang, self.folder.key))
        try:
            outcome = run_pass(
                ledger,
                options,
                Workers(),
                progress=lambda jobs, _: takewhile(lambda _: not self._stop.is_set(), jobs),
            )
        except Refusal as refusal:
            self.last_pass = LastPass(now, problems=refusal.problems)
        except Exception as exc:
            self.last_pass = LastPass(now, problems=[crash_finding(exc)])
        else:
            self.last_pass = LastPass(now, len(outcome.runs), len(outcome.failures))
        return not self.last_pass.problems
