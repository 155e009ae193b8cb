from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.methods.bruintjes.design import (
    Spreader,
    antisymmetric_flips,
    collapse,
    cut_at,
    cut_weights,
    from_cuts,
    shape_cut,
    valid_cuts,
)

TRIANGULAR, SQUARE = lk.Lattice(0.5, 0.5, 60), lk.Lattice(0.5, 0.5)
HEXAGON = lk.planar_array(TRIANGULAR, "hexagon", rings=7)
RAMP = lk.load_case("bruintjes-ramp-x")
SKIRT = {"ring": [0.6, 1], "upper": -20}


def shaped(inner, outer, slope, **array):
    beam = {"ring": [0, inner], "lower": -0.7, "upper": 0.7, "slope": slope}
    return RAMP.replace(regions=[beam, {"ring": [outer, 1], "upper": -22}]).with_array(**array)


def excited(array, seed):
    return array.with_weights(np.random.default_rng(seed).normal(size=(len(array), 2)) @ [1, 1j])


@given(st.integers(0, 10**6), st.floats(-360, 360))
def test_a_collapse_radiates_the_planar_cut(seed, phi):
    array = excited(lk.Array(np.random.default_rng(seed).uniform(-3, 3, (20, 2))), seed)
    theta = np.linspace(-90, 90, 37)
    line = lk.field(collapse(array, phi), np.sin(np.radians(theta)))
    assert np.allclose(line, lk.plane_cut(array, theta, phi), atol=1e-6)


@given(st.floats(0.4, 0.8), st.floats(45, 135), st.sampled_from(["circle", "square"]))
def test_valid_cuts_put_each_element_where_it_projects(step, angle, outline):
    lattice = lk.Lattice(0.5, step, angle)
    array = lk.planar_array(lattice, outline, aperture=4)
    cuts = valid_cuts(array, lattice, 40)
    assert len(cuts) >= 4
    for cut in cuts:
        phi = np.radians(cut.phi_deg)
        along = array.x * np.cos(phi) + array.y * np.sin(phi)
        assert np.allclose(along - along.min(), cut.index * cut.spacing, atol=1e-9)


def test_the_angles_of_a_square_grid_are_those_of_small_fractions():
    array = lk.planar_array(SQUARE, "square", aperture=4)
    tangents = [0, 1 / 2, 1, 2, np.inf, -2, -1, -1 / 2]
    cuts = valid_cuts(array, SQUARE, 25)
    assert [cut.phi_deg for cut in cuts] == pytest.approx(np.degrees(np.arctan(tangents)) % 180)
    assert [cut.places for cut in cuts[:3]] == [9, 25, 17]


def test_a_printed_angle_is_found_and_half_a_turn_reverses_the_line():
    cut, back = cut_at(HEXAGON, TRIANGULAR, 10.89), cut_at(HEXAGON, TRIANGULAR, 190.89)
    assert cut.phi_deg == pytest.approx(np.degrees(np.arctan(np.sqrt(3) / 9)))
    assert np.array_equal(cut.index + back.index, np.full(169, 42))


@pytest.mark.slow
@pytest.mark.parametrize("angle", [1, 20, 25, 45, 100, -7])
def test_an_angle_without_equal_spacing_gets_a_sentence(angle):
    with pytest.raises(lk.InputError, match=r"no equally spaced line.*nearest"):
        cut_at(HEXAGON, TRIANGULAR, angle)


@given(st.integers(0, 10**6))
def test_spreading_undoes_collapsing_for_any_outline(seed):
    kept = np.random.default_rng(seed).random(169) < 0.7
    array = excited(lk.Array(HEXAGON.positions[kept] + [0.1, 0.3, 0]), seed)
    spreader = Spreader(array, valid_cuts(array, TRIANGULAR, 57))
    lines = [np.zeros(cut.places, complex) for cut in spreader.cuts]
    for cut, line in zip(spreader.cuts, lines, strict=True):
        np.add.at(line, cut.index, array.weights)
    spread, residual = spreader.spread(lines)
    assert np.allclose(spread.weights, array.weights) and residual < 1e-9


def test_too_few_cuts_get_a_sentence_or_the_least_norm():
    spreader = Spreader(HEXAGON, valid_cuts(HEXAGON, TRIANGULAR, 29))
    lines = [np.ones(cut.places) for cut in spreader.cuts]
    matrix = spreader.matrix.toarray()
    assert spreader.rank == np.linalg.matrix_rank(matrix) < 169
    with pytest.raises(lk.InputError, match=f"6 cuts fix only {spreader.rank} of the 169"):
        spreader.spread(lines)
    least = np.linalg.lstsq(matrix, np.concatenate(lines), rcond=1e-9)[0]
    assert np.allclose(spreader.spread(lines, partial=True)[0].weights, least)


def test_flips_keep_a_cuts_level_and_only_antisymmetric_ones_agree_from_both_ends():
    surface = RAMP.regions[0].shape_db
    ahead, back = (shape_cut(cut_at(HEXAGON, TRIANGULAR, phi), surface) for phi in (30, 210))
    u = np.linspace(-0.25, 0.25, 11)
    for flips in ("++++", "+--+", "+-+-", "++--"):
        weights = cut_weights(ahead, flips)
        level = lk.to_db(lk.field(lk.line_array(weights, np.sqrt(3) / 4), u))
        assert level == pytest.approx(surface(u * np.sqrt(3) / 2, u / 2), abs=0.21)
        assert weights.sum() == pytest.approx(1)
        agree = np.allclose(cut_weights(back, flips)[::-1], weights, atol=1e-3)
        assert agree == (flips in antisymmetric_flips(4))


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["flat", "ramp-x", "ramp-y"])
def test_the_papers_procedure_and_the_method_meet_the_cases(shape):
    spec = lk.load_case(f"bruintjes-{shape}")
    published = from_cuts(HEXAGON, valid_cuts(HEXAGON, TRIANGULAR, 57), spec.regions[0].shape_db)
    assert lk.measure(published, spec).violation_db < 0
    design = lk.synthesize(spec, "collapse")
    assert design.measured.violation_db < 0
    assert design.details["spreading"] == "plain" and design.details["rank"] == 169


