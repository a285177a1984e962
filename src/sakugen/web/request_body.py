"""Reading the body of a request, up to a size limit, and the form that it holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from fastapi import Request
from starlette.types import Message

from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.chain import storable_text

UPLOAD_MB = 25
_MB = 1_000_000
"""One megabyte, which is also the limit of everything in a request that is not a file."""


class TooLarge(Refusal):
    """The request is past its limit, and was not read to its end."""


@dataclass(frozen=True)
class Form:
    """A submitted form. `form[name]` is a field's stripped text, or "" if it was not sent."""

    texts: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, tuple[str, bytes]] = field(default_factory=dict)
    """Each uploaded file's name and content, by field."""

    def __getitem__(self, name: str) -> str:
        return self.texts.get(name, "").strip()

    def require(self, *names: str) -> None:
        """Refuse the form if any of these fields is blank."""
        if blank := [name for name in names if not self[name]]:
            raise Refusal(*(field_error(name, "web.required") for name in blank))

    def file(self, name: str) -> tuple[str, bytes]:
        """Return the name and content of a field's file, refusing the form if none was chosen."""
        if name not in self.files:
            raise Refusal(field_error(name, "web.choose-a-file"))
        return self.files[name]

    def choice(self, name: str, choices: Iterable[object]) -> str:
        """Return a field's text, refusing it unless it is one of `choices`."""
        if self[name] not in map(str, choices):
            raise Refusal(field_error(name, "web.choose"))
        return self[name]

    def number(self, name: str) -> int:
        """Return a field as a whole number of up to nine digits, such as a year or an id."""
        if not (self[name].isdecimal() and len(self[name]) < 10):
            raise Refusal(field_error(name, "web.choose"))
        return int(self[name])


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
                texts[storable_text(name)] = storable_text(value).replace("\r\n", "\n")
            elif (value.size or 0) > UPLOAD_MB * _MB:
                raise _too_large()
            elif value.filename:
                files[name] = (value.filename.replace("\\", "/").rpartition("/")[2], await value.read())
    return Form(texts, files)
