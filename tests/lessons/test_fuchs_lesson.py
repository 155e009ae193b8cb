"""The Fuchs lesson: its apps, and what it says beyond the figures that `test_tasks` reads."""

import ast
import math
import re
from functools import partial

import numpy as np
import pytest

import labkit as lk
from labkit.course.whole_method import RUN_TAG, tagged
from labkit.lessons import fuchs
from labkit.lessons.fuchs import examples
from labkit.lessons.fuchs.examples import LINES, PLANES, TABLE_I, side_levels_db, worked
from labkit.lessons.fuchs.illustrations import FINDER, TOY
from labkit.methods.fuchs import paper
from tests.support.alone import summed_db
from tests.support.apps import assert_sound, drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("02-fuchs"), Desk("02-fuchs")


@pytest.mark.parametrize("name", [name for name in fuchs.__all__ if name.endswith("App")])
def test_every_control(name):
    options = {
        "PlaneApp": {"skip": ["example", "floor"]},  # Seconds a move; task 9 makes them.
        "DesignApp": {"combinations": 3},
        "PassesApp": {"combinations": 1},  # Each setting has a curve to work out.
        "ShapedApp": {"combinations": 1},
    }
    make = partial(fuchs.PlaneApp, "small") if name == "PlaneApp" else getattr(fuchs, name)
    drive(make, **options.get(name, {}))


def highest_excess_db(x, w, mask):
    return max(summed_db(x, w, np.linspace(a, b, 4001)).max() - level for a, b, level in mask)


def test_the_tagged_cells_alone_design_the_opening_array(tmp_path):
    (mask, aperture), (run,) = FINDER, tagged(LESSON.notebook, RUN_TAG)
    assert ast.literal_eval(ast.parse(run.source).body[0].value) == mask
    x, w = LESSON.run_alone(tmp_path)
    assert abs(w.sum()) == pytest.approx(1) and highest_excess_db(x, w, mask) < 0
    LESSON.says(
        f"would take {2 * np.ptp(x) + 1:.0f} elements",
        f"from {len(paper.place(aperture, 1))} candidates and keeps {len(x)},",
        f"gaps of up to {np.diff(x).max():.1f} wavelengths",
    )


def test_the_first_sitting_ends_on_an_array_that_meets_its_mask():
    DESK(DESK.tasks.cell("two_passes ="))
    array, count = DESK.scope["two_passes"], len(DESK.scope["x"])
    assert highest_excess_db(array.x, array.weights, TOY[0]) < 0.05
    assert np.sum(np.diff(array.x) < 0.1) == 2
    LESSON.says(f"Of {count} candidates {len(array)} are left", f"left {len(array)} of its {count}")


def test_both_arrays_of_the_scene_meet_the_mask():
    (axes,) = fuchs.scene().axes
    texts = {text.get_text() for text in axes.texts}
    assert {"Filled: 15 of every part", "Sparse: 6 of every part"} <= texts
    patterns = [each.get_xy()[:-1] @ [1, 1j] for each in axes.patches if len(each.get_xy()) > 1000]
    assert len(patterns) == 2
    for outline in patterns:
        ray = outline - (outline[0] + outline[-1]) / 2
        u, level = ray.real / abs(ray), lk.to_db(ray / abs(ray).max())
        assert all(level[(a <= u) & (u <= b)].max() < bound for a, b, bound in FINDER[0])


def shortest(edge, *levels_db):
    return np.arccosh(10 ** (-np.array(levels_db) / 20)).mean() / (np.pi * edge)


@pytest.mark.parametrize(
    ("mask", "u0"),
    [
        ([(-1, 0.05, -20), (0.55, 1, -25), (-0.6, -0.45, -40)], 0.3),
        ([(-1.4, -0.35, -22), (0.35, 1.4, -30)], 0),
        ([(-1, -0.45, -55), (0.45, 1, -55)], 0),
    ],
)
def test_the_rules_serve_other_masks(tmp_path, mask, u0):
    aperture = 1.1 * shortest(u0 - mask[0][1], mask[0][2], mask[1][2])
    (run,) = tagged(LESSON.notebook, RUN_TAG)
    rest = run.source.split("\n\n", 1)[1]
    x, w = LESSON.run_alone(tmp_path, f"mask, u0, aperture = {mask}, {u0}, {aperture}\n{rest}")
    assert summed_db(x, w, [u0]) == pytest.approx(0, abs=0.01)
    assert highest_excess_db(x, w, mask) < 0.1 and np.abs(w).sum() < 1.5


