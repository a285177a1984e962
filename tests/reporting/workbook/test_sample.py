"""The workbook draws the same sample from a seed as the app does, and gives it the same bound."""

import pytest

from projects import Kiln, day
from reporting.workbook.spreadsheets import edited, named, opened, recomputed
from sakugen.analysis.sampling.evaluation import evaluate
from sakugen.analysis.sampling.population import population
from sakugen.analysis.sampling.sample import follow, next_draw
from sakugen.analysis.sampling.selection import Plan
from sakugen.bundle.compare.read_workbook import read_workbook
from sakugen.bundle.compare.recalculate import named_cells, recalculate
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project
from sakugen.reporting.workbook import workbook
from sakugen.text import message

FIGURES = (
    "known",
    "projected",
    "upper_bound",
    "known_understatement",
    "projected_understatement",
    "unexamined",
)
PLAN = Plan(80, 10)


def test_the_same_seed_gives_the_same_items_and_bound_as_in_the_app(program, tmp_path):
    kiln = Kiln(tmp_path / "kiln")
    kiln.logs["shipments"] = [[day(n % 10), "north", 5 + n / 10] for n in range(100)]
    result = report_year(*read_project(kiln.write()), 2025)
    units, threshold = population(result), result.at_stake.threshold
    draws = (next_draw(follow([], {}, units), threshold, PLAN, seed) for seed in range(9_876_543, 9_876_643))
    draw = next(draw for draw in draws if len(set(draw.drawn)) < len(draw.drawn))  # with an item drawn twice
    shares = (1, 0.9, 1, 1.2, 1, 0.5, None)
    evidence = {
        (1, position): (share := shares[n % 7]) and share * units[position].recorded
        for n, position in enumerate([*dict.fromkeys(draw.drawn)][:-1])  # the last is left unexamined
    }
    items = follow([draw], evidence, units)
    expected = evaluate(items, threshold, 0.8)
    assert {(item.is_certain, item.hits) for item in items} >= {(True, 1), (False, 1), (False, 2)}

    content = workbook(result, "ja")
    plan = {"sample_seed": draw.seed, "sample_confidence": PLAN.confidence, "sample_expected": PLAN.expected}
    typed = {(name, 0): value for name, value in plan.items()}
    typed |= {("sample_shown", item.number - 1): item.shown or "なし" for item in items if item.is_examined}

    def cell(name, index):
        return lambda book: [named(book, name)[index][0] if name == "sample_shown" else named(book, name)]

    filled = edited(content, *((cell(*where), value) for where, value in typed.items()))
    soffice = program("soffice", "libreoffice")
    book = opened(recomputed(soffice, tmp_path, {"filled": filled})["filled"], values=True)
    stored = read_workbook(content, most_bytes=10**8)
    ours = recalculate(
        stored,
        {
            named_cells(stored, name)[at]: v if isinstance(v, str) else float(v)
            for (name, at), v in typed.items()
        },
    )

    positions = [row[0].value for row in named(book, "sample_position") if row[0].value != "—"]
    assert positions == [position + 1 for position in draw.drawn]
    for name in FIGURES:
        assert named(book, f"sample_{name}").value == pytest.approx(getattr(expected, name), rel=1e-9), name
        assert ours[named_cells(stored, f"sample_{name}")[0]] == pytest.approx(
            getattr(expected, name), rel=1e-9
        )
    assert named(book, "sample_verdict").value == message(f"sampling.sheet_{expected.verdict}").ja
