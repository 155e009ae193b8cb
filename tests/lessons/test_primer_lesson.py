"""The primer: its apps, and what its answers say beyond the figures that `test_tasks` reads."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import primer
from labkit.lessons.primer.apps import sector
from labkit.lessons.primer.exercises import EXERCISES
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


def test_chebyshevs_ends_jump_and_a_root_off_the_circle_fills_its_null():
    assert np.argmax(abs(DESK.after(5, 1).design.array.weights)) in (0, 39)
    assert abs(lk.field(DESK.after(7).design.array, 2 / 3)) > 0.3


def test_no_smaller_textbook_array_meets_the_mask_of_task_8():
    app = primer.MaskApp()
    for method, words in (("Fourier", "needs {} elements"), ("Woodward–Lawson", "{},")):
        fewest = next(
            n for n in range(6, 65) if app.set(method=method, n=n).design.measured.meets()
        )
        LESSON.says(f"{method} {words.format(fewest)}")
    LESSON.says(f"with only {len(lk.synthesize(sector(), 'power-pattern').array)} elements")
