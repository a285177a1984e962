"""Reading what a request sends, no further than its limit."""

from fastapi import Request
from starlette.types import Message

from sakugen.findings import Refusal, error
from sakugen.ledger.chain import storable
from sakugen.web.forms.fields import Form

UPLOAD_MB = 25
_MB = 1_000_000
"""Also the limit of everything that is not a file."""


class TooLarge(Refusal):
    """The request is past its limit, and was not read to its end."""


def _too_large() -> TooLarge:
    return TooLarge(error("web.too-large", most=UPLOAD_MB))


def with_size_limit(request: Request, most: int = _MB) -> Request:
    """The bytes are counted as they come, since a sender need not state their number."""
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise _too_large()
        return message

    return Request(request.scope, receive)


async def read_form(request: Request, *, uploads: bool) -> Form:
    texts, files = {}, {}
    async with with_size_limit(request, _MB + uploads * UPLOAD_MB * _MB).form(max_fields=10_000) as sent:
        for name, value in sent.multi_items():
            if isinstance(value, str):
                texts[storable(name)] = storable(value).replace("\r\n", "\n")
            elif (value.size or 0) > UPLOAD_MB * _MB:
                raise _too_large()
            elif value.filename:
                files[name] = (value.filename.replace("\\", "/").rpartition("/")[2], await value.read())
    return Form(texts, files)
