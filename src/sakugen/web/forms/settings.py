"""The forms for the sections of project.toml other than parameters, factors and eligibility.

Each field is named by its dotted key, as the engine's findings are, so an error finds its field.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

from sakugen.declare.columns import Column
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter
from sakugen.engine.checks.project_entries import classes_of
from sakugen.engine.side_sources import TREATMENT_TITLES, limit_of
from sakugen.inputs.log_settings import DateOrder, Encoding, weekday
from sakugen.inputs.monitoring_periods import monitoring_periods
from sakugen.inputs.periods import crediting_years
from sakugen.inputs.project import Project
from sakugen.inputs.scheme_application import Application
from sakugen.reporting.internal_names import title_with_symbol
from sakugen.text import Text, figure, message
from sakugen.web.forms.edit_toml import Changes
from sakugen.web.forms.fields import Field, Kind, Options, options
from sakugen.web.forms.values import field_text, parse_date, parse_number, read_all
from sakugen.web.request_body import Form

Key = tuple[str, ...]

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class KeyField:
    """One key of project.toml, and the form field that edits it."""

    key: Key
    label: Text | str
    kind: Kind = "text"
    choices: Options | None = None
    required: bool = False
    hint: Text | str = ""

    @property
    def name(self) -> str:
        return ".".join(self.key)

    def field(self, settings: Mapping[str, Any]) -> Field:
        """Return the form field, filled with this key's value in `settings`."""
        value: Any = settings
        for name in self.key:
            value = (value or {}).get(name)
        text = ("on" if value else "") if self.kind == "flag" else field_text(value)
        return Field(self.name, self.label, self.kind, text, self.hint, self.required, self.choices or {})

    def read(self, form: Form) -> object:
        """Return the value that the form gives this key, or None if it is blank."""
        if self.required:
            form.require(self.name)
        if not (text := form[self.name]):
            return None
        if self.kind in ("number", "date"):
            return (parse_number if self.kind == "number" else parse_date)(self.name, text)
        return True if self.kind == "flag" else text


Groups = list[tuple[Text | str, list[KeyField]]]
"""A section's fields, grouped under headings."""

DETAILS = [
    KeyField(("name",), message("web.key_name"), required=True),
    KeyField(("proponent",), message("web.key_proponent"), required=True),
    KeyField(("start",), message("web.key_start"), "date", required=True),
    KeyField(("years",), message("web.key_years"), "number", required=True),
    KeyField(("year_starts",), message("web.key_year_starts"), hint=message("web.key_year_starts_hint")),
    KeyField(("timezone",), message("web.key_timezone"), required=True),
    KeyField(("description",), message("web.key_description"), "lines"),
]


@dataclass(frozen=True)
class DatesField(KeyField):
    """A key that holds a list of dates, edited as one date to a line."""

    def field(self, settings: Mapping[str, Any]) -> Field:
        return replace(super().field({}), value="\n".join(map(str, settings[self.name])))

    def read(self, form: Form) -> object:
        return [parse_date(self.name, word) for word in form[self.name].split()] or None


def _period_groups(methodology: Methodology) -> Groups:
    ends = DatesField(
        ("period_ends",), message("web.key_period_ends"), "lines", hint=message("web.key_period_ends_hint")
    )
    hint = message("web.key_methodology_version_hint", version=methodology.version)
    return [
        ("", [ends, KeyField(("methodology_version",), message("web.key_methodology_version"), hint=hint)])
    ]


def _cost_groups(_: Methodology) -> Groups:
    amounts = ("investment", "subsidy", "annual_income", "annual_cost")
    key_fields = [KeyField(("costs", name), message(f"report.{name}"), "number") for name in amounts]
    currency = KeyField(("costs", "currency"), message("web.currency"), hint=message("web.currency_hint"))
    return [("", [*key_fields, currency, KeyField(("costs", "source"), message("report.source"))])]


def _monitoring_groups(methodology: Methodology) -> Groups:
    groups: Groups = []
    for name, symbol in {**methodology.columns, **methodology.symbols}.items():
        if isinstance(symbol, Column | Parameter) or (isinstance(symbol, Equation) and symbol.monitoring):
            grades = {"": "—"} | options("web.class_", classes_of(symbol, methodology))
            key_fields = [KeyField(("monitoring", name, "class"), message("report.class"), "choice", grades)]
            if isinstance(symbol, Column):
                key_fields.append(
                    KeyField(("monitoring", name, "tolerance"), message("web.entry_tolerance"), "number")
                )
            key_fields.append(KeyField(("monitoring", name, "note"), message("web.note")))
            groups.append((title_with_symbol(symbol), key_fields))
    return groups


def _source_groups(methodology: Methodology) -> Groups:
    key_fields = []
    for source in methodology.sources:
        choices: dict[str, Text | str] = {"": message(TREATMENT_TITLES["monitored"])}
        for treatment in ("share", "omitted"):
            if limit := limit_of(methodology, source.name, treatment):
                title = message(TREATMENT_TITLES[treatment])
                choices[treatment] = message("schemes.choice", treatment=title, limit=figure(100 * limit))
        key_fields.append(KeyField(("sources", source.name), source.title, "choice", choices))
    return [("", key_fields)]


