"""A clerk maps another system's export in the preview of its upload, and never sees project.toml."""

import io
from datetime import date
from urllib.parse import unquote

import openpyxl
import pytest

from kiln import listed
from sakugen.ledger.project_files import settings_of
from sakugen.web.forms.export_layout import suggested_pattern, suggested_sheets
from web.visitors import KILN

READ, CONFIRM = "Read it with this mapping", "Confirm and store"
POWER = {"electricity.source": "B", "electricity.unit": "kWh"}
CUMULATIVE = POWER | {"electricity.reading": "cumulative"}
HALF_HOURS = [f"{n // 2}:{n % 2 * 30:02}" for n in range(48)]

# Each file, what the clerk enters, and the kWh of 1 May and of the days after it.
EXPORTS = {
    "a unit in the header": ("Day,Use (MWh)\n2025-05-01,1.5\n", {"electricity.source": "B"}, [1500]),
    "added columns": (
        "日付,昼間,夜間\n2025-05-01,70,30\n2025-05-02,60,20\n",
        POWER | {"electricity.add-0": "C"},
        [100, 80],
    ),
    "half-hours across": (
        f"日付,{','.join(HALF_HOURS)}\n2025-05-01{',2' * 48}\n2025-05-02{',3' * 48}\n",
        POWER | {"across": "True"},
        [96, 144],
    ),
    "days across, times down": (
        "2025年5月\n時間帯,1日,2日,3日\n" + "".join(f"{time},1,2,3\n" for time in HALF_HOURS),
        POWER | {"across": "True"},
        [48, 96, 144],
    ),
    "days across, items down": (
        "2025年5月\n項目,1日,2日,3日\n受電,70,50,60\n水道,7,9,8\n",
        POWER | {"electricity.source": "=受電"},
        [70, 50, 60],
    ),
    "slot codes": (
        "日付,使用量,枠\n" + "".join(f"2025-05-01,2,{slot}\n" for slot in range(1, 49)),
        POWER | {"time.source": "C"},
        [96],
    ),
    "means": (
        "日時,電力\n" + "".join(f"2025-05-01 {time},10\n" for time in HALF_HOURS),
        POWER | {"electricity.unit": "kW", "electricity.reading": "mean"},
        [240],
    ),
    "several meters": (
        "日付,使用量,号機\n2025-05-01,40,A\n2025-05-01,40,B\n",
        POWER | {"meter.source": "C"},
        [80],
    ),
    "a meter named in the mapping": ("日付,使用量\n2025-05-01,40\n", POWER | {"meter.value": "East"}, [40]),
    "one site of several": (
        "日付,使用量,拠点\n2025-05-01,40,工場\n2025-05-01,9,本社\n",
        POWER | {"where.source": "C", "where.values": "工場"},
        [40],
    ),
    "repeated rows": (
        "日付,使用量,号機\n2025-05-01,40,A\n2025-05-01,40,B\n",
        POWER | {"add_rows": "False"},
        [40],
    ),
    "a cumulative meter with a multiplier": (
        "日付,指示数\n2025-04-30,100\n2025-05-01,103\n2025-05-02,105\n",
        CUMULATIVE | {"electricity.multiplier": "40"},
        [120, 80],
    ),
    "a counter that rolls over": (
        "日付,指示数\n2025-04-30,9950\n2025-05-01,9990\n2025-05-02,20\n",
        CUMULATIVE | {"rollover": "True"},
        [40, 30],
    ),
}


def mapping_form(proponent, content, name="power_2025-05.csv", log="production"):
    preview = proponent.only.preview(name, content).response.headers["location"]
    return proponent.open(f"{preview}/mapping?log={log}")


def mapped(proponent, content, typed):
    return proponent.press(mapping_form(proponent, content), READ, typed)


def power_from_may(site):
    rows = (record.values for record in listed(site.ledger, "production"))
    in_range = (row for row in rows if "2025-05-01" <= row["date"] < "2026-04-01")
    return [row["electricity"] for row in sorted(in_range, key=lambda row: row["date"])]


def exports(site):
    with site.ledger.reading() as session:
        logs = settings_of(session, "kiln")[1].logs
    return [export for settings in logs.values() for export in settings.exports]


@pytest.mark.parametrize("layout", EXPORTS)
def test_an_export_is_mapped_in_the_form_and_its_total_is_what_is_stored(site, proponent, layout):
    content, typed, days = EXPORTS[layout]
    preview = mapped(proponent, content, typed)
    assert f"{sum(days):,} kWh" in preview.text
    proponent.only.press(preview, CONFIRM, reason="The logger's manual")
    assert power_from_may(site) == days


def test_a_mapping_serves_next_months_file_even_if_its_columns_have_moved(site, proponent):
    offer = proponent.preview("power_2025-05.csv", "日付,使用量\n2025-05-01,70\n")
    logs = proponent.open(offer.link("Map its columns"))
    preview = proponent.press(logs.link("Production"), READ, POWER)
    assert exports(site) == []
    assert proponent.press(preview, CONFIRM).errors == {"reason": "Say why the file is read this way."}
    proponent.only.press(preview, CONFIRM, reason="The logger's manual")
    proponent.only.upload("power_2025-06.csv", "使用量,日付\n50,2025-06-01\n")
    assert power_from_may(site) == [70, 50]


