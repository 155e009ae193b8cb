"""The primer's waves, against the wave equation, sums in real time, and labkit's far field."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import primer
from labkit.lessons.primer.waves import in_step_deg, lagging, near_field


def pixels(plot):
    """The x and y of the centres of a map's pixels, and its values."""
    values = plot.raster.values
    x, y = (
        np.linspace(*plot.ranges[axis], 2 * count + 1)[1::2]
        for axis, count in zip("xy", values.shape, strict=True)
    )
    return x, y, values


def test_the_field_obeys_the_wave_equation():
    array, h = lagging(5, 0.7, 50), 1e-3
    x, y = np.array([0.3, -2.0, 4.0]), np.array([0.8, 1.5, 6.0])
    here = near_field(array, x, y)
    along = near_field(array, x + h, y) + near_field(array, x - h, y)
    across = near_field(array, x, y + h) + near_field(array, x, y - h)
    out_of_plane = 2 * near_field(array, x, np.hypot(y, h))  # It is the same all round the axis.
    laplacian = (along + across + out_of_plane - 6 * here) / h**2
    assert np.allclose(laplacian, -((2 * np.pi) ** 2) * here, rtol=1e-4)


def test_far_away_it_is_one_outgoing_wave_times_the_array_factor():
    array, theta, r = lagging(6, 0.6, 70), np.radians(np.arange(181.0)), 1e6 + 0.3
    far = near_field(array, r * np.cos(theta), r * np.sin(theta)) * r * np.exp(2j * np.pi * r)
    assert np.allclose(far, lk.field(array, np.cos(theta)), atol=1e-4)


@pytest.mark.parametrize("frame", [0, 7, 493])
def test_the_picture_is_the_sum_of_delayed_cosines(frame):
    app = primer.WaveApp().set(n=3, spacing=0.8, step=70, frame=frame)
    x, y, shown = pixels(app.pool)
    total = most = 0
    for n, place in enumerate([-0.8, 0, 0.8]):
        apart = np.hypot(x[:, None] - place, y)
        total += np.cos(2 * np.pi * (frame / 25 - n * 70 / 360 - apart)) / apart
        most += 1 / apart
    assert np.allclose(shown, total / most, atol=1e-3)


@pytest.mark.parametrize(
    ("spacing", "step"), [(0.5, 0), (0.5, 90), (1.0, 90), (1.5, -180), (1.5, 0), (0.2, 180)]
)
def test_the_rays_are_all_the_directions_in_which_the_pattern_is_full(spacing, step):
    theta = np.linspace(0, 180, 3601)
    size = abs(lk.field(lagging(8, spacing, step), np.cos(np.radians(theta))))
    beside = np.pad(size, 1)
    peaks = theta[(size > 7.99) & (size >= beside[2:]) & (size >= beside[:-2])]
    assert in_step_deg(spacing, step) == pytest.approx(peaks, abs=0.05)


def test_no_direction_is_given_away_until_the_box_is_ticked():
    app = primer.WaveApp().set(step=90)
    assert len(app.figures) == 1 and not len(app.pool.series["rays"].x)
    assert app.set(rays=True, n=1).figures["In step towards"] == "every direction"
    assert app.set(n=4, spacing=0.2).figures["In step towards"] == "no direction"


@pytest.mark.parametrize("name", ["WaveApp", "FarFieldApp"])
def test_circles_are_round(name):
    plot = getattr(primer, name)().plots[0]
    wide = plot.width - plot.margin["left"] - plot.margin["right"]
    high = plot.height - plot.margin["top"] - plot.margin["bottom"]
    assert wide / np.ptp(plot.ranges["x"]) == pytest.approx(high / np.ptp(plot.ranges["y"]), 0.005)


def test_at_the_far_field_distance_the_lobes_have_settled_and_the_first_null_has_not():
    series = primer.FarFieldApp().set(r=32).pattern.series
    near, far = series["near"], series["far"]
    assert abs(near.y - far.y)[far.y > -14].max() < 1
    assert -30 < near.y[abs(near.x - np.degrees(np.arccos(2 / 9))) < 1].min() < -20
