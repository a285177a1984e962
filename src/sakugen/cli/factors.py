"""The command factors, which searches the library of published factors."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from sakugen.cli.app import DEFAULT_LANGUAGE, command, help_for
from sakugen.cli.options import JsonOption, LangOption
from sakugen.cli.terminal import footnote, show, show_footnotes, show_json, show_table
from sakugen.text import EMPTY, Lang, Text, figure, message, suggestion, translator

if TYPE_CHECKING:
    from sakugen.factors.library import Factor

_COLUMNS = (
    "compare.name",
    "compare.title",
    "compare.value",
    "compare.unit",
    "compare.valid",
    "compare.set",
    "compare.source",
)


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
    translate, query = translator(lang), " ".join(words or ())
    entries = [entry for entry in library.search(query) if year is None or entry.valid_in(year)]
    entries.sort(key=lambda entry: (entry.name, entry.set == "io", entry.valid_from or 0))
    if as_json:
        show_json({"factors": [_as_json(entry, lang) for entry in entries]})
    elif not entries:
        nearest = suggestion(query, (spelling for entry in library.factors for spelling in entry.spellings))
        advice = library.advice_for_vague_name(query)
        hint = EMPTY if library.search(query) else nearest if advice == EMPTY else advice
        show(translate("compare.no-factor", word=query, hint=hint), lang)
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
                footnote(_source(entry), sources),
            )
            for entry in entries
        ]
        headers = [translate(key) for key in _COLUMNS]
        show_table(headers, rows, lang, numbers=(2,))
        show_footnotes(sources, lang)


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
