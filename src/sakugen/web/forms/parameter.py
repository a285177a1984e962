"""The form for a parameter or a factor: a group of fields for each year's value, and an empty one to add."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sakugen.declare.methodology import Methodology
from sakugen.declare.needs import NEEDS, needs_of, substitutes_of
from sakugen.declare.symbols import Parameter, Setting
from sakugen.factors.library import SHIPPED, Factor, Library
from sakugen.findings import Finding, Place, Refusal, field_error
from sakugen.inputs.project import PROJECT_FILE, Entry
from sakugen.text import Text, amount, listing, message
from sakugen.web.forms.fields import Field, Kind, Options
from sakugen.web.forms.values import field_text, parse_date, parse_number, read_all
from sakugen.web.request_body import Form

Symbol = Parameter | Setting | None
"""What the form edits: a parameter or setting of the methodology, or None for a project's own factor."""

_NUMBERS = ("year", "value", "tolerance", "low", "high", "density")
_FIELDS = ("year", "value", "unit", "factor", "source", "tolerance", "low", "high", "density", "density_unit")


def entry_field_groups(
    symbol: Symbol,
    entries: Sequence[Entry],
    evidence: Sequence[str],
    years: range,
    library: Library = SHIPPED,
) -> list[list[Field]]:
    """Return a group of fields for each entry, and an empty group if another entry may be added.

    A form gives each group's fields a suffix, as in `value-0`. `evidence` lists files to suggest as sources.
    """
    texts_by_entry = [_field_texts(symbol, entry) for entry in entries]
    if not entries or _is_yearly(symbol):
        texts_by_entry.append({"unit": _prefilled_unit(symbol, entries), "density_unit": "t/m3"})
    return [list(_entry_fields(symbol, texts, evidence, years, library)) for texts in texts_by_entry]


def _prefilled_unit(symbol: Symbol, entries: Sequence[Entry]) -> str:
    """Return the unit that a new entry starts with: the last entry's, % for a percentage, or none.

    It is not the declared unit: 850 typed beside a prefilled tCO2/t would be a thousand times too much.
    """
    if entries and not entries[-1].factor:
        return entries[-1].unit
    return "%" if symbol is not None and symbol.unit == "%" else ""


def _is_yearly(symbol: Symbol) -> bool:
    return symbol is None or (isinstance(symbol, Parameter) and symbol.yearly and symbol.unit != "date")


def _entry_fields(
    symbol: Symbol, texts: Mapping[str, str], evidence: Sequence[str], years: range, library: Library
) -> Iterator[Field]:
    """Yield the fields that one entry of this symbol needs, filled with `texts`."""

    def field(name: str, kind: Kind = "text", **more: Any) -> Field:
        return Field(name, message(f"web.entry_{name}"), kind, texts.get(name, ""), **more)

    if isinstance(symbol, Setting):
        yield field("value", "choice" if symbol.choices else "text", options={"": "—", **symbol.choices})
    elif symbol is not None and symbol.unit == "date":
        yield field("value", "date")
    else:
        yield field("value", "number")
        example_unit = "kgCO2/t" if symbol is None else symbol.unit
        yield field(
            "unit",
            hint=message("web.unit_hint", unit=example_unit) if example_unit else message("web.no_unit_hint"),
        )
        yield field(
            "factor", "choice", options=_factor_options(library, symbol, texts.get("factor", ""), years)
        )
    yield field("source", hint=message("web.source_hint"), offered=evidence)
    if _is_yearly(symbol) or texts.get("year"):
        is_rechecked = isinstance(symbol, Parameter) and symbol.recheck
        yield field("year", "number", hint=message("web.recheck_hint" if is_rechecked else "web.year_hint"))
    if not isinstance(symbol, Setting) and (symbol is None or symbol.unit != "date"):
        yield from (field(name, "number") for name in ("tolerance", "low", "high"))
    if symbol is None or texts.get("density"):
        yield from (field("density", "number"), field("density_unit"))


def _field_texts(symbol: Symbol, entry: Entry) -> dict[str, str]:
    """Return an entry as the text of its form fields."""
    values: dict[str, object] = entry.model_dump(exclude={"range", "density"})
    values |= dict(zip(("low", "high"), entry.range or (), strict=False))
    if entry.density:
        values |= {"density": entry.density.value, "density_unit": entry.density.unit}
    if isinstance(symbol, Setting):
        text = ("no", "yes")[entry.value] if isinstance(entry.value, bool) else field_text(entry.value)
        values["value"] = symbol.choice(text) or text
    return {"density_unit": "t/m3"} | {name: field_text(value) for name, value in values.items()}


def _dated_value(factor: Factor) -> Text | str:
    """Return a published factor's value, with the year of its data if that is known."""
    value = amount(factor.value, factor.unit)
    return message("web.data_of", value=value, year=factor.published) if factor.published else value


def _describe_published(library: Library, name: str, years: Iterable[int]) -> Text | None:
    """Describe a published factor by the values that it takes in these years, or return None if it has none.

    There may be several values, because published factors are revised.
    """
    first_years: dict[Factor, int] = {}
    for year in years:
        if factor := library.factor_for_year(name, year, "process"):
            first_years.setdefault(factor, year)
    if not first_years:
        return None
    values = [_dated_value(factor) for factor in first_years]
    if len(first_years) > 1:
        values = [
            message("web.from_year", value=value, year=year)
            for value, year in zip(values, first_years.values(), strict=True)
        ]
    return message("web.named", title=listing(values), name=next(iter(first_years)).title)


