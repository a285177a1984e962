"""The calls for programs. Each gives what its command's `--json` does, or raises a Refusal."""

import os
from pathlib import Path
from typing import Any

from sakugen.text import Lang


def report(folder: str | os.PathLike[str], year: int, *, lang: Lang = "en") -> dict[str, Any]:
    """The result of one crediting year. No file is written."""
    from sakugen.engine.run import report_year
    from sakugen.reading.project import read_project

    return report_year(*read_project(Path(folder)), year).as_json(lang)


def plan(folder: str | os.PathLike[str], *, lang: Lang = "en") -> dict[str, Any]:
    """The ex-ante estimate, eligibility and the leakage band. No file is written."""
    from sakugen.engine.plan import make_plan
    from sakugen.reading.project import read_project

    return make_plan(*read_project(Path(folder))).as_json(lang)


def calc(methodology: str, symbol: str, /, **values: float | str) -> dict[str, Any]:
    """One equation from given values: numbers in their declared units, or text such as `"800 kgCO2/t"`."""
    from sakugen.engine.calculator import calculate
    from sakugen.plugins import load

    target, calculator = calculate(load(methodology), symbol, values)
    return {"symbol": symbol, "value": calculator.figure(target), "unit": target.unit}
