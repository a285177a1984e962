"""Normalise names, so that spellings which differ in width, case or spaces are one name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from string import ascii_lowercase, ascii_uppercase, digits, punctuation
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.columns import LogSymbol
from sakugen.declare.logs import Log
from sakugen.text import Text, fold

_OF_ONE_CASE = [(digits + punctuation + letters).encode() for letters in (ascii_uppercase, ascii_lowercase)]


def _are_plain(names: Sequence[str]) -> bool:
    """Return whether folding would merge none of these names, as with a million plain slip numbers."""
    joined = "".join(names).encode(errors="surrogatepass")
    return any(not joined.translate(None, signs) for signs in _OF_ONE_CASE)


def categorical(codes: NDArray[np.intp], spellings: list[str]) -> "pd.Categorical[str]":
    """Return the column of names `spellings[code]`, in which the code -1 is a missing name.

    Spellings of one name become the tidiest of them, whichever came first.
    """
    if _are_plain(spellings):
        if (index := pd.Index(spellings, dtype="str")).is_unique:
            return _from_codes(codes, index)
        numbers, distinct = pd.factorize(index.to_numpy())
        return _from_codes(np.append(numbers, -1)[codes], pd.Index(distinct, dtype="str"))
    # Folding all at once is several times quicker. No cell holds a zero byte.
    numbers, names = pd.factorize(np.array(fold("\0".join(spellings)).split("\0"), dtype=object))
    kept = np.empty(len(names), dtype=object)
    kept[numbers] = spellings
    rivals = np.flatnonzero(np.bincount(numbers)[numbers] > 1).tolist()
    for rival in sorted(rivals, key=lambda rival: _untidiness(spellings[rival]), reverse=True):
        kept[numbers[rival]] = spellings[rival]
    return _from_codes(np.append(numbers, -1)[codes], pd.Index(kept, dtype="str"))


def _from_codes(codes: NDArray[np.intp], names: "pd.Index[Any]") -> "pd.Categorical[Any]":
    return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(names), validate=False)


def concat_names(columns: Sequence["pd.Series[str]"]) -> "pd.Categorical[str]":
    """Concatenate columns of names from several files, with one spelling for each name."""
    spellings: list[str] = []
    codes = []
    for column in columns:
        column_codes = column.cat.codes.to_numpy(np.intp)
        codes.append(np.where(column_codes < 0, -1, column_codes + len(spellings)))
        spellings += column.cat.categories.tolist()
    numbers, distinct = pd.factorize(np.array(spellings, dtype=object))
    return categorical(np.append(numbers, -1)[np.concatenate(codes)], distinct.tolist())


@lru_cache(maxsize=4096)
def without_separators(name: str) -> str:
    """Return a log's or a column's name folded, and without the separators between its words."""
    return re.sub(r"[-_・･\u200b\ufeff]", "", fold(name))


def is_japanese(texts: Iterable[str]) -> bool:
    """Return whether any of the texts has kana or kanji."""
    return any(sign >= "\u3040" for text in texts for sign in text)


def title(named: Log | LogSymbol) -> Text:
    """Return the name of a log or a column for a message, as a file in each language would spell it."""
    return Text(named.name, named.ja)


def _untidiness(spelling: str) -> tuple[bool, int, str]:
    return not unicodedata.is_normalized("NFKC", spelling), len(spelling), spelling
