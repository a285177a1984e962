"""The project's mappings and settled doubts, each put into words for a verifier."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.hashing import sha256
from sakugen.inputs.log_settings import Export, ExportColumn, FileSettings
from sakugen.inputs.project import Project
from sakugen.reading.doubts import SettingKey
from sakugen.reading.logs.mappings import METER_KEY
from sakugen.reading.tables.layout.match_column import CLOCK
from sakugen.reading.tables.settlements import (
    COLUMN_LABELS,
    ROW_LABELS,
    SHEET_LABELS,
    TABLE_LABELS,
    is_named,
    multiplier_label,
)
from sakugen.text import Text, listing, message

READINGS = {
    "amount": "mapping.reading_amount",
    "cumulative": "mapping.reading_cumulative",
    "mean": "mapping.reading_mean",
}
EXPORT_CHOICES: dict[str, dict[str | bool, str]] = {
    "across": {True: "mapping.across_yes", False: "mapping.across_no"},
    "add_rows": {True: "mapping.add_rows_yes", False: "mapping.add_rows_no"},
    "stamps": {"start": "mapping.stamps_start", "end": "mapping.stamps_end"},
    "rollover": {True: "mapping.rollover_yes", False: "mapping.rollover_no"},
    "missing_meter": {"blank": "mapping.missing_meter_blank", "unused": "mapping.missing_meter_unused"},
}
"""The keys of a mapping that take one of a few values, with the catalogue's entry for each value."""
EXPORT_LABELS = {
    "sheet": "mapping.sheet",
    "across": "mapping.across",
    "add_rows": "mapping.add_rows",
    "minutes": "mapping.minutes",
    "stamps": "mapping.stamps",
    "replaced": "mapping.replaced",
    "rollover": "mapping.rollover",
    "missing_meter": "mapping.missing_meter",
}
FILE_LABELS = {
    "encoding": "web.key_encoding",
    "decimal": "web.key_decimal",
    "date_order": "web.key_date_order",
    "hidden_dates": "mapping.hidden_dates",
    "closing_day": "mapping.closing_day",
    "title_month": "mapping.title_month",
    "fiscal_year": "mapping.fiscal_year",
}
"""The catalogue's entry for each key of a file's settings that holds a single value."""
_VALUE_LABELS = {
    ".": "mapping.decimal_point",
    ",": "mapping.decimal_comma",
    "ymd": "web.order_ymd",
    "dmy": "web.order_dmy",
    "mdy": "web.order_mdy",
    "shown": "mapping.hidden_dates_shown",
    "stored": "mapping.hidden_dates_stored",
    "first": "mapping.title_month_first",
    "last": "mapping.title_month_last",
    "percent": "web.scale_percent",
    "fraction": "web.scale_fraction",
}


@dataclass(frozen=True)
class ReadingRule:
    """One thing that the project has said about how its files are read. It can be undone on its own."""

    key: SettingKey
    pattern: str
    """The files that it applies to. Empty if it applies to a log, whatever its files are called."""
    subject: Text
    details: Sequence[Text]
    log: Log | None = None
    export: Export | None = None

    @cached_property
    def id(self) -> str:
        """A digest of what it says. It stays the same when another mapping is removed."""
        return sha256(repr((self.key[:3] if self.export else self.key, self.pattern, self.details)).encode())[
            :16
        ]

    @property
    def file_names(self) -> str:
        """Its pattern as the mapping form shows it, without the folder of the logs."""
        return self.pattern.removeprefix("logs/")

    def applies_to(self, path: str) -> bool:
        return is_named(path, self.pattern)


def reading_rules(methodology: Methodology, project: Project) -> list[ReadingRule]:
    """Return every mapping of a project, and then everything that it has settled."""
    kept = [(log, project.logs[log.name]) for log in methodology.logs if log.name in project.logs]
    rules = [
        ReadingRule(
            ("logs", log.name, "exports", number),
            str(PurePosixPath(export.file.replace("\\", "/"))),
            message("mapping.rule_mapping", log=log.title),
            list(_mapping_details(log, export)),
            log,
            export,
        )
        for log, settings in kept
        for number, export in enumerate(settings.exports)
    ]
    for pattern, file_settings in project.files.items():
        rules += [
            ReadingRule(("files", pattern, *key), pattern, subject, [choice])
            for key, subject, choice in _settled(file_settings)
        ]
    for log, settings in kept:
        for column in (column for column in log.columns if column.name in settings.scale):
            key, scale = ("logs", log.name, "scale", column.name), _value(settings.scale[column.name])
            rules.append(ReadingRule(key, "", listing([log.title, column.title]), [scale], log))
        if settings.overlap:
            overlap = message("web.key_overlap")
            rules.append(ReadingRule(("logs", log.name, "overlap"), "", log.title, [overlap], log))
    return rules


def _value(value: object) -> Text:
    return message(_VALUE_LABELS[value]) if value in _VALUE_LABELS else listing([value])


def _settled(settings: FileSettings) -> Iterator[tuple[SettingKey, Text, Text]]:
    """Yield the key, the subject and the choice of everything that is settled for a pattern of files."""
    for name, label in FILE_LABELS.items():
        if (value := getattr(settings, name)) is not None:
            yield (name,), message(label), _value(value)
    for header, actions in settings.rows.items():
        for cell, row_action in actions.items():
            subject = message(
                "mapping.rule_rows" if cell else "mapping.rule_blank_rows", header=header, cell=cell
            )
            yield ("rows", header, cell), subject, message(ROW_LABELS[row_action])
    for header, column_action in settings.columns.items():
        choice = message(COLUMN_LABELS[column_action], name=message("mapping.the_quantity"))
        yield ("columns", header), message("mapping.rule_column", header=header), choice
    for header, factor in settings.multipliers.items():
        yield ("multipliers", header), message("mapping.rule_column", header=header), multiplier_label(factor)
    for title, action in settings.tables.items():
        yield ("tables", title), message("mapping.rule_table", title=title), message(TABLE_LABELS[action])
    for sheet, action in settings.sheets.items():
        yield ("sheets", sheet), message("words.sheet", name=sheet), message(SHEET_LABELS[action])


def _mapping_details(log: Log, export: Export) -> Iterator[Text]:
    titles = {CLOCK: message("mapping.time"), METER_KEY: message("mapping.meter")}
    titles |= {column.name: column.title for column in log.columns}
    for name, mapped in export.columns.items():
        yield message("words.at", place=titles.get(name, name), message=listing(_column_details(mapped)))
    for header, values in export.where.items():
        yield message("mapping.rule_where", header=header, values=listing(values))
    for key, label in EXPORT_LABELS.items():
        if key in export.model_fields_set:
            value = getattr(export, key)
            if key in EXPORT_CHOICES:
                value = message(EXPORT_CHOICES[key][value])
            yield message(
                "words.at", place=message(label), message=listing(value) if key == "replaced" else value
            )


def _column_details(mapped: ExportColumn) -> Iterator[Text | str]:
    if mapped.value:
        yield message("mapping.rule_value", value=mapped.value)
    elif mapped.header:
        yield message("mapping.rule_column", header=mapped.header)
    else:
        yield message("sheets.column", letters=mapped.column)
    yield from (message("mapping.rule_added", header=header) for header in mapped.add)
    if mapped.unit:
        yield mapped.unit
    if "reading" in mapped.model_fields_set:
        yield message(READINGS[mapped.reading])
    if mapped.multiplier:
        yield multiplier_label(mapped.multiplier)
