"""Look up the project's answers to one file's doubts, and offer the choices for those that are open."""

from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from sakugen.declare.logs import Log
from sakugen.inputs.log_settings import (
    ColumnAction,
    Export,
    FileSettings,
    RowAction,
    TableAction,
)
from sakugen.inputs.project import Project
from sakugen.reading.doubts import (
    Choice,
    SettingKey,
    SettingValue,
    choice,
    export_key,
    sheets_like,
    with_sequels,
    without_numbers,
)
from sakugen.reading.formats.grid import Grid
from sakugen.reading.tables.layout.find_header import Header
from sakugen.text import Text, fold, message

ROW_LABELS: dict[RowAction, str] = {
    "count": "doubts.rows_count",
    "skip": "doubts.rows_skip",
    "subtract": "doubts.rows_subtract",
    "total": "doubts.rows_total",
    "blank": "doubts.rows_blank",
    "zero": "doubts.rows_zero",
    "repeat": "doubts.rows_repeat",
}
COLUMN_LABELS: dict[ColumnAction, str] = {
    "ignore": "doubts.column_ignore",
    "add": "doubts.column_add",
    "subtract": "doubts.column_subtract",
    "multiply": "doubts.column_multiply",
    "key": "doubts.column_key",
    "amounts": "doubts.column_amounts",
    "running": "doubts.column_running",
}
TABLE_LABELS: dict[TableAction, str] = {"read": "doubts.table_read", "skip": "doubts.table_skip"}
SHEET_LABELS: dict[TableAction, str] = {"read": "doubts.sheet_read", "skip": "doubts.sheet_skip"}


def is_named(file: str, pattern: str) -> bool:
    """Return whether a path or a sheet's name matches a pattern, across width and case.

    Only `*` and `?` are wild, because brackets are common in file names.
    """
    return fnmatchcase(fold(file), fold(pattern).replace("\\", "/").replace("[", "[[]"))


def settings_of(file: str, project: Project) -> FileSettings:
    """Return the settings of all `[files]` entries that match a file. A later entry overrides, key by key."""
    merged: dict[str, Any] = {}
    for pattern, entry in project.files.items():
        if is_named(file, pattern):
            _update(merged, entry.model_dump(exclude_unset=True))
    return FileSettings(**merged) if merged else FileSettings.blank()


def _update(settings: dict[str, Any], later: Mapping[str, Any]) -> None:
    for key, value in later.items():
        if isinstance(value, dict):
            _update(settings.setdefault(key, {}), value)
        elif value is not None:
            settings[key] = value


@dataclass(frozen=True, eq=False)
class Settlements:
    """The project's word on one file, as it is read into one log."""

    file: str
    log: Log
    project: Project
    export: Export | None = None
    """The mapping by which the file is read, if any."""
    dated: bool = True
    """Whether the file records what happened. False for a plan or a reference design."""

    @cached_property
    def settings(self) -> FileSettings:
        return settings_of(self.file, self.project)

    @cached_property
    def pattern(self) -> str:
        """The pattern under which a choice is stored: the mapping's, or one for the file and its sequels."""
        if self.export and is_named(self.file, self.export.file):
            return self.export.file
        return with_sequels(self.file)

    @cached_property
    def set_aside(self) -> frozenset[str]:
        """The folded keys of the columns that are not to be matched with a declared one."""
        columns = self.settings.columns.items()
        return frozenset(fold(key) for key, action in columns if action in ("ignore", "add", "subtract"))

    def row_actions(self, column: str) -> dict[str, RowAction]:
        """Return what is settled for each folded value of the column with this key."""
        tables = (actions for key, actions in self.settings.rows.items() if fold(key) == fold(column))
        return {fold(value): action for actions in tables for value, action in actions.items()}

    def column_action(self, column: str) -> ColumnAction | None:
        return {fold(key): action for key, action in self.settings.columns.items()}.get(fold(column))

    def multiplier(self, column: str) -> float | None:
        return {fold(key): factor for key, factor in self.settings.multipliers.items()}.get(fold(column))

    def table_action(self, title: str) -> TableAction | None:
        actions = [action for pattern, action in self.settings.tables.items() if is_named(title, pattern)]
        return actions[-1] if actions else None

    def sheet_action(self, sheet: str) -> TableAction | None:
        return {fold(key): action for key, action in self.settings.sheets.items()}.get(fold(sheet))

    def row_choices(self, column: str, value: str, *actions: RowAction) -> list[Choice]:
        return [self._choice(message(ROW_LABELS[act]), ("rows", column, value), act) for act in actions]

    def column_choices(self, column: str, *actions: ColumnAction, name: object = "") -> list[Choice]:
        """Return choices for what a column is. `name` is the read column that it bears on."""
        return [
            self._choice(message(COLUMN_LABELS[act], name=name), ("columns", column), act) for act in actions
        ]

    def table_choices(self, title: str, *actions: TableAction) -> list[Choice]:
        key = ("tables", without_numbers(title))
        return [self._choice(message(TABLE_LABELS[act]), key, act) for act in actions]

    def sheet_choices(self, sheet: str, *actions: TableAction) -> list[Choice]:
        return [self._choice(message(SHEET_LABELS[act]), ("sheets", sheet), act) for act in actions]

    def decimal_choices(self) -> list[Choice]:
        labels = {".": "doubts.decimal_point", ",": "doubts.decimal_comma"}
        return [self._choice(message(label), ("decimal",), mark) for mark, label in labels.items()]

    def multiplier_choice(self, name: str, column: str, factor: float) -> Choice:
        """Return the choice to multiply the declared column `name`, whose key is `column`, by a factor."""
        label = multiplier_label(factor)
        if self.export and name in self.export.columns:
            return self.mapping_choice(label, {("columns", name, "multiplier"): factor})
        return self._choice(label, ("multipliers", column), factor)

    def as_read(self, grid: Grid, header: Header) -> dict[SettingKey, SettingValue]:
        """Return the keys of a mapping that reads a table as it is read now, unless it has a mapping."""
        keys: dict[SettingKey, SettingValue] = {("sheet",): sheets_like(grid.sheet)} if grid.sheet else {}
        keys |= {("columns", name, "header"): heading.spelt for name, heading in header.headings.items()}
        return {} if self.export else keys

    def mapping_choice(self, label: Text, changes: Mapping[SettingKey, SettingValue]) -> Choice:
        """Return a choice that changes the file's mapping, or adds a mapping if it has none."""
        if self.export:
            table = export_key(self.project, self.log, self.export)
        else:
            exports = self.project.of_log(self.log.name).exports
            table, changes = (
                ("logs", self.log.name, "exports", len(exports)),
                {("file",): self.pattern, **changes},
            )
        return choice(label, {(*table, *key): value for key, value in changes.items()})

    def _choice(self, label: Text, key: SettingKey, value: SettingValue) -> Choice:
        return choice(label, {("files", self.pattern, *key): value})


def multiplier_label(factor: float) -> Text:
    """Return the words for the choice of a multiplier."""
    if factor == 1:
        return message("doubts.multiplier_included")
    return message("doubts.multiplier_of", factor=f"{factor:g}")
