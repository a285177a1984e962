from collections import Counter
from dataclasses import replace

import pytest

import sakugen_port_works
from sakugen import DeclarationError, Published, Text
from sakugen_port_works.equations import I_steel

REASON = Text("rounded", "丸め")


def test_every_published_figure_keeps_its_recorded_standing(cli):
    ran = cli("reproduce", "--json")
    assert (ran.code, ran.json["status"]) == (0, "ok")
    figures = ran.json["figures"]
    assert Counter(f["standing"] for f in figures) == {
        "reproduced": 43,
        "differs": 21,
        "not_reproducible": 10,
    }
    assert all(figure["reason"] for figure in figures if figure["standing"] != "reproduced")
    assert {f["standing"] for f in figures if f["methodology"] == "log_piling"} == {"not_reproducible"}


def steel(printed, given=None, **standing):
    """Half of each kind of steel gives 1,200 kgCO2/t."""
    return Published(
        Text("Steel", "鋼材"), printed, I_steel, given or {"electric": 50}, cite="B.4", **standing
    )


@pytest.mark.parametrize(
    ("figure", "code"),
    [
        (steel("1,200"), 0),
        (steel("1200", {"electric": 50.04}), 0),
        (steel("1200.0", {"electric": 50.04}), 1),
        (steel("1201"), 1),
        (steel("1200", {"I_blast": 1.8}), 1),
        (steel("1190", standing="differs", ours="1200", reason=REASON), 0),
        (steel("1190", standing="differs", ours="1199", reason=REASON), 1),
        (steel("1200", standing="differs", ours="1200", reason=REASON), 1),
        (steel("900", standing="not_reproducible", ours="1199", reason=REASON), 1),
    ],
)
def test_it_exits_1_if_a_figure_departs_from_its_standing(cli, monkeypatch, figure, code):
    changed = replace(sakugen_port_works.METHODOLOGY, published=[figure])
    monkeypatch.setattr("sakugen.plugins.load", lambda name: changed)
    ran = cli("reproduce", "port_works")
    assert (ran.code, "CHANGED" in ran.out) == (code, bool(code))


def test_a_figure_that_differs_must_say_why_and_what_ours_is():
    for standing in ({"ours": "1200"}, {"reason": REASON}):
        with pytest.raises(DeclarationError):
            steel("1190", standing="differs", **standing)
