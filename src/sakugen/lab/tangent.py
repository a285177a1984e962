"""Reading the step off a thermogravimetric curve by the tangent method.

Bound water leaves over the whole range, so the curve slopes before and after the carbonate's step, and
a plain difference of two masses would count that water as CO2. The calcia soil guideline (§3.3) lays a
tangent at the step's start and at its end, and takes their gap at the middle temperature. It leaves
the finding of the start and the end to the eye; the rule for that here is ours.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]

# Temperatures are in °C.
_DRY_UP_TO = 150
"""The first mass stands for the oven-dry sample, so the curve must begin by here."""
_CLEAR_FROM = 470
"""Calcium hydroxide has a step of its own below this, which no tangent may touch."""
_STEEPEST_BETWEEN = (600, 900)
_SMOOTHING = 15
"""The rate of loss is the slope over so many degrees either side."""
_TANGENT_OVER, _TANGENT_AT_LEAST = 60, 20
_WIDEST_GAP = 15
_HOTTEST = 3000
_SMALLEST_STEP = 0.1
"""Percent of the sample. A balance drifts by about this much, so a smaller step is not taken for one."""
_COOLING = 30
"""A fall of so many degrees is cooling, and no longer the furnace's overshoot."""
_FOOT = 0.02
"""The step ends where its rate has fallen to this share of its peak, above the baseline's rate."""


class CurveError(ValueError):
    """The curve has no step that the tangent method can read. `fault` says why."""

    def __init__(
        self, fault: Literal["too_sparse", "not_a_mass", "not_dry", "reheated", "no_step", "unfinished"]
    ) -> None:
        super().__init__(f"the step cannot be read: {fault.replace('_', ' ')}")
        self.fault = fault


@dataclass(frozen=True)
class Tangent:
    """A line that touches the curve at this temperature and mass. Masses are in percent of the first."""

    temperature: float
    mass: float
    slope: float

    def at(self, temperature: float) -> float:
        """Return the line's mass at a temperature."""
        return self.mass + self.slope * (temperature - self.temperature)


@dataclass(frozen=True, eq=False)
class Curve:
    """A curve at each whole degree, with the tangents at the start and the end of its step."""

    temperatures: Floats
    masses: Floats
    """The masses, in percent of the first."""
    start: Tangent
    end: Tangent

    @property
    def middle(self) -> float:
        """The temperature halfway between the step's start and its end."""
        return (self.start.temperature + self.end.temperature) / 2

    @property
    def loss(self) -> float:
        """ML: the gap between the tangents at the middle temperature, in percent of the dry sample."""
        return self.start.at(self.middle) - self.end.at(self.middle)

    @property
    def plain_difference(self) -> float:
        """The mass at the step's start less that at its end, which includes bound water."""
        return self.start.mass - self.end.mass