def _application_groups(project: Project) -> Groups:
    def key_fields(*table: str, keys: Iterable[str]) -> list[KeyField]:
        return [KeyField(("application", *table, key), message(f"forms.{key}")) for key in keys]

    blank = Application().model_dump()
    years = [
        KeyField(("application", "planned_members", str(year)), message("words.year", year=year), "number")
        for year in crediting_years(project)
    ]
    return [
        ("", key_fields(keys=(key for key, value in blank.items() if value == ""))),
        *((message(f"forms.{table}"), key_fields(table, keys=keys)) for table, keys in blank.items() if keys),
        (message("forms.planned_members"), years),
    ]


def _report_groups(project: Project) -> Groups:
    groups: Groups = []
    for period in monitoring_periods(project):
        label = by_number if (by_number := f"period-{period.number}") in project.reports else period.label
        key_fields = [
            KeyField(
                ("reports", label, key), message(f"issue.{key}"), "lines", hint=message(f"issue.{key}_hint")
            )
            for key in ("deviations", "earlier_claims")
        ]
        groups.append(
            (message("periods.with_days", period=period.name.heading, days=period.days.text), key_fields)
        )
    return groups


def _reading_groups(methodology: Methodology) -> Groups:
    def choice(key: Key, label: Text, choices: Options) -> KeyField:
        return KeyField(key, label, "choice", {"": message("web.automatic"), **choices})

    encodings = {name: name for name in get_args(Encoding)}
    every_file = [
        choice(("files", "logs/*", "encoding"), message("web.key_encoding"), encodings),
        choice(("files", "logs/*", "decimal"), message("web.key_decimal"), {".": "1,234.5", ",": "1.234,5"}),
        choice(
            ("files", "logs/*", "date_order"),
            message("web.key_date_order"),
            options("web.order_", get_args(DateOrder)),
        ),
    ]
    groups: Groups = [(message("web.every_file"), every_file)]
    for log in methodology.logs:
        key_fields = [
            KeyField(("logs", log.name, "nil"), message("web.key_nil"), "flag"),
            KeyField(("logs", log.name, "overlap"), message("web.key_overlap"), "flag"),
        ]
        key_fields += [
            choice(
                ("logs", log.name, "scale", column.name),
                column.title,
                options("web.scale_", ("percent", "fraction")),
            )
            for column in log.columns
            if column.unit == "%"
        ]
        groups.append((log.title, key_fields))
    return groups


_SECTION_GROUPS: dict[str, Callable[[Methodology], Groups]] = {
    "details": lambda _: [("", DETAILS)],
    "periods": _period_groups,
    "monitoring": _monitoring_groups,
    "sources": _source_groups,
    "costs": _cost_groups,
    "reading": _reading_groups,
}
SECTIONS = (
    "details",
    "periods",
    "idle",
    "monitoring",
    "sources",
    "costs",
    "application",
    "reports",
    "reading",
)


def sections_of(methodology: Methodology) -> list[str]:
    """Return the sections that a methodology's projects have. Only some have side sources."""
    has_sources = methodology.sources and methodology.rules.source_limits
    return [section for section in SECTIONS if has_sources or section != "sources"]


def _groups_of(section: str, methodology: Methodology, project: Project) -> Groups:
    if section == "application":  # the last group, of planned members, is only for a scheme's forms
        return _application_groups(project)[: None if methodology.rules.forms else -1]
    return _report_groups(project) if section == "reports" else _SECTION_GROUPS[section](methodology)


def fields_of(
    section: str, methodology: Methodology, project: Project
) -> list[tuple[Text | str, list[Field]]]:
    """Return a section's form fields under their headings, filled with the project's settings."""
    if section == "idle":
        return list(_idle_fields(project))
    settings = project.model_dump(by_alias=True)
    return [
        (title, [key_field.field(settings) for key_field in key_fields])
        for title, key_fields in _groups_of(section, methodology, project)
    ]


def changes_of(section: str, methodology: Methodology, project: Project, form: Form) -> Changes:
    """Return the changes to project.toml that a section's submitted form asks for."""
    if section == "idle":
        return _idle_changes(form)
    groups = _groups_of(section, methodology, project)
    return read_key_fields([key_field for _, key_fields in groups for key_field in key_fields], form)


def read_key_fields(key_fields: list[KeyField], form: Form) -> dict[Key, object]:
    """Return the form's value for each key, or refuse it with the problems of all its fields."""
    values = read_all(partial(key_field.read, form) for key_field in key_fields)
    return {key_field.key: value for key_field, value in zip(key_fields, values, strict=True)}


def _idle_fields(project: Project) -> Iterator[tuple[Text | str, list[Field]]]:
    idle = project.idle
    idle_weekdays = set(map(weekday, idle.weekdays))
    days = [
        Field(name, message(f"web.{name}"), "flag", "on" * (weekday(name) in idle_weekdays))
        for name in _WEEKDAYS
    ]
    yield message("web.idle_weekdays"), days
    lines = sorted([*map(str, idle.days), *(f"{first} {last}" for first, last in idle.ranges)])
    yield (
        "",
        [Field("idle", message("web.idle_days"), "lines", "\n".join(lines), message("web.idle_days_hint"))],
    )


def _idle_changes(form: Form) -> Changes:
    """Read the idle days' form, in which a line is one day, or the first and last day of a range."""
    lines = [line.split(maxsplit=1) for line in form["idle"].splitlines()]
    spans = [[parse_date("idle", word.strip()) for word in words] for words in lines]
    return {
        ("idle", "weekdays"): [name for name in _WEEKDAYS if form[name]] or None,
        ("idle", "days"): [span[0] for span in spans if len(span) == 1] or None,
        ("idle", "ranges"): [span for span in spans if len(span) == 2] or None,
    }
