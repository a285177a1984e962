"""Computes a bundle's result again from its inputs, and finds how the stated result differs from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sakugen.bundle.archive import BundleFiles, BundleSource
from sakugen.bundle.compare.json_files import figure_errors
from sakugen.bundle.manifest import (
    FACTORS,
    INPUTS,
    MANIFEST,
    RESULT,
    Manifest,
    engine_digest,
    is_same_release,
)
from sakugen.declare.methodology import Methodology
from sakugen.engine.digests import claimed_figures, figures_digest, inputs_digest
from sakugen.engine.double_claims import with_double_claims
from sakugen.engine.removals import with_removal
from sakugen.engine.result import Result
from sakugen.engine.run import report_chosen
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.plugins import load
from sakugen.reading.project import read_project
from sakugen.reporting.report_files import factors_json
from sakugen.text import amount


@dataclass
class Recomputation:
    """A bundle's stated result beside the recomputed one."""

    findings: list[Finding] = field(default_factory=list)
    stated: dict[str, Any] | None = None
    """The bundle's result.json, or None if it does not match the manifest."""
    recomputed: Result | None = None
    version_differs: bool = False
    """True if other software made the bundle, and the installed software gives another result or none."""
    new_findings: list[Finding] = field(default_factory=list)
    """The findings that the installed software has about the inputs, and the bundle's result has not."""


def recompute(manifest: Manifest, files: BundleFiles) -> Recomputation:
    """Compute the result from a bundle's inputs, and compare the stated one with it.

    Differences are errors, unless the manifest names another release, whose rules or factors may have been
    others. Then they are warnings.
    """
    methodology = _methodology(manifest)
    stated, matches_manifest = _stated_result(manifest, files)
    findings = [] if matches_manifest else [error("bundle.changed-file", Place(RESULT))]
    try:
        result = _result(manifest, files)
    except Refusal as refusal:
        recomputed = None
        differences = [error("bundle.inputs-refused", reason=cause.statement) for cause in refusal.problems]
    else:
        recomputed, claims = _with_stated_claims(result, manifest)
        findings += claims
        differences = list(_result_errors(stated, result.as_json())) if stated else []
        is_same_version = methodology.version == manifest.methodology_version
        if is_same_version and inputs_digest(result.inputs) != manifest.inputs_digest:
            differences.append(error("bundle.other-inputs", Place(MANIFEST)))
    intact = stated if matches_manifest else None
    if is_same_release(manifest, methodology):
        return Recomputation([*findings, *differences], intact, recomputed)
    findings += _version_warnings(methodology, recomputed, manifest, files)
    findings += (replace(problem, severity="warning") for problem in differences)
    if differences:
        findings.append(finding("warning", "bundle.other-release", release=manifest.release))
    new_findings = _new_findings(stated, recomputed) if stated and recomputed else []
    return Recomputation(findings, intact, recomputed, bool(differences), new_findings)


def _methodology(manifest: Manifest) -> Methodology:
    try:
        return load(manifest.methodology, Place(MANIFEST))
    except Refusal as refusal:
        needed = error("bundle.needs-plugin", name=manifest.methodology, version=manifest.methodology_version)
        raise Refusal(needed, *refusal.problems) from None


def _stated_result(manifest: Manifest, files: BundleFiles) -> tuple[dict[str, Any] | None, bool]:
    """Return result.json, or None if it is no result, and whether it is the one that the manifest names."""
    stated = files.json(RESULT)
    try:
        has_digest = figures_digest(stated) == manifest.result_digest
        return stated, has_digest and stated["project"] == manifest.project
    except (KeyError, TypeError, OverflowError):
        return None, False


def _result(manifest: Manifest, files: BundleFiles) -> Result:
    methodology, inputs = read_project(BundleSource(files, INPUTS))
    inputs = replace(inputs, originals=manifest.originals or {})
    year = manifest.year if manifest.period is None else None
    return replace(report_chosen(methodology, inputs, year, manifest.period), issue=manifest.issue)


def _with_stated_claims(result: Result, manifest: Manifest) -> tuple[Result, list[Finding]]:
    """Return the result with the manifest's double claims and removal, and the findings that repeat them.

    They cannot be recomputed, since neither the other projects nor the removed records are in the bundle.
    """
    logs, findings = {log.name for log in result.methodology.logs}, []
    if any(claim.log not in logs for claim in manifest.double_claims):
        findings.append(error("bundle.damaged-manifest", Place(MANIFEST)))
    else:
        result = with_double_claims(result, manifest.double_claims)
    result = with_removal(result, manifest.issue.removal if manifest.issue else None)
    return result, [*findings, *(f for f in result.findings if f.code in ("claimed-twice", "removals-earn"))]


def _version_warnings(
    methodology: Methodology, result: Result | None, manifest: Manifest, files: BundleFiles
) -> Iterator[Finding]:
    """Warn where the installed methodology's version, or a library factor, is not the bundle's.

    Either can give other figures from the same inputs without any tampering.
    """
    if methodology.version != manifest.methodology_version:
        versions = {"stated": manifest.methodology_version, "installed": methodology.version}
        yield finding("warning", "bundle.other-version", name=methodology.name, **versions)
    if result and manifest.software.get("engine") != engine_digest():
        stated, installed = map(_library_factors, (files.json(FACTORS), factors_json(result, "en")))
        for name in (name for name in installed if stated.get(name, installed[name]) != installed[name]):
            values = {"stated": stated[name], "installed": installed[name]}
            yield finding("warning", "bundle.other-factor", name=name, release=manifest.release, **values)


def _library_factors(factors: Any) -> dict[str, str]:
    """Return each value in factors.json that came from the factor library, with its unit, by name."""
    try:
        entries = (*factors["parameters"], *factors["factors"])
        return {
            entry["name"]: amount(entry["value"], entry["unit"], 12)
            for entry in entries
            if entry["origin"] == "library"
        }
    except (KeyError, TypeError, OverflowError):
        return {}


def _result_errors(stated: dict[str, Any], recomputed: dict[str, Any]) -> Iterator[Finding]:
    """Return an error for each figure that differs between the stated and the recomputed result.

    A later release may add entries to `values`, so only those that both results have are compared.
    """
    values = stated.get("values")
    shared = [name for name in recomputed["values"] if isinstance(values, dict) and name in values]
    recomputed_figures, stated_figures = (
        {
            **claimed_figures(result),
            "windows": result.get("windows"),
            "values": {name: result["values"][name] for name in shared},
        }
        for result in (recomputed, stated)
    )
    return figure_errors(RESULT, stated_figures, recomputed_figures)


def _new_findings(stated: dict[str, Any], result: Result) -> list[Finding]:
    """Return the recomputed findings of which the stated result has none with that code and place."""

    def identity(entry: Any) -> tuple[str, ...]:
        return tuple(str(entry.get(key)) for key in ("code", "severity", "file", "sheet", "row", "column"))

    entries = stated["findings"] if isinstance(stated.get("findings"), list) else []
    known = {identity(entry) for entry in entries if isinstance(entry, dict)}
    return [problem for problem in result.findings if identity(problem.as_json("en")) not in known]
