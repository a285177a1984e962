import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import sakugen_port_works
from sakugen import DeclarationError, Published, Text
from sakugen_port_works.equations import I_steel

WORKS = ("calcia_soil", "log_piling", "port_works", "remediation")
REASON = Text("rounded", "丸め")


def test_every_published_figure_keeps_its_recorded_standing(cli):
    ran = cli("reproduce", "--json")
    assert (ran.code, ran.json["status"]) == (0, "ok")
    figures = ran.json["figures"]
    works = [f for f in figures if f["methodology"] in WORKS]
    assert Counter(f["standing"] for f in works) == {"reproduced": 43, "differs": 21, "not_reproducible": 10}
    assert Counter((f["kind"], f["fitted"]) for f in works if f["standing"] == "reproduced") == {
        ("equation", False): 6,
        ("equation", True): 4,
        ("factor", False): 22,
        ("arithmetic", False): 4,
        ("sum", False): 7,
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


def test_the_cookstove_is_reproduced_from_its_logs_and_its_fitted_figures_are_counted_apart(cookstove, cli):
    ran = cli("reproduce", "cookstove")
    assert (ran.code, ran.out.splitlines()[-5].split()[-5:]) == (0, ["logs", "2", "4", "0", "0"])


@pytest.mark.parametrize(
    ("printed", "year", "edit", "fault"),
    [
        ("50,684", [2022, 2024], ("", ""), None),  # 50,672.2 + 11.4
        ("50,672", 2024, ("0.412", "0.5"), ""),
        ("50,672", 2024, ("met = true", "met = false"), "metered"),
        ("50,672", 2021, ("", ""), "2021"),
    ],
)
def test_a_projects_figure_follows_its_folder_and_a_blocked_year_gives_none(
    cookstove, cli, monkeypatch, tmp_path, printed, year, edit, fault
):
    settings = shutil.copytree(cookstove.example, tmp_path / "stoves") / "project.toml"
    settings.write_text(settings.read_text().replace(*edit))
    figure = Published(REASON, printed, "ER", cite="1", project=settings.parent, year=year)
    monkeypatch.setattr("sakugen.plugins.load", lambda name: replace(cookstove, published=[figure]))
    (shown,) = cli("reproduce", "cookstove", "--json").json["figures"]
    assert (shown["as_recorded"], shown["value"] is None) == (fault is None, bool(fault))
    assert (fault or "") in shown["reason"]


@pytest.mark.parametrize(
    "declared", [{"kind": "project"}, {"kind": "strong"}, {"year": 2024}, {"project": Path(), "year": 2024}]
)
def test_a_figure_from_given_inputs_cannot_be_declared_a_whole_project(declared):
    with pytest.raises(DeclarationError):
        steel("1,200", **declared)
