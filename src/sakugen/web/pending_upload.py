"""An upload between its preview and its confirmation, with the settings that were chosen for it meanwhile.

Those settings wait as a second row of the uploads: a new project.toml, which replaces the one that it was
made from. Nothing enters the project's history until the upload is confirmed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from sqlmodel import col, delete, select, update

from sakugen.accounts.logins import new_secret, timestamp_ago
from sakugen.findings import error
from sakugen.hashing import sha256
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.account_tables import Upload
from sakugen.ledger.chain import utc_timestamp
from sakugen.ledger.changes.uploads import NewSettings
from sakugen.ledger.database import Conflict, Missing
from sakugen.ledger.project_files import content_of, files_of, settings_in
from sakugen.web.context import ProjectContext
from sakugen.web.forms.edit_toml import Changes, apply_changes, merge_edits
from sakugen.web.forms.save_toml import refuse_new_errors

_LIFETIME = timedelta(days=1)
"""How long an uploaded file is kept while it waits to be confirmed."""
_PASSED_ON = "passed."
"""What the id begins with once a clerk has passed an upload on. It then waits for any proponent, for good."""


@dataclass(frozen=True, eq=False)
class PendingUpload:
    """A file that waits to be confirmed, and the project.toml that would be stored with it."""

    file: Upload
    settings_file: bytes
    """The project's present settings, with the choices that were made for this upload."""
    stored_digest: str
    """The digest of the present settings."""
    lost_choices: bool
    """Whether a choice gave way to what another user has stored for the same setting since."""

    @property
    def is_passed_on(self) -> bool:
        return self.file.id.startswith(_PASSED_ON)

    @cached_property
    def settings(self) -> Project:
        return settings_in(self.settings_file)

    @cached_property
    def version(self) -> str:
        """What a page's forms send back, so that none acts on settings other than those that it showed."""
        return sha256(self.settings_file)

    @property
    def new_settings(self) -> NewSettings | None:
        """The settings to store with the file, or None if no choice changes them."""
        return (
            None
            if self.version == self.stored_digest
            else NewSettings(self.settings_file, self.stored_digest)
        )

    def require_seen(self, context: ProjectContext) -> None:
        """Raise a Conflict if the submitted form was made for other settings."""
        if context.form["_seen"] != self.version:
            raise Conflict(error("mapping.changed-meanwhile"))


def keep_upload(context: ProjectContext, path: str, content: bytes) -> str:
    """Keep a file aside until it is confirmed, and return its id. Uploads that have expired are deleted."""
    upload_id = new_secret()
    with context.ledger.writing("the uploads") as session:
        expired = col(Upload.at) < timestamp_ago(_LIFETIME), ~col(Upload.id).startswith(_PASSED_ON)
        session.exec(delete(Upload).where(*expired))
        replaces = files_of(session, context.project).get(path, "")
        session.add(_row(context, upload_id, path, content, replaces))
    return upload_id


def pending_upload(context: ProjectContext, upload_id: str) -> PendingUpload:
    """Return an unconfirmed upload, provided that this user made it, or that it was passed on to them."""
    with context.ledger.reading() as session:
        file = session.get(Upload, upload_id)
        if file is None or file.project != context.project or not _may_open(context, file):
            raise Missing(error("web.upload-gone"))
        settings, lost_choices = content_of(session, context.settings_digest), False
        if chosen := session.get(Upload, _settings_id(upload_id)):
            settings, lost_choices = merge_edits(
                content_of(session, chosen.replaces), chosen.content, settings
            )
    return PendingUpload(file, settings, context.settings_digest, lost_choices)


def _may_open(context: ProjectContext, file: Upload) -> bool:
    if file.id.startswith(_PASSED_ON):
        return context.role == "proponent"
    return file.account == context.user_name


def pass_on(context: ProjectContext, pending: PendingUpload) -> None:
    """Hand an upload to the project's proponents, who can settle what a clerk cannot."""
    _update(context, pending, id=_PASSED_ON + pending.file.id.removeprefix(_PASSED_ON), at=utc_timestamp())


def passed_on_uploads(context: ProjectContext) -> Sequence[tuple[str, str, str, str]]:
    """Return the id, path, sender and time of each upload that waits for a proponent, oldest first."""
    query = select(Upload.id, Upload.path, Upload.account, Upload.at).where(
        Upload.project == context.project,
        col(Upload.id).startswith(_PASSED_ON),
        ~col(Upload.id).contains("/"),
    )
    with context.ledger.reading() as session:
        return session.exec(query.order_by(Upload.at)).all()


def see_stored_file(context: ProjectContext, pending: PendingUpload) -> None:
    """Make an upload replace what is now at its path, which its preview is about to show."""
    with context.ledger.reading() as session:
        present = files_of(session, context.project).get(pending.file.path, "")
    _update(context, pending, replaces=present)


def change_settings(context: ProjectContext, pending: PendingUpload, changes: Changes) -> None:
    """Make changes to the settings that wait with an upload. A change that they cannot hold is refused."""
    changed = apply_changes(pending.settings_file, changes)
    refuse_new_errors(pending.settings_file, changed)
    with context.ledger.writing("the uploads") as session:
        session.merge(
            _row(context, _settings_id(pending.file.id), PROJECT_FILE, changed, pending.stored_digest)
        )


def rename_upload(context: ProjectContext, pending: PendingUpload, path: str) -> None:
    """Give an upload a path at which no file is stored."""
    _update(context, pending, path=path, replaces="")


def _update(context: ProjectContext, pending: PendingUpload, **values: str) -> None:
    with context.ledger.writing("the uploads") as session:
        session.exec(update(Upload).where(col(Upload.id) == pending.file.id).values(**values))


def drop_upload(context: ProjectContext, upload_id: str) -> None:
    """Delete an upload and the settings that wait with it."""
    with context.ledger.writing("the uploads") as session:
        session.exec(delete(Upload).where(col(Upload.id).in_([upload_id, _settings_id(upload_id)])))


def _settings_id(upload_id: str) -> str:
    """The slash keeps an address from naming this row as an upload of its own."""
    return f"{upload_id}/settings"


def _row(context: ProjectContext, upload_id: str, path: str, content: bytes, replaces: str) -> Upload:
    owner = {"project": context.project, "account": context.user_name}
    return Upload(id=upload_id, **owner, path=path, replaces=replaces, at=utc_timestamp(), content=content)
