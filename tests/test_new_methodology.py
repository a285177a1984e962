"""`sakugen new-methodology` writes a package that works, and the guide's steps lead on from it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import tomlkit

import sakugen
from projects import pip_install
from sakugen import plugins

GUIDE = (Path(__file__).parent.parent / "docs/plugins.md").read_text(encoding="utf-8")
STEP = re.compile(
    r"^(?P<lead>[^\n]*):\n\n```(?!sh)\w+\n(?P<block>.*?)^```|earns\s\*\*(?P<credits>\d+)\*\*", re.M | re.S
)


def test_the_new_package_installs_and_passes_its_own_tests(cli, tmp_path):
    assert cli("new-methodology", "boiler_2", "--out", "mine").code == 0
    pip_install(Path("mine"), tmp_path / "site")
    tested = subprocess.run(
        [sys.executable, "-P", "-m", "pytest", "-q", "mine/tests"],
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        encoding="utf-8",
    )
    assert (tested.returncode, "3 passed" in tested.stdout) == (0, True), tested.stdout


@pytest.mark.parametrize(
    "name", ["", "Boiler", "my-boiler", "2nd", "a__b", "a_", "../up", "ボイラー", "a\n", "a" * 41]
)
def test_a_bad_name_is_refused(cli, name):
    ran = cli("new-methodology", name, "--out", "mine")
    assert (ran.code, "cannot name a methodology" in ran.err, Path("mine").exists()) == (2, True, False)


@pytest.mark.parametrize("name", ["cdm_waste", "cdm_tools"])
def test_the_name_of_an_installed_methodology_or_package_is_refused(cli, name):
    ran = cli("new-methodology", name)
    assert (ran.code, "installed already" in ran.err, Path(name).exists()) == (2, True, False)


def test_a_folder_with_files_is_left_alone(cli):
    Path("boiler").mkdir()
    Path("boiler/pyproject.toml").write_text("mine", encoding="utf-8")
    ran = cli("new-methodology", "boiler")
    assert (ran.code, "already holds files" in ran.err) == (2, True)
    assert [path.read_text(encoding="utf-8") for path in Path("boiler").iterdir()] == ["mine"]


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        old, new = ("".join(x[1:] for x in hunk.splitlines(True) if x[0] != sign) for sign in "+-")
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def merged(text, more):
    document = tomlkit.parse(text).unwrap()
    for table, entries in tomlkit.parse(more).unwrap().items():
        document[table] |= entries
    return tomlkit.dumps(document)


def follow(lead, block, package):
    """Do to the package's files what the sentence before a block of the guide says."""
    names = re.findall(r"`([\w/]+\.\w+)`", lead)
    assert names, lead
    for path in (package / name for name in names):
        if lead.endswith("holds"):
            assert block in path.read_text(encoding="utf-8")
        elif lead.startswith("Write"):
            path.write_text(block, encoding="utf-8")
        else:
            edit = {"Change": patched, "Add": merged}[lead.split()[0]]
            path.write_text(edit(path.read_text(encoding="utf-8"), block), encoding="utf-8")


def forget_compost():
    plugins._load.cache_clear()
    for name in [name for name in sys.modules if name.startswith("sakugen_compost")]:
        del sys.modules[name]


def test_each_step_of_the_guide_gives_the_credits_that_it_states(cli, monkeypatch, request):
    assert cli("new-methodology", "compost").code == 0
    package = Path("compost/sakugen_compost").resolve()
    info = package.with_name("compost-1.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Name: compost\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(
        f"[{plugins.GROUP}]\ncompost = sakugen_compost:METHODOLOGY\n", encoding="utf-8"
    )
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    request.addfinalizer(forget_compost)

    steps = list(STEP.finditer(GUIDE))
    assert sum(bool(step["block"]) for step in steps) == len(re.findall(r"^```(?!sh)\w", GUIDE, re.M))
    for step in steps:
        if step["block"]:
            follow(step["lead"], step["block"], package)
        else:
            forget_compost()
            result = sakugen.report(package / "example", 2025)
            raised = {found["code"] for found in result["findings"] if found["severity"] != "note"}
            assert raised <= {"plan-not-locked"}
            assert result["credits"] == int(step["credits"])
    assert steps[-1]["credits"]

    monkeypatch.chdir(package.parent)
    for command in re.findall(r"^\| `sakugen (.*?)`", GUIDE, re.M):
        assert cli(*command.split()).code == 0, command
