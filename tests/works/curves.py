"""Thermogravimetric curves with a known step, in percent of the dry sample."""

import numpy as np


def curve(step, *, slope=0.0, noise=0.0, middle=720, hydroxide=0.0, every=2, end=1000, seed=0):
    """`slope` is the bound water lost for each degree above 105 °C; `hydroxide` is a step at 400 °C."""
    temperatures = np.arange(30, end + 1, every, dtype=float)

    def passed(at, width):
        return 1 / (1 + np.exp((at - temperatures) / width))

    masses = (
        100
        - slope * np.maximum(temperatures - 105, 0)
        - hydroxide * passed(400, 10)
        - step * passed(middle, 14)
    )
    return temperatures, masses + np.random.default_rng(seed).normal(0, noise, len(masses))


def as_csv(temperatures, masses):
    """As the milligrams of a sample of 30."""
    rows = (f"{temperature},{0.3 * mass:.5f}" for temperature, mass in zip(temperatures, masses, strict=True))
    return "\n".join(["temperature [°C],mass [mg]", *rows, ""])
