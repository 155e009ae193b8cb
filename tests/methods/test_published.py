"""`as_published=True` gives what `paper.py` gives, and says what is ours."""

from contextlib import contextmanager

import cvxpy as cp
import numpy as np
import pytest

import labkit as lk
from labkit.core.element import CosineElement
from labkit.core.errors import Cancelled
from labkit.methods import METHODS, why_unsuited
from labkit.methods.azevedo import mask_search as azevedo
from labkit.methods.bruintjes import paper as bruintjes
from labkit.methods.fuchs import paper as fuchs
from labkit.methods.fuchs import passes
from labkit.methods.fuchs.design import candidate_grid
from labkit.methods.hua import paper as hua
from labkit.methods.liu import paper as liu
from labkit.methods.tools.target import Target

SECTOR = lk.Spec(
    [
        {"theta": [0, 180], "upper": 0},
        {"theta": [75, 105], "lower": -1},
        {"theta": [0, 55], "upper": -20},
        {"theta": [125, 180], "upper": -20},
    ]
)
SIDES = [{"u": [-1, -0.45], "upper": -15}, {"u": [0.45, 1], "upper": -18}]
PENCIL = lk.Spec(SIDES, {"u": 0}, {"aperture": 2})
PANEL = lk.Spec(
    [{"ring": [0.4, 1], "upper": -22}], {"u": 0, "v": 0}, {"outline": "rectangle", "size": [7, 7]}
)
SUITED = {
    "power-pattern": SECTOR,
    "matrix-pencil": SECTOR,
    "reweighted-l1": PENCIL,
    "sample-phases": SECTOR,
    "collapse": PANEL,
    "projection": PANEL,
    "fast-projection": PANEL,
}


def published(spec, method, **options):
    return lk.synthesize(spec, method, as_published=True, **options)


def same_weights(array, weights, atol=1e-6):
    """Whether they differ by one complex factor at most."""
    scale = np.vdot(weights, array.weights) / np.vdot(weights, weights)
    return np.allclose(array.weights, scale * weights, atol=atol * np.abs(array.weights).max())


def sector_for_liu():
    sides = [(0, 55, -np.inf, -20), (125, 180, -np.inf, -20)]
    return liu.sample_mask([(75, 105, -1, 0), *sides])


def test_the_power_pattern_is_the_papers_fit_with_its_gentlest_flips():
    u, lower, upper = sector_for_liu()
    roots = liu.field_roots(liu.power_coefficients(liu.fewest_samples(np.pi * u, lower, upper)))
    sizes = np.abs([liu.uniform_weights(row) for row in liu.flipped_roots(roots)])
    gentlest = sizes[(sizes.max(axis=1) / sizes.min(axis=1)).argmin()]
    found = np.abs(published(SECTOR, "power-pattern").array.weights)
    assert found / found.max() == pytest.approx(gentlest, abs=1e-4)


def test_the_pencil_is_the_papers():
    x, w = liu.design(*sector_for_liu(), tolerance_db=0.4)
    design = published(SECTOR, "matrix-pencil", tolerance_db=0.4)
    assert design.array.x == pytest.approx(x, abs=1e-3) and same_weights(design.array, w, 1e-3)
    assert len(x) < len(published(SECTOR, "power-pattern").array)


def test_reweighting_ends_with_the_papers_last_pass():
    x, u = np.linspace(-1, 1, 41), PENCIL.samples(0.05)[0]
    matrices = fuchs.steering(x, np.zeros(1)), fuchs.steering(x, u)
    w, counts = fuchs.passes(*matrices, 10 ** (PENCIL.bounds_db(u)[1] / 20), margin=1)
    design = published(PENCIL, "reweighted-l1", step=0.05)
    assert [step.details["active"] for step in design.steps] == counts
    # With a focused beam an array ties with its mirror image, and rounding tips the weights towards
    # one of the two. A desired field leaves no tie, so the next test compares the weights.
    assert design.array.x == pytest.approx(x[w != 0])


@pytest.mark.slow
def test_reweighting_follows_a_given_desired_field_as_the_papers_passes_do():
    spec, source = lk.load_case("fuchs-flat-top"), lk.load_table("fuchs-flat-top-desired")
    x, u = np.linspace(-4, 4, 81), spec.samples(1 / 80)[0]
    lower, upper = (10 ** (bound / 20) for bound in spec.bounds_db(u))
    beam, sides = (fuchs.steering(x, u[rows]) for rows in (lower > 0, lower == 0))
    w, _ = fuchs.passes(beam, sides, upper[lower == 0], lk.field(source, u[lower > 0]), margin=1)
    design = published(spec, "reweighted-l1", step=0.1, desired=source)
    assert design.array.x == pytest.approx(x[w != 0]) and "desired" not in design.reason
    assert same_weights(design.array, w[w != 0], 1e-4)


