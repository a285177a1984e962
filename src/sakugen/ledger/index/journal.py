"""The journal's lines for one log, with the days and keys that each of them names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.columns import TextColumn
from sakugen.declare.logs import Log
from sakugen.ledger.chain import as_text
from sakugen.ledger.index.keys import NO_KEY, DigitShapes, Numbers, day_numbers, key_numbers
from sakugen.reading.formats.grid import Mask

WAS, NOW = 0, 1
"""The columns of a JournalIndex's `days` and `keys`."""
_SIDES = (("was", "now"), ("now", "was"))


@dataclass(frozen=True, eq=False)
class JournalIndex:
    """Each array has one item for each of the log's lines, oldest first."""

    length: int
    """The number of lines in the whole journal, those of other logs included."""
    numbers: Numbers
    """The line's number in the whole journal."""
    days: Numbers
    keys: Numbers
    """Of the row before and after. A typed row or a withdrawal has its one row on both sides."""
    is_typed_row: Mask
    fills: Mask
    """For each declared column, whether the line gives it a value."""
    sizes: Numbers
    text: NDArray[np.uint8]
    """The lines in UTF-8, end to end, each as long as its size."""
    digit_shapes: DigitShapes

    @classmethod
    def of(cls, log: Log, entries: Sequence[Mapping[str, Any]]) -> Self:
        """Index the lines of one log among these consecutive lines of the journal, given as JSON objects."""
        lines = {number: entry for number, entry in enumerate(entries, 1) if _is_of(log, entry)}
        rows = [line.get(side) or line[other] for line in lines.values() for side, other in _SIDES]
        keys, shapes = np.full(len(rows), NO_KEY, np.int64), DigitShapes()
        if isinstance(log.key, TextColumn):
            keyed = [position for position, row in enumerate(rows) if row.get(log.key.name) is not None]
            keys[keyed], shapes = key_numbers([str(rows[position][log.key.name]) for position in keyed])
        fills = [
            (line.get("now") or {}).get(c.name) is not None for line in lines.values() for c in log.columns
        ]
        texts = [as_text(line).encode() for line in lines.values()]
        return cls(
            length=len(entries),
            numbers=np.array(list(lines), np.int64),
            days=day_numbers(log, [row.get(log.time.name) for row in rows]).reshape(-1, 2),
            keys=keys.reshape(-1, 2),
            is_typed_row=np.array([not line.get("was") for line in lines.values()], bool),
            fills=np.array(fills, bool).reshape(-1, len(log.columns)),
            sizes=np.array(list(map(len, texts)), np.int64),
            text=np.frombuffer(b"".join(texts), np.uint8),
            digit_shapes=shapes,
        )

    def __add__(self, later: "JournalIndex") -> "JournalIndex":
        """Return the index of this journal followed by later lines."""
        return JournalIndex(
            length=self.length + later.length,
            numbers=np.concatenate([self.numbers, later.numbers + self.length]),
            digit_shapes=self.digit_shapes | later.digit_shapes,
            **{
                name: np.concatenate([getattr(self, name), getattr(later, name)])
                for name in ("days", "keys", "is_typed_row", "fills", "sizes", "text")
            },
        )

    def lines(self, wanted: Mask) -> Iterator[tuple[int, bytes]]:
        """Yield the number and the text of each wanted line."""
        ends = np.cumsum(self.sizes)
        for number, end, size in zip(self.numbers[wanted], ends[wanted], self.sizes[wanted], strict=True):
            yield int(number), self.text[end - size : end].tobytes()


def _is_of(log: Log, entry: Mapping[str, Any]) -> bool:
    """Return whether a line is for this log. One from before a plugin redefined the log may not be dated."""
    rows = filter(None, (entry.get("was"), entry.get("now")))
    return entry["log"] == log.name and all(map(log.is_dated, rows))
