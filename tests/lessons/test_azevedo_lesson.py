"""The Azevedo lesson: its apps, and what it says beyond the figures that `test_tasks` reads."""

import numpy as np
import pytest

import labkit as lk
from labkit.core.roots import flip_choices
from labkit.lessons import azevedo
from labkit.lessons.azevedo.examples import EXAMPLES, worked
from labkit.lessons.azevedo.exercises import EXERCISES
from labkit.lessons.azevedo.step_apps import _matrix_b
from labkit.lessons.azevedo.wish import Wish
from labkit.methods.azevedo import mask_search, sample_phases
from tests.support.alone import between, summed_db
from tests.support.apps import drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("03-azevedo"), Desk("03-azevedo")
MASK = [(70, 0), (100, 0)], 0.25, [(0, 60, -25), (112, 180, -35)]
COSECANT = [
    (t, float(lk.to_db(np.sin(np.radians(12)) / np.sin(np.radians(t - 90)))))
    for t in range(102, 141)
]


def last(app):
    return app.set(iteration=app.controls["iteration"].max).figures


def number(text):
    return float(text.split()[0].rstrip("°"))


@pytest.mark.parametrize("name", [name for name in azevedo.__all__ if name.endswith("App")])
def test_every_control(name):
    drive(getattr(azevedo, name), idle=["iteration"] if name == "OvershootApp" else [])


def test_exercises():
    LESSON.check_exercises(EXERCISES)
    verdict = azevedo.check("sector", worked("three nulls").array)
    assert verdict.passed is False and "over 14" in verdict.message and "Flip" in verdict.message
    LESSON.says(f"are {2 * np.cos(np.radians(75)) * 14 / 2:.1f} cells")


@pytest.mark.parametrize(
    ("beam", "ripple", "regions", "nulls"),
    [
        (*MASK, []),
        ([(85, 0), (120, 0)], 0.5, [(0, 72, -32), (132, 180, -20)], [40]),
        (COSECANT, 0.5, [(0, 90, -28), (152, 180, -22)], []),
    ],
)
def test_the_tagged_cells_alone_meet_a_mask(tmp_path, beam, ripple, regions, nulls):
    run = f"positions, weights, _ = design({beam}, {ripple}, {regions}, {nulls})"
    array = LESSON.run_alone(tmp_path, None if beam is MASK[0] else run)
    theta = np.linspace(beam[0][0], beam[-1][0], 2001)
    error = summed_db(*array, np.cos(np.radians(theta))) - np.interp(theta, *np.transpose(beam))
    gain = error.max() - ripple
    assert error.min() - gain > -ripple - 0.1
    for start, stop, level in [*regions, *((null, null, -100) for null in nulls)]:
        assert summed_db(*array, between(start, stop)).max() - gain < level + 0.1


def test_the_first_sitting_ends_on_a_design_that_meets_its_mask():
    DESK(DESK.tasks.cell("first_mask = "))
    first = DESK.scope["first"]
    assert np.abs(summed_db(first.x, first.weights, between(70, 100))).max() < 0.26
    for side in ((0, 60), (110, 180)):
        assert summed_db(first.x, first.weights, between(*side)).max() == pytest.approx(-30, 1e-3)


def test_the_lobes_of_step_4():
    nulls = worked("flat top").pattern.factors.nulls
    assert len(nulls) == 9 and nulls[3] < np.pi < nulls[4]
    bounds = mask_search.mask_in_psi(MASK[0], [(0, 56, -20), (128, 180, -40)], 0.5)[1]
    assert mask_search.lobe_levels(nulls, bounds).tolist() == [-20] * 3 + [-40] * 5
    LESSON.says("Lobe 3 lies across", "three times -20 dB and then five times -40 dB")


def test_the_samples_end_on_the_peaks():
    app = azevedo.IterationApp()

    def furthest():
        samples, peaks = (app.pattern.series[name].x for name in ("samples", "peaks"))
        return np.abs(peaks[:, None] - samples).min(axis=1).max()

    app.set(iteration=0)
    assert furthest() > 3
    last(app)
    assert furthest() < 0.3


def test_equation_9_as_printed_is_singular():
    random = np.random.default_rng(0)
    for _ in range(5):
        lagrange, phases = random.normal(size=(6, 16)), random.uniform(-3, 3, 7)
        assert np.allclose(_matrix_b(lagrange, phases, 6).sum(axis=1), 0)
        assert np.linalg.matrix_rank(_matrix_b(lagrange, phases, 16)) == 6


def test_own_spec_opens_in_the_app():
    app = azevedo.DesignApp(lk.load_case("azevedo-cosecant").replace(element=lk.CosineElement()))
    assert app.design.measured.meets()
    app = azevedo.DesignApp(lk.load_case("azevedo-flat-top").with_array(spacing=0.4, elements=20))
    app.set(iteration=app.values.iteration - 1)
    samples, peaks = (app.pattern.series[name].x for name in ("samples", "peaks"))
    assert np.allclose(samples[:7], peaks[:7], atol=0.5)
    assert not app.set(n=2).design.measured.meets() and not app.errors
    with pytest.raises(lk.InputError, match="planar"):
        azevedo.DesignApp(lk.load_case("hua-square"))


