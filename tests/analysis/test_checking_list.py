import hashlib
import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.projects import EVERY_PROJECT, loaded, with_rows
from reporting.workbook import every_node
from sakugen.analysis.checking_list import cell_sensitivities, checking_list, picks_in_rows, seed
from sakugen.engine.run import report_year
from sakugen.engine.scope import Scope
from sakugen.findings import Place
from sakugen.formula.record_nodes import Within
from sakugen.reading.project import read_project
from sakugen.reporting.model import Table
from sakugen.reporting.sections.checking_list import checking_list_section
from sakugen.reporting.sections.uncertainty import uncertainty_section


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    return report_year(*loaded("mkp_pozzolan", tmp_path_factory.mktemp("unused")))


def having(reason, picks):
    return [pick for pick in picks if reason in pick.reasons]


class Nudged(Scope):
    """The plain evaluator, with one cell of one folder multiplied."""

    def __init__(self, plain, cell, by):
        super().__init__(
            plain.year, plain.folder, plain.records, pinned={r: plain.value(r) for r in plain.carried}
        )
        self.cell, self.by = cell, by

    def input(self, symbol):
        values = super().input(symbol)
        folder, column, position = self.cell
        if (folder, column) == (self.folder, symbol):
            return np.where(np.arange(len(values)) == position, values * self.by, values)
        return values

    def evaluate_in_context(self, node):
        if isinstance(node, Within):
            return Nudged(self.scope_of(node), self.cell, self.by).value(node.term)
        return super().evaluate_in_context(node)


@EVERY_PROJECT
def test_a_small_error_in_a_cell_moves_the_reduction_by_that_share_of_its_tonnes(name, tmp_path):
    result = report_year(*loaded(name, tmp_path))
    root, step = result.settlement.reduction, 1e-5
    checked = 0
    for (scope, column), tonnes in cell_sensitivities(result).items():
        for position in {int(np.argmax(abs(tonnes))), int(np.argmin(abs(tonnes)))} if len(tonnes) else ():
            cell = (scope.folder, column, position)
            slopes = [
                (Nudged(result.scope, cell, 1 + s).figure(root) - result.reduction) / s for s in (step, -step)
            ]
            # At a cap, such as a job that is exactly complete, only an error to one side moves it.
            assert tonnes[position] in [pytest.approx(slope, rel=1e-3, abs=1e-5) for slope in slopes], cell
            checked += tonnes[position] != 0
    assert checked > 3


def test_the_records_that_move_the_result_most_come_first_with_their_place_and_values(tmp_path):
    picks = checking_list(every_node.result(tmp_path))
    # 900 t of steel at 2.1 t, for the 56.1% of the job that the year did.
    assert picks[0].place == Place("reference/uses.csv", row=2)
    assert picks[0].tonnes == pytest.approx(900 * 2.1 * 0.561)
    assert picks[0].shown.en == "material steel, unit t, quantity 900, count 1"
    sizes = [abs(pick.tonnes) for pick in having("largest", picks)]
    assert sizes == sorted(sizes, reverse=True)


def test_a_figure_that_the_reduction_does_not_use_is_not_at_stake(tmp_path):
    picks = picks_in_rows(every_node.result(tmp_path), [7])
    stated = next(pick for pick in picks if pick.place == Place("logs/uses.csv", row=7))
    assert (stated.column.en, stated.tonnes) == ("stated", pytest.approx(-0.777))  # not its 50,000 L of oil


def test_each_log_that_moves_the_result_has_its_largest_record_listed(plant):
    logs = {pick.log.en for pick in having("largest", checking_list(plant))}
    assert logs == {"Production", "Shipments", "Coal waste lots", "Carbonate receipts"}


@EVERY_PROJECT
def test_every_row_with_a_finding_is_listed_and_no_row_twice(name, tmp_path):
    result = report_year(*loaded(name, tmp_path))
    picks = checking_list(result)
    about_rows = {f for f in result.findings if f.place and f.place.row and f.place.file.endswith(".csv")}
    assert {finding for pick in having("flagged", picks) for finding in pick.findings} == about_rows
    assert len({pick.place for pick in picks}) == len(picks)


def test_a_filled_cell_is_shown_as_it_was_recorded(tmp_path):
    picks = {pick.place: pick for pick in checking_list(every_node.result(tmp_path))}
    pick = picks[Place("logs/work.csv", row=29)]
    assert "samples —, carbon 3%" in pick.shown.en
    assert "3% is set aside" in pick.why.en


def test_a_flagged_row_that_the_year_does_not_count_is_listed_too(tmp_path):
    result = every_node.result(tmp_path, 2025, ("logs/uses.csv", "2027-04-12", "2072-04-12"))
    (pick,) = (pick for pick in checking_list(result) if pick.place == Place("logs/uses.csv", row=9))
    assert (pick.reasons, pick.values, math.isnan(pick.tonnes)) == (("flagged",), (), True)


def test_the_sample_can_be_drawn_again_from_the_digests(plant):
    lines = [str(plant.year), *(f"{digest}  {path}" for path, digest in sorted(plant.inputs.digests.items()))]
    start = hashlib.sha256("\n".join(lines).encode()).hexdigest()
    everything = [records.place(n) for records in plant.scope.records.values() for n in range(len(records))]
    picks = checking_list(plant)
    others = {pick.place for pick in picks if "random" not in pick.reasons}
    numbers = (int(hashlib.sha256(f"{start}:{n}".encode()).hexdigest(), 16) for n in range(60))
    drawn = dict.fromkeys(everything[number % len(everything)] for number in numbers)
    assert seed(plant) == start
    assert {pick.place for pick in having("random", picks)} == set([p for p in drawn if p not in others][:25])


def test_a_change_to_any_file_gives_another_sample(plant):
    inputs = replace(plant.inputs, digests={**plant.inputs.digests, "project.toml": "0" * 64})
    samples = [
        {p.place for p in having("random", checking_list(r))}
        for r in (plant, report_year(plant.methodology, inputs, plant.year))
    ]
    assert len(samples[0] & samples[1]) < 5


def test_a_year_of_few_records_lists_them_all(tmp_path):
    picks = checking_list(every_node.result(tmp_path, 2026))
    assert {(p.place.file, p.place.row) for p in picks} >= {
        ("logs/uses.csv", 8),
        ("logs/work.csv", 30),
        ("logs/legs.csv", 14),
    }


def test_a_year_with_no_reduction_still_has_a_list_and_says_that_it_has_no_interval(case):
    result = report_year(*read_project(case("rules/monitored-without-routes")), 2025)
    uncertainty, checking = uncertainty_section(result, "en"), checking_list_section(result, "en")
    assert uncertainty.blocks[0].text == "The reduction has no value, so it has no interval."
    assert len(having("random", checking_list(result))) == 25
    assert any(isinstance(block, Table) for block in checking.blocks)


def test_a_report_cuts_a_flood_of_flagged_records_and_says_so(tmp_path):
    result = every_node.result(tmp_path)
    flooded = with_rows(
        result, lambda log, count: np.tile(np.arange(count), 100 if log.name == "work" else 1)
    )
    others = [pick for pick in checking_list(flooded) if pick.reasons == ("flagged",)]
    notes = [getattr(block, "text", "") for block in checking_list_section(flooded, "en").blocks]
    assert len(others) > 280
    assert f"{len(others) - 200} more records with a finding are on the workbook's list." in notes
