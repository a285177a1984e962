"""Renders a plan, or a year's result, as the set of files that users receive."""

import json
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.plan import Plan
from sakugen.engine.result import Result
from sakugen.reporting.documents import plan_document, report_document
from sakugen.reporting.forms import form_files
from sakugen.reporting.model import Document
from sakugen.reporting.render.html import html
from sakugen.reporting.render.pdf import pdf
from sakugen.reporting.sections.monitoring import provenance
from sakugen.reporting.workbook import workbook
from sakugen.text import Lang


def plan_files(plan: Plan, lang: Lang) -> dict[str, bytes]:
    """Return plan.html, plan.pdf, plan.json and any forms of the scheme, by file name."""
    document = plan_document(plan, lang)
    return {
        "plan.html": html(document),
        "plan.pdf": pdf(document),
        "plan.json": _json_bytes(plan.as_json(lang)),
        **form_files(plan, lang),
    }


def documents(result: Result, lang: Lang, document: Document | None = None) -> dict[str, bytes]:
    """Return a year's report as HTML and PDF, its workbook, result.json and factors.json, by file name.

    `document` is the result's report, if the caller has built it already.
    """
    document = document or report_document(result, lang)
    digests = {"inputs_digest": inputs_digest(result.inputs), "result_digest": result_digest(result)}
    with ThreadPoolExecutor(1) as thread:  # Typst releases the GIL, so it can work beside the workbook
        typeset = thread.submit(pdf, document)
        calculation = workbook(result, lang)
    return {
        "report.html": html(document),
        "report.pdf": typeset.result(),
        "calculation.xlsx": calculation,
        "result.json": _json_bytes(
            {**result.as_json(lang), **digests, "uncertainty": uncertainty(result).as_json()}
        ),
        "factors.json": _json_bytes(factors_json(result, lang)),
    }


def factors_json(result: Result, lang: Lang) -> dict[str, list[dict[str, Any]]]:
    """Return the content of factors.json: each parameter and factor that was used, with its source.

    One whose value changes within the period is listed once for each value.
    """
    scopes, symbols = [piece.scope for piece in result.pieces], result.methodology.parameters.values()
    parameters = dict.fromkeys(filter(None, (scope.year.parameter(s) for scope in scopes for s in symbols)))
    factors = dict.fromkeys(factor for scope in scopes for factor in scope.factors_used())
    return {
        "parameters": [_value_json(parameter, lang) for parameter in parameters],
        "factors": [_value_json(factor, lang) for factor in factors],
    }


def _value_json(value: SourcedValue, lang: Lang) -> dict[str, Any]:
    fields = {name: getattr(value, name) for name in ("name", "value", "unit", "year", "range", "origin")}
    return {**fields, "source": provenance(value)[lang]}


def _json_bytes(value: object) -> bytes:
    return json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n"
