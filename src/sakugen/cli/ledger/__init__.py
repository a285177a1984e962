"""The commands that work on the ledger."""

# ruff: noqa: F401, I001 (importing a module registers its commands, in the order of --help)
from sakugen.cli.ledger import files, records, schedule, runs, history, portfolio, backups
