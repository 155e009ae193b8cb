"""The Liu lesson: its apps, and every number in its answers."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import liu
from labkit.lessons.liu.claims import table_1_again
from labkit.methods.liu import paper
from tests.support.alone import between, summed_db
from tests.support.apps import drive
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

LESSON = Lesson("01-liu")
MASK = [(80, 102, -1.5, 0), (0, 69, -np.inf, -25), (113, 180, -np.inf, -20)]


def miss(app):
    return app.figures["Violation"]


def drr(app):
    return app.figures["Dynamic range"]


def clicked(app, index):
    app.roots.click("flippable", index)
    return app.wait()


@pytest.mark.parametrize("name", [name for name in liu.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(liu, name)())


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


def test_task_1():
    app = liu.SamplesApp()
    app.plot.drag("samples", 5, 0, 1.0)
    LESSON.says(f"dips to {app.figures['Lowest P / M²']}")


def test_task_2():
    app = liu.FitApp()
    assert app.set(m=17).design.measured.meets()
    LESSON.says("17 elements are enough", f"16 miss by {miss(app.set(m=16))}")
    LESSON.says(f"At M = 12 the miss is {miss(app.set(m=12))}")
    assert "No 12-element array" in app.status
    assert "17 elements are the fewest" in app.set(m=17).status
    assert "fewest" not in app.reset().status and len(app.bound.series["tried"].x) == 1


def test_tasks_3_and_4():
    app = liu.FlipApp()
    first, pattern = app.design.array, app.pattern.series["now"].y
    LESSON.says(f"starts at {drr(app)}", f"alone makes it {drr(clicked(app, 1))}")
    assert np.allclose(app.pattern.series["now"].y, pattern, atol=1e-6)
    LESSON.says(f"gives {drr(clicked(clicked(app, 0), 2))} again")
    assert np.allclose(abs(app.design.array.weights), abs(first.weights[::-1]))
    best = drr(clicked(app.reset(), 0))
    app.reset().controls["gentlest"].click()
    assert drr(app) == best
    LESSON.says(f"gives the best, {best}")
    below = app.set(example="cosecant").roots.series["flippable"].y
    assert (below < 0).all()
    LESSON.says(f"its {len(below)} roots are at the bottom")


def test_tasks_5_and_6():
    app = liu.PencilApp()
    sigma, before = app.singular.series["kept"].y, miss(app)
    app.set(backward=False)
    LESSON.says(f"{app.figures['Poles off the circle']} of the 13", f"from {before} to {miss(app)}")
    assert app.set(example="flat top").figures["Poles off the circle"] == "0"
    LESSON.says(
        f"number 12 is {sigma[11]:.3f} and number 11 is {sigma[10]:.3f}",
        f"Q = 11 misses by only {miss(app.reset().set(q=11))}, and Q = 10 by {miss(app.set(q=10))}",
        f"same 13 elements miss by {miss(app.set(q=13, pencil_l=21))}",
        f"{lk.to_db(1.01):.2f} dB on the beam, and {lk.to_db(2):.0f} dB on a",
    )


def test_task_7():
    app = liu.ScanApp()
    LESSON.says(f"Accept {miss(app)}, and the range falls to {drr(app)}")
    LESSON.says(f"At Q = 13, {app.figures['Within 0.5 dB']} tries")
    app.cloud.click("tries", int(app.cloud.series["tries"].x.argmin()))
    LESSON.says(f"misses by {miss(app)} with a dynamic range of {drr(app)}")
    LESSON.says(f"at Q = 11 only {app.set(q=11).figures['Within 0.5 dB'].split()[0]} is")
    assert app.set(q=10).figures["Within 0.5 dB"].startswith("0 of")


def test_task_8():
    mask = paper.sample_mask(MASK)
    LESSON.says(f"left with {len(paper.design(*mask, tolerance_db=0.05)[0])} elements")
    loose = paper.design(*mask, tolerance_db=0.5)
    LESSON.says(f"gives {len(loose[0])} elements", f"mask, by {worst_db(*loose, MASK):.2f} dB")


def test_task_10():
    app = liu.DesignApp()
    uniform = app.pattern.series["uniform"].y
    LESSON.says(
        f"Q = 10 misses by only {miss(app.set(q=10))}. Q = 9 misses by {miss(app.set(q=9))}"
    )
    for index in (0, 2):
        LESSON.says(f"then miss by {miss(clicked(app.reset(), index))}")
        assert np.allclose(app.pattern.series["uniform"].y, uniform, atol=1e-6)
        LESSON.says(f"L = 42 brings that down to {miss(app.set(pencil_l=42))}")


def test_break_it():
    app = liu.WeightApp()
    LESSON.says(
        f"there and misses by {miss(app)}",
        f"No weight at all gives {miss(app.set(weighting='none'))}",
        f"1/U gives {miss(app.set(weighting='inverse'))}",
    )
    app = liu.GridApp()
    dip = -float(app.figures["Lowest P"])
    LESSON.says(f"A dip of only {dip:.4f} costs {miss(app)}")
    assert -float(app.set(refine=True).figures["Lowest P"]) < dip / 100
    assert app.design.measured.meets()


def test_own_spec_opens_in_the_app():
    app = liu.DesignApp(lk.load_case("fuchs-flat-top"))
    assert app.design.measured.meets(0.5) and len(app.design.array) < 15
    with pytest.raises(lk.InputError, match="planar"):
        liu.DesignApp(lk.load_case("hua-square"))


def test_the_pencil_finds_table_1_from_its_field():
    printed = lk.load_table("liu-flat-top-printed")
    assert np.abs(table_1_again().x - printed.x).max() < 0.045


def test_task_9():
    app = liu.SpacingApp()
    LESSON.says(f"falls from {miss(app)} at 0.5", f"back up to {miss(app.set(spacing=0.82))}")
    met = [app.set(spacing=d).design.measured.meets() for d in (0.74, 0.75, 0.77, 0.78)]
    assert met == [False, True, True, False]
    assert np.cos(np.radians(71)) == pytest.approx(0.33, abs=0.005)


def test_the_baseline_is_as_the_lesson_reads_it():
    half, best, sparse = liu.baseline_table().rows
    LESSON.says(f"from {half[1]} to {best[1]}")
    assert int(sparse[1]) == int(best[1]) - 1 and float(sparse[4]) > 2 * float(best[4])


def test_scorecard():
    found = reproduced("liu")
    for name in ("Flat top", "Cosecant", "Test range"):
        assert found[f"{name}, like for like: elements, by fewest"].verdict == "bettered"
        assert not found[f"{name}: elements after the pencil"].comparable
    assert found["Table 3: highest level over the reflection (dB)"].computed == -25.8
    assert "Equal spacing needs 11," in found["Flat top, inferred mask: elements, by fewest"].note
    LESSON.says(f"from {found['Flat top: uniform elements'].computed} to 11")