def test_a_workbook_of_which_no_sheet_is_read_is_offered_a_mapping_and_then_one_for_its_next_sheet(proponent):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "受電"
    for sheet in (book.active, book.create_sheet("台帳")):
        sheet.append(["日付", "使用量"])
        sheet.append([date(2025, 5, 1), 70])
    book.save(content)
    offer = proponent.preview("運転.xlsx", content.getvalue())
    assert "are not those of a log" in offer.text
    preview = proponent.press(proponent.open(offer.link("Map its columns")).link("Production"), READ, POWER)
    assert unquote(preview.link("Add a mapping")).endswith("sheet=台帳")


@pytest.mark.parametrize(
    ("name", "pattern"), [("2号キルン日報_R7", "2号キルン日報_R*"), ("日報第12号", "日報第*号*")]
)
def test_a_suggested_pattern_keeps_the_number_of_a_machine(name, pattern):
    assert suggested_pattern(f"logs/{name}.xlsx", []) == f"logs/{pattern}.xlsx"


def test_a_file_that_has_the_same_name_each_month_is_kept_beside_the_last(site, proponent):
    proponent.only.press(mapped(proponent, "日付,使用量\n2025-05-01,70\n", POWER), CONFIRM, reason="A logger")
    june = proponent.preview("power_2025-05.csv", "日付,使用量\n2025-06-01,50\n")
    proponent.only.press(june, CONFIRM)
    assert power_from_may(site) == [70, 50]


def test_saving_a_mapping_keeps_what_the_sheet_has_no_column_for(site, proponent):
    content, typed, _ = EXPORTS["added columns"]
    proponent.only.press(mapped(proponent, content, typed), CONFIRM, reason="The logger's manual")
    june = proponent.preview("power_2025-06.csv", "日付,昼間\n2025-06-01,70\n")
    saved = proponent.press(june.link("Change"), READ, {"electricity.multiplier": "2"})
    assert "plus column “夜間”" in saved.text
    assert CONFIRM not in saved.text


def test_a_mapping_that_would_misread_is_refused_at_its_field(proponent):
    form = mapping_form(proponent, "日付,使用量\n2025-05-01,70\n")
    for typed, field, error in [
        ({}, "output.source", "at least one figure"),
        ({"electricity.source": "B"}, "electricity.unit", "gives no unit"),
        (POWER | {"electricity.unit": "kW"}, "electricity.reading", "kW is a rate"),
        (POWER | {"electricity.add-0": "B"}, "electricity.add-0", "counted already"),
        (POWER | {"electricity.multiplier": "0"}, "electricity.multiplier", "above 0"),
        (POWER | {"minutes": "7.5"}, "minutes", "whole number"),
        (POWER | {"file": "gas*.csv"}, "file", "own name"),
        (POWER | {"file": "*.csv"}, "file", "would also match"),
    ]:
        assert error in proponent.press(form, READ, typed).errors[field]


def test_a_discarded_upload_takes_its_mapping_with_it(site, proponent):
    preview = mapped(proponent, "日付,使用量\n2025-05-01,70\n", POWER)
    proponent.only.press(preview, "Discard")
    assert exports(site) == []
    assert proponent.open(preview.url).status == 404


def test_a_mapping_is_undone_from_the_settings(site, proponent):
    proponent.only.press(mapped(proponent, "日付,使用量\n2025-05-01,70\n", POWER), CONFIRM, reason="A logger")
    preview = proponent.press(f"{KILN}/settings", "Undo")
    assert "1 to remove" in preview.text
    proponent.only.press(preview, CONFIRM, reason="It is the office's meter")
    assert (exports(site), power_from_may(site)) == ([], [])


def monthly_workbook():
    """Return a workbook with a sheet for each of three months. Each has one day, of 10, 20 or 30 kWh."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for month, used in ((5, 10), (6, 20), (10, 30)):
        sheet = book.create_sheet(f"{month}月")
        sheet.append(["日付", "使用量"])
        sheet.append([date(2025, month, 1), used])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_mapping_is_offered_for_every_month_and_one_that_leaves_some_out_says_so_and_can_be_changed(
    site, proponent
):
    form = mapping_form(proponent, monthly_workbook(), "電力_2025年度.xlsx")
    offered = form.form(READ)[0].values
    assert (offered["file"], offered["sheet"]) == ("電力*.xlsx", "*月")

    narrow = proponent.press(form, READ, POWER | {"sheet": "?月"})
    assert "not applied to these sheets: 10月." in narrow.text
    proponent.only.press(narrow, CONFIRM, reason="A logger")
    whole = proponent.press(proponent.press(f"{KILN}/settings", "Change"), READ, sheet="*月")

    assert "not applied" not in whole.text
    assert "the total of 3 sheets " in whole.text
    assert " 60 kWh" in whole.text
    proponent.only.press(whole, CONFIRM, reason="October too")
    assert power_from_may(site) == [10, 20, 30]


@pytest.mark.parametrize(
    ("names", "pattern"),
    [("Apr May", ""), ("9 10", ""), ("04 05 集計", "??"), ("A炉4月 A炉10月 B炉4月", "A炉*")],
)
def test_the_suggested_sheets_take_in_all_that_differ_only_in_their_dates(names, pattern):
    assert suggested_sheets(names.split()[0], names.split()) == pattern
