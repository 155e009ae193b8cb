"""The studio notebook: the apps that teach `fewest`, and every number in its answers."""

import numpy as np
import pytest

import labkit as lk
from labkit import hardware
from labkit.lessons import studio
from labkit.lessons.studio.exercises import EXERCISES, WORKSHOP
from labkit.lessons.studio.search_apps import STARTS
from labkit.methods import fewest
from labkit.methods.fewest.problem import SUPERGAIN_LIMIT
from tests.support.apps import assert_sound, drive
from tests.support.notebooks import Lesson

LESSON = Lesson("06-studio")
UNIFORM = ["power-pattern", "sample-phases", "orchard-elliott", "convex"]


@pytest.fixture(scope="module")
def contest():
    return studio.compare(studio.SECTOR, [*UNIFORM, "fewest"], options={"fewest": {"starts": 1000}})


def miss(app):
    return float(app.figures["Violation"].split()[0])


def cell_with(text):
    """Run the notebook's cell that holds this text."""
    scope = {"lk": lk, "plot_design": lambda *args, **options: None}
    for piece in text:
        exec(
            next(c.source for c in LESSON.cells if c.cell_type == "code" and piece in c.source),
            scope,
        )
    return scope


def test_the_small_apps_survive_every_control():
    drive(studio.ExcessApp(), idle=["mirror"])
    drive(studio.FitApp(), combinations=2)


def test_the_whole_method_survives_every_control():
    drive(studio.DesignApp(studio.PENCIL), skip=["starts", "mask", "seed"], idle=["stage"])
    app = studio.DesignApp(studio.PENCIL).set(starts=100, mask="spot beam", seed=1, stage=1)
    assert_sound(app)
    assert app.map in app.plots and app.design.measured.meets()


def test_exercises(contest):
    LESSON.check_exercises(EXERCISES)
    verdict = studio.check("production", contest["fewest"].array)
    assert verdict.passed is False and "of its builds" in verdict.message


def test_the_slopes_of_the_exercise_agree_with_differences():
    x, w, u = np.array([0, 0.6, 1.3]), np.array([1, 2j, -0.5]), np.linspace(-0.9, 0.9, 7)
    size = [abs(lk.field(lk.Array(x + 1e-6 * step, w), u)) for step in (*np.eye(3), 0)]
    slopes = (np.array(size[:3]) - size[3]).T / 1e-6
    np.testing.assert_allclose(EXERCISES["slopes"].solution(x, w, u), slopes, atol=1e-3)


def test_task_1():
    app = studio.MaskApp()
    LESSON.says(f"starts at {app.figures['Equally spaced elements']} elements")
    LESSON.says(f"lower sidelobes need {app.set(upper=-40).figures['Equally spaced elements']},")
    corner = list(app.reset().cut_view.series["corners"].x.round(6)).index(118)
    app.cut_view.drag("corners", corner, 111.5, -25)
    LESSON.says(f"steeper fall needs {app.wait().figures['Equally spaced elements']}.")
    app.cut_view.drag("corners", corner, 105, -25)
    assert app.wait().figures["Feasible"] == "no" and not app.stale


def test_task_2(contest):
    (count,) = {len(contest[name].array) for name in UNIFORM}
    sparse, even = contest["fewest"], contest["convex"]
    LESSON.says(f"all use {count}.", f"`fewest` reaches {len(sparse.array)}.", "saved four feeds")
    assert count - len(sparse.array) == 4 and sparse.array.aperture > even.array.aperture
    assert all(entry.met for entry in contest.entries)
    LESSON.says(studio.MaskApp().set(best=True).design.reason.partition(" meet")[0])
    assert np.ptp([entry.design.measured.directivity_dbi for entry in contest.entries]) < 0.5


def test_task_3(contest):
    design = contest["fewest"]
    assert float(studio.HardwareApp(design).figures["Yield"].split()[0]) < 25
    assert -0.5 < design.measured.violation_db < 0
    power = WORKSHOP.mean_power(design.array, 0.9) - abs(lk.field(design.array, 0.9)) ** 2
    assert -38 < 10 * np.log10(power[0]) - design.measured.worst.reference_db < -35
    error, lobe = 10 ** (-36 / 20), 10 ** (-25 / 20)
    LESSON.says(f"is {error:.3f}", f"is {lobe:.3f}", f"reach {error + lobe:.3f}")
    assert lk.to_db(1 + error / lobe) > 2


