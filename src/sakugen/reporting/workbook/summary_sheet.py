"""The summary sheet: the workbook's result beside the reported one, and how to read the other sheets."""

import math
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from sakugen.engine.result import Result, status_text
from sakugen.engine.settlement import BLOCKED, OPENING_DEFICIT, OPENING_RESERVE, PLANNED_SHARE
from sakugen.formula.nodes import Symbol
from sakugen.formula.spreadsheet import Formula, literal
from sakugen.reporting.internal_names import plain_statement
from sakugen.reporting.sections.stake import largest_groups, stake_line, stake_sentence
from sakugen.reporting.workbook.cells import ScopeCells
from sakugen.reporting.workbook.credits import band_name_formula
from sakugen.reporting.workbook.model import AGREES, TONNE_DECIMALS, Cell, Note, Sheet, SheetRow, SheetTable
from sakugen.reporting.workbook.windows import window_blocks
from sakugen.text import Lang, message

_IDIOMS = {
    "workbook.idiom_none": "workbook.legend_none",
    "workbook.idiom_zero": "workbook.legend_zero",
    "workbook.idiom_digits": "workbook.legend_digits",
}
"""The keys of the patterns that recur in the formulas, and of the legend's explanation of each."""
_HEADERS = (
    "workbook.figure",
    "workbook.computed_here",
    "workbook.reported",
    "workbook.agreement",
    "workbook.cell_name",
)


def summary_sheet(cells: ScopeCells, sheets: Sequence[Sheet]) -> Sheet:
    """Return the first sheet, which links to `sheets`. `cells` are those of the reported year."""
    builder = cells.builder
    result, translate, lang = builder.result, builder.translate, builder.lang
    project, methodology = result.inputs.project, result.methodology
    headers = [*map(translate, _HEADERS)]
    particulars: list[SheetRow] = [
        [translate("workbook.project"), f"{project.name} ({project.id})"],
        [translate("workbook.proponent"), project.proponent],
        [translate("workbook.period"), result.period.text[lang]],
        [
            translate("workbook.methodology"),
            f"{methodology.title[lang]} ({methodology.name} {methodology.version})",
        ],
        [translate("workbook.standing"), methodology.standing[lang]],
        [translate("schemes.scheme"), methodology.rules.title[lang]],
        [translate("schemes.rests_on"), methodology.rules.rests_on[lang]],
        [translate("workbook.software"), f"sakugen {version('sakugen')}"],
    ]
    legend: list[SheetRow] = [
        [Cell(translate("workbook.look_input"), "input"), translate("workbook.legend_input")],
        [Cell(translate("workbook.look_formula"), "formula"), translate("workbook.legend_formula")],
        [Cell(translate("workbook.look_filled"), "filled"), translate("workbook.legend_filled")],
    ]
    legend += [[Cell(translate(idiom), "muted"), translate(meaning)] for idiom, meaning in _IDIOMS.items()]
    blocks: list[SheetTable | Note] = [
        *([Note(translate("workbook.invented"), warning=True)] if project.invented else []),
        SheetTable("", [], particulars),
        SheetTable(translate("workbook.result"), headers, [*_result_rows(cells)]),
        SheetTable("", [], [*_status_rows(cells)]),
        *_stake_blocks(result, lang),
        *window_blocks(cells),
        SheetTable(translate("workbook.legend"), [], legend),
        SheetTable(
            translate("workbook.sheets"),
            [],
            [[Cell(sheet.name, "link"), sheet.description] for sheet in sheets],
        ),
    ]
    title = translate("workbook.title", year=result.claim.title)
    return Sheet(
        translate("workbook.summary"),
        title,
        translate("workbook.about_summary"),
        (32, 20, 18, 14, 24),
        blocks,
        pages=1,
    )


def _result_rows(cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield a row for each result: its formula, the reported figure, and whether the two agree."""
    builder = cells.builder
    result, accounts = builder.result, builder.result.settlement
    methodology = result.methodology
    shown: list[Symbol] = [methodology.reference, methodology.project, accounts.leakage, accounts.reduction]
    shown += [] if methodology.reserve is None else [OPENING_RESERVE, methodology.reserve]
    for symbol in (*shown, OPENING_DEFICIT, accounts.credits, accounts.deficit):
        value, name = result.scope.figure(symbol), builder.result_names.get(symbol) or cells.cell(symbol)
        is_credits = symbol is accounts.credits
        decimals = 0 if is_credits else TONNE_DECIMALS
        yield [
            Cell(symbol.title[builder.lang], "code" if is_credits else "text"),
            Cell(value, "result" if is_credits else "formula", Formula(name), decimals),
            Cell(value if math.isfinite(value) else "—", "text", number_format=decimals),
            Cell(1.0, "formula", AGREES, "agreement"),
            Cell(name, "muted"),
        ]


def _status_rows(cells: ScopeCells) -> Iterator[SheetRow]:
    """Yield the rows of the year's status, the leakage band and the planned share, each as a formula."""
    builder = cells.builder
    result, lang = builder.result, builder.lang
    ok, blocked, no_credits = (
        literal(builder.translate(key)) for key in ("words.ok", "words.blocked", "words.no_credits")
    )
    status = Formula(f"IF({BLOCKED.name},{blocked},IF(credits>0,{ok},{no_credits}))")
    yield [
        builder.translate("workbook.status"),
        Cell(status_text(result.status, result.credits)[lang], "verdict", status),
    ]
    if result.methodology.rules.leakage_limits is None:
        return
    band = Cell(
        message(f"words.{result.rule.band}")[lang], "verdict", band_name_formula(cells), names=("band",)
    )
    yield [builder.translate("workbook.band"), band]
    share = Cell(result.scope.figure(PLANNED_SHARE), "verdict", Formula(PLANNED_SHARE.name), "share")
    yield [PLANNED_SHARE.title[lang], share]


def _stake_blocks(result: Result, lang: Lang) -> Iterator[SheetTable]:
    """Yield the sum at stake against the threshold, and the largest warnings, as the report has them."""
    at_stake = result.at_stake
    if not (groups := largest_groups(at_stake)):
        return
    sentence = stake_sentence(at_stake.credits, at_stake.as_json())[0] + message("stake.in_workbook")
    rows: list[SheetRow] = [[sentence[lang]]]
    rows += (
        [
            Cell(stake_line(group.tonnes, group.count, at_stake.credits)[lang], "code"),
            plain_statement(group.largest, result.methodology, lang),
        ]
        for group in groups
    )
    if unlisted := len(at_stake.groups) - len(groups):
        rows.append([Cell(message("stake.more_in_report", count=unlisted)[lang], "muted")])
    yield SheetTable(message("stake.title")[lang], [], rows)