def tangent_step(temperatures: Sequence[float] | Floats, masses: Sequence[float] | Floats) -> Curve:
    """Read the carbonate's step near 600–900 °C off a thermogravimetric curve.

    Args:
        temperatures: the sample's temperatures in °C, in the order of the run. Cooling is left out.
        masses: the remaining mass at each, in any one unit.

    Returns:
        The curve with its two tangents. Its `loss` is ML, in percent of the first mass.

    Raises:
        ValueError: if there is no whole step to read.

    Example:
        >>> temperatures = range(30, 1000, 5)
        >>> masses = [20 - min(max(t - 700, 0), 50) / 50 for t in temperatures]
        >>> round(tangent_step(temperatures, masses).loss, 2)
        5.0
    """
    import numpy as np

    read_at, read = _heating(np.asarray(temperatures, float), np.asarray(masses, float))
    degrees = np.arange(np.ceil(read_at[0]), np.floor(read_at[-1]) + 1)
    percent = np.interp(degrees, read_at, read)
    offsets = np.arange(-_SMOOTHING, _SMOOTHING + 1)
    rates = np.convolve(percent, offsets / (offsets**2).sum(), "valid")
    at = degrees[_SMOOTHING:-_SMOOTHING]
    rates, at = rates[at >= _CLEAR_FROM], at[at >= _CLEAR_FROM]
    inside = (at >= _STEEPEST_BETWEEN[0]) & (at <= _STEEPEST_BETWEEN[1])
    if not inside.any():
        raise CurveError("unfinished")
    peak = int(np.where(inside, rates, -np.inf).argmax())
    # Second differences of a smooth curve are its noise alone; this is what that noise does to a rate.
    scatter = 1.48 * np.median(np.abs(np.diff(read, 2))) / np.sqrt(6)
    noise = scatter * np.sqrt(np.median(np.diff(read_at)) / (offsets**2).sum())
    clearly = max(6 * noise, 1e-6)
    # The tail of a step that is steepest outside the range is not the carbonate's, nor is a gain of mass.
    is_a_tail = rates[max(peak - _SMOOTHING, 0) : peak + _SMOOTHING].max() > rates[peak]
    if is_a_tail or rates[peak] - max(np.median(rates[: peak + 1]), 0) <= clearly:
        raise CurveError("no_step")
    start, end = at[peak] - _reach(rates[peak::-1]), at[peak] + _reach(rates[peak:])
    curve = Curve(
        degrees,
        percent,
        _tangent(degrees, percent, start, max(start - _TANGENT_OVER, _CLEAR_FROM - _SMOOTHING)),
        _tangent(degrees, percent, end, end + _TANGENT_OVER),
    )
    # A bend from one slope to another has no step, and nor has a wobble like those before and after it.
    beside = rates[(at < start) | (at > end)]
    wobble = 1.48 * np.median(np.abs(np.diff(beside[::_SMOOTHING]))) if len(beside) > 3 * _SMOOTHING else 0
    prominence = rates[peak] + min(curve.start.slope, curve.end.slope)
    if curve.loss < _SMALLEST_STEP or prominence <= max(clearly, 5 * wobble):
        raise CurveError("no_step")
    return curve


def _heating(temperatures: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return the readings up to the highest temperature.

    They are averaged to at most one a degree, and masses are in percent of the first.
    """
    import numpy as np

    if temperatures.shape != masses.shape or not temperatures.size:
        raise CurveError("too_sparse")
    if not (np.isfinite(masses).all() and (np.abs(temperatures) < _HOTTEST).all()):
        raise CurveError("too_sparse")
    if masses[0] <= 0:
        raise CurveError("not_a_mass")
    if temperatures[0] > _DRY_UP_TO:
        raise CurveError("not_dry")
    heating = slice(int(temperatures.argmax()) + 1)
    if masses[heating].min() < 0:
        raise CurveError("not_a_mass")
    hottest = np.maximum.accumulate(temperatures[heating])
    if ((hottest > _DRY_UP_TO) & (temperatures[heating] < hottest - _COOLING)).any():
        raise CurveError("reheated")
    _, group, counts = np.unique(np.round(temperatures[heating]), return_inverse=True, return_counts=True)
    read_at, read = (np.bincount(group, values[heating]) / counts for values in (temperatures, masses))
    if read_at[-1] < _STEEPEST_BETWEEN[0] + _SMOOTHING:
        raise CurveError("unfinished")
    if np.diff(read_at)[read_at[1:] > _CLEAR_FROM].max() > _WIDEST_GAP:
        raise CurveError("too_sparse")
    return read_at, 100 * read / masses[0]


def _reach(rates: Floats) -> float:
    """Return how many degrees the step extends along these rates, which begin at its peak."""
    import numpy as np

    baseline = np.quantile(rates, 0.15)
    foot = int((rates <= baseline + _FOOT * (rates[0] - baseline)).argmax())
    return round(1.15 * foot)  # past the last of the tail, which would tilt the tangent


def _tangent(degrees: Floats, percent: Floats, touching: float, towards: float) -> Tangent:
    """Fit a straight line to the readings from `touching` to `towards`, away from the step."""
    import numpy as np

    beside = (degrees >= min(touching, towards)) & (degrees <= max(touching, towards))
    if beside.sum() < _TANGENT_AT_LEAST or touching < _CLEAR_FROM:
        raise CurveError("unfinished")
    slope, mass = np.polyfit(degrees[beside] - touching, percent[beside], 1)
    return Tangent(float(touching), float(mass), float(slope))
