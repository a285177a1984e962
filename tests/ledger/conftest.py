from databases import database, ledger, postgres, sqlite_ledger  # noqa: F401
