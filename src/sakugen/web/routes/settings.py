"""Setting a project up: parameters, factors, eligibility and the other settings."""

from dataclasses import replace
from functools import partial
from itertools import chain

from fastapi import Response

from sakugen.declare.checks import Condition
from sakugen.declare.methodology import needs_of
from sakugen.declare.symbols import Parameter, Setting
from sakugen.findings import Finding, Place, Refusal, error, field_error
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import PROJECT_FILE, Claim, Entry
from sakugen.ledger.changes.uploads import checked_path, import_file
from sakugen.ledger.database import Conflict, Missing
from sakugen.ledger.project_files import files_of
from sakugen.text import Text, message
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field
from sakugen.web.forms.parameter import Symbol, default_of, groups, read_entries, told
from sakugen.web.forms.save_toml import Changes, save, seen
from sakugen.web.forms.settings import SECTIONS, changes_of, fields_of
from sakugen.web.request_body import UPLOAD_MB
from sakugen.web.responses import redirect, render

router = project_router()

_NEEDS = ("required", "preferred", "alternative", "optional", "default")


def _saved(visit: ProjectContext) -> Response:
    return redirect(visit.url("settings", done="saved"))


@router.get("/settings")
def settings_page(visit: AnyMember) -> Response:
    needs = needs_of(visit.methodology)
    parameters = [
        (symbol, needs.get(symbol, "optional") if symbol.default is None else "default")
        for symbol in visit.methodology.parameters.values()
    ]
    parameters.sort(key=lambda pair: _NEEDS.index(pair[1]))
    with visit.ledger.reading() as session:
        stored = files_of(session, visit.project)
    return render(
        visit,
        "settings",
        parameters=parameters,
        told=partial(told, years=crediting_years(visit.settings)),
        default_of=default_of,
        sections=SECTIONS,
        stored=stored,
        evidence=visit.paths("evidence"),
    )


def _section_fields(visit: ProjectContext, section: str) -> list[tuple[Text | str, list[Field]]]:
    if section not in SECTIONS:
        raise Missing(error("web.not-found"))
    return fields_of(section, visit.methodology, visit.settings)


def _section(visit: ProjectContext, section: str, refusal: Refusal | None = None) -> Response:
    titled = _section_fields(visit, section)
    mark = seen(field for _, fields in titled for field in fields)
    return render(visit, "section", refusal, section=section, groups=titled, seen=mark)


@router.get("/settings/{section}")
def section_page(visit: AnyMember, section: str) -> Response:
    return _section(visit, section)


@router.post("/settings/{section}")
def save_section(visit: Proponent, section: str) -> Response:
    fields = [field for _, fields in _section_fields(visit, section) for field in fields]
    try:
        save(visit, fields, changes_of(section, visit.methodology, visit.form))
    except Refusal as refusal:
        return _section(visit, section, refusal)
    return _saved(visit)


def _parameter(visit: ProjectContext, name: str) -> Parameter | Setting:
    if name not in visit.methodology.parameters:
        raise Missing(error("web.not-found"))
    return visit.methodology.parameters[name]


def _given(visit: ProjectContext, symbol: Symbol, name: str) -> tuple[Entry, ...]:
    return (visit.settings.factors if symbol is None else visit.settings.parameters).get(name, ())


def _groups(visit: ProjectContext, symbol: Symbol, name: str) -> list[list[Field]]:
    years = crediting_years(visit.settings)
    return groups(symbol, _given(visit, symbol, name), visit.paths("evidence"), years)


def _entries(visit: ProjectContext, symbol: Symbol, name: str, refusal: Refusal | None = None) -> Response:
    fields = _groups(visit, symbol, name)
    if refusal and not any(visit.form[f"{key}-1"] for key in ("value", "factor")):
        refusal = type(refusal)(*(_beside_value(found) for found in refusal.problems))
    given = len(_given(visit, symbol, name))
    context = {"symbol": symbol, "name": name, "groups": fields, "given": given, "seen": seen(chain(*fields))}
    return render(visit, "entries", refusal, default_of=default_of, **context)


