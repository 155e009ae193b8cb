"""The convex method on the sphere, for difference beams and across a band."""

import re

import numpy as np
import pytest

import labkit as lk

COSECANT = [
    {"theta": [0, 180], "upper": 1},
    {"theta": [96, 130], "lower": -1, "upper": 1, "shape": "csc2"},
    {"theta": [0, 84], "upper": -25},
    {"theta": [142, 180], "upper": -25},
]
ZENITH = {"azimuth": 0, "elevation": 90}
U = np.linspace(-1, 1, 8001)


def convex(spec, **options):
    return lk.synthesize(spec, "convex", **options)


def sides(low, high, level_db):
    return [{"u": [-1, low], "upper": level_db}, {"u": [high, 1], "upper": level_db}]


def band(low, high):
    return {"frequency": 1e9, "band": [low * 1e9, high * 1e9]}


def ring(count, radius):
    place = radius * np.exp(2j * np.pi * np.arange(count) / count)
    return lk.Array(np.column_stack([place.real, place.imag]))


def grid(x, y, z, depth=0.5):
    return lk.Array(np.mgrid[:x, :y, :z].reshape(3, -1).T * [0.5, 0.5, depth])


def summed_db(array, u, v=0.0, w=0.0, ratio=1.0):
    """The level by plain summation, at `ratio` times the frequency."""
    toward = np.stack(np.broadcast_arrays(u, v, w), axis=-1)
    values = np.exp(2j * np.pi * ratio * toward @ array.positions.T) @ array.weights
    return 20 * np.log10(np.abs(values) + 1e-300)


def horizon_db(array, azimuth_deg, ratio=1.0):
    azimuth = np.radians(azimuth_deg)
    return summed_db(array, np.cos(azimuth), np.sin(azimuth), ratio=ratio)


def first_lobes_db(level_db, null):
    """The first maximum on each side of the sample `null`."""
    walks = level_db[null::-1], level_db[null:]
    return np.array([walk[np.argmax(np.diff(walk) < 0)] for walk in walks])


def test_a_cosecant_holds_across_its_band():
    spec = lk.Spec(COSECANT, array={"elements": 16}, **band(23 / 24, 25 / 24))
    array, (lower, upper) = convex(spec).array, spec.bounds_db(U)
    for ratio in np.linspace(23 / 24, 25 / 24, 11):
        level = summed_db(array, U, ratio=ratio)
        assert ((level - upper).max() + (lower - level).max()) / 2 < -0.5


def test_a_band_at_broadside_is_the_chebyshev_problem_of_its_lowest_frequency():
    level_db = -lk.to_db(np.cosh(15 * np.arccosh(1 / np.cos(np.pi * 0.9 * 0.2 / 2))))
    spec = lk.Spec(sides(-0.2, 0.2, level_db + 2), {"u": 0}, {"elements": 16}, **band(0.9, 1.1))
    assert convex(spec).measured.violation_db == pytest.approx(-2, abs=0.03)


def test_a_steered_beam_and_its_null_hold_between_the_sampled_frequencies():
    regions = [*sides(0.17, 0.43, -25), {"u": [-0.6, -0.6], "upper": -80}]
    design = convex(lk.Spec(regions, {"u": 0.3}, {"elements": 24}, **band(0.93, 1.07)))
    for ratio in np.linspace(0.93, 1.07, 41):
        level = summed_db(design.array, np.append(U, [-0.6, 0.3]), ratio=ratio)
        level -= level[-1]
        assert level[-2] < -80 and level[:-2][np.abs(U - 0.3) >= 0.13].max() < -25


def test_each_frequency_has_a_gain_of_its_own():
    # The null at broadside makes the field of two close elements grow with the frequency.
    regions = [{"u": [0.99, 1], "lower": -0.2, "upper": 0.2}, {"u": [0, 0], "upper": -60}]
    spec = lk.Spec(regions, array={"elements": 2, "spacing": 0.1}, **band(0.5, 2))
    array = convex(spec).array
    assert lk.measure(array, spec).meets()
    assert summed_db(array, 1.0, ratio=2) - summed_db(array, 1.0, ratio=0.5) > 10


@pytest.mark.parametrize(("low", "null", "high"), [(-0.174, 0, 0.174), (0.23, 0.4, 0.65)])
def test_a_difference_beam_has_equal_lobes_and_a_deep_null(low, null, high):
    spec = lk.Spec(sides(low, high, -30), {"u": null, "difference": "x"}, {"elements": 24})
    level = summed_db(convex(spec).array, U)
    at = np.abs(U - null).argmin()
    lobes = first_lobes_db(level, at)
    assert level[(low >= U) | (high <= U)].max() < lobes.min() - 30
    assert level[at] < lobes.min() - 80 and np.ptp(lobes) < 0.5


def test_a_difference_beam_is_at_least_as_good_as_bayliss():
    spec = lk.Spec(sides(-0.2, 0.2, -30), {"u": 0, "difference": "x"})
    design = convex(spec)
    assert design.measured.meets() and len(design.array) <= len(
        lk.synthesize(spec, "bayliss").array
    )


def test_a_difference_beam_along_y_on_a_panel():
    beam = {"u": 0.1, "v": 0, "difference": "y"}
    design = convex(lk.Spec([{"ring": [0.65, 1], "upper": -22}], beam), array=grid(8, 8, 1))
    level = summed_db(design.array, 0.1, U)
    assert design.measured.meets() and level[4000] < first_lobes_db(level, 4000).min() - 60


@pytest.mark.slow
def test_a_null_that_would_squint_is_flat_or_missed_and_the_reason_says_so():
    beam = {"u": 0.3, "difference": "x"}
    spec = lk.Spec(sides(0.05, 0.55, -25), beam, {"elements": 24}, **band(0.95, 1.05))
    design = convex(spec)
    assert "squint" in design.reason and design.measured.violation_db < 5


