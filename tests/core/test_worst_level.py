"""The level and the direction that stand beside a violation, against direct summation."""

import re

import numpy as np
import pytest

import labkit as lk
from labkit.methods.textbook import classical

THETA = np.linspace(0, 180, 36001)


def read(text):
    return [float(x) for x in re.findall(r"-?\d+\.\d+", text.replace("−", "-"))]


def summed_db(array, u, v=0.0):
    phase = np.multiply.outer(u, array.x) + np.multiply.outer(v, array.y)
    return 20 * np.log10(abs(np.exp(2j * np.pi * phase) @ array.weights))


def flat_top(level=-30):
    sides = [{"theta": span, "upper": level} for span in ([0, 55], [125, 180])]
    return lk.Spec([{"theta": [0, 180], "upper": 0}, {"theta": [80, 100], "lower": -3}, *sides])


def test_with_no_beam_it_is_the_sidelobe_under_the_peak_and_not_half_the_miss():
    array = classical.fourier(16, lambda u: abs(u) < 0.35)
    level = summed_db(array, np.cos(np.radians(THETA)))
    outside = THETA <= 55
    figures = lk.measure(array, flat_top(-45))
    shown, where = read(figures.worst_level)
    assert shown == pytest.approx(level[outside].max() - level.max(), abs=0.051)
    assert where == pytest.approx(THETA[outside][level[outside].argmax()], abs=0.06)
    assert shown + 45 > 1.5 * figures.violation_db
    assert f"Worst level       {figures.worst_level}" in repr(figures)


def test_a_dip_in_the_beam_is_named_when_the_sidelobes_are_low_enough():
    array = classical.chebyshev(12, -40)
    shown, where = read(lk.measure(array, flat_top()).worst_level)
    edge, top = summed_db(array, np.cos(np.radians([80, 90])))
    assert (shown, where) == pytest.approx((edge - top, 80), abs=0.051)


def test_a_sidelobe_that_just_keeps_its_limit_is_not_blamed_for_a_dip():
    array = classical.chebyshev(16, -29.9)
    figures = lk.measure(array, flat_top(-30))
    edge, top = summed_db(array, np.cos(np.radians([80, 90])))
    assert figures.worst.side == "upper"  # Slid up to share the miss, the sidelobes are out too.
    assert read(figures.worst_level) == pytest.approx([edge - top, 80], abs=0.051)


def test_with_a_beam_it_is_the_limit_plus_the_violation():
    spec = lk.Spec([{"u": [0.125, 1], "upper": -20}], beam={"u": 0})
    assert lk.measure(lk.line_array(16), spec).worst_level == "−13.1 dB at θ = 79.7°"
    assert lk.measure(classical.chebyshev(40, -25), spec).worst_level == "within the mask"


@pytest.mark.parametrize(
    "regions",
    [
        [{"ring": [0, 0.05], "lower": -3}, {"ring": [0.3, 1], "upper": -30}],
        [{"elevation": [87, 90], "lower": -3}, {"elevation": [0, 72], "upper": -30}],
    ],
)
def test_a_square_panel_has_the_first_sidelobe_of_its_side(regions):
    panel = lk.Array(np.mgrid[:8, :8].reshape(2, -1).T / 2)
    line = summed_db(lk.line_array(8), np.linspace(0.3, 0.5, 2001)).max() - 20 * np.log10(8)
    assert read(lk.measure(panel, lk.Spec(regions)).worst_level)[0] == pytest.approx(line, abs=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_rounding_does_not_choose_between_mirror_images(seed):
    array = classical.fourier(16, lambda u: abs(u) < 0.35)
    noise = 1e-13 * np.random.default_rng(seed).normal(size=(16, 2)) @ [1, 1j]
    for spec in (flat_top(-45), flat_top(-10).replace(beam={"theta": 90})):
        noisy = lk.measure(array.with_weights(array.weights + noise), spec)
        assert noisy.worst.u == lk.measure(array, spec).worst.u
