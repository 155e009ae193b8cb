"""The Hua lesson: its apps, figures and claims, and what it says beyond what `test_tasks` reads."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import hua
from labkit.lessons.hua import examples
from labkit.lessons.hua.figures import GALLERY
from labkit.methods.hua.design import project
from tests.support.apps import assert_sound, drive
from tests.support.desk import Desk
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

pytestmark = pytest.mark.slow

LESSON, DESK = Lesson("05-hua"), Desk("05-hua")
SPEC_CONTROLS = ("d1", "d2", "angle", "inner", "middle", "outer")


def choose(app, **values):
    """Move several controls, and wait only for the last run."""
    for name, value in values.items():
        app.controls[name].value = value
    return app.wait()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("SetsApp", {}),
        ("LineApp", {}),
        ("LatticeApp", {}),
        ("FoldApp", {}),
        ("OperatorApp", {"combinations": 1}),
        ("BeamsApp", {"combinations": 0}),
        ("LeakApp", {"combinations": 1}),
        ("DesignApp", {"skip": ["paper", "aperture", *SPEC_CONTROLS], "combinations": 0}),
    ],
)
def test_every_control(name, options):
    drive(getattr(hua, name), **options)


def test_the_specs_controls_at_their_ends_on_a_small_array():
    app = choose(hua.DesignApp(), aperture=4.0, edge=0.3)
    specs = set()
    for name in SPEC_CONTROLS:
        control = app.controls[name]
        opening = control.value
        for end in (control.min, control.max):
            assert_sound(app.set(**{name: end}))
            specs.add(app.design.spec)
        control.value = opening
    assert len(specs) == 2 * len(SPEC_CONTROLS)
    app.close()


def test_the_papers_size_is_example_1_and_can_be_stopped():
    app = hua.DesignApp()
    app.controls["paper"].value = True
    app._runner.stop()
    assert_sound(app)
    assert "Stopped" in app.status
    spec, case = app.set(operator="tuned").design.spec, lk.load_case("hua-skew")
    assert (spec.regions, spec.array) == (case.regions, case.array)
    assert app.design.measured.meets()
    assert app.set(paper=False, aperture=4.0).figures["Elements"] == "43"


def test_a_spec_of_ones_own():
    for spec in (lk.load_case("bruintjes-flat"), lk.load_case("azevedo-nulls")):
        app = hua.DesignApp(spec).set(operator="tuned")
        assert app.design.spec == spec and app.design.measured.meets() and not app.errors
    with pytest.raises(lk.InputError, match=r"array\.lattice"):
        hua.DesignApp(lk.load_case("fuchs-planar-focused"))


def test_erratum_on_invisible_space():
    held, free = (
        lk.synthesize(examples.SMALL.with_array(lattice=lk.Lattice(0.5, 0.5)), "projection", **kind)
        for kind in ({"fft_size": 128}, {"fft_size": 128, "invisible": "free"})
    )
    slow, quick = free.details["iterations"], held.details["iterations"]
    LESSON.says(f"{len(held.array)} elements, that cuts the iterations from {slow} to {quick}")
    turn = np.linspace(0, 2 * np.pi, 720)
    held_db, free_db = (
        lk.to_db(lk.field(d.array, np.cos(turn), np.sin(turn)) / d.array.weights.sum()).max()
        for d in (held, free)
    )
    assert free_db > held_db + 1


def test_figures_and_tables():
    assert (list(GALLERY.figures), list(GALLERY.tables)) == (list(range(1, 10)), [1, 2, 3, 4, 5])
    for number in GALLERY.figures:
        title = hua.figure(number).get_suptitle()
        assert title.startswith(f"Figure {number}.") and ("256×256" in title or number in (1, 5))
    for row in hua.table(1).rows:
        assert [float(row[3]), float(row[5])] == [row[4], row[6]]
    assert hua.table(2).rows[2][4] == 0  # Case 1: the paper's uv grid is the FFT's own.
    assert all(float(row[2]) > float(row[1]) for row in hua.table(4).rows)


def test_the_scorecard_is_at_the_papers_size():
    found = reproduced("hua")
    assert [row.verdict for name, row in found.items() if "interpolation" in name] == ["reproduced"]
    assert not found["Case 1: samples outside the mask"].comparable
    assert found["Case 1: iterations"].computed > 900  # Under 500 with a 256-point FFT.
    assert [row[1] for row in hua.tuned_table().rows] == ["met"] * 5


def test_the_null_can_be_dragged():
    app = hua.DesignApp()
    app.set(operator="tuned").map.drag("null", 0, -0.3, 0.6)
    level = lk.to_db(lk.field(app.wait().design.array, [0, -0.3], [0, 0.6]))
    assert level[1] - level[0] <= -60


def test_look_back_after_stop_browses_the_run_so_far(monkeypatch):
    app, runs = hua.DesignApp(), []

    def stopping(*arguments, progress, **options):
        runs.append(options)

        def watch(step):
            if step.index >= 40:
                app._runner.stop()
            progress(step)

        return lk.synthesize(*arguments, progress=watch, **options)

    monkeypatch.setattr("labkit.lessons.hua.running.synthesize", stopping)
    last = int(app.set(zeta=0.6).figures["Iterations"])
    assert 40 <= last < 50 and "unfinished run" in app.status
    (seen,) = app.set(seen=50).curves.series["seen"].x
    assert abs(seen - last / 2) < 3 and app.status.startswith(f"Iteration {seen:.0f}:")
    assert len(runs) == 1


def test_the_safeguards_hold_the_mask_between_the_samples():
    app = hua.DesignApp()
    assert app.design.measured.meets(0.0)
    assert app.set(guard=False).design.details["converged"] and not app.design.measured.meets(1)


def test_each_factor_has_its_curve_and_gamma_matters_only_in_a_short_run():
    app = DESK.after(8, 0)
    short = app.by_gamma.series["results"].y
    assert (app.by_zeta.series["present"].x, app.by_gamma.series["present"].x) == (0.5, 2)
    assert app.by_zeta.series["present"].y == int(app.figures["Iterations"])
    assert app.by_gamma.series["failed"].x.tolist() == [0.125] and short[1] > 1.8 * short[-1]
    long = DESK.after(8).by_gamma.series["results"].y[1:]
    assert long.max() < 1.25 * long.min()


def test_the_numbers_that_the_answers_work_out():
    gaps = DESK.after(1, 1).plane.series["path"].x[40:44:2] - 0.55
    triangular = lk.Lattice(3**-0.5, 3**-0.5, 60)
    assert np.linalg.norm(triangular.reciprocal, axis=1) == pytest.approx(2)
    sent = project(np.ones(1), np.zeros(1), np.full(1, 0.01), q=10, printed=True)
    LESSON.says(
        f"only {100 * (1 - gaps[1] / gaps[0]):.0f} %",
        f"{100 * (1 - 0.25 / np.linalg.det(triangular.basis)):.1f} % fewer",
        f"alias at {DESK.after(5).plain.series['aliases'].x.max():.2f}",
        f"{np.arccosh(100) / np.pi / 0.12:.1f} wavelengths",
        f"1/1.17={1 / 1.17:.2f}",
        f"which is {lk.to_db(sent)[0]:.0f} dB",
        f"stays {DESK.after(9, 1).design.measured.violation_db:.0f} dB outside",
    )


def test_the_first_design_has_the_sidelobes_and_the_lobe_widths_that_are_said():
    array = DESK.after(4, 0).array
    u, v = np.mgrid[-1:1:401j, -1:1:401j]
    outside = (np.hypot(u, v) <= 1) & (np.hypot(u - 0.2, v - 0.1) >= 0.24)
    highest = np.abs(lk.field(array, u[outside], v[outside])).max() / lk.field(array, 0.2, 0.1)
    assert -30 < lk.to_db(highest) < -29.5
    equal = lk.measure(array.with_weights(np.ones(len(array)))).sidelobe_db
    width = 1 / 7.5
    rim = np.arccos(1 - width)  # The elevation at which the outermost lobe begins.
    LESSON.says(
        f"step 4's {len(array)} elements",
        f"Equal currents would give them sidelobes of {equal:.0f} dB",
        f"1/L={width:.2f}",
        f"zenith spans {np.degrees(np.arcsin(width)):.0f}°",
        f"rim spans {np.degrees(rim):.0f}°",
        f"{100 * (1 - (1 - width) ** 2):.0f} % of the map",
        f"{100 * np.sin(rim):.0f} % of the sky",
    )


def test_the_leak_that_is_drawn_is_the_violation_and_the_tuned_method_has_none():
    app = DESK.after(6, 1)
    drawn = np.nanmax(app.cut.series["pattern"].y - app.cut.series["bound"].y)
    assert drawn == pytest.approx(app.design.measured.violation_db, abs=0.3)
    assert app.set(operator="tuned").design.measured.meets(0.0)
    assert app.design.details["fft_shape"] == (100, 100)


def test_real_currents_give_the_notch_a_twin():
    array = DESK.after(10, 2).design.array
    assert np.ptp(np.abs(lk.field(array, [0.4, -0.4], [0.1, -0.1]))) < 1e-9
