"""Readings on days that no calibration covers. The kiln of projects.py saves 0.4 tCO2 a tonne."""

import random
from datetime import date, timedelta
from itertools import product

import pytest

import landfill
import sakugen
from projects import day, errors, found, ten_days
from sakugen.bundle.compare.read_workbook import read_workbook
from sakugen.bundle.compare.recalculate import named_cells, recalculate
from sakugen.engine.run import plan_result, report_period, report_periods, report_year
from sakugen.findings import Refusal
from sakugen.projects.lock import lock_file, lock_for
from sakugen.reading.project import read_project
from sakugen.reporting.sections.meters import meter_sections
from sakugen.reporting.workbook import daily_totals, workbook
from sakugen.runs.fingerprint import rows_of, run_fingerprint
from sakugen.scheduler.daily_check import reminders
from solar_club import solar_club
from works.jobs import Y1, Y2, Job
from works.jobs import entry as parameter

COLUMNS = {
    "production.output": 1,
    "production.fuel": 2,
    "production.electricity": 3,
    "shipments.quantity": 2,
}
"""Where each column stands in a row of its log."""


def meter(measures, max_error, *calibrations, id="M", evidence="evidence/note.md"):
    """Write an entry of [[meters]]. A calibration is its first day, its last day and the error found."""
    tables = (
        f'{{ from = {first}, to = {last}, error = {error}, evidence = "{evidence}" }}'
        for first, last, error in calibrations
    )
    entry = f"id = {id!r}\nmeasures = {measures!r}\nmax_error = {max_error}\n"
    return f"[[meters]]\n{entry}calibrations = [{', '.join(tables)}]\n"


def error_on(when, max_error, calibrations):
    if any(first <= when <= last for first, last, _ in calibrations):
        return 0
    later = [(first, -abs(error)) for first, _, error in calibrations if first > when]
    return max(max_error, -min(later)[1] if later else 0) / 100


def kiln_reduction(logs, meters, directions):
    """Work out a year's reduction from the publication's equations, with each reading moved by itself."""

    def column(name):
        errors = [entry[1:] for entry in meters if name in entry[0]]
        for row in logs[name.partition(".")[0]]:
            error = max((error_on(row[0], *entry) for entry in errors), default=0)
            yield row[COLUMNS[name]] and row[COLUMNS[name]] * (1 + directions[name] * error)

    output, fuel, power, shipped = (list(column(name)) for name in COLUMNS)
    worst = max(burnt / made for burnt, made in zip(fuel, output, strict=True) if burnt)
    burnt = sum(burnt or made * worst for burnt, made in zip(fuel, output, strict=True))
    calcination = 1000 * logs["coal_waste_lots"][0][5] / 100 * 44 / 12 + 50 * 0.44
    return sum(shipped) * (0.76 - (burnt * 2.8 + sum(power) * 0.0005 + calcination) / sum(output))


