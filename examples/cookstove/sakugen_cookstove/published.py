"""The project's published results, each computed from the example's logs."""

from functools import partial
from pathlib import Path

from sakugen import Published

from .catalogue import WORKBOOK, declare
from .equations import PE, RE

EXAMPLE = Path(__file__).parent / "example"
WEIGHTING = declare.text("published.weighting")
projection = partial(
    Published, declare.text("published.projection"), cite=WORKBOOK, project=EXAMPLE, year=2024
)
metered = partial(Published, declare.text("published.metered"), cite=WORKBOOK, project=EXAMPLE, year=2022)

PUBLISHED = (
    projection("59,958", RE, fitted=WEIGHTING),
    projection("9,286", PE),
    projection("50,672", "ER", fitted=WEIGHTING),
    metered("13.5", RE, fitted=WEIGHTING),
    metered("2.1", PE),
    metered("11.4", "ER", fitted=WEIGHTING),
)
