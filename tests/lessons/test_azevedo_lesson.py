"""The Azevedo lesson: its apps, and every number in its answers."""

import numpy as np
import pytest

import labkit as lk
from labkit.core.roots import flip_choices
from labkit.lessons import azevedo
from labkit.lessons.azevedo.examples import EXAMPLES, Wish, worked
from labkit.lessons.azevedo.exercises import EXERCISES
from labkit.lessons.azevedo.step_apps import _matrix_b
from labkit.methods.azevedo import paper, sample_phases
from tests.support.alone import between, summed_db
from tests.support.apps import drive
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

LESSON = Lesson("03-azevedo")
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
    drive(getattr(azevedo, name)(), idle=["iteration"] if name == "OvershootApp" else [])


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


def test_the_lobes_of_step_4():
    nulls = worked("flat top").pattern.factors.nulls
    assert len(nulls) == 9 and nulls[3] < np.pi < nulls[4]
    bounds = paper.mask_in_psi(MASK[0], [(0, 56, -20), (128, 180, -40)], 0.5)[1]
    assert paper.lobe_levels(nulls, bounds).tolist() == [-20] * 3 + [-40] * 5
    LESSON.says("Lobe 3 lies across", "three times -20 dB and then five times -40 dB")


def test_task_8():
    misses = {count: paper.design(*MASK, counts=[count])[2] for count in (15, 16, 17)}
    assert misses[15] < 0.05 and misses[17] < 0.05
    LESSON.says(f"Sixteen elements miss by {misses[16]:.2f} dB")


def test_task_1():
    app = azevedo.SamplesApp()
    before = app.figures["Highest sidelobe"]
    for index, u in ((3, -4 / 11), (7, 4 / 11)):
        app.field.drag("samples", index, u, 0.4)
    LESSON.says(f"from {before} to about {number(app.figures['Highest sidelobe']):.0f} dB")
    app.reset().field.drag("samples", 7, 0.22, 0)
    LESSON.says(f"swings to about {number(app.figures['Largest |F|']):.1f}")
    app.field.drag("samples", 7, 2 / 11, 0)
    assert app.stale and "drag them apart" in app.status


def test_tasks_2_and_5():
    app = azevedo.PeaksApp()
    real = last(app)
    LESSON.says(f"only from {real['Ripple holds']}, and the transitions take {real['Transitions']}")
    LESSON.says(f"shrink to {last(app.set(ripple=1.0))['Transitions']}")
    app = azevedo.IterationApp()
    shaped = last(app)
    widths = [np.ptp([number(x) for x in f["Ripple holds"].split(" to ")]) for f in (shaped, real)]
    LESSON.says(
        f"after {app.values.iteration} iterations",
        f"holds from {shaped['Ripple holds']}, about {widths[0] - widths[1]:.0f}° more",
        f"down to {shaped['Transitions']}",
    )


def test_the_samples_end_on_the_peaks():
    app = azevedo.IterationApp()

    def furthest():
        samples, peaks = (app.pattern.series[name].x for name in ("samples", "peaks"))
        return np.abs(peaks[:, None] - samples).min(axis=1).max()

    app.set(iteration=0)
    assert furthest() > 3
    last(app)
    assert furthest() < 0.3


def test_task_3():
    app = azevedo.PhaseApp()
    LESSON.says(f"the app shows {app.set(one=90).figures['Deepest dip']}")
    maxima = {phi: app.set(one=0, all=phi).figures["Maxima in the beam"] for phi in range(0, 50, 5)}
    first = min(phi for phi in maxima if maxima[phi] == "7")
    LESSON.says(f"from {maxima[0]} to 7 at φ = {first}°", f"{lk.to_db(np.cos(np.pi / 4)):.2f} dB")


def test_task_4():
    app = azevedo.TurnApp()
    errors = [app.set(steps=k).figures["Largest error"].split()[0] for k in range(3)]
    phases = app.set(steps=5).side.series["phases"].y
    LESSON.says(
        f"goes {', '.join(errors)} dB",
        f"should be {2 * np.degrees(np.arccos(10**-0.05)):.0f}° apart",
        f"settle {phases[2] - phases[3]:.0f}° apart",
    )


def test_task_7():
    app = azevedo.FlipApp()

    def outside():
        return np.hypot(app.roots.series["flippable"].x, app.roots.series["flippable"].y) > 1

    pattern = np.maximum(app.pattern.series["now"].y, -60)
    assert np.diff(outside()).all()
    LESSON.says(f"for a range of {app.figures['Dynamic range']}")
    app.cloud.click("all", 0)
    best = app.figures["Dynamic range"]
    LESSON.says(f"The best, {best}, also has three")
    assert outside().sum() == 3
    for index in range(6):
        app.roots.click("flippable", index)
    assert app.figures["Dynamic range"] == best
    app.cloud.click("all", 63)
    assert outside().sum() in (0, 6) and number(app.figures["Dynamic range"]) > 100
    assert np.allclose(np.maximum(app.pattern.series["now"].y, -60), pattern, atol=1e-6)


