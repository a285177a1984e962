"""Add, change and remove a design option, whose files are stored as one event or not at all."""

from collections.abc import Mapping
from dataclasses import replace

from sakugen.analysis.designs import compare
from sakugen.findings import Refusal
from sakugen.ledger.changes.draft import draft, store
from sakugen.ledger.changes.uploads import checked_path, refuse_clashing_path
from sakugen.ledger.database import Ledger
from sakugen.ledger.source import LedgerSource
from sakugen.reading.design_options import option_of, read_options


def store_option(
    ledger: Ledger, project: str, files: Mapping[str, bytes | None], *, by: str, reason: str
) -> None:
    """Store or retire files of one option, unless that leaves the option with an error of its own."""
    files = {checked_path(path): content for path, content in files.items()}
    folders = {f"options/{option_of(path)}" for path in files}
    with ledger.writing(project) as session:
        source = LedgerSource(session, project, files=files)
        for path in files:
            refuse_clashing_path(path, source.digests)
        drafted = draft(session, project, files)
        options = read_options(source, drafted.methodology, drafted.inputs)[0]
        try:
            changed = [(one.folder, one.name, one.inputs) for one in options if one.folder in folders]
            compare(drafted.methodology, drafted.inputs, changed)
        except Refusal as refusal:
            own = [f for f in refusal.problems if f.place and f"options/{option_of(f.place.file)}" in folders]
            drafted = replace(drafted, refused=[*drafted.refused, *own])
        store(session, drafted, "import" if any(files.values()) else "retire", by=by, reason=reason)
