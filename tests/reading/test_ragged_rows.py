import pytest

HEAD = "date,output,fuel,electricity,coal_waste,carbonate"
DAYS = "".join(f"2025-04-0{day},30.5,0.95,2000,31.5,1.55\n" for day in range(1, 6))


def test_a_file_cut_off_anywhere_in_its_last_row_does_not_pass_unnoticed(read):
    last = "2025-04-16,30.5,0.95,2000,31.5,1.55"
    for length in range(4, len(last), 3):
        got = read({"production.csv": f"{HEAD}\n{DAYS}{last[:length]}"})
        code = "perhaps-cut-off" if last[:length].count(",") == 5 else "row-too-short"
        assert (code, 7) in got.said
    assert read({"production.csv": f"{HEAD}\n{DAYS}{last}"}).said == []


@pytest.mark.parametrize("remark", ["", ",note"])
def test_a_row_with_a_cell_left_out_is_refused(read, remark):
    end = ",\n" if remark else "\n"
    rows = f"2025-04-09,30.5,2000,31.5,1.55\n{DAYS}".replace("\n", end)
    assert read({"production.csv": f"{HEAD}{remark}\n{rows}"}).said == [("row-too-short", 2)]


@pytest.mark.parametrize("name", ["A", '"A, B"'])
def test_a_short_row_is_refused_however_far_down(read, name):
    rows = f"2025-04-01,{name},1.5\n" * 2500
    got = read({"shipments.csv": f"date,destination,quantity\n{rows}2025-04-01,7\n{rows}"})
    assert got.said == [("row-too-short", 2502)]


def test_a_count_that_other_rows_give_does_not_fall_to_its_default(read):
    got = read({"deliveries.csv": "work_item,mass,distance,count\na,1,1,3\na,1,1,3\nb,1,1\n"}, folder="plan")
    assert got.said == [("row-too-short", 4)]


def test_an_empty_slip_or_remark_needs_no_separator(read):
    table = "date,destination,quantity,slip,note\n2025-04-01,A,1,S1,wet\n2025-04-01,A,2,S2\n2025-04-01,A,3"
    got = read({"shipments.csv": table + "\n"})
    assert (got["shipments.quantity"], got.said) == ([1, 2, 3], [("several-kinds", 1)])


def test_a_file_cut_off_before_its_optional_columns_is_refused(read):
    got = read({"shipments.csv": "date,destination,quantity,slip\n2025-04-01,A,125,S1\n2025-04-01,A,12"})
    assert got.said == [("row-too-short", 3)]
