"""The Fuchs lesson: its apps, and every number in its answers."""

import ast
import math
import re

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
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

LESSON = Lesson("02-fuchs")


def count(app):
    return app.figures["Elements"]


def miss(app):
    return app.figures["Violation"]


def finished(app):
    return app.set(k=app.controls["k"].max)


@pytest.mark.parametrize("name", [name for name in fuchs.__all__ if name.endswith("App")])
def test_every_control(name):
    options = {
        "PlaneApp": {"skip": ["example", "floor"]},  # Seconds a move; task 8 makes them.
        "DesignApp": {"combinations": 3},
    }
    app = fuchs.PlaneApp("small") if name == "PlaneApp" else getattr(fuchs, name)()
    drive(app, **options.get(name, {}))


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
    (cell,) = (cell for cell in LESSON.cells if "### For a mask of your own" in cell.source)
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


def test_task_1():
    app = fuchs.SteerApp()
    assert all("under −21.3" in app.set(theta=theta).status for theta in range(-90, 91, 15))
    many, few = count(app), count(app.set(reach=1))
    at_5, at_40 = (
        app.set(theta=theta).figures["Highest level at |u − u₀| ≥ 0.125"] for theta in (5, 40)
    )
    LESSON.says(f"only {few} elements in place of {many}", f"already at {at_5}", f"lobe of {at_40}")
    assert int(many) - int(few) == 9


def test_tasks_2_and_3():
    app = fuchs.PenaltyApp()
    assert (count(app), count(app.set(gain=1.0)), count(app.set(penalty="log"))) == (
        "1",
        "1 or 2",
        "1",
    )
    least_norm = np.linalg.pinv([[1, 0.7]]).ravel()
    assert app.reset().set(penalty="l2").figures["Cheapest"] == "({:.2f}, {:.2f})".format(
        *least_norm
    )
    LESSON.says(f"touches at {app.figures['Cheapest']}")
    app = fuchs.TangentApp().set(last=0.0)
    for floor in (0.01, 10):
        LESSON.says(f"{app.set(floor=floor).figures['Dearer than at |w| = 1 by']} for {floor}")
    assert round(math.comb(967, 22) / 1e44) == 3


def test_task_4():
    app = fuchs.PassesApp()
    assert len(app.counts.series["steps"].x) == 1  # The later counts are the task.
    first, second = dict(app.figures), app.set(k=2).figures
    LESSON.says(
        f"first pass leaves {first['Elements']} candidates",
        f"reweighting leaves {second['Elements']},",
        f"from {first['Σ|w|']} to {second['Σ|w|']}",
        f"about {np.diff(app.design.array.x).mean():.2f} apart",
    )
    assert {count(finished(app.set(floor=floor))) for floor in (1e-4, 1e-3, 0.1, 1, 10)} == {"22"}
    LESSON.says(f"does it stall, at {count(finished(app.set(floor=100)))}")
    assert app.reset().set(step=0.25, k=1).figures["Candidates"] == count(finished(app))
    LESSON.says(f"all {count(app)} candidates stay")
    assert app.set(step=0.5).stale
    assert "finer grid" in app.status


def test_task_7():
    app = fuchs.RankApp()
    assert app.figures["Rank"] == app.set(step=0.1).figures["Rank"]
    LESSON.says(
        f"leave the rank at {app.figures['Rank']}",
        f"only {app.set(step=0.5).figures['Rank']} candidates",
        f"Half the aperture gives {app.reset().set(aperture=5).figures['Rank']}",
    )


def test_task_5():
    app = fuchs.ShapedApp()
    pencil, elements = app.figures["The pencil's violation"].split(" with ")
    LESSON.says(f"with {elements} elements it misses by {pencil}", f"and misses by {miss(app)}")
    app.set(example="cosecant")
    LESSON.says(
        *(f"{eps} takes {count(app.set(accuracy=eps))}" for eps in (0.001, 0.01, 0.1)),
        f"misses the mask by {miss(app)}",
        f"changes the count too, to {count(app.set(accuracy=0.01, floor=1))}",
        f"is {lk.to_db(1.01):.2f} dB at the peak, but {lk.to_db(1.1):.1f} dB",
    )
    assert app.error.series["error"].y.max() <= 1.005


def test_task_6():
    app = fuchs.DesignApp()
    LESSON.says(f"aperture of 11 gives {count(app.set(aperture=11))} elements")
    LESSON.says(f"13 gives {count(app.set(aperture=13))}, although")
    LESSON.says(f"-34 dB takes {count(app.reset().set(right=-34))} elements")
    assert app.design.spec.bounds_db(1.0)[1] == pytest.approx(-34)
    assert app.design.spec.bounds_db(-1.0)[1] == pytest.approx(-21.3)


def test_task_8():
    app = fuchs.PlaneApp()
    array = app.design.array
    assert app.design.measured.meets()
    assert array.positions * 4 == pytest.approx(np.round(array.positions * 4))
    LESSON.says(
        f"passes end at {count(app)}",
        f"keeps all {count(app.set(k=1))} candidates",
        f"second leaves {count(app.set(k=2))}",
        f"0.001 ends at {count(app.set(floor=0.001))} and 0.1 at {count(app.set(floor=0.1))}",
    )
    assert_sound(app.set(floor=0.01, example="flat top"))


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


def test_break_it():
    app = fuchs.TieApp()
    assert app.figures["Σ|w|"] == "1.000"
    LESSON.says(f"and all {count(app)} candidates", f"passes end at {count(finished(app))}")
    LESSON.says(
        "At {0} the mask is still met, but the amplitudes add up to {2} times".format(
            *fuchs.squeezed().rows[2]
        )
    )
    app = fuchs.CaptionApp()
    LESSON.says(
        f"lobes are at {app.figures['Highest lobes']}",
        f"and misses by {miss(app)}",
        f"stays {miss(app.set(array='slid'))} short",
        f"violation of {miss(app.set(left=-20.3))}",
        f"hold with {miss(app.set(left=-21.3, edge=0.125))[1:]} to spare",
    )
    assert side_levels_db(TABLE_I, 0.13) == pytest.approx((-21.3, -30.3), abs=0.15)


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
