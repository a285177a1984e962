import math
from pathlib import Path

import pytest

from finding_keys import used_codes
from manual.references.findings import finding_codes
from sakugen.findings import error, finding
from sakugen.text import EMPTY

ROOT = Path(__file__).parents[1]


def test_an_empty_hint_leaves_no_stray_space():
    problem = error("ledger.unknown-project", name="x", hint=EMPTY)
    assert problem.message.en == "The ledger has no project x."


@pytest.mark.parametrize(("tonnes", "stated"), [(12.5, 12.5), (-3, 0), (math.nan, None), (math.inf, None)])
def test_tonnes_at_stake_are_never_negative_and_fit_for_json(tonnes, stated):
    warning = finding("warning", "engine.plan-not-locked").with_stake(tonnes)
    assert warning.as_json("en")["at_stake"] == stated


def test_the_table_lists_the_codes_in_use_and_no_others():
    assert {(area, code) for area, codes in finding_codes().items() for code in codes} == used_codes()


def test_no_released_code_disappears():
    released = (ROOT / "tests/released/finding_codes.txt").read_text(encoding="utf-8").split()
    assert set(released) <= {code for codes in finding_codes().values() for code in codes}
