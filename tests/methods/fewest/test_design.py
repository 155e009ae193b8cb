"""The search as a whole. Budgets count starts, so no test depends on the speed of the machine."""

import itertools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import labkit as lk
from labkit.methods import fewest
from labkit.methods.fewest import search

BROADSIDE = {"u": 0}
ZENITH = {"u": 0, "v": 0}
SIDES = [{"u": [-1, -0.3], "upper": -20}, {"u": [0.3, 1], "upper": -20}]
PENCIL = lk.Spec(SIDES, BROADSIDE)
SECTOR = lk.Spec(
    [
        {"u": [-0.2, 0.2], "lower": -1, "upper": 0},
        {"u": [-1, -0.42], "upper": -20},
        {"u": [0.42, 1], "upper": -20},
    ],
    array={"min_spacing": 0.5},
)


def summed_violation_db(array, spec):
    """The violation by plain summation, sharing no code with the search or the measure."""
    if spec.is_planar:
        u, v = np.mgrid[-1:1:241j, -1:1:241j].reshape(2, -1)
    else:
        u, v = np.linspace(-2, 2, 8001), np.zeros(8001)
    if spec.beam:
        u, v = np.append(u, spec.beam.direction[0]), np.append(v, spec.beam.direction[1])
    size = np.abs(
        np.exp(2j * np.pi * (np.outer(u, array.x) + np.outer(v, array.y))) @ array.weights
    )
    if spec.element:
        size = size * np.abs(spec.element(u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))))
    level = 20 * np.log10(size + 1e-300)
    lower, upper = spec.bounds_db(u, v)
    over, under = (level - upper).max(), (lower - level).max()
    return max(over - level[-1], under + level[-1]) if spec.beam else (over + under) / 2


def assert_keeps_limits(array, spec):
    limits, amplitude = spec.array, np.abs(array.weights)
    gaps = [np.linalg.norm(a - b) for a, b in itertools.combinations(array.positions, 2)]
    assert min(gaps, default=np.inf) >= (limits.min_spacing or 0.1) * (1 - 1e-6)
    assert np.ptp(array.positions, axis=0).max() <= (limits.aperture or np.inf) * (1 + 1e-6)
    assert amplitude.max() / amplitude.min() <= (limits.max_drr or np.inf) * (1 + 1e-6)
    assert fewest.supergain(array) <= (12 if spec.is_planar else 4) * (1 + 1e-6)


def assert_meets(design, tolerance_db=0.05):
    assert design.measured.meets(tolerance_db), design.reason
    assert summed_violation_db(design.array, design.spec) <= tolerance_db + 1e-3
    assert_keeps_limits(design.array, design.spec)


def chebyshev_count(edge, level_db):
    """The fewest equally spaced elements, at their best spacing, for a broadside pencil beam."""
    x = 1 / np.cos(np.pi * edge / (1 + edge))
    return int(np.ceil(np.arccosh(10 ** (-level_db / 20)) / np.arccosh(x))) + 1


@pytest.mark.parametrize(("edge", "level_db"), [(0.3, -20), (0.2, -30), (0.45, -60)])
def test_a_pencil_beam_needs_no_more_than_chebyshev(edge, level_db):
    regions = [{"u": [-1, -edge], "upper": level_db}, {"u": [edge, 1], "upper": level_db}]
    design = fewest.synthesize(lk.Spec(regions, BROADSIDE), starts=500)
    assert_meets(design)
    assert len(design.array) <= chebyshev_count(edge, level_db)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_a_random_mask_needs_no_more_than_a_uniform_array(seed):
    rng = np.random.default_rng(seed)
    centre, half, gap, level = rng.uniform([-0.3, 0.05, 0.2, -30], [0.3, 0.2, 0.3, -15])
    regions = [
        {"u": [-1, 1], "upper": 0},
        {"u": [centre - half, centre + half], "lower": -rng.uniform(0.5, 2)},
        {"u": [-1, centre - half - gap], "upper": level},
        {"u": [centre + half + gap, 1], "upper": level - rng.uniform(0, 5)},
    ]
    spec = lk.Spec(regions, array={"min_spacing": 0.5})
    design = lk.synthesize(spec, "fewest", starts=300, seed=seed)
    assert_meets(design)
    assert len(design.array) <= len(lk.synthesize(spec, "power-pattern").array)