def _factor_options(library: Library, symbol: Parameter | None, chosen: str, years: range) -> Options:
    """Return the published factors that fit the parameter, the usual ones first, and the one chosen."""
    entries = library.fitting(()) if symbol is None else library.fitting(symbol.takes, [symbol.unit])
    names = dict.fromkeys(factor.name for factor in entries if not factor.examples_only)
    titles = {name: title for name in names if (title := _describe_published(library, name, years))}
    return {"": "—", **({chosen: chosen} if chosen else {}), **titles}


def read_entries(symbol: Symbol, form: Form) -> dict[str, Any] | list[dict[str, Any]] | None:
    """Return the form's entries as project.toml holds them: one table, a list of tables, or None."""
    suffixes = [name.removeprefix("value-") for name in form.texts if name.startswith("value-")]
    entries = [*filter(None, read_all(partial(read_entry, symbol, form, suffix) for suffix in suffixes))]
    return entries[0] if len(entries) == 1 else entries or None


def read_entry(symbol: Symbol, form: Form, index: str) -> dict[str, Any] | None:
    """Return one group of fields as a TOML table, or None if nothing but units is filled in."""
    entry: dict[str, Any] = {name: form[f"{name}-{index}"] for name in _FIELDS if form[f"{name}-{index}"]}
    if not entry.keys() - {"unit", "density_unit"}:
        return None
    if ("value" in entry) == ("factor" in entry):
        raise Refusal(
            field_error(
                f"value-{index}", "web.value-or-factor" if "factor" in entry else "web.value-or-nothing"
            )
        )
    if ("low" in entry) != ("high" in entry):
        raise Refusal(field_error(f"{'high' if 'low' in entry else 'low'}-{index}", "web.required"))
    for name in (name for name in _NUMBERS if name in entry):
        parse = (
            parse_date if name == "value" and symbol is not None and symbol.unit == "date" else parse_number
        )
        if not (name == "value" and isinstance(symbol, Setting)):
            entry[name] = parse(f"{name}-{index}", entry[name])
    if "factor" in entry:
        entry.pop("unit", None)
    if "low" in entry:
        entry["range"] = [entry.pop("low"), entry.pop("high")]
    density_unit = entry.pop("density_unit", "")
    if "density" in entry:
        entry["density"] = {"value": entry["density"], "unit": density_unit}
    return entry


def placed_on_fields(refusal: Refusal, suffix: str = "") -> Refusal:
    """Move each of the engine's errors about a parameter or a factor to the field of its unit or value.

    The engine names only the parameter, which is the fields' suffix unless another `suffix` is given.
    """

    def placed(problem: Finding) -> Finding:
        table, _, key = ((problem.place and problem.place.column) or "").partition(".")
        if table not in ("parameters", "factors"):
            return problem
        field = "unit" if "unit" in problem.code else "value"
        return replace(
            problem, place=Place(PROJECT_FILE, column=f"{field}-{suffix or key.partition('.')[0]}")
        )

    return type(refusal)(*map(placed, refusal.problems))


def describe_entry(symbol: Symbol, entry: Entry, years: range, library: Library = SHIPPED) -> Text:
    """Describe an entry in one line, for the list of parameters."""
    value: object = _field_texts(symbol, entry)["value"]
    if isinstance(symbol, Setting):
        value = symbol.choices.get(str(value), value)
    elif entry.factor:
        value = (
            _describe_published(
                library, entry.factor, (year for year in years if year >= (entry.year or year))
            )
            or entry.factor
        )
    elif isinstance(entry.value, float):
        value = amount(entry.value, entry.unit, 12)
    return message("web.from_year", value=value, year=entry.year) if entry.year else listing([value])


def parameter_needs(
    methodology: Methodology, given: Collection[str]
) -> list[tuple[Parameter | Setting, str, Text]]:
    """Return each parameter with how much it is needed, as a key and in words, the most needed first.

    Beside the keys of NEEDS there are `default`, and `replaced` for one whose substitute is `given`.
    """
    needs, substitutes = needs_of(methodology), substitutes_of(methodology)
    found = []
    for symbol in methodology.parameters.values():
        need = needs.get(symbol, "optional") if symbol.default is None else "default"
        words = message(f"web.need_{need}")
        if need == "alternative" and (others := sorted(substitutes[symbol], key=lambda other: other.name)):
            if used := [other for other in others if other.name in given]:
                need, words = "replaced", message("web.need_replaced", other=used[0].title)
            else:
                words = message("web.need_unless", others=listing(other.title for other in others))
        found.append((symbol, need, words))
    return sorted(found, key=lambda each: (*NEEDS, "replaced", "default").index(each[1]))


def describe_default(symbol: Parameter | Setting) -> Text | str:
    """Describe the methodology's default for a parameter or setting."""
    if isinstance(symbol, Setting):
        return symbol.choices.get(str(symbol.default), str(symbol.default))
    return amount(symbol.default or 0, symbol.unit)
