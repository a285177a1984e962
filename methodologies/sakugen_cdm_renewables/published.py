"""The two worked examples of India's Central Electricity Authority, each computed from a project's logs."""

from pathlib import Path

from sakugen import Published

from .catalogue import text
from .equations import EF_grid_y

GUIDE = text("cites.guide")
WIND, HYDRO = Path(__file__).parent / "example", Path(__file__).parent / "hydro_example"

PUBLISHED = (
    Published(text("published.hydro"), "12,425", "ER", cite=GUIDE, project=HYDRO, year=2025),
    Published(text("published.margin"), "0.851", EF_grid_y, cite=GUIDE, project=WIND, year=2025),
    Published(text("published.wind"), "265,937.5", "ER", cite=GUIDE, project=WIND, year=2025),
)
