import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.methods.hua.excitation import Feed
from labkit.methods.hua.grid import AffineGrid, PrunedGrid, RealGrid, quickest, shortest_basis
from labkit.methods.hua.mask import fold
from labkit.methods.tools.checks import grating_conflict
from labkit.methods.tools.survey import outlines

steps, angles, seeds = st.floats(0.35, 0.9), st.floats(30, 150), st.integers(0, 999)


def planar(d1=0.6, d2=0.65, angle=50.0, beam=(0.2, -0.1), regions=None, **more):
    array = {"lattice": lk.Lattice(d1, d2, angle), "outline": "circle", "aperture": 5}
    regions = regions or [{"ring": [0.6, 1], "upper": -20}]
    return lk.Spec(regions, {"u": beam[0], "v": beam[1]}, array, **more)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal((count, 2)) @ [1, 1j]


def summed(grid, currents, u, v):
    x, y, _ = grid.uniform.positions.T
    phase = np.multiply.outer(u - grid.centre[0], x) + np.multiply.outer(v - grid.centre[1], y)
    return np.exp(2j * np.pi * phase) @ currents


@given(steps, steps, angles, st.booleans())
def test_the_fft_is_the_direct_sum_on_any_lattice(d1, d2, angle, shortest):
    grid = AffineGrid.of(planar(d1, d2, angle), 32, shortest=shortest)
    currents = noise(len(grid.indices))
    u, v = grid.cartesian(*grid.samples())
    assert np.allclose(grid.pattern(currents), summed(grid, currents, u, v))
    assert np.allclose(grid.affine(u, v), grid.samples())
    assert np.allclose(grid.currents(grid.pattern(currents)), currents)


@pytest.mark.parametrize("elements", [1, 6, 7])
def test_a_line_is_a_lattice_of_one_row(elements):
    spec = lk.Spec([{"u": [-1, 0], "upper": -9}], {"u": 0.5}, {"elements": elements})
    grid, currents = AffineGrid.of(spec, 64), noise(elements)
    u, _ = grid.cartesian(*grid.samples())
    direct = np.abs(lk.field(grid.array(currents), u)) * np.abs(currents).max()
    assert np.allclose(np.abs(quickest(grid, currents).pattern(currents)), direct)


@given(steps, angles, st.sampled_from([32, 45]), st.booleans())
def test_the_quick_transforms_agree_with_the_plain_ones(d1, angle, size, real):
    grid = AffineGrid.of(planar(d1, 0.6, angle), size)
    currents, pattern = noise(len(grid.indices)), noise(size**2, 1).reshape(size, size)
    if real:
        currents, pattern = currents + currents[::-1].conj(), pattern.real
    quick = quickest(grid, currents)
    assert type(quick) is (RealGrid if real else PrunedGrid)
    assert np.allclose(quick.pattern(currents), grid.pattern(currents))
    assert np.allclose(quick.currents(pattern), grid.currents(pattern))
    few, change = np.array([3, 70, 500]), pattern[0, :3]
    assert np.allclose(*(g.corrected(currents, few, change) for g in (quick, grid)))


def test_interpolation_agrees_with_direct_summation():
    u, v = np.random.default_rng(0).uniform(-1, 1, (2, 300))
    errors = []
    for size in (48, 256, 512):
        grid = AffineGrid.of(planar(), size)
        currents = noise(len(grid.indices))
        pattern, exact = grid.pattern(currents), summed(grid, currents, u, v)
        taps = grid.interpolator(*grid.affine(u, v)) @ pattern.ravel()
        assert np.abs(taps - exact).max() < 2e-6 * np.abs(pattern).max()
        errors.append(np.median(np.abs(grid.interpolate(pattern, u, v) - np.abs(exact))))
    assert errors[1] / errors[2] == pytest.approx(4, rel=0.35)  # Straight lines: second order.


@given(steps, steps, st.floats(5, 175))
def test_the_shortest_basis_spans_the_same_lattice(d1, d2, angle):
    basis = lk.Lattice(d1, d2, angle).basis
    short = shortest_basis(basis)
    change = short @ np.linalg.inv(basis)
    assert np.allclose(change, change.round()) and abs(np.linalg.det(change)) == pytest.approx(1)
    points = np.mgrid[-15:16, -15:16].reshape(2, -1).T @ basis
    assert np.linalg.norm(short[0]) == pytest.approx(np.sort(np.linalg.norm(points, axis=1))[1])


