"""The primer: its apps, and every number in its answers."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import primer
from labkit.lessons.primer.apps import sector
from labkit.lessons.primer.exercises import EXERCISES
from tests.support.apps import drive
from tests.support.notebooks import Lesson

LESSON = Lesson("00-primer")


def change(before, after, name):
    return f"from {before[name]} to {after[name]}"


@pytest.mark.parametrize("name", [name for name in primer.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(primer, name)(), combinations=8, idle=["snap"])


def test_exercises():
    LESSON.check_exercises(EXERCISES)
    assert "A null at θ needs a root" in primer.check("jammers", lk.line_array(6)).message


def test_task_1():
    app = primer.PhasorApp()
    assert app.set(theta=75.5).figures["|F| / N"] == "0.00"
    LESSON.says("θ = 75.5°", f"the sum is {app.set(theta=68).figures['|F| / N']} of the peak")


def test_tasks_2_and_3():
    app = primer.SteerApp()
    LESSON.says(change(app.figures, app.set(theta=30).figures, "Half-power width"))
    assert app.set(theta=60, spacing=0.66).status.startswith("No grating lobe")
    assert app.set(spacing=0.67).status.startswith("Grating lobe")
    assert app.set(spacing=0.8).status == "Grating lobe at θ = 139°."
    LESSON.says("visible from 0.67", "stands at 139°")
    LESSON.says(f"only to {app.set(element='patch, cos¹').figures['Sidelobes']}")


def test_tasks_4_and_5():
    app = primer.TaperApp()
    before, after = app.figures, app.set(level=-50).figures
    for name in ("Half-power width", "Taper efficiency", "Dynamic range"):
        LESSON.says(change(before, after, name))
    before = app.set(level=-20, n=40).figures
    assert np.argmax(abs(app.design.array.weights)) in (0, 39)
    LESSON.says(change(before, app.set(taper="Taylor").figures, "Taper efficiency"))


def test_tasks_6_and_7():
    app = primer.CircleApp()
    before = app.figures
    for index, angle in ((0, 75), (1, 125), (3, -125), (4, -75)):
        app.circle.drag("roots", index, np.cos(np.radians(angle)), np.sin(np.radians(angle)))
    LESSON.says(
        f"gives {app.figures['Sidelobes']}", change(before, app.figures, "Half-power width")
    )
    app.reset().set(snap=False).circle.drag("roots", 1, -0.25, 0.25 * np.sqrt(3))
    assert abs(lk.field(app.design.array, 2 / 3)) > 0.3


def test_task_8():
    app = primer.MaskApp()
    for method in ("Fourier", "Woodward–Lawson"):
        app.set(method=method)
        fewest = next(n for n in range(6, 65) if app.set(n=n).design.measured.meets())
        LESSON.says(
            f"{method} needs {fewest} elements" if method == "Fourier" else f"{method} {fewest},"
        )
    assert not app.set(n=42).design.measured.meets()
    LESSON.says(f"with only {len(lk.synthesize(sector(), 'power-pattern').array)} elements")


def test_task_9():
    app = primer.PlaneApp()
    lobes = [app.set(u=u).figures["Visible grating lobes"] for u in (0.66, 0.68)]
    assert lobes == ["0", "1"]
    assert app.set(lattice="triangular", u=1.0).figures["Visible grating lobes"] == "0"
    LESSON.says("visible from 0.68")
