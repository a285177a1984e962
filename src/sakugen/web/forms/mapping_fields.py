"""The fields of the form that maps an export onto a log. `mapping.py` reads them back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isnan
from pathlib import PurePosixPath

from sakugen.declare.columns import AnyColumn, Column, TextColumn
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.formula import units
from sakugen.inputs.log_settings import Export, ExportColumn
from sakugen.reading.cells.dates import is_date_like, read_time
from sakugen.reading.formats.grid import shown
from sakugen.reading.logs.mappings import METER_KEY
from sakugen.reading.tables.layout.match_column import CLOCK, names_a_column, wanted_of
from sakugen.reading.tables.sums import is_amount
from sakugen.reporting.sheets.reading_rules import EXPORT_CHOICES, EXPORT_LABELS, READINGS
from sakugen.templates.guide import drop_down_entries
from sakugen.text import Lang, Text, message
from sakugen.web.forms.export_layout import Layout
from sakugen.web.forms.fields import Field, Options
from sakugen.web.forms.values import field_text

_USUAL_UNITS = "t kg g kL L m3 Nm3 千m3 千Nm3 kWh Wh MWh 千kWh 万kWh GJ MJ km m cm mm m2 ha h 分 日 % tCO2"
_USUAL_RATES = "kW W MW 万kW t/h kg/h kL/h L/h m3/h Nm3/h GJ/h MJ/h"
_SPARE_ADDED_COLUMNS = 2


@dataclass(frozen=True)
class FieldGroup:
    """Fields under one heading. The `rare` ones are folded away while they are empty."""

    title: Text
    fields: Sequence[Field]
    rare: Sequence[Field] = ()
    rare_title: Text | str = ""
    is_quantity: bool = False
    """Whether its other fields matter only once the first has a column."""


@dataclass(frozen=True)
class MappingForm:
    """The form for one sheet and one log, filled with a mapping or, if there is none yet, with guesses."""

    methodology: Methodology
    log: Log
    layout: Layout
    export: Export | None
    path: str
    pattern: str
    """The names of the files that a new mapping is to serve."""
    sheet: str
    """The sheet that is shown. Empty for a text file."""
    sheets: str
    """The names of the sheets that a new mapping is to serve."""
    lang: Lang

    def groups(self) -> list[FieldGroup]:
        """Return the form's fields, in the order of the page."""
        declared = [self._declared_group(column) for column in self.log.columns[1:]]
        if self.log.rows == "yearly":
            year = FieldGroup(
                self.log.time.title, [self._source(self.log.time.name, self._guess(self.log.time))]
            )
            return [year, *declared, self._scope_group()]
        return [self._time_group(), *declared, self._meter_group(), self._scope_group()]

    def mapped(self, name: str) -> ExportColumn | None:
        return self.export.columns.get(name) if self.export else None

    def _column_field(
        self, name: str, label: str, key: str, hint: Text | str = "", none: str = "mapping.not_in_file"
    ) -> Field:
        columns: Options = {"": message(none)} | {column.key: column.label for column in self.layout.columns}
        return Field(name, message(label), "choice", key, hint, options=columns)

    def _source(
        self, name: str, guess: str = "", label: str = "mapping.source", hint: Text | str = ""
    ) -> Field:
        mapped = self.mapped(name)
        key = self.layout.key_of(mapped.header, mapped.column) if mapped else ""
        return self._column_field(f"{name}.source", label, key if self.export else guess, hint)

    def _guess(self, column: AnyColumn) -> str:
        """Return the key of the column whose header is the declared one's name, if there is one."""
        wanted = [wanted for wanted in wanted_of(self.log, dated=True) if wanted.column is column]
        return next((c.key for c in self.layout.columns if names_a_column(c.header, wanted)), "")

    def _export_choice(self, key: str) -> Field:
        is_set = self.export is not None and key in self.export.model_fields_set
        titles = {str(value): message(entry) for value, entry in EXPORT_CHOICES[key].items()}
        value = str(getattr(self.export, key)) if is_set else ""
        return Field(
            key, message(EXPORT_LABELS[key]), "choice", value, options={"": message("web.automatic")} | titles
        )

    def _time_group(self) -> FieldGroup:
        columns = self.layout.columns
        dates = (column.key for column in columns if is_date_like(column.example))
        times = (
            column.key
            for column in columns
            if set(shown(column.example)) & {":", "時"}
            and not is_date_like(column.example)
            and not isnan(read_time(column.example))
        )
        date = self._guess(self.log.time) or next(dates, "")
        fields = [
            self._source("date", date, "mapping.date_source", message("mapping.date_hint")),
            self._source(CLOCK, next(times, ""), "mapping.time_source", message("mapping.time_hint")),
            self._export_choice("across"),
        ]
        minutes = field_text(self.export and self.export.minutes)
        rare = [
            self._export_choice("add_rows"),
            Field("minutes", message("mapping.minutes"), "number", minutes, message("mapping.minutes_hint")),
            self._export_choice("stamps"),
        ]
        return FieldGroup(message("mapping.when"), fields, rare, message("mapping.more_about_times"))

    def _declared_group(self, column: AnyColumn) -> FieldGroup:
        source = self._source(column.name, self._guess(column))
        if isinstance(column, TextColumn):
            return FieldGroup(column.title, [source, self._fixed_value(column)])
        if not isinstance(column, Column):
            raise TypeError(column)
        mapped = self.mapped(column.name)
        fields = [source]
        if unit_names := unit_options(column, mapped):
            choices = {"": message("mapping.unit_as_in_file")} | {unit: unit for unit in unit_names}
            unit = (mapped and mapped.unit) or ""
            fields.append(
                Field(f"{column.name}.unit", message("mapping.unit"), "choice", unit, options=choices)
            )
        if not is_amount(column):
            return FieldGroup(column.title, fields, is_quantity=True)
        if self.log.rows != "yearly":
            reading = mapped.reading if mapped else "amount"
            readings = {value: message(key) for value, key in READINGS.items()}
            fields.append(
                Field(
                    f"{column.name}.reading", message("mapping.reading"), "choice", reading, options=readings
                )
            )
        rare = list(self._adjustments(column.name, mapped))
        return FieldGroup(column.title, fields, rare, message("mapping.more_about_amount"), is_quantity=True)

    def _adjustments(self, name: str, mapped: ExportColumn | None) -> Iterator[Field]:
        added = [self.layout.key_of(header) for header in (mapped.add if mapped else ())]
        for number, key in enumerate(added + [""] * _SPARE_ADDED_COLUMNS):
            hint = "" if number else message("mapping.add_hint")
            yield self._column_field(f"{name}.add-{number}", "mapping.add", key, hint, "mapping.none")
        multiplier = field_text(mapped and mapped.multiplier)
        hint = message("mapping.multiplier_hint")
        yield Field(f"{name}.multiplier", message("mapping.multiplier"), "number", multiplier, hint)

    def _fixed_value(self, column: TextColumn) -> Field:
        mapped = self.mapped(column.name)
        name, label, value = (
            f"{column.name}.value",
            message("mapping.fixed_value"),
            (mapped and mapped.value) or "",
        )
        if column.choices:
            return Field(
                name, label, "choice", column.choice(value) or "", options={"": "—", **column.choices}
            )
        return Field(name, label, value=value, offered=drop_down_entries(column, self.methodology, self.lang))

    def _meter_group(self) -> FieldGroup:
        header, values = next(iter(self.export.where.items()), ("", ())) if self.export else ("", ())
        days = "\n".join(map(str, self.export.replaced if self.export else ()))
        meter = self.mapped(METER_KEY)
        naming = [
            self._source(METER_KEY, "", "mapping.meter_source", message("mapping.meter_hint")),
            Field(
                f"{METER_KEY}.value",
                message("mapping.meter_value"),
                value=(meter and meter.value) or "",
                hint=message("mapping.meter_value_hint"),
            ),
        ]
        is_declared = any(column.name == METER_KEY for column in self.log.columns)
        rare = [
            *(() if is_declared else naming),
            self._column_field(
                "where.source",
                "mapping.where_source",
                self.layout.key_of(header),
                message("mapping.where_hint"),
                "mapping.every_row",
            ),
            Field(
                "where.values",
                message("mapping.where_values"),
                "lines",
                "\n".join(values),
                message("mapping.one_a_line"),
            ),
            Field("replaced", message("mapping.replaced"), "lines", days, message("mapping.replaced_hint")),
            self._export_choice("rollover"),
            self._export_choice("missing_meter"),
        ]
        return FieldGroup(message("mapping.meters"), [], rare, message("mapping.more_about_meters"))

    def _scope_group(self) -> FieldGroup:
        names = PurePosixPath(self.export.file if self.export else self.pattern).name
        fields = [
            Field("file", message("mapping.file"), "text", names, message("mapping.file_hint"), required=True)
        ]
        if self.sheet:
            sheet = (self.export.sheet or "") if self.export else self.sheets
            fields.append(
                Field("sheet", message("mapping.sheet"), "text", sheet, message("mapping.sheet_hint"))
            )
        return FieldGroup(message("mapping.scope"), fields)


def unit_options(column: Column, mapped: ExportColumn | None) -> list[str]:
    """Return the units to offer for a column: its own, the mapped one, and the usual ones of its kind."""
    if column.unit_from is not None:
        usual = [*_USUAL_UNITS.split(), *_USUAL_RATES.split()]
    elif not column.unit:
        usual = []
    else:
        usual = [column.unit, *(unit for unit in _USUAL_UNITS.split() if units.same_kind(unit, column.unit))]
        rates = _USUAL_RATES.split() if is_amount(column) else []
        usual += [rate for rate in rates if units.same_kind(rate, f"{column.unit}/h")]
    return list(dict.fromkeys([*usual, *([mapped.unit] if mapped and mapped.unit else [])]))
