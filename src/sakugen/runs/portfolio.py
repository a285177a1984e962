"""The latest revision of each project and year, as rows and as a workbook."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, fields

from sqlmodel import Session

from sakugen.ledger.folders import projects
from sakugen.ledger.revisions import failures_of, result_json, runs_of, signed_off
from sakugen.ledger.tables import Listing, Run
from sakugen.text import Lang, Text, say


@dataclass(frozen=True)
class Row:
    project: str
    name: str
    proponent: str
    methodology: str
    year: int | None = None
    revision: int | None = None
    status: str = "none"
    """`ok`, `blocked`, `failed`, or `none` for a project with no run."""
    reference: float | None = None
    project_emissions: float | None = None
    leakage: float | None = None
    reduction: float | None = None
    credits: int | None = None
    deficit: float | None = None
    signed_revision: int | None = None
    """The latest that a verifier has signed off, which need not be the latest."""
    signed_credits: int | None = None
    double_claims: int | None = None

    @property
    def standing(self) -> Text:
        return say(
            f"words.{self.status}" if self.status in ("ok", "blocked") else f"runs.status_{self.status}"
        )


def portfolio(session: Session) -> list[Row]:
    """A year that now fails shows no figures: those of its last run are out of date."""
    rows: list[Row] = []
    for listing in projects(session):
        runs = runs_of(session, listing.id)
        latest = {run.year: run for run in runs}
        signed = {run.year: run for run in runs if signed_off(session, run)}
        failed = {json.loads(event.body)["year"] for event in failures_of(session, listing.id, standing=True)}
        years = sorted({*latest, *failed}, key=lambda year: year or 0) or [None]
        rows += [
            _row(listing, year, latest.get(year or 0), signed.get(year or 0), failed=year in failed)
            for year in years
        ]
    return rows


def _row(listing: Listing, year: int | None, run: Run | None, signed: Run | None, *, failed: bool) -> Row:
    named = (listing.id, listing.name, listing.proponent, listing.methodology, year)
    revision, credits = (signed.revision, signed.credits) if signed else (None, None)
    if failed or run is None:
        return Row(
            *named, status="failed" if failed else "none", signed_revision=revision, signed_credits=credits
        )
    result = result_json(run, "en")
    return Row(
        *named,
        revision=run.revision,
        status=run.status,
        reference=result["emissions"]["reference"],
        project_emissions=result["emissions"]["project"],
        leakage=result["emissions"]["leakage"],
        reduction=result["reduction"],
        credits=run.credits,
        deficit=result["deficit"],
        signed_revision=revision,
        signed_credits=credits,
        double_claims=sum(found["code"] == "claimed-twice" for found in result["findings"]),
    )


_TONNES = ("reference", "project_emissions", "leakage", "reduction", "deficit")
_TOTALLED = ("credits", "signed_credits")
_WIDTHS = {
    "project": 20,
    "name": 38,
    "proponent": 24,
    "methodology": 16,
    "status": 20,
    "year": 8,
    "revision": 9,
}


def workbook(rows: Sequence[Row], lang: Lang) -> bytes:
    """One sheet of rows to filter, and one of credits by project and year that is computed from it."""
    import xlsxwriter
    from xlsxwriter.utility import xl_col_to_name as letter

    output, names = io.BytesIO(), [each.name for each in fields(Row)]
    with xlsxwriter.Workbook(
        output, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        head = book.add_format(
            {"bold": True, "bg_color": "#E8EEF2", "bottom": 1, "text_wrap": True, "valign": "top"}
        )
        whole, tonnes = (book.add_format({"num_format": form}) for form in ("#,##0", "#,##0.000"))
        total = book.add_format({"num_format": "#,##0", "bold": True, "top": 1})
        summary, detail = (
            book.add_worksheet(say(f"runs.sheet_{name}")[lang]) for name in ("credits", "years")
        )
        for sheet in (summary, detail):
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.set_landscape()
            sheet.set_paper(9)  # A4
            sheet.fit_to_pages(1, 0)

        detail.set_row(0, 48)
        for index, name in enumerate(names):
            style = tonnes if name in _TONNES else whole if name in _TOTALLED else None
            detail.set_column(index, index, _WIDTHS.get(name, 14), style)
            detail.write_string(0, index, say(f"runs.column_{name}")[lang], head)
            for number, row in enumerate(rows, 1):
                value = row.standing[lang] if name == "status" else getattr(row, name)
                (detail.write_string if isinstance(value, str) else detail.write)(number, index, value)
        detail.autofilter(0, 0, len(rows), len(names) - 1)

        years = sorted({row.year for row in rows if row.year})
        lines = {project: n for n, project in enumerate(dict.fromkeys(row.project for row in rows), 1)}
        titles = [say("runs.column_project")[lang], say("runs.column_name")[lang]]
        summary.write_row(0, 0, titles, head)
        right = book.add_format({"bold": True, "bg_color": "#E8EEF2", "bottom": 1, "align": "right"})
        summary.write_row(
            0, 2, [*(say("words.year", year=y)[lang] for y in years), say("runs.total")[lang]], right
        )
        summary.set_column(0, 0, _WIDTHS["project"])
        summary.set_column(1, 1, _WIDTHS["name"])
        summary.set_column(2, len(years) + 2, 16, whole)
        for number, row in enumerate(rows, 2):
            summary.write_string(lines[row.project], 0, row.project)
            summary.write_string(lines[row.project], 1, row.name)
            if row.year and row.credits is not None:
                cell = f"='{detail.name}'!{letter(names.index('credits'))}{number}"
                summary.write_formula(lines[row.project], 2 + years.index(row.year), cell, whole, row.credits)
        last = len(years) + 2
        for project, line in lines.items() if years else ():
            earned = sum(row.credits or 0 for row in rows if row.project == project)
            summary.write_formula(
                line, last, f"=SUM(C{line + 1}:{letter(last - 1)}{line + 1})", whole, earned
            )
        summary.write_row(len(lines) + 1, 0, [say("runs.total")[lang], ""], total)
        for index, year in enumerate([*years, None] if years else (), 2):
            earned = sum(row.credits or 0 for row in rows if year in (None, row.year))
            cells = f"=SUM({letter(index)}2:{letter(index)}{len(lines) + 1})"
            summary.write_formula(len(lines) + 1, index, cells, total, earned)
    return output.getvalue()
