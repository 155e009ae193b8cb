"""Liu's methods against closed forms, Dolph–Chebyshev, and arrays with known positions."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import labkit as lk
from labkit.methods.liu.design import scan
from labkit.methods.liu.fejer_riesz import factorize, power_coefficients, sampling_matrix
from labkit.methods.liu.pencil import reduce_array
from labkit.methods.liu.power_fit import fit_power, least_violation_db

seeds = st.integers(0, 2**31)
FLAT = lk.load_case("liu-flat-top")
ANY = lk.Spec([{"u": [-1, 1], "upper": 0}], {"u": 0})


def mask(*regions, **more):
    return lk.Spec([{"theta": [a, b], **bounds} for a, b, bounds in regions], **more)


@given(seeds, st.integers(1, 40))
def test_samples_give_the_power_and_a_field_that_radiates_it(seed, m):
    random = np.random.default_rng(seed)
    weights, u = random.normal(size=(m, 2)) @ [1, 1j], random.uniform(-2, 2, 30)
    array = lk.line_array(weights)
    samples = abs(lk.field(array, 2 * np.arange(1 - m, m) / (2 * m - 1))) ** 2
    power = abs(lk.field(array, u)) ** 2
    assert sampling_matrix(np.pi * u, m) @ samples == approx(power)
    assert power_coefficients(samples) == approx(np.correlate(weights, weights, "full"))
    found = lk.roots_to_weights(factorize(samples))
    found *= np.linalg.norm(weights) / np.linalg.norm(found)
    assert abs(lk.field(lk.line_array(found), u)) ** 2 == approx(power, abs=5e-3 * samples.max())


def test_a_flip_scales_the_field():
    """Erratum on (9)."""
    root, z = 0.5j, np.exp(1j * np.linspace(0, 6, 9))
    assert abs(z - lk.flip_roots([root], [0])) == approx(abs(z - root) / abs(root))


@pytest.mark.parametrize(("m", "edge"), [(9, 0.3), (20, 0.2), (12, 0.5)])
def test_the_least_violation_is_dolph_chebyshevs(m, edge):
    best_db = -20 * np.log10(np.cosh((m - 1) * np.arccosh(1 / np.cos(np.pi * edge / 2))))
    upper = best_db - 1
    spec = lk.Spec([{"u": [-1, -edge], "upper": upper}, {"u": [edge, 1], "upper": upper}], {"u": 0})
    assert least_violation_db(spec, m) == approx(1, abs=0.005)


@pytest.mark.parametrize(
    ("case", "fewest"), [("liu-flat-top", 17), ("liu-cosecant", 16), ("liu-test-range", 11)]
)
def test_fewest_uniform(case, fewest):
    spec = lk.load_case(case)
    design = lk.synthesize(spec, "power-pattern")
    assert len(design.array) == fewest and design.measured.meets()
    assert np.diff(design.array.x) == approx(0.5)
    short = lk.synthesize(spec.with_array(elements=fewest - 1), "power-pattern")
    assert not short.measured.meets() and f"{fewest} is the fewest" in short.reason


def test_a_count_that_all_but_suffices_is_named():
    bound = least_violation_db(FLAT, 16)
    close = lk.synthesize(FLAT, "power-pattern", tolerance_db=bound + 0.002)
    assert len(close.array) == 17 and "near miss: 16 can reach" in close.reason
    advised = float(close.reason.split("A tolerance of ")[1].split()[0])
    eased = lk.synthesize(FLAT, "power-pattern", tolerance_db=advised)
    assert len(eased.array) == 16 and eased.measured.meets(advised)
    assert "near miss" not in eased.reason


@pytest.mark.slow
@settings(max_examples=8)
@given(seeds)
def test_random_masks_are_met_and_mirror_alike(seed):
    random = np.random.default_rng(seed)
    start, width, gap = random.uniform(98, 115), random.uniform(5, 25), random.uniform(9, 14)
    beam = {"lower": -random.uniform(0.5, 3), "upper": 0, "shape": random.choice(["flat", "csc2"])}
    regions = [
        (start, start + width, beam),
        (0, start - gap, {"upper": -random.uniform(20, 45)}),
        (start + width + gap, 180, {"upper": -25}),
        (20, 20, {"upper": -80}),
    ]
    designs = [
        lk.synthesize(mask(*each), "power-pattern")
        for each in (regions, [(180 - b, 180 - a, c) for a, b, c in regions])
    ]
    assert all(design.measured.meets() for design in designs)
    assert len(designs[0].array) == len(designs[1].array)


def test_two_beams_another_spacing_and_an_element():
    spec = mask(
        (0, 180, {"upper": 0}),
        (55, 65, {"lower": -1}),
        (105, 120, {"lower": -1}),
        (0, 42, {"upper": -25}),
        (76, 95, {"upper": -25}),
        (132, 180, {"upper": -25}),
        array={"spacing": 0.6},
        element=lk.CosineElement(1),
    )
    design = lk.synthesize(spec, "power-pattern")
    assert design.measured.meets() and np.diff(design.array.x) == approx(0.6)
    assert not lk.measure(design.array.with_element(None), spec.replace(element=None)).meets()


def test_what_cannot_be_met_says_what_would_help():
    design = lk.synthesize(FLAT.with_array(aperture=5), "power-pattern")
    assert len(design.array) == 11 and "aperture of 8 wavelengths" in design.reason
    with pytest.raises(lk.InfeasibleError, match=r"grating lobe.*smaller array.spacing"):
        lk.synthesize(FLAT.with_array(spacing=1.0), "power-pattern")


@given(seeds, st.integers(2, 6), st.booleans(), st.booleans())
def test_the_pencil_recovers_a_hidden_array(seed, q, backward, total):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.uniform(0.4, 0.9, q))
    hidden = lk.Array(x, random.uniform(0.3, 1, q) * np.exp(2j * np.pi * random.random(q)))
    found = reduce_array(hidden, ANY, q=q, pencil_l=2 * q, backward=backward, total=total).array
    assert found.x == approx(x - (x[0] + x[-1]) / 2, abs=1e-6)
    assert found.weights / found.weights[0] == approx(hidden.weights / hidden.weights[0], abs=1e-5)


def test_only_total_least_squares_keeps_poles_on_the_circle():
    """Erratum on (13)."""
    spec = lk.load_case("liu-cosecant")
    source = fit_power(spec, 16).array()
    off = [
        abs(abs(reduce_array(source, spec, q=12, pencil_l=32, total=total).poles) - 1).max()
        for total in (True, False)
    ]
    assert off[0] < 1e-9 and off[1] > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most"), [("liu-flat-top", 9), ("liu-cosecant", 11), ("liu-test-range", 8)]
)
def test_the_scan_betters_the_paper(case, most):
    design = lk.synthesize(lk.load_case(case), "matrix-pencil", tolerance_db=0.5)
    assert len(design.array) <= most and design.measured.meets(0.5)


def test_the_scan_keeps_limits_and_can_aim_for_dynamic_range():
    spec = lk.load_case("liu-test-range").with_array(min_spacing=0.5)
    few, gentle = (
        lk.synthesize(spec, "matrix-pencil", tolerance_db=0.5, goal=goal)
        for goal in ("elements", "drr")
    )
    assert few.measured.meets(0.5) and gentle.measured.meets(0.5)
    assert gentle.measured.drr <= few.measured.drr and len(few.array) <= len(gentle.array)


def test_too_many_flips_are_sampled():
    design = lk.synthesize(
        FLAT.with_array(elements=30, aperture=None), "matrix-pencil", tolerance_db=0.5
    )
    assert design.details["sampled"] and "sampled" in design.reason
    assert len(design.details["trials"]) < 2000 and design.measured.meets(0.5)


def test_an_executor_changes_nothing():
    pattern = fit_power(FLAT, 18)
    with ThreadPoolExecutor(2) as pool:
        both = [scan(pattern, least=12, most=12, executor=executor) for executor in (None, pool)]
    assert [t.screened_db for t in both[0]] == approx([t.screened_db for t in both[1]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: reduce_array(lk.line_array(8), ANY, q=9, pencil_l=16), "Q must be from 1 to 8"),
        (lambda: reduce_array(lk.line_array(8), ANY, q=5, pencil_l=4), "L must be from 5 to 28"),
        (lambda: lk.synthesize(lk.load_case("hua-square"), "matrix-pencil"), "planar"),
        (lambda: lk.synthesize(FLAT.with_array(elements=500), "power-pattern"), "up to 128"),
        (lambda: lk.synthesize(FLAT.with_array(min_spacing=0.7), "power-pattern"), "raise it"),
        (lambda: lk.synthesize(FLAT, "matrix-pencil", gaol="drr"), "did you mean 'goal'"),
        (lambda: lk.synthesize(FLAT, "matrix_pencil"), "did you mean 'matrix-pencil'"),
        (lambda: lk.synthesize(FLAT, "power-pattern", tolerance_db=-1), "tolerance"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(lk.InputError, match=cause):
        call()
