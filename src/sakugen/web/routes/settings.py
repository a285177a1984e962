"""Setting a project up: parameters, factors, eligibility and the other settings."""

from functools import partial
from itertools import chain

from fastapi import Response

from sakugen.declare.checks import Condition
from sakugen.declare.symbols import Parameter, Setting
from sakugen.findings import Refusal, error, field_error
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Entry
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import content_of, files_of
from sakugen.reading.evidence import is_empty
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.text import Text
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.claim import claim_fields, read_claim
from sakugen.web.forms.edit_toml import Changes
from sakugen.web.forms.fields import Field, suffixed
from sakugen.web.forms.parameter import (
    Symbol,
    describe_default,
    describe_entry,
    entry_field_groups,
    parameter_needs,
    placed_on_fields,
    read_entries,
)
from sakugen.web.forms.save_toml import form_digest, save
from sakugen.web.forms.settings import changes_of, fields_of, sections_of
from sakugen.web.responses import redirect, render
from sakugen.web.sheet_pages import events_of

router = project_router()


def _redirect_saved(context: ProjectContext) -> Response:
    return redirect(context.url("settings", done="saved"))


@router.get("/settings")
def settings_page(context: AnyMember) -> Response:
    with context.ledger.reading() as session:
        stored = files_of(session, context.project)
        named = {claim.evidence for claim in context.settings.eligibility.values()} & stored.keys()
        evidenced = {path for path in named if not is_empty(content_of(session, stored[path]))}
        rule_events = events_of(session, context.methodology, context.project)
    return render(
        context,
        "settings",
        parameters=parameter_needs(context.methodology, context.settings.parameters),
        describe_entry=partial(
            describe_entry, years=crediting_years(context.settings), library=context.methodology.library
        ),
        describe_default=describe_default,
        sections=sections_of(context.methodology),
        evidenced=evidenced,
        rules=reading_rules(context.methodology, context.settings),
        rule_events=rule_events,
        evidence=context.paths("evidence"),
    )


def _section_fields(context: ProjectContext, section: str) -> list[tuple[Text | str, list[Field]]]:
    if section not in sections_of(context.methodology):
        raise Missing(error("web.not-found"))
    return fields_of(section, context.methodology, context.settings)


def _render_section(context: ProjectContext, section: str, refusal: Refusal | None = None) -> Response:
    groups = _section_fields(context, section)
    digest = form_digest(field for _, fields in groups for field in fields)
    return render(context, "section", refusal, section=section, groups=groups, form_digest=digest)


@router.get("/settings/{section}")
def section_page(context: AnyMember, section: str) -> Response:
    return _render_section(context, section)


@router.post("/settings/{section}")
def save_section(context: Proponent, section: str) -> Response:
    fields = [field for _, fields in _section_fields(context, section) for field in fields]
    try:
        save(context, fields, changes_of(section, context.methodology, context.settings, context.form))
    except Refusal as refusal:
        return _render_section(context, section, refusal)
    return _redirect_saved(context)


def _parameter(context: ProjectContext, name: str) -> Parameter | Setting:
    if name not in context.methodology.parameters:
        raise Missing(error("web.not-found"))
    return context.methodology.parameters[name]


def _stored_entries(context: ProjectContext, symbol: Symbol, name: str) -> tuple[Entry, ...]:
    return (context.settings.factors if symbol is None else context.settings.parameters).get(name, ())


def _field_groups(context: ProjectContext, symbol: Symbol, name: str) -> list[list[Field]]:
    entries, years = _stored_entries(context, symbol, name), crediting_years(context.settings)
    groups = entry_field_groups(
        symbol, entries, context.paths("evidence"), years, context.methodology.library
    )
    return [suffixed(fields, index) for index, fields in enumerate(groups)]


def _render_entries(
    context: ProjectContext, symbol: Symbol, name: str, refusal: Refusal | None = None
) -> Response:
    fields = _field_groups(context, symbol, name)
    if refusal and not any(context.form[f"{key}-1"] for key in ("value", "factor")):
        refusal = placed_on_fields(refusal, "0")  # the form holds one entry, so the error is about that
    stored_count = len(_stored_entries(context, symbol, name))
    variables = {
        "symbol": symbol,
        "name": name,
        "groups": fields,
        "stored_count": stored_count,
        "form_digest": form_digest(chain(*fields)),
    }
    return render(context, "entries", refusal, describe_default=describe_default, **variables)


@router.get("/parameters/{name}")
def parameter_page(context: AnyMember, name: str) -> Response:
    return _render_entries(context, _parameter(context, name), name)


@router.post("/parameters/{name}")
def save_parameter(context: Proponent, name: str) -> Response:
    symbol = _parameter(context, name)
    try:
        changes: Changes = {("parameters", name): read_entries(symbol, context.form)}
        save(context, [*chain(*_field_groups(context, symbol, name))], changes)
    except Refusal as refusal:
        return _render_entries(context, symbol, name, refusal)
    return _redirect_saved(context)


@router.get("/factor")
def factor_page(context: AnyMember, name: str = "") -> Response:
    return _render_entries(context, None, name)


@router.post("/factor")
def save_factor(context: Proponent, name: str = "") -> Response:
    """Save the project's factor `name`, or with no name add the one that the form names."""
    try:
        if not name:
            context.form.require("name", *([] if context.form["factor-0"] else ["value-0"]))
            if context.form["name"] in context.settings.factors:
                raise Refusal(field_error("name", "web.name-taken", name=context.form["name"]))
        changes: Changes = {("factors", name or context.form["name"]): read_entries(None, context.form)}
        save(context, [*chain(*_field_groups(context, None, name))], changes)
    except Refusal as refusal:
        return _render_entries(context, None, name, refusal)
    return _redirect_saved(context)


def _condition(context: ProjectContext, name: str) -> Condition:
    for condition in context.methodology.eligibility:
        if condition.name == name:
            return condition
    raise Missing(error("web.not-found"))


def _render_claim(context: ProjectContext, name: str, refusal: Refusal | None = None) -> Response:
    condition, fields = _condition(context, name), claim_fields(context, name)
    return render(
        context, "condition", refusal, condition=condition, fields=fields, form_digest=form_digest(fields)
    )


@router.get("/eligibility/{name}")
def condition_page(context: AnyMember, name: str) -> Response:
    return _render_claim(context, name)


@router.post("/eligibility/{name}")
def save_claim(context: Proponent, name: str) -> Response:
    condition, evidence = _condition(context, name), dict[str, bytes]()
    try:
        changes: Changes = {("eligibility", condition.name): read_claim(context, evidence)}
        save(context, claim_fields(context, name), changes, evidence)
    except Refusal as refusal:
        return _render_claim(context, name, refusal)
    return _redirect_saved(context)
