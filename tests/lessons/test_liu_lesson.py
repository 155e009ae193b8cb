"""The Liu lesson: its apps, and what it says beyond the figures that `test_tasks` reads."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import liu
from labkit.methods.liu.pencil import data_matrix, reduce_array
from tests.support.alone import between, summed_db
from tests.support.apps import drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("01-liu"), Desk("01-liu")
MASK = [(80, 102, -1.5, 0), (0, 69, -np.inf, -25), (113, 180, -np.inf, -20)]


@pytest.mark.parametrize("name", [name for name in liu.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(liu, name))


def worst_db(positions, weights, mask):
    """The largest miss by direct summation, at the array's own gain."""
    misses = []
    for start, stop, lower, upper in [(0, 180, -np.inf, 0), *mask]:
        level = summed_db(positions, weights, between(start, stop))
        misses += [level.max() - upper, lower - level.min()]
    return max(misses)


def test_the_tagged_cells_alone_meet_their_mask(tmp_path):
    positions, weights = LESSON.run_alone(tmp_path)
    assert worst_db(positions, weights, MASK) < 0.1
    LESSON.says(f"against {len(positions)} with the margin")


@pytest.mark.parametrize(
    "mask",
    [
        [(58, 77, -1, 0), (0, 44, -np.inf, -22), (89, 180, -np.inf, -35)],
        [
            (85, 97, -2, 0),
            (0, 76, -np.inf, -18),
            (106, 180, -np.inf, -20),
            (120, 128, -np.inf, -45),
        ],
    ],
)
def test_the_tagged_cells_alone_meet_another_mask(tmp_path, mask):
    run = f"""
        from numpy import inf
        positions, weights = design(*sample_mask({mask}), tolerance_db=0.05, margin_db=0.1)
    """
    assert worst_db(*LESSON.run_alone(tmp_path, run), mask) < 0.1


def test_the_rule_for_the_step():
    hidden = [-lk.to_db(np.cos(np.pi / 2 / count)) for count in (10, 25)]
    LESSON.says("hide {:.2f} dB above its bound when s=10, and {:.2f} dB when".format(*hidden))
    LESSON.says(f"can rise only {hidden[1]:.2f} dB above")


def test_the_first_sitting_ends_on_an_array_that_meets_its_mask():
    DESK(DESK.tasks.cell("gentlest ="))
    x, weights = DESK.scope["uniform_x"], DESK.scope["gain"] * DESK.scope["gentlest"]
    assert worst_db(x, weights, MASK) < 0.05
    LESSON.says(f"These {len(x)} elements meet the mask", f"took `M` = {len(x)} elements")


def test_the_scene_draws_a_beam_that_is_level_and_spares_the_ground():
    x, z = liu.scene().axes[0].patches[0].get_xy().T
    size, theta = np.hypot(x, z - 7), np.degrees(np.arctan2(x, 7 - z))
    level = lk.to_db(size / size.max())
    assert level[abs(theta - 90) < 2.5].min() > -2.1
    assert level[theta < 80].max() < -19.4 and level[abs(theta - 72.75) < 2.3].max() < -29.4


def test_own_spec_opens_in_the_app():
    app = liu.DesignApp(lk.load_case("fuchs-flat-top"))
    assert app.design.measured.meets(0.5) and len(app.design.array) < 15
    with pytest.raises(lk.InputError, match="planar"):
        liu.DesignApp(lk.load_case("hua-square"))


def test_the_pencil_finds_table_1_from_its_field():
    printed = lk.load_table("liu-flat-top-printed")
    uniform, u = lk.line_array(18), np.linspace(-1, 1, 401)
    weights = np.linalg.lstsq(np.exp(2j * np.pi * np.outer(u, uniform.x)), lk.field(printed, u))[0]
    again = reduce_array(
        uniform.with_weights(weights), lk.load_case("liu-flat-top"), q=12, pencil_l=48
    )
    assert np.abs(again.array.x - printed.x).max() < 0.045


def test_the_baseline_is_as_the_lesson_reads_it():
    half, best, sparse = liu.baseline_table().rows
    LESSON.says(f"from {half[1]} to {best[1]}", f"a uniform array needs {best[1]} elements")
    assert int(sparse[1]) == int(best[1]) - 1 and float(sparse[4]) > 2 * float(best[4])


def test_scorecard():
    found = reproduced("liu")
    for name in ("Flat top", "Cosecant", "Test range"):
        assert found[f"{name}, like for like: elements, by fewest"].verdict == "bettered"
        assert not found[f"{name}: elements after the pencil"].comparable
    assert found["Table 3: highest level over the reflection (dB)"].computed == -25.8
    assert found["Test range, like for like: elements, by fewest"].computed == 8
    end = found["Table 2: level at 140°, where the shape ends (dB)"]
    LESSON.says(f"is at −{-end.computed} dB, where the contour asks for −{end.printed[1:5]} dB")
    assert "Equal spacing needs 11," in found["Flat top, inferred mask: elements, by fewest"].note
    LESSON.says(f"from {found['Flat top: uniform elements'].computed} to 11")


def test_the_curve_against_m_never_rises_and_marks_the_slider():
    bound = DESK.after(2).bound.series
    assert bound["results"].x.tolist() == list(range(6, 25))
    assert np.diff(bound["results"].y).max() < 0.01
    assert (bound["present"].x, bound["present"].y) == (12, pytest.approx(2.47, abs=0.01))


def test_flips_leave_the_pattern_and_all_three_reverse_the_amplitudes():
    app = DESK.after(3, 0)
    first, pattern = app.design.array, app.pattern.series["now"].y
    DESK.after(3, 4)
    assert np.allclose(app.pattern.series["now"].y, pattern, atol=1e-6)
    assert np.allclose(abs(app.design.array.weights), abs(first.weights[::-1]))
    below = DESK.after(10).roots.series["flippable"].y
    assert (below < 0).all()
    LESSON.says(f"its {len(below)} roots are at the bottom")


def test_the_singular_values_the_window_and_the_curve_against_l():
    app = DESK.after(5, 1)
    sigma, opening = app.singular.series["kept"].y, app.window.title
    LESSON.says(
        f"number 12 is {sigma[11]:.3f} and number 11 is {sigma[10]:.3f}",
        f"{lk.to_db(1.01):.2f} dB on the beam, and {lk.to_db(2):.0f} dB on a",
        f"from {opening[5:]} to {DESK.after(5).window.title[5:]}",
    )
    matrix = data_matrix(np.arange(65), 21, backward=False).real.astype(int)
    uses = np.bincount(matrix.ravel())
    assert app.window.title == "Y is {} × {}".format(*matrix.shape)
    assert app.window.series["uses"].y == pytest.approx(uses / uses.max())
    curve = app.by_l.series["results"]
    for pencil_l in (16, 33, 49):
        miss = app.set(pencil_l=pencil_l).design.measured.violation_db
        assert app.by_l.series["present"].y == curve.y[curve.x == pencil_l] == pytest.approx(miss)


@pytest.mark.parametrize("m", [10, 22, 24, 28])
def test_at_q_equal_to_m_the_pencil_gives_the_uniform_array(m):
    app = liu.DesignApp().set(m=m, q=m)
    assert np.diff(app.design.array.x) == pytest.approx(0.5)
    reduced, uniform = (app.pattern.series[name].y for name in ("reduced", "uniform"))
    assert np.maximum(reduced, -60) == pytest.approx(np.maximum(uniform, -60), abs=0.01)
