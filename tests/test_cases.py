"""Projects whose answers were worked out in exact fractions, without the engine."""

import json
import re
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
RUNS = [
    pytest.param(path.parent, run, id=f"{path.parent.relative_to(CASES).as_posix()}-{index}")
    for path in sorted(CASES.rglob("expected.json"))
    for index, run in enumerate(json.loads(path.read_text(encoding="utf-8")))
]


def holds(expected, actual):
    if isinstance(expected, dict):
        return all(holds(value, actual.get(key)) for key, value in expected.items())
    if isinstance(expected, list):
        return len(expected) == len(actual) and all(map(holds, expected, actual))
    return actual == (
        pytest.approx(expected, rel=1e-9, abs=1e-9) if isinstance(expected, float) else expected
    )


@pytest.mark.parametrize(("folder", "run"), RUNS)
def test_a_case_gives_its_known_answer(folder, run, cli, monkeypatch):
    monkeypatch.chdir(folder)
    ran = cli(*run["args"])
    assert ran.code == run["exit"], ran.err
    for word in run.get("mentions", []):
        assert re.search(rf"(?<!\d){re.escape(word)}(?!\d)", ran.err), word
    if "json" in run:
        assert holds(run["json"], ran.json), run["why"]
        warnings = [found for found in ran.json.get("findings", []) if found["severity"] == "warning"]
        assert "at_stake" not in ran.json or all(warning["at_stake"] >= 0 for warning in warnings)
    if "finding" in run:
        assert any(holds(run["finding"], found) for found in ran.json["findings"])
