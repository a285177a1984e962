"""Design options: the form of one, and the comparison of them all with the reference and the plan."""

import re
from dataclasses import replace

from fastapi import Response

from sakugen.analysis.designs import Comparison, compare
from sakugen.findings import Refusal, error, field_error
from sakugen.ledger.changes.options import store_option
from sakugen.ledger.changes.uploads import checked_path
from sakugen.ledger.database import Conflict, Missing
from sakugen.ledger.project_files import file_of
from sakugen.ledger.source import LedgerSource
from sakugen.reading.design_options import OptionFile, option_of, read_options
from sakugen.reading.toml_file import read_toml
from sakugen.reporting.designs_report import comparison_document
from sakugen.reporting.model import Document
from sakugen.reporting.render.pdf import pdf
from sakugen.text import EMPTY, listing, message
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.forms.edit_toml import apply_changes
from sakugen.web.forms.fields import Field
from sakugen.web.forms.option import Override, override_changes, overrides
from sakugen.web.forms.save_toml import form_digest
from sakugen.web.history.settings import describe_entries
from sakugen.web.project_turns import in_worker_thread
from sakugen.web.request_body import Form
from sakugen.web.responses import download, redirect, render

router = project_router()


def _overrides(context: ProjectContext, option: OptionFile) -> list[Override]:
    return list(overrides(context.methodology, context.settings, option))


def _comparison(context: ProjectContext) -> tuple[Comparison, Document]:
    """Compare the designs, with the values that the form tries in place of the project's."""
    methodology = context.methodology
    changes = override_changes(_overrides(context, OptionFile()), context.form)
    document = read_toml(apply_changes(b"", changes), message("options.trial")[context.lang], OptionFile)
    if document.problems:
        raise Refusal(*document.problems)
    inputs = inputs_of(context).overriding(document.value.parameters, document.value.factors)
    with context.ledger.reading() as session:
        options, strays = read_options(LedgerSource(session, context.project), methodology, inputs)
    comparison = compare(methodology, inputs, ((one.folder, one.name, one.inputs) for one in options), strays)
    tried = [
        message("words.at", place=title, message=value)
        for _, title, value in describe_entries(methodology, context.settings, document.value)
    ]
    return comparison, comparison_document(
        comparison, context.lang, message("options.tried", values=listing(tried)) if tried else EMPTY
    )


@router.get("/compare")
@in_worker_thread
def compare_page(context: AnyMember) -> Response:
    return _render_comparison(context)


@router.post("/compare")
@in_worker_thread
def try_values(context: AnyMember) -> Response:
    """Show or download the comparison under other values. Nothing is stored."""
    return _render_comparison(context)


def _render_comparison(context: ProjectContext) -> Response:
    shown = _overrides(context, OptionFile())
    untouched = {field.name: field.value for override in shown for field in override.fields}
    context = replace(context, form=Form(untouched | dict(context.form.texts)))
    folders = dict.fromkeys(filter(None, map(option_of, context.paths("options"))))
    titles = {folder: _stored_option(context, folder)[1].title(folder) for folder in folders}
    variables = {"titles": titles, "overrides": shown, "submitted": context.form.texts}
    try:
        comparison, document = _comparison(context)
    except Refusal as refusal:
        if context.request.method == "POST":
            return render(context, "compare", refusal, document=None, lacking=(), **variables)
        return render(context, "compare", document=None, lacking=refusal.problems, **variables)
    if context.form["_action"] == "pdf":
        return download("compare.pdf", pdf(document))
    return render(context, "compare", comparison=comparison, document=document, **variables)


def _files_of(context: ProjectContext, folder: str) -> list[str]:
    """Return the paths of an option's files. An empty `folder` is a new option, which has none."""
    paths = [path for path in context.paths("options") if folder and option_of(path) == folder]
    if folder and not paths:
        raise Missing(error("web.not-found"))
    return paths


def _stored_option(context: ProjectContext, folder: str) -> tuple[bytes, OptionFile]:
    """Return an option's option.toml, which it need not have, as it is stored and as it is read."""
    path = f"options/{folder}/option.toml"
    with context.ledger.reading() as session:
        content = file_of(session, context.project, path) if path in _files_of(context, folder) else b""
    try:
        return content, read_toml(content, path, OptionFile).value
    except Refusal:  # the comparison names the fault, and the form starts the file afresh
        return b"", OptionFile()


def _fields(context: ProjectContext, folder: str) -> tuple[Field, list[Override], str]:
    """Return the field of an option's name, those of its values, and the digest of them all."""
    option = _stored_option(context, folder)[1]
    name = Field("name", message("options.name"), value=option.title(folder)[context.lang], required=True)
    shown = _overrides(context, option)
    return name, shown, form_digest(field for override in shown for field in override.fields)


def _tables_of(context: ProjectContext, folder: str) -> list[str]:
    return [path for path in _files_of(context, folder) if not path.endswith("/option.toml")]


def _render_option(context: ProjectContext, folder: str, refusal: Refusal | None = None) -> Response:
    name, shown, digest = _fields(context, folder)
    variables = {
        "name": name,
        "overrides": shown,
        "form_digest": digest,
        "tables": _tables_of(context, folder),
    }
    return render(context, "option", refusal, folder=folder, **variables)


@router.get("/option")
def option_page(context: AnyMember, folder: str = "") -> Response:
    return _render_option(context, folder)


@router.post("/option")
@in_worker_thread
def save_option(context: Proponent, folder: str = "") -> Response:
    """Save or remove the option in `folder`, or with no folder add the one that the form names."""
    removing = context.form["_action"] == "remove"
    try:
        files = dict.fromkeys(_files_of(context, folder)) if removing else _changed_files(context, folder)
        store_option(
            context.ledger, context.project, files, by=context.user_name, reason=context.form["_reason"]
        )
    except Refusal as refusal:
        return _render_option(context, folder, refusal)
    return redirect(context.url("compare", done="saved"))


def _changed_files(context: ProjectContext, folder: str) -> dict[str, bytes | None]:
    """Return the option's files as the form leaves them. None retires one."""
    form, (name, shown, digest) = context.form, _fields(context, folder)
    form.require("name")
    if form["_seen"] != digest:
        raise Conflict(error("web.changed-meanwhile"))
    changes = {
        **override_changes(shown, form),
        **({("name",): form["name"]} if form["name"] != name.value else {}),
    }
    home = folder or re.sub(r"[^\w-]+", "_", form["name"])[:60]
    if not folder and home.casefold() in {option_of(path).casefold() for path in context.paths("options")}:
        raise Refusal(field_error("name", "web.name-taken", name=form["name"]))
    files: dict[str, bytes | None] = {
        path: None for path in _tables_of(context, folder) if form[f"remove-{path}"]
    }
    if changes:
        files[f"options/{home}/option.toml"] = apply_changes(_stored_option(context, folder)[0], changes)
    if "file" in form.files:
        file_name, content = form.files["file"]
        files[checked_path(f"options/{home}/{file_name}")] = content
    return files
