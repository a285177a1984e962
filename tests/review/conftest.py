from databases import sqlite_ledger  # noqa: F401
from stubs import quick_hashes, stub_report_files  # noqa: F401
