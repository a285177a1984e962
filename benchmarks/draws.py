"""Monte Carlo draws through the MKP equations. All sides get the same normal deviates, made beforehand."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import NormalDist, median
from typing import Any

import numpy as np

from benchmarks import bare
from benchmarks.kilns import PARAMETERS, TOLERANCE, TRUCK, kiln
from benchmarks.measuring import Line
from sakugen.analysis.uncertainty.propagation import Propagation
from sakugen.engine.run import report_year
from sakugen.reading.project import read_project

DRAWS = 100_000
YEAR = "2025"


def draws(scratch: Path) -> Iterator[Line]:
    root = kiln(scratch / "kiln")
    result, totals = report_year(*read_project(root), 2025), bare.totals(root)
    deviates = {
        name: np.random.default_rng(seed).standard_normal(DRAWS) for seed, name in enumerate(PARAMETERS)
    }
    spread = TOLERANCE / 100 / NormalDist().inv_cdf(0.975)

    def drawn() -> dict[str, Any]:
        return {name: value + value * spread * deviates[name] for name, (value, _) in PARAMETERS.items()}

    model = Propagation(result.settlement.reduction, result.scope)
    keyed = {f"parameter:{name}": values for name, values in deviates.items()}
    simulate = _openfisca(totals)
    sides = (
        lambda: model(keyed),
        lambda: bare.reduction(totals, TRUCK, **drawn()),
        lambda: simulate(drawn()),
    )
    np.testing.assert_allclose(sides[0](), sides[1](), rtol=1e-9)
    np.testing.assert_allclose(sides[0](), sides[2](), rtol=1e-5)  # OpenFisca computes in float32
    rounds = [[_milliseconds(side) for side in sides] for _ in range(101)]
    ours, numpy, openfisca = map(median, zip(*rounds, strict=True))
    yield Line("100,000 draws", ours, "bare NumPy", numpy, "ms", at_most=3)
    yield Line("100,000 draws", ours, "OpenFisca", openfisca, "ms", faster=5)


def _milliseconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def _openfisca(t: dict[str, float]) -> Callable[[dict[str, Any]], Any]:
    """A draw is one entity. Like ours, the model is built once; a simulation holds one set of draws."""
    from openfisca_core import entities, periods, simulations, taxbenefitsystems, variables

    draw = entities.build_entity("draw", "draws", "A draw", is_person=True)
    system = taxbenefitsystems.TaxBenefitSystem([draw])
    calcination = t["coal_waste"] * t["carbon"] * 44 / 12 + t["carbonate"] * t["purity"] * 44 / 100
    formulas = {
        "RE": lambda of, year: of("CE", year) * 0.95 * t["shipped"],
        "PE_f": lambda of, year: t["fuel"] * of("PCV", year) * of("EF_f", year) * t["shipped"],
        "PE_e": lambda of, year: t["electricity"] * of("EF_e", year) * t["shipped"],
        "PE": lambda of, year: of("PE_f", year) + of("PE_e", year) + calcination * t["shipped"],
        "ER": lambda of, year: of("RE", year) - of("PE", year) - t["extra_tkm"] * TRUCK,
    }
    for name in (*PARAMETERS, *formulas):
        members = {"value_type": float, "entity": draw, "definition_period": periods.DateUnit.YEAR}
        members |= {"formula": formulas[name]} if name in formulas else {}
        system.add_variable(type(name, (variables.Variable,), members))

    def simulate(inputs: dict[str, Any]) -> Any:
        simulation = simulations.SimulationBuilder().build_default_simulation(system, DRAWS)
        for name, values in inputs.items():
            simulation.set_input(name, YEAR, values)
        return simulation.calculate("ER", YEAR)

    return simulate
