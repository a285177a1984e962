"""The section on a monitoring period: the pieces that are added up, and the windows that are claimed."""

from collections.abc import Iterator

from sakugen.engine.result import Result
from sakugen.inputs.monitoring_periods import year_title
from sakugen.reporting.model import Block, Cell, Header, Heading, Paragraph, Section, Table
from sakugen.reporting.sections.summary import figure_cells, figure_headers
from sakugen.text import Lang, message, tonnes, translator


def period_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the section on the period's pieces and windows, or nothing for a plain crediting year."""
    if not result.windows:
        return []
    return [Section(message("periods.section")[lang], list(_blocks(result, lang)))]


def _blocks(result: Result, lang: Lang) -> Iterator[Block]:
    translate, methodology = translator(lang), result.methodology
    days, total = Header(translate("report.period"), 2.8), translate("report.total")
    if result.joined:
        rows: list[list[Cell]] = [
            [str(piece.year), piece.period.text[lang], *figure_cells(piece, methodology)]
            for piece in result.joined
        ]
        headers = [Header(translate("report.year"), 0.8), days, *figure_headers(methodology, lang)]
        yield Heading(translate("periods.pieces"))
        yield Table(headers, rows, [total, "", *figure_cells(result, methodology)])
        yield Paragraph(translate("periods.pieces_note"), "muted")
    numbers = (
        Header(translate(key), 1.6, "number") for key in ("report.bar_reduction", "report.bar_credits")
    )
    rows = [[w.days.text[lang], tonnes(w.reduction), f"{w.credits:,}"] for w in result.windows]
    yield Heading(translate("periods.windows"))
    yield Table([days, *numbers], rows, [total, tonnes(result.reduction), f"{result.credits:,}"])
    yield Paragraph(translate("periods.windows_note"), "muted")


def of_piece(title: str, piece: Result, result: Result, lang: Lang) -> str:
    """Return a title with the piece's year, if the period has several."""
    year = year_title(result.inputs.project, piece.year)
    return message("periods.of_year", title=title, year=year)[lang] if result.joined else title
