"""The tonnes that an answer to the reader earns. The kiln's 30 kL of fuel emit 84 tCO2, and it earns 400."""

import json
from unittest.mock import Mock

import pytest

import sakugen
from projects import HEADERS, csv, day, found
from sakugen.reading.logs import read_file
from works.jobs import Y1, Job

FILE = '[files."logs/production.csv"]\n'


def stated(result):
    return [(item["severity"], round(item["at_stake"], 3)) for item in found(result, "answer-earns")]


def report_with(kiln, name, text):
    root = kiln.write()
    (root / name).write_text(text, encoding="utf-8")
    return sakugen.report(root, 2025)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("multipliers.fuel = 0.5", [("warning", 42)]),
        ("multipliers.fuel = 0.9", [("note", 8.4)]),
        ("multipliers.fuel = 2", []),
        ("multipliers.fuel = 0.8\nmultipliers.electricity = 0.8", [("warning", 16.8), ("warning", 6.8)]),
    ],
)
def test_a_multiplier_has_what_it_earns_at_stake_and_warns_if_all_are_material(kiln, setting, expected):
    kiln.toml += FILE + setting
    assert stated(kiln.report()) == expected


def test_a_file_is_split_into_cells_once_for_all_its_other_readings(kiln, monkeypatch):
    monkeypatch.setattr(read_file, "open_file", opened := Mock(wraps=read_file.open_file))
    kiln.toml += FILE + "multipliers.fuel = 0.8\nmultipliers.electricity = 0.8"
    assert len(stated(kiln.report())) == 2
    assert [call.args[1] for call in opened.call_args_list].count("logs/production.csv") == 1 + 1


@pytest.mark.parametrize(("first_night", "litres"), [(1.5, 15), ("", 13.5)])
def test_an_ignored_column_has_the_other_answers_loss_at_stake(kiln, first_night, litres):
    kiln.toml += FILE + 'columns."night fuel [kL]" = "ignore"'
    rows = [[*row, 1.5 if number else first_night] for number, row in enumerate(kiln.logs["production"])]
    result = report_with(kiln, "logs/production.csv", csv(HEADERS["production"] + ",night fuel [kL]", rows))
    assert result["credits"] == 400
    assert "“night fuel [kL]” in logs/production.csv" in found(result, "answer-earns")[0]["message"]
    assert stated(result) == [("warning", round(litres * 2.8, 3))]


def test_an_ignored_column_of_remarks_has_nothing_at_stake(kiln):
    kiln.toml += FILE + 'columns.weather = "ignore"'
    rows = [[*row, "fine"] for row in kiln.logs["production"]]
    assert not stated(report_with(kiln, "logs/production.csv", csv(HEADERS["production"] + ",weather", rows)))


def test_an_ignored_fuel_that_cannot_be_added_is_unmeasured(kiln):
    kiln.toml += FILE + 'columns."LPG [kg]" = "ignore"'
    rows = [[*row, 500] for row in kiln.logs["production"]]
    result = report_with(kiln, "logs/production.csv", csv(HEADERS["production"] + ",LPG [kg]", rows))
    assert [(note["at_stake"], note["unmeasured"]) for note in found(result, "answer-earns")] == [(400, True)]


def test_a_multiplier_that_changes_nothing_is_a_warning(kiln):
    kiln.toml += '[files."logs/coal_waste_lots.csv"]\nmultipliers.carbon = 0.6'
    result = kiln.report()
    (warning,) = found(result, "unused-setting")
    assert (result["credits"], warning["at_stake"]) == (400, 0)
    assert warning["column"].endswith("multipliers.carbon")


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        ('{ header = "sold", unit = "kt" }', [("note", 399.6)]),
        ('{ header = "sold", unit = "t" }', []),
        ('{ header = "sold", unit = "t", add = ["more"] }', [("note", 400)]),  # or it is subtracted
    ],
)
def test_a_mappings_unit_and_added_columns_have_what_they_earn_at_stake(kiln, quantity, expected):
    del kiln.logs["shipments"]
    kiln.toml += f"""
[[logs.shipments.exports]]
file = "sales.csv"
columns = {{ date = "day", destination = "to", quantity = {quantity} }}
"""
    header, row = ("day,to,sold,more", [500, 500]) if "add" in quantity else ("day,to,sold", [1])
    assert stated(report_with(kiln, "sales.csv", csv(header, [[day(9), "north", *row]]))) == expected


