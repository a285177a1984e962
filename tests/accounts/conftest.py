from authenticator import clock  # noqa: F401
from databases import database, ledger, postgres, sqlite_ledger  # noqa: F401
from stubs import quick_hashes  # noqa: F401
