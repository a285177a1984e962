import re

import pytest

from projects import day, routes
from sakugen.analysis.diff.results import differences
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project


def computed(kiln, year=2025):
    return report_year(*read_project(kiln.write()), year)


def moved(before, after):
    difference = differences(before, after)
    assert sum(c.tonnes for c in (*difference.changes, *difference.adjustments)) == pytest.approx(
        after.credits - before.credits
    )
    return {
        c.title.en: round(c.tonnes, 9)
        for c in (*difference.changes, *difference.adjustments)
        if round(c.tonnes, 9) or c.details
    }


def test_each_group_of_changes_gets_its_tonnes(kiln):
    before = computed(kiln)
    kiln.edit("value = 800", "value = 900")  # + 0.1 × 0.95 × 1,000 t
    kiln.logs["production"][0][2] = 8  # 5 kL × 2.8 more
    kiln.logs["shipments"][0][2] = 99  # a tonne less, which now saves 0.481
    assert moved(before, computed(kiln)) == {
        "Parameter CE": 95,
        "Production, in logs/": -14,
        "Shipments, in logs/": -0.481,
        "Rounding down": -0.519,
    }


def test_rows_are_told_as_added_removed_or_changed_wherever_they_stand(kiln):
    kiln.logs["shipments"].append([day(3), "north", 100])
    before = computed(kiln)
    shipments = kiln.logs["shipments"]
    shipments[0][2], shipments[-1] = 80, [day(20), "south", 5]
    shipments.reverse()
    (change,) = differences(before, computed(kiln)).changes
    assert [(d.kind, d.place.row) for d in change.details] == [("changed", 12), ("added", 2), ("removed", 12)]


def test_changes_that_cannot_stand_apart_are_one_group(kiln):
    kiln.plan["transport"], kiln.logs["transport"] = routes(250), routes(250)
    before = computed(kiln)
    kiln.logs["shipments"][0][1] = "south"  # has no value until its route is there
    kiln.logs["transport"] += routes(50, to="south")
    assert moved(before, computed(kiln)) == {"Shipments, in logs/, Transport, in logs/": 4}


def test_a_block_is_told_apart_from_the_reduction(kiln):
    before = computed(kiln)
    kiln.edit("use = { met = true", "use = { met = false")
    assert moved(before, computed(kiln)) == {
        "Eligibility and other settings": 0,
        "The year being blocked": -400,
    }


def test_a_restated_earlier_year_shows_as_a_deficit(kiln):
    kiln.add_year(2026)
    before = computed(kiln, 2026)
    for lot in kiln.logs["coal_waste_lots"][:10]:
        lot[5] = 21
    assert moved(before, computed(kiln, 2026)) == {"Coal waste lots, in logs/": 0, "Deficits": -150}


def test_the_same_inputs_differ_in_nothing(kiln):
    assert moved(computed(kiln), computed(kiln)) == {}


def test_a_parameter_shows_its_source_only_if_that_changed(kiln):
    def detail_text(before):
        (change,) = differences(before, computed(kiln)).changes
        return change.details[0].message.en

    before = computed(kiln)
    kiln.edit("value = 800", "value = 900")
    assert detail_text(before) == "CE: 800 kgCO2/t → 900 kgCO2/t"
    kiln.toml = re.sub(r'(CE = .*source = )"[^"]*"', r'\1"a new table"', kiln.toml)
    assert detail_text(before).endswith("→ 900 kgCO2/t (source = a new table)")


def test_an_earlier_year_whose_credits_move_too_is_named(kiln):
    kiln.add_year(2026)
    before = computed(kiln, 2026)
    kiln.logs["production"][0][2] = 8  # 5 kL × 2.8 more
    ((period, was, now),) = differences(before, computed(kiln, 2026)).earlier
    assert (period.year, was, now) == (2025, 400, 386)