HARD = {
    "equal amplitudes": PENCIL.with_array(max_drr=1, min_spacing=0.4),
    "a tight aperture": SECTOR.with_array(aperture=3.6, max_drr=6),
    "an element pattern": SECTOR.replace(element=lk.CosineElement(2)),
    "end fire": lk.Spec([{"theta": [50, 180], "upper": -20}], {"theta": 0}),
    "room to steer": lk.Spec(
        [{"u": [-1.6, -0.3], "upper": -20}, {"u": [0.3, 1.6], "upper": -20}], BROADSIDE
    ),
    "a deep null": lk.Spec([*SIDES, {"u": [0.5, 0.5], "upper": -120}], BROADSIDE),
    "a beam off the middle of a sector": SECTOR.replace(beam={"u": 0.1}),
    "two beams": lk.Spec(
        [
            {"u": [-0.5, -0.4], "lower": -2, "upper": 0},
            {"u": [0.3, 0.4], "lower": -5, "upper": -3},
            {"u": [-0.15, 0.05], "upper": -20},
            {"u": [0.7, 1], "upper": -20},
        ]
    ),
    "only grating lobes to break up": lk.Spec(
        [{"u": [-1, -0.1], "upper": -6}, {"u": [0.1, 1], "upper": -6}],
        BROADSIDE,
        {"min_spacing": 1.2},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_awkward_line_masks_are_met(name):
    assert_meets(fewest.synthesize(HARD[name], starts=700))


PLANES = {
    "pencil": lk.Spec(
        [{"ring": [0.5, 1], "upper": -15}], ZENITH, {"min_spacing": 0.6, "max_drr": 2}
    ),
    "flat top": lk.Spec(
        [{"ring": [0, 0.2], "lower": -2, "upper": 0}, {"ring": [0.65, 1], "upper": -15}],
        element=lk.CosineElement(1),
    ),
    "steered": lk.Spec(
        [{"box": [-1, -0.2, -1, 1], "upper": -15}, {"box": [-1, 1, 0.6, 1], "upper": -15}],
        {"u": 0.3, "v": 0.1},
        {"aperture": 2, "min_spacing": 0.5},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANES)
def test_planar_masks_are_met(name):
    design = fewest.synthesize(PLANES[name], starts=200)
    assert_meets(design)
    assert len(design.array) <= 12


def test_a_mask_that_touches_its_beam_is_met_with_no_tolerance():
    spec = lk.Spec([{"u": [-1, 1], "upper": 0}, *SIDES], BROADSIDE)
    design = fewest.synthesize(spec, tolerance_db=0, starts=400)
    assert_meets(design, 0)
    assert len(design.array) <= chebyshev_count(0.3, -20)


def test_one_element_is_enough_for_an_isotropic_mask():
    design = fewest.synthesize(lk.Spec([{"u": [-1, 1], "lower": -1, "upper": 0}]), starts=500)
    assert (len(design.array), design.details["stopped"]) == (1, "one")


def test_a_small_problem_ends_early_and_claims_no_proof():
    design = fewest.synthesize(PENCIL, starts=10**6)
    assert design.details["stopped"] == "hopeless"
    assert design.details["starts"] < 5000
    assert "not a proven minimum" in design.reason


def test_the_steps_are_the_descent():
    design = fewest.synthesize(SECTOR, starts=400)
    counts = [len(step.array) for step in design.steps]
    assert len(counts) > 1
    assert counts == sorted(set(counts), reverse=True)
    assert design.steps[-1].array is design.array
    assert all(lk.measure(step.array, SECTOR).meets() for step in design.steps)


def test_a_superdirective_answer_is_refused():
    """A Chebyshev array of Riblet's kind meets this mask inside the aperture, at a huge Q."""
    spec = PENCIL.with_array(aperture=1.2)
    spacing, u = 0.15, np.linspace(-1, 1, 401)
    ends = np.cos(2 * np.pi * spacing * np.array([1, 0.3]))
    x = 2 * (np.cos(2 * np.pi * spacing * u) - ends[0]) / np.ptp(ends) - 1
    places = spacing * np.arange(-4, 5)
    pattern = np.polynomial.Chebyshev.basis(4)(x)
    weights = np.linalg.lstsq(np.exp(2j * np.pi * np.outer(u, places)), pattern)[0]
    riblet = lk.Array(places, weights)
    design = fewest.synthesize(spec, starts=400, initial=riblet)
    assert lk.measure(riblet, spec).violation_db < design.measured.violation_db - 3
    assert fewest.supergain(riblet) > 1000
    assert not design.measured.meets()
    assert "superdirective" in design.reason
    assert_keeps_limits(design.array, spec)


@pytest.mark.parametrize(
    "spec",
    [
        PENCIL.with_array(aperture=2, min_spacing=0.5, max_drr=2),
        PENCIL.with_array(aperture=0.3, min_spacing=0.5),
        PLANES["pencil"].with_array(aperture=0.9),
    ],
)
def test_a_missed_mask_keeps_the_limits_and_says_what_would_help(spec):
    design = fewest.synthesize(spec, starts=150)
    assert not design.measured.meets()
    assert not design.steps
    assert_keeps_limits(design.array, spec)
    assert "a larger aperture" in design.reason


@pytest.mark.parametrize("starts", [1, 70])
def test_the_budget_of_starts_is_exact(starts):
    design = fewest.synthesize(SECTOR, starts=starts)
    assert (design.details["starts"], design.details["stopped"]) == (starts, "starts")


def test_the_time_budget_is_kept_by_a_clock_that_counts_its_own_readings(monkeypatch):
    readings = itertools.count()
    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=lambda: next(readings) / 100))
    design = fewest.synthesize(SECTOR, seconds=3)
    assert design.details["stopped"] == "seconds"
    assert 280 < next(readings) < 310
    assert_meets(design)
    with pytest.raises(lk.InfeasibleError, match="more seconds"):
        fewest.synthesize(SECTOR, seconds=0.02)


@pytest.mark.parametrize("stop", [lk.Cancelled, KeyboardInterrupt])
def test_a_stopped_search_returns_its_best_so_far(stop):
    seen = []

    def progress(step):
        seen.append(step)
        if step.index >= 128:
            raise stop

    design = fewest.synthesize(SECTOR, starts=10_000, progress=progress)
    assert design.details["stopped"] == "cancelled"
    assert design.array is seen[-1].array
    assert seen[-1].details["fraction"] == seen[-1].index / seen[-1].total
    assert_meets(design)


def test_a_search_stopped_with_nothing_to_show_passes_the_stop_on(monkeypatch):
    def progress(step):
        raise lk.Cancelled

    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    with pytest.raises(lk.Cancelled):
        fewest.synthesize(SECTOR, starts=100, progress=progress)


@pytest.mark.slow
def test_only_the_seed_changes_the_answer():
    spec = SECTOR.replace(element=lambda u, v, w: 1 - 0.3 * u**2)  # A lambda cannot be pickled.
    here = fewest.synthesize(spec, starts=700).array
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawn)):
        with pool:
            there = fewest.synthesize(spec, starts=700, executor=pool).array
        np.testing.assert_array_equal(there.positions, here.positions)
        np.testing.assert_array_equal(there.weights, here.weights)
    other = fewest.synthesize(spec, starts=64, seed=1).array
    assert not np.array_equal(other.x, fewest.synthesize(spec, starts=64).array.x)


