"""The Bruintjes lesson: its apps, its errata, and every number in its answers."""

import numpy as np
import pytest

import labkit as lk
from labkit.course.whole_method import RUN_TAG, tagged
from labkit.lessons import bruintjes
from labkit.lessons.bruintjes import appendices, examples, sky
from labkit.lessons.bruintjes.examples import LATTICE, Recipe
from labkit.methods.bruintjes import paper
from labkit.methods.bruintjes.design import valid_cuts
from labkit.methods.bruintjes.tracking import Tracker
from tests.support.alone import summed_db
from tests.support.apps import drive
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

LESSON = Lesson("04-bruintjes")
APPS = [name for name in bruintjes.__all__ if name.endswith("App") and name != "ConvexApp"]


def number(text):
    return float(text.split()[0].strip("±°%"))


@pytest.mark.parametrize("name", APPS)
def test_every_control(name):
    idle = {"SteerApp": ["turn"], "TargetApp": ["phi"]}  # Until the beam is steered.
    drive(getattr(bruintjes, name)(), combinations=2, idle=idle.get(name, ()))


def test_every_control_of_the_convex_app(monkeypatch):
    """Each design takes seconds, so the controls are driven on a hexagon of two rings."""
    case = examples.tight_case
    monkeypatch.setattr(examples, "tight_case", lambda shape: case(shape).with_array(rings=2))
    monkeypatch.setattr(examples, "synthesize", lambda *a, **k: lk.synthesize(*a, **k, starts=1))
    drive(bruintjes.ConvexApp(), combinations=1, idle=["max_drr"])  # Until it is told to solve.


def test_the_design_app_takes_a_spec_of_ones_own():
    square = {"lattice": {"d1": 0.5, "d2": 0.5}, "outline": "circle", "aperture": 7.5}
    spec = lk.load_case("bruintjes-ramp-y").replace(array=square, element=lk.CosineElement())
    app = bruintjes.DesignApp(spec)
    assert app.design.measured.meets() and len(app.design.array) == 177
    drive(app, combinations=0, skip=["sidelobes", "cut_ripple"])
    with pytest.raises(lk.InputError, match="planar mask"):
        bruintjes.DesignApp(lk.load_case("liu-flat-top"))


def designed_alone(folder, beam_deg, side_deg, slope, lines=(0.1, -30)):
    """The ripple and sidelobes, by direct summation, of the run cell with these first lines."""
    (cell,) = tagged(LESSON.notebook, RUN_TAG)
    mask = (
        f"beam_deg, side_deg, slope, ripple_db, sidelobe_db = {beam_deg, side_deg, slope, *lines}"
    )
    run = "\n".join([mask, *cell.source.splitlines()[3:]])
    return measured(LESSON.run_alone(folder, run), beam_deg, side_deg, slope)


def measured(array, beam_deg, side_deg, slope):
    def level(start, stop, tilt):
        theta, phi = np.mgrid[start:stop:80j, 0 : 2 * np.pi : 361j].reshape(2, -1)
        heading = np.array([np.cos(phi), np.sin(phi)])
        return summed_db(*array, *np.sin(np.radians(theta)) * heading) - theta * (tilt @ heading)

    gap = level(0, beam_deg, slope)
    return np.ptp(gap) / 2, level(side_deg, 90, (0, 0)).max() - (gap.max() + gap.min()) / 2


def test_the_whole_method_alone(tmp_path):
    ripple, sidelobes = measured(LESSON.run_alone(tmp_path), 15, 35, (-0.25, 0))
    assert ripple < 0.7 and sidelobes < -22
    LESSON.says("meets our mask of ±0.7 dB and -22 dB")


@pytest.mark.parametrize("mask", [(10, 30, (0.2, 0.2)), (20, 45, (0.1, -0.15)), (8, 30, (0, 0.3))])
def test_the_whole_method_on_other_masks_and_its_first_remedy(tmp_path, mask):
    ripple, sidelobes = designed_alone(tmp_path, *mask)
    assert ripple < 0.8 and -24 < sidelobes < -19
    assert designed_alone(tmp_path, *mask, lines=(0.02, -35))[1] < sidelobes - 1