def test_a_ring_looks_across_the_seam_and_keeps_a_null():
    regions = [{"azimuth": [20, 320], "upper": -25}, {"azimuth": [115, 125], "upper": -50}]
    array = convex(lk.Spec(regions, {"azimuth": 350}), array=ring(16, 1.1)).array
    assert horizon_db(array, np.linspace(20, 320, 3001)).max() < horizon_db(array, 350) - 25
    assert horizon_db(array, np.linspace(115, 125, 101)).max() < horizon_db(array, 350) - 50


def test_a_sector_with_no_beam_on_a_ring_across_a_band():
    regions = [
        {"azimuth": [330, 30], "lower": -1, "upper": 1},
        {"azimuth": [60, 300], "upper": -20},
    ]
    rings = np.vstack([ring(20, 1.3).positions, ring(14, 0.9).positions])
    array = convex(lk.Spec(regions, **band(0.98, 1.02)), array=lk.Array(rings)).array
    for ratio in np.linspace(0.98, 1.02, 7):
        top = horizon_db(array, np.linspace(-30, 30, 601), ratio)
        rest = horizon_db(array, np.linspace(60, 300, 2401), ratio)
        assert np.ptp(top) < 2 and rest.max() < top.min() - 19


def test_two_layers_keep_the_back_lobe_down():
    regions = [{"cone": [45, 90], "upper": -20}, {"elevation": [-90, 0], "upper": -30}]
    array = convex(lk.Spec(regions, ZENITH), array=grid(5, 5, 2, 0.25), margin_db=1).array
    toward = np.random.default_rng(0).normal(size=(3, 20_000))
    u, v, w = toward / np.linalg.norm(toward, axis=0)
    level = summed_db(array, u, v, w) - summed_db(array, 0, 0, 1)
    assert level[w < 0].max() < -30.9 and level[w < 0.5**0.5].max() < -20.9


def test_a_margin_goes_to_the_cones_that_have_room():
    regions = [{"cone": [0, 90], "upper": 0.1}, {"cone": [40, 90], "upper": -15}]
    design = convex(lk.Spec(regions, {"azimuth": 0}), array=grid(1, 5, 5), margin_db=3)
    assert design.details["margin_db"] > 2.95 and "no room" in design.reason


def test_the_specs_own_line_serves_a_mask_on_the_sphere():
    regions = [{"azimuth": ends, "upper": -25} for ends in ([0, 78], [102, 180])]
    edge = np.cos(np.radians(78))
    on_sphere = convex(lk.Spec(regions, {"azimuth": 90}, {"elements": 16}))
    on_line = convex(lk.Spec(sides(-edge, edge, -25), {"u": 0}, {"elements": 16}))
    assert on_sphere.measured.violation_db == pytest.approx(on_line.measured.violation_db, abs=0.02)


@pytest.mark.parametrize(
    ("array", "region", "words"),
    [
        (grid(1, 4, 4), {"cone": [50, 180]}, "azimuth 170.0°, elevation 0.0°.*mirror lobe"),
        (grid(1, 6, 1), {"elevation": [60, 90]}, "all round its axis"),
        (grid(1, 4, 4).at_frequency(2), {"azimuth": [290, 330]}, "grating lobe"),
    ],
)
def test_a_beam_that_must_come_again_is_named(array, region, words):
    spec = lk.Spec([region | {"upper": -20}], {"azimuth": 10})
    assert re.search(words, convex(spec, array=array).reason)


def test_a_grating_lobe_at_the_top_of_the_band_is_named():
    spec = lk.Spec(sides(-0.3, 0.3, -20), {"u": 0}, {"elements": 8, "spacing": 0.85})
    assert "grating lobe in the mask at 1.2 GHz" in convex(spec.replace(**band(0.8, 1.2))).reason


@pytest.mark.slow
def test_coupled_dipoles_are_fitted_across_the_band():
    spec = lk.Spec(COSECANT, array={"elements": 16}, coupling={}, **band(23 / 24, 25 / 24))
    array, alone = convex(spec).array, spec.replace(band=None)
    for ratio in (23 / 24, 1.01, 25 / 24):
        grown = alone.replace(coupling={"length": 0.47 * ratio, "radius": 0.001 * ratio})
        assert lk.measure(array.at_frequency(ratio), grown).violation_db < -0.4


def test_coupled_dipoles_on_the_sphere_use_their_own_pattern():
    # Along the wires only the dipoles' pattern makes a null, as this line radiates alike all round.
    regions = [{"azimuth": [85, 95], "upper": -20}, {"azimuth": [-20, 20], "upper": -20}]
    assert convex(lk.Spec(regions, ZENITH, {"elements": 4}, coupling={})).measured.meets()


CONE = lk.Spec([{"cone": [30, 90], "upper": -20}], ZENITH)


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (CONE, {}, "array.elements for a line.*the option array"),
        (CONE.with_array(outline="rectangle", size=[40, 40]), {}, "this array has 1600.$"),
        (CONE, {"array": ring(500, 20)}, "too many lobes.*smaller regions"),
        (
            CONE.replace(beam={"azimuth": 0, "elevation": -20}, element=lk.CosineElement()),
            {"array": grid(2, 2, 1)},
            "null at azimuth 0.0°, elevation -20.0°",
        ),
        (
            CONE.replace(frequency="10GHz").with_array(aperture="20mm"),
            {"array": grid(3, 3, 1)},
            r"29.98 mm across, over array.aperture \(20 mm\)",
        ),
    ],
)
def test_a_refusal_names_its_cause_in_the_specs_own_terms(spec, options, words):
    with pytest.raises(lk.InputError, match=words):
        convex(spec, **options)
