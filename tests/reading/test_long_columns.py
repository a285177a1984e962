"""A long column is read in bulk, and must come out as it does cell by cell."""

import csv
import io
import random
from datetime import timedelta, timezone

import numpy as np
import pytest

from sakugen.findings import Refusal
from sakugen.reading.cells.dates import Calendar, read_dates
from sakugen.reading.cells.numbers import read_numbers, round_significant
from sakugen.reading.formats import csv_columns
from sakugen.reading.formats.csv import read_delimited
from sakugen.reading.formats.grid import Cells, Grid, is_blank, is_error

SHAPES = [
    *("#", "##.###", "#,###", "#.###", "#,###.##", "#.###,##", "# ###", "#'###.#", ".##", "##.", "#,##"),
    *("-#.#", "▲#,###", "(##.#)", "+##", " ##.# ", '="###"', "'###", "##.# kg", "#,###ｋｇ", "#.#万", "##%"),
    *("#e#", "#:##", "##時間", "##.# m3", "####年", "####.#.#", "W#####", "約##", "１#.#", "#..#"),
    *("#" * 15, "#" * 16, "." + "#" * 15, "##." + "#" * 15, "#" * 15 + ".####", "###,###,###,###.###"),
]


def column(texts, *, packed=False):
    stored = np.array([text.encode() for text in texts], "S32") if packed else np.array(texts, dtype=object)
    return Cells(np.arange(len(texts)), stored)


def read(text):
    return read_delimited(text.encode(), "log.csv", None, lambda _: False)


def rows_of(grid):
    columns = (cells.values[cells.codes].tolist() for cells in grid.columns.values())
    return [list(row) for row in zip(*columns, strict=True)]


def assert_read_as_each_alone(cells):
    whole, alone = read_numbers(cells), [read_numbers(column([cell])) for cell in cells.values]
    for mark in ".,":  # as text, so that the sign of a zero counts
        assert str(whole.under[mark].tolist()) == str([one.under[mark].item() for one in alone])
    assert whole.numeric.tolist() == [one.numeric.item() for one in alone]
    assert whole.units == {index: one.units[0] for index, one in enumerate(alone) if one.units}


@pytest.mark.parametrize("packed", [False, True])
def test_numbers_of_one_shape_are_read_as_each_is_alone(packed):
    digit = random.Random(1).choice
    texts = ["".join(digit("000123456789") if s == "#" else s for s in shape) for shape in SHAPES * 60]
    assert_read_as_each_alone(column(texts, packed=packed))


def test_a_workbooks_floats_are_read_as_each_is_alone():
    assert_read_as_each_alone(column([*map(float, range(60)), -0.0, 1e15, 2e15, np.inf, np.nan, "", "3 kg"]))


def test_timestamps_in_bulk_keep_their_zones_and_an_impossible_one_is_no_date():
    odd = [
        "2025/4/1 8:03",
        "2025-04-01T23:30:00Z",
        "2025-04-01T08:00+07:00",
        "2025-04-02",
        "2025-02-30 08:00",
    ]
    cells = column([*odd, *["2025-04-01 08:00:05"] * 2_000], packed=True)
    stamps = read_dates(cells, Calendar(timezone(timedelta(hours=9)), Grid.epoch)).under["ymd"]
    assert stamps[:6].astype(str).tolist() == [
        *("2025-04-01T08:03:00", "2025-04-02T08:30:00", "2025-04-01T10:00:00", "2025-04-02T00:00:00"),
        *("NaT", "2025-04-01T08:00:05"),
    ]


@pytest.mark.parametrize("digits", [12, 15])
def test_rounding_in_bulk_gives_the_floats_that_printing_does(digits):
    draw = np.random.default_rng(1)
    powers = 10.0 ** np.arange(-12, 20)
    values = np.concatenate(
        [
            draw.normal(size=20_000) * 10.0 ** draw.integers(-12, 20, 20_000),
            (draw.integers(10 ** (digits - 1), 10**digits, 5_000) + 0.5) / 1e6,
            *(powers * (1 + step * 1e-16) for step in range(-60, 60)),
            [0, np.nan, np.inf, -np.inf, 1e308, 5e-324],
        ]
    )
    np.testing.assert_array_equal(
        round_significant(values, digits), [float(f"{v:.{digits}g}") for v in values]
    )


@pytest.mark.parametrize("packed", [False, True])
def test_one_odd_cell_is_found_among_many_slips(packed):
    texts = [*(f"W{number:04}" for number in range(300)), "#DIV/0!", "Err:502", "Err:602", " - ", "欠測", ""]
    cells = column(texts, packed=packed)
    assert np.flatnonzero(cells.errors()).tolist() == [300, 301]
    assert np.flatnonzero(cells.where(is_error, "div/0")).tolist() == [300]
    assert (
        np.flatnonzero(cells.blanks).tolist() == [303, 304, 305] == [*np.flatnonzero(cells.where(is_blank))]
    )


@pytest.fixture
def in_small_pieces(monkeypatch):
    monkeypatch.setattr(csv_columns, "_PIECE", 2_000)
    monkeypatch.setattr(csv_columns, "_MANY_ROWS", 2_500)


@pytest.mark.parametrize("late", ["", "少し長い伝票の番号です", "長" * 40])
def test_a_file_parsed_in_pieces_keeps_every_cell(in_small_pieces, late):
    rows = [[f"W{n}", f"{n % 7}", "two\nlines, quoted" if n % 3 else ""] for n in range(3_000)]
    rows[2_700][:2] = late, late
    csv.writer(text := io.StringIO()).writerows(rows)
    assert rows_of(read(text.getvalue())) == rows


def test_a_column_of_digits_with_no_header_stays_text():
    assert rows_of(read('"a",007,1.50\n"b",008,2.00\n')) == [["a", "007", "1.50"], ["b", "008", "2.00"]]


def test_a_row_that_is_too_long_is_kept_even_at_the_start_of_a_piece(in_small_pieces):
    for position in range(2_402, 2_411):  # a piece has 401 of these lines
        lines = ["1234,6789\n"] * 2_500
        lines[position] = "1234,67,9\n"
        grid = read("".join(lines))
        assert np.flatnonzero(grid.widths == 3).tolist() == [position]
        assert grid.row(position) == {0: "1234", 1: "67", 2: "9"}


def test_a_quote_left_open_in_a_late_piece_is_refused(in_small_pieces):
    with pytest.raises(Refusal) as refusal:
        read("1234,6789\n" * 2_500 + '1,"2\n' + "1234,6789\n" * 1_000)
    (problem,) = refusal.value.problems
    assert (problem.code, problem.place.row) == ("open-quote", 2_501)
