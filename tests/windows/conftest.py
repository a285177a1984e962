"""These tests need what only Windows has. `.ci/windows` runs them under Wine."""

import sys

from databases import sqlite_ledger  # noqa: F401

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]