def test_real_weights_on_a_symmetric_plane_cost_what_the_papers_complex_ones_do():
    spec = lk.Spec([{"ring": [0.6, 1], "upper": -18}], {"u": 0, "v": 0}, {"aperture": 1.5})
    grid, sides = candidate_grid(spec).positions[:, :2], np.transpose(spec.samples(1 / 8))
    w = cp.Variable(len(grid), complex=True)
    matrices = fuchs.steering(grid, np.zeros((1, 2))), fuchs.steering(grid, sides)
    rules = fuchs.constraints(w, *matrices, 10**-0.9, None, 0)
    least = np.abs(fuchs.weighted_l1(w, np.ones(len(grid)), rules)).sum()
    design = published(spec, "reweighted-l1")
    assert np.abs(design.steps[0].array.weights).sum() == pytest.approx(least, rel=1e-5)
    assert len(design.array) < len(grid) / 2


def test_the_sample_phases_are_the_papers():
    regions = [(0, 56, -20), (128, 180, -40)]
    x, w, _ = azevedo.design([(65.5, -0.1), (114.5, -0.1)], 0.1, regions, counts=[16])
    array = published(lk.load_case("azevedo-flat-top"), "sample-phases").array
    u = np.linspace(-1, 1, 201)
    ours, theirs = (np.abs(lk.field(each, u)) for each in (array, lk.Array(x, w)))
    assert ours / ours.max() == pytest.approx(theirs / theirs.max(), abs=1e-4)


def test_the_collapse_of_the_papers_hexagon_takes_the_papers_settings():
    x, w = bruintjes.design(*bruintjes.hexagon(7), (-0.25, 0))
    array = published(lk.load_case("bruintjes-ramp-x"), "collapse").array
    order = np.linalg.norm(array.positions[:, None, :2] - x, axis=2).argmin(axis=1)
    assert same_weights(array, w[order])


@pytest.mark.parametrize("method", ["projection", "fast-projection"])
def test_both_projections_are_huas_loop(method):
    design, basis = published(PANEL, method, fft_size=64), 0.5 * np.eye(2)
    u, v = hua.directions(basis, 64)
    bounds = hua.fold(u, v, 0 * u, np.where(np.hypot(u, v) >= 0.4, 10**-1.1, np.inf))
    indices = hua.lattice_indices(design.array.positions[:, :2], basis)
    currents, iterations = hua.iterate(indices, *bounds)
    assert design.details["iterations"] == iterations and same_weights(design.array, currents)


@pytest.mark.parametrize("method", SUITED)
def test_a_design_says_whose_it_is_and_what_we_chose(method):
    steps = []
    design = published(SUITED[method], method, progress=steps.append)
    assert design.as_published and design.method == method and steps
    assert METHODS[method].paper in design.reason and "We had to choose" in design.reason
    assert ("misses the spec" in design.reason) != design.measured.meets()


@pytest.mark.parametrize("method", SUITED)
def test_it_can_be_cancelled_in_the_middle(method):
    def stop(step):
        if step.index:
            raise Cancelled("Stopped.")

    with pytest.raises(Cancelled):
        published(SUITED[method], method, progress=stop)


def test_every_method_with_a_paper_is_tried_here():
    assert {name for name, method in METHODS.items() if method.paper} == set(SUITED)
    assert not lk.synthesize(PENCIL.with_array(elements=5), "uniform").as_published


@pytest.mark.parametrize(
    ("method", "options"),
    [("power-pattern", {}), ("sample-phases", {}), ("reweighted-l1", {"step": 0.05})],
)
def test_a_raised_band_off_broadside_is_met_through_an_elements_pattern(method, options):
    beam = {"u": [0.1, 0.5], "lower": 9, "upper": 10}
    sides = [{"u": [-1, -0.2], "upper": -10}, {"u": [0.8, 1], "upper": -10}]
    spec = lk.Spec([beam, *sides], element=CosineElement(1))
    assert published(spec, method, **options).measured.violation_db < 0.15


