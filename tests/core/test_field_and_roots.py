"""Fields against direct summation, lattices against printed counts, and roots against patterns."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import labkit as lk
from labkit.core.parallel import run_each
from labkit.core.roots import flip_choices

seeds = st.integers(0, 2**31)


def summed(array, u, v):
    w = np.sqrt(max(1 - u * u - v * v, 0))
    elements = array.element if isinstance(array.element, tuple) else [array.element] * len(array)
    return sum(
        weight * np.exp(2j * np.pi * (x * u + y * v + z * w)) * (g(u, v, w) if g else 1)
        for (x, y, z), weight, g in zip(array.positions, array.weights, elements, strict=True)
    )


@given(seeds, st.sampled_from(["line", "plane", "space", "lattice", "each"]), st.booleans())
def test_fields_equal_direct_summation(seed, kind, patch):
    random = np.random.default_rng(seed)
    if kind == "lattice":
        lattice = lk.Lattice(*random.uniform(0.4, 0.6, 2), random.uniform(40, 130))
        positions = lk.planar_array(lattice, "circle", aperture=7).positions
    else:
        positions = random.uniform(-3, 3, (9, {"line": 1, "space": 3}.get(kind, 2)))
    element = lk.CosineElement(1.5) if patch else None
    if kind == "each":
        element = [lk.CosineElement(q) for q in range(9)]
    array = lk.Array(positions, random.normal(size=(len(positions), 2)) @ [1, 1j], element)
    u, v = random.uniform(-1, 1, 3), random.uniform(-1, 1, 2)
    wanted = np.array([[summed(array, a, b) for b in v] for a in u])
    assert lk.field_grid(array, u, v) == approx(wanted, abs=1e-8)
    assert lk.field(array, u[:, None], v) == approx(wanted, abs=1e-8)
    assert lk.plane_cut(array, -30, 60) == approx(summed(array, -0.25, -(3**0.5) / 4), abs=1e-8)


def test_steering_allows_for_height():
    array = lk.Array(np.random.default_rng(0).uniform(-2, 2, (7, 3)))
    assert lk.field(array.steered(0.3, 0.4), 0.3, 0.4) == approx(lk.field(array, 0, 0))


@pytest.mark.parametrize(
    ("case", "count"),
    [
        ("hua-triangle", 2965),
        ("hua-skew", 2845),
        ("hua-hexagon", 2437),
        ("hua-sectors", 3677),
        ("bruintjes-flat", 169),
    ],
)
def test_lattices_give_the_printed_counts(case, count):
    layout = lk.load_case(case).array
    array = layout.planar_array()
    assert len(array) == count
    assert layout.lattice.indices(array) @ layout.lattice.basis == approx(array.positions[:, :2])
    assert abs(lk.field(array, *layout.lattice.reciprocal.T)) == approx([count, count])


def test_a_hexagon_is_regular_at_120_degrees_too():
    radii = [
        np.sort(np.hypot(a.x, a.y))
        for a in (
            lk.planar_array(lk.Lattice(1, 1, angle), "hexagon", rings=3) for angle in (60, 120)
        )
    ]
    assert radii[0] == approx(radii[1])


def test_an_array_cannot_be_changed():
    weights = np.ones(3, complex)
    array = lk.Array([0, 1, 2], weights)
    weights[0] = 5
    assert array.weights[0] == 1
    for each in (array, pickle.loads(pickle.dumps(array))):
        with pytest.raises(ValueError, match="read-only"):
            each.weights[0] = 2


@given(seeds, st.integers(2, 128))
def test_roots_and_flips_keep_the_pattern(seed, n):
    random = np.random.default_rng(seed)
    weights = random.normal(size=(n, 2)) @ [1, 1j]
    roots = lk.weights_to_roots(weights)
    back = lk.roots_to_weights(roots)
    assert back * np.vdot(back, weights) / np.vdot(back, back) == approx(weights, abs=1e-9)
    flipped = lk.roots_to_weights(lk.flip_roots(roots, random.random(n - 1) < 0.5))
    before, after = (abs(np.fft.fft(w / np.linalg.norm(w), 512)) for w in (weights, flipped))
    assert after == approx(before, abs=1e-9)


def test_flip_choices_are_distinct_and_bounded():
    assert len({tuple(row) for row in flip_choices(4, 16)}) == 16
    sample = flip_choices(80, 50)
    assert len({tuple(row) for row in sample}) == 50
    assert np.array_equal(sample, flip_choices(80, 50))


def test_an_executor_keeps_the_order():
    with ThreadPoolExecutor(2) as pool:
        assert list(run_each(abs, range(-99, 0), pool)) == list(range(99, 0, -1))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lk.Array([0, np.nan]), "NaN"),
        (lambda: lk.Array([0, 1j]), "real"),
        (lambda: lk.Array([]), "from 1 to"),
        (lambda: lk.Array([0, 1], [1]), "2 weights"),
        (lambda: lk.Array([0, 1], element="patch"), "callable"),
        (lambda: lk.line_array(2.5), "whole number"),
        (lambda: lk.line_array(10**9), "from 1 to 50000"),
        (lambda: lk.line_array(4, -1), "greater than 0"),
        (lambda: lk.Lattice(0.5, 0.5, 0), "angle"),
        (lambda: lk.planar_array(lk.Lattice(0.5, 0.5), "circle", aperture=1e6), "limit is 50000"),
        (lambda: lk.planar_array(lk.Lattice(0.5, 0.5), "hexagon"), "rings"),
        (lambda: lk.field(lk.Array([0], element=lambda u: u), 0), "three numpy arrays"),
        (lambda: lk.field(lk.Array([0], element=lambda u, v, w: np.nan), 0), "NaN"),
        (lambda: lk.field_grid(lk.line_array(2), np.zeros(5000), np.zeros(5000)), "limit"),
        (lambda: lk.measure(lk.line_array([0, 0])), "radiates nothing"),
        (lambda: lk.measure(lk.Array([0, 1e5])).sidelobe_db, "in wavelengths"),
        (lambda: lk.flip_roots([0.5], [3]), "index"),
        (lambda: lk.weights_to_roots([1, 0]), "infinity"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(lk.InputError, match=cause):
        call()


@pytest.mark.parametrize("step", [0.5, -0.37, 3.0])
@pytest.mark.parametrize("count", [1, 2, 300])
@pytest.mark.parametrize("jitter", [0, 1e-9])
def test_an_even_line_anywhere_in_space_is_the_direct_sum(step, count, jitter):
    random = np.random.default_rng(count)
    places = np.outer(np.arange(count), [step, 0, 0]) + random.uniform(-2, 2, 3)
    places += jitter * random.normal(size=places.shape)
    weights = random.normal(size=(count, 2)) @ [1, 1j]
    u, v = random.uniform(-0.7, 0.7, (2, 400))
    directions = np.column_stack([u, v, np.sqrt(1 - u * u - v * v)])
    direct = np.exp(2j * np.pi * directions @ places.T) @ weights
    assert np.abs(lk.field(lk.Array(places, weights), u, v) - direct).max() < 1e-10 * count
