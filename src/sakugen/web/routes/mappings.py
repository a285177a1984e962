"""Mapping an upload's columns onto a log. The mapping waits with the upload until that is confirmed."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Annotated

from fastapi import Depends, Query, Response

from sakugen.findings import Place, Refusal, error
from sakugen.inputs.log_settings import LogSettings
from sakugen.ledger.database import Missing
from sakugen.reading.formats.grid import Grid
from sakugen.reading.logs.read_file import log_named, open_sheets
from sakugen.reading.tables.settlements import is_named
from sakugen.reporting.sheets.table_view import plain_table
from sakugen.web.access import Proponent, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.export_layout import (
    Layout,
    layout_of,
    suggested_pattern,
    suggested_sheets,
    with_absent_columns,
)
from sakugen.web.forms.mapping import read_mapping
from sakugen.web.forms.mapping_fields import MappingForm
from sakugen.web.pending_upload import PendingUpload, change_settings, pending_upload
from sakugen.web.responses import redirect, render
from sakugen.web.sheet_pages import can_be_mapped, mappings_of

router = project_router("/uploads/{upload}/mapping")


@dataclass(frozen=True)
class Selection:
    """What the address says is being mapped. With no `log`, the page asks for one."""

    log: str = ""
    number: int | None = None
    """The position among the log's mappings of the one to change. None adds one."""
    sheet: str = ""
    header_row: Annotated[str, Query(max_length=9)] = ""


@dataclass(frozen=True)
class _Opened:
    pending: PendingUpload
    sheets: list[str]
    grid: Grid
    layout: Layout
    form: MappingForm | None


def _open(context: ProjectContext, upload: str, selection: Selection) -> _Opened:
    """Open the selected sheet of an upload, and make its form once a log is chosen."""
    pending, methodology = pending_upload(context, upload), context.methodology
    path, project = pending.file.path, pending.settings
    log = next((log for log in methodology.logs if log.name == selection.log), None)
    rules = mappings_of(methodology, project, path)
    export = next(
        (rule.export for rule in rules if rule.log is log and rule.key[-1] == selection.number), None
    )
    if not can_be_mapped(methodology, project, path) or (selection.number is not None and export is None):
        raise Missing(error("web.not-found"))
    sheets = open_sheets(pending.file.content, path, project, [])
    mapped = [name for name in sheets if is_named(name, (export and export.sheet) or "*")]
    grids = (
        sheets[name]() for name in ([selection.sheet] if selection.sheet in sheets else mapped or sheets)
    )
    if (grid := next((grid for grid in grids if len(grid.rows)), None)) is None:
        raise Refusal(error("reading.empty-file", Place(path, selection.sheet or None)))
    layout = layout_of(grid, int(selection.header_row) if selection.header_row.strip().isdecimal() else None)
    form = None
    if log:
        pattern = rules[0].pattern if rules else suggested_pattern(path, _read_otherwise(context, path))
        sheet = (grid.sheet or "") if len(sheets) > 1 or (export and export.sheet) else ""
        layout = with_absent_columns(layout, export) if export else layout
        alike = suggested_sheets(sheet, sheets)
        form = MappingForm(methodology, log, layout, export, path, pattern, sheet, alike, context.lang)
    return _Opened(pending, list(sheets), grid, layout, form)


def _read_otherwise(context: ProjectContext, path: str) -> list[str]:
    """Return the files that a new mapping should leave alone: those that are mapped, or named for a log."""
    methodology, stored = context.methodology, context.paths("logs")
    to_come = (
        str(PurePosixPath(path).with_stem(name)) for log in methodology.logs for name in (log.name, log.ja)
    )
    return [
        other
        for other in (*stored, *to_come)
        if other != path
        and (
            log_named(PurePosixPath(other).name, methodology.logs)
            or mappings_of(methodology, context.settings, other)
        )
    ]


def _render(context: ProjectContext, opened: _Opened, refusal: Refusal | None = None) -> Response:
    return render(
        context,
        "mapping",
        refusal,
        pending=opened.pending,
        sheet_names=opened.sheets,
        sheet_name=opened.grid.sheet or "",
        header_row=opened.layout.header_row,
        table=plain_table(opened.grid, opened.layout.header_row),
        mapping=opened.form,
    )


@router.get("")
def mapping_page(context: Proponent, upload: str, selection: Annotated[Selection, Depends()]) -> Response:
    return _render(context, _open(context, upload, selection))


@router.post("")
def save_mapping(context: Proponent, upload: str, selection: Annotated[Selection, Depends()]) -> Response:
    opened = _open(context, upload, selection)
    try:
        if opened.form is None:
            raise Refusal(error("web.choose"))
        opened.pending.require_seen(context)
        name = opened.form.log.name
        added = len(opened.pending.settings.logs.get(name, LogSettings()).exports)
        key = ("logs", name, "exports", added if selection.number is None else selection.number)
        change_settings(context, opened.pending, {key: read_mapping(opened.form, context.form)})
    except Refusal as refusal:
        return _render(context, opened, refusal)
    return redirect(context.url("uploads", upload, done="read_again"))
