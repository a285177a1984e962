from datetime import date

import pytest

from sakugen import Refusal
from sakugen.inputs.project import Project
from sakugen.reading.toml_file import read_toml

TIDY = """format = 1
id = "kiln"
name = "第１工場、“北”＃２ = True 2025/4/1"
proponent = "Example"
methodology = "mkp_pozzolan"
start = 2025-04-01
description = "See\\nnote.pdf"
# 注記
[parameters]
CE = { value = 800, unit = "kgCO2/t", year = 2025 }
[factors]
"船" = [{ value = 0.04, unit = "kgCO2/tkm", year = 2026 }]
[eligibility]
use = { met = true, evidence = "evidence/note/契約.pdf" }
[idle]
ranges = [[2025-12-29, 2026-01-03]]
"""


def project(text):
    document = read_toml(text.encode(), "project.toml", Project)
    assert not document.problems
    return document.value


def test_what_stands_in_quotes_is_kept():
    read = project(TIDY)
    assert (read.name, read.description) == ("第１工場、“北”＃２ = True 2025/4/1", "See\nnote.pdf")
    assert (read.start, list(read.factors)) == (date(2025, 4, 1), ["船"])


@pytest.mark.parametrize(
    ("tidy", "typed"),
    [
        ("value = 800, unit", "value　＝　８００、unit"),
        ('"kgCO2/t"', "”kgCO2/t”"),
        ("# 注記", "＃ 注記 'a"),
        ('"船"', "船"),
        ("true", "TRUE"),
        ("evidence/note/", "evidence\\note\\"),
        ("evidence/note/", "evidence\\note/"),
        *(
            ("2025-04-01", day)
            for day in ("2025/4/1", "２０２５年４月１日", "R7.4.1", '"2025-04-01"', '"令和7年4月1日"')
        ),
        ("[2025-12-29, 2026-01-03]", '["2025/12/29", 2026-1-3]'),
        ("year = 2025", 'year = "令和7年度"'),
        ("year = 2026", 'year = "FY2026"'),
    ],
)
def test_project_toml_is_read_as_it_is_typed(tidy, typed):
    assert project(TIDY.replace(tidy, typed)) == project(TIDY)


@pytest.mark.parametrize("day", ["2025/4/31", "1/4/2025", "25.4.1"])
def test_a_day_that_is_none_or_could_be_two_is_refused_at_its_line(day):
    with pytest.raises(Refusal, match="line 6"):
        project(TIDY.replace("2025-04-01", day))


@pytest.mark.parametrize(
    ("tidy", "typed", "words"),
    [
        ('"Example"', '""', "line 4, proponent: This is not filled in"),
        ("800", "…", "line 10: This is not filled in"),
        ("[idle]", "# [costs]\ninvestment = 5\n[idle]", r"investment belongs under [costs]"),
        ("[idle]", '[idle]\nweekdays = ["土", "祝日"]', '"祝日" cannot be used'),
    ],
)
def test_a_fault_is_named_for_what_it_is(tidy, typed, words):
    try:
        (found,) = read_toml(TIDY.replace(tidy, typed).encode(), "project.toml", Project).problems
    except Refusal as refusal:
        (found,) = refusal.problems
    assert words in found.text.en
