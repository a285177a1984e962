import math

import pytest

from sakugen.findings import error, finding
from sakugen.text import EMPTY


def test_an_empty_hint_leaves_no_stray_space():
    problem = error("ledger.unknown-project", name="x", hint=EMPTY)
    assert problem.message.en == "The ledger has no project x."


@pytest.mark.parametrize(("tonnes", "stated"), [(12.5, 12.5), (-3, 0), (math.nan, None), (math.inf, None)])
def test_tonnes_at_stake_are_never_negative_and_fit_for_json(tonnes, stated):
    warning = finding("warning", "engine.plan-not-locked").with_stake(tonnes)
    assert warning.as_json("en")["at_stake"] == stated