def test_equal_spacing_meets_a_level_mask_with_the_count_to_beat():
    mask, u0, edge = [(-1, 0.02, -19), (0.28, 1, -19), (-0.7, -0.5, -32)], 0.15, 0.13
    length, period = shortest(edge, -19), 1 + u0 + edge
    x = np.arange(math.ceil(length * period + 1)) / period
    sides, rho, _ = paper.sample(mask, length)
    matrices = paper.steering(x, np.array([u0])), paper.steering(x, sides)
    assert highest_excess_db(x, paper.refit(*matrices, rho, None, 0, most=1.5)[0], mask) < 0


def test_the_recipe_for_a_corridor(tmp_path):
    (cell,) = (cell for cell in LESSON.cells if "### A shaped beam from a corridor" in cell.source)
    x, w = LESSON.run_alone(tmp_path, re.search(r"```python\n(.*?)```", cell.source, re.S)[1])
    assert highest_excess_db(x, w, [(-1, -0.4, -20), (-0.4, 0.4, 0), (0.4, 1, -20)]) < 0.1
    assert summed_db(x, w, np.linspace(-0.2, 0.2, 2001)).min() > -1.1 and len(x) < 11


def test_the_numbers_in_the_rules():
    leak = {n: -lk.to_db(np.cos(np.pi / (2 * n))) for n in (5, 20)}
    halves = paper.steering(paper.place(1, 1)[:2], np.ones(1)).mean()
    LESSON.says(
        *(f"{leak[n]:.2f} dB for n={n}" for n in leak),
        f"error to {100 * (1 - abs(halves)):.1f} %",
        f"which is {-lk.to_db(0.98):.2f} dB tighter",
        *(
            rf"gives D_\text{{min}}={shortest(*given):.1f}"
            for given in ((0.1, -12), (0.07, -6), (0.125, -21.3, -30.3))
        ),
    )
    assert shortest(0.125, -21.3, -34) > 9.66


def test_the_illustrations_show_what_the_text_says():
    assert any(f"toy_mask = {TOY[0]}" in cell.source for cell in LESSON.cells)
    five, twenty = (float(axes.get_title().split()[-3]) for axes in fuchs.leak().axes)
    assert 0.3 < five < 0.7 and 0 < twenty < 0.1
    titles = [axes.get_title("left") for axes in fuchs.stages().axes]
    assert titles == ["After the passes: 8 elements", "Merged: 6 elements"]
    assert fuchs.overview().axes[0].get_yticklabels()[1].get_text() == "967 candidates"


def test_figures_and_table():
    for number in range(1, 6):
        assert fuchs.figure(number).get_suptitle().startswith(f"Figure {number}.")
    first = fuchs.table(1).rows[0]
    assert first[:4] == (1, "0.00", "0.866", "7.85")


def test_trades_stop_at_enough(monkeypatch):
    synthesize = examples.synthesize
    monkeypatch.setattr(examples, "synthesize", lambda *a, **k: synthesize(*a, enough=40, **k))
    app = fuchs.PlaneApp().set(example="focused, with trades")
    assert app.design.measured.meets()
    assert len(app.design.array) <= 40
    assert "traded" in app.set(k=app.controls["k"].max - 1).status


def test_the_planar_flat_top_keeps_equation_6():
    example = PLANES["flat top"]
    design = worked(example)
    u, v = example.spec.samples(0.004)
    error = np.abs(lk.field(design.array, u, v) - lk.field(example.desired, u, v))
    assert error[np.hypot(u, v) <= 0.4].max() <= 0.01005
    assert design.measured.meets()
    assert len(design.array) <= 100
    assert lk.measure(example.desired, example.spec).meets()
    LESSON.says(f"dynamic range is about {round(design.measured.drr, -1):.0f}")


def test_the_kaiser_array_is_a_windowed_transform_of_a_disc():
    """The erratum on the centre coefficient, against direct integration over the disc."""
    psi = np.linspace(-0.4 * np.pi, 0.4 * np.pi, 4001)
    chord = 2 * np.sqrt(np.maximum((0.4 * np.pi) ** 2 - psi**2, 0))
    expected = np.cos(np.outer(np.arange(6), psi)) @ chord
    weights = examples.kaiser_flat_top(denominator=np.inf).weights.reshape(11, 11)[5, 5:]
    assert weights / weights[0] == pytest.approx(expected / expected[0], abs=1e-4)


def test_the_apps_work_the_papers_example_only_once():
    assert fuchs.DesignApp().design is fuchs.SteerApp().design is worked(LINES["focused"])


def test_own_spec_opens_in_the_app():
    app = fuchs.DesignApp(lk.load_case("azevedo-flat-top"))
    assert app.design.measured.meets()
    assert (app.values.left, app.values.right) == (-40, -20)
    with pytest.raises(lk.InputError, match="draws lines"):
        fuchs.DesignApp(PLANES["focused"].spec)


