from authenticator import clock  # noqa: F401
from databases import database, files_read_once, ledger, postgres, sqlite_ledger  # noqa: F401
