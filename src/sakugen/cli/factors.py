"""The commands reproduce and factors, which show what the publications print."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sakugen.cli import compare  # noqa: F401 (imported here to stand beside them in --help)
from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, JsonOption, LangOption, command, help_for
from sakugen.cli.terminal import show, show_json, show_problems, show_table
from sakugen.text import EMPTY, Lang, Text, figure, message, suggestion, translator

if TYPE_CHECKING:
    from sakugen.analysis.published import Reproduction
    from sakugen.declare.published import Published
    from sakugen.factors.library import Factor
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


@command("compare.reproduce")
def reproduce(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=help_for("cli.methodology"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.analysis import published
    from sakugen.plugins import installed, load

    loaded, broken = ([load(name)], []) if name else installed()
    show_problems(broken, lang.code)
    by_methodology = {methodology: published.reproduce(methodology, _inputs_of) for methodology in loaded}
    all_figures = [
        reproduction for reproductions in by_methodology.values() for reproduction in reproductions
    ]
    departed = sum(not reproduction.as_recorded for reproduction in all_figures)
    if as_json:
        listed = [
            {"methodology": methodology.name, **reproduction.as_json(lang.code)}
            for methodology, reproductions in by_methodology.items()
            for reproduction in reproductions
        ]
        show_json({"status": "departed" if departed else "ok", "figures": listed})
    else:
        for methodology, reproductions in by_methodology.items():
            show(
                message("words.at", place=methodology.name, message=methodology.publication),
                lang.code,
                "bold",
            )
            _show_figures(reproductions, lang.code)
        if departed:
            show(message("compare.departures", count=departed), lang.code, "bold")
        elif all_figures:
            _show_tally(all_figures, lang.code)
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
        mark, tested = _footnote(reproduction.remark, reasons), message(_KIND_TITLES[published.kind])
        figures = (published.printed, reproduction.shown, reproduction.unit)
        rows.append(
            (published.title, published.symbol or "", published.cite, *figures, tested, f"{outcome} {mark}")
        )
    if rows:
        headers = [
            translate(key)
            for key in (
                "compare.figure",
                "compare.symbol",
                "compare.where",
                "compare.printed",
                "compare.ours",
                "compare.unit",
                "compare.tested",
                "compare.standing",
            )
        ]
        show_table(headers, rows, lang, numbers=(3, 4))
    _show_footnotes(reasons, lang)
    show("" if rows else translate("compare.none_published") + "\n", lang)


@command("compare.factors")
def factors(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]", help=help_for("compare.word"))
    ] = None,
    year: Annotated[int | None, typer.Option("--year", metavar="Y", help=help_for("compare.year"))] = None,
    methodology: Annotated[
        str | None, typer.Option("--methodology", metavar="NAME", help=help_for("compare.with_own_factors"))
    ] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.factors.library import SHIPPED
    from sakugen.plugins import load

    library = SHIPPED if methodology is None else load(methodology).library
    translate, query = translator(lang.code), " ".join(words or ())
    entries = [entry for entry in library.search(query) if year is None or entry.valid_in(year)]
    entries.sort(key=lambda entry: (entry.name, entry.set == "io", entry.valid_from or 0))
    if as_json:
        show_json({"factors": [_as_json(entry, lang.code) for entry in entries]})
    elif not entries:
        nearest = suggestion(query, (spelling for entry in library.factors for spelling in entry.spellings))
        advice = library.advice_for_vague_name(query)
        hint = EMPTY if library.search(query) else nearest if advice == EMPTY else advice
        show(translate("compare.no-factor", word=query, hint=hint), lang.code)
    else:
        sources: list[Text] = []
        rows = [
            (
                entry.name,
                entry.title,
                _value(entry),
                entry.unit,
                _validity(entry) or translate("compare.any_year"),
                entry.set or "",
                _footnote(_source(entry), sources),
            )
            for entry in entries
        ]
        headers = [
            translate(key)
            for key in (
                "compare.name",
                "compare.title",
                "compare.value",
                "compare.unit",
                "compare.valid",
                "compare.set",
                "compare.source",
            )
        ]
        show_table(headers, rows, lang.code, numbers=(2,))
        _show_footnotes(sources, lang.code)


def _as_json(entry: "Factor", lang: Lang) -> dict[str, Any]:
    plain = (
        "name",
        "kind",
        "basis",
        "value",
        "unit",
        "valid_from",
        "valid_to",
        "published",
        "range",
        "density",
        "set",
        "examples_only",
    )
    translated = {key: getattr(entry, key)[lang] for key in ("title", "source", "note")}
    return {key: getattr(entry, key) for key in plain} | translated


def _value(entry: "Factor") -> str:
    ends = f" ({figure(entry.range[0])}–{figure(entry.range[1])})" if entry.range else ""
    return figure(entry.value, 7) + ends


def _validity(entry: "Factor") -> str:
    return f"{entry.valid_from or ''}–{entry.valid_to or ''}" if entry.valid_from or entry.valid_to else ""


def _source(entry: "Factor") -> Text:
    return message("compare.sourced", source=entry.source) + entry.note


def _footnote(note: Text, notes: list[Text]) -> str:
    """Add a note to `notes` unless it is there already, and return its mark, such as [2]."""
    if note == EMPTY:
        return ""
    if note not in notes:
        notes.append(note)
    return f"[{notes.index(note) + 1}]"


def _show_footnotes(notes: list[Text], lang: Lang) -> None:
    for number, note in enumerate(notes, start=1):
        show(f"[{number}] {note[lang]}", lang, "dim")
