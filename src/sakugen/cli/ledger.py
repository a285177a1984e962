"""The commands that work on the ledger."""

from sakugen.cli import storing, records, scheduling, runs, portfolio, backups  # noqa: F401, I001 (in the order of --help)
