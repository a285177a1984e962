from databases import sqlite_ledger  # noqa: F401
from schemes.boilers import boiler  # noqa: F401
from stubs import quick_hashes  # noqa: F401
