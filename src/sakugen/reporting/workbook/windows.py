"""The summary's tables of a period's windows, whose formulas share the whole tonnes by largest remainder.

They restate `engine.windows`, since no equation can rank figures.
"""

import math
from collections.abc import Iterator

from sakugen.formula.spreadsheet import Formula, to_significant_digits
from sakugen.reporting.workbook.cells import ScopeCells
from sakugen.reporting.workbook.model import (
    AGREES,
    THIS_ROW,
    TONNE_DECIMALS,
    Cell,
    Note,
    SheetRow,
    SheetTable,
)

_HEADERS = (
    "report.period",
    "report.bar_reduction",
    "periods.quota",
    "report.bar_credits",
    "periods.reported_credits",
)
_CHECK_HEADERS = ("periods.window_check", "periods.of_windows", "periods.of_period", "workbook.agreement")


def window_blocks(cells: ScopeCells) -> Iterator[SheetTable | Note]:
    """Yield the table of the windows and the check that they add up, or nothing for fewer than two."""
    builder, translate = cells.builder, cells.builder.translate
    result, windows = builder.result, builder.result.windows
    if len(windows) < 2:
        return
    reductions, quotas, credits = (
        builder.names.cell(f"window_{n}") for n in ("reductions", "quotas", "credits")
    )
    rows: list[SheetRow] = [
        [
            window.days.text[builder.lang],
            reduction,
            Cell(window.quota, "formula", _quota(reductions, is_last=window is windows[-1]), TONNE_DECIMALS),
            Cell(window.credits, "formula", _whole_tonnes(quotas), 0),
            Cell(window.credits, number_format=0),
        ]
        for window, reduction in zip(windows, _reductions(cells, reductions), strict=True)
    ]
    ranges = {1: reductions, 2: quotas, 3: credits}
    yield SheetTable(translate("periods.windows"), [*map(translate, _HEADERS)], rows, ranges)
    yield Note(translate("periods.windows_in_workbook"))
    sums = [
        _sum_row(
            translate("report.bar_reduction"), reductions, "reduction", result.reduction, TONNE_DECIMALS
        ),
        _sum_row(translate("report.bar_credits"), credits, "credits", result.credits, 0),
    ]
    yield SheetTable("", [*map(translate, _CHECK_HEADERS)], sums)


def _reductions(cells: ScopeCells, reductions: str) -> Iterator[Cell]:
    """Yield each window's reduction: its piece's, less any part before 1 January, which is an input."""
    result = cells.builder.result
    for piece in result.pieces:
        *early, last = (window for window in result.windows if window.days.start in piece.period)
        rest = cells.for_scope(piece.scope).cell(result.settlement.reduction)
        for window in early:
            known = math.isfinite(window.reduction)
            yield Cell(window.reduction if known else "—", "input", number_format=TONNE_DECIMALS)
            before = f"INDEX({reductions},{result.windows.index(window) + 1})"
            rest += f"-IF(ISNUMBER({before}),{before},NA())"
        yield Cell(last.reduction, "formula", Formula(rest), TONNE_DECIMALS)


def _quota(reductions: str, *, is_last: bool) -> Formula:
    own, gains = f"B{THIS_ROW}", f"SUM(IF(ISNUMBER({reductions}),IF({reductions}>0,{reductions},0),0))"
    scaled = f"IF(INT({to_significant_digits(gains)})=credits,{own},{own}*credits/{gains})"
    quota = f"IF(ISNUMBER({own}),IF({own}>0,{scaled},0),0)"
    return Formula(f"IF({gains}=0,credits,{quota})" if is_last else quota, array=True)


def _whole_tonnes(quotas: str) -> Formula:
    """Write a quota's whole part, and 1 more if its fraction is among the largest. Nine decimals count."""
    own, every = f"ROUND(C{THIS_ROW},9)", f"ROUND({quotas},9)"
    mine, theirs = (f"ROUND({quota}-INT({quota}),9)" for quota in (own, every))
    ahead = f"SUM(({theirs}>{mine})+({theirs}={mine})*(ROW({quotas})<ROW(C{THIS_ROW})))"
    return Formula(f"INT({own})+IF({ahead}<credits-SUM(INT({every})),1,0)", array=True)


def _sum_row(title: str, parts: str, whole: str, value: float, decimals: int) -> SheetRow:
    return [
        title,
        Cell(value, "formula", Formula(f"SUM({parts})"), decimals),
        Cell(value if math.isfinite(value) else "—", "formula", Formula(f'IFERROR({whole},"—")'), decimals),
        Cell(1.0, "formula", AGREES, "agreement"),
        "",
    ]