@given(st.floats(0.35, 1.6), st.floats(0.35, 1.6), angles)
def test_a_point_keeps_the_tightest_bounds_of_all_its_aliases(d1, d2, angle):
    regions = [
        {"ring": [0.5, 1], "upper": -20},
        {"box": [0.6, 1.4, -0.2, 1.1], "upper": -40},
        {"box": [-0.1, 0.3, -0.3, 0.1], "lower": -3, "slope": [0.1, 0]},
    ]
    spec = planar(d1, d2, angle, regions=regions)
    grid = AffineGrid.of(spec)
    p, q = np.random.default_rng(0).uniform(-2, 2, (2, 200))
    i, j = np.mgrid[-7:8, -7:8].reshape(2, -1, 1)
    lower, upper = spec.bounds_db(*grid.cartesian(p + i, q + j))
    expected = 10 ** (lower.max(axis=0) / 20), 10 ** (upper.min(axis=0) / 20)
    assert np.allclose(fold(spec, grid, p, q), expected)


def test_invisible_space_is_free_or_held_at_the_horizon():
    spec = planar(0.5, 0.5, 90, beam=(0, 0))
    grid, corner = AffineGrid.of(spec), np.array([0.49])
    assert fold(spec, grid, corner, corner)[1] == np.inf
    assert fold(spec, grid, corner, corner, hold_invisible=True)[1] == pytest.approx(0.1)


def test_the_element_pattern_is_divided_out_relative_to_the_beam():
    spec = planar(0.4, 0.4, 90, beam=(0.28, 0), element=lk.CosineElement(1))
    grid = AffineGrid.of(spec)
    upper = fold(spec, grid, *grid.affine(np.array([0.8, 1.0]), np.zeros(2)))[1]
    assert upper == pytest.approx([0.1 * 0.96 / 0.6, np.inf])


def test_a_grating_lobe_is_found_where_the_reciprocal_lattice_puts_it():
    spec = planar(0.8, 0.5, 90, beam=(0.4, 0))
    assert "grating lobe at u = -0.850, v = 0.000, 20.0 dB" in grating_conflict(
        spec, spec.array.lattice.basis, 0.05
    )
    for harmless in (planar(0.7, 0.5, 90, (0.4, 0)), spec.replace(element=lk.CosineElement(5))):
        assert grating_conflict(harmless, harmless.array.lattice.basis, 0.05) is None


def test_outlines_hold_the_corners_and_no_gap():
    spec = planar(regions=[{"box": [0.5, 0.9, 0, 0.1], "upper": -9}, {"ring": [0, 1], "upper": 0}])
    lines = [line for region in spec.regions for line in outlines(region, 0.01)]
    assert all(np.abs(np.diff(line)).max(initial=0) <= 0.01 + 1e-12 for line in lines)
    assert {0.5, 0.9, 0.5 + 0.1j, 0.9 + 0.1j} <= set(np.concatenate(lines))


@given(seeds, st.floats(1, 10))
def test_no_other_floor_brings_the_currents_nearer_to_a_dynamic_range(seed, ratio):
    currents = noise(12, seed)
    nearest, size = Feed(max_drr=ratio).nearest(currents), np.abs(currents)
    floors = np.linspace(0, size.max(), 2000)[:, None]
    scanned = np.linalg.norm(np.clip(size, floors, ratio * floors) - size, axis=1).min()
    assert np.linalg.norm(nearest - currents) <= scanned + 1e-9
    assert np.abs(nearest).max() <= ratio * np.abs(nearest).min() * (1 + 1e-9)


def test_amplitude_and_phase_projections():
    currents = np.array([3 + 4j, -1])
    assert Feed("amplitude").nearest(currents) == pytest.approx([3, 0], abs=1e-9)
    assert Feed("phase").nearest(currents) == pytest.approx([1.8 + 2.4j, -3])
