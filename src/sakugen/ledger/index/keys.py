"""Days and keys as numbers, in the same form for the rows of files and the lines of the journal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.logs import Log
from sakugen.reading.formats.grid import Mask
from sakugen.text import fold

Numbers = NDArray[np.int64]
NO_KEY = 0

DigitShapes = frozenset[tuple[int, bool]]
"""For the keys that are all digits: each length that occurs, and whether with a leading zero."""


def day_numbers(log: Log, days: "Sequence[object] | NDArray[np.generic]") -> Numbers:
    """Return dates as days since 1970, or a yearly log's years as they are."""
    return np.array(days, dtype=np.int64 if log.rows == "yearly" else "datetime64[D]").astype(np.int64)


def day_texts(log: Log, days: Numbers) -> list[str]:
    """Return day numbers as the table `version` stores them."""
    return list(map(str, days if log.rows == "yearly" else days.astype("datetime64[D]")))


def key_numbers(keys: Sequence[str]) -> tuple[Numbers, DigitShapes]:
    """Return a hash of each key, which keys that merging could take for one another share, and their shapes.

    Two other keys may share a hash too. That only makes an excerpt larger than it need be.
    """
    folded = fold("\0".join(keys)).split("\0") if keys else []
    hashes = pd.util.hash_array(np.array([key.lstrip("0") for key in folded], dtype=object), categorize=False)
    shapes = frozenset((len(key), key[0] == "0") for key in folded if key.isdigit())
    return hashes.view(np.int64) | 1, shapes


def may_differ_in_zeros(shapes: DigitShapes) -> bool:
    """Return whether two keys of these shapes could differ only in leading zeros, as 001 and 1 do."""
    return any(padded and other < length for length, padded in shapes for other, _ in shapes)


def hashed_isin(numbers: Numbers, wanted: Numbers) -> Mask:
    """Return `np.isin(numbers, wanted)`, through a hash table: sorting a long log would be slow."""
    matches = pd.Series(numbers.ravel(), copy=False).isin(wanted.ravel())
    return matches.to_numpy().reshape(numbers.shape)
