"""One form for the parameters and eligibility conditions that a project has not yet given."""

from dataclasses import replace

from fastapi import Response

from sakugen.declare.checks import Condition
from sakugen.declare.needs import NEEDS, needs_of
from sakugen.declare.symbols import Parameter, Setting
from sakugen.findings import Finding, Place, Refusal, error
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.database import Conflict
from sakugen.web.access import Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.claim import claim_fields, read_claim
from sakugen.web.forms.fields import Field
from sakugen.web.forms.parameter import entry_field_groups, read_entry
from sakugen.web.forms.save_toml import form_digest, save
from sakugen.web.responses import redirect, render

router = project_router("/setup")

_FIELDS = ("value", "unit", "factor", "source", "year")
"""The fields of a parameter that are asked for here. Its own page has the others."""


def _open_parameters(context: ProjectContext) -> list[tuple[Parameter | Setting, str, list[Field]]]:
    """Return each parameter that may be needed and has no value, with its need and its fields."""
    methodology, needs = context.methodology, needs_of(context.methodology)
    evidence, years = context.paths("evidence"), crediting_years(context.settings)
    found = []
    for name, symbol in methodology.parameters.items():
        if symbol in needs and symbol.default is None and name not in context.settings.parameters:
            fields = [
                replace(field, name=f"{kind}-{name}")
                for field in entry_field_groups(symbol, (), evidence, years, methodology.library)[0]
                if (kind := field.name.removesuffix("-0")) in _FIELDS
            ]
            found.append((symbol, needs[symbol], fields))
    return sorted(found, key=lambda each: NEEDS.index(each[1]))


def _open_conditions(context: ProjectContext) -> list[tuple[Condition, list[Field]]]:
    return [
        (condition, claim_fields(context, condition.name, f"-{condition.name}"))
        for condition in context.methodology.eligibility
        if condition.name not in context.settings.eligibility
    ]


def _all_fields(context: ProjectContext) -> list[Field]:
    of_parameters = [field for _, _, fields in _open_parameters(context) for field in fields]
    return of_parameters + [field for _, fields in _open_conditions(context) for field in fields]


def _render_setup(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    return render(
        context,
        "setup",
        refusal and type(refusal)(*map(_placed_on_field, refusal.problems)),
        parameters=_open_parameters(context),
        conditions=_open_conditions(context),
        form_digest=form_digest(_all_fields(context)),
    )


def _placed_on_field(problem: Finding) -> Finding:
    """Move the engine's error about a parameter to the field of its unit or value."""
    table, _, name = ((problem.place and problem.place.column) or "").partition(".")
    if table != "parameters":
        return problem
    field = f"{'unit' if 'unit' in problem.code else 'value'}-{name.partition('.')[0]}"
    return replace(problem, place=Place(PROJECT_FILE, column=field))


@router.get("")
def setup_page(context: Proponent) -> Response:
    return _render_setup(context)


@router.post("")
def save_setup(context: Proponent) -> Response:
    """Store all that is filled in as one change. What is left blank is asked for again."""
    changes: dict[tuple[str | int, ...], object] = {}
    evidence: dict[str, bytes] = {}
    problems: list[Finding] = []
    for symbol, _, _ in _open_parameters(context):
        try:
            if entry := read_entry(symbol, context.form, symbol.name):
                changes["parameters", symbol.name] = entry
        except Refusal as refusal:
            problems += refusal.problems
    try:
        if context.form["_seen"] != form_digest(_all_fields(context)):
            raise Conflict(error("web.changed-meanwhile"))
        if problems:
            raise Refusal(*problems)
        for condition, fields in _open_conditions(context):
            if any(context.form[field.name] or field.name in context.form.files for field in fields):
                changes["eligibility", condition.name] = read_claim(context, evidence, f"-{condition.name}")
        save(context, _all_fields(context), changes, evidence)
    except Refusal as refusal:
        return _render_setup(context, refusal)
    return redirect(context.url("plan", done="saved"))
