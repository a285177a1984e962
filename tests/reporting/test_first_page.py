"""What a verifier is shown first: the tonnes at stake, and how far each condition was checked."""

import io

import openpyxl
import pytest

from projects import found
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project
from sakugen.reporting.model import Paragraph, Table, TonedLabel
from sakugen.reporting.sections.eligibility import eligibility_section
from sakugen.reporting.sections.summary import summary
from sakugen.reporting.workbook import workbook


@pytest.fixture
def doubtful(kiln):
    """A locked kiln that earns 400 t, with no source for the grid (34 t) or for the fuel's factor (84 t)."""
    kiln.toml += "[idle]\nranges = [[2025-04-11, 2026-03-31]]\n"
    kiln.edit('"kgCO2/kWh", source = "s"', '"kgCO2/kWh"')
    kiln.edit('"tCO2/GJ", source = "s"', '"tCO2/GJ"')
    (kiln.write() / "plan.lock.toml").write_text(
        'format = 1\nlocked_on = 2025-03-01\nband = "negligible"\nshare = 0.0\n'
        "reference = 760.0\nproject = 360.0\nleakage = 0.0\n"
    )
    return kiln


def result_of(kiln):
    return report_year(*read_project(kiln.write()), 2025)


def test_the_first_page_ranks_the_warnings_beside_the_threshold(doubtful):
    blocks = summary(result_of(doubtful), "en").blocks
    (table,) = (block for block in blocks if isinstance(block, Table))
    assert [row[:3] for row in table.rows] == [
        (TonedLabel("84.000", "warning"), "21.0%", "1"),
        (TonedLabel("34.000", "warning"), "8.5%", "1"),
    ]
    assert "EF_f" in table.rows[0][3]
    sentence = next(block for block in blocks if isinstance(block, Paragraph))
    assert all(part in sentence.text for part in ("118.000", "29.5%", "overlapping", "20.000 tCO2e (5%)"))


def test_the_first_page_names_a_parameter_by_its_title_and_not_by_its_line_in_a_file(doubtful):
    result = result_of(doubtful)
    (table,) = (block for block in summary(result, "ja").blocks if isinstance(block, Table))
    assert table.rows[1][3].startswith("電力の排出係数（EF_e）: ")
    assert not any("project.toml" in row[3] for row in table.rows)
    conditions, notes = eligibility_section(result, "ja").blocks
    assert conditions.rows[0][2].startswith("根拠資料 › ")
    assert "PWC_cw: MKP 1 tあたりのボタ投入量" in notes.text


def test_a_warning_that_cannot_be_measured_is_listed_however_small_the_sum(doubtful):
    (doubtful.root / "logs/notes.csv").write_text("who,what\nSato,visit\n")
    (table,) = (block for block in summary(result_of(doubtful), "en").blocks if isinstance(block, Table))
    assert table.rows[2][0] == TonedLabel("Up to all", "warning")


def test_the_workbook_and_the_terminal_give_the_same_tonnes(doubtful, cli, monkeypatch):
    sheet = openpyxl.load_workbook(io.BytesIO(workbook(result_of(doubtful), "en"))).worksheets[0]
    in_workbook = "\n".join(str(cell.value) for row in sheet.rows for cell in row)
    monkeypatch.setattr("sakugen.bundle.build.report_files", lambda *_: {"report.html": b""})
    for text in (in_workbook, cli("report", doubtful.root, "--year", 2025).out):
        assert (
            text.index("118.000") < text.index("84.000 tCO2e at stake (21.0%)") < text.index("34.000 tCO2e")
        )


@pytest.mark.parametrize(
    ("given", "performance"),
    [
        ((), "Declared, with evidence"),
        (("strength",), "Declared, with evidence"),
        (("strength", "chloride"), "Checked against the data"),
    ],
)
def test_a_condition_is_called_checked_only_if_the_data_pass_all_its_tests(kiln, given, performance):
    symbols = read_project(kiln.write())[0].parameters
    for name in (f"{test}_{mix}" for test in given for mix in ("mkp", "plain")):
        kiln.give(f'{name} = {{ value = 30, unit = "{symbols[name].unit}", source = "s" }}')
    rows = eligibility_section(result_of(kiln), "en").blocks[0].rows
    declared = "Declared, with evidence"
    assert [row[-1].text for row in rows] == ["Checked against the data", declared, performance, declared]


@pytest.mark.parametrize(
    ("content", "status"),
    [
        (b"", "blocked"),
        (b" \r\n\t", "blocked"),
        (b"\xef\xbb\xbf", "blocked"),
        ("\u3000\r\n".encode("cp932"), "blocked"),
        ("\u3000\r\n".encode("utf-16"), "blocked"),
        (bytes(4096), "blocked"),
        ("済".encode("cp932"), "ok"),
        (b"\xff\xd8\xff", "ok"),
    ],
    ids=["no bytes", "spaces", "a mark", "Shift_JIS", "UTF-16", "zeros", "one word", "binary"],
)
def test_an_empty_file_is_no_evidence(kiln, content, status):
    (kiln.write() / "evidence/note.md").write_bytes(content)
    result = report_year(*read_project(kiln.root), 2025).as_json()
    assert result["status"] == status
    assert all("is empty" in problem["message"] for problem in found(result, "ineligible"))
