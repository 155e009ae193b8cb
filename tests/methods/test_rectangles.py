"""Rectangular panels, even and odd, through every planar method."""

import numpy as np
import pytest
from pytest import approx

import labkit as lk
from labkit.files.spec_file import spec_text

SIDES = [{"box": [0.55, 1, -1, 1], "upper": -22}, {"box": [-1, -0.35, -1, 1], "upper": -22}]
FLAT = [{"ring": [0, 0.15], "lower": -1, "upper": 0}, {"ring": [0.55, 1], "upper": -20}]


def on_panel(size, regions=SIDES, **layout):
    beam = {"u": 0.1, "v": 0.2} if regions is SIDES else None
    return lk.Spec(regions, beam, {"outline": "rectangle", "size": size} | layout)


@pytest.mark.parametrize("size", [(8, 8), (7, 4), (1, 2)])
def test_a_rectangle_is_centred_on_its_lattice(size):
    lattice = lk.Lattice(0.5, 0.7, 60)
    spec = on_panel(size, lattice=lattice)
    array = spec.array.planar_array()
    assert len(array) == np.prod(size) and array.positions.mean(axis=0) == approx(0)
    assert np.ptp(array.y) == approx((size[1] - 1) * 0.7 * np.sin(np.pi / 3))
    assert tuple(np.ptp(lattice.indices(array), axis=0) + 1) == size
    assert lk.read_spec(lk.Upload("a.toml", spec_text(spec).encode())) == spec


@pytest.mark.slow
@pytest.mark.parametrize("size", [(8, 8), (9, 6)])
@pytest.mark.parametrize(
    "method", ["chebyshev", "taylor", "convex", "projection", "fast-projection", "reweighted-l1"]
)
def test_a_steered_beam_by_direct_summation(method, size):
    spec = on_panel(size)
    array = lk.synthesize(spec, method, tolerance_db=0.2).array
    steps = array.positions[:, :2] / 0.5 + (np.array(size) - 1) / 2
    assert steps == approx(steps.round()) and steps.min() > -0.5 and (steps < size).all()
    assert method == "reweighted-l1" or len(array) == np.prod(size)
    u, v = np.mgrid[-1:1:81j, -1:1:81j].reshape(2, -1)
    points = np.vstack([[0.1, 0.2], np.column_stack([u, v])[(u >= 0.55) | (u <= -0.35)]])
    level = lk.to_db(np.exp(2j * np.pi * points @ array.positions[:, :2].T) @ array.weights)
    leak_db = (
        0.5 if method == "projection" else 0.2
    )  # As published, it sees only its FFT's samples.
    assert level[1:].max() - level[0] < -22 + leak_db


@pytest.mark.parametrize("method", ["collapse", "convex", "fast-projection"])
def test_a_flat_top_on_an_even_panel(method):
    design = lk.synthesize(on_panel((10, 10), FLAT), method)
    assert len(design.array) == 100 and design.measured.meets()


def test_a_planar_chebyshev_has_its_level_exactly():
    figures = lk.synthesize(on_panel((12, 9)), "chebyshev").measured
    assert figures.sidelobe_db == approx(-22, abs=1e-3)
    assert figures.peak == approx((0.1, 0.2), abs=1e-4)


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"outline": "rectangle"}, "go together"),
        ({"size": [8, 8]}, "go together"),
        ({"outline": "rectangle", "size": 8}, "list of 2 numbers"),
        ({"outline": "rectangle", "size": [8, 0]}, "from 1 to"),
        ({"outline": "rectangle", "size": [8, 3.5]}, "whole number"),
        ({"outline": "rectangle", "size": [1000, 1000]}, "limit is 50000"),
        ({"outline": "rectangle", "size": [8, 8], "aperture": 2}, "do not fit"),
        ({}, "needs its elements placed"),
    ],
)
def test_a_bad_panel_names_its_cause(layout, cause):
    with pytest.raises(lk.InputError, match=cause):
        lk.synthesize(lk.Spec(FLAT, array=layout), "uniform")
