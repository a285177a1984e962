"""The Python API. Each call returns what its command prints with `--json`, or raises a Refusal."""

import os
from pathlib import Path
from typing import Any

from sakugen.text import Lang


def report(
    folder: str | os.PathLike[str], year: int | None = None, *, period: int | None = None, lang: Lang = "en"
) -> dict[str, Any]:
    """Compute one monitoring period, and return its result as `sakugen report --json` prints it.

    No file is written. A period that is blocked is still returned, with its findings.

    Args:
        folder: The project folder.
        year: The calendar year in which the crediting year begins, if that year is exactly one period.
        period: The number of the monitoring period, from 1. Give it in place of `year`.
        lang: The language of the findings, `en` or `ja`.

    Raises:
        Refusal: The folder cannot be used, or the project has no such year or period.

    Example:
        >>> from sakugen_mkp_pozzolan import METHODOLOGY
        >>> result = report(METHODOLOGY.example, 2025)
        >>> result["status"], result["credits"] > 0
        ('ok', True)
    """
    from sakugen.engine.run import report_chosen
    from sakugen.reading.project import read_project

    return report_chosen(*read_project(Path(folder)), year, period).as_json(lang)


def plan(folder: str | os.PathLike[str], *, lang: Lang = "en") -> dict[str, Any]:
    """Return the ex-ante estimate, eligibility and leakage band, as `sakugen plan --json` prints them.

    No file is written.

    Args:
        folder: The project folder.
        lang: The language of the findings, `en` or `ja`.

    Raises:
        Refusal: The folder cannot be used.

    Example:
        >>> from sakugen_mkp_pozzolan import METHODOLOGY
        >>> plan(METHODOLOGY.example)["methodology"]
        'mkp_pozzolan'
    """
    from sakugen.engine.plan import make_plan
    from sakugen.reading.project import read_project

    return make_plan(*read_project(Path(folder))).as_json(lang)


def calc(methodology: str, symbol: str, /, **values: float | str) -> dict[str, Any]:
    """Compute one equation from given values, without a project.

    Args:
        methodology: The name of an installed methodology.
        symbol: The equation's symbol.
        values: Its inputs by symbol: numbers in their declared units, or text such as `"800 kgCO2/t"`.

    Raises:
        Refusal: A name is unknown, or a value is missing or cannot be used.

    Example:
        >>> calc("mkp_pozzolan", "PE_e", PEC=100, EF_e="0.5 kgCO2/kWh", P=1000)
        {'symbol': 'PE_e', 'value': 50.0, 'unit': 'tCO2'}
    """
    from sakugen.engine.calculator import calculate
    from sakugen.plugins import load

    target, calculator = calculate(load(methodology), symbol, values)
    return {"symbol": symbol, "value": calculator.figure(target), "unit": target.unit}
