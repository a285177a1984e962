"""Digests that are the same on any machine."""

import json
from collections.abc import Mapping
from typing import Any

from sakugen.engine.result import Result
from sakugen.hashing import sha256
from sakugen.inputs.inputs import Inputs

_FIGURES = (
    "project",
    "methodology",
    "year",
    "period",
    "status",
    "emissions",
    "reduction",
    "credits",
    "reserve",
    "deficit",
)


def inputs_digest(inputs: Inputs) -> str:
    """Of the lines `<digest>  <path>`, sorted by path, as sha256sum writes them."""
    return sha256("".join(f"{digest}  {path}\n" for path, digest in sorted(inputs.digests.items())).encode())


def result_digest(result: Result) -> str:
    return figures_digest(result.as_json())


def claims(result: Mapping[str, Any]) -> dict[str, Any]:
    """What a result's JSON says that money rests on. Wording and language play no part."""
    rule = result["leakage_rule"]
    return {**{key: result[key] for key in _FIGURES}, "band": rule["band"], "share": rule["planned_share"]}


def figures_digest(result: Mapping[str, Any]) -> str:
    """Of the claims, with figures to 12 significant digits. The form is fixed: stored bundles hold it."""
    return sha256(json.dumps(_canonical(claims(result)), sort_keys=True, separators=(",", ":")).encode())


def _canonical(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _canonical(inner) for key, inner in value.items()}
    return f"{value + 0.0:.11e}" if isinstance(value, int | float) else value
