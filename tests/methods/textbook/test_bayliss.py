"""Bayliss's taper against its printed figures and direct summation, and as a method."""

import numpy as np
import pytest
from pytest import approx

import labkit as lk
from labkit.methods.textbook import classical

ZEROS = [2.0708, 2.6275, 3.4314, 4.3276]  # As printed for 30 dB, where A is 1.6413.


def difference(edge, level_db, u=0.0, **layout):
    sides = [{"u": ends, "upper": level_db} for ends in ([-1, u - edge], [u + edge, 1])]
    return lk.Spec(sides, {"u": u, "difference": "x"}, layout)


def summed(array, u):
    return abs(np.exp(2j * np.pi * np.outer(u, array.x)) @ array.weights)


def sidelobe_db(array):
    size = np.append(summed(array, np.linspace(0, 1, 20 * len(array) + 500)), 0)
    lobes = size[1:-1][(size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])]
    return 20 * np.log10(lobes[1:].max() / lobes[0])


def test_the_parameters_are_the_printed_ones():
    a, zeros = classical.bayliss_parameters(-30)
    assert [a, *zeros] == approx([1.6413, *ZEROS], abs=1e-4)


def test_the_pattern_has_the_printed_zeros_stretched_and_then_those_of_the_series():
    array, stretch = classical.bayliss(1000, -30, nbar=6), 6.5 / np.hypot(1.6413, 6)
    zeros = np.array([0, *(stretch * np.array([*ZEROS, np.hypot(1.6413, 5)])), 6.5, 7.5])
    assert summed(array, zeros / 500).max() < 1e-4 * summed(array, [0.8 / 500])


@pytest.mark.parametrize("level", [-10, -15, -20, -25, -30, -35, -40, -45, -55])
def test_the_sidelobes_are_at_the_level(level):
    for n in (200, 201):
        assert -1.5 < sidelobe_db(classical.bayliss(n, level)) - level < 1
    for n in (12, 13, 24, 25):
        array = classical.bayliss(n, level)
        assert array.weights == approx(-array.weights[::-1]) and sidelobe_db(array) < level + 3


def test_bad_input_to_the_taper_is_named():
    with pytest.raises(lk.InputError, match="from -55 to -10"):
        classical.bayliss(20, -60)
    with pytest.raises(lk.InputError, match="from 2 to"):
        classical.bayliss(1, -30)
    with pytest.warns(UserWarning, match="n̄ = 3 is too small"):
        classical.bayliss(64, -40, nbar=3)


@pytest.mark.parametrize("seed", range(6))
def test_the_method_finds_the_fewest_elements_and_steers_them(seed):
    edge, level, u = np.random.default_rng(seed).uniform([0.2, -45, -0.3], [0.4, -15, 0.3])
    array = lk.synthesize(difference(edge, level, u), "bayliss").array
    lobes = summed(array, np.linspace(u - edge, u + edge, 2001))
    sides = summed(array, np.linspace(u + edge, u - edge + 2, 4001))
    assert 20 * np.log10(sides.max() / lobes.max()) < level + 0.05 and lobes[1000] < 1e-9
    shorter = difference(edge, level, u, elements=len(array) - 1)
    assert not lk.synthesize(shorter, "bayliss").measured.meets()


def test_a_line_that_is_too_short_trades_its_level_for_narrower_lobes():
    spec = difference(0.165, -30, elements=24)
    design = lk.synthesize(spec, "bayliss")
    at_level = lk.measure(classical.bayliss(24, -30, nbar=12), spec)
    assert 0 < design.measured.violation_db < at_level.violation_db - 1
    assert "convex" in design.reason


@pytest.mark.parametrize("axis", "xy")
def test_a_panel_is_odd_along_the_difference_and_even_across_it(axis):
    layout = {"outline": "rectangle", "size": [16, 13]}
    spec = lk.Spec([{"ring": [0.42, 1], "upper": -28}], {"u": 0, "difference": axis}, layout)
    design = lk.synthesize(spec, "bayliss")
    weights = design.array.weights.reshape(13, 16)
    weights = weights if axis == "x" else weights.T
    assert weights == approx(-weights[:, ::-1]) and weights == approx(weights[::-1])
    assert design.measured.meets()


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (difference(0.2, -30).replace(beam={"u": 0}), "chebyshev or taylor"),
        (difference(0.2, -30, elements=1), "two elements"),
        (difference(0.2, -30, aperture=0.3), "two elements"),
        (difference(0.2, -30, elements=1200), "1000 elements"),
        (lk.load_case("hua-hexagon").replace(beam={"u": 0, "difference": "y"}), "rectangle"),
    ],
)
def test_what_the_method_cannot_take_is_named(spec, cause):
    assert cause in lk.why_unsuited(spec, "bayliss")
