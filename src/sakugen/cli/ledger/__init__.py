"""The commands that work on the ledger."""

from sakugen.cli.ledger import files, records, schedule, runs, portfolio, backups  # noqa: F401, I001 (in the order of --help)
