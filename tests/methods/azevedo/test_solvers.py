"""Both root methods on a plan, against direct sums, closed forms and each other."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import argrelmax, argrelmin, windows

import labkit as lk
from labkit.core.measure import dynamic_range
from labkit.core.roots import flip_choices
from labkit.lessons.azevedo.examples import EXAMPLES
from labkit.methods.azevedo import orchard_elliott, sample_phases
from labkit.methods.azevedo.jacobian import jacobian
from labkit.methods.azevedo.pattern import survey
from labkit.methods.azevedo.sample_phases import BeamPlan
from labkit.methods.azevedo.sampling import fft_angles

both = pytest.mark.parametrize(
    "solve", [sample_phases.solve, orchard_elliott.solve], ids=["samples", "roots"]
)
FLAT, COSECANT, NULLS = (example.plan for example in EXAMPLES.values())


def direct(weights, psi):
    return np.exp(1j * np.outer(psi, np.arange(len(weights)) - (len(weights) - 1) / 2)) @ weights


def noise(seed, count):
    return np.random.default_rng(seed).normal(size=(count, 2)) @ [1, 1j]


def summed_lobes(solution):
    """(ripple extrema less the contour, sidelobe peaks) in dB, from the weights alone."""
    plan, (low, high) = solution.pattern.plan, solution.pattern.factors.bounds
    weights, gain = solution.array.weights, solution.pattern.reference_db
    beam = np.linspace(low, high, 4001)[1:-1]
    error = lk.to_db(direct(weights, beam)) + gain - plan.contour_db(beam)
    level = lk.to_db(direct(weights, np.linspace(high, low + 2 * np.pi, 300 * plan.elements)))
    extrema = np.sort(np.hstack([argrelmax(error)[0], argrelmin(error)[0]]))
    return error[extrema], level[argrelmax(level)]


@given(st.integers(1, 40), st.integers(0, 30))
def test_the_fft_pair_for_odd_and_even_sizes(count, padding):
    weights, points = noise(count, count), count + padding
    samples = sample_phases.weights_to_samples(weights, points)
    assert np.allclose(samples, direct(weights, fft_angles(points)))
    assert np.allclose(sample_phases.samples_to_weights(samples, count), weights)


@given(st.integers(1, 256), st.floats(-20, 20))
def test_interpolation_recovers_the_weights(count, offset):
    weights = noise(count, count)
    nodes = offset + 2 * np.pi * (np.arange(count) + 0.1 * weights.real) / count
    assert np.allclose(sample_phases.interpolate(nodes, direct(weights, nodes)), weights, atol=1e-9)
    assert np.allclose(sample_phases.lagrange_matrix(nodes, nodes), np.eye(count))


def test_the_phase_step_is_newtons():
    lagrange, samples = noise(1, 24).real.reshape(3, 8), noise(2, 8)
    wanted = np.abs(lagrange @ samples) * (1 + 1e-5 * np.array([1, -2, 3]))
    samples[:3] *= np.exp(1j * sample_phases.phase_step(lagrange, samples, wanted))
    assert np.allclose(np.abs(lagrange @ samples), wanted, rtol=1e-7)


@pytest.mark.parametrize("reference", ["peak", "centre", "band"])
def test_the_jacobian_matches_a_small_step(reference):
    pattern = orchard_elliott.solve(COSECANT.replace(reference=reference)).pattern
    step = 2e-4 * noise(3, 21).real
    plus, minus = (survey(pattern.plan, pattern.factors.moved(s)) for s in (step, -step))
    change = np.append(plus.miss_db - minus.miss_db, plus.drift - minus.drift) / 2
    assert np.allclose(jacobian(pattern) @ step, change, rtol=0.05, atol=2e-5)


@both
@pytest.mark.parametrize("count", [3, 8, 21, 100])
def test_a_pencil_beam_is_dolph_chebyshev(solve, count):
    plan = BeamPlan(elements=count, filled=0, sidelobes_db=-50, reference="peak")
    weights = solve(plan, tolerance_db=1e-5).array.normalized().weights
    assert np.allclose(weights, windows.chebwin(count, 50), atol=1e-5)


@both
@pytest.mark.parametrize("plan", [FLAT, COSECANT], ids=["flat", "cosecant"])
def test_every_extremum_is_at_its_level(solve, plan):
    ripple, lobes = summed_lobes(solve(plan))
    assert np.allclose(ripple, 0.1 * (-1) ** np.arange(2 * plan.filled + 1), atol=0.002)
    assert np.allclose(lobes, plan.sidelobes_db, atol=0.002)


def test_the_two_methods_agree_on_the_cosecant():
    u = np.linspace(-1, 1, 4001)
    ours, theirs = (
        np.abs(lk.field(module.solve(COSECANT, tolerance_db=1e-4).array, u))
        for module in (sample_phases, orchard_elliott)
    )
    assert np.abs(ours - theirs).max() < 1e-4
    assert np.degrees(np.arccos(u[ours.argmax()])) == pytest.approx(100, abs=0.02)
    assert ours.max() == pytest.approx(1, abs=1e-5)


@both
@pytest.mark.parametrize(
    ("count", "spacing"), [(15, 0.433), (57, 0.1201), (85, 0.0778), (128, 0.07)]
)
def test_a_ramp_about_its_centre_at_any_spacing(solve, count, spacing):
    def ramp(u):
        return -np.degrees(np.arcsin(np.clip(u, -1, 1))) / 4

    solution = solve(BeamPlan(elements=count, filled=4, spacing=spacing, contour=ramp))
    ripple, lobes = summed_lobes(solution)
    assert solution.converged and np.allclose(np.abs(ripple), 0.1, atol=0.002)
    assert len(lobes) == count - 6 and np.allclose(lobes, -30, atol=0.003)
    assert abs(lk.field(solution.array, 0.0)) == pytest.approx(1, abs=1e-3)
    assert abs(sum(solution.pattern.factors.bounds)) < 1e-3
    assert np.allclose(np.diff(solution.array.x), spacing)


@both
def test_random_plans_converge(solve):
    random = np.random.default_rng(0)
    for _ in range(20):
        count = int(random.integers(8, 36))
        filled = int(random.integers(0, count // 2))
        plan = BeamPlan(
            elements=count,
            filled=filled,
            sidelobes_db=random.uniform(-42, -18) + random.uniform(-3, 3, count - 2 - filled),
            ripple_db=10 ** random.uniform(-1.5, 0),
            contour=partial(np.multiply, random.uniform(-4, 4) * count / (filled + 2)),
            reference=str(random.choice(["centre", "band"])),
        )
        solution = solve(plan)
        assert solution.converged, solution.reason
        assert np.allclose(summed_lobes(solution)[1], plan.sidelobes_db, atol=0.005)


@pytest.mark.parametrize(
    "solve",
    [
        orchard_elliott.solve,
        sample_phases.solve,
        partial(sample_phases.solve, nulls="first"),
        partial(sample_phases.solve, opening="fourier"),
    ],
)
def test_nulls_are_exact_and_no_lobe_rises(solve):
    random = np.random.default_rng(1)
    for nulls_u in [NULLS.nulls_u, *(random.uniform(0.3, 1.2, k) for k in (1, 2, 2, 3, 3, 4))]:
        solution = solve(NULLS.replace(nulls_u=nulls_u))
        assert solution.converged, solution.reason
        assert lk.to_db(direct(solution.array.weights, np.pi * nulls_u)).max() < -100
        assert summed_lobes(solution)[1].max() < -24.998


def test_a_real_pattern_is_real_with_half_the_ripples():
    solution = sample_phases.solve(FLAT, real=True)
    ripple, lobes = summed_lobes(solution)
    assert np.abs(direct(solution.array.weights, np.linspace(-3, 3, 99)).imag).max() < 1e-9
    assert np.allclose(ripple, 0.1 * (-1) ** np.arange(7), atol=0.002)
    assert np.allclose(lobes, FLAT.sidelobes_db, atol=0.002)
    notched = sample_phases.solve(FLAT.replace(nulls_u=[0.8]), real=True)
    assert notched.converged and abs(lk.field(notched.array, 0.8)) < 1e-9


@both
def test_iterates_progress_and_a_warm_start(solve):
    steps = []
    solution = solve(FLAT, progress=steps.append)
    assert [step.index for step in steps] == list(range(1, len(solution.iterates)))
    assert solution.iterates[0].error_db > 10 and solution.pattern.error_db < 0.001
    warm = solve(FLAT.replace(ripple_db=0.11), start=solution.pattern)
    assert warm.converged and warm.iterations < solution.iterations


@both
def test_a_failure_says_why(solve):
    short = solve(FLAT, iterations=2)
    assert not short.converged and "Stopped after 2 iterations" in short.reason
    inside = solve(FLAT.replace(nulls_u=[0.0]))
    assert not inside.converged and "null" in inside.reason
    try:
        steep = solve(FLAT.replace(contour=lambda u: -1e5 * u**2))
        assert not steep.converged and steep.reason.startswith("Stopped")
    except lk.InfeasibleError as error:
        assert "ripples" in str(error)


def test_flips_match_multiplying_out():
    roots, rows = orchard_elliott.solve(FLAT).roots, flip_choices(6, 64)
    ranges = [dynamic_range(np.poly(lk.flip_roots(roots, np.flatnonzero(row)))) for row in rows]
    assert np.allclose(sample_phases.flip_ranges(roots, rows), ranges)
    flips, lowest = sample_phases.lowest_range(roots, 6)
    assert lowest == pytest.approx(min(ranges)) == pytest.approx(4.49, abs=0.01)
    assert flips.sum() == 3


def test_many_flips_are_searched_well_on_any_executor():
    roots = orchard_elliott.solve(BeamPlan(elements=36, filled=18)).roots
    flips, lowest = sample_phases.lowest_range(roots, 18)
    assert lowest < 1.1 * sample_phases.flip_ranges(roots, flip_choices(17, 2**17)).min()
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(sample_phases.lowest_range(roots, 18, executor=pool)[0], flips)


def test_errata_the_beam_wanders_and_a_grid_misreads_peaks():
    pattern = sample_phases.first_pattern(FLAT, 7, "fourier", None)
    for _ in range(10):
        pattern = sample_phases.sample_pass(replace(pattern, reference_psi=0.0))
    assert pattern.error_db < 0.01 and abs(np.degrees(np.arcsin(pattern.drift / np.pi))) > 0.5

    solution = sample_phases.solve(NULLS, tolerance_db=1e-5)
    level = lk.to_db(sample_phases.weights_to_samples(solution.array.weights, 1024))
    read = level[argrelmax(level)]
    assert np.max(-25 - read[np.abs(read + 25) < 0.1]) > 3 * 0.0005
    assert len(lk.off_circle(lk.weights_to_roots(solution.array.weights))) == NULLS.filled


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"elements": 1}, "from 2 to 256"),
        ({"filled": 15}, "from 0 to 14"),
        ({"sidelobes_db": [-20, -30]}, "one level or 8"),
        ({"sidelobes_db": np.nan}, "finite"),
        ({"ripple_db": 0}, "must be positive"),
        ({"ripple_db": [0.1, 0.2]}, "one number or 13"),
        ({"reference": "center"}, "did you mean 'centre'"),
        ({"contour": 3}, "must be a function"),
        ({"contour": np.log}, "must be finite"),
        ({"contour": lambda u: [1, 2]}, "one level for each u"),
        ({"nulls_u": np.linspace(0.6, 1, 9)}, "8 sidelobes for 9 nulls"),
    ],
)
@both
def test_bad_plans(solve, changes, words):
    with pytest.raises(lk.InputError, match=words):
        solve(FLAT.replace(**changes))


def test_other_bad_input():
    start = orchard_elliott.solve(FLAT).pattern
    real = sample_phases.solve(FLAT, real=True).pattern
    for call, words in [
        (lambda: sample_phases.solve(COSECANT, real=True), "must be even"),
        (lambda: sample_phases.solve(FLAT, real=True, start=start), "real pattern"),
        (lambda: orchard_elliott.solve(FLAT, start=real), "real pattern"),
        (lambda: sample_phases.solve(FLAT, nulls="frist"), "did you mean 'first'"),
        (lambda: orchard_elliott.solve(COSECANT, start=start), "same elements and filled"),
        (lambda: orchard_elliott.solve(lk.load_case("azevedo-nulls")), "Expected a BeamPlan"),
        (lambda: sample_phases.interpolate([0, 2 * np.pi], [1, 2]), "same place"),
        (lambda: sample_phases.interpolate([0, 1], [1]), "as many samples"),
        (lambda: sample_phases.flip_ranges([2, 3], [1, 0]), "rows"),
    ]:
        with pytest.raises(lk.InputError, match=words):
            call()


def test_rounding_does_not_choose_the_lobe_that_pays_for_a_null():
    """Before its null is imposed this pattern is symmetric, so its two sides tie."""
    plan = BeamPlan(
        elements=14, filled=3, ripple_db=0.3, sidelobes_db=-24.7, reference="band", nulls_u=[0.643]
    )
    nudged = [plan.replace(u=n * 1e-12) for n in range(24)]
    roots = np.array([sample_phases.solve(each).roots for each in nudged])
    assert np.abs(roots - roots[0]).max() < 1e-6