@pytest.mark.slow
def test_the_methods_plain_spreading_is_the_papers():
    design = lk.synthesize(RAMP, "collapse", spreading="plain")
    cuts = [cut_at(HEXAGON, TRIANGULAR, angle) for angle in design.details["angles_deg"]]
    settings = {key: design.details[key] for key in ("flips", "ripple_db", "sidelobes_db")}
    published = from_cuts(HEXAGON, cuts, RAMP.regions[0].shape_db, **settings)
    assert np.allclose(published.normalized().weights, design.array.weights)
    weighted = lk.synthesize(RAMP, "collapse", spreading="weighted")
    assert weighted.measured.violation_db < design.measured.violation_db


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        shaped(0.35, 0.78, [-0.15, 0.1], rings=5),
        shaped(0.26, 0.57, [0, 0.2], rings=6),
        shaped(0.2, 0.45, [0.3, 0.3], rings=9),
        shaped(0.26, 0.57, [-0.5, 0]),
        shaped(0.24, 0.55, [0.2, 0], lattice=SQUARE, outline="circle", rings=None, aperture=7.5),
        RAMP.replace(element=lk.CosineElement(3)),
        RAMP.with_array(max_drr=15),
        RAMP.replace(regions=[{"ring": [0.22, 1], "upper": -25}], beam={"u": 0, "v": 0}),
        RAMP.replace(
            regions=[
                {"box": [0.05, 0.35, -0.15, 0.15], "lower": -0.7, "upper": 0.7},
                {"box": [-0.8, -0.3, -0.6, 0.6], "upper": -20},
            ]
        ),
    ],
    ids=["5 rings", "6 rings", "9 rings", "steep", "circle", "element", "drr", "pencil", "steered"],
)
def test_other_arrays_and_masks_are_met(spec):
    assert lk.synthesize(spec, "collapse").measured.meets()


def test_a_mask_out_of_reach_returns_the_best_and_points_to_convex():
    spec = shaped(0.5, 0.6, [0, 0], rings=2)
    design = lk.synthesize(spec, "collapse", spreading="plain")
    assert not design.measured.meets() and "try the method convex" in design.reason


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as pool:
        pooled = lk.synthesize(RAMP, "collapse", executor=pool)
    assert np.array_equal(pooled.array.weights, lk.synthesize(RAMP, "collapse").array.weights)


def beams(*regions):
    return RAMP.replace(regions=[*({"lower": -1, "upper": 0} | r for r in regions), SKIRT])


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (lk.load_case("liu-flat-top"), {}, "needs a planar mask"),
        (lk.Spec(RAMP.regions), {}, "array.lattice and array.outline"),
        (RAMP.with_array(rings=0), {}, "4 to 1000 elements"),
        (RAMP.with_array(aperture=5), {}, "over array.aperture"),
        (RAMP.with_array(min_spacing=0.6), {}, "under array.min_spacing"),
        (beams({"ring": [0.2, 0.3]}), {}, "ring with a hole"),
        (beams({"box": [-0.4, -0.2, 0, 0.1]}, {"box": [0.2, 0.3, 0, 0.1]}), {}, "separate beams"),
        (beams({"ring": [0, 0.1]}, {"box": [0.3, 0.3, 0.01, 0.01]}), {}, "separate beams"),
        (
            beams({"ring": [0, 0.2]}, {"ring": [0.2, 0.3], "slope": [0.3, 0], "upper": 9}),
            {},
            "several slopes",
        ),
        (RAMP.replace(element=lk.DipoleElement("z")), {}, "element pattern has a null"),
        (RAMP, {"angles_deg": [0, 30, 60]}, "3 cuts fix only"),
        (RAMP, {"angles_deg": [0, 20]}, "20° gives no equally spaced line"),
        (RAMP, {"angles_deg": []}, "at least one Cut"),
        (RAMP, {"filled": 40}, "filled must be from 0 to 13"),
        (RAMP, {"spreading": "plane"}, "did you mean 'plain'"),
    ],
)
def test_bad_input_gets_a_sentence(spec, options, words):
    with pytest.raises(lk.InputError, match=words):
        lk.methods.collapse.synthesize(spec, **options)


def test_the_steps_check_their_input():
    cut = cut_at(HEXAGON, TRIANGULAR, 30)
    with pytest.raises(lk.InputError, match="must be 4 signs"):
        cut_weights(shape_cut(cut), "+-+")
    with pytest.raises(lk.InputError, match="do not lie on the lattice"):
        valid_cuts(HEXAGON, SQUARE, 57)
    with pytest.raises(lk.InputError, match="on one line already"):
        valid_cuts(lk.line_array(5), SQUARE, 57)
    with pytest.raises(lk.InputError, match="a weight for each place"):
        Spreader(HEXAGON, [cut]).spread([np.ones(14)], partial=True)
