"""Reading the body of a request, up to a size limit."""

from fastapi import Request
from starlette.types import Message

from sakugen.findings import Refusal, error
from sakugen.ledger.chain import storable
from sakugen.web.forms.fields import Form

UPLOAD_MB = 25
_MB = 1_000_000
"""One megabyte, which is also the limit of everything in a request that is not a file."""


class TooLarge(Refusal):
    """The request is past its limit, and was not read to its end."""


def _too_large() -> TooLarge:
    return TooLarge(error("web.too-large", most=UPLOAD_MB))


def with_size_limit(request: Request, max_bytes: int = _MB) -> Request:
    """Wrap a request so that reading more than `max_bytes` of its body raises TooLarge.

    The bytes are counted as they arrive, because a sender need not state the length.
    """
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise _too_large()
        return message

    return Request(request.scope, receive)


async def read_form(request: Request, *, uploads: bool) -> Form:
    """Read a submitted form. The size limit leaves room for a file only if `uploads` is true."""
    texts, files = {}, {}
    async with with_size_limit(request, _MB + uploads * UPLOAD_MB * _MB).form(max_fields=10_000) as submitted:
        for name, value in submitted.multi_items():
            if isinstance(value, str):
                texts[storable(name)] = storable(value).replace("\r\n", "\n")
            elif (value.size or 0) > UPLOAD_MB * _MB:
                raise _too_large()
            elif value.filename:
                files[name] = (value.filename.replace("\\", "/").rpartition("/")[2], await value.read())
    return Form(texts, files)
