"""The Bruintjes lesson: its apps, its errata, and what it says beyond what `test_tasks` reads."""

import io

import numpy as np
import pytest
from PIL import Image

import labkit as lk
from labkit.course.whole_method import RUN_TAG, tagged
from labkit.lessons import bruintjes
from labkit.lessons.bruintjes import appendices, examples, sky
from labkit.lessons.bruintjes.examples import LATTICE, Recipe
from labkit.methods.bruintjes import paper
from labkit.methods.bruintjes.design import valid_cuts
from labkit.methods.bruintjes.tracking import Tracker
from labkit.widgets.encode import png_of
from tests.support.alone import summed_db
from tests.support.apps import drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("04-bruintjes"), Desk("04-bruintjes")
APPS = sorted(
    {name for name in bruintjes.__all__ if name.endswith("App")} - {"ConvexApp", "TurnApp"}
)


def number(text):
    return float(text.split()[0].strip("±°%"))


@pytest.mark.parametrize("name", APPS)
def test_every_control(name):
    idle = {"SteerApp": ["turn"], "TargetApp": ["phi"]}  # Until the beam is steered.
    drive(getattr(bruintjes, name), combinations=2, idle=idle.get(name, ()))


def test_every_control_of_the_convex_app(monkeypatch):
    """Each design takes seconds, so the controls are driven on a hexagon of two rings."""
    case = examples.tight_case
    monkeypatch.setattr(examples, "tight_case", lambda shape: case(shape).with_array(rings=2))
    monkeypatch.setattr(examples, "synthesize", lambda *a, **k: lk.synthesize(*a, **k, starts=1))
    drive(bruintjes.ConvexApp, combinations=1, idle=["max_drr"])  # Until it is told to solve.


def test_the_design_app_takes_a_spec_of_ones_own():
    square = {"lattice": {"d1": 0.5, "d2": 0.5}, "outline": "circle", "aperture": 7.5}
    spec = lk.load_case("bruintjes-ramp-y").replace(array=square, element=lk.CosineElement())
    app = bruintjes.DesignApp(spec)
    assert app.design.measured.meets() and len(app.design.array) == 177
    drive(lambda: app, combinations=0, skip=["sidelobes", "cut_ripple"])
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


def test_the_split_of_figure_17():
    lines = bruintjes.figure(17).axes[1].lines
    window = np.array([line.get_ydata() for line in lines])[:, abs(lines[0].get_xdata() - 45) <= 15]
    LESSON.says(
        f"{np.ptp(window, axis=0).max():.1f} dB with azimuth",
        f"{np.ptp(window, axis=1).max():.1f} dB with elevation",
    )


def test_the_clearance_of_each_order():
    copies, clear = np.mgrid[-9:10, -9:10].reshape(2, -1).T @ LATTICE.reciprocal @ [1, 1j], []
    for order in (3, 4, 5):
        angles = [cut.phi_deg for cut in valid_cuts(examples.hexagon(), LATTICE, 14 * order + 1)]
        across = np.abs(np.outer(copies, np.exp(-1j * np.radians(angles))).imag)
        clear.append(across[across > 1e-6].min())
        assert np.isclose(clear[-1], 2 / np.sqrt(order**2 - order + 1))
    LESSON.says("is {:.2f}, {:.2f} and {:.2f} for".format(*clear), f"passes only {clear[1]:.2f}")


def test_the_longest_and_the_shortest_shadow_bound_every_cut():
    cuts = paper.collapses(*paper.hexagon(7), 57)
    lengths = {round(phi): (places.max() + 1) * spacing for phi, spacing, places in cuts}
    assert max(lengths.values()) == pytest.approx(lengths[0]) == (4 * 7 + 1) * 0.25
    assert min(lengths.values()) == pytest.approx(lengths[30]) == pytest.approx(15 * 0.433, 1e-4)


def test_the_first_sitting_finds_a_direction():
    cell = DESK(DESK.tasks.cell("error_deg"))
    assert 0 < float(cell.printed.split()[-1].strip("°")) < 1.5
    LESSON.says("to within a degree and a half")