def test_task_4(contest):
    calm = {"phase_deg": 0, "amplitude_db": 0, "steer": 20}
    sparse, even = (studio.HardwareApp(contest[name]).set(**calm) for name in ("fewest", "convex"))
    assert miss(sparse) > 5 and 0 < miss(even) < 3
    array = contest["convex"].array
    even.set(steer=0)
    harm = []
    for index in range(len(array)):
        even.weights.click("switches", index)
        harm.append(miss(even))
        even.weights.click("failed", 0)
    assert abs(array.normalized().weights[np.argmax(harm)]) > 0.9


def test_task_5():
    LESSON.says(f"this mask needs {len(studio.uniform_design(studio.PENCIL).array)} elements")
    app = studio.ExcessApp().set(spacing=0.75)
    app.controls["finish"].click()
    sizes = abs(app.array.weights)
    LESSON.says(
        f"spacing of {np.diff(app.array.x).mean():.2f}",
        f"amplitudes {sizes[0]:.2f}, {sizes[1]:.2f}, 1,",
        f"{-miss(app):.2f} dB to spare",
    )
    app.set(count=4).controls["finish"].click()
    LESSON.says(f"misses by {miss(app):.2f} dB")


def test_tasks_6_and_7():
    app = studio.StartsApp()
    near = [int(app.set(count=n).figures["Within 0.5 dB"].split()[0]) for n in (8, 6, 4)]
    assert near[0] > STARTS / 2 and 0 < near[1] < STARTS / 3 and near[2] == 0
    costs = app.set(count=7).ends.series["ends"].y
    assert costs.max() > 1e4 * costs.min()
    drive(app.reset(), skip=["count"], combinations=0)


def test_task_8():
    app = studio.DesignApp()
    count = len(app.design.array)
    assert count <= 10 and app.design.steps[0].index < 0.2 * app.design.details["starts"]
    assert len(app.set(starts=100).design.array) > count


def test_break_it():
    scope = cell_with(["careless = ", "careful = "])
    even = len(
        studio.uniform_design(
            scope["careless"].replace(
                regions=[{"u": u, "upper": -20} for u in ([-1, -0.2], [0.2, 1])]
            )
        ).array
    )
    counts = len(scope["loose"].array), len(scope["steerable"].array)
    LESSON.says(f"from {counts[0]} to {counts[1]}, against {even} at half")
    gaps = [np.diff(np.sort(scope[name].array.x)) for name in ("loose", "steerable")]
    assert max(map(np.ptp, gaps)) < 0.03
    LESSON.says("{:.2f} and {:.2f} wavelengths apart".format(*map(np.mean, gaps)))


def test_the_feasibility_line_claims_no_proof_in_a_borderline_case():
    def pencil(miss_db):
        """A mask that Chebyshev's 8 elements miss by this much."""
        level = -lk.to_db(np.cosh(7 * np.arccosh(1 / np.cos(0.15 * np.pi)))) - miss_db
        return lk.Spec([{"u": u, "upper": level} for u in ([-1, -0.3], [0.3, 1])], {"u": 0})

    close, clear = (studio.uniform_design(pencil(db)) for db in (0.047, 0.2))
    assert len(close.array) == len(clear.array) == 9
    assert "no fewer" in clear.reason and "no fewer" not in close.reason


def test_the_supergain_limit_and_the_error_table():
    LESSON.says(f"at most {SUPERGAIN_LIMIT[1]:g} on a line")
    LESSON.says(f"({np.log(10) / 20:.3f}\\,A)", f"({np.pi / 180:.4f}\\,P)")
    array = lk.Array([0, 0.1], [1, -1])
    errors, u = hardware.Errors(phase_deg=0.1), np.linspace(-1, 1, 2001)
    power = abs(lk.field(array, u)) ** 2
    ratio = np.mean(errors.mean_power(array, u) - power) / power.mean()
    assert ratio / np.radians(0.1) ** 2 == pytest.approx(fewest.supergain(array) - 1, rel=0.01)
