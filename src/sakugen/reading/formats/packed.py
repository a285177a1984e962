"""Short texts packed into one NumPy array of UTF-8 bytes, so that a million need no Python string each.

The array's width is a multiple of 8, and every text is padded with at least one zero byte.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Packed: TypeAlias = NDArray[np.bytes_]
WIDEST = 64
"""Bytes. Longer texts are not packed, since each text takes as much memory as the longest."""
_BLOCK = 30_000
"""The texts that are worked on at once, so that the working arrays stay in the processor's cache."""


def is_packed(values: NDArray[Any]) -> bool:
    """Return whether an array holds packed texts, and not Python objects."""
    return values.dtype.kind == "S"


def width_for(length: int) -> int:
    """Return the width that holds texts of this many bytes."""
    return length // 8 * 8 + 8


def as_matrix(texts: Packed) -> NDArray[np.uint8]:
    """Return the bytes, with a row for each text."""
    return np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), texts.itemsize)


def unpack(texts: Packed) -> list[str]:
    """Return the texts as strings."""
    strings: list[str] = []
    for start in range(0, len(texts), _BLOCK):
        matrix = as_matrix(texts[start : start + _BLOCK])
        kept = matrix != 0
        kept[:, -1] = True  # One zero byte stays, to split at.
        strings += matrix[kept][:-1].tobytes().decode().split("\0")
    return strings


def factorize(texts: Packed, table: bytes | None = None) -> tuple[NDArray[np.intp], Packed]:
    """Return a code for each text, and the distinct texts in the order of their codes.

    With a `table`, the texts are first changed as by `bytes.translate`.
    """
    codes, found, count = np.empty(len(texts), np.intp), [texts[:0]], 0
    for start in range(0, len(texts), _BLOCK):
        block = texts[start : start + _BLOCK]
        if table:
            block = np.frombuffer(block.tobytes().translate(table), block.dtype)
        block_codes, distinct = _factorize(block)
        codes[start : start + _BLOCK] = block_codes + count
        found.append(distinct)
        count += len(distinct)
    joined_codes, distinct = _factorize(np.concatenate(found))
    return joined_codes[codes], distinct


def _factorize(texts: Packed) -> tuple[NDArray[np.intp], Packed]:
    codes, count = np.zeros(len(texts), np.intp), min(1, len(texts))
    for word in as_matrix(texts).view(np.uint64).T:  # eight bytes at a time
        if (word != word[:1]).any():
            word_codes, distinct = pd.factorize(word, size_hint=1024)
            if count > 1:
                word_codes, distinct = pd.factorize(codes * len(distinct) + word_codes, size_hint=1024)
            codes, count = word_codes, len(distinct)
    return codes, texts[last_of_each(codes, count)]


def last_of_each(codes: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    """Return the position at which each of the codes below `count` last occurs."""
    positions = np.zeros(count, np.intp)
    positions[codes] = np.arange(len(codes))
    return positions
