"""The preview shows a sheet as it was understood, and a clerk settles its doubts there."""

import re

import pytest

from kiln import PRODUCTION, listed
from web.visitors import KILN

ANSWER, CONFIRM = "Read it again with these answers", "Confirm and store"
HEADER = "日付,出荷先,出荷量(t),備考\n"
CANCELLED = f"{HEADER}2025-05-01,North,20,\n2025-05-02,North,30,\n2025-05-03,North,7,取消\n"
MARKUP = '<img src=x onerror="alert(1)">'


def answer(visitor, page, label):
    """Choose the answer whose label begins with these words, and send it."""
    name, value = re.search(rf'name="(answer-\w+)" value="(\d+)"> {label}', page.response.text).groups()
    return visitor.press(page, ANSWER, {name: value})


def shipped(site):
    """Return the tonnes beyond the kiln's own 2,000."""
    return sum(record.values["quantity"] for record in listed(site.ledger, "shipments")) - 2000


def cells(page, state):
    return re.findall(rf'<td class="is-{state}[^>]*>([^<]*)', page.response.text)


def settled(proponent):
    preview = answer(proponent, proponent.preview("出荷記録_5月.csv", CANCELLED), "They are not counted")
    return proponent.press(preview, CONFIRM, reason="The weighbridge keeps void tickets")


def test_a_refused_upload_shows_its_cells_totals_and_counts(proponent):
    page = proponent.preview("出荷記録_5月.csv", f"5月の出荷\n{CANCELLED}")
    assert cells(page, "counted") == ["2025-05-01", "North", "20", "2025-05-02", "North", "30"]
    assert cells(page, "doubt") == ["2025-05-03", "North", "7", "取消"]
    assert cells(page, "passed") == ["5月の出荷"]
    for words in ("Header row 2", "Quantity (t)", "in total 50 t", "2 to add"):
        assert words in page.text
    assert CONFIRM not in page.text


@pytest.mark.parametrize(
    ("label", "tonnes"),
    [("They are not counted", 50), ("Their amounts are taken off", 43), ("They are records", 57)],
)
def test_the_answer_decides_what_is_stored(site, proponent, label, tonnes):
    preview = answer(proponent, proponent.preview("出荷記録_5月.csv", CANCELLED), label)
    assert f"in total {tonnes} t" in preview.text
    assert shipped(site) == 0
    proponent.only.press(preview, CONFIRM, reason="Asked the weighbridge")
    assert shipped(site) == tonnes


def test_no_answer_is_given_for_the_clerk(proponent):
    page = proponent.press(proponent.preview("出荷記録_5月.csv", CANCELLED), ANSWER)
    assert "No answer was chosen." in page.text
    assert CONFIRM not in page.text


def test_a_question_names_no_key_of_the_project_file(proponent):
    page = proponent.preview("出荷記録_5月.csv", f"{HEADER}01/05/2025,North,20,\n")
    assert "The day comes first" in page.text
    assert "project.toml" not in page.text


def test_an_answer_serves_next_months_file(site, proponent):
    settled(proponent)
    proponent.only.upload("出荷記録_6月.csv", CANCELLED.replace("-05-", "-06-"))
    assert shipped(site) == 100


def test_a_page_that_showed_other_answers_cannot_confirm(site, proponent):
    asked = proponent.preview("出荷記録_5月.csv", CANCELLED)
    fifty = answer(proponent, asked, "They are not counted")
    answer(proponent, proponent.press(fifty, "Undo"), "They are records")
    assert "have changed since" in proponent.press(fifty, CONFIRM, reason="Void").text
    assert shipped(site) == 0


def test_an_answer_leaves_a_setting_that_was_changed_meanwhile(site, proponent):
    preview = answer(proponent, proponent.preview("出荷記録_5月.csv", CANCELLED), "They are not counted")
    proponent.only.press(f"{KILN}/settings/details", "Save", name="The east kiln", _reason="Renamed")
    proponent.only.press(preview.url, CONFIRM, reason="The weighbridge keeps void tickets")
    assert shipped(site) == 50
    assert "The east kiln" in proponent.open(KILN).text


def test_the_verifier_sees_the_sheet_and_each_choice_with_its_reason(proponent, verifier):
    settled(proponent)
    sheet = verifier.open(f"{KILN}/sheets/logs/出荷記録_5月.csv")
    assert "取消" in cells(sheet, "passed")
    for page in (sheet, verifier.open(f"{KILN}/settings")):
        assert "Rows whose “備考” is “取消” They are not counted" in page.text
        assert "The weighbridge keeps void tickets" in page.text
        assert "Undo" not in page.text


def test_a_long_sheet_shows_its_doubts_with_their_neighbours(proponent):
    rows = [f"2025-05-01,Site {n},{10 + n % 7},{'取消' * (n == 1500)}\n" for n in range(3000)]
    page = proponent.preview("出荷記録_5月.csv", HEADER + "".join(rows))
    assert "Site 1500" in cells(page, "doubt")
    assert {"Site 1499", "Site 1501"} <= set(cells(page, "counted"))
    assert page.response.text.count("<tr") < 50


def test_an_encoding_is_settled_before_the_file_is_mapped(proponent):
    asked = proponent.preview("power.csv", "Day,量\n2025-05-01,70\n".encode("euc-jp"))
    offer = answer(proponent, asked, "[^<]*euc-jp")
    assert "B: 量 (70)" in proponent.open(offer.link("Map its columns") + "?log=production").text


def test_a_log_that_lacks_a_metered_column_is_told_to_map_the_meter_first(proponent):
    content = PRODUCTION.replace("electricity [kWh],", "") + "2025-05-01,10,1,10,0\n"
    assert "upload and map that file first" in proponent.preview("production_5.csv", content).text


def test_the_text_of_cells_and_headers_stays_text(proponent, verifier):
    quoted = '"' + MARKUP.replace('"', '""') + '"'
    content = CANCELLED.replace("備考", quoted).replace("North", quoted)
    asked = proponent.preview("出荷記録_5月.csv", content)
    form = proponent.open(f"{asked.url}/mapping?log=shipments")
    answered = answer(proponent, asked, "They are not counted")
    proponent.only.press(answered, CONFIRM, reason=MARKUP)
    stored = [verifier.open(f"{KILN}/{path}") for path in ("sheets/logs/出荷記録_5月.csv", "settings")]
    for page in (asked, form, answered, *stored):
        assert "<img src=x" in page.text
        assert "img" not in page.tags
