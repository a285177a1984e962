"""Load methodology plugins. Built-in and outside ones load alike, through one entry-point group."""

import sys
import traceback
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, EntryPoints, distribution, entry_points
from pathlib import Path

from sakugen.declare.methodology import Methodology
from sakugen.findings import DeclarationError, Finding, Place, Refusal, error, plugin_line
from sakugen.text import listing, suggestion

GROUP = "sakugen.methodologies"


def load(name: str, place: Place | None = None) -> Methodology:
    """Return the installed methodology of this name, or refuse at `place`. No other plugin is imported."""
    points = _offered()
    matches = sorted(points.select(name=name), key=lambda point: point.value)
    if not matches:
        hint = suggestion(name, sorted(points.names))
        raise Refusal(error("project.unknown-methodology", place, name=name, hint=hint))
    if len(matches) > 1:
        packages = listing(point.value for point in matches)
        raise Refusal(error("project.methodology-twice", place, name=name, packages=packages))
    return _load(matches[0])


def installed() -> tuple[list[Methodology], list[Finding]]:
    """Return every methodology that loads, and an error for each that does not."""
    loaded: list[Methodology] = []
    errors: list[Finding] = []
    for name in sorted(_offered().names):
        try:
            loaded.append(load(name))
        except Refusal as refusal:
            errors += refusal.problems
    return loaded, errors


def built_in() -> list[Methodology]:
    """Return the methodologies that ship with sakugen, whose manual pages and templates are generated."""
    return [load(point.name) for point in distribution("sakugen").entry_points.select(group=GROUP)]


def _offered() -> EntryPoints:
    """Return the group's entry points, which are searched for again only if a folder on the path changes."""
    changed = {}
    for folder in sys.path:
        with suppress(OSError):
            changed[folder] = Path(folder).stat().st_mtime_ns
    return _search(tuple(changed.items()))


@lru_cache(maxsize=1)
def _search(_folders: tuple[tuple[str, int], ...]) -> EntryPoints:
    return entry_points(group=GROUP)


@cache
def _load(point: EntryPoint) -> Methodology:
    try:
        methodology = point.load()
        if not isinstance(methodology, Methodology) or methodology.name != point.name:
            raise TypeError(f"the entry point must be a Methodology named {point.name}")
    except (Exception, SystemExit) as exc:
        line = exc.line if isinstance(exc, DeclarationError) else ""
        line = line or plugin_line(reversed([*traceback.walk_tb(exc.__traceback__)]))
        reason = f"{type(exc).__name__}: {exc}" + f" ({line})" * bool(line)
        raise Refusal(
            error("project.broken-plugin", name=point.name, package=point.value, reason=reason)
        ) from exc
    return methodology
