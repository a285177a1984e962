"""`sakugen check --html` writes a page that shows each sheet as it was understood."""

import re

from kiln import grow, kiln
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project
from sakugen.reporting.documents import report_document

CANCELLED = "date,destination,quantity [t],note\n2025-05-01,North,20,\n2025-05-03,<b>South</b>,7,取消\n"
SETTLED = '[files."logs/shipments_*.csv"]\nrows.note."取消" = "skip"\n'


def with_a_cancelled_ticket(tmp_path):
    folder = kiln(tmp_path, years=1)
    (folder / "logs/shipments_may.csv").write_text(CANCELLED, encoding="utf-8")
    return folder


def test_a_refused_project_gets_a_page_whose_error_leads_to_the_row_in_doubt(cli, tmp_path):
    ran = cli("check", with_a_cancelled_ticket(tmp_path), "--html", "--json")
    assert (ran.code, ran.json["status"]) == (2, "refused")
    page = (tmp_path / "reports/kiln/check.html").read_text(encoding="utf-8")
    anchor = re.search(r'href="#([^"]+)">logs/shipments_may.csv, row 3', page)[1]
    row = re.search(rf'<tr id="{anchor}">.*?</tr>', page, re.DOTALL)[0]
    doubts = re.findall(r'<td class="is-doubt[^>]*>([^<]*)', row)
    assert doubts == ["2025-05-03", "&lt;b&gt;South&lt;/b&gt;", "7", "取消"]
    assert "<strong>20 t</strong>" in page
    assert "<strong>1,000 t</strong>" in page  # 300 + 300 + 400 in the kiln's own file


def test_a_project_file_that_cannot_be_read_still_gets_a_page(cli, tmp_path):
    folder = kiln(tmp_path, years=1)
    grow(folder / "project.toml", "= broken\n")
    assert cli("check", folder, "--out", "out", "--lang", "ja").code == 2
    assert "project.toml" in (tmp_path / "out/check.html").read_text(encoding="utf-8")


def test_the_report_shows_the_verifier_what_the_project_settled(tmp_path):
    folder = with_a_cancelled_ticket(tmp_path)
    grow(folder / "project.toml", SETTLED)
    document = report_document(report_year(*read_project(folder), 2025), "en")
    section = next(section for section in document.sections if section.title == "How the files are read")
    assert section.blocks[-1].rows == [
        ["logs/shipments_*.csv", "Rows whose “note” is “取消”", "They are not counted"]
    ]
