"""Receiving files that are too large for memory, such as a backup or a bundle, in `sakugen app`."""

import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from sakugen.desktop.folder import DataFolder, refusing_os_errors
from sakugen.findings import Finding
from sakugen.web.access import require_own_form
from sakugen.web.context import RequestContext
from sakugen.web.request_body import TooLarge, with_size_limit


class Received(NamedTuple):
    """An uploaded file's name, and its copy in the scratch folder."""

    name: str
    path: Path


@asynccontextmanager
async def received_files(
    context: RequestContext, folder: DataFolder, *fields: str, most_bytes: int, too_large: Finding
) -> AsyncIterator[dict[str, Received]]:
    """Yield the file of each of these fields that has one, and delete the copies afterwards.

    A form that another site sent is refused, and so is one of more than `most_bytes`.
    """
    copies, received = {field: folder.scratch_file() for field in fields}, {}
    try:
        with refusing_os_errors(folder):
            request = with_size_limit(context.request, most_bytes)
            async with request.form(max_files=len(fields), max_fields=len(fields) + 1) as form:
                require_own_form(context, str(form.get("_csrf", "")))
                for field, copy in copies.items():
                    if isinstance(upload := form.get(field), UploadFile) and upload.filename:
                        with copy.open("wb") as file:
                            await run_in_threadpool(shutil.copyfileobj, upload.file, file)
                        received[field] = Received(upload.filename, copy)
        yield received
    except TooLarge:
        raise TooLarge(too_large) from None
    finally:
        for copy in copies.values():
            copy.unlink(missing_ok=True)