def test_overlap_has_the_rows_that_it_drops_at_stake(tmp_path):
    job = Job(tmp_path, "port_works")
    job.put("logs/progress", f"{Y1},100")
    for name in ("logs/materials", "logs/materials_2"):
        job.put(name, f"{Y1},wall,cement,100,t")
    job.tail = "[logs.materials]\noverlap = true"
    assert stated(job.report()) == [("note", 100)]


@pytest.mark.parametrize(
    ("now", "at_stake"), [({"quantity": 40}, [60]), (None, [100]), ({"quantity": 120}, [])]
)
def test_corrections_and_withdrawals_have_what_they_earn_at_stake(tmp_path, now, at_stake):
    job = Job(tmp_path, "port_works")
    job.put("logs/progress", f"{Y1},100")
    job.put("logs/materials", f"{Y1},wall,cement,100,t")
    was = {"date": Y1, "work_item": "wall", "material": "cement", "quantity": 100, "unit": "t"}
    line = {"log": "materials", "was": was, "now": now and was | now, "by": "a", "at": f"{Y1}T00:00:00+00:00"}
    job.files["journal.jsonl"] = json.dumps(line)
    notes = found(job.report(), "corrections-earn")
    assert [note["at_stake"] for note in notes] == at_stake
    assert all("in the log Materials" in note["message"] for note in notes)


def test_a_mappings_multiplier_is_a_warning_and_its_filter_a_note(kiln):
    del kiln.logs["shipments"], kiln.logs["carbonate_receipts"]
    kiln.toml += """
[[logs.shipments.exports]]
file = "logs/sales.csv"
columns = { date = "day", destination = "to", quantity = { header = "sold", unit = "t", multiplier = 2 } }
[[logs.carbonate_receipts.exports]]
file = "logs/sales.csv"
columns = { date = "day", lot = "to", mass = { header = "sold", unit = "t" }, purity = "grade [%]" }
where = { book = "a" }
"""
    rows = [[day(0), "north", 250, 50, "a"], [day(1), "south", 250, 100, "b"]]
    result = report_with(kiln, "logs/sales.csv", csv("day,to,sold,grade [%],book", rows))
    # A purity of 50% saves 11 tCO2, and one of 75% half of that.
    assert stated(result) == [("warning", 411 / 2), ("note", 5.5)]


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path, "remediation")
    job.put("logs/progress", f"{Y1},100")
    return job


@pytest.mark.parametrize("twice", ["", 'rows.concentration."0.5" = "skip"'])
def test_a_failed_test_that_is_skipped_has_all_the_credits_at_stake_however_often(job, twice):
    job.put("logs/concentrations", f"{Y1},TCE,0.002,0.01", f"{Y1},PCE,0.5,0.01")
    job.tail = f'[files."logs/concentrations.csv"]\nrows.substance.PCE = "skip"\n{twice}'
    assert stated(job.report()) == [("warning", 1000)]


def test_a_skipped_row_that_gives_no_result_is_unmeasured(job):
    job.put("logs/energy", f"{Y1},pump,grid,1000,kWh", f"{Y1},office,whale_oil,5,L")
    job.tail = '[files."logs/energy.csv"]\nrows.work_item.office = "skip"'
    assert [(n["severity"], n["unmeasured"]) for n in found(job.report(), "answer-earns")] == [("note", True)]


