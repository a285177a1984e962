import re
import tomllib
from importlib.resources import files

import pytest

# A command, a table or a key of project.toml, or a request.
ADVICE = re.compile(r"sakugen \w|--lock|\[[a-z]+\]|\w = |ください")


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_no_message_of_the_engine_tells_a_verifier_what_to_edit_or_run(lang):
    entries = tomllib.loads((files("sakugen") / "locale" / lang / "engine.toml").read_text(encoding="utf-8"))
    with_advice = [key for key, text in entries.items() if ADVICE.search(text)]
    assert "plan-not-locked.remedy" in with_advice
    assert [key for key in with_advice if not key.endswith(".remedy")] == []