def seeded_mask(seed):
    beam, gap, fall, turn = np.random.default_rng(seed).uniform([8, 12, 0, 0], [25, 24, 3, 6.28])
    return beam, beam + gap, (fall / beam * np.cos(turn), fall / beam * np.sin(turn))


MASKS = [(21, 38, (-0.0357, -0.0619)), (21, 38, (-0.0714, -0.1237))]
MASKS += [(8, 20, (0.2, 0.2)), (25, 37, (0.1, 0)), *map(seeded_mask, range(4))]


@pytest.mark.parametrize(("beam_deg", "side_deg", "slope"), MASKS)
def test_what_to_expect_of_a_first_try(beam_deg, side_deg, slope):
    rings, filled, most = paper.sizes(beam_deg, side_deg)
    array = paper.design(*paper.hexagon(rings), slope, (1, -1) * (filled // 2), most)
    ripple, sidelobes = measured(array, beam_deg, side_deg, slope)
    assert len(array[1]) <= 547 and ripple < 0.8 and sidelobes < -19
    LESSON.says("at most 547 elements", "within ±0.8 dB and sidelobes of about -19 to -24 dB")


def test_the_rank_that_order_3_lacks():
    unseen = []
    for rings in (9, 10, 11):
        cuts = paper.collapses(*paper.hexagon(rings), 6 * rings + 1)
        matrix = paper.spreading_matrix([places for _, _, places in cuts])
        unseen.append(matrix.shape[1] - np.linalg.matrix_rank(matrix))
    LESSON.says(
        "leaves {} combination of weights unseen at 9 rings, {} at 10 rings and {} at".format(
            *unseen
        )
    )


def test_task_1():
    app, worst = bruintjes.RampApp(), "Worst error within ±12°"
    opening = app.figures
    assert app.set(loss=20).figures == opening
    LESSON.says(f"from {opening[worst]} to {app.set(ripple=0.5).figures[worst]}")
    assert number(app.reset().set(signed=False).figures[worst]) > 20


def test_tasks_10_and_11():
    app, width = bruintjes.SteerApp(), "Width in θ"
    LESSON.says(f"from {app.set(theta=0).figures[width]} to {app.set(theta=35).figures[width]}")
    app.set(phi=45)
    LESSON.says(f"{app.figures[width]} deep", f"overlap falls to {app.figures['Overlap']}")
    for kind, worst in ((sky.RECTANGLE, 45), (sky.HEXAGON, 30)):
        assert sky.overlap(kind, worst) <= min(sky.overlap(kind, p) for p in range(90)) + 1e-3
    app = bruintjes.SteerApp(hexagon=True)
    LESSON.says(f"At 50° it is {app.figures['Overlap']}")
    off = app.set(turn=True).figures["Off the beam's x axis"]
    LESSON.says(f"to {off} off", f"where the overlap is {app.set(phi=30.0).figures['Overlap']}")


def test_tasks_2_and_3():
    app = bruintjes.CollapseApp().set(phi=25.0)
    assert np.allclose(app.pattern.series["line"].y, app.pattern.series["planar"].y, atol=1e-6)
    assert "25° gives no equally spaced line" in app.status
    LESSON.says(f"has all {app.figures['On the line']}")
    figures = app.set(phi=0.0).figures
    LESSON.says(f"{figures['On the line']}, spaced {number(figures['Spacing']):g} λ")
    app.angles.click("valid", 2)
    assert app.figures["φc"] == "10.89°"
    widths = [(c.places - 1) * c.spacing for c in valid_cuts(examples.hexagon(), LATTICE, 85)]
    LESSON.says(f"between {min(widths):.2f} and {max(widths):.2f}")
    figures = app.set(layout="square on a square grid", phi=26.5).figures
    LESSON.says(f"{figures['φc']}, with {figures['On the line']} places")


def test_task_4():
    app = bruintjes.NewtonApp()
    errors = [app.set(steps=steps).figures["Largest error"] for steps in range(10)]
    enough = next(steps for steps, error in enumerate(errors) if number(error) < 0.01)
    LESSON.says(f"starts at {errors[0]}", f"after {enough} steps")
    (a, b), (a0, b0) = (
        paper.orchard_elliott(15, 0.433, -0.25, 4, 0.1, -30),
        paper.first_guess(15, 4),
    )
    assert np.all(a[:4] > a0[:4]) and b[4] > b0[4] and b[-1] < b0[-1]


def test_the_split_of_figure_17():
    lines = bruintjes.figure(17).axes[1].lines
    window = np.array([line.get_ydata() for line in lines])[:, abs(lines[0].get_xdata() - 45) <= 15]
    LESSON.says(
        f"{np.ptp(window, axis=0).max():.1f} dB with azimuth",
        f"{np.ptp(window, axis=1).max():.1f} dB with elevation",
    )


def test_task_5():
    app, band, slope = bruintjes.CutApp(), "Ripple holds over", "Phase slope at the zenith"
    LESSON.says(f"{app.figures[band]} at 30° and {app.set(phi=16.1).figures[band]} at 16.1°")
    before, level = app.set(phi=30.0, shape="flat top").figures, app.pattern.series["cut"].y
    app.roots.click("flippable", 1)
    app.roots.click("flippable", 3)
    assert app.figures["Flips"] == "+−+−" and np.allclose(app.pattern.series["cut"].y, level)
    LESSON.says(
        f"zenith at {before[slope]}",
        f"there is {app.figures[slope].split()[0]}",
        f"from {before['Dynamic range']} to {app.figures['Dynamic range']}",
    )


def test_tasks_6_and_7():
    app = bruintjes.SpreadApp()
    f = app.figures
    LESSON.says(f"residual is {f['Residual']}", f"into {f['Ripple']} and {f['Sidelobes']}")
    f = app.set(cuts="L ≤ 15: 3 cuts").figures
    LESSON.says(f"rank {f['Rank']}", f"sidelobes reach {f['Sidelobes']}")
    assert f["Residual"] == "0.00" and "add collapse angles" in app.status
    for index in np.flatnonzero(np.isin(examples.angles(6), [30, 90, 150])):
        app.picker.click("angles", index)
        app.wait()
    assert "at least one cut" in app.status
    assert app.set(cuts="L ≤ 29: 6 cuts").figures["Rank"] != "169"
    assert app.set(cuts="L ≤ 43: 12 cuts").figures["Rank"] == "169"
    f = app.set(cuts="L ≤ 71: 30 cuts").figures
    LESSON.says(f"rises to {f['Residual']} and the sidelobes to {f['Sidelobes']}")


def test_the_clearance_of_each_order():
    copies, clear = np.mgrid[-9:10, -9:10].reshape(2, -1).T @ LATTICE.reciprocal @ [1, 1j], []
    for order in (3, 4, 5):
        angles = [cut.phi_deg for cut in valid_cuts(examples.hexagon(), LATTICE, 14 * order + 1)]
        across = np.abs(np.outer(copies, np.exp(-1j * np.radians(angles))).imag)
        clear.append(across[across > 1e-6].min())
        assert np.isclose(clear[-1], 2 / np.sqrt(order**2 - order + 1))
    LESSON.says("is {:.2f}, {:.2f} and {:.2f} for".format(*clear))


def test_task_8():
    app = bruintjes.FlipApp()
    assert number(app.figures["Ripple"]) > 8
    only, first, second = (app.set(flips=flips).figures for flips in ("+--+", "+-+-", "++--"))
    LESSON.says(
        f"ripple is {only['Ripple']}",
        f"give {first['Ripple']} and {second['Ripple']}",
        f"{first['Dynamic range']} against {second['Dynamic range']}",
    )


def test_task_9():
    app = bruintjes.DesignApp()
    first, deep = app.figures, app.set(sidelobes=-40).figures
    LESSON.says(*(f"from {first[key]} to {deep[key]}" for key in ("Sidelobes", "Ripple")))
    steep = app.reset().set(slope=-0.5).figures
    LESSON.says(f"ripple of {steep['Ripple']}", f"sidelobes of {steep['Sidelobes']}")
    beams = [examples.build(Recipe(shape, -0.5)).array for shape in examples.SHAPES]
    trackers = (Tracker(*beams, slope=-0.5), sky.tracker("collapsed"))
    LESSON.says(*(f"stays near {sky.worst_error_deg(each):.1f}°" for each in trackers))


def test_task_12():
    app, worst = bruintjes.TargetApp(), "Worst within 15°, unsteered and noiseless"
    plane = app.figures[worst]
    near, far = app.set(noise=True).figures["Error"], app.set(loss=30).figures["Error"]
    LESSON.says(f"circle is {plane}", f"from {near} to {far}")
    LESSON.says(f"from {plane} to {app.set(beams='collapsed, ramps of (11)').figures[worst]}")
    assert number(app.set(beams="convex").figures[worst]) < 0.2


def test_task_13():
    app, rms = bruintjes.FollowApp(), "RMS error"
    LESSON.says(f"starts at {app.figures[rms]}", f"it is {app.set(snr=20).figures[rms]}")
    LESSON.says(f"makes it {app.reset().set(flicker=1.0).figures[rms]}")
    assert number(app.reset().set(speed=5.0).figures[rms]) < 1
    assert number(app.set(speed=8.0).figures[rms]) > 2
    assert app.set(speed=12.0).status.startswith("Lost")
    assert number(app.reset().set(beams="line of 16").figures[rms]) < 1


def test_task_14():
    app = bruintjes.ConvexApp().set(solve=True)
    assert number(app.figures["Dynamic range"]) > 50
    assert number(app.figures["Sidelobes"]) < examples.rated(Recipe()).sidelobe_db - 7
    gentle = [examples.rated(Recipe(shape, flips="++--")).drr for shape in examples.SHAPES]
    LESSON.says(f"need only {min(gentle):.0f} to {max(gentle):.0f}")
    assert app.set(max_drr=20).design.measured.meets()
    hard = lk.synthesize(app.design.spec.with_array(max_drr=3), "convex", starts=1)
    assert not hard.measured.meets() and "at most 3" in hard.reason


@pytest.mark.parametrize("shape", examples.SHAPES)
def test_convex_meets_the_tight_cases(shape):
    assert examples.convex(examples.tight_case(shape)).measured.violation_db < 0


def test_task_15():
    app = bruintjes.RoundingApp()
    assert "spoilt the visible" in app.status
    assert "do not spread" in app.set(shift=12).status
    assert float(app.figures["Error in the weights"]) > 100
    assert float(app.set(fft=True).figures["Error in the weights"]) < 1e-12


def test_break_it():
    app = bruintjes.MisprintApp()
    LESSON.says(f"Table 1 alone: {app.set(table=True).figures['Ripple']}")
    assert app.figures["Rank"] == "169"
    figures = app.reset().set(magnitude=True).figures
    LESSON.says(f"|F(0)|: {figures['Ripple']}", f"doubles to {figures['Residual']}")
    LESSON.says(f"(11): {app.reset().set(ramp=True).figures['Ripple']} from a plane")


def test_the_errata_of_the_equations():
    array, theta = examples.collapsed("ramp along y"), np.linspace(-40, 40, 9)
    turn = np.radians(30)
    printed = lk.Array(array.x * np.cos(turn) - array.y * np.sin(turn), array.weights)  # (8)
    field = lk.field(printed, np.sin(np.radians(theta)))
    assert np.allclose(field, lk.plane_cut(array, theta, -30))
    assert not np.allclose(field, lk.plane_cut(array, theta, 30), atol=0.1)
    assert [examples.cut(angle).places for angle in (0.0, 60.0, 90.0, 16.1)] == [29, 29, 15, 57]


def test_algorithm_1_is_numpys():
    roots = Recipe().solution(30.0).roots
    assert np.allclose(appendices.summation(roots), np.poly(roots)[::-1])


def test_the_scorecard():
    found = reproduced("bruintjes")
    assert [name for name, row in found.items() if row.comparable and row.verdict == "differs"] == [
        "Rows whose angle, L and spacing hold",
    ]
    assert not any(row.comparable for name, row in found.items() if name.startswith("Ripple"))
    assert appendices.evolve().evaluations > 200_000
    assert Recipe().solution(0.0).iterations < 10


def test_table_1_holds_every_printed_row():
    rows = bruintjes.table(1).rows
    assert sum(row[2] == row[4] for row in rows) == len(examples.PRINTED_TABLE)
