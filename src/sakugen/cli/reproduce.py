"""The command reproduce, which holds our figures against those that the publications print."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import JsonOption, LangOption
from sakugen.cli.terminal import footnote, show, show_footnotes, show_json, show_problems, show_table
from sakugen.text import Lang, Text, message, translator

if TYPE_CHECKING:
    from sakugen.analysis.published import Reproduction
    from sakugen.declare.published import Published
    from sakugen.inputs.inputs import Inputs

_OUTCOME_TITLES = {
    "reproduced": "compare.reproduced",
    "fitted": "compare.fitted",
    "differs": "compare.differs",
    "not_reproducible": "compare.not_reproducible",
}
_KIND_TITLES = {
    "project": "compare.kind_project",
    "equation": "compare.kind_equation",
    "factor": "compare.kind_factor",
    "arithmetic": "compare.kind_arithmetic",
    "sum": "compare.kind_sum",
}
_COLUMNS = (
    "compare.figure",
    "compare.symbol",
    "compare.where",
    "compare.printed",
    "compare.ours",
    "compare.unit",
    "compare.tested",
    "compare.standing",
)


@command("compare.reproduce")
def reproduce(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=help_for("cli.methodology"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.analysis import published
    from sakugen.plugins import installed, load

    loaded, broken = ([load(name)], []) if name else installed()
    show_problems(broken, lang)
    by_methodology = {methodology: published.reproduce(methodology, _inputs_of) for methodology in loaded}
    all_figures = [
        reproduction for reproductions in by_methodology.values() for reproduction in reproductions
    ]
    departed = sum(not reproduction.as_recorded for reproduction in all_figures)
    if as_json:
        listed = [
            {"methodology": methodology.name, **reproduction.as_json(lang)}
            for methodology, reproductions in by_methodology.items()
            for reproduction in reproductions
        ]
        show_json({"status": "departed" if departed else "ok", "figures": listed})
    else:
        for methodology, reproductions in by_methodology.items():
            show(message("words.at", place=methodology.name, message=methodology.publication), lang, "bold")
            _show_figures(reproductions, lang)
        if departed:
            show(message("compare.departures", count=departed), lang, "bold")
        elif all_figures:
            _show_tally(all_figures, lang)
    if departed:
        raise typer.Exit(BLOCKED)


def _inputs_of(figure: "Published") -> "Inputs":
    from sakugen.reading.project import read_project

    assert figure.project is not None
    return read_project(figure.project)[1]


def _show_tally(reproductions: "list[Reproduction]", lang: Lang) -> None:
    """Print how many figures of each kind have each outcome. No total is given, as the kinds are unlike."""
    tally = Counter[tuple[str, str]]((each.figure.kind, each.outcome) for each in reproductions)
    rows = [
        (message(title), *(tally[kind, outcome] for outcome in _OUTCOME_TITLES))
        for kind, title in _KIND_TITLES.items()
    ]
    show(message("compare.tally"), lang, "bold")
    headers = [message(key) for key in ("compare.tested", *_OUTCOME_TITLES.values())]
    show_table(headers, rows, lang, numbers=range(1, len(headers)))


def _show_figures(reproductions: "list[Reproduction]", lang: Lang) -> None:
    """Print each published figure beside ours, with the reasons for differences as footnotes."""
    translate = translator(lang)
    reasons: list[Text] = []
    rows = []
    for reproduction in reproductions:
        published = reproduction.figure
        outcome = translate(_OUTCOME_TITLES[reproduction.outcome])
        outcome = outcome if reproduction.as_recorded else translate("compare.departed", standing=outcome)
        mark, tested = footnote(reproduction.remark, reasons), message(_KIND_TITLES[published.kind])
        figures = (published.printed, reproduction.shown, reproduction.unit)
        rows.append(
            (published.title, published.symbol or "", published.cite, *figures, tested, f"{outcome} {mark}")
        )
    if rows:
        headers = [translate(key) for key in _COLUMNS]
        show_table(headers, rows, lang, numbers=(3, 4))
    show_footnotes(reasons, lang)
    show("" if rows else translate("compare.none_published") + "\n", lang)
