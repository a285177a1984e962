"""Copy project.toml without its entries for later periods."""

from collections.abc import Callable, Collection
from datetime import date
from typing import Any

import tomlkit

from sakugen.engine.result import Result
from sakugen.findings import Place
from sakugen.inputs.monitoring_periods import monitoring_periods
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reading.formats.encoding import decode
from sakugen.reading.tables.settlements import is_named
from sakugen.reading.toml_file import ascii_syntax


def without_later_entries(
    content: bytes, result: Result, omitted: Collection[str], *, keep_next_calibration: bool
) -> bytes:
    """Return project.toml without later values, days, calibrations and statements, or else as it is.

    The settings for reading files go too if they name only files that are `omitted`.
    """
    text = ascii_syntax(decode(content, Place(PROJECT_FILE)))
    document: Any = tomlkit.parse(text)
    end, year = result.period.end, result.claim.years[-1]

    def is_unused(pattern: str) -> bool:
        named = [path for path in result.inputs.digests if is_named(path, pattern.removeprefix("./"))]
        return bool(named) and all(path in omitted for path in named)

    for table in (document.get("parameters", {}), document.get("factors", {})):
        for name in list(table):
            _remove(table, name, lambda entry: isinstance(entry, dict) and entry.get("year", year) > year)
    _remove(document, "period_ends", lambda day: day > end)
    _remove(document.get("idle", {}), "days", lambda day: day > end)
    _remove(document.get("idle", {}), "ranges", lambda days: days[0] > end)
    for meter in document.get("meters", ()):
        later = [entry["from"] for entry in meter.get("calibrations", ()) if entry["from"] > end]
        last: date = min(later) if later and keep_next_calibration else end
        _remove(meter, "calibrations", lambda entry: entry["from"] > last)  # noqa: B023
    for period in monitoring_periods(result.inputs.project)[result.claim.number :]:
        for label in {period.label, f"period-{period.number}"} & set(document.get("reports", ())):
            del document["reports"][label]
    for pattern in filter(is_unused, list(document.get("files", ()))):
        del document["files"][pattern]
    for log in document.get("logs", {}).values():
        _remove(log, "exports", lambda export: is_unused(export["file"]))
    written = tomlkit.dumps(document)
    return content if written == text else written.encode()


def _remove(table: Any, key: str, goes: Callable[[Any], bool]) -> None:
    """Remove the items of a key's array that go, and the key itself if all do or if its one value does."""
    if key not in table:
        return
    items = table[key] if isinstance(table[key], list) else [table[key]]
    positions = [position for position, item in enumerate(items) if goes(item)]
    if positions and len(positions) == len(items):
        del table[key]
    else:
        for position in reversed(positions):
            del items[position]
