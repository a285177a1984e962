"""The files of a plan and of a yearly report."""

import json
from typing import Any

from sakugen.analysis.uncertainty.interval import uncertainty
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.parameters import SourcedValue
from sakugen.engine.plan import Plan
from sakugen.engine.result import Result
from sakugen.reporting.documents import plan_document, report_document
from sakugen.reporting.render.html import html
from sakugen.reporting.render.pdf import pdf
from sakugen.reporting.sections.monitoring import provenance
from sakugen.reporting.workbook import workbook
from sakugen.text import Lang


def plan_files(plan: Plan, lang: Lang) -> dict[str, bytes]:
    document = plan_document(plan, lang)
    return {"plan.html": html(document), "plan.pdf": pdf(document), "plan.json": _json(plan.as_json(lang))}


def documents(result: Result, lang: Lang) -> dict[str, bytes]:
    document = report_document(result, lang)
    digests = {"inputs_digest": inputs_digest(result.inputs), "result_digest": result_digest(result)}
    return {
        "report.html": html(document),
        "report.pdf": pdf(document),
        "calculation.xlsx": workbook(result, lang),
        "result.json": _json(
            {**result.as_json(lang), **digests, "uncertainty": uncertainty(result).as_json()}
        ),
        "factors.json": _json(factors_json(result, lang)),
    }


def factors_json(result: Result, lang: Lang) -> dict[str, list[dict[str, Any]]]:
    parameters = filter(None, map(result.scope.year.parameter, result.methodology.parameters.values()))
    return {
        "parameters": [_supplied(parameter, lang) for parameter in parameters],
        "factors": [_supplied(factor, lang) for factor in result.scope.factors_used()],
    }


def _supplied(supplied: SourcedValue, lang: Lang) -> dict[str, Any]:
    about = {name: getattr(supplied, name) for name in ("name", "value", "unit", "year", "range", "origin")}
    return {**about, "source": provenance(supplied)[lang]}


def _json(value: object) -> bytes:
    return json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False).encode() + b"\n"
