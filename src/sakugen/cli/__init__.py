"""The command line. Each command imports what it needs when it runs, so that the rest stay quick."""

from sakugen.cli import projects, attachments, reports, methodologies, bundles, factors, ledger, web, desktop  # noqa: F401, I001 (in the order of --help)
from sakugen.cli.app import main

__all__ = ["main"]
