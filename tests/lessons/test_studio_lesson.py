"""The studio notebook: the apps that teach `fewest`, and what it says beyond `test_tasks`."""

import ast
import re

import numpy as np
import pytest

import labkit as lk
from labkit import hardware
from labkit.lessons import studio
from labkit.lessons.studio.examples import narrow_pencil
from labkit.lessons.studio.exercises import EXERCISES, WORKSHOP
from labkit.methods import fewest
from labkit.methods.fewest.problem import SUPERGAIN_LIMIT
from tests.support.apps import assert_sound, drive
from tests.support.desk import Desk
from tests.support.notebooks import NOTEBOOKS, Lesson
from tests.support.tasks import numbers

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("06-studio"), Desk("06-studio")
UNIFORM = ["power-pattern", "sample-phases", "orchard-elliott", "convex"]


@pytest.fixture(scope="module")
def contest():
    return studio.compare(studio.SECTOR, [*UNIFORM, "fewest"], options={"fewest": {"starts": 1000}})


def recipe(word, text=None):
    """The one block of code in the prose, or in `text`, that holds this word."""
    text = text or "\n".join(cell.source for cell in LESSON.cells)
    (found,) = [block for block in re.findall(r"```py\w*\n(.*?)```", text, re.S) if word in block]
    return found


def test_the_small_apps_survive_every_control():
    drive(studio.ExcessApp, idle=["mirror"])
    drive(studio.FitApp, combinations=2)
    drive(studio.StartsApp, skip=["count"], combinations=0)


def test_the_whole_method_survives_every_control():
    drive(lambda: studio.DesignApp(studio.PENCIL), skip=["starts", "mask", "seed"], idle=["stage"])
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


def test_the_contests_table(contest):
    (count,) = {len(contest[name].array) for name in UNIFORM}
    sparse, even = contest["fewest"], contest["convex"]
    LESSON.says(f"all use {count}.", f"`fewest` reaches {len(sparse.array)}.", "saves four feeds")
    assert count - len(sparse.array) == 4 and sparse.array.aperture > even.array.aperture
    assert all(entry.met for entry in contest.entries)
    LESSON.says(studio.MaskApp().set(best=True).design.reason.partition(" meet")[0])
    assert np.ptp([entry.design.measured.directivity_dbi for entry in contest.entries]) < 0.5
    ranges = {entry.method: entry.design.measured.drr for entry in contest.entries}
    least = min(ranges.values())
    assert {name for name in ranges if ranges[name] < 1.01 * least} == set(UNIFORM[1:3])
    assert ranges["fewest"] > 2 * least
    LESSON.says(f"dynamic range of {least:.1f},", f"have {10 * np.log10(10 / 6):.1f} dB more")


def test_the_contest_opens_with_some_methods_and_runs_the_rest_when_asked(monkeypatch):
    every = ["uniform", "binomial"]
    monkeypatch.setattr("labkit.lessons.studio.compare_app.running_order", lambda: every)
    app = studio.CompareApp(studio.PENCIL, first=["uniform"])
    assert app.design.method == "uniform" and "Press Run" in app.status
    assert app.set(chosen="binomial").design is None and "Press Run" in app.status
    app.controls["run"].click()
    assert app.wait().design.method == "binomial" and "Press Run" not in app.status
    assert [entry.method for entry in app.reset().comparison.entries] == ["uniform"]
    assert_sound(app)
    with pytest.raises(lk.InputError, match="did you mean 'uniform'"):
        studio.CompareApp(first="unifrom")


def test_the_apps_open_without_the_answers_to_tasks_2_and_3():
    scope = {"studio": studio, "editor": studio.SECTOR}
    for cell in LESSON.cells:
        if cell.source.startswith(("contest = ", "bench = ")):
            exec(cell.source, scope)
    assert "fewest" not in [entry.method for entry in scope["contest"].comparison.entries]
    assert "Yield" not in scope["bench"].figures


def test_the_error_floor_of_task_3(contest):
    design = contest["fewest"]
    assert -0.5 < design.measured.violation_db < 0
    power = WORKSHOP.mean_power(design.array, 0.9) - abs(lk.field(design.array, 0.9)) ** 2
    assert -38 < 10 * np.log10(power[0]) - design.measured.worst.reference_db < -35
    error, lobe = 10 ** (-36 / 20), 10 ** (-25 / 20)
    LESSON.says(f"is {error:.3f}", f"is {lobe:.3f}", f"reach {error + lobe:.3f}")
    assert lk.to_db(1 + error / lobe) > 2


