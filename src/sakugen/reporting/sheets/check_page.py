"""The page of `sakugen check --html`: a project's findings, and each of its sheets as it was understood."""

from collections.abc import Sequence
from functools import partial

from sakugen.findings import Finding
from sakugen.reading.tables.description import SheetDescription
from sakugen.reporting.render.html import environment
from sakugen.reporting.sheets.sheet_view import link_to, sheet_views
from sakugen.text import Lang, Text, in_language, message, translator

_STATUSES = {
    "ok": ("good", "sheets.status_ok"),
    "blocked": ("warning", "sheets.status_blocked"),
    "refused": ("error", "sheets.status_refused"),
}


def check_page(
    title: Text | str,
    status: str,
    findings: Sequence[Finding],
    sheets: Sequence[SheetDescription],
    lang: Lang,
) -> bytes:
    """Return one HTML file that needs no network and runs no script. `status` is that of `check --json`."""
    views = sheet_views(sheets, (finding.place for finding in findings))
    tone, status_key = _STATUSES[status]
    page = environment().get_template("sheets.html")
    return page.render(
        title=title,
        tone=tone,
        status=message(status_key),
        findings=findings,
        sheets=sorted(views, key=lambda view: not view.is_partial),
        link_to=partial(link_to, views),
        lang=lang,
        translate=translator(lang),
        in_language=partial(in_language, lang=lang),
    ).encode()
