import pytest

from projects import last_recorded_year, routes
from sakugen.engine.run import report_year
from sakugen.plugins import built_in
from sakugen.reading.project import read_project
from sakugen.reporting.explain import explain


def steps(step):
    yield step
    for part in step["parts"]:
        yield from steps(part)


def test_the_reduction_is_followed_down_to_files_rows_and_cited_factors(kiln, cli):
    kiln.plan["transport"], kiln.logs["transport"] = routes(250), routes(100)
    kiln.logs["transport"][0][3] = "rail"
    kiln.logs["production"][4][2] = ""
    kiln.add_year(2026)
    tree = cli("explain", kiln.write(), "ER", "--year", 2025, "--json").json
    by_symbol = {step["symbol"]: step for step in reversed(list(steps(tree)))}
    fuel = by_symbol["production.fuel"]
    assert fuel["cells"] == [
        {"file": "logs/production.csv", "sheet": None, "column": "fuel", "rows": [[2, 11]]}
    ]
    assert "- logs/production.csv, row 6: 3 kL" in fuel["notes"]
    assert by_symbol["PCV"]["notes"] == ["project.toml, line 10, parameters.PCV", "Source: s"]
    notes = [note for step in steps(tree) for note in step["notes"]]
    assert any(note.startswith("rail = 22 gCO2/(t*km): Rail: Ministry of the Environment") for note in notes)


def test_an_unlocked_share_is_followed_into_the_plan(kiln, cli):
    kiln.plan["transport"] = routes(90)
    assert "plan/transport.csv, distance, rows 2–3" in cli("explain", kiln.write(), "LE", "--year", 2025).out


def test_an_unknown_symbol_suggests_the_nearest(kiln, cli):
    ran = cli("explain", kiln.write(), "PEf", "--year", 2025)
    assert (ran.code, "Did you mean PE_f?" in ran.err) == (2, True)


@pytest.mark.parametrize("methodology", built_in(), ids=lambda methodology: methodology.name)
def test_every_symbol_of_an_example_can_be_explained(methodology):
    read = read_project(methodology.example)
    result = report_year(*read, last_recorded_year(read[1]))
    for name in (*methodology.symbols, *methodology.columns, *result.settlement.equations):
        assert next(explain(result, name, "ja").lines()).startswith(name)
