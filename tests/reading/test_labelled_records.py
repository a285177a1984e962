"""A whole record is not left out for a word alone."""

import pytest

WORDS = [
    "累計",
    "6月累計",
    "累計(本工区)",
    "合計",
    "小計",
    "計",
    "Total",
    "前月繰越",
    "繰越",
    "b/f",
    "carried forward",
]
HOURS = "date,work_item,name,hours\n"


def machines(*rows, dated=True):
    lines = (f"2025-06-{day:02},{row}" if dated else row for day, row in enumerate(rows, 1))
    return {"machines.csv": (HOURS if dated else HOURS.removeprefix("date,")) + "\n".join(lines) + "\n"}


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("row", ["dig,{},13", "{},crane,13"])
@pytest.mark.parametrize("folder", ["logs", "plan", "reference"])
def test_a_label_that_the_figures_do_not_bear_out_is_in_doubt(read, word, row, folder):
    result = read(
        machines("dig,pump,7", "dig,pump,9", row.format(word), dated=folder == "logs"), folder=folder
    )
    assert result.said == [("total-or-record", 4)]
    assert result.errors
    assert sum(result.choose("count")["machines.hours"]) == 29
    skipped = result.choose("skip")
    assert (sum(skipped["machines.hours"]), skipped.said) == (16, [("settled", 4)])


@pytest.mark.parametrize("word", [*WORDS, "平均", "max"])
def test_a_log_in_which_every_row_has_the_label_does_not_vanish(read, word):
    assert read(machines(f"{word},pump,7", f"{word},pump,9")).errors


@pytest.mark.parametrize(
    "rows",
    [
        ("dig,pump,7", "dig,pump,9", "dig,累計,16", "dig,pump,5", "dig,累計,21"),
        ("dig,pump,7", "fill,pump,9", "dig,pump,9", "dig,累計,16", "fill,累計,9"),
        ("dig,pump,7", "dig,累計,107", "dig,pump,9", "dig,pump,5", "dig,累計,121"),
        ("dig,pump,7", "dig,pump,9", "dig,合計,16"),
    ],
)
def test_a_total_or_running_total_of_the_rows_raises_no_question(read, rows):
    result = read(machines(*rows))
    assert (result.said, len(result["machines.hours"])) == ([], sum("pump" in row for row in rows))


@pytest.mark.parametrize("word", ["合計", "累計"])
def test_a_second_record_with_the_same_figures_is_no_total_of_the_first(read, word):
    assert read(machines("dig,pump,8", f"dig,{word},8")).said == [("total-or-record", 3)]


def test_a_haul_over_its_own_distance_is_no_total_of_those_above(read):
    rows = "work_item,name,mass,distance\ndig,sand,10,5\ndig,clay,7,5\ndig,合計,17,400\n"
    assert read({"deliveries.csv": rows}, folder="plan").said == [("total-or-record", 4)]


@pytest.mark.parametrize(("marks", "errors"), [(("記入例", "", ""), 0), (("", "", "例"), 1)])
def test_an_example_below_a_record_is_in_doubt(read, marks, errors):
    rows = "".join(f"2025-06-0{day},dig,pump,{day * day},{mark}\n" for day, mark in enumerate(marks, 1))
    assert len(read({"machines.csv": HOURS.replace("\n", ",備考\n") + rows}).errors) == errors


def test_a_load_that_can_only_earn_is_left_out_with_a_warning(read):
    result = read({"shipments.csv": "date,destination,quantity\n2025-06-01,A,20\n2025-06-02,累計,18\n"})
    assert (result.only.severity, result["shipments.quantity"]) == ("warning", [20])
    assert result.choose("count")["shipments.quantity"] == [20, 18]
