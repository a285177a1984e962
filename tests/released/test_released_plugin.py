"""A plugin written for release 0.1.0 keeps working. Never edit its source in 0.1.0-cookstove."""

import runpy
from pathlib import Path

import pytest

import sakugen
from sakugen import plugins
from sakugen.engine.digests import figures_digest
from sakugen.reporting.methodology_page import describe
from sakugen.text import LANGS

RELEASED = Path(__file__).parent / "0.1.0-cookstove" / "sakugen_cookstove.py"
CURRENT = Path(__file__).parents[2] / "examples" / "cookstove"
EXAMPLE = CURRENT / "sakugen_cookstove" / "example"


@pytest.fixture
def released(tmp_path, monkeypatch):
    """The released source, installed under a module name that the current cookstove does not have."""
    info = tmp_path / "released-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: released\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(
        "[sakugen.methodologies]\ncookstove = released_cookstove:METHODOLOGY\n", encoding="utf-8"
    )
    (tmp_path / "released_cookstove.py").write_bytes(RELEASED.read_bytes())
    monkeypatch.syspath_prepend(tmp_path)
    return plugins.load("cookstove")


def test_it_gives_the_published_credits_and_the_released_digest(released):
    result = sakugen.report(EXAMPLE, 2024)
    assert result["credits"] == 50_672
    # Release 0.1.0 computed this digest.
    assert figures_digest(result) == "aaa989a1f3a79d129ea1c878ba9fd75615e1bea287b5ce40fc8604c6815e55ef"


def test_its_check_has_its_whole_message_and_no_remedy(released):
    (check,) = released.checks
    assert (check.message.en.endswith("Correct the survey's rows."), check.remedy.en) == (True, "")


@pytest.mark.parametrize("lang", LANGS)
def test_the_cookstove_with_a_catalogue_declares_the_same(cookstove, lang):
    assert describe(cookstove, lang) == describe(runpy.run_path(RELEASED)["METHODOLOGY"], lang)
