"""The command portfolio, which summarises every project by monitoring period."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import REPORTS, JsonOption, LangOption, open_ledger
from sakugen.cli.terminal import show, show_json, show_table
from sakugen.text import listing, message, tonnes

if TYPE_CHECKING:
    from sakugen.runs.portfolio import PortfolioRow

_COLUMNS = (
    "runs.column_project",
    "runs.column_period",
    "runs.column_revision",
    "runs.column_status",
    "runs.column_reduction",
    "runs.column_credits",
    "runs.column_signed_credits",
)


@command("runs.help_portfolio")
def portfolio(
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help=help_for("cli.out"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.fileio import write_set
    from sakugen.runs.portfolio import portfolio
    from sakugen.runs.portfolio_workbook import workbook

    with open_ledger() as ledger, ledger.reading() as session:
        rows = portfolio(session)
    if out or not as_json:
        write_set(out or REPORTS, {"portfolio.xlsx": workbook(rows, lang)})
    credits = sum(row.credits or 0 for row in rows)
    if as_json:
        return show_json({"years": [asdict(row) for row in rows], "credits": credits})
    signed = sum(row.signed_credits or 0 for row in rows)
    total = (message("runs.total"), "", "", "", "", _whole_number(credits), _whole_number(signed))
    headers = [message(key) for key in _COLUMNS]
    show_table(headers, [*map(_cells, rows), total], lang, (2, 4, 5, 6))
    if contested := dict.fromkeys(row.project for row in rows if row.double_claims):
        show(message("runs.contested", names=listing(contested, most=20)), lang, "yellow")
    return show(message("cli.written", path=(out or REPORTS) / "portfolio.xlsx"), lang)


def _cells(row: "PortfolioRow") -> tuple[object, ...]:
    reduction = "" if row.reduction is None else tonnes(row.reduction)
    credits = (_whole_number(row.credits), _whole_number(row.signed_credits))
    period = row.period.heading if row.period and row.period_number else row.year or ""
    return row.project, period, row.revision or "", row.standing, reduction, *credits


def _whole_number(number: int | None) -> str:
    return "" if number is None else f"{number:,}"
