"""Bytes to text."""

from sakugen.findings import Place


def decode(raw: bytes, place: Place) -> str:
    return raw.decode("utf-8-sig")