def test_the_dask_recipe_keeps_to_loopback_as_the_docs_do():
    def calls(source, name):
        nodes = ast.walk(ast.parse(source))
        return [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == name]

    def settings(source):
        (cluster,) = calls(source, "LocalCluster")
        return {keyword.arg: ast.literal_eval(keyword.value) for keyword in cluster.keywords}

    ours, page = recipe("dask"), (NOTEBOOKS.parent / "docs/methods/fewest.md").read_text("utf-8")
    given = settings(ours)
    assert given == settings(recipe("dask", page))
    assert (given["host"], given["dashboard_address"]) == ("127.0.0.1", None)
    assert given["scheduler_kwargs"] == {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    assert [ast.unparse(call) for call in calls(ours, "Client")] == ["Client(cluster)"]
    assert not any("dask" in cell.source for cell in LESSON.cells if cell.cell_type == "code")


def test_the_recipes_for_saving_and_for_more_cores(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = studio.CompareApp(first=["uniform"])
    scope = {"lk": lk, "studio": studio, "contest": app, "sector": studio.SECTOR}
    exec(recipe("studio.save") + recipe("ProcessPoolExecutor"), scope)
    assert {path.name for path in tmp_path.iterdir()} == {"sector.toml", "sector.csv", "sector.png"}
    assert scope["again"].spec == app.design.spec
    np.testing.assert_array_equal(scope["again"].array.positions, app.design.array.positions)
    alone = lk.synthesize(studio.SECTOR, "fewest", starts=200)
    np.testing.assert_allclose(scope["design"].array.positions, alone.array.positions)


def test_the_band_that_task_5_allows():
    length = 32 * 5e-3 * 28e9 / 299_792_458
    LESSON.says(f"ell={length:.1f}", f"only {44.3 / (length * np.sin(np.pi / 4)):.1f} %")


def test_break_it():
    loose, steerable = (lk.synthesize(narrow_pencil(u), "fewest", starts=300) for u in (0.7, 1.5))
    assert loose.measured.meets() and loose.measured.sidelobe_db > -1
    assert lk.measure(steerable.array.steered(0.5)).sidelobe_db < -19.9
    even = len(studio.uniform_design(narrow_pencil(1)).array)
    LESSON.says(f"from {len(loose.array)} to {len(steerable.array)}, against {even} at half")
    gaps = [np.diff(np.sort(design.array.x)) for design in (loose, steerable)]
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


def test_the_strongest_elements_hurt_most_when_they_fail(contest):
    array, app, harm = contest["convex"].array, studio.HardwareApp(contest["convex"]), []
    for index in range(len(array)):
        app.weights.click("switches", index)
        harm.append(app.design.measured.violation_db)
        app.weights.click("failed", 0)
    assert abs(array.normalized().weights[np.argmax(harm)]) > 0.9


def test_where_the_computer_finishes():
    array = DESK.after(8, 2).array
    LESSON.says(
        f"this mask needs {len(studio.uniform_design(studio.PENCIL).array)} elements",
        f"spacing of {np.diff(array.x).mean():.2f}",
        "amplitudes {:.2f}, {:.2f}, 1,".format(*abs(array.weights)),
    )


def test_the_starts_end_far_apart_and_the_first_counts_come_cheaply():
    costs = studio.StartsApp().set(count=7).ends.series["ends"].y
    assert costs.max() > 1e4 * costs.min()
    found = DESK.after(11, 2).design
    assert found.steps[0].index < 0.2 * found.details["starts"]


def test_what_task_7_sees_behind_the_array():
    app = DESK.after(7)
    careless, careful = app.arrays.values()
    assert abs(lk.field(careless, 0, 0, -1)) > abs(lk.field(careless, 0, 0, 1))
    behind = lk.Spec([{"elevation": [-90, 0], "upper": -12}], {"azimuth": 0, "elevation": 90})
    assert lk.measure(careful, behind).meets()
    LESSON.says("nothing behind is above −12 dB")


def test_the_benchs_worst_level_is_in_a_true_direction():
    spec = lk.Spec([{"u": [0.125, 1], "upper": -20}], beam={"u": 0})
    design = lk.Design(lk.line_array(16), spec, "uniform", "")
    app = studio.HardwareApp(design).set(phase_deg=0, amplitude_db=0, steer=-30)
    first_sidelobe = np.degrees(np.arccos(1.4303 / 8 - 0.5))  # Where tan(πU) = πU.
    level, where = map(float, numbers(app.figures["Worst level"]))
    assert (level, where) == pytest.approx((-13.15, first_sidelobe), abs=0.1)
