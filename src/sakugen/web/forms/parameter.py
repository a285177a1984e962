"""The form of a parameter or a factor: a group of fields for each year's value, and one to spare."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sakugen.declare.symbols import Parameter, Setting
from sakugen.factors.library import Factor, applying, factors
from sakugen.findings import Finding, Refusal, field_error
from sakugen.formula import units
from sakugen.inputs.project import Entry
from sakugen.text import Text, amount, listing, message
from sakugen.web.forms.fields import Field, Form, Kind, Options
from sakugen.web.forms.save_toml import field_text, parse_date, parse_number

Symbol = Parameter | Setting | None
"""None for a factor of the project's own."""

_NUMBERS = ("year", "value", "tolerance", "low", "high", "density")
_KEYS = ("year", "value", "unit", "factor", "source", "tolerance", "low", "high", "density", "density_unit")


def entry_field_groups(
    symbol: Symbol, entries: Sequence[Entry], evidence: Sequence[str], years: range
) -> list[list[Field]]:
    given = [_texts(symbol, entry) for entry in entries]
    if not entries or _is_yearly(symbol):
        given.append({"unit": _likely_unit(symbol, entries), "density_unit": "t/m3"})
    return [
        [replace(field, name=f"{field.name}-{index}") for field in _fields(symbol, texts, evidence, years)]
        for index, texts in enumerate(given)
    ]


def _likely_unit(symbol: Symbol, entries: Sequence[Entry]) -> str:
    """Never the declared one: 850 typed beside a ready-made tCO2/t would be a thousand times too much."""
    if entries and not entries[-1].factor:
        return entries[-1].unit
    return "%" if symbol is not None and symbol.unit == "%" else ""


def _is_yearly(symbol: Symbol) -> bool:
    return symbol is None or (isinstance(symbol, Parameter) and symbol.yearly and symbol.unit != "date")


def _fields(
    symbol: Symbol, given: Mapping[str, str], evidence: Sequence[str], years: range
) -> Iterator[Field]:
    def field(name: str, kind: Kind = "text", **more: Any) -> Field:
        return Field(name, message(f"web.entry_{name}"), kind, given.get(name, ""), **more)

    if isinstance(symbol, Setting):
        yield field("value", "choice" if symbol.choices else "text", options={"": "—", **symbol.choices})
    elif symbol is not None and symbol.unit == "date":
        yield field("value", "date")
    else:
        yield field("value", "number")
        wanted = "kgCO2/t" if symbol is None else symbol.unit
        yield field(
            "unit", hint=message("web.unit_hint", unit=wanted) if wanted else message("web.no_unit_hint")
        )
        yield field("factor", "choice", options=_library(symbol, given.get("factor", ""), years))
    yield field("source", hint=message("web.source_hint"), offered=evidence)
    if _is_yearly(symbol) or given.get("year"):
        yield field("year", "number", hint=message("web.year_hint"))
    if not isinstance(symbol, Setting) and (symbol is None or symbol.unit != "date"):
        yield from (field(name, "number") for name in ("tolerance", "low", "high"))
    if symbol is None or given.get("density"):
        yield from (field("density", "number"), field("density_unit"))


def _texts(symbol: Symbol, entry: Entry) -> dict[str, str]:
    values: dict[str, object] = entry.model_dump(exclude={"range", "density"})
    values |= dict(zip(("low", "high"), entry.range or (), strict=False))
    if entry.density:
        values |= {"density": entry.density.value, "density_unit": entry.density.unit}
    if isinstance(symbol, Setting):
        words = ("no", "yes")[entry.value] if isinstance(entry.value, bool) else field_text(entry.value)
        values["value"] = symbol.choice(words) or words
    return {"density_unit": "t/m3"} | {name: field_text(value) for name, value in values.items()}


def _published(name: str, years: Iterable[int]) -> Text | None:
    """A published factor may be revised, so its name stands for the value of each year."""
    since: dict[Factor, int] = {}
    for year in years:
        if factor := applying(name, year, "process"):
            since.setdefault(factor, year)
    if not since:
        return None
    values: list[Text | str] = [amount(factor.value, factor.unit) for factor in since]
    if len(since) > 1:
        values = [
            message("web.from_year", value=v, year=y) for v, y in zip(values, since.values(), strict=True)
        ]
    return message("web.named", title=listing(values), name=next(iter(since)).title)


def _library(symbol: Parameter | None, chosen: str, years: range) -> Options:
    """The published factors whose unit fits."""
    names = dict.fromkeys(
        factor.name
        for factor in factors()
        if not factor.examples_only
        if symbol is None or units.same_kind(factor.unit, symbol.unit)
    )
    fitting = {name: title for name in names if (title := _published(name, years))}
    return {"": "—", **({chosen: chosen} if chosen else {}), **fitting}


def read_entries(symbol: Symbol, form: Form) -> dict[str, Any] | list[dict[str, Any]] | None:
    """As project.toml holds them. A group with neither a value nor a factor is left out."""
    entries: list[dict[str, Any]] = []
    problems: list[Finding] = []
    for index in [name.removeprefix("value-") for name in form.texts if name.startswith("value-")]:
        try:
            entries += filter(None, [_entry(symbol, form, index)])
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)
    return entries[0] if len(entries) == 1 else entries or None


def _entry(symbol: Symbol, form: Form, index: str) -> dict[str, Any] | None:
    entry: dict[str, Any] = {name: form[f"{name}-{index}"] for name in _KEYS if form[f"{name}-{index}"]}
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
        read = (
            parse_date if name == "value" and symbol is not None and symbol.unit == "date" else parse_number
        )
        if not (name == "value" and isinstance(symbol, Setting)):
            entry[name] = read(f"{name}-{index}", entry[name])
    if "factor" in entry:
        entry.pop("unit", None)
    if "low" in entry:
        entry["range"] = [entry.pop("low"), entry.pop("high")]
    density_unit = entry.pop("density_unit", "")
    if "density" in entry:
        entry["density"] = {"value": entry["density"], "unit": density_unit}
    return entry


def describe_entry(symbol: Symbol, entry: Entry, years: range) -> Text:
    """An entry in a line, for lists."""
    value: object = _texts(symbol, entry)["value"]
    if isinstance(symbol, Setting):
        value = symbol.choices.get(str(value), value)
    elif entry.factor:
        value = _published(entry.factor, (y for y in years if y >= (entry.year or y))) or entry.factor
    elif isinstance(entry.value, float):
        value = amount(entry.value, entry.unit, 12)
    return message("web.from_year", value=value, year=entry.year) if entry.year else listing([value])


def describe_default(symbol: Parameter | Setting) -> Text | str:
    if isinstance(symbol, Setting):
        return symbol.choices.get(str(symbol.default), str(symbol.default))
    return amount(symbol.default or 0, symbol.unit)
