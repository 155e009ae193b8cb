"""Figures that hold wherever an array points, and sidelobes that survive filled nulls."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.signal import find_peaks
from scipy.spatial.transform import Rotation

import labkit as lk
from labkit.hardware import Errors, error_band, error_violations, fail, quantize
from labkit.methods.textbook import classical

LINE_MASK = lk.Spec([{"u": [0.3, 1], "upper": -10}], {"u": 0})
PLANE_MASK = lk.Spec([{"ring": [0.5, 1], "upper": -10}], {"u": 0})
RANDOM = np.random.default_rng(1)
TURN = np.pi * np.arange(12) / 6


def panel(m, n, step=0.5):
    return lk.planar_array(lk.Lattice(step, step), "rectangle", size=(m, n))


def focused(positions, towards):
    unit = np.divide(towards, np.linalg.norm(towards))
    return lk.Array(positions, np.exp(-2j * np.pi * np.dot(positions, unit)))


def summed(array, points):
    gain = array.element(*points.T) if array.element else 1
    return gain * (np.exp(2j * np.pi * points @ array.positions.T) @ array.weights)


def turned(array, matrix):
    def element(u, v, w):
        return array.element(*np.tensordot(matrix.T, [u, v, w], 1))

    return lk.Array(array.positions @ matrix.T, array.weights, array.element and element)


def figures(array):
    found = lk.measure(array)
    widths = sorted([found.beamwidth_deg or 0, found.cross_beamwidth_deg or 0])
    return [found.directivity_dbi, found.half_space_directivity_dbi, found.sidelobe_db, *widths]


ARRAYS = {
    "line": lk.line_array(10).steered(0.6),
    "end-fire": lk.line_array(10, 0.25).steered(1),
    "grating lobes": lk.line_array(6, 1.3),
    "oblong": panel(4, 7).steered(0.3, 0.2),
    "square": panel(5, 5).steered(0.5, 0.2),
    "hexagon": lk.planar_array(lk.Lattice(0.5, 0.5, 60), "hexagon", rings=2).steered(0.4),
    "ring": lk.Array(np.column_stack([np.cos(TURN), np.sin(TURN)])).steered(0.6, 0.8),
    "scattered": lk.Array(RANDOM.uniform(-2, 2, (16, 2))).steered(0.2, 0.5),
    "uneven": focused(panel(6, 5).positions + RANDOM.normal(0, [0, 0, 0.03], (30, 3)), [1, 0, 5]),
    "cube": focused(0.4 * np.mgrid[:3, :3, :3].reshape(3, -1).T, [1, 2, 3]),
    "cloud": focused(RANDOM.uniform(-1, 1, (16, 3)), [1, 0, -1]),
}
ELEMENTS = [None, lk.CosineElement(1), lk.DipoleElement("y"), lk.DipoleElement("z")]
ROTATIONS = st.integers(0, 2**31).map(lambda seed: Rotation.random(None, seed).as_matrix())


@pytest.mark.slow
@given(st.sampled_from(list(ARRAYS)), st.sampled_from(ELEMENTS), ROTATIONS)
def test_turning_changes_no_figure(name, element, matrix):
    array = ARRAYS[name].with_element(element)
    assert figures(turned(array, matrix)) == approx(figures(array), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("turn", [("z", 30), ("y", 90), ("x", 180)], ids=str)
def test_plain_turns_change_no_figure(name, turn):
    array = ARRAYS[name].with_element(lk.CosineElement(1))
    matrix = Rotation.from_euler(*turn, degrees=True).as_matrix()
    assert figures(turned(array, matrix)) == approx(figures(array), abs=0.01)


@given(st.sampled_from(list(ARRAYS)), ROTATIONS)
def test_no_direction_beats_the_peak_whichever_way_the_elements_face(name, matrix):
    element = turned(lk.Array([0], element=lk.CosineElement(2)), matrix).element
    array = ARRAYS[name].with_element(element)
    points = np.random.default_rng(0).normal(size=(20000, 3))
    power = abs(summed(array, points / np.linalg.norm(points, axis=1, keepdims=True))) ** 2
    found = lk.measure(array)
    peak = abs(summed(array, np.array(found.peak_uvw))) ** 2
    assert peak >= power.max() * (1 - 1e-4)
    assert found.directivity_dbi == approx(10 * np.log10(peak / power.mean()), abs=0.5)


def test_a_turned_panel_has_the_widths_of_its_rows_and_columns():
    found = lk.measure(turned(panel(16, 4), Rotation.from_euler("z", 0.5).as_matrix()))
    lines = [lk.measure(lk.line_array(n)).beamwidth_deg for n in (16, 4)]
    assert [found.beamwidth_deg, found.cross_beamwidth_deg] == approx(lines, abs=1e-4)


@pytest.mark.parametrize("element", ELEMENTS)
def test_a_slightly_crooked_line_has_no_mirror_sidelobe(element):
    places = lk.line_array(12).positions + np.random.default_rng(0).normal(0, 0.003, (12, 3))
    assert lk.measure(lk.Array(places, element=element)).sidelobe_db == approx(-13.1, abs=0.6)


def test_a_solids_back_lobe_is_a_sidelobe():
    cube = focused(0.5 * np.mgrid[:4, :4, :4].reshape(3, -1).T, [0, 0, 1])
    assert lk.measure(cube).sidelobe_db == approx(0, abs=1e-6)


@pytest.mark.parametrize("height", [1e-7, 0.02, 0.5, 6, 400])
def test_heights_by_direct_summation(height):
    random = np.random.default_rng(0)
    places = panel(12, 10).positions + random.uniform(2, 2 + height, (120, 1)) * [0, 0, 1]
    array = lk.Array(places, random.normal(size=(120, 2)) @ [1, 1j], lk.DipoleElement("x"))
    u, v = np.meshgrid(np.linspace(-1, 1, 21), np.linspace(-1, 1, 17), indexing="ij")
    w = np.sqrt(np.maximum(1 - u * u - v * v, 0))
    for side, found in ((1, lk.field_grid(array, u[:, 0], v[0])), (-1, lk.field(array, u, v, -w))):
        points = np.column_stack([u.ravel(), v.ravel(), side * w.ravel()])
        assert found.ravel() == approx(summed(array, points), abs=1e-8)


@pytest.mark.parametrize(
    ("array", "spec", "words"),
    [
        (lk.Array([[0, 0, 0], [0, 0, 0.5]]), LINE_MASK, "does not lie along x"),
        (lk.Array([[0, 0], [0, 0.1]]), LINE_MASK, "does not lie along x"),
        (panel(4, 4), LINE_MASK, "does not lie along x"),
        (lk.Array(panel(4, 4).positions[:, ::-1]), PLANE_MASK, "does not lie in the xy plane"),
    ],
)
def test_an_array_that_is_not_where_its_mask_expects(array, spec, words):
    with pytest.warns(UserWarning, match=words):
        assert lk.measure(array, spec).sidelobe_db == lk.measure(array).sidelobe_db


def test_uneven_mounting_or_a_conformal_row_brings_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lk.measure(lk.Array([[0, 0, 0], [0.5, 0.01, 0.02], [1, 0, 0]]), LINE_MASK)
        lk.measure(ARRAYS["uneven"], PLANE_MASK)
        lk.measure(lk.Array([[-2, 0, 0], [0, 0, 1], [2, 0, 0]], element=ELEMENTS[1:]), LINE_MASK)


def highest_lobe_db(array, outside=0.0):
    """On a line, the highest local maximum but the peak, or of those with |u| past `outside`."""
    u = np.linspace(-1, 1, 20001)
    level = lk.to_db(summed(array, np.outer(u, [1, 0, 0])))
    tops = find_peaks(np.pad(level, 1, constant_values=-999))[0] - 1
    tops = tops[(tops != level.argmax()) & (abs(u[tops]) >= outside)]
    return level[tops].max() - level.max()


@given(st.integers(8, 40), st.integers(-70, -20), st.integers(0, 2**31), st.integers(0, 15))
def test_sidelobes_after_failures_and_errors(n, level, seed, phase_deg):
    dead = np.random.default_rng(seed).choice(n, 1 + seed % 2, replace=False)
    array = fail(classical.chebyshev(n, level), dead)
    array = array.with_weights(Errors(phase_deg=phase_deg).weights(array, 1, seed=seed)[0])
    assert lk.measure(array).sidelobe_db == approx(highest_lobe_db(array), abs=0.01)


@pytest.mark.parametrize("dead", [3, 9, 12, 14])
def test_a_flat_top_with_a_dead_element_keeps_its_ripple_and_its_sidelobes(dead):
    x = np.arange(31) - 15
    array = fail(lk.line_array(np.sinc(0.3 * x) * np.hamming(31)), dead)
    assert lk.measure(array).sidelobe_db == approx(highest_lobe_db(array, 0.35), abs=0.01)


def test_a_panel_with_a_dead_element():
    taper = classical.chebyshev(10, -70).weights
    array = fail(panel(10, 10).with_weights(np.outer(taper, taper).ravel()), 44)
    floor_db = lk.to_db(1 / array.weights.sum())  # All that is left is the missing element's field.
    assert lk.measure(array).sidelobe_db == approx(floor_db, abs=0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e308, 1e308 + 1e308j, 1e200, 1e-200, 2.0**-1060])
@pytest.mark.parametrize("spec", [LINE_MASK, PLANE_MASK])
def test_the_size_of_the_weights_does_not_matter(scale, spec):
    plain = lk.line_array([0.5, 1, 1, 0.5])
    array, errors = plain.with_weights(plain.weights * scale), Errors(phase_deg=5)
    assert lk.measure(array, spec).as_dict() == approx(lk.measure(plain, spec).as_dict())
    assert lk.roots_to_weights(lk.weights_to_roots(array.weights)) == approx(plain.weights)
    gain_db = 20 * np.log10(abs(scale))
    if gain_db > 0:
        assert np.isfinite(quantize(array, amplitude_bits=8).weights).all()
        assert error_band(array, errors, 0) == approx(error_band(plain, errors, 0) + gain_db)
    assert error_violations(array, spec, errors) == approx(error_violations(plain, spec, errors))


@pytest.mark.slow
@pytest.mark.parametrize("place", ["u", "ring", "box"])
def test_many_regions_give_what_the_worst_of_them_gives_alone(place):
    random = np.random.default_rng(0)
    array = focused(random.uniform(-1, 1, (8, 3)) * [1, place != "u", 0], [0, 0, 1])
    regions = []
    for start, upper in zip(np.linspace(0, 0.9, 50), random.uniform(-6, 0, 50), strict=True):
        ends = [start, start + 0.05] + [-0.1, 0.2] * (place == "box")
        regions.append({place: ends, "upper": upper, "lower": upper - 60})
    alone = [lk.measure(array, lk.Spec([region], {"u": 0})) for region in regions]
    together = lk.measure(array, lk.Spec(regions, {"u": 0}))
    assert together.violation_db == max(each.violation_db for each in alone)
    assert together.ripple_db == max(each.ripple_db for each in alone)


@pytest.mark.parametrize("axis", "xyz")
def test_a_lone_dipole_has_its_width_and_no_sidelobe(axis):
    found = figures(lk.Array([0], element=lk.DipoleElement(axis)))
    assert found == approx([2.151, 5.161, None, 0, 78.08], abs=0.005)
