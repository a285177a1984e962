"""The first sheet: the workbook's result beside the one reported, and how to read the rest."""

import math
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from sakugen.engine.settlement import BLOCKED, OPENING_DEFICIT, OPENING_RESERVE, PLANNED_SHARE
from sakugen.formula.nodes import Symbol
from sakugen.formula.spreadsheet import Formula, literal
from sakugen.reporting.workbook.builder import Book
from sakugen.reporting.workbook.credits import band_in_words
from sakugen.reporting.workbook.model import ROW, TONNES, Cell, Note, Sheet, SheetRow, SheetTable
from sakugen.text import message

_AGREES = Formula(
    f"IF(IFERROR(ABS(B{ROW}-C{ROW})<=1E-9*MAX(1,ABS(C{ROW})),AND(ISERROR(B{ROW}),ISTEXT(C{ROW}))),1,0)"
)


def front_sheet(book: Book, sheets: Sequence[Sheet]) -> Sheet:
    result, words, lang = book.result, book.words, book.lang
    project, methodology = result.inputs.project, result.methodology
    headers = [*map(words, ("figure", "computed_here", "reported", "agreement", "cell_name"))]
    particulars: list[SheetRow] = [
        [words("project"), f"{project.name} ({project.id})"],
        [words("proponent"), project.proponent],
        [words("period"), result.period.text[lang]],
        [words("methodology"), f"{methodology.title[lang]} ({methodology.name} {methodology.version})"],
        [words("standing"), methodology.standing[lang]],
        [words("software"), f"sakugen {version('sakugen')}"],
    ]
    legend: list[SheetRow] = [
        [Cell(words("look_input"), "input"), words("legend_input")],
        [Cell(words("look_formula"), "formula"), words("legend_formula")],
        [Cell(words("look_filled"), "filled"), words("legend_filled")],
    ]
    for key in ("none", "zero", "digits"):
        legend.append([Cell(words(f"idiom_{key}"), "muted"), words(f"legend_{key}")])
    blocks: list[SheetTable | Note] = [
        *([Note(words("invented"), warning=True)] if project.invented else []),
        SheetTable("", [], particulars),
        SheetTable(words("result"), headers, [*_figures(book)]),
        SheetTable("", [], [*_standing(book)]),
        SheetTable(words("legend"), [], legend),
        SheetTable(words("sheets"), [], [[Cell(sheet.name, "link"), sheet.about] for sheet in sheets]),
    ]
    title = words("title", year=message("words.year", year=result.year))
    return Sheet(words("summary"), title, words("about_summary"), (32, 20, 18, 14, 24), blocks, pages=1)


def _figures(book: Book) -> Iterator[SheetRow]:
    result, books = book.result, book.result.accounts
    methodology = result.methodology
    shown: list[Symbol] = [methodology.reference, methodology.project, books.leakage, books.reduction]
    shown += [] if methodology.reserve is None else [OPENING_RESERVE, methodology.reserve]
    for symbol in (*shown, OPENING_DEFICIT, books.credits, books.deficit):
        value, name = result.scope.figure(symbol), book.results.get(symbol) or book.main.cell(symbol)
        last = symbol is books.credits
        shape = 0 if last else TONNES
        yield [
            Cell(symbol.title[book.lang], "code" if last else "text"),
            Cell(value, "result" if last else "formula", Formula(name), shape),
            Cell(value if math.isfinite(value) else "—", "text", shape=shape),
            Cell(1.0, "formula", _AGREES, "agreement"),
            Cell(name, "muted"),
        ]


def _standing(book: Book) -> Iterator[SheetRow]:
    result, lang = book.result, book.lang
    ok, blocked = (message(f"words.{status}")[lang] for status in ("ok", "blocked"))
    status = Formula(f"IF({BLOCKED.name},{literal(blocked)},{literal(ok)})")
    yield [book.words("status"), Cell(message(f"words.{result.status}")[lang], "verdict", status)]
    band = Cell(message(f"words.{result.rule.band}")[lang], "verdict", band_in_words(book), names=("band",))
    yield [book.words("band"), band]
    share = Cell(result.scope.figure(PLANNED_SHARE), "verdict", Formula(PLANNED_SHARE.name), "share")
    yield [PLANNED_SHARE.title[lang], share]
