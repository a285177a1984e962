"""An upload that comes with the settings by which it is read."""

import pytest

from kiln import stored_kiln
from sakugen.findings import Refusal
from sakugen.hashing import sha256
from sakugen.ledger.changes.uploads import NewSettings, import_file
from sakugen.ledger.database import Conflict
from sakugen.ledger.project_files import file_history

PATH, SCALE = "logs/scale.csv", b"date,to,net\n2025-05-01,North,5000\n"
MAPPING = b"""[[logs.shipments.exports]]
file = "logs/scale*.csv"
columns = { destination = "to", quantity = { header = "net", unit = "kg" } }
"""


@pytest.fixture
def settings(sqlite_ledger, tmp_path):
    stored_kiln(sqlite_ledger, tmp_path)
    before = (tmp_path / "kiln/project.toml").read_bytes()
    return NewSettings(before + MAPPING, sha256(before))


def imports(ledger):
    with ledger.reading() as session:
        return {
            (file.path, event.id) for file, event in file_history(session, "kiln") if event.kind == "import"
        }


def test_a_file_and_its_settings_are_one_event(sqlite_ledger, settings):
    outcome = import_file(sqlite_ledger, "kiln", PATH, SCALE, by="sato", settings=settings)
    assert [change.now.values["quantity"] for change in outcome.changes] == [5]
    assert imports(sqlite_ledger) == {(PATH, outcome.event), ("project.toml", outcome.event)}


def test_the_settings_of_a_refused_file_are_not_stored(sqlite_ledger, settings):
    with pytest.raises(Refusal, match="negative"):
        import_file(
            sqlite_ledger, "kiln", PATH, SCALE.replace(b"5000", b"-5000"), by="sato", settings=settings
        )
    assert imports(sqlite_ledger) == set()


def test_settings_that_were_made_from_an_older_version_store_nothing(sqlite_ledger, settings):
    with pytest.raises(Conflict):
        import_file(
            sqlite_ledger, "kiln", PATH, SCALE, by="sato", settings=NewSettings(settings.content, "0")
        )
    assert imports(sqlite_ledger) == set()