def _beside_value(found: Finding) -> Finding:
    """The engine names the parameter, and with one entry that can only mean its value or its unit."""
    if not (found.place and found.place.file == PROJECT_FILE and found.place.column):
        return found
    return replace(found, place=Place(PROJECT_FILE, column="unit-0" if "unit" in found.code else "value-0"))


@router.get("/parameters/{name}")
def parameter_page(visit: AnyMember, name: str) -> Response:
    return _entries(visit, _parameter(visit, name), name)


@router.post("/parameters/{name}")
def save_parameter(visit: Proponent, name: str) -> Response:
    symbol = _parameter(visit, name)
    try:
        changes: Changes = {("parameters", name): read_entries(symbol, visit.form)}
        save(visit, [*chain(*_groups(visit, symbol, name))], changes)
    except Refusal as refusal:
        return _entries(visit, symbol, name, refusal)
    return _saved(visit)


@router.get("/factor")
def factor_page(visit: AnyMember, name: str = "") -> Response:
    return _entries(visit, None, name)


@router.post("/factor")
def save_factor(visit: Proponent, name: str = "") -> Response:
    try:
        if not name:
            visit.form.require("name", *([] if visit.form["factor-0"] else ["value-0"]))
            if visit.form["name"] in visit.settings.factors:
                raise Refusal(field_error("name", "web.name-taken", name=visit.form["name"]))
        changes: Changes = {("factors", name or visit.form["name"]): read_entries(None, visit.form)}
        save(visit, [*chain(*_groups(visit, None, name))], changes)
    except Refusal as refusal:
        return _entries(visit, None, name, refusal)
    return _saved(visit)


def _condition(visit: ProjectContext, name: str) -> Condition:
    for condition in visit.methodology.eligibility:
        if condition.name == name:
            return condition
    raise Missing(error("web.not-found"))


def _claim_fields(visit: ProjectContext, name: str) -> list[Field]:
    claim = visit.settings.eligibility.get(name, Claim(met=False))
    files = {"": "—"} | {path: path for path in filter(None, [claim.evidence, *visit.paths("evidence")])}
    return [
        Field("met", message("web.condition_met"), "flag", "on" * claim.met),
        Field("evidence", message("report.evidence"), "choice", claim.evidence, options=files),
        Field("file", message("web.new_evidence"), "file", hint=message("web.size_limit", most=UPLOAD_MB)),
        Field("note", message("web.note"), "lines", claim.note),
    ]


def _claim(visit: ProjectContext, name: str, refusal: Refusal | None = None) -> Response:
    condition, fields = _condition(visit, name), _claim_fields(visit, name)
    return render(visit, "condition", refusal, condition=condition, fields=fields, seen=seen(fields))


@router.get("/eligibility/{name}")
def condition_page(visit: AnyMember, name: str) -> Response:
    return _claim(visit, name)


@router.post("/eligibility/{name}")
def save_claim(visit: Proponent, name: str) -> Response:
    condition, form = _condition(visit, name), visit.form
    try:
        evidence = _attached(visit, *form.files["file"]) if "file" in form.files else form["evidence"]
        words = {key: text for key, text in (("evidence", evidence), ("note", form["note"])) if text}
        claim = {"met": bool(form["met"]), **words}
        save(visit, _claim_fields(visit, name), {("eligibility", condition.name): claim})
    except Refusal as refusal:
        return _claim(visit, name, refusal)
    return _saved(visit)


def _attached(visit: ProjectContext, name: str, content: bytes) -> str:
    """Other conditions may rest on a file of this name, so it is not replaced from here."""
    path = checked_path(f"evidence/{name}")
    try:
        import_file(visit.ledger, visit.project, path, content, by=visit.by, replaces="")
    except Conflict:
        raise Refusal(field_error("file", "web.evidence-exists", path=path)) from None
    return path
