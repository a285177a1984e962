"""The command line. Each command imports what it needs when it runs, so that the rest stay quick."""

# ruff: noqa: F401, I001 (importing a module registers its commands, in the order of --help)
from sakugen.cli import projects, attachments, reports, methodologies, bundles, compare, reproduce, factors
from sakugen.cli import ledger, web, accounts, desktop
from sakugen.cli.app import main

__all__ = ["main"]
