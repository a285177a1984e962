"""SHA-256 digests of a project's inputs and of a result, which are the same on any machine."""

import json
from collections.abc import Mapping
from typing import Any

from sakugen.engine.result import Result
from sakugen.hashing import sha256
from sakugen.inputs.inputs import Inputs

_CLAIMED_KEYS = (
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
    """Return the digest of all input files: that of their `sha256sum` listing, sorted by path."""
    return sha256("".join(f"{digest}  {path}\n" for path, digest in inputs.original_digests).encode())


def result_digest(result: Result) -> str:
    """Return the digest of the figures that a result claims."""
    return figures_digest(result.as_json())


def claimed_figures(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries of a result's JSON that money rests on, without any wording or language."""
    rule = result["leakage_rule"]
    return {
        **{key: result[key] for key in _CLAIMED_KEYS},
        "band": rule["band"],
        "share": rule["planned_share"],
        **({"sources": result["sources"]} if "sources" in result else {}),
    }


def figures_digest(result: Mapping[str, Any]) -> str:
    """Return the digest of what a result's JSON claims, with numbers to 12 significant digits.

    The serialisation must never change, since stored bundles hold these digests.
    """
    return sha256(
        json.dumps(_canonical(claimed_figures(result)), sort_keys=True, separators=(",", ":")).encode()
    )


def _canonical(value: Any) -> Any:
    """Replace every number by its text to 12 significant digits, with -0.0 as 0.0."""
    if isinstance(value, Mapping):
        return {key: _canonical(inner) for key, inner in value.items()}
    return f"{value + 0.0:.11e}" if isinstance(value, int | float) else value
