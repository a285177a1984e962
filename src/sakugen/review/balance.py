"""A stored revision's figures as its page and its documents show them: the balance and the windows."""

from typing import NamedTuple

from sakugen.declare.methodology import Methodology
from sakugen.engine.settlement import settlement_equations
from sakugen.ledger.revisions import result_json
from sakugen.ledger.tables import Run
from sakugen.reporting.model import Figure, Header, Table
from sakugen.text import Lang, Text, message, tonnes


class BalanceLine(NamedTuple):
    """One line of the balance that leads from the reference emissions to the credits."""

    title: Text
    tonnes: float | None
    figure: str
    """The name of the figure, for a link to its explanation."""
    brought_forward: bool = False
    """Whether the figure belongs to the period before."""


def balance(run: Run, methodology: Methodology) -> list[BalanceLine]:
    """Return the emissions and the reduction, and each reserve or deficit that is not zero."""
    result = result_json(run, "en")
    opening = result["opening"]
    reserve = "" if methodology.reserve is None else methodology.reserve.name
    leakage = settlement_equations(methodology).leakage
    carried = [
        BalanceLine(message("accounts.opening_reserve"), opening["reserve"], reserve, brought_forward=True),
        BalanceLine(message("report.closing_reserve"), result["reserve"], reserve),
        BalanceLine(message("accounts.opening_deficit"), opening["deficit"], "deficit", brought_forward=True),
        BalanceLine(message("accounts.deficit"), result["deficit"], "deficit"),
    ]
    return [
        BalanceLine(
            methodology.rules.emissions("reference"),
            result["emissions"]["reference"],
            methodology.reference.name,
        ),
        BalanceLine(
            methodology.rules.emissions("project"), result["emissions"]["project"], methodology.project.name
        ),
        *[BalanceLine(leakage.title, result["emissions"]["leakage"], leakage.name)]
        * ("leakage" in methodology.emission_names),
        BalanceLine(message("accounts.ER"), result["reduction"], "ER"),
        *(line for line in carried if line.tonnes != 0),
    ]


def balance_figures(run: Run, methodology: Methodology, lang: Lang) -> list[Figure]:
    """Return a revision's emissions, reduction, reserve and deficit for a first page."""
    return [
        Figure(line.title[lang], "—" if line.tonnes is None else tonnes(line.tonnes), "tCO2e")
        for line in balance(run, methodology)
    ]


def windows_table(run: Run, lang: Lang) -> Table | None:
    """Return the table of a revision's windows, or None if its result is not cut into any."""
    headers = [
        Header(message("runs.column_period")[lang], 3),
        *(Header(message(key)[lang], 2, "number") for key in ("accounts.ER", "accounts.credits")),
    ]
    rows = [
        (
            message("words.span", start=window["start"], end=window["end"])[lang],
            "—" if window["reduction"] is None else tonnes(window["reduction"]),
            f"{window['credits']:,}",
        )
        for window in result_json(run, lang).get("windows", ())
    ]
    return Table(headers, rows) if rows else None
