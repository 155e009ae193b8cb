"""The pattern in three dimensions, against shapes that are known and against direct summation."""

import numpy as np
import pytest

import labkit as lk
from labkit.core.element import CosineElement
from labkit.lessons.turning import SHAPES, TurnApp
from labkit.plots import solid
from labkit.widgets import SpaceView
from tests.support.apps import drive

PIXELS = np.linspace(-1.25, 1.25, 101)
X, Y = np.broadcast_arrays(PIXELS[:, None], PIXELS)


def scattered(seed, dims):
    random = np.random.default_rng(seed)
    return lk.Array(random.uniform(-1, 1, (7, dims)), random.normal(size=(7, 2)) @ [1, 1j])


def summed(array, directions):
    return abs(np.exp(2j * np.pi * directions @ array.positions.T) @ array.weights)


def sphere(count):
    points = np.random.default_rng(0).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1)[:, None]


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_the_table_gives_the_summed_field(dims):
    array = scattered(dims, dims) if dims > 1 else lk.line_array(9).steered(0.3)
    wanted = summed(array, points := sphere(40000))
    read = 10 ** (solid.levels_of(array)(*points.T) / 20)
    assert read == pytest.approx(wanted / wanted.max(), abs=0.02)


def test_an_element_that_faces_up_leaves_nothing_below():
    levels = solid.levels_of(lk.Array([0.0]).with_element(CosineElement(1)))
    u, v, w = sphere(500).T
    assert 10 ** (levels(u, v, w) / 20) == pytest.approx(np.maximum(w, 0), abs=1e-4)


def test_one_element_is_a_ball():
    sight = solid.balloon(solid.levels_of(lk.Array([0.0])), -40, solid.eye(20, 50), PIXELS, 200)
    inside, outside = np.hypot(X, Y) < 0.98, np.hypot(X, Y) > 1
    assert np.isnan(sight.level_db[outside]).all()
    assert sight.level_db[inside] == pytest.approx(0, abs=0.01)
    assert sight.nearness[inside] == pytest.approx(np.sqrt(1 - (X**2 + Y**2)[inside]), abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_each_pixel_sees_the_first_point_that_a_ray_meets(seed):
    array, axes = scattered(seed, 2 + seed % 2), solid.eye(70 * seed, 60 - 40 * seed)
    sight = solid.balloon(solid.levels_of(array), -30, axes, PIXELS, 300)
    depth, peak = np.linspace(1, -1, 400), summed(array, sphere(40000)).max()
    x, y, seen = X[::6, ::6], Y[::6, ::6], sight.nearness[::6, ::6]
    rays = np.stack(np.broadcast_arrays(x[..., None], y[..., None], depth), axis=-1) @ axes
    far = np.linalg.norm(rays, axis=-1)
    within = far <= 1 + 20 * np.log10(summed(array, rays / far[..., None]) / peak) / 30
    first = np.where(within.any(axis=-1), depth[within.argmax(axis=-1)], -np.inf)
    assert np.isfinite(first).sum() > 60
    assert np.isclose(seen, first, atol=0.03).mean() > 0.98  # A ray may graze an edge.


def test_from_above_the_dome_is_the_map_of_u_and_v():
    array = scattered(5, 2)
    sight = solid.dome(solid.levels_of(array), solid.eye(-90, 90), PIXELS)
    disc = np.hypot(X, Y) < 0.999
    wanted = summed(array, np.column_stack([X[disc], Y[disc], 0 * X[disc]]))
    assert 10 ** (sight.level_db[disc] / 20) == pytest.approx(wanted / wanted.max(), abs=0.02)


def test_the_marks_lie_on_the_beam_on_both_dome_and_disc():
    view = SpaceView(elevation_deg=20)
    beam = np.array([0.3, -0.4])
    view.dome(lk.Array(np.mgrid[:8, :8].reshape(2, -1).T / 2).steered(*beam), beam)
    view.fit()
    marks, (low, high) = view.series["direction"], view.ranges["x"]
    pixels = (np.array([marks.x, marks.y]) - low) / (high - low) * len(view.raster.values)
    assert marks.x[0] == pytest.approx(marks.x[1]) and marks.y[1] > marks.y[0] + 1
    assert view.raster.values[tuple(pixels.astype(int))] == pytest.approx([0, 0], abs=0.2)


def test_the_viewer_goes_all_round_but_not_over_the_pole_or_under_the_disc():
    app = TurnApp(lk.line_array(4))
    app.view.turn(300, -200)
    assert app.view.seen_from == (-120, -90)
    app.view.turn(0, 10)  # A drag back answers at once, however far the hand had gone.
    assert app.view.seen_from == (-120, -80)
    assert app.set(shape=SHAPES[2]).view.seen_from[1] > 0
    assert app.reset().view.seen_from == (-60, 25)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: SpaceView().balloon([1, 1]), "draws an Array"),
        (lambda: SpaceView().dome(lk.Array([0, 1], [0, 0])), "Every weight is zero"),
        (lambda: SpaceView(floor_db=40).balloon(lk.line_array(2)), "floor_db"),
        (lambda: SpaceView().dome(lk.line_array(2), mark=0.5), "one direction"),
        (lambda: SpaceView().turn(np.nan, 0), "azimuth_deg"),
        (lambda: TurnApp("liu"), "takes an Array"),
    ],
)
def test_bad_input_is_named(draw, cause):
    with pytest.raises(lk.InputError, match=cause):
        draw()


@pytest.mark.slow
def test_every_control():
    drive(lambda: TurnApp({"flat": scattered(1, 2), "deep": scattered(1, 3)}))
