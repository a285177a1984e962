"""The rest of project.toml as forms. A field is named by its key there, as the engine's findings name it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from sakugen.declare.logs import Column
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.checks.project import GRADES, table_of
from sakugen.findings import Finding, Refusal
from sakugen.inputs.log_settings import DateOrder, Encoding, weekday
from sakugen.inputs.project import Project
from sakugen.text import Text, message
from sakugen.web.forms.fields import Field, Form, Kind, Options, options
from sakugen.web.forms.save_toml import Changes, Key, field_text, parse_date, parse_number

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class KeyField:
    """One key, and the field that edits it."""

    key: Key
    label: Text | str
    kind: Kind = "text"
    choices: Options | None = None
    required: bool = False
    hint: Text | str = ""

    @property
    def name(self) -> str:
        return ".".join(self.key)

    def field(self, written: Mapping[str, Any]) -> Field:
        value: Any = written
        for name in self.key:
            value = (value or {}).get(name)
        text = ("on" if value else "") if self.kind == "flag" else field_text(value)
        return Field(self.name, self.label, self.kind, text, self.hint, self.required, self.choices or {})

    def read(self, form: Form) -> object:
        if self.required:
            form.require(self.name)
        if not (text := form[self.name]):
            return None
        if self.kind in ("number", "date"):
            return (parse_number if self.kind == "number" else parse_date)(self.name, text)
        return True if self.kind == "flag" else text


Groups = list[tuple[Text | str, list[KeyField]]]
"""Slots under their headings."""


def _own(name: str, kind: Kind = "text", *, required: bool = True, hint: bool = False) -> KeyField:
    note = message(f"web.key_{name}_hint") if hint else ""
    return KeyField((name,), message(f"web.key_{name}"), kind, required=required, hint=note)


DETAILS = [
    _own("name"),
    _own("proponent"),
    _own("start", "date"),
    _own("years", "number"),
    _own("year_starts", hint=True),
    _own("timezone"),
    _own("description", "lines", required=False),
]


def _costs(_: Methodology) -> Groups:
    amounts = ("investment", "subsidy", "annual_income", "annual_cost")
    slots = [KeyField(("costs", name), message(f"report.{name}"), "number") for name in amounts]
    currency = KeyField(("costs", "currency"), message("web.currency"), hint=message("web.currency_hint"))
    return [("", [*slots, currency, KeyField(("costs", "source"), message("report.source"))])]


def _monitoring(methodology: Methodology) -> Groups:
    groups: Groups = []
    for name, symbol in {**methodology.columns, **methodology.symbols}.items():
        if isinstance(symbol, Column | Parameter) or (isinstance(symbol, Equation) and symbol.monitoring):
            grades = {"": "—"} | options("class", GRADES[table_of(symbol)])
            slots = [KeyField(("monitoring", name, "class"), message("report.class"), "choice", grades)]
            if isinstance(symbol, Column):
                slots.append(
                    KeyField(("monitoring", name, "tolerance"), message("web.entry_tolerance"), "number")
                )
            slots.append(KeyField(("monitoring", name, "note"), message("web.note")))
            groups.append((message("web.named", title=symbol.title, name=name), slots))
    return groups


def _reading(methodology: Methodology) -> Groups:
    def choice(key: Key, label: Text, choices: Options) -> KeyField:
        return KeyField(key, label, "choice", {"": message("web.automatic"), **choices})

    forms: dict[str, Options] = {
        "encoding": {name: name for name in get_args(Encoding)},
        "decimal": {".": "1,234.5", ",": "1.234,5"},
        "date_order": options("order", get_args(DateOrder)),
    }
    every_file = [
        choice(("files", "logs/*", key), message(f"web.key_{key}"), own) for key, own in forms.items()
    ]
    groups: Groups = [(message("web.every_file"), every_file)]
    for log in methodology.logs:
        slots = [
            KeyField(("logs", log.name, key), message(f"web.key_{key}"), "flag") for key in ("nil", "overlap")
        ]
        slots += [
            choice(("logs", log.name, "scale", c.name), c.title, options("scale", ("percent", "fraction")))
            for c in log.columns
            if c.unit == "%"
        ]
        groups.append((log.title, slots))
    return groups


_SLOTS: dict[str, Callable[[Methodology], Groups]] = {
    "details": lambda _: [("", DETAILS)],
    "monitoring": _monitoring,
    "costs": _costs,
    "reading": _reading,
}
SECTIONS = ("details", "idle", "monitoring", "costs", "reading")


def fields_of(
    section: str, methodology: Methodology, project: Project
) -> list[tuple[Text | str, list[Field]]]:
    if section == "idle":
        return list(_idle_fields(project))
    written = project.model_dump(by_alias=True)
    return [(title, [slot.field(written) for slot in slots]) for title, slots in _SLOTS[section](methodology)]


def changes_of(section: str, methodology: Methodology, form: Form) -> Changes:
    if section == "idle":
        return _idle_changes(form)
    return read_key_fields([slot for _, slots in _SLOTS[section](methodology) for slot in slots], form)


def read_key_fields(slots: list[KeyField], form: Form) -> dict[Key, object]:
    changes: dict[Key, object] = {}
    problems: list[Finding] = []
    for slot in slots:
        try:
            changes[slot.key] = slot.read(form)
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal(*problems)
    return changes


def _idle_fields(project: Project) -> Iterator[tuple[Text | str, list[Field]]]:
    idle = project.idle
    off = set(map(weekday, idle.weekdays))
    days = [Field(name, message(f"web.{name}"), "flag", "on" * (weekday(name) in off)) for name in WEEKDAYS]
    yield message("web.idle_weekdays"), days
    lines = sorted([*map(str, idle.days), *(f"{first} {last}" for first, last in idle.ranges)])
    yield (
        "",
        [Field("idle", message("web.idle_days"), "lines", "\n".join(lines), message("web.idle_days_hint"))],
    )


def _idle_changes(form: Form) -> Changes:
    lines = [line.split(maxsplit=1) for line in form["idle"].splitlines()]
    spans = [[parse_date("idle", word.strip()) for word in words] for words in lines]
    return {
        ("idle", "weekdays"): [name for name in WEEKDAYS if form[name]] or None,
        ("idle", "days"): [span[0] for span in spans if len(span) == 1] or None,
        ("idle", "ranges"): [span for span in spans if len(span) == 2] or None,
    }