def test_a_multiplier_on_the_reference_is_at_stake_in_the_plan_and_in_each_year(job):
    job.tail = '[files."reference/stated.csv"]\nmultipliers."emissions [tCO2]" = 1.2'
    assert stated(job.plan()) == stated(job.report()) == [("warning", 200)]


def test_a_filter_that_picks_one_of_two_cumulative_meters_is_only_a_note(kiln):
    kiln.toml += """
[[logs.production.exports]]
file = "logs/meters.csv"
columns = { date = "day", electricity = { header = "reading", unit = "kWh", reading = "cumulative" } }
where = { place = "kiln" }
"""
    root = kiln.write()
    header = HEADERS["production"].replace("electricity,", "")
    (root / "logs/production.csv").write_text(csv(header, [r[:3] + r[4:] for r in kiln.logs["production"]]))
    rows = [[day(n), "kiln", 100_000 + 6800 * n] for n in range(-1, 11)] + [[day(11), "office", 5]]
    (root / "logs/meters.csv").write_text(csv("day,place,reading", rows))
    assert {severity for severity, _ in stated(sakugen.report(root, 2025))} == {"note"}


def mapped_report(kiln, header, output, settings="", coal_waste='"coal_waste [t]"'):
    """Each day makes 100 t from 125 t of coal waste. A last column, if the header has one, holds 125 too."""
    rows = [[*row[:4], 125, row[5], 125][: header.count(",") + 1] for row in kiln.logs.pop("production")]
    kiln.toml += f"""
[[logs.production.exports]]
file = "logs/kiln.csv"
columns.date = "date"
columns.fuel = "fuel [kL]"
columns.electricity = "electricity [kWh]"
columns.carbonate = "carbonate [t]"
columns.output = {output}
{coal_waste and f"columns.coal_waste = {coal_waste}"}
[files."logs/kiln.csv"]
{settings}"""
    for lot in kiln.logs["coal_waste_lots"]:
        lot[2:5] = (lot[2] * 1.25, lot[3] * 2, lot[4] * 2)
    return report_with(kiln, "logs/kiln.csv", csv(header, rows))


HEADED = "date,output [t],fuel [kL],electricity [kWh],coal_waste [t],carbonate [t]"


@pytest.mark.parametrize("output", ['{ column = "E", unit = "t" }', '"coal_waste [t]"'])
def test_one_column_cannot_be_mapped_to_two(kiln, output):
    with pytest.raises(sakugen.Refusal, match="is mapped twice"):
        mapped_report(kiln, HEADED, output, 'columns."output [t]" = "ignore"')


@pytest.mark.parametrize("output", ['{ column = "G", unit = "t" }', '"gross [t]"'])
@pytest.mark.parametrize("settings", ["", 'columns."output [t]" = "ignore"'])
def test_a_mapping_past_a_plain_header_has_its_gain_at_stake(kiln, output, settings):
    result = mapped_report(kiln, HEADED + ",gross [t]", output, settings)
    # A day's 41.5 tCO2 are spread over 125 t in place of 100 t, which takes a fifth off 415 tCO2.
    assert ("warning", 83) in stated(result)


def test_two_swapped_columns_are_put_back_together(kiln):
    result = mapped_report(kiln, HEADED, '"coal_waste [t]"', coal_waste='"output [t]"')
    assert len(found(result, "header-overridden")) == 2
    assert [severity for severity, _ in stated(result)] == ["warning"]


def test_a_mapping_that_follows_the_headers_gets_no_finding(kiln):
    result = mapped_report(kiln, HEADED, '{ column = "B", unit = "t" }')
    assert not found(result, "header-overridden")


def test_a_column_headed_as_another_is_a_warning(kiln):
    header = HEADED.replace("output [t]", "出荷先") + ",feed [t]"
    result = mapped_report(kiln, header, '"coal_waste [t]"', 'columns."出荷先" = "ignore"', '"feed [t]"')
    (warning,) = (item for item in found(result, "header-overridden") if item["severity"] == "warning")
    assert "names another" in warning["message"]
    assert warning["at_stake"] > 0
