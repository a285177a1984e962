import numpy as np

from sakugen.reading.formats.csv import read_delimited
from sakugen.reading.formats.reshape import gather, unpivot

WIDE = read_delimited(b"Power,,,June\nday,0:00,8:00,16:00\n1,5,6,7\n2,8,9,5\n", "a.csv", None, bool)


def test_an_unpivoted_cell_keeps_its_address_and_the_titles_stay():
    long = unpivot(WIDE, 1, 2, [1, 2, 3], [0])
    assert [list(long.row(position).values()) for position in (0, 1, 2, 7)] == [
        ["Power", "June"],
        ["day"],
        ["1", "5", "0:00"],
        ["2", "5", "16:00"],
    ]
    assert [long.address(7, index) for index in (0, 1, 2)] == [(4, 0), (4, 3), (2, 3)]
    assert long.rows.tolist() == [1, 2, 3, 3, 3, 4, 4, 4]


def test_addresses_last_through_a_second_rearrangement():
    last_rows = unpivot(WIDE, 1, 2, [1, 2, 3], [0]).take(np.array([6, 7]))
    moved = gather(last_rows, {0: (np.array([0, -1]), np.array([1, 1]))}, np.array([0, 1]))
    assert [(moved.columns[0][n], moved.address(n, 0)) for n in (0, 1)] == [("9", (4, 2)), ("", (-1, -1))]