def random_calibrations(draw, start, days):
    firsts = [start + timedelta(draw.randrange(-3, days)) for _ in range(draw.randrange(4))]
    return [(first, first + timedelta(draw.randrange(days // 3)), draw.randint(-6, 6)) for first in firsts]


@pytest.mark.parametrize("seed", range(4))
def test_a_year_earns_the_least_of_all_directions_with_blanks_filled_from_corrected_readings(kiln, seed):
    draw = random.Random(seed)
    kiln.logs = ten_days(carbon=draw.choice([6, 6, 25]))  # at 25% each tonne shipped loses
    for made, shipped in zip(kiln.logs["production"], kiln.logs["shipments"], strict=True):
        made[1:3], shipped[2] = [draw.randint(95, 110), draw.randint(27, 33) / 10], draw.randint(80, 95)
    draw.choice(kiln.logs["production"])[2] = ""
    meters = [
        (draw.sample(list(COLUMNS), 2), draw.randint(1, 4), random_calibrations(draw, day(0), 12))
        for _ in range(3)
    ]
    kiln.toml += "".join(meter(*entry[:2], *entry[2], id=str(n)) for n, entry in enumerate(meters))
    ways = [dict(zip(COLUMNS, signs, strict=True)) for signs in product((-1, 1), repeat=4)]
    least = min(kiln_reduction(kiln.logs, meters, directions) for directions in ways)
    result = kiln.report()
    assert result["reduction"] == pytest.approx(least, rel=1e-9)
    deducted = kiln_reduction(kiln.logs, [], ways[0]) - least
    assert sum(entry["tonnes"] for entry in result["meters"]) == pytest.approx(deducted, abs=1e-9)


def test_a_meter_with_no_calibration_is_corrected_on_every_day(kiln):
    kiln.toml += meter("shipments.quantity", 2)
    result = kiln.report()
    lapses = [{"start": "2025-04-01", "end": "2026-03-31", "error": 2}]
    about = {"id": "M", "year": 2025, "directions": {"shipments.quantity": -1}, "days": 365}
    assert result["meters"] == [{**about, "lapses": lapses, "tonnes": pytest.approx(20 * 0.4)}]
    assert result["credits"] == 392


def test_a_correction_fails_no_check_that_the_readings_pass(kiln):
    kiln.toml += meter(["production.output", "coal_waste_lots.mass"], 20)
    kiln.add_year(2026)  # 800 t made and 1,000 t shipped in each year, were the checks to see corrections
    assert not errors(kiln.report(2026))


def test_a_correction_passes_no_check_that_the_readings_fail(kiln):
    kiln.logs["shipments"][0][2] = 200
    kiln.toml += meter("shipments.quantity", 20)
    assert kiln.report()["status"] == "blocked"


def test_a_year_that_ships_nothing_hands_on_its_corrected_rate(kiln):
    kiln.toml += meter("production.fuel", 10, (day(0, 2026), day(300, 2026), 0))
    kiln.logs["shipments"] = ten_days(2026)["shipments"]
    assert kiln.report(2026)["reduction"] == pytest.approx(400 - 8.4)


def test_loads_that_were_raised_in_their_own_year_are_lowered_in_the_stock_of_later_ones(tmp_path):
    """With a half-life of 20 years a tonne earns 0.034 tCO2 in its first year, and leaks 0.05."""
    entry, loads = meter("loads.waste", 10), "date,waste,sludge\n2021-03-01,1000,0"
    methodology, inputs = landfill.read(tmp_path, loads, more=entry)
    slow = inputs.project.parameters["half_life"][0].model_copy(update={"value": 20.0, "range": None})
    results = report_periods(methodology, inputs.overriding({"half_life": (slow,)}), 3)
    left = 0.5 ** (1 / 20)
    expected = [1100 * (1 - left - 0.05), 900 * left * (1 - left), 900 * left**2 * (1 - left)]
    assert [result.reduction for result in results] == pytest.approx(expected)


def test_a_calibration_without_its_certificate_covers_no_day_but_its_error_counts(kiln):
    kiln.toml += meter("shipments.quantity", 2, (day(0), day(400), 5), evidence="evidence/lost.pdf")
    (warning,) = found(kiln.report(), "no-certificate")
    assert (warning["at_stake"], warning["row"]) == (pytest.approx(50 * 0.4), kiln.toml.count("\n"))


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (meter("shipments.quantty", 1), "Did you mean shipments.quantity"),
        (meter("shipments.destination", 1), "is not a column of readings"),
        (meter("shipments.quantity", 1) * 2, "Two meters have the id M"),
        (meter("shipments.quantity", 0), "meters.max_error"),
        (meter([], 1), "meters.measures"),
        (meter("shipments.quantity", 1, (day(5), day(4), 0)), "last day is not before its first"),
    ],
)
def test_an_entry_that_cannot_be_used_is_refused(kiln, entry, words):
    kiln.toml += entry
    with pytest.raises(Refusal, match=words):
        kiln.report()


LATE = (day(5), day(400), 4)


def lock(kiln):
    plan = plan_result(*read_project(kiln.write()))
    (kiln.root / "plan.lock.toml").write_bytes(lock_file(lock_for(plan, day(0))))


@pytest.mark.parametrize(
    ("now", "reduction"),
    [
        ("", 392),
        (meter("production.fuel", 2, LATE), 392 - 0.98 * 84 * 0.02),
        (meter("shipments.quantity", 2, (*LATE[:2], 0)), 392),
        (meter("shipments.quantity", 1, LATE), 392),
    ],
)
def test_a_meter_that_is_removed_or_weakened_after_the_lock_still_counts(kiln, now, reduction):
    settings = kiln.toml
    kiln.toml += meter("shipments.quantity", 2, LATE)
    lock(kiln)
    kiln.toml = settings + now
    result = kiln.report()
    assert result["reduction"] == pytest.approx(reduction)
    assert "the meter M" in found(result, "plan-changed")[0]["message"]


def test_a_calibration_may_be_added_after_the_lock(kiln):
    settings = kiln.toml
    kiln.toml += meter("shipments.quantity", 2, LATE)
    lock(kiln)
    kiln.toml = settings + meter("shipments.quantity", 2, LATE, (day(0), day(4), 0))
    result = kiln.report()
    assert (result["credits"], found(result, "plan-changed")) == (400, [])


def test_a_later_periods_calibration_makes_no_revision(kiln):
    def fingerprint(*calibrations):
        kiln.toml = kiln.toml.partition("[[meters]]")[0] + meter("shipments.quantity", 2, *calibrations)
        methodology, inputs = read_project(kiln.write())
        return run_fingerprint(report_year(methodology, inputs, 2025), rows_of(inputs))

    assert fingerprint(LATE) == fingerprint(LATE, (day(401), day(800), 9)) != fingerprint((*LATE[:2], 5))


@pytest.mark.parametrize(
    ("today", "words"), [(39, None), (40, "ends on 2025-07-10"), (101, "since 2025-07-11"), (150, None)]
)
def test_the_daily_check_warns_from_60_days_before_a_lapse_until_it_ends(kiln, today, words):
    calibrations = [(day(0), day(50), 0), (day(51), day(100), 0), (day(150), day(600), 0)]
    kiln.toml += meter("shipments.quantity", 2, *calibrations) + meter("production.fuel", 5, id="C")
    due = [f for f in reminders(*read_project(kiln.write()), day(today)) if f.code == "calibration-due"]
    assert [words in warning.message.en for warning in due] == [True] * bool(words)


def metered_club(folder, draw):
    """Write a club whose bills cross 1 January and the year's end. Return it, and each day's tonnes."""
    start, joined = date(2025, 12, 1), date(2025, 12, 9)
    calibrations, own = random_calibrations(draw, start, 150), (date(2026, 1, 5), date(2026, 4, 10), 0)
    toml = meter("generation.exported", 2, *calibrations)
    solar_club(folder, toml, head="period_ends = [2026-04-30]")
    header = "member,joined,started,capacity,sector,meter,battery,meter_error,calibrated_from,calibrated_to"
    members = {"A": (3, [own]), "B": (5, []), "C": (0, [])}
    rows = [
        f"{key},{joined},{start},10,household,after,0,{error or ''},{f'{own[0]},{own[1]}' if dates else ','}"
        for key, (error, dates) in members.items()
    ]
    (folder / "logs/members.csv").write_text("\n".join([header, *rows]))
    bills, tonnes = ["member,from,to,generated,exported"], {}
    for key, first in product(members, (start + timedelta(40 * n) for n in range(4))):
        generated = draw.randint(900, 1100)
        exported = draw.choice([300, generated])  # which a correction takes above what was generated
        bills.append(f"{key},{first},{first + timedelta(39)},{generated},{exported}")
        for when in (first + timedelta(n) for n in range(40)):
            used = generated * (1 - error_on(when, *members[key]))
            used -= exported * (1 + error_on(when, 2, calibrations))
            tonnes[key, when] = used / 40 * 0.0005 * (joined <= when <= date(2026, 4, 30))
    (folder / "logs/generation.csv").write_text("\n".join(bills))
    return folder, tonnes


@pytest.mark.parametrize("seed", range(2))
def test_a_span_is_shared_among_its_days_before_each_members_readings_move(tmp_path, seed):
    folder, tonnes = metered_club(tmp_path, random.Random(seed))
    result = sakugen.report(folder, period=1)
    for key, member in result["members"].items():
        assert member["reduction"] == pytest.approx(sum(t for (k, _), t in tonnes.items() if k == key))
    for window in result["windows"]:
        days = (t for (_, when), t in tonnes.items() if window["start"] <= str(when) <= window["end"])
        assert window["reduction"] == pytest.approx(sum(days))


def test_the_daily_check_names_the_members_whose_calibration_ends(tmp_path):
    project = read_project(metered_club(tmp_path, random.Random(0))[0])
    due = [f.message.en for f in reminders(*project, date(2026, 3, 1)) if f.code == "calibration-due"]
    assert due[-1].endswith("end by 2026-04-30: A.")


def calculated(result):
    """Return a workbook, once each of its formulas has been shown to give the figure stored with it."""
    book = read_workbook(workbook(result, "en"), most_bytes=10**9)
    values = recalculate(book)
    stored = [cell.value for cell in book.cells.values()]
    assert [values[address] for address in book.cells] == pytest.approx(stored, abs=1e-9, nan_ok=True)
    return book


def overrun(root, measures, methodology="port_works"):
    """Return a job whose meter of progress may be 50% out in its first year. A unit earns 10 tCO2."""
    job = Job(root, methodology)
    job.tail = meter(measures, 50, (day(0, 2026), day(0, 2030), 0))
    return job


def test_progress_that_was_lowered_may_be_made_up_later(tmp_path):
    job = overrun(tmp_path, "progress.quantity")
    job.put("logs/progress", f"{Y1},60", f"{Y2},80")
    assert [year["credits"] for year in job.years(2026)] == [300, 700]


def test_progress_that_was_lowered_in_a_blocked_year_is_not_made_up_later(tmp_path):
    job = overrun(tmp_path, "progress.quantity")
    job.put("logs/progress", f"{Y1},60", f"{Y2},80")
    job.put("logs/engines", f"{Y1},dig,diesel,100,0,10,1")
    assert [(year["status"], year["credits"]) for year in job.years(2026)] == [("blocked", 0), ("ok", 400)]


@pytest.mark.parametrize(
    ("ends", "reductions"),
    [("", [600, 600, 0]), ("2027-03-31", [1200, 0]), ("2026-03-31, 2028-03-31", [600, 600])],
)
def test_corrections_never_take_the_credits_to_date_above_those_as_read(tmp_path, ends, reductions):
    """A unit also stores 5 tCO2. As read, the job earns 600 + 300 and then 400 + 200.

    Half the first year's area earns 300 + 300, and would leave room for 700 + 350.
    """
    job = overrun(tmp_path, "piles.area", "log_piling")
    job.start += f"\nperiod_ends = [{ends}]" * bool(ends)
    job.parameters |= {"D": parameter(0.3, "t/m3"), "CC": parameter(0.5), "MC": parameter(0, "%")}
    job.put("plan/piles", f"100,sugi,{500 / 0.55}")
    job.put("logs/piles", f"{Y1},60,sugi,{300 / 0.55}", f"{Y2},80,sugi,{400 / 0.55}")
    results = report_periods(*read_project(job.write()), len(reductions))
    assert [result.reduction for result in results] == pytest.approx(reductions)
    (held,) = (result for result in results if 2026 in result.claim.years)
    assert any("taken as they were read" in note.message.en for note in held.findings)
    calculated(held)


def test_the_workbook_computes_members_corrections(tmp_path):
    calculated(report_period(*read_project(metered_club(tmp_path, random.Random(1))[0]), 1))


def test_a_log_that_is_summed_by_day_has_both_its_corrected_readings_and_those_for_checks(kiln, monkeypatch):
    monkeypatch.setattr(daily_totals, "MOST_ROWS", 3)
    kiln.toml += meter(["coal_waste_lots.mass", "coal_waste_lots.carbon", "shipments.quantity"], 10)
    calculated(report_year(*read_project(kiln.write()), 2025))


def test_the_workbook_follows_an_edited_error_into_a_filled_blank(kiln):
    kiln.logs["production"][9][2] = ""
    kiln.toml += meter("production.fuel", 10, (day(1), day(400), 0))
    book = calculated(report_year(*read_project(kiln.write()), 2025))
    ((sheet, row, column),) = named_cells(book, "found_error")
    (reduction,) = named_cells(book, "reduction")
    assert book.cells[reduction].value == pytest.approx(400 - 2 * 8.4 * 0.1)
    assert recalculate(book, {(sheet, row, column - 2): 50.0})[reduction] == pytest.approx(400 - 8.4)


def test_the_report_lists_the_days_and_tonnes_and_says_whose_rule_it_is(kiln):
    kiln.toml += meter("shipments.quantity", 2, LATE, (day(401), day(800), 9))
    (section,) = meter_sections(report_year(*read_project(kiln.write()), 2025), "en")
    register, _, corrections, _, whose = section.blocks
    assert [row[3:] for row in register.rows] == [["2025-04-06 to 2026-05-06", "4%", "evidence/note.md"]]
    assert [corrections.rows[0][n] for n in (0, 1, 2, 4)] == [
        "M",
        "2025-04-01 to 2025-04-05 (4%)",
        "5",
        "8.000",
    ]
    assert "this software's own rule" in whose.text
