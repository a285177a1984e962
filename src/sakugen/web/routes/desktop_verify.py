"""The page of `sakugen app` that does what `sakugen verify` does, for a verifier without a terminal."""

import hashlib
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from sakugen.bundle.archive import MOST_BYTES, MOST_FILES
from sakugen.bundle.keys import public_key
from sakugen.bundle.verify import verify
from sakugen.findings import Place, Refusal, by_severity, error, field_error
from sakugen.text import EMPTY
from sakugen.web.access import Admin, AdminWithUnreadForm
from sakugen.web.large_uploads import Received, received_files
from sakugen.web.project_turns import in_worker_thread
from sakugen.web.responses import render
from sakugen.web.routes.desktop_owner import Running

router = APIRouter(prefix="/app/verify")


async def _uploads(context: AdminWithUnreadForm, running: Running) -> AsyncIterator[dict[str, Received]]:
    too_large = replace(
        error("bundle.too-large", files=f"{MOST_FILES:,}", size=f"{MOST_BYTES >> 20:,}"), remedy=EMPTY
    )
    async with received_files(
        context, running.folder, "bundle", "key", most_bytes=MOST_BYTES, too_large=too_large
    ) as files:
        yield files


@contextmanager
def _beside_field(name: str) -> Iterator[None]:
    """Move a refusal's problems to a field of the form, in place of the scratch file's path."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(*(replace(p, place=Place("", column=name)) for p in refusal.problems)) from None


@router.get("")
def page(context: Admin) -> Response:
    return render(context, "desktop_verify", outcome=None)


@router.post("")
@in_worker_thread
def check(context: AdminWithUnreadForm, files: Annotated[dict[str, Received], Depends(_uploads)]) -> Response:
    """Verify the uploaded bundle, and its signer if a public key came with it. Nothing is kept."""
    try:
        if (bundle := files.get("bundle")) is None:
            raise Refusal(field_error("bundle", "web.choose-a-file"))
        with _beside_field("key"):
            key = public_key(files["key"].path) if "key" in files else None
        with _beside_field("bundle"):
            outcome = verify(bundle.path, key)
    except Refusal as refusal:
        return render(context, "desktop_verify", refusal, outcome=None)
    with bundle.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    findings = by_severity(outcome.findings)
    return render(
        context, "desktop_verify", outcome=outcome, findings=findings, name=bundle.name, digest=digest
    )
