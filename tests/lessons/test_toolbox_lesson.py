"""The toolbox: its apps, and every number in its answers."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import toolbox
from labkit.lessons.toolbox.examples import rows_across
from tests.support.apps import drive
from tests.support.notebooks import Lesson

LESSON = Lesson("00-toolbox")
SECTIONS = [
    "Least squares",
    "Rank and the SVD",
    "Convex problems",
    "Newton and gradient steps",
    "Lattices and their reciprocals",
]


@pytest.mark.parametrize("name", [name for name in toolbox.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(toolbox, name)(), combinations=8)


@pytest.mark.parametrize("section", SECTIONS)
def test_a_section_runs_alone_and_has_an_app_and_an_exercise(section):
    current, code = None, {None: [], **{name: [] for name in SECTIONS}}
    for cell in LESSON.cells:
        if cell.cell_type == "code":
            code[current].append(cell.source)
        else:
            lines = cell.source.splitlines()
            current = next((name for name in SECTIONS if f"## {name}" in lines), current)
    source = "\n".join(code[None] + code[section])
    assert "App()" in source and "toolbox.check(" in source
    exec(source, {})


def test_task_1():
    app = toolbox.FitApp().set(noise_a=0.6, noise_b=0.6, count=600)
    ordinary, total = app.figures.values()
    assert float(ordinary) == pytest.approx(1 / (1 + 0.6**2), abs=0.03)
    LESSON.says(f"ordinary slope is {ordinary} and the total slope is {total}")
    LESSON.says("fit gives {} and the total fit {}".format(*app.set(noise_a=0).figures.values()))


def test_task_2():
    app = toolbox.RankApp().set(gap=3, kept=2)
    LESSON.says(f"loses only {app.figures['Error of rank Q']}")
    LESSON.says(f"is only {app.set(noise=0.1).figures['σ₃ / σ₄']} times")


def test_task_3():
    app = toolbox.BallApp()
    assert app.figures == {"Cheapest x": "(0.40, 0.80)", "Valleys": "1"}
    corner = app.set(power=1).figures["Cheapest x"]
    assert app.set(price=1.9).figures["Cheapest x"] == corner
    LESSON.says(f"first, at {corner}", f"corner, {app.set(price=2.2).figures['Cheapest x']}")
    LESSON.says(f"has {app.set(power=0.5).figures['Valleys']} valleys")


def test_task_4():
    app = toolbox.StepsApp()
    LESSON.says(f"from {app.figures['Steps']} steps to {app.set(rate=1).figures['Steps']},")
    assert app.set(rate=1.2).status == "It has not arrived."
    LESSON.says(f"Newton needs {app.set(method='Newton').figures['Steps']} steps")
    assert app.set(start=0.2).status == "It has flown off."
    LESSON.says(f"step of length {app.figures['Longest step']}")
    LESSON.says(f"same start in {app.set(method='capped').figures['Steps']} steps")
    assert app.status == app.set(method="damped").status == "It has arrived."


def test_task_5():
    app = toolbox.LatticeApp().set(angle=90, rows="1, 1")
    LESSON.says("rows are {} wavelengths".format(app.figures["Rows' spacing"]))
    lobes = {a: app.set(angle=a).figures["Nearest grating lobe"] for a in range(40, 141, 5)}
    assert [angle for angle in lobes if lobes[angle] == max(lobes.values())] == [60, 120]
    LESSON.says(f"from {lobes[90]} to {lobes[60]} at 60°")


def test_the_rows_that_are_drawn_pass_through_the_elements():
    lattice = lk.Lattice(0.6, 0.9, 50)
    vector = [2, 1] @ lattice.reciprocal
    numbers = vector @ rows_across(vector, 2)
    element = np.array([1, -1]) @ lattice.basis
    np.testing.assert_allclose(numbers[::3], numbers[::3].round(), atol=1e-9)
    assert np.isclose(numbers[1::3], element @ vector).sum() == 1
