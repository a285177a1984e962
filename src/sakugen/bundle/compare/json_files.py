"""Compares a bundle's result.json and factors.json with those that its inputs give."""

import json
import math
from collections.abc import Iterator
from typing import Any

from sakugen.bundle.compare.other_release import OtherRelease
from sakugen.bundle.compare.outcome import MOST_LISTED, Comparison, Damaged
from sakugen.bundle.compare.passages import Field, Passage
from sakugen.findings import Finding, Place, error


def compare_json(file: str, stated: bytes, fresh: bytes, other_release: OtherRelease | None) -> Comparison:
    """Compare two JSON files. `other_release` is None if the same release made both."""
    try:
        shown, expected = json.loads(stated), json.loads(fresh)
        if other_release is None:
            return Comparison(file, "content", [*figure_errors(file, shown, expected)][:MOST_LISTED])
        version = other_release.manifest.methodology_version
        if isinstance(shown, dict) and shown.get("methodology_version") == version:
            shown["methodology_version"] = expected.get("methodology_version")
        passages = [*_passages(shown, file)]
    except (ValueError, OverflowError, RecursionError):
        raise Damaged("bundle.no_json") from None
    return other_release.compare(file, passages, _passages(expected, file))


def figure_errors(file: str, stated: Any, recomputed: Any, path: str = "") -> Iterator[Finding]:
    """Yield an error with the dotted path wherever two JSON values differ by more than rounding error."""
    if isinstance(stated, list) and isinstance(recomputed, list):
        stated, recomputed = dict(enumerate(stated)), dict(enumerate(recomputed))
    if isinstance(stated, dict) and isinstance(recomputed, dict):
        for name in {**recomputed, **stated}:
            inner = f"{path}.{name}".lstrip(".")
            yield from figure_errors(file, stated.get(name), recomputed.get(name), inner)
    elif not _is_same(stated, recomputed):
        yield error("bundle.other-result", Place(file), name=path, stated=stated, recomputed=recomputed)


def _is_same(stated: object, recomputed: object) -> bool:
    if isinstance(stated, float) and isinstance(recomputed, float):
        return math.isclose(stated, recomputed, rel_tol=1e-11, abs_tol=1e-12)
    return stated == recomputed


def _passages(value: Any, file: str, path: str = "") -> Iterator[Passage]:
    """Yield each value with its path. An entry of a list goes by its name or code, if it has one."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if key == "message" and isinstance(inner, str):  # an earlier release's includes the remedy
                yield Passage(Place(file, column=path), "", (Field(inner),))
            else:
                yield from _passages(inner, file, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            position = "next" if index else "first"
            name = (inner.get("name") or inner.get("code")) if isinstance(inner, dict) else position
            yield from _passages(inner, file, f"{path}.{name}")
    else:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        yield Passage(
            Place(file), "", (Field(path, "path"), Field(float(value) if is_number else str(value), "value"))
        )
