from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

HEAD = "date,destination,quantity\n"
SLIPS = "date,destination,quantity,slip\n"
DAYS = "date,output,fuel,electricity,coal_waste,carbonate\n"
LOAD = "2025-04-01,A,10\n"


@given(st.lists(st.tuples(st.booleans(), st.lists(st.integers(1, 3), max_size=6)), min_size=1, max_size=4))
def test_a_row_counts_as_often_as_the_file_that_has_it_most(read, files):
    def table(number, has_slips, loads):
        rows = (
            f"2025-04-01,A,{load}" + f",S{load}-{loads[:n].count(load)}" * has_slips
            for n, load in enumerate(loads)
        )
        return f"shipments_{number}.csv", (SLIPS if has_slips else HEAD) + "\n".join(rows)

    most = Counter()
    for _, loads in files:
        most |= Counter(loads)
    assert Counter(read(dict(table(n, *file) for n, file in enumerate(files)))["shipments.quantity"]) == most


def test_an_overlap_is_one_warning_with_the_rows_of_both_files(read):
    rows = [f"2025-04-0{day},A,10\n" for day in range(1, 7)]
    got = read({"shipments_a.csv": HEAD + "".join(rows[:4]), "shipments_b.csv": HEAD + "".join(rows[1:])})
    assert (len(got["shipments.date"]), got.only.severity, got.only.place.file) == (
        6,
        "warning",
        "logs/shipments_b.csv",
    )
    assert "rows 2–4 (3 in all) is also in logs/shipments_a.csv, rows 3–5" in got.only.message.en


def test_rows_are_compared_as_they_are_meant_not_as_they_are_typed(read):
    other = "出荷量(kg),日付,出荷先,備考\n13100.00000000001,R7.4.1,ａ,再出力\n"
    assert read({"shipments.csv": f"{HEAD}2025-04-01,A,13.1\n", "出荷記録.csv": other})[
        "shipments.quantity"
    ] == [13.1]


def test_each_sheet_is_a_file(read, xlsx):
    rows = [["date", "destination", "quantity"], ["2025-04-01", "A", 10]]
    assert read({"shipments.xlsx": xlsx(April=rows, Copy=rows)})["shipments.quantity"] == [10]


def test_a_wholly_blank_column_is_not_compared(read):
    got = read(
        {"shipments_a.csv": f"{SLIPS}2025-04-01,A,10,\n", "shipments_b.csv": f"{SLIPS}2025-04-01,A,10,S1\n"}
    )
    assert got["shipments.slip"] == ["S1"]


def test_the_row_that_stays_takes_the_columns_that_only_its_repeat_has(read):
    got = read({"shipments_a.csv": f"{SLIPS}2025-04-01,A,,S1\n", "shipments_b.csv": HEAD + LOAD})
    assert (got["shipments.slip"], got["shipments.quantity"]) == (["S1"], [10])
    places = [got.logs["shipments"].place(0, name).file for name in ("slip", "quantity")]
    assert places == ["logs/shipments_a.csv", "logs/shipments_b.csv"]


def test_identical_rows_with_a_key_count_once_and_those_without_one_each_count(read):
    got = read(
        {"shipments.csv": SLIPS + "2025-04-01,A,10,s1\n2025-04-01,A,10,Ｓ１\n" + "2025-04-01,A,10,\n" * 2}
    )
    assert (got["shipments.slip"], got.said) == (["s1", None, None], [("repeated-rows", 3)])


def test_differing_rows_with_one_key_are_refused_naming_both(read):
    got = read(
        {
            "production_a.csv": f"{DAYS}2025-04-01,1,2,3,4,5\n",
            "production_b.csv": f"\n{DAYS}2025-04-01,1,2.5,3,4,5\n",
        }
    )
    assert got.only.text.en == (
        "logs/production_b.csv, row 3, fuel: date 2025-04-01 is also at logs/production_a.csv, row 2, "
        "with other values: 2.5 here and 2 there. Keep one row for it."
    )


def test_an_inventory_row_counts_each_time_unless_the_files_overlap(read):
    row = "date,work_item,material,quantity,unit\n2025-04-01,a,sand,{}\n"
    files = {"materials_a.csv": row.format("2,t"), "materials_b.csv": row.format("2000,kg")}
    twice, once = read(files), read(files, "[logs.materials]\noverlap = true")
    assert (twice["materials.quantity"], twice.only.code) == ([2, 2000], "repeats-counted")
    assert (once["materials.quantity"], once.only.code) == ([2], "repeated-rows")
    assert read(files, folder="reference")["materials.quantity"] == [2]


@pytest.mark.parametrize(
    ("first", "second", "loads"),
    [
        (["S1", "S2"], ["S1", ""], 2),
        (["S1", ""], ["", "S2"], 2),
        (["S1", "", ""], ["S2", "S3"], 3),
        (["S1", "S2"], ["S3", ""], 3),
        (["S1", ""], ["S1", "", ""], 3),
        (["001", "002"], ["1", "2"], 2),
    ],
)
def test_an_overlap_counts_once_however_its_slips_are_kept(read, first, second, loads):
    def table(slips):
        return "date,destination,quantity,slip\n" + "".join(f"2025-04-01,A,5,{slip}\n" for slip in slips)

    got = read({"shipments_a.csv": table(first), "shipments_b.csv": table(second)})
    assert (got["shipments.quantity"], {code for code, _ in got.said}) == ([5] * loads, {"repeated-rows"})


def test_a_slip_that_lost_its_zeros_counts_once_within_one_file_too(read):
    rows = "".join(f"2025-04-01,A,5,{slip}\n" for slip in ("001", "1", "002"))
    got = read({"shipments.csv": "date,destination,quantity,slip\n" + rows})
    assert (got["shipments.quantity"], {code for code, _ in got.said}) == ([5, 5], {"repeated-rows"})
