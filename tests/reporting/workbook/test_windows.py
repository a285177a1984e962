"""The summary shares a period's whole tonnes among its five windows by live formulas."""

import pytest

from reporting.workbook import every_node
from reporting.workbook.spreadsheets import edited, named, opened, recomputed, without_sample
from sakugen.engine.run import report_period

# The windows' reductions and the period's credits, as they are typed in, and each window's tonnes.
SHARINGS = {
    "largest fractions": ([21.9, 19.8, 58.4, 0, 0], 100, [22, 20, 58, 0, 0]),
    "equal fractions": ([1.5, 1.5, 0, 1.5, 1.5], 6, [2, 2, 0, 1, 1]),
    "a loss": ([30, -20, 10, 0, 0], 20, [15, 0, 5, 0, 0]),
    "no gain": ([-1, 0, -2, 0, 0], 3, [0, 0, 0, 0, 3]),
}


def cell_at(name, index):
    return lambda book: named(book, name)[index]


@pytest.fixture(scope="module")
def books(program, tmp_path_factory):
    soffice, folder = program("soffice", "libreoffice"), tmp_path_factory.mktemp
    longer = ("project.toml", "start = 2025-04-01", "start = 2025-04-01\nperiod_ends = [2027-09-30]")
    ours = without_sample(report_period(*every_node.read(every_node.write(folder("project"), longer)), 1))
    contents = {
        name: edited(
            ours,
            *((cell_at("window_reductions", index), value) for index, value in enumerate(reductions)),
            (lambda book: [named(book, "credits")], credits),
        )
        for name, (reductions, credits, _) in SHARINGS.items()
    }
    return {
        name: opened(book, values=True)
        for name, book in recomputed(soffice, folder("office"), contents).items()
    }


@pytest.mark.parametrize("name", SHARINGS)
def test_the_whole_tonnes_go_by_largest_remainder(books, name):
    assert [cell.value for (cell,) in named(books[name], "window_credits")] == SHARINGS[name][2]


def test_reductions_that_do_not_add_up_to_the_periods_are_shown_to_differ(books):
    rows = list(books["a loss"]["Summary"].values)
    top = next(index for index, row in enumerate(rows) if row[0] == "The windows add up")
    assert [(row[1], row[3]) for row in rows[top + 1 : top + 3]] == [(20, 0), (20, 1)]
