"""Editing project.toml, however its author laid it out."""

import tomllib

import pytest

from sakugen.web.forms.edit_toml import apply_changes, merge_edits

POWER = {"file": "power.csv", "columns": {"electricity": {"header": "kWh"}}}
FUEL = {"file": "fuel.csv", "columns": {"fuel": {"column": "C", "unit": "L"}}}
EXPORTS = ("logs", "production", "exports")
LAYOUTS = {
    "headers": '[[logs.production.exports]]\nfile = "power.csv"\ncolumns.electricity.header = "kWh"\n',
    "subtables": '[[logs.production.exports]]\nfile = "power.csv"\n'
    '[logs.production.exports.columns.electricity]\nheader = "kWh"\n',
    "inline": '[logs]\nproduction = { exports = [{ file = "power.csv", '
    'columns = { electricity = { header = "kWh" } } }] }\n',
    "spread": '[logs.production]\noverlap = true\n[idle]\nweekdays = ["Sun"]\n[logs.shipments]\nnil = true\n'
    '[[logs.production.exports]]\nfile = "power.csv"\ncolumns.electricity = { header = "kWh" }\n',
    "short": '[[logs.production.exports]]\nfile = "power.csv"\ncolumns.electricity = "kWh"\n',
}


def edited(layout, changes):
    text = apply_changes(f'# Ours\nid = "a"\n{layout}[costs]\nsubsidy = 1 # yen\n'.encode(), changes).decode()
    assert "# Ours" in text
    assert "subsidy = 1 # yen" in text
    settings = tomllib.loads(text)
    assert settings["costs"] == {"subsidy": 1}
    return settings


def exports(layout, changes):
    return edited(layout, changes).get("logs", {}).get("production", {}).get("exports", [])


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_a_mapping_is_added_changed_replaced_and_removed_in_any_layout(layout):
    assert exports(layout, {(*EXPORTS, 1): FUEL})[1:] == [FUEL]
    assert exports(layout, {(*EXPORTS, 0): FUEL}) == [FUEL]
    assert exports(layout, {EXPORTS: [POWER, FUEL]}) == [POWER, FUEL]
    assert exports(layout, {(*EXPORTS, 0): None}) == []
    (changed,) = exports(layout, {(*EXPORTS, 0, "columns", "electricity", "multiplier"): 40})
    assert changed["columns"] == {"electricity": {"header": "kWh", "multiplier": 40}}


@pytest.mark.parametrize(
    "layout", ["", "[logs]\nproduction = { nil = false }\n", "logs.production.nil = false\n"]
)
def test_the_first_mapping_of_a_log_can_be_made_key_by_key(layout):
    changes = {(*EXPORTS, 0, "file"): "power.csv", (*EXPORTS, 0, "columns", "electricity", "header"): "kWh"}
    assert exports(layout, changes) == [POWER]


def test_a_users_text_in_a_key_stays_one_key():
    value = 'a.b "c"]\n[x'
    settings = edited("", {("files", "logs/出荷*.csv", "rows", "区分", value): "skip"})
    assert settings["files"] == {"logs/出荷*.csv": {"rows": {"区分": {value: "skip"}}}}


def test_edits_to_different_keys_are_merged_and_the_other_users_stands_on_the_same_key():
    base = b"a = 1\nb = 1\nc = 1\n"
    merged, gave_way = merge_edits(base, b"a = 2\nb = 1\n", b"a = 1\nb = 3\nc = 1\n")
    assert (tomllib.loads(merged.decode()), gave_way) == ({"a": 2, "b": 3}, False)
    merged, gave_way = merge_edits(base, b"a = 2\nb = 2\nc = 1\n", b"a = 3\nb = 1\nc = 1\n")
    assert (tomllib.loads(merged.decode()), gave_way) == ({"a": 3, "b": 2, "c": 1}, True)
