"""The primer's sheet: other right answers, the usual mistakes, and the written answer's numbers."""

import cmath
import itertools
import math

import numpy as np
import pytest

import labkit as lk
from sheets import primer

RECORD = primer.draw(np.random.default_rng(1))
SHEET = primer.sheet(RECORD)
FOCUS, NULL = SHEET.coding
LEAST = 0.5 / np.abs(np.cos(np.radians(RECORD["stations_deg"])))


def row(shifts):
    return lk.Array([np.dot(shifts, bits) for bits in itertools.product([0, 1], repeat=3)])


def test_a_focus_by_complex_distances_in_a_list_is_right():
    def focus(x, r, theta_deg):
        sensor = cmath.rect(r, math.radians(theta_deg))
        return [cmath.exp(2j * math.pi * (abs(sensor - place) - r)) for place in x]

    assert FOCUS.mark(focus).earned == 3


def test_the_focused_waves_arrive_in_step():
    for x, r, theta in FOCUS.inputs:
        paths = np.sqrt(r**2 - 2 * r * x * np.cos(np.radians(theta)) + x**2)
        assert np.isclose(abs(primer.focus(x, r, theta) @ np.exp(-2j * np.pi * paths)), len(x))


def test_the_lessons_steering_does_not_focus():
    mark = FOCUS.mark(lambda x, r, theta: lk.Array(x).steered(np.cos(np.radians(theta))).weights)
    assert mark.earned == 0 and "far field" in mark.hint


@pytest.mark.parametrize(
    ("order_in", "order_out", "earned", "hint"),
    [(-1, -1, 3, "Correct"), (-1, 1, 2, "reverse order"), (1, 1, 1.5, "highest power first")],
)
def test_a_null_moved_with_numpys_polynomials(order_in, order_out, earned, hint):
    def move_null(weights, d, theta_deg):
        z = np.exp(2j * np.pi * d * np.cos(np.radians(theta_deg)))
        kept = sorted(np.roots(weights[::order_in]), key=lambda root: abs(root - z))[1:]
        return 3j * np.poly([z, *kept])[::order_out]

    mark = NULL.mark(move_null)
    assert mark.earned == earned and hint in mark.hint


def test_the_root_nearest_in_angle_is_not_always_the_nearest():
    def move_null(weights, d, theta_deg):
        z = np.exp(2j * np.pi * d * np.cos(np.radians(theta_deg)))
        kept = sorted(np.roots(weights[::-1]), key=lambda root: abs(cmath.phase(root / z)))[1:]
        return np.poly([z, *kept])[::-1]

    mark = NULL.mark(move_null)
    assert 1 <= mark.earned < 3 and "in angle" in mark.hint


def test_the_moved_null_is_on_the_jammer_and_leaving_it_earns_nothing():
    for weights, d, theta in NULL.inputs:
        moved = lk.line_array(primer.move_null(weights, d, theta), d)
        assert abs(lk.field(moved, np.cos(np.radians(theta)))) < 1e-9
    assert NULL.mark(lambda weights, d, theta: weights).earned == 0
    assert NULL.mark(lambda weights, d, theta: 0 * weights).earned == 0


def test_the_model_mast_meets_its_mask_by_labkits_measure_in_any_order():
    (shifts,) = SHEET.design.model()
    mask = [{"theta": [0, 78], "upper": RECORD["sidelobe_db"]}]
    mask += [{"theta": [a - 1e-4, a + 1e-4], "upper": -70} for a in RECORD["stations_deg"]]
    limits = {"min_spacing": 0.5, "aperture": RECORD["length"]}
    assert lk.measure(row(shifts), lk.Spec(mask, beam={"u": 0}, array=limits)).meets()
    assert SHEET.design.mark(list(shifts[::-1].round(4))).earned == 4


def test_the_least_shifts_make_the_nulls_but_cannot_be_built():
    mark = SHEET.design.mark(LEAST)
    assert mark.earned == 2
    assert f"least gap is {np.diff(np.sort(row(LEAST).x)).min():.2f}" in mark.hint


def test_right_shifts_that_are_rounded_too_far_are_told_so():
    (shifts,) = SHEET.design.model()
    assert "decimals" in SHEET.design.mark(shifts + 0.004).hint
    assert "decimals" not in SHEET.design.mark([0.5, 1, 2]).hint


def test_a_station_that_is_left_out_is_named():
    mark = SHEET.design.mark([*LEAST[:2], 2 * LEAST[2]])
    assert mark.earned == 1 and f"{RECORD['stations_deg'][2]:g}° gets" in mark.hint


@pytest.mark.parametrize("shifts", [[0.5, 1, 2], [0, 0, 1e-3], 101 * LEAST])
def test_a_plain_row_a_point_and_an_endless_row_earn_nothing(shifts):
    assert SHEET.design.mark(shifts).earned == 0


@pytest.mark.slow
def test_a_synthesised_row_of_equal_weights_cannot_be_built_by_doubling():
    angles = [*RECORD["stations_deg"], *(180 - a for a in RECORD["stations_deg"])]
    mask = [{"theta": side, "upper": RECORD["sidelobe_db"]} for side in ([0, 78], [102, 180])]
    mask += [{"theta": [a - 0.001, a + 0.001], "upper": -70} for a in angles]
    limits = {"min_spacing": 0.5, "aperture": RECORD["length"], "max_drr": 1}
    found = lk.synthesize(lk.Spec(mask, beam={"u": 0}, array=limits), "reweighted-l1")
    x = np.sort(found.array.x)
    marks = [SHEET.design.mark(s).earned for s in itertools.combinations(x[1:] - x[0], 3)]
    assert max(marks) <= 1


def test_the_written_answers_numbers_are_those_of_the_patterns():
    ghz, n, answer = RECORD["ghz"], RECORD["elements"], SHEET.written.answer
    wavelength, u0 = 0.29979 / ghz, np.cos(np.radians(RECORD["beam_deg"]))
    line = lk.line_array(n, RECORD["spacing_mm"] / 1000 / wavelength)
    theta = np.linspace(30, 90, 12001)
    hopped = line.steered(u0).at_frequency(round(1.08 * ghz, 1) / ghz)
    assert f"{theta[abs(lk.field(hopped, np.cos(np.radians(theta)))).argmax()]:.1f}°" in answer
    ratios = np.linspace(1, 1.6, 1201)
    for at in (
        lambda ratio: line.steered(u0).at_frequency(ratio),
        lambda ratio: line.at_frequency(ratio).steered(u0),
    ):
        full = ghz * ratios[np.argmax([abs(lk.field(at(ratio), -1.0)) for ratio in ratios])]
        assert any(f"**{full + slack:.2f} GHz**" in answer for slack in (-0.003, 0.003))
    assert f"{2 * line.aperture**2 * wavelength:.1f} m" in answer
