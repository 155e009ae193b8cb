"""The toolbox: its apps, and what its answers say beyond the figures that `test_tasks` reads."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import toolbox
from labkit.lessons.toolbox.examples import rows_across
from tests.support.apps import drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("00-toolbox"), Desk("00-toolbox")
SECTIONS = [
    "Least squares",
    "Rank and the SVD",
    "Convex problems",
    "Newton and gradient steps",
    "Lattices and their reciprocals",
]


@pytest.mark.parametrize("name", [name for name in toolbox.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(toolbox, name), combinations=8)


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


def test_the_rows_that_are_drawn_pass_through_the_elements():
    lattice = lk.Lattice(0.6, 0.9, 50)
    vector = [2, 1] @ lattice.reciprocal
    numbers = vector @ rows_across(vector, 2)
    element = np.array([1, -1]) @ lattice.basis
    np.testing.assert_allclose(numbers[::3], numbers[::3].round(), atol=1e-9)
    assert np.isclose(numbers[1::3], element @ vector).sum() == 1


def test_noise_flattens_the_ordinary_slope_by_the_known_factor():
    slope = DESK.after(1, 1).figures["Ordinary slope"]
    assert float(slope) == pytest.approx(1 / (1 + 0.6**2), abs=0.03)


def test_the_triangular_lattice_is_the_best_of_all_angles():
    app = toolbox.LatticeApp()
    lobes = {a: app.set(angle=a).figures["Nearest grating lobe"] for a in range(40, 141, 5)}
    assert [angle for angle in lobes if lobes[angle] == max(lobes.values())] == [60, 120]
