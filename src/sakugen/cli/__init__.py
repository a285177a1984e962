"""The command line. Each command imports what it needs when it runs, so that the rest stay quick."""

from sakugen.cli import methodologies, projects, results  # noqa: F401 (importing adds their commands)
from sakugen.cli.app import main

__all__ = ["main"]
