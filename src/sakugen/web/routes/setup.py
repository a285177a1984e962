"""One form for the parameters and eligibility conditions that a project has not yet given."""

from functools import partial

from fastapi import Response

from sakugen.declare.checks import Condition
from sakugen.declare.symbols import Parameter, Setting
from sakugen.findings import Refusal, error
from sakugen.inputs.periods import crediting_years
from sakugen.ledger.database import Conflict
from sakugen.text import Text
from sakugen.web.access import Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.claim import claim_fields, read_claim
from sakugen.web.forms.fields import Field, suffixed
from sakugen.web.forms.parameter import entry_field_groups, parameter_needs, placed_on_fields, read_entry
from sakugen.web.forms.save_toml import form_digest, save
from sakugen.web.forms.values import read_all
from sakugen.web.responses import redirect, render

router = project_router("/setup")

_FIELDS = ("value", "unit", "factor", "source", "year")
"""The fields of a parameter that are asked for here. Its own page has the others."""


def _open_parameters(context: ProjectContext) -> list[tuple[Parameter | Setting, str, Text, list[Field]]]:
    """Return each parameter that may be needed and has no value, with its need and its fields."""
    methodology, given = context.methodology, context.settings.parameters
    evidence, years = context.paths("evidence"), crediting_years(context.settings)
    found = []
    for symbol, need, words in parameter_needs(methodology, given):
        if need not in ("optional", "replaced", "default") and symbol.name not in given:
            fields = entry_field_groups(symbol, (), evidence, years, methodology.library)[0]
            found.append(
                (symbol, need, words, suffixed((f for f in fields if f.name in _FIELDS), symbol.name))
            )
    return found


def _open_conditions(context: ProjectContext) -> list[tuple[Condition, list[Field]]]:
    return [
        (condition, claim_fields(context, condition.name, f"-{condition.name}"))
        for condition in context.methodology.eligibility
        if condition.name not in context.settings.eligibility
    ]


def _all_fields(context: ProjectContext) -> list[Field]:
    of_parameters = [field for *_, fields in _open_parameters(context) for field in fields]
    return of_parameters + [field for _, fields in _open_conditions(context) for field in fields]


def _render_setup(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    return render(
        context,
        "setup",
        refusal and placed_on_fields(refusal),
        parameters=_open_parameters(context),
        conditions=_open_conditions(context),
        form_digest=form_digest(_all_fields(context)),
    )


@router.get("")
def setup_page(context: Proponent) -> Response:
    return _render_setup(context)


@router.post("")
def save_setup(context: Proponent) -> Response:
    """Store all that is filled in as one change. What is left blank is asked for again."""
    evidence: dict[str, bytes] = {}
    symbols = [symbol for symbol, *_ in _open_parameters(context)]
    try:
        if context.form["_seen"] != form_digest(_all_fields(context)):
            raise Conflict(error("web.changed-meanwhile"))
        entries = read_all(partial(read_entry, symbol, context.form, symbol.name) for symbol in symbols)
        changes = {("parameters", s.name): entry for s, entry in zip(symbols, entries, strict=True) if entry}
        for condition, fields in _open_conditions(context):
            if any(context.form[field.name] or field.name in context.form.files for field in fields):
                changes["eligibility", condition.name] = read_claim(context, evidence, f"-{condition.name}")
        save(context, _all_fields(context), changes, evidence)
    except Refusal as refusal:
        return _render_setup(context, refusal)
    return redirect(context.url("plan", done="saved"))
