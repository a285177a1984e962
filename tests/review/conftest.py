import pytest

from authenticator import clock  # noqa: F401
from databases import files_read_once, sqlite_ledger  # noqa: F401
from kiln import kiln, registered
from memoised import each_folder_read_once, each_year_computed_once  # noqa: F401
from sakugen.accounts.users import ACCOUNTS, add_account, set_role
from stubs import quick_hashes, stub_report_files  # noqa: F401


@pytest.fixture
def ledger(sqlite_ledger, tmp_path):  # noqa: F811
    """Return a ledger with the kiln, its proponent and verifier, and a user who is no member."""
    registered(sqlite_ledger, kiln(tmp_path), by="proponent")
    for name, role in {"proponent": "proponent", "verifier": "verifier", "outsider": ""}.items():
        add_account(sqlite_ledger, name, name.title(), by="test")
        with sqlite_ledger.writing(ACCOUNTS) as session:
            set_role(session, "kiln", name, role, by="test")
    return sqlite_ledger