def test_scorecard():
    found = reproduced("fuchs")
    LESSON.says(f"our passes end at {found['Focused line: elements'].computed}.")
    assert found["Table I: the higher sidelobes (dB)"].verdict == "reproduced"
    assert [row.verdict for row in found.values() if row.ours and row.comparable] == [
        "reproduced",
        "differs",
    ]
    notes = (found[f"{name}: elements"].note for name in ("Flat top", "Cosecant"))
    LESSON.says("with {} and {} ".format(*(re.search(r"needs (\d+)", note)[1] for note in notes)))


def test_the_steered_line_names_the_direction_of_its_grating_lobe():
    app = DESK.after(6)
    theta = np.linspace(-90, 25, 2301)
    steered = app.design.array.steered(np.sin(np.radians(40)))
    level = summed_db(steered.x, steered.weights, np.sin(np.radians(theta)))
    highest = app.figures["Highest level at |u − u₀| ≥ 0.125"]
    assert highest == f"{level.max():.1f} dB at θ = {theta[level.argmax()]:.0f}°"


def test_no_steering_brings_a_lobe_over_the_full_mask():
    app = fuchs.SteerApp()
    assert all("under −21.3" in app.set(theta=theta).status for theta in range(-90, 91, 15))


def test_the_circle_touches_at_the_least_norm():
    least_norm = np.linalg.pinv([[1, 0.7]]).ravel()
    assert DESK.after(1, 1).figures["Cheapest"] == "({:.2f}, {:.2f})".format(*least_norm)
    assert round(math.comb(967, 22) / 1e44) == 3


def test_the_floor_matters_on_the_narrow_beam_and_not_on_the_papers():
    app = DESK.after(3, 0)
    assert len(app.counts.series["steps"].x) == 1  # The later counts are the task.
    counts = app.by_floor.series["results"].y
    assert counts[-1] > 1.4 * counts[0] and not len(app.by_floor.series["failed"].x)
    assert DESK.after(7, 2).by_floor.series["results"].y[:-1].tolist() == [22] * 5
    LESSON.says(f"about {np.diff(app.design.array.x).mean():.2f} apart")


def test_a_typed_epsilon_joins_the_curve_and_the_floor_keeps_equation_6():
    app = DESK.after(4, 4)
    assert app.error.series["error"].y.max() <= 1.005
    curve = app.reset().set(accuracy=0.02).by_accuracy.series
    assert (curve["present"].x, curve["present"].y) == (0.02, len(app.design.array))
    assert len(curve["results"].x) == 8 and 0.1 in curve["failed"].x
    LESSON.says(f"is {lk.to_db(1.01):.2f} dB at the peak, but {lk.to_db(1.1):.1f} dB")


def test_a_loose_accuracy_spoils_the_weak_end_of_the_cosecant():
    array, u = DESK.after(4, 2).design.array, -np.sin(np.radians(np.linspace(5, 47, 200)))
    desired = LINES["cosecant"].desired
    sag = summed_db(desired.x, desired.weights, u) - summed_db(array.x, array.weights, u)
    assert sag[100:].max() > 2 * abs(sag[:50]).max()


def test_the_pencil_misses_the_flat_top_and_the_app_says_where():
    app = fuchs.ShapedApp("flat top")
    assert app.design.measured.meets()
    miss = app.figures["The pencil's violation"].partition(" with")[0]
    LESSON.says(f"the pencil misses the mask by {miss}")
    assert app.figures["Its worst level"].endswith("from broadside")


def test_a_sidelobe_slider_moves_its_own_side_alone():
    spec = fuchs.DesignApp().set(right=-34).design.spec
    assert spec.bounds_db([-1.0, 1.0])[1] == pytest.approx([-21.3, -34])


def test_the_planar_elements_stay_on_their_grid():
    app = fuchs.PlaneApp()
    assert len(app.counts.series["steps"].x) == 1  # The later counts are the task.
    assert app.set(k=app.controls["k"].max).design.measured.meets()
    assert app.design.array.positions * 4 == pytest.approx(np.round(app.design.array.positions * 4))
    assert_sound(app.set(example="flat top"))


def test_break_it():
    words = "At {0} the mask is still met, but the amplitudes add up to {2} times"
    LESSON.says(words.format(*fuchs.squeezed().rows[2]))
    assert side_levels_db(TABLE_I, 0.13) == pytest.approx((-21.3, -30.3), abs=0.05)
    u = np.linspace(-0.1, 0.1, 201)
    sizes = np.abs(np.exp(2j * np.pi * np.outer(u, TABLE_I.x)) @ TABLE_I.weights)
    LESSON.says(f"at u=-{-u[sizes.argmax()]:.3f}", f"{lk.to_db(sizes.max() / sizes[100]):.2f} dB")
