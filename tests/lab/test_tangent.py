import numpy as np
import pytest

from sakugen import tangent_step
from works.curves import curve


@pytest.mark.parametrize("step", [1, 5.5, 20])
@pytest.mark.parametrize("middle", [660, 720, 820])
@pytest.mark.parametrize("slope", [0, 0.005])
def test_a_known_step_is_read_within_one_percent_and_never_high(step, middle, slope):
    assert 0.99 * step < tangent_step(*curve(step, middle=middle, slope=slope, hydroxide=1.5)).loss <= step


def test_a_plain_difference_counts_bound_water_and_the_tangents_do_not():
    read = tangent_step(*curve(1, slope=0.005))
    water = 0.005 * (read.end.temperature - read.start.temperature)
    assert read.plain_difference == pytest.approx(1 + water, rel=0.01)
    assert water > 0.5
    assert read.loss == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("step", "within"), [(1, 0.06), (5.5, 0.02)])
def test_noise_scatters_the_reading_and_does_not_raise_it(step, within):
    read = [tangent_step(*curve(step, slope=0.004, noise=0.01, seed=seed)).loss for seed in range(50)]
    assert read == pytest.approx([step] * 50, rel=within)
    assert np.mean(read) <= step


@pytest.mark.parametrize("every", [1, 2, 5, 10])
def test_noise_alone_is_never_taken_for_a_step(every):
    for seed in range(50):
        with pytest.raises(ValueError, match="no step"):
            tangent_step(*curve(0, slope=0.005, noise=0.02, every=every, seed=seed))


def test_baselines_of_different_slopes_are_read_at_the_middle_temperature():
    temperatures, masses = curve(5, slope=0.006)
    masses += 0.004 * np.maximum(temperatures - 720, 0)  # the tangents' gap is 5 at 720 °C alone
    read = tangent_step(temperatures, masses)
    assert read.middle == pytest.approx(720, abs=8)
    assert read.loss == pytest.approx(5 - 0.004 * (read.middle - 720), rel=0.01)


def test_the_unit_of_mass_the_spacing_and_the_cooling_do_not_matter():
    temperatures, masses = curve(5, slope=0.004, every=10)
    cooled = np.append(temperatures, temperatures[::-1]), np.append(masses, np.full_like(masses, masses[-1]))
    assert tangent_step(cooled[0], 0.3 * cooled[1]).loss == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize(
    ("readings", "fault"),
    [
        (curve(0, slope=0.005), "no step"),
        (curve(0, hydroxide=3), "no step"),
        (curve(20, middle=570), "no step"),
        (curve(20, middle=930, end=1200), "no step"),
        (curve(-5, slope=0.002), "no step"),
        (curve(0.05), "no step"),
        (tuple(map(np.append, curve(5, end=650), curve(5))), "reheated"),
        (curve(5, end=730), "unfinished"),
        (curve(5, end=500), "unfinished"),
        (curve(5, every=50), "too sparse"),
        (tuple(values[200:] for values in curve(5)), "not dry"),
        (([], []), "too sparse"),
        (([30, 700], [100, np.nan]), "too sparse"),
    ],
)
def test_a_curve_without_a_whole_step_gives_no_figure(readings, fault):
    with pytest.raises(ValueError, match=fault):
        tangent_step(*readings)


@pytest.mark.parametrize("drift", [0.003, 0.01, 0.03])
def test_a_balance_that_wanders_is_not_taken_for_a_step(drift):
    temperatures, masses = curve(0, slope=0.001, hydroxide=30)
    for seed in range(50):
        wander = np.random.default_rng(seed).normal(0, drift, len(masses)).cumsum()
        with pytest.raises(ValueError, match=r"no step|unfinished"):
            tangent_step(temperatures, masses + wander)
