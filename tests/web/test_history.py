"""The history says who changed what, when, from what to what, and why."""

import re

from kiln import SHIPMENTS, kiln, listed, registered, result
from sakugen.ledger import chain
from web.visitors import KILN

HISTORY = f"{KILN}/history"


def test_a_correction_reads_with_its_author_local_time_both_values_and_reason(
    site, proponent, monkeypatch, cli
):
    monkeypatch.setattr(chain, "utc_timestamp", lambda: "2025-04-30T15:30:00+00:00")
    record = listed(site.ledger, "production")[1].id
    proponent.only.press(
        f"{KILN}/records/{record}", "Save the correction", fuel="33", _reason="By the invoice"
    )

    text = proponent.open(HISTORY).text

    assert "Proponent · 2025-05-01 00:30 Reason: By the invoice" in text  # Tokyo is nine hours ahead
    assert re.search(r"› 2025-04-02 Before [\w ]+ 29 kL After [\w ]+ 33 kL", text)
    notes = [finding.message.en for finding in result(site.ledger).findings]
    assert any(note.startswith("Corrected by Proponent (proponent) on") for note in notes)
    number = re.search(r"(\d+) +2025-05-01 00:30", cli("changes", "kiln").out)[1]
    assert re.search(r"29 kL .* 33 kL", cli("changes", "kiln", number).out)


def test_overwriting_a_setting_asks_why_and_reads_in_the_words_of_its_form(proponent):
    form, typed = f"{KILN}/parameters/CE", {"value-0": "780"}
    assert proponent.press(form, "Save", typed, _reason="").errors.keys() == {"_reason"}
    proponent.only.press(form, "Save", typed, _reason="The supplier's new figure")
    proponent.only.press(
        f"{KILN}/settings/idle", "Save", sunday="on", _reason=""
    )  # a new value overwrites nothing

    text = proponent.open(f"{HISTORY}?lang=ja").text

    assert "変更前 800 kgCO2/t（出典: invented） 変更後 780 kgCO2/t（出典: invented）" in text
    assert "休止日 › 毎週の休止日 › 日曜日 変更前 — 変更後 チェックあり" in text
    assert not re.search(r"toml|parameters|sunday|\bCE\b", text)


def test_a_replaced_file_leads_to_both_editions_and_to_each_record_that_went(proponent):
    content = f"{SHIPMENTS}2025-04-03,North,300\n"
    proponent.only.upload("shipments.csv", content, reason="The others were another plant's")

    change = proponent.open(proponent.open(HISTORY).link("Show all 6"))  # the file and five loads

    assert "0 added, 0 changed, 5 removed" in change.text
    assert change.text.count("After —") == 5
    assert proponent.client.get(change.link("The new file")).text == content
    assert "2026-04-04,North,400" in proponent.client.get(change.link("The earlier file")).text


def test_a_change_of_another_project_is_not_found(site, proponent, tmp_path):
    event = registered(site.ledger, kiln(tmp_path, "other")).event

    assert proponent.open(f"{HISTORY}/{event}").status == 404