@pytest.mark.parametrize(
    "spec",
    [
        lk.Spec([{"u": [-0.3, 0.3], "lower": -1, "upper": 0}], array={"aperture": 0.5}),
        lk.Spec(
            [{"ring": [0, 0.2], "lower": -2, "upper": 0}, {"ring": [0.9, 1], "upper": -12}],
            array={"aperture": 1},
        ),
    ],
)
def test_reweighting_finds_a_desired_field_with_no_sidelobes_and_on_a_plane(spec):
    assert published(spec, "reweighted-l1").measured.violation_db < 0.15


def test_a_limit_that_the_paper_does_not_know_is_reported_and_not_mended():
    free, held = (
        published(spec, "power-pattern") for spec in (SECTOR, SECTOR.with_array(max_drr=1))
    )
    assert same_weights(held.array, free.array.weights)
    assert "does not see max_drr" in held.reason and "It misses the spec" in held.reason


@pytest.mark.parametrize("method", sorted(set(METHODS) - set(SUITED)))
def test_a_method_that_is_no_papers_is_refused(method):
    assert "no published form" in why_unsuited(SECTOR, method, as_published=True)
    with pytest.raises(lk.InputError, match="no published form"):
        published(SECTOR, method)


@pytest.mark.parametrize(
    ("spec", "method", "options", "words"),
    [
        (PENCIL, "reweighted-l1", {"prune": True}, "no effect"),
        (PANEL, "collapse", {"spreading": "weighted"}, "no effect"),
        (PENCIL, "reweighted-l1", {"accuracy": 0.1}, "lower bound"),
        (PENCIL.with_array(aperture=200), "reweighted-l1", {}, "too many"),
        (SECTOR.with_array(spacing="best"), "power-pattern", {}, "is ours"),
        (SECTOR.with_array(elements=100), "matrix-pencil", {}, "2 to 64"),
        (SECTOR.replace(coupling={"kind": "dipoles"}), "power-pattern", {}, "coupling"),
        (PANEL, "sample-phases", {}, "planar"),
    ],
)
def test_what_the_paper_cannot_do_is_refused(spec, method, options, words):
    with pytest.raises(lk.InputError, match=words):
        published(spec, method, **options)


def test_too_few_elements_for_the_fit_get_a_sentence():
    with pytest.raises(lk.InfeasibleError, match="or raise array"):
        published(SECTOR.with_array(elements=4), "power-pattern")


@contextmanager
def solver_that(fault):
    """Clarabel itself with two iterations to spend, or a solver that fails outright."""
    solve = cp.Problem.solve

    def faulty(problem, **options):
        if fault == "fails":
            raise cp.SolverError("failed")
        with pytest.warns(UserWarning, match="inaccurate"):
            value = solve(problem, **options, max_iter=2)
        assert problem.status == "user_limit" and problem.variables()[0].value is not None
        return value

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cp.Problem, "solve", faulty)
        yield


@pytest.mark.parametrize("fault", ["runs out", "fails"])
def test_a_solver_that_gives_up_has_found_neither_a_solution_nor_that_there_is_none(fault):
    grid, target = candidate_grid(PENCIL, step=0.1), Target(PENCIL, 2)
    rules = passes.constraints(grid, target, target.directions(4))
    matrices, rho = (rules.matrix[:1], rules.matrix[1:]), rules.mask.upper[1:]
    u, lower, upper = sector_for_liu()
    with solver_that(fault):
        assert liu.fit_power(np.pi * u, lower, upper, 12) is None
        assert fuchs.refit(*matrices, rho, None, 0, most=2)[1] == np.inf
        assert passes.with_cvxpy(rules, np.ones(len(grid)))[0] == "stalled"
        with pytest.raises(ValueError, match="The solver"):
            fuchs.passes(*matrices, rho)
        with pytest.raises(lk.InfeasibleError, match="The solver"):
            published(PENCIL, "reweighted-l1", step=0.1)
    assert passes.with_cvxpy(rules, np.ones(len(grid)))[0] == "optimal"


def test_constraints_that_nothing_keeps_are_still_called_infeasible():
    grid, target = lk.Array([0.0]), Target(PENCIL, 2)
    rules = passes.constraints(grid, target, target.directions(4))
    assert passes.with_cvxpy(rules, np.ones(1))[0] == "infeasible"


def test_a_pole_and_its_mirror_image_count_as_one_element():
    sides = [{"theta": [0, 62], "upper": [-28, -20]}, {"theta": [118, 180], "upper": -25}]
    sector = lk.Spec([{"theta": [0, 180], "upper": 0}, {"theta": [75, 105], "lower": -1}, *sides])
    design = lk.synthesize(sector, "matrix-pencil", as_published=True)
    assert all(np.diff(np.sort(step.array.x)).min() > 1e-6 for step in design.steps)
