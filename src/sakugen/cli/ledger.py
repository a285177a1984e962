"""The commands that work on the ledger."""

from sakugen.cli import storing, scheduling  # noqa: F401, I001 (in the order of --help)
