"""The steps of `fewest` one at a time, and the parts under them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import labkit as lk
from labkit.methods import fewest
from labkit.methods.fewest.fitting import Fits
from labkit.methods.fewest.polishing import within_limits
from labkit.methods.fewest.problem import Limits, Problem, join, split
from labkit.methods.fewest.terms import Magnitude, Supergain, terms_of

PENCIL = lk.Spec([{"u": [-1, -0.3], "upper": -20}, {"u": [0.3, 1], "upper": -20}], {"u": 0})
SECTOR = lk.Spec(
    [
        {"u": [0.1, 0.4], "lower": -1, "upper": 0},
        {"u": [-1, -0.2], "upper": -20},
        {"u": [0.7, 1], "upper": -20},
    ],
    array={"min_spacing": 0.5, "max_drr": 8, "aperture": 5},
)
DISC = lk.Spec([{"ring": [0, 0.2], "lower": -2, "upper": 0}, {"ring": [0.6, 1], "upper": -15}])
PATCH = lk.Spec(
    [{"box": [0.1, 0.3, -0.2, 0], "lower": -2, "upper": 0}, {"ring": [0.8, 1], "upper": -15}],
    array={"max_drr": 3},
)


def random_vectors(dims, count, seed, batch=2):
    rng = np.random.default_rng(seed)
    weights = (rng.normal(size=(batch, count, 2)) @ [1, 1j]) / count
    return join(weights, rng.uniform(-1.5, 1.5, (batch, dims, count)))


@pytest.mark.parametrize("spec", [SECTOR, PATCH])
@pytest.mark.parametrize("gain", [1, 10])
def test_every_slope_matches_a_finite_difference(spec, gain):
    problem = Problem(spec)
    vectors = random_vectors(problem.dims, 5, seed=3)
    split(vectors, problem.dims)[0][:] *= gain  # Past the most power that earns credit.
    terms = terms_of(problem.grid(3, 2, 0), problem.limits(3), 5)
    assert len(terms) == 5
    for term in terms:
        rows = np.tile(np.arange(term.values(vectors).shape[1])[::-1], (2, 1))
        steps = 1e-6 * np.eye(vectors.shape[1])
        changes = [term.values(vectors + step) - term.values(vectors - step) for step in steps]
        expected = np.stack(changes, axis=1)[..., ::-1] / 2e-6
        np.testing.assert_allclose(term.slopes(vectors, rows), expected, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("spec", [SECTOR, PATCH])
def test_a_vector_has_the_field_and_the_supergain_of_its_array(spec):
    problem = Problem(spec)
    vectors, grid = random_vectors(problem.dims, 6, seed=1), problem.grid(3, 2, 0)
    array = problem.to_array(vectors[0])
    expected = np.abs(lk.field(array, *(grid.directions + problem.centre[:, None]))) / problem.top
    for each in (vectors[:1], problem.to_vector(array)[None]):
        np.testing.assert_allclose(Magnitude(problem.limits(), grid).values(each)[0], expected)
        log_q = Supergain(problem.limits(), 1.0).values(each)[0, 0]
        assert np.exp(log_q) == pytest.approx(fewest.supergain(array))


def test_an_array_fits_alike_alone_and_in_a_batch():
    problem = Problem(SECTOR)
    terms = terms_of(problem.grid(5, 3, 0), problem.limits(), 6)
    vectors = random_vectors(1, 6, seed=2, batch=5)
    together, alone = Fits(terms, vectors), Fits(terms, vectors[3:4])
    before = together.costs
    for _ in range(8):
        together.step()
        alone.step()
    assert (together.costs < before / 2).all()
    np.testing.assert_allclose(together.vectors[3], alone.vectors[0], atol=1e-7)


@given(st.integers(1, 2), st.integers(2, 6), st.floats(1, 20), st.integers(0, 999))
def test_within_limits_keeps_every_limit_and_then_changes_nothing(dims, count, drr, seed):
    limits = Limits(2.6, 0.5, drr, 4.0, (0.0,) * dims)
    vector = within_limits(random_vectors(dims, count, seed)[0], limits)
    amplitude, _, places = split(vector, dims)
    assert amplitude.max() <= drr * amplitude.min() * (1 + 1e-9)
    assert np.abs(places).max() <= 1.3 + 1e-9
    assert pdist(places.T).min() >= 0.5 - 1e-8
    np.testing.assert_allclose(within_limits(vector, limits), vector, atol=1e-9)


def test_excess_is_signed_and_zero_inside_the_mask():
    u, low = [-0.5, 0.0, 0.25], 10 ** (-1 / 20)
    np.testing.assert_allclose(fewest.excess(lk.Array([0], [0.5]), SECTOR, u), [0.4, 0, 0.5 - low])
    patch = SECTOR.replace(element=lk.CosineElement(2))
    assert fewest.excess(lk.Array([0]), patch, -0.6) == pytest.approx(0.64 - 0.1)


def test_supergain_has_its_closed_forms():
    assert fewest.supergain(lk.line_array([1, 2j, -3, 0.5])) == pytest.approx(1)
    assert fewest.supergain(lk.Array([0, 0.1], [1, -1])) == pytest.approx(1 / (1 - np.sinc(0.2)))


def test_a_fit_only_goes_downhill_and_reports_each_gain():
    seen, start = [], fewest.random_start(SECTOR, 7, seed=1)
    design = fewest.fit(start, SECTOR, progress=seen.append)
    costs = [step.details["cost"] for step in design.steps]
    assert seen == list(design.steps)
    assert (np.diff(costs) < 0).all()
    assert design.details["cost"] == costs[-1] < costs[0] / 100
    np.testing.assert_allclose(np.diff(design.steps[0].array.x), np.diff(start.x))


def test_the_steps_make_a_search():
    fits = [fewest.fit(fewest.random_start(SECTOR, 8, seed=seed), SECTOR) for seed in range(6)]
    assert len({round(design.array.aperture, 6) for design in fits}) > 1
    eight = fewest.polish(min(fits, key=lambda design: design.details["cost"]).array, SECTOR)
    assert eight.measured.meets(0)
    fewer = [fewest.fit(fewest.drop(eight.array, index), SECTOR) for index in range(8)]
    seven = fewest.polish(min(fewer, key=lambda design: design.details["cost"]).array, SECTOR)
    assert len(seven.array) == 7
    assert seven.measured.meets(0)


def test_polish_finds_chebyshev_when_the_limits_fix_the_places():
    spec = PENCIL.with_array(aperture=4, min_spacing=0.5)
    peak = np.cosh(8 * np.arccosh(1 / np.cos(np.pi * 0.3 / 2)))
    design = fewest.polish(lk.line_array(np.hanning(11)[1:-1]), spec)
    np.testing.assert_allclose(design.array.x, lk.line_array(9).x, atol=1e-6)
    assert design.measured.violation_db == pytest.approx(20 - 20 * np.log10(peak), abs=0.002)


def test_polish_lowers_a_planar_violation():
    spec = lk.Spec([{"ring": [0.5, 1], "upper": -15}], {"u": 0, "v": 0}, {"min_spacing": 0.5})
    start = lk.planar_array(lk.Lattice(0.6, 0.6, 60), "hexagon", rings=1)
    design = fewest.polish(start, spec)
    assert design.measured.violation_db < lk.measure(start, spec).violation_db - 1
    assert design.measured.min_spacing >= 0.5 - 1e-6


def test_drop_takes_an_element_with_its_own_pattern():
    patterns = [lk.CosineElement(q) for q in (1, 2, 3)]
    left = fewest.drop(lk.Array([0, 1, 2], [3, 2, 1], patterns), 0)
    assert (list(left.x), list(left.weights), left.element) == ([1, 2], [2, 1], (*patterns[1:],))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fewest.drop(lk.Array([0])), "none to spare"),
        (lambda: fewest.drop(lk.line_array(3), 3), "index"),
        (lambda: fewest.random_start(SECTOR, 0), "number of elements"),
        (lambda: fewest.random_start("sector", 3), "Expected a Spec"),
        (lambda: fewest.fit(lk.line_array([0, 0]), SECTOR), "radiates nothing"),
        (lambda: fewest.fit(lk.Array([[0, 0, 0], [1, 0, 1]]), DISC), "xy plane"),
        (lambda: fewest.polish(lk.line_array(12), SECTOR), "too many"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(lk.InputError, match=words):
        call()