def test_what_the_turned_ramp_shows():
    array, theta = DESK.after(7).array, np.linspace(0, 40, 401)

    def level(phi, theta):
        return lk.to_db(lk.plane_cut(array, theta, phi))

    assert level(0, -12) > level(0, 12) + 5 and abs(level(90, -12) - level(90, 12)) < 0.5
    reach = [theta[np.argmax(level(phi, theta) < -15)] for phi in range(0, 361, 30)]
    assert np.all(np.diff(reach) * (-1) ** np.arange(12) > 0)  # Furthest at 30°, 90° and so on.


@pytest.mark.parametrize("shape", examples.SHAPES)
def test_convex_meets_the_tight_cases(shape):
    assert examples.convex(examples.tight_case(shape)).measured.violation_db < 0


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
        "Moving roots 1 and 2, not 2 and 4, trades a little more ripple for a lower dynamic range",
    ]
    assert not any(row.comparable for name, row in found.items() if name.startswith("Ripple"))
    assert appendices.evolve().evaluations > 200_000
    assert Recipe().solution(0.0).iterations < 10


def test_table_1_holds_every_printed_row():
    rows = bruintjes.table(1).rows
    assert sum(row[2] == row[4] for row in rows) == len(examples.PRINTED_TABLE)


def test_the_unsigned_difference_fails_on_one_side():
    assert number(bruintjes.RampApp().set(signed=False).figures["Worst error within ±12°"]) > 20


def test_a_collapse_keeps_the_cut_and_the_width_of_the_shadow():
    pattern = DESK.after(2, 1).pattern.series
    assert np.allclose(pattern["line"].y, pattern["planar"].y, atol=1e-6)
    widths = [(c.places - 1) * c.spacing for c in valid_cuts(examples.hexagon(), LATTICE, 85)]
    LESSON.says(f"between {min(widths):.2f} and {max(widths):.2f}")


def test_which_way_newton_moves_the_roots_and_that_flips_keep_the_level():
    a, b = paper.orchard_elliott(15, 0.433, -0.25, 4, 0.1, -30)
    a0, b0 = paper.first_guess(15, 4)
    assert np.all(a[:4] > a0[:4]) and b[4] > b0[4] and b[-1] < b0[-1]
    assert np.allclose(*(DESK.after(4, steps).pattern.series["cut"].y for steps in (3, 5)))


def test_the_last_cut_cannot_be_dropped():
    app = DESK.after(5, 2)
    assert "add collapse angles" in app.status
    for index in np.flatnonzero(np.isin(examples.angles(6), [30, 90, 150])):
        app.picker.click("angles", index)
    assert "at least one cut" in app.wait().refusal and app.chosen == {150} and app.design


def test_the_worst_azimuths_and_the_worst_errors():
    for kind, worst in ((sky.RECTANGLE, 45), (sky.HEXAGON, 30)):
        assert sky.overlap(kind, worst) <= min(sky.overlap(kind, p) for p in range(90)) + 1e-3
    beams = [examples.build(Recipe(shape, -0.5)).array for shape in examples.SHAPES]
    trackers = (Tracker(*beams, slope=-0.5), sky.tracker("collapsed"))
    LESSON.says(*(f"stays near {sky.worst_error_deg(each):.1f}°" for each in trackers))
    plane, printed = (sky.worst_error_deg(sky.tracker(name)) for name in sky.BEAMS[:2])
    gentle = [examples.rated(Recipe(shape, flips="++--")).drr for shape in examples.SHAPES]
    LESSON.says(
        f"from {plane:.2f}° to {printed:.2f}°", f"need only {min(gentle):.0f} to {max(gentle):.0f}"
    )


def test_an_error_past_the_colour_scale_is_dark_and_the_key_says_so():
    raster = bruintjes.TargetApp().map.raster
    assert raster.values[-1, -1] > 20 and raster.ends == ("0", "≥6")
    picture = Image.open(io.BytesIO(png_of(raster))).convert("RGBA")
    *colour, opacity = picture.getpixel((picture.width - 1, 0))
    assert opacity == 255 and max(colour) < 150
