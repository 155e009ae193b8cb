"""Masks on the whole sphere, against direct summation."""

import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import labkit as lk
from labkit import plots

PANEL = lk.planar_array(lk.Lattice(0.5, 0.5), "rectangle", size=(8, 8))
FRONT = lk.Spec([{"ring": [0.4, 1], "upper": 0}], {"u": 0, "v": 0})


def toward(azimuth, elevation):
    a, e = np.radians(np.broadcast_arrays(azimuth, elevation))
    return np.stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)], axis=-1)


def level_db(array, directions):
    return 20 * np.log10(abs(np.exp(2j * np.pi * directions @ array.positions.T) @ array.weights))


def cloud(seed, aim):
    places = np.random.default_rng(seed).uniform(-1.5, 1.5, (12, 3))
    return lk.Array(places, np.exp(-2j * np.pi * places @ aim))


def two_layers(behind):
    """Two panels a quarter wave apart, whose field behind is so many times that in front."""
    places = np.vstack([PANEL.positions, PANEL.positions + np.array([0, 0, 0.25])])
    return lk.Array(places, np.repeat([1, 1j * (behind - 1) / (behind + 1)], 64))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("place", "azimuths", "elevations"),
    [
        ({"azimuth": [300, 40]}, (300, 400), (0, 0)),
        ({"azimuth": [-60, 40], "elevation": [-70, -20]}, (-60, 40), (-70, -20)),
        ({"elevation": [55, 90]}, (0, 360), (55, 90)),
        ({"azimuth": [200, 200], "elevation": [-90, 0]}, (200, 200), (-90, 0)),
        ({"azimuth": [10, 10]}, (10, 10), (0, 0)),
    ],
)
def test_a_patch_is_measured_as_by_direct_summation(seed, place, azimuths, elevations):
    array = cloud(seed, aim := toward(120, -10))
    spec = lk.Spec([place | {"upper": -6}], {"azimuth": 120, "elevation": -10})
    grid = toward(np.linspace(*azimuths, 721)[:, None], np.linspace(*elevations, 101))
    worst = lk.measure(array, spec).worst
    assert -1e-3 < worst.db - (level_db(array, grid).max() - level_db(array, aim) + 6) < 0.03
    where = np.array([worst.u, worst.v, worst.w])
    assert level_db(array, where) - level_db(array, aim) + 6 == pytest.approx(worst.db)
    assert spec.bounds_db(*where)[1] == -6


@pytest.mark.parametrize("seed", range(3))
def test_a_cone_turns_with_its_beam_and_the_array(seed):
    turn, array = Rotation.random(random_state=seed), cloud(seed, toward(0, 90))
    x, y, z = turn.apply([0, 0, 1])
    aim = {"azimuth": np.degrees(np.arctan2(y, x)), "elevation": np.degrees(np.arcsin(z))}
    cones = [{"cone": [30, 180], "upper": -5}, {"cone": [0, 6], "lower": -0.5}]
    belts = [{"elevation": [-90, 60], "upper": -5}, {"elevation": [84, 90], "lower": -0.5}]
    turned = lk.measure(
        lk.Array(turn.apply(array.positions.copy()), array.weights), lk.Spec(cones, aim)
    )
    upright = lk.measure(array, lk.Spec(belts, {"u": 0, "v": 0}))
    assert turned.violation_db == pytest.approx(upright.violation_db, abs=2e-3)
    assert turned.ripple_db == pytest.approx(upright.ripple_db, abs=2e-3)


def test_the_horizon_of_a_line_is_its_line_mask():
    array = lk.line_array(np.hamming(40)).steered(0.3)
    regions = [("upper", -30, [0, 60]), ("upper", 0, [0, 180]), ("lower", -3, [72, 73])]
    line, sphere = (
        lk.measure(array, lk.Spec([{key: ends, side: db} for side, db, ends in regions]))
        for key in ("theta", "azimuth")
    )
    assert sphere.violation_db == pytest.approx(line.violation_db, abs=1e-3)


def test_a_region_holds_its_edges_and_its_pole():
    spec = lk.Spec([{"azimuth": [350, 10], "elevation": [0, 90], "upper": -9}], {"azimuth": 180})
    inside = toward([350, 0, 10, 5, 180], [0, 45, 89, 0, 90])
    outside = toward([349.9, 10.1, 0, 180], [0, 60, -0.1, 89.9])
    assert (spec.bounds_db(*inside.T)[1] == -9).all()
    assert np.isinf(spec.bounds_db(*outside.T)[1]).all()
    found = np.transpose(spec.directions(0.02))
    assert (spec.bounds_db(*found.T)[1] == -9).all()
    assert np.linalg.norm(found[:, None] - inside, axis=2).min(axis=0).max() < 0.02


