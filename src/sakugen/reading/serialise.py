"""The reader's values as bytes and back, for the cache.

The form is JSON followed by the raw bytes of numeric arrays. It is driven by the values' own types, so a new
field of a dataclass needs no change here. Loading runs no stored code: it imports nothing, and builds only
plain containers, arrays, and sakugen's own dataclasses and enumerations.
"""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from datetime import date, datetime
from enum import Enum
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sakugen.declare.logs import Log

_ALIGNMENT = 8
_CONTAINERS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_MOMENTS: dict[str, type[date]] = {"date": date, "datetime": datetime}


@dataclass(frozen=True, eq=False)
class PackedNames:
    """A categorical column as arrays alone, so that loading it builds no string that is not asked for."""

    codes: NDArray[np.integer]
    text: NDArray[np.uint8]
    """The categories in UTF-8, each followed by a zero byte. No cell holds one."""
    starts: NDArray[np.intp]
    """Where each category starts in `text`, and last where the text ends."""
    dtype: str
    """Of the categories."""

    @classmethod
    def of(cls, column: "pd.Series[Any]") -> Self:
        names = column.cat.categories
        text = np.frombuffer("\0".join([*names.tolist(), ""]).encode(errors="surrogatepass"), np.uint8)
        starts = np.append(0, np.flatnonzero(text == 0) + 1)
        if len(starts) != len(names) + 1:
            raise TypeError("a name holds a zero byte")
        return cls(column.cat.codes.to_numpy(), text, starts, str(names.dtype))

    def unpack(self, rows: NDArray[np.intp] | None = None) -> "pd.Categorical[Any]":
        """Return the whole column, or these rows with only the categories that they use."""
        if rows is None:
            codes, text = self.codes, self.text.tobytes()
        else:
            used = np.unique(self.codes[rows][self.codes[rows] >= 0])
            codes = np.where(self.codes[rows] < 0, -1, np.searchsorted(used, self.codes[rows]))
            spans = zip(self.starts[used].tolist(), self.starts[used + 1].tolist(), strict=True)
            text = b"".join(self.text[start:end].tobytes() for start, end in spans)
        names = pd.Index(text.decode(errors="surrogatepass").split("\0")[:-1], dtype=self.dtype)
        return pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(names))


PackedColumns = Mapping[str, NDArray[Any] | PackedNames]


def pack_columns(frame: pd.DataFrame) -> PackedColumns:
    """Return a frame's columns as arrays. A frame that they would not describe whole is a TypeError."""
    plain = all(isinstance(dtype, np.dtype | pd.CategoricalDtype) for dtype in frame.dtypes)
    if not (plain and frame.index.equals(pd.RangeIndex(len(frame)))):
        raise TypeError("only a frame of arrays and categories, with the default index, can be packed")
    return {
        name: PackedNames.of(frame[name]) if frame[name].dtype == "category" else frame[name].to_numpy()
        for name in frame.columns
    }


def dumps(value: object, logs: Sequence[Log]) -> bytes:
    """Serialise a value. The `logs` and their columns are stored by reference.

    Raises TypeError for a value that would not come back the same.
    """
    references = {id(declared): number for number, declared in enumerate(_declarations(logs))}
    arrays = bytearray()

    def encode(item: Any) -> Any:
        kind = type(item)
        if item is None or kind in (str, bool, int, float):
            return item
        if id(item) in references:
            return ["declared", references[id(item)]]
        if kind in _CONTAINERS.values():
            return [kind.__name__, *map(encode, item)]
        if kind in _MOMENTS.values():
            return [kind.__name__, item.isoformat()]
        if kind is dict:
            return ["dict", *([encode(key), encode(inner)] for key, inner in item.items())]
        if kind is pd.DataFrame:
            return ["frame", encode(pack_columns(item))]
        if isinstance(item, np.generic):
            return ["scalar", encode(np.array([item]))]
        if kind is np.ndarray and item.dtype == object and item.ndim == 1:
            return ["objects", *map(encode, item)]
        if kind is np.ndarray and not item.dtype.hasobject:
            start = len(arrays)
            arrays.extend(item.tobytes() + bytes(-item.nbytes % _ALIGNMENT))
            return ["array", item.dtype.str, item.shape, start]
        if _own_class(kind.__module__, kind.__qualname__) is not kind:
            raise TypeError(f"{kind.__qualname__} cannot be serialised")
        if isinstance(item, Enum):
            return ["member", kind.__module__, kind.__qualname__, item.name]
        values = [encode(getattr(item, field.name)) for field in fields(item)]
        return ["instance", kind.__module__, kind.__qualname__, *values]

    head = json.dumps(encode(value), separators=(",", ":")).encode()
    head += b" " * (-len(head) % _ALIGNMENT)
    return len(head).to_bytes(_ALIGNMENT) + head + arrays


def loads(content: memoryview, logs: Sequence[Log]) -> Any:
    """Return the value that `dumps` serialised with the same logs. Its arrays share `content`'s memory."""
    end = _ALIGNMENT + int.from_bytes(content[:_ALIGNMENT])
    declarations = _declarations(logs)

    def decode(item: Any) -> Any:
        if not isinstance(item, list):
            return item
        match item:
            case ["declared", number]:
                return declarations[number]
            case ["array", dtype, shape, start]:
                return np.frombuffer(content, dtype, int(np.prod(shape)), end + start).reshape(shape)
            case ["instance", module, name, *values] if is_dataclass(kind := _own_class(module, name)):
                instance: object = object.__new__(cast(type, kind))
                for field, inner in zip(fields(kind), values, strict=True):
                    object.__setattr__(instance, field.name, decode(inner))
                return instance
            case ["member", module, name, member] if kind := _own_class(module, name):
                return kind[member]
            case ["dict", *pairs]:
                return {decode(key): decode(inner) for key, inner in pairs}
            case ["frame", packed]:
                columns = decode(packed).items()
                cells = {name: c.unpack() if isinstance(c, PackedNames) else c for name, c in columns}
                return pd.DataFrame(cells, copy=False)
            case ["scalar", array]:
                return decode(array)[0]
            case ["objects", *members]:
                return np.fromiter(map(decode, members), object, len(members))
            case [name, text] if name in _MOMENTS:
                return _MOMENTS[name].fromisoformat(text)
            case [name, *members] if name in _CONTAINERS:
                return _CONTAINERS[name](map(decode, members))
        raise ValueError("not a serialised value")

    return decode(json.loads(bytes(content[_ALIGNMENT:end])))


def _declarations(logs: Sequence[Log]) -> list[object]:
    return [declared for log in logs for declared in (log, *log.columns)]


def _own_class(module: str, name: str) -> Any:
    """Return the dataclass or enumeration of this name in a loaded module of sakugen, or None."""
    kind = vars(sys.modules[module]).get(name) if module.startswith("sakugen.") else None
    is_data = isinstance(kind, type) and (is_dataclass(kind) or issubclass(kind, Enum))
    return kind if is_data and kind.__module__ == module else None
