"""factors and reproduce: what the publications print. `compare` is beside them in --help."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sakugen.cli import compare  # noqa: F401
from sakugen.cli.app import BLOCKED, DEFAULT_LANGUAGE, JsonOption, LangOption, command, help_for
from sakugen.cli.terminal import show, show_json, show_problems, show_table
from sakugen.text import EMPTY, Lang, Text, figure, message, suggestion, translator

if TYPE_CHECKING:
    from sakugen.analysis.published import Reproduction
    from sakugen.factors.library import Factor


@command("compare.reproduce")
def reproduce(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=help_for("cli.methodology"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.analysis import published
    from sakugen.plugins import installed, load

    sound, broken = ([load(name)], []) if name else installed()
    show_problems(broken, lang.code)
    done = {methodology: published.reproduce(methodology) for methodology in sound}
    everything = [each for own in done.values() for each in own]
    departed = sum(not each.as_recorded for each in everything)
    if as_json:
        listed = [
            {"methodology": m.name, **each.as_json(lang.code)} for m, own in done.items() for each in own
        ]
        show_json({"status": "departed" if departed else "ok", "figures": listed})
    else:
        for methodology, own in done.items():
            show(
                message("words.at", place=methodology.name, message=methodology.publication),
                lang.code,
                "bold",
            )
            _show_figures(own, lang.code)
        tally = Counter(each.figure.standing for each in everything)
        counts = {key: tally[key] for key in ("reproduced", "differs", "not_reproducible")}
        show(
            message("compare.departures", count=departed) if departed else message("compare.tally", **counts),
            lang.code,
            "bold",
        )
    if departed:
        raise typer.Exit(BLOCKED)


def _show_figures(done: "list[Reproduction]", lang: Lang) -> None:
    t = translator(lang, "compare")
    reasons: list[Text] = []
    rows = []
    for each in done:
        published = each.figure
        standing = t(published.standing)
        standing = standing if each.as_recorded else t("departed", standing=standing)
        symbol = "" if published.equation is None else published.equation.name
        mark = _footnote(each.fault + published.reason, reasons)
        figures = (published.printed, each.shown, each.unit)
        rows.append((published.title, symbol, published.cite, *figures, f"{standing} {mark}"))
    if rows:
        headers = [t(key) for key in ("figure", "symbol", "where", "printed", "ours", "unit", "standing")]
        show_table(headers, rows, lang, numbers=(3, 4))
    _show_footnotes(reasons, lang)
    show("" if rows else t("none_published") + "\n", lang)


@command("compare.factors")
def factors(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]", help=help_for("compare.word"))
    ] = None,
    year: Annotated[int | None, typer.Option("--year", metavar="Y", help=help_for("compare.year"))] = None,
    as_json: JsonOption = False,
    lang: LangOption = DEFAULT_LANGUAGE,
) -> None:
    from sakugen.factors import library

    t, asked = translator(lang.code, "compare"), " ".join(words or ())
    found = [entry for entry in library.search(asked) if year is None or entry.valid_in(year)]
    found.sort(key=lambda entry: (entry.name, entry.set == "io", entry.valid_from or 0))
    if as_json:
        show_json({"factors": [_as_json(entry, lang.code) for entry in found]})
    elif not found:
        near = suggestion(asked, (spelling for entry in library.factors() for spelling in entry.spellings))
        advice = library.advice(asked)
        hint = EMPTY if library.search(asked) else near if advice == EMPTY else advice
        show(t("no-factor", word=asked, hint=hint), lang.code)
    else:
        sources: list[Text] = []
        rows = [
            (
                e.name,
                e.title,
                _value(e),
                e.unit,
                _validity(e) or t("any_year"),
                e.set or "",
                _footnote(_source(e), sources),
            )
            for e in found
        ]
        headers = [t(key) for key in ("name", "title", "value", "unit", "valid", "set", "source")]
        show_table(headers, rows, lang.code, numbers=(2,))
        _show_footnotes(sources, lang.code)


def _as_json(entry: "Factor", lang: Lang) -> dict[str, Any]:
    plain = (
        "name",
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
    worded = {key: getattr(entry, key)[lang] for key in ("title", "source", "note")}
    return {key: getattr(entry, key) for key in plain} | worded


def _value(entry: "Factor") -> str:
    ends = f" ({figure(entry.range[0])}–{figure(entry.range[1])})" if entry.range else ""
    return figure(entry.value, 7) + ends


def _validity(entry: "Factor") -> str:
    return f"{entry.valid_from or ''}–{entry.valid_to or ''}" if entry.valid_from or entry.valid_to else ""


def _source(entry: "Factor") -> Text:
    return message("compare.sourced", source=entry.source) + entry.note


def _footnote(note: Text, notes: list[Text]) -> str:
    if note == EMPTY:
        return ""
    if note not in notes:
        notes.append(note)
    return f"[{notes.index(note) + 1}]"


def _show_footnotes(notes: list[Text], lang: Lang) -> None:
    for number, note in enumerate(notes, start=1):
        show(f"[{number}] {note[lang]}", lang, "dim")