def test_a_planar_mask_warns_of_a_back_lobe_that_the_sphere_then_bounds():
    array = two_layers(behind=10)
    with pytest.warns(UserWarning, match=r"behind .* elevation -90.0° is \+20 dB"):
        assert lk.measure(array, FRONT).meets()
    figures = lk.measure(array, FRONT.replace(regions=[{"cone": [25, 180], "upper": 0}]))
    assert figures.violation_db == pytest.approx(20, abs=1e-3)
    assert "elevation -90.0°" in figures.misses()[0]


def test_elements_that_face_away_are_warned_of():
    with pytest.warns(UserWarning, match="behind"):
        lk.measure(PANEL, FRONT.replace(element=lambda u, v, w: 1 - 0.8 * w))


@pytest.mark.parametrize(
    "array",
    [
        PANEL,
        PANEL.with_element(lk.CosineElement()),
        PANEL.with_element(lk.DipoleElement()),
        lk.Array(PANEL.positions + np.outer(np.cos(np.arange(64)), [0, 0, 0.01])),
        two_layers(behind=0.1),
    ],
)
def test_a_mirror_image_or_a_weak_back_brings_no_warning(array):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert lk.measure(array, FRONT).meets()


@pytest.mark.parametrize(
    ("regions", "beam", "says"),
    [
        ([{"cone": [10, 90], "upper": 0, "lower": -1}], None, "needs a beam"),
        ([{"cone": [10, 190], "upper": 0}], {"azimuth": 0}, "from 0 to 180"),
        ([{"elevation": [10, -10], "upper": 0}], {"azimuth": 0}, "backwards"),
        ([{"azimuth": [-90, 350], "upper": 0}], {"azimuth": 0}, "more than once"),
        ([{"azimuth": [0, 9], "cone": [0, 9], "upper": 0}], {"azimuth": 0}, "azimuth and cone"),
        ([{"azimuth": [0, 9], "upper": [0, -9]}], {"azimuth": 0}, "must be a number"),
        ([{"azimuth": [5, 9], "upper": 0, "shape": "csc2"}], {"azimuth": 0}, "line region"),
        ([{"cone": [9, 90], "upper": 0}, {"ring": [0, 1], "upper": 0}], {"u": 0}, "cannot mix"),
        ([{"cone": [9, 90], "upper": 0}], {"theta": 0}, "not theta"),
        ([{"cone": [9, 90], "upper": 0}], {"elevation": 9}, "but has elevation"),
        ([{"ring": [0, 1], "upper": 0}], {"azimuth": 0, "elevation": -9}, "below the xy plane"),
        ([{"u": [0, 1], "upper": 0}], {"u": 0, "difference": "y"}, "along x"),
        ([{"u": [0, 1], "upper": 0}], {"u": 0, "difference": True}, "choose from x, y"),
    ],
)
def test_bad_input_names_its_cause(regions, beam, says):
    with pytest.raises(lk.InputError, match=says):
        lk.Spec(regions, beam)


def test_a_contradiction_is_placed_by_azimuth_and_elevation():
    regions = [{"azimuth": [200, 200], "lower": -1}, {"elevation": [-5, 5], "upper": -20}]
    with pytest.raises(lk.InfeasibleError, match=r"azimuth 200\.0°, elevation 0\.0°"):
        lk.synthesize(lk.Spec(regions), lambda spec: PANEL)


def test_the_plot_shows_the_beam_and_the_mask_round_the_horizon():
    spec, ring = lk.load_case("ring-with-null"), lk.load_table("ring-16")
    ring = ring.with_weights(np.exp(-2j * np.pi * ring.positions @ toward(350, 0)))
    axes = plots.plot_design(ring, spec).axes
    (cut,) = (each for each in axes if each.get_ylabel() == "level (dB)" and each.lines)
    (_, upper, pattern), image = cut.lines, axes[0].images[0].get_array()
    azimuth, level = pattern.get_data()
    assert level == pytest.approx(level_db(ring, toward(azimuth, 0)) - 20 * np.log10(16), abs=1e-6)
    assert np.interp([60, 120], *upper.get_data()).tolist() == [-25, -50]
    row, column = np.unravel_index(image.argmax(), image.shape) / (np.array(image.shape) - 1)
    assert (360 * column, 180 * row - 90) == pytest.approx((350, 0), abs=1)
