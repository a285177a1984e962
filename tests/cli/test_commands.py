import json
import os
import re
import string
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import sakugen
from projects import HEADERS, csv, last_recorded_year
from sakugen.cli.terminal import show_json
from sakugen.engine.run import report_periods
from sakugen.plugins import built_in
from sakugen.reading.project import read_project

PACKAGE = Path(sakugen.__file__).parent
EVERY = pytest.mark.parametrize("methodology", built_in(), ids=lambda methodology: methodology.name)


def run(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, env=os.environ | environment).stdout


@EVERY
def test_an_example_earns_credits_over_two_years_or_more_and_says_it_is_invented(methodology):
    _, inputs = read_project(methodology.example)
    results = report_periods(methodology, inputs, year=last_recorded_year(inputs))
    assert len(results) >= 2
    assert {result.status for result in results} == {"ok"}
    assert sum(result.credits for result in results) > 0
    assert inputs.project.invented


@EVERY
@pytest.mark.parametrize("lang", ["en", "ja"])
def test_a_new_project_lacks_only_what_the_user_must_give(methodology, lang, cli):
    assert cli("init", "new", "--methodology", methodology.name, "--lang", lang).code == 0
    findings = cli("check", "new", "--json").json["findings"]
    findings = [f for f in findings if f["column"] != "parameters.treated"]  # calcia soil asks for a choice
    assert {f["code"] for f in findings} <= {"not-filled-in", "empty-folder", "missing-parameter"}
    assert {f["column"] for f in findings if f["code"] == "not-filled-in"} == {"name", "proponent"}


def test_a_new_project_filled_in_as_its_comments_say_gives_a_report(cli, kiln):
    cli("init", "new", "--methodology", "mkp_pozzolan", "--csv")
    text = Path("new/project.toml").read_text(encoding="utf-8")
    for name, value in {"CE": 0.8, "PCV": 40, "EF_f": 0.07, "EF_e": 0.0005, "truck": 0.2}.items():
        text = text.replace(f"# {name} = {{ value = …", f"{name} = {{ value = {value}")
    text = text.replace('met = false, evidence = ""', 'met = true, evidence = "evidence/README.txt"')
    text = re.sub(r"start = \S+", "start = 2025-04-01", text).replace('= ""', '= "x"')
    Path("new/project.toml").write_text(text, encoding="utf-8")
    for folder, logs in (("logs", kiln.logs), ("plan", kiln.plan)):
        for name, rows in logs.items():
            Path(f"new/{folder}/{name}.csv").write_text(csv(HEADERS[name], rows), encoding="utf-8")
    assert cli("report", "new", "--year", 2025, "--json").json["credits"] == 400


def test_init_leaves_a_folder_with_files_alone(cli, kiln):
    assert cli("init", kiln.write(), "--methodology", "mkp_pozzolan").code == 2
    assert (kiln.root / "project.toml").read_text(encoding="utf-8") == kiln.toml


def test_json_writes_no_file_unless_asked(cli, kiln):
    for command in (["report", kiln.write(), "--year", 2025], ["plan", kiln.root], ["demo"]):
        assert cli(*command, "--json").json
    assert [path.name for path in Path().iterdir()] == ["kiln"]


def test_a_fault_of_ours_is_a_message_not_a_traceback(cli, kiln, monkeypatch):
    monkeypatch.delenv("SAKUGEN_DEBUG")
    monkeypatch.setattr("sakugen.engine.run.report_chosen", lambda *_: 1 / 0)
    ran = cli("report", kiln.write(), "--year", 2025)
    assert (ran.code, ran.out, "a fault of its own" in ran.err) == (2, "", True)


def test_a_cp932_console_gets_every_line(kiln):
    said = run(
        "-m",
        "sakugen",
        "explain",
        kiln.write(),
        "credits",
        "--year",
        2025,
        "--lang",
        "ja",
        PYTHONIOENCODING="cp932",
    )
    assert "排出削減量" in said.decode("cp932")
    assert b"?" not in said


def test_json_is_indented_but_a_long_object_has_one_line_for_each_key(capsys):
    short = {"a": {"b": [1, {"c": "改\n行"}], "d": {}}, "years": {2025: None}}
    show_json(short)
    assert capsys.readouterr().out == json.dumps(short, indent=2, ensure_ascii=False) + "\n"
    long = {"members": {f"S{number}": {"days": 365, "faults": []} for number in range(2_000)}}
    show_json(long)
    printed = capsys.readouterr().out
    assert (json.loads(printed), printed.count("\n")) == (long, 2_004)


def test_the_command_line_starts_without_the_heavy_libraries():
    loaded = run("-c", "import sys, sakugen.cli; print(*sys.modules)").decode().split()
    assert not {"numpy", "pandas", "pydantic", "matplotlib", "sqlalchemy"} & set(loaded)


def test_the_parsers_of_other_formats_are_imported_only_on_demand():
    loaded = run("-c", "import sys, sakugen.reading.project; print(*sys.modules)").decode().split()
    assert "sakugen.reading.formats.csv" in loaded
    assert not {"excel", "ods", "html", "curve_files", "mapped_files"} & {
        name.rpartition(".")[2] for name in loaded if name.startswith("sakugen.reading.")
    }


@pytest.mark.parametrize("area", sorted(path.name for path in (PACKAGE / "locale" / "en").iterdir()))
def test_both_catalogues_have_the_same_entries_and_fields(area):
    def fields(lang):
        entries = tomllib.loads((PACKAGE / "locale" / lang / area).read_text(encoding="utf-8"))
        return {
            key: {name for _, name, _, _ in string.Formatter().parse(text) if name}
            for key, text in entries.items()
        }

    assert fields("ja") == fields("en")


def test_a_wrong_call_is_explained_in_the_users_language(cli, kiln):
    ran = cli("report", kiln.write(), "--year", "R7", "--lang", "ja")
    assert (ran.code, "--year" in ran.err, "使い方は sakugen report --help" in ran.err) == (2, True, True)