def test_task_6():
    app = azevedo.NullApp()
    fallen = app.pattern.series["low"]
    assert 64 < fallen.x[fallen.y.argmin()] < 66
    app.pattern.drag("nulls", 1, 62, 0)
    wider = app.pattern.series["low"]
    (trapped,) = wider.y[(wider.x > 62) & (wider.x < 66)]
    LESSON.says(f"from {fallen.y.min():.0f} dB to {trapped:.0f} dB")
    app.reset().pattern.drag("nulls", 2, 80, 0)
    LESSON.says(f"and {app.figures['Fallen lobes']} do", f"mask by {app.figures['Violation']}")
    app.pattern.drag("nulls", 2, 100, 0)
    assert app.stale and "drag it out" in app.status


def test_task_10():
    app = azevedo.RootApp()
    depths = [app.set(a=a).figures["Depth at ψ = b"] for a in (0.1, 0.2, -0.2)]
    LESSON.says(f"from {depths[0]} to {depths[1]}", f"the depth is {depths[2]} again")


def test_task_11():
    app = azevedo.OrchardApp()
    gap, filled = last(app)["Gap to the sample method"], app.roots.series["filled"]
    LESSON.says(
        f"radius of about {np.hypot(filled.x, filled.y).mean():.1f}",
        f"takes {app.values.iteration} iterations against the sample method's "
        f"{worked('cosecant').iterations}",
        f"agree {gap} of the peak",
    )


def test_task_9():
    app = azevedo.DesignApp()
    before, wide = app.figures["Dynamic range"], app.set(ripple=0.5).figures
    assert wide["Np"] == "7"
    LESSON.says(f"from {wide['Ripple holds']}", f"from {before} to {wide['Dynamic range']}")
    real = app.reset().set(field="real").figures
    LESSON.says(f"needs {real['Np']} beam samples", f"its dynamic range is {real['Dynamic range']}")
    LESSON.says(f"with {app.reset().set(n=24).figures['Np']} samples in it")
    LESSON.says(f"the beam is {24 * np.cos(np.radians(65.5)):.1f} cells wide")


def test_a_wish_is_met_on_either_side():
    for edges, shape in (((40, 78), "cosecant"), ((102, 135), "cosecant"), ((50, 80), "flat")):
        for real in (False, True):
            wish = Wish(20, edges, 0.25, -22, -33, shape, real, (130.0 if edges[0] < 90 else 45.0,))
            pattern = wish.solve().pattern
            assert lk.measure(pattern.array, wish.spec(pattern)).meets()
    with pytest.raises(lk.InputError, match="infinite at 90"):
        Wish(20, (80, 120), 0.25, -22, -33, "cosecant").solve()


def test_equation_9_as_printed_is_singular():
    random = np.random.default_rng(0)
    for _ in range(5):
        lagrange, phases = random.normal(size=(6, 16)), random.uniform(-3, 3, 7)
        assert np.allclose(_matrix_b(lagrange, phases, 6).sum(axis=1), 0)
        assert np.linalg.matrix_rank(_matrix_b(lagrange, phases, 16)) == 6
    app = azevedo.MisprintApp()
    stalled = number(app.set(steps=6).figures["Largest error"])
    LESSON.says(f"SVD) is {app.figures['Rank of B']}", f"stall, at {stalled:.2f} dB")
    assert app.reset().set(printed=False).figures["Largest error"] == "0.0000 dB"


def test_a_step_too_far():
    app = azevedo.OvershootApp()
    assert "a ripple was lost" in app.set(ripple=0.06).status
    assert app.set(ripple=0.07).status.startswith("Within")
    LESSON.says("survive at ±0.07 dB and fail at ±0.06 dB")
    LESSON.says(f"±0.02 dB in {app.reset().set(cap=True).values.iteration} iterations")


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
    assert found["Cosecant: the pattern is that of Orchard–Elliott"].verdict == "reproduced"
    assert found["Cosecant: times faster than Orchard–Elliott"].computed > 0


def test_the_highest_dynamic_range_is_touchy():
    plans = [EXAMPLES["flat top"].plan.replace(ripple_db=ripple) for ripple in (0.1, 0.11)]
    ranges = [
        sample_phases.flip_ranges(sample_phases.solve(p).roots, flip_choices(6, 64)) for p in plans
    ]
    assert ranges[0].max() > 1.15 * ranges[1].max()
    assert ranges[0].min() == pytest.approx(ranges[1].min(), rel=0.06)
