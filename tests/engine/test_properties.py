import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sakugen
from projects import HEADERS, Kiln, csv, day, found, routes

PLACES = ["north", "south", "east"]
FEW = settings(max_examples=10)  # each example computes whole reports


def tenths(low, high):
    return st.integers(low * 10, high * 10).map(lambda number: number / 10)


@st.composite
def logs(draw):
    days = [
        day(number) for number in draw(st.lists(st.integers(0, 364), min_size=3, max_size=12, unique=True))
    ]
    ranges = ((20, 40), (1, 2), (1000, 3000), (20, 40), (1, 3))
    return {
        "production": [[d, *(draw(tenths(*limits)) for limits in ranges)] for d in days],
        "shipments": [[d, draw(st.sampled_from(PLACES)), draw(tenths(1, 20))] for d in days],
        "coal_waste_lots": [[d, f"B{d}", draw(tenths(18, 20)), 4, 20, draw(tenths(2, 30))] for d in days],
        "carbonate_receipts": [[d, f"C{d}", 10, draw(tenths(90, 100))] for d in days],
        "transport": [leg for place in PLACES for leg in routes(draw(tenths(0, 400)), to=place)],
    }


@pytest.fixture
def fresh(tmp_path):
    def make(records, planned_km=250):
        shutil.rmtree(tmp_path / "kiln", ignore_errors=True)
        kiln = Kiln(tmp_path / "kiln", planned_km)
        kiln.logs = {name: [list(row) for row in rows] for name, rows in records.items()}
        return kiln

    return make


def figures(result):
    return {
        **result["emissions"],
        **{key: result[key] for key in ("reduction", "credits", "deficit")},
    }


@FEW
@given(logs(), st.randoms(use_true_random=False))
def test_row_order_leaves_the_result_alone_to_the_last_bit(fresh, records, random):
    shuffled = {name: random.sample(rows, len(rows)) for name, rows in records.items()}
    assert figures(fresh(shuffled).report()) == figures(fresh(records).report())


@FEW
@given(logs(), st.integers(1, 2))
def test_splitting_a_log_over_files_leaves_the_result_alone(fresh, records, cut):
    whole = fresh(records).report()
    root = fresh({name: rows[:cut] for name, rows in records.items()}).write()
    for name, rows in records.items():
        (root / "logs" / f"{name}_more.csv").write_text(csv(HEADERS[name], rows[cut:]), encoding="utf-8")
    assert figures(sakugen.report(root, 2025)) == figures(whole)


@FEW
@given(
    logs(),
    st.sampled_from(
        [
            ("output", "kg", 1000),
            ("fuel", "L", 1000),
            ("electricity", "MWh", 0.001),
            ("electricity", "MJ", 3.6),
        ]
    ),
)
def test_a_change_of_unit_leaves_the_result_alone(fresh, records, change):
    column, unit, scale = change
    kiln = fresh(records)
    declared = kiln.report()
    index = HEADERS["production"].split(",").index(column)
    rows = [[*row[:index], f"{row[index] * scale:.6f}", *row[index + 1 :]] for row in records["production"]]
    header = HEADERS["production"].replace(column, f"{column} [{unit}]")
    (kiln.root / "logs" / "production.csv").write_text(csv(header, rows), encoding="utf-8")
    assert figures(sakugen.report(kiln.root, 2025)) == pytest.approx(figures(declared), rel=1e-11)


@FEW
@given(logs(), st.sampled_from(["shipments", "production"]), st.integers(0, 2))
def test_a_blank_shipment_or_fuel_is_always_flagged_at_its_row(fresh, records, log, row):
    kiln = fresh(records)
    kiln.logs[log][row][2] = ""
    flagged = [(f["file"], f["row"]) for f in found(kiln.report(), "filled-cell")]
    assert flagged == [(f"logs/{log}.csv", row + 2)]


@FEW
@given(logs(), st.sampled_from([0, 60, 70, 120, 150, 400]))
def test_leakage_is_never_negative(fresh, records, planned_km):
    assert fresh(records, planned_km).report()["emissions"]["leakage"] >= 0
