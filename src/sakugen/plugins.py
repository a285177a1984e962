"""Load methodology plugins. Built-in and outside ones load alike, through one entry-point group."""

import sys
import traceback
from functools import cache
from importlib.metadata import EntryPoint, distribution, entry_points
from pathlib import Path

from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.text import listing, suggestion

GROUP = "sakugen.methodologies"


def load(name: str, place: Place | None = None) -> Methodology:
    """Return the installed methodology of this name, or refuse at `place`. No other plugin is imported."""
    points = entry_points(group=GROUP)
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
    for name in sorted(entry_points(group=GROUP).names):
        try:
            loaded.append(load(name))
        except Refusal as refusal:
            errors += refusal.problems
    return loaded, errors


def built_in() -> list[Methodology]:
    """Return the methodologies that ship with sakugen, whose manual pages and templates are generated."""
    return [load(point.name) for point in distribution("sakugen").entry_points.select(group=GROUP)]


@cache
def _load(point: EntryPoint) -> Methodology:
    try:
        methodology = point.load()
        if not isinstance(methodology, Methodology) or methodology.name != point.name:
            raise TypeError(f"the entry point must be a Methodology named {point.name}")
    except (Exception, SystemExit) as exc:
        reason = f"{type(exc).__name__}: {exc}{_plugin_line(exc)}"
        raise Refusal(
            error("project.broken-plugin", name=point.name, package=point.value, reason=reason)
        ) from exc
    return methodology


def _plugin_line(exc: BaseException) -> str:
    """Return ` (file.py:12)` for the last line of the plugin's own code in the traceback, if there is one."""
    for frame, line in reversed([*traceback.walk_tb(exc.__traceback__)]):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        path = Path(frame.f_code.co_filename)
        if package not in {"sakugen", *sys.stdlib_module_names} and path.is_file():
            return f" ({path.name}:{line})"
    return ""
