"""The primer: its apps, and what its answers say beyond the figures that `test_tasks` reads."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import primer
from labkit.lessons.primer.apps import sector
from labkit.lessons.primer.exercises import EXERCISES
from labkit.lessons.primer.scene import AIRCRAFT_DEG, JAMMER_DEG, radar
from tests.support.apps import drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("00-primer"), Desk("00-primer")


@pytest.mark.parametrize("name", [name for name in primer.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(primer, name), combinations=8, idle=["snap"])


def test_exercises():
    LESSON.check_exercises(EXERCISES)
    assert "A null at θ needs a root" in primer.check("jammers", lk.line_array(6)).message


def test_a_root_off_the_circle_fills_its_null():
    assert abs(lk.field(DESK.after(11).design.array, 2 / 3)) > 0.3


def test_the_scenes_radar_sees_the_aircraft_and_not_the_jammer():
    theta = np.arange(181.0)
    size = abs(lk.field(radar(), np.cos(np.radians(theta))))
    assert abs(theta[size.argmax()] - AIRCRAFT_DEG) <= 1
    assert size[theta == JAMMER_DEG] < 1e-9 * size.max()


def test_the_numbers_in_the_prose():
    uniform, squared = (
        lk.measure(lk.line_array(weights)).sidelobe_db
        for weights in (np.ones(20), np.convolve(np.ones(20), np.ones(20)))
    )
    LESSON.says(
        f"sidelobes at {uniform:.0f} dB would fall to {squared:.0f} dB",
        f"needs {2 * 1**2 / (299_792_458 / 10e9):.0f} m",
        f"with only {len(lk.synthesize(sector(), 'power-pattern').array)} elements",
    )


def test_the_flat_top_is_drawn_in_its_corridor_until_it_slides_down_by_the_violation():
    app = primer.MaskApp()

    def top():
        curve = app.pattern.series["pattern"]
        assert np.interp(60, curve.x, curve.y) == pytest.approx(
            app.pattern.series["worst"].y[0], abs=0.02
        )
        return curve.y[abs(curve.x - 90) <= 20]

    level = top()
    assert level.min() == pytest.approx(-1, abs=0.1) and level.max() == pytest.approx(0, abs=1e-3)
    app.set(slide=True)
    assert top().min() == pytest.approx(-1 - app.design.measured.violation_db, abs=0.02)


@pytest.mark.parametrize("name", ["overview", "cosecant"])
def test_the_still_pictures_keep_the_pattern_clear_of_the_grey(name):
    (axes,) = (
        each for each in getattr(primer, name)().axes if any(x.get_gid() for x in each.lines)
    )
    lower, upper, (x, level) = (line.get_xydata().T for line in axes.lines)
    assert np.all(np.interp(x, *lower) + 1 < level) and np.all(level < np.interp(x, *upper) - 1)


def test_the_dome_is_marked_at_its_beam():
    app = primer.DomeApp().set(theta=40, phi=-60)
    mark, raster = app.sky.series["direction"], app.sky.raster
    places = (np.array([mark.x, mark.y]) / app.sky.ranges["x"][1] + 1) / 2 * len(raster.values)
    assert np.all(raster.values[tuple(places.astype(int))] > -0.3)
