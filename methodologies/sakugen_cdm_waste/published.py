"""The estimates of the Ödemiş plant in Türkiye, each computed from the example's logs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from sakugen import Equation, Published, Text

from . import equations as e
from .catalogue import text

_SOURCE: dict[str, Any] = {"cite": text("cites.odemis"), "project": Path(__file__).parent / "example"}
LEAK, MANURE = text("reasons.leak"), text("reasons.manure")

# Each year's decay, baseline and reduction: as printed, and as we know the equations to give them.
_YEARS = {
    2021: (("35,309", "35,314"), ("75,522", "51,252"), ("63,804", "39,535")),
    2022: (("65,991", "66,000"), ("106,204", "81,937"), ("94,486", "70,220")),
    2023: (("92,759", "92,772"), ("132,972", "108,710"), ("121,254", "96,993")),
    2024: (("116,238", "116,254"), ("156,451", "132,192"), ("144,733", "120,475")),
    2025: (("136,898", "136,917"), ("177,111", "152,855"), ("165,393", "141,138")),
    2026: (("155,196", "155,218"), ("195,409", "171,156"), ("183,691", "159,439")),
    2027: (("171,453", "171,477"), ("211,666", "187,415"), ("199,948", "175,698")),
}


def _constant(equation: Equation, printed: str, **standing: Any) -> Published:
    """Return a figure that is the same in every year."""
    return Published(equation.title, printed, equation, year=2021, **_SOURCE, **standing)


def _yearly(name: str, equation: Equation | Literal["ER"], column: int, reason: Text) -> Iterator[Published]:
    """Yield one of the columns of `_YEARS`."""
    for year, figures in _YEARS.items():
        (printed, ours), title = figures[column], text(f"published.{name}", year=str(year))
        yield Published(title, printed, equation, year=year, ours=ours, reason=reason, **_SOURCE)


PUBLISHED = (
    _constant(e.BE_EN, "15,937", ours="15,937.7", reason=text("reasons.down")),
    _constant(e.PE_CH4, "3,570.92", fitted=LEAK),
    _constant(e.grid.project, "2,168.48"),
    _constant(e.PE_flare, "750.4"),
    _constant(e.PE, "6,490", fitted=LEAK),
    _constant(e.LE, "5,228", ours="5,227.2", reason=text("reasons.up")),
    *_yearly("decay", e.BE_CH4, 0, text("reasons.decay")),
    *_yearly("baseline", e.BE, 1, MANURE),
    *_yearly("reduction", "ER", 2, MANURE),
    Published(
        text("published.total"), "973,310", "ER", year=[*_YEARS], ours="803,498", reason=MANURE, **_SOURCE
    ),
)
