"""Parse the labels of a day's intervals: `0:00～0:30`, `13時台`, or the slot codes 1 to 48."""

import re
from collections.abc import Sequence

import numpy as np

from sakugen.inputs.log_settings import Export
from sakugen.reading.cells.dates import LAST_SECOND, normalize_date_text, read_time
from sakugen.reading.cells.numbers import Floats
from sakugen.reading.formats.grid import Cell

DAY = 86_400
_SLOT = re.compile(r"(?:第|no\.?|#|slot|period|コマ)? ?(\d{1,4}) ?(?:コマ目?|枠)?")
_SPAN = re.compile(r"(?P<start>[^~〜-]*?) ?[~〜-] ?(?P<end>[^~〜-]*)")


def stamps_at_end(export: Export) -> bool:
    """Return whether a mapping's readings are stamped with the end of their interval."""
    is_cumulative = any(column.reading == "cumulative" for column in export.columns.values())
    return export.stamps == "end" or (export.stamps is None and is_cumulative)


def read_interval_times(labels: Sequence[Cell], minutes: int | None, *, at_end: bool) -> Floats:
    """Return the seconds into the day that each label stands for, or NaN. The end of the day is DAY.

    A label of a whole interval gives its start or, with `at_end`, its end. `minutes` is the length of a
    slot, if it is known.
    """
    texts = list(map(normalize_date_text, labels))
    codes = [int(match[1]) if (match := _SLOT.fullmatch(text)) else None for text in texts]
    numbers = sorted({code for code in codes if code is not None})
    length = _slot_seconds(numbers, minutes, is_clock=any(re.fullmatch(r"0\d{3}", text) for text in texts))
    seconds = np.full(len(texts), np.nan)
    for index, (label, text, code) in enumerate(zip(labels, texts, codes, strict=True)):
        if code is not None and length:
            start = (code - min(numbers[0], 1)) * length
            seconds[index] = start + length * at_end if start < DAY else np.nan
        elif code is not None:
            seconds[index] = _clock(f"{code:04}" if numbers[-1] > 100 else text)
        else:
            seconds[index] = _labelled(label, text, at_end=at_end)
    return seconds


def _slot_seconds(numbers: Sequence[int], minutes: int | None, *, is_clock: bool) -> int | None:
    """Return the length of the slots that these codes count, or None if they are hours or times like 830."""
    if not numbers or is_clock or (numbers[-1] > 100 and all(number % 5 == 0 for number in numbers)):
        return None
    if minutes and minutes < 60 and numbers[-1] <= 1440 // minutes + 4:
        return minutes * 60
    # Hours may run past midnight, to 29.
    return None if numbers[-1] < 30 or numbers[-1] > 100 else 1800 if numbers[-1] <= 50 else 900


def _labelled(label: Cell, text: str, *, at_end: bool) -> float:
    if text.endswith("時台"):
        return _clock(text) + 3600 * at_end
    if not isinstance(label, str) or not (span := _SPAN.fullmatch(text)):
        return _clock(label)
    start, end = _clock(span["start"]), _clock(span["end"]) or DAY
    if at_end or not span["start"]:
        return (
            -(-end // 60) * 60 + 60 * (end % 300 == 240) if span["end"] else start
        )  # 0:00～0:29 ends at 0:30
    return start


def _clock(label: Cell) -> float:
    seconds = read_time(label)
    return DAY if seconds == LAST_SECOND else seconds


def as_clock(seconds: float) -> str:
    """Write seconds into the day as `13:30:00`."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