def test_an_initial_array_is_kept_or_bettered():
    good = fewest.synthesize(SECTOR, starts=500).array
    moved = lk.Array(good.x + 7, 40j * good.weights)
    design = fewest.synthesize(SECTOR, starts=1, initial=[lk.line_array(20), moved])
    assert_meets(design)
    assert len(design.array) <= len(good)


def test_a_printed_table_that_misses_its_mask_is_a_good_start():
    spec, table = lk.load_case("liu-test-range"), lk.load_table("liu-test-range-printed")
    assert not lk.measure(table, spec).meets()
    design = fewest.synthesize(spec, starts=16, initial=table)
    assert_meets(design)
    assert len(design.array) == len(table)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"starts": 0}, "number of starts"),
        ({"starts": 2.5}, "whole number"),
        ({"seconds": -1}, "time budget"),
        ({"seed": -1}, "seed"),
        ({"executor": 4}, "executor"),
        ({"initial": "table.csv"}, "Expected an Array"),
        ({"initial": lk.Array([[0, 0], [1, 1]])}, "on a line"),
        ({"initial": lk.line_array(401)}, "up to 400"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(lk.InputError, match=words):
        lk.synthesize(PENCIL, "fewest", **options)


def test_unsuited_specs_are_named():
    assert "fast-projection" in lk.why_unsuited(lk.load_case("hua-square"), "fewest")
    blind = HARD["end fire"].replace(element=lk.CosineElement())
    assert "has a null at θ = 0.0°" in lk.why_unsuited(blind, "fewest")
    assert lk.why_unsuited(lk.load_case("bruintjes-ramp-x"), "fewest") is None