def test_the_examples_meet_their_cases_and_have_figures():
    for name, example in EXAMPLES.items():
        assert lk.measure(worked(name).array, example.spec).meets(0.01)
    for figure in range(1, 5):
        assert azevedo.figure(figure).get_suptitle().startswith(f"Figure {figure}.")


def test_scorecard():
    found = reproduced("azevedo")
    assert not any(row.comparable for name, row in found.items() if "iterations" in name)
    same = found["Cosecant: the pattern is that of Orchard–Elliott"]
    assert not same.comparable and float(same.computed.split()[5]) <= 1e-3


def test_the_highest_dynamic_range_is_touchy():
    plans = [EXAMPLES["flat top"].plan.replace(ripple_db=ripple) for ripple in (0.1, 0.11)]
    ranges = [
        sample_phases.flip_ranges(sample_phases.solve(p).roots, flip_choices(6, 64)) for p in plans
    ]
    assert ranges[0].max() > 1.15 * ranges[1].max()
    assert ranges[0].min() == pytest.approx(ranges[1].min(), rel=0.06)


def test_two_samples_in_one_direction_are_refused():
    app = azevedo.SamplesApp()
    app.field.drag("samples", 7, 0.26, 0)
    app.field.drag("samples", 8, 0.26, 0)
    assert app.stale and "drag them apart" in app.status


def test_the_band_that_the_phases_add_and_the_angle_between_them():
    bands = [DESK.after(*step).figures["Ripple holds"].split(" to ") for step in ((5, 1), (2, 2))]
    shaped, real = (np.ptp([number(edge) for edge in band]) for band in bands)
    phases = DESK.after(4).side.series["phases"].y
    LESSON.says(
        f"about {shaped - real:.0f}° more",
        f"{lk.to_db(np.cos(np.pi / 4)):.2f} dB",
        f"should be {2 * np.degrees(np.arccos(10**-0.05)):.0f}° apart",
        f"settle {phases[2] - phases[3]:.0f}° apart",
        f"the beam is {24 * np.cos(np.radians(65.5)):.1f} cells wide",
    )


def test_the_lobe_between_two_nulls():
    fallen = DESK.after(6, 0).pattern.series["low"]
    assert 64 < fallen.x[fallen.y.argmin()] < 66
    app = DESK.after(6, 1)
    wider = app.pattern.series["low"]
    (trapped,) = wider.y[(wider.x > 62) & (wider.x < 66)]
    LESSON.says(f"from {fallen.y.min():.0f} dB to {trapped:.0f} dB")
    app.pattern.drag("nulls", 2, 100, 0)
    assert app.stale and "drag it out" in app.status


def test_where_the_roots_lie_in_the_best_and_the_worst_flips():
    def outside(steps):
        roots = DESK.after(7, steps).roots.series["flippable"]
        return np.hypot(roots.x, roots.y) > 1

    assert np.diff(outside(1)).all() and outside(2).sum() == 3 and outside(3).sum() in (0, 6)
    app = DESK.after(7, 2)
    best, pattern = app.figures["Dynamic range"], np.maximum(app.pattern.series["now"].y, -60)
    for index in range(6):
        app.roots.click("flippable", index)
    assert app.figures["Dynamic range"] == best
    assert np.allclose(np.maximum(app.pattern.series["now"].y, -60), pattern, atol=1e-6)


def test_where_orchard_elliotts_roots_end():
    filled = DESK.after(11).roots.series["filled"]
    LESSON.says(
        f"radius of about {np.hypot(filled.x, filled.y).mean():.1f}",
        f"against the sample method's {worked('cosecant').iterations}",
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_verdict_is_on_what_the_sliders_say(seed):
    random = np.random.default_rng(seed)
    shape, start = (
        ("cosecant", random.integers(96, 110)) if seed % 2 else ("flat", random.integers(40, 110))
    )
    stop, ripple, gap = start + random.integers(20, 36), random.choice([0.1, 0.5]), 20
    left, right = random.integers(-40, -19, 2)
    settings = {"stop": stop, "start": start, "ripple": ripple, "left": left, "right": right}
    app = azevedo.DesignApp().set(shape=shape, n=20, transition=gap, **settings)
    array = app.design.array

    def level(*ends):
        return summed_db(array.x, array.weights, between(*ends))

    beam = level(start, stop)
    if shape == "cosecant":
        u = between(start, stop)
        beam -= lk.to_db(np.abs(u).min() / u)
    over = max(beam.max(), level(0, start - gap).max() - left, level(stop + gap, 180).max() - right)
    miss = (over - beam.min() - 2 * ripple) / 2
    assert number(app.figures["Violation"]) == pytest.approx(miss, abs=0.02)
    assert ("is met" in app.status) == (miss < 0.05)


def test_the_cosecant_holds_between_the_edges_that_were_set():
    assert azevedo.DesignApp().set(shape="cosecant").status == "The mask is met."


def test_a_wish_names_what_stands_in_its_way():
    with pytest.raises(lk.InfeasibleError, match="the null at 45°"):
        Wish(16, (65.5, 114.5), 0.1, -20, -40, nulls_deg=(30, 45, 150)).solve()
    with pytest.raises(lk.InputError, match="infinite at 90"):
        Wish(20, (80, 120), 0.25, -22, -33, "cosecant").solve()
