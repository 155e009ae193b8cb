"""The Hua lesson: its apps, every number in its answers, its figures and its claims."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import hua
from labkit.lessons.hua import examples
from labkit.lessons.hua.figures import GALLERY
from labkit.methods.hua.design import project
from tests.support.apps import assert_sound, drive
from tests.support.notebooks import Lesson
from tests.support.scorecard import reproduced

LESSON = Lesson("05-hua")
SPEC_CONTROLS = ("d1", "d2", "angle", "inner", "middle", "outer")


def miss(app, digits):
    return f"{app.design.measured.violation_db:.{digits}f} dB"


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
        ("OperatorApp", {"combinations": 2}),
        ("BeamsApp", {"combinations": 0}),
        ("LeakApp", {"combinations": 1}),
        ("DesignApp", {"skip": ["paper", "aperture", *SPEC_CONTROLS], "combinations": 0}),
    ],
)
def test_every_control(name, options):
    drive(getattr(hua, name)(), **options)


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
    assert app.stale and "Stopped" in app.status
    spec, case = app.set(operator="tuned").design.spec, lk.load_case("hua-skew")
    assert (spec.regions, spec.array) == (case.regions, case.array)
    assert app.design.measured.meets()
    assert app.set(paper=False, aperture=4.0).figures["Elements"] == "43"


def test_earlier_curves_stay_and_the_null_can_be_dragged():
    app = hua.DesignApp().set(zeta=1.0, gamma=0.25)
    legends = [series.legend for series in app.curves.series.values()]
    assert sorted(legends) == ["ζ 0.5, γ 2", "ζ 1, γ 0.25", "ζ 1, γ 2"]
    app.set(operator="tuned").map.drag("null", 0, -0.3, 0.6)
    level = lk.to_db(lk.field(app.wait().design.array, [0, -0.3], [0, 0.6]))
    assert level[1] - level[0] <= -60


def test_a_spec_of_ones_own():
    for spec in (lk.load_case("bruintjes-flat"), lk.load_case("azevedo-nulls")):
        app = hua.DesignApp(spec).set(operator="tuned")
        assert app.design.spec == spec and app.design.measured.meets() and not app.errors
    with pytest.raises(lk.InputError, match=r"array\.lattice"):
        hua.DesignApp(lk.load_case("fuchs-planar-focused"))


def test_task_1():
    app = hua.SetsApp()
    assert "not in the box yet" in app.status
    app.set(trips=200)
    assert "without entering" in app.status
    gaps = app.plane.series["path"].x[40:44:2] - 0.55
    LESSON.says(f"only {100 * (1 - gaps[1] / gaps[0]):.0f} %")
    LESSON.says(f"after {app.set(overshoot=3.0).figures['Round trips']} round trips")
    LESSON.says(f"{app.set(overshoot=0.0, m2=0.2).figures['Outside by']} outside")
    assert "misses the box" in app.status


def test_task_2():
    app = hua.LineApp()
    slow = app.set(iteration=100).figures
    LESSON.says(f"{slow['Samples outside']} samples are still outside")
    LESSON.says(f"by up to {slow['Worst sample'].lstrip('+')}")
    assert app.set(overshoot=10.0, iteration=32).figures["Samples outside"] != "0"
    quick = app.set(iteration=33).figures
    assert quick["Samples outside"] == "0"
    LESSON.says("iteration 33", f"from {slow['Taper efficiency']} to {quick['Taper efficiency']}")


def test_tasks_3_and_8():
    app = hua.OperatorApp()
    counts = [app.set(zeta=zeta).figures["Iterations"] for zeta in (0.1, 0.5, 1.0)]
    LESSON.says("take {}, {} and {} iterations".format(*counts))
    LESSON.says(f"array of {app.figures['Elements']} elements")
    assert app.set(operator="printed").figures["Iterations"] == counts[-1]
    LESSON.says(f"stays {miss(app.set(zeta=0.5), 0)} outside")
    choose(app, operator="perturbed", gamma=0.125)
    LESSON.says(f"γ = 0.125 takes {app.figures['Iterations']}")
    sent = project(np.ones(1), np.zeros(1), np.full(1, 0.01), q=10, printed=True)
    LESSON.says(f"which is {lk.to_db(sent)[0]:.0f} dB")


def test_task_4():
    app = hua.LatticeApp().set(d1=0.8, d2=0.8, angle=90)

    def seen(**values):
        return app.set(**values).status.startswith("Grating")

    assert not seen(beam=0.2) and seen(beam=0.25)
    assert not seen(angle=60, beam=0.55) and seen(beam=0.6)
    radius = app.set(beam=0.0).figures["Nearest grating lobe at radius"]
    LESSON.says("u₀ = 0.25", f"hexagon of radius {radius}", "gets to 0.55")
    triangular = lk.Lattice(3**-0.5, 3**-0.5, 60)
    assert np.linalg.norm(triangular.reciprocal, axis=1) == pytest.approx(2)
    LESSON.says(f"{100 * (1 - 0.25 / np.linalg.det(triangular.basis)):.1f} % fewer")


def test_task_5():
    app = hua.FoldApp().set(angle=90, d1=0.65)
    own, shared = app.figures["Its own bound"], app.figures["Its sample's bound"]
    LESSON.says(f"alias at {app.plain.series['aliases'].x.max():.2f}")
    LESSON.says(f"Its own bound is {own}, but its sample's is {shared}")


def test_task_9():
    app = hua.BeamsApp()
    LESSON.says(f"missed by {miss(app.set(control='amplitude'), 0)}")
    twin = app.set(beam="notch").figures["Taper efficiency"]
    assert np.ptp(np.abs(lk.field(app.design.array, [0.4, -0.4], [0.1, -0.1]))) < 1e-9
    LESSON.says(f"is {twin}, against {app.set(control='complex').figures['Taper efficiency']}")


def test_task_7():
    app = hua.DesignApp()
    LESSON.says(f"by about {miss(choose(app, operator='tuned', edge=0.12), 0)}")
    assert np.hypot(*app.design.details["hardest"]) < 0.17
    LESSON.says(f"{np.arccosh(100) / np.pi / 0.12:.1f} wavelengths", f"1/1.17={1 / 1.17:.2f}")
    assert choose(app, edge=0.17, angle=90, d2=0.8, d1=0.8).design.measured.meets()
    LESSON.says(f"met with {app.figures['Elements']} elements", "u= 1.05", "is at 0.91")
    assert "skirt of the grating lobe" in app.set(d1=0.95).status and "1.053" in app.status
    assert "0.909" in app.set(d1=1.1).status and app.figures["Iterations"] == "0"


def test_task_6():
    app = hua.LeakApp()
    assert app.design.details["converged"] and app.status.endswith("lies between the samples.")
    drawn = np.nanmax(app.cut.series["pattern"].y - app.cut.series["bound"].y)
    assert drawn == pytest.approx(app.design.measured.violation_db, abs=0.3)
    LESSON.says(f"pattern is {miss(app, 1)} outside", f"at all ({miss(app.set(size=128), 1)})")
    LESSON.says(f"256 leaves {miss(app.set(size=256), 1)}", "array is 25 elements across")
    assert "smaller than the array (25×25" in app.set(size=16).status and app.stale
    assert app.set(operator="tuned").design.measured.meets(0.0)
    assert app.design.details["fft_shape"] == (100, 100)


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
    assert found["Case 1: iterations"].computed > 900  # Under 500 with a 256-point FFT.
    assert [row[1] for row in hua.tuned_table().rows] == ["met"] * 5
