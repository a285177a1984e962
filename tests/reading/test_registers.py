"""A register's rows are read although they hold no number."""

import pytest

from orchards import log, titled

sites = log("sites", "register")
sites.text("site", key=True, **titled("site"))
sites.date("joined", optional=True, **titled("joined"))
sites.column("area", "ha", optional=True, default=1, **titled("area"))


@pytest.mark.parametrize(
    "table",
    [
        "site,joined\nA,2025-04-01\nB,2025-05-01\nC,2025-06-01\n",
        "site,joined\nA,2025-04-01\nB,2025-05-01\nC,\n",
        "site,joined\nA,\nB,2025-05-01\n\nC,2025-06-01\n※社外秘\n",
        "site,joined,area\nA,2025-04-01,2\nB,2025-05-01,\nC,2025-06-01,\n",
        "site\nA\nB\nC\n",
    ],
)
def test_every_row_of_a_register_without_numbers_is_read(read, table):
    got = read({"sites.csv": table}, logs=[sites])
    assert (got["sites.site"], got.said) == (["A", "B", "C"], [])


def test_words_for_a_date_in_the_last_row_are_refused(read):
    got = read({"sites.csv": "site,joined\nA,2025-04-01\nB,未定\n"}, logs=[sites])
    assert [(finding.severity, finding.place.row) for finding in got.findings] == [("error", 3)]
