"""A plugin brings its own units and factor tables."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from orchards import WORDS, equation, log, titled
from sakugen import DeclarationError, Methodology, Refusal, constant, define_unit, factor, report, total

define_unit("tHFC")
define_unit("kgHFC", constant(0.001, "tHFC"))
define_unit("cylinder", constant(20, "kgHFC"), also=["ボンベ"])

recovery = log("recovery", "dated")
gas = recovery.text("gas", **titled("gas"))
recovered = recovery.column("recovered", "tHFC", **titled("recovered"))
RECOVERY = Methodology(
    "recovery",
    version="1",
    **titled("Recovery"),
    publication=WORDS,
    standing=WORDS,
    logs=[recovery],
    reference=equation("RE", "tCO2", total(recovered * factor(gas, "tCO2/tHFC"))),
    project=equation("PE", "tCO2", 0),
)
TABLES = """
[[table]]
source = { en = "An invented table", ja = "架空の表" }
unit = "kgCO2/kgHFC"
factors = [
  { name = "gas_a", en = "Gas A", ja = "冷媒A", value = 2000, valid_to = 2024 },
  { name = "gas_a", en = "Gas A", ja = "冷媒A", value = 1500, valid_from = 2025 },
]
"""


def with_tables(folder, tables=TABLES):
    (folder / "factors.toml").write_text(tables, encoding="utf-8")
    return replace(RECOVERY, factors=folder / "factors.toml")


def reference(folder, methodology, year):
    files = {
        "project.toml": 'format = 1\nid = "r"\nname = "-"\nproponent = "-"\nmethodology = "recovery"\n'
        "start = 2024-04-01",
        "plan/recovery.csv": "gas,recovered\ngas_a,1",
        "logs/recovery.csv": "date,gas,recovered (ボンベ)\n2024-05-01,冷媒A,5\n2025-05-01,Gas A,10",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n", encoding="utf-8")
    with patch("sakugen.reading.project.load", return_value=methodology):
        return report(folder, year)["emissions"]["reference"]


def test_a_log_in_a_plugins_unit_meets_the_plugins_factor_of_its_year(tmp_path):
    methodology = with_tables(tmp_path)
    assert reference(tmp_path / "project", methodology, 2024) == pytest.approx(5 * 0.02 * 2000)
    assert reference(tmp_path / "project", methodology, 2025) == pytest.approx(10 * 0.02 * 1500)


def test_no_other_methodology_can_name_a_plugins_factor(tmp_path):
    with_tables(tmp_path)
    with pytest.raises(Refusal, match="gas_a"):
        reference(tmp_path / "project", RECOVERY, 2024)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('name = "gas_a"', 'name = "diesel"', "diesel would name both"),
        ("valid_to = 2024", "valid_to = 2025", "gas_a would name both"),
        ("kgHFC", "kgPFC", "is not known"),
        ("2000", '"2000"', "must be a number"),
        ("2000", "-1", "must be a number"),
        ('ja = "冷媒A", ', "", "lacks 'ja'"),
        ("source", "sauce", "sauce"),
        ("unit =", 'kind = "gass"\nunit =', "not a kind of factor"),
        ("[[table]]", "[[table]", "line 2"),
    ],
)
def test_a_wrong_table_is_refused_as_the_plugin_loads(tmp_path, old, new, cause):
    with pytest.raises(DeclarationError, match=f"factors.toml: .*{cause}"):
        with_tables(tmp_path, TABLES.replace(old, new))


def test_a_unit_may_be_defined_twice_alike_and_a_new_kind_converts_to_no_other():
    define_unit("kgHFC", constant(0.001, "tHFC"))
    with pytest.raises(DeclarationError, match="gives tHFC, not t"):
        equation("X", "t", recovered)


@pytest.mark.parametrize("name", ["kgHFC", "KG", "ML", "台", "t-X", "two words", "10x"])
def test_a_name_that_means_something_else_cannot_be_a_new_unit(name):
    with pytest.raises(DeclarationError, match="cannot be a new unit"):
        define_unit(name, constant(2, "t"))
