"""The pages of `sakugen app` for its data folder: backup, restore, the public key, and quitting."""

import shutil
from collections.abc import AsyncIterator
from datetime import datetime
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from sakugen.accounts.logins import new_secret
from sakugen.bundle.keys import fingerprint, private_key, public_pem
from sakugen.desktop.ledgers import ledger_file, ledger_numbers
from sakugen.desktop.owner import administrators
from sakugen.desktop.running import RunningApp
from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.backup import back_up
from sakugen.ledger.chain import events
from sakugen.ledger.database import Ledger, file_url
from sakugen.web.access import Admin, AdminWithUnreadForm, UserBeforePasswordChange
from sakugen.web.context import RequestContext, UserContext, build_url
from sakugen.web.large_uploads import Received, received_files
from sakugen.web.project_turns import in_worker_thread
from sakugen.web.request_body import Form
from sakugen.web.responses import download, redirect, render, with_cookie
from sakugen.web.routes.desktop_owner import Running, with_grant

router = APIRouter(prefix="/app")
_COPIES = 4
"""A restore holds a backup so many times over: as uploaded, as migrated, as the new ledger and as its log."""


def _last_change(path: Path) -> datetime | None:
    """Return the local time of a ledger's last event, or None if it has none or cannot be opened."""
    try:
        with Ledger(file_url(path), create=False) as ledger, ledger.reading() as session:
            return next((datetime.fromisoformat(e.at).astimezone() for e in events(session, limit=1)), None)
    except Refusal:
        return None


def _render_page(context: UserContext, running: RunningApp, refusal: Refusal | None = None) -> Response:
    folder = running.folder
    current, *replaced = ledger_numbers(folder)
    return render(
        context,
        "desktop",
        refusal,
        running=running,
        ledger_file=ledger_file(folder, current),
        replaced={number: _last_change(ledger_file(folder, number)) for number in replaced},
        fingerprint=fingerprint(private_key(folder.key).public_key()),
    )


@router.get("")
def page(context: Admin, running: Running) -> Response:
    return _render_page(context, running)


@router.get("/public-key")
def public_key(_: Admin, running: Running) -> Response:
    return download("sakugen.pub", public_pem(private_key(running.folder.key).public_key()))


@router.post("/backup")
@in_worker_thread
def backup(context: Admin, running: Running) -> Response:
    """Make a checked backup, and hand it to the browser to save."""
    copy = running.folder.scratch_file()
    try:
        back_up(context.ledger, copy)
    except Refusal as refusal:
        return _render_page(context, running, refusal)
    name = f"sakugen-{datetime.now().astimezone():%Y%m%d-%H%M%S}.db"
    return FileResponse(
        copy, media_type="application/octet-stream", filename=name, background=BackgroundTask(copy.unlink)
    )


async def _uploaded_backup(context: AdminWithUnreadForm, running: Running) -> AsyncIterator[Received | None]:
    """Yield the uploaded backup, which may be as large as the disk has room to restore."""
    room, no_room = (
        shutil.disk_usage(running.folder.root).free // _COPIES,
        error("desktop.no-room", times=_COPIES),
    )
    async with received_files(context, running.folder, "file", most_bytes=room, too_large=no_room) as files:
        yield files.get("file")


@router.post("/restore")
@in_worker_thread
def restore(
    context: AdminWithUnreadForm,
    running: Running,
    upload: Annotated[Received | None, Depends(_uploaded_backup)],
) -> Response:
    if upload is None:
        return _render_page(context, running, Refusal(field_error("file", "web.choose-a-file")))
    return _restore(context, running, *upload)


@router.post("/ledgers")
@in_worker_thread
def go_back(context: Admin, running: Running) -> Response:
    """Restore a ledger that an earlier restore replaced."""
    number = int(context.form.choice("number", ledger_numbers(running.folder)[1:]))
    path = ledger_file(running.folder, number)
    return _restore(context, running, str(path), path)


def _restore(context: UserContext, running: RunningApp, name: str, backup: Path) -> Response:
    """Change over to a backup. Its users are not those of now, so the browser may set a password in it."""
    try:
        running.restore(backup, name)
    except Refusal as refusal:
        return _render_page(context, running, refusal)
    context.request.app.state.ledger = running.ledger
    page = ("login",) if administrators(running.ledger) else ("app", "owner")
    return with_grant(
        with_cookie(redirect(build_url(*page, done="restored")), context, new_secret()), running
    )


@router.post("/quit")
def quit_app(context: UserBeforePasswordChange, request: Request) -> Response:
    request.app.state.stop()
    return render(RequestContext(request, context.secret, Form()), "desktop_quit")
