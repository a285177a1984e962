"""What a monitoring report says of its issue, its people, earlier claims and the monitoring plan."""

from dataclasses import replace
from datetime import date

import pytest

from kiln import edit, grow, kiln
from sakugen.engine.run import report_year
from sakugen.findings import Place, Refusal, finding
from sakugen.inputs.issue import Issue, SignedClaim
from sakugen.reading.project import read_project
from sakugen.reporting.sections.findings import findings_section
from sakugen.reporting.sections.statements import issue_line, issue_sections

STATED = """
[application]
site = "North works"
contact = { name = "A contact", email = "contact@example.com" }
[reports.2026]
revision = 2
issued = 2027-05-10
deviations = "The scale was out of order."
"""


def result_of(folder, year=2026):
    return report_year(*read_project(folder), year)


def test_what_is_stated_is_shown_for_its_own_period_and_the_rest_as_not_stated(tmp_path):
    grow((folder := kiln(tmp_path)) / "project.toml", STATED)
    people, claims, kept = issue_sections(result := result_of(folder), "en")
    shown = {label: getattr(cell, "text", cell) for label, cell in people.blocks[0].items}
    assert shown.pop("Site or area") == "North works"
    assert shown.pop("Contact") == "A contact contact@example.com"
    assert set(shown.values()) == {"Not stated"} == {claims.blocks[-1].items[0][1].text}
    assert kept.blocks[-1].items[0][1] == "The scale was out of order."
    assert issue_line(result, "en").text == "Revision of this report: 2 · Date of issue: 2027-05-10"
    assert issue_line(result_of(folder, 2025), "ja").text == "報告書の版: 記載なし · 発行日: 記載なし"


def test_a_report_is_named_by_its_year_or_period(tmp_path):
    grow((folder := kiln(tmp_path)) / "project.toml", '\n[reports.first]\ndeviations = "None."\n')
    with pytest.raises(Refusal, match=r"reports\.period-2"):
        result_of(folder)


def test_an_earlier_claim_that_was_signed_at_another_figure_is_pointed_out(tmp_path):
    days = {"start": date(2025, 4, 1), "end": date(2026, 3, 31), "signed_on": date(2026, 6, 1)}
    issue = Issue(revision=1, issued=date(2027, 5, 1), signed=(SignedClaim(revision=3, credits=700, **days),))
    [(_, now, signed)] = (
        issue_sections(replace(result_of(kiln(tmp_path)), issue=issue), "en")[1].blocks[0].rows
    )
    assert now == "676"
    assert signed == "700 tCO2e, in revision 3, on 2026-06-01. That differs from the present figure."


def test_a_blank_cell_is_a_departure_whatever_the_proponent_states(tmp_path):
    def verdict():
        rows = issue_sections(result_of(folder), "en")[2].blocks[1].rows
        return next(row[1].text for row in rows if row[0] == "Every monitored value was recorded")

    grow((folder := kiln(tmp_path)) / "project.toml", '\n[reports.2026]\ndeviations = "None."\n')
    assert verdict() == "None found"
    edit(folder / "logs/production.csv", "2026-04-02,1000,29,", "2026-04-02,1000,,")
    assert verdict() == "Departure"


def test_many_like_warnings_become_the_three_largest_and_their_rest(tmp_path):
    warnings = [
        finding("warning", "engine.filled-cell", Place("a.csv", row=n, column="fuel"), value=1).with_stake(n)
        for n in range(1, 101)
    ]
    rows = findings_section(replace(result_of(kiln(tmp_path)), findings=warnings), "en").blocks[0].rows
    assert [row[3] for row in rows] == ["100.000", "99.000", "98.000", "4,753.000"]  # 97 x 98 / 2
    assert rows[3][2].startswith("97 more")
