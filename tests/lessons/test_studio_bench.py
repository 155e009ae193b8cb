"""The studio's workbench: the mask editor, the comparison, the hardware tests and their files."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.lessons import studio
from labkit.lessons.studio import comparison, editing
from labkit.lessons.studio.examples import PENCIL, SECTOR, SPOT
from labkit.lessons.studio.steering import seen_from_beam
from labkit.plots.curves import cut_for
from tests.support.apps import assert_sound, drive

pytestmark = pytest.mark.slow

TITLE = '=HYPERLINK("x"), <img src=x> $\\frac$'
LINE = lk.Design(lk.line_array([1, 2, 3, 4, 4, 3, 2, 1]), PENCIL, "by hand", "")
PLANE = lk.Design(lk.planar_array(lk.Lattice(0.5, 0.5), "circle", aperture=3), SPOT, "by hand", "")
QUICK = ["uniform", "chebyshev", "collapse", "convex"]


@pytest.fixture
def quick_methods(monkeypatch):
    monkeypatch.setattr("labkit.lessons.studio.compare_app.running_order", lambda: QUICK)


def upload(app, label, name, text):
    app.files.open(label, lk.Upload(name, text.encode()))
    assert_sound(app)


def test_the_editor_survives_every_control():
    drive(
        studio.MaskApp,
        editing=True,
        skip=["start", "aperture"],
        idle=["min_spacing", "max_drr", "tilt"],
        combinations=1,
    )


def test_the_planar_editor_survives_every_control():
    app = studio.MaskApp(SPOT)
    app.map.drag("corners", 0, 0, 0.5)
    app.map.drag("corners", 3, 0.8, 0.3)
    assert [region.ends for region in app.wait().spec.regions] == [(0.5, 1), (0.5, 0.8, -0.2, 0.3)]
    assert app.set(upper=-30).spec.regions[1].upper == -30
    for name in ("notch", "floor", "remove"):
        app.controls[name].click()
        assert_sound(app)
    assert len(app.spec.regions) == 3 and app.design.measured.violation_db <= 0.05
    assert lk.why_unsuited(app.set(lattice="square, 0.5 λ").spec, "fast-projection") is None
    assert (
        app.figures["Equally spaced elements"] == "49"
        and app.set(lattice="none").spec.array == SPOT.array
    )
    assert app.set(start="liu-flat-top").spec == lk.load_case("liu-flat-top")
    assert app.figures["Equally spaced elements"] == "17"
    assert "span more than the 4 λ" in app.set(aperture=4).status


@pytest.mark.parametrize("name", lk.case_names())
def test_every_case_opens_unchanged(name, monkeypatch):
    monkeypatch.setattr(
        "labkit.lessons.studio.mask_app._answer", lambda spec, progress: ("no", "Later.")
    )
    app = studio.MaskApp().set(start=name).set(region=0)
    assert_sound(app)
    assert app.spec == lk.load_case(name) and not app.stale
    app.close()


@given(st.sampled_from(lk.case_names()), st.data())
def test_any_drag_leaves_a_valid_mask_with_the_same_corners(name, data):
    spec = lk.load_case(name)
    cut = cut_for(spec)
    before = editing.corners(spec, cut)
    x = data.draw(st.floats(-1, 1) if spec.is_planar else st.floats(*cut.limits))
    y = data.draw(st.floats(-1, 1) if spec.is_planar else st.floats(-90, 5))
    corner, tilt = data.draw(st.sampled_from(before)), data.draw(st.booleans())
    moved = editing.dragged(spec, cut, corner, x, y, tilt=tilt)
    assert len(editing.corners(moved, cut)) == len(before)
    assert sum(a != b for a, b in zip(spec.regions, moved.regions, strict=True)) <= 1


def test_a_dragged_corner_lands_under_the_mouse_even_on_a_cosecant():
    spec = lk.load_case("liu-cosecant")
    cut = cut_for(spec)
    index = next(i for i, c in enumerate(editing.corners(spec, cut)) if (c.region, c.end) == (2, 1))
    moved = editing.dragged(spec, cut, editing.corners(spec, cut)[index], 130, -20, tilt=False)
    corner = editing.corners(moved, cut)[index]
    assert (corner.x, corner.y) == pytest.approx((130, -20), abs=0.06)


def test_an_upload_asks_then_reads_and_a_bad_one_loses_nothing():
    app = studio.MaskApp()
    upload(app, "Mask file", "<b>.csv", "angle,upper\n0,-20\n70,-20")
    assert "set beam" in app.files.note.value and app.spec == SECTOR
    app.files.options.value = "beam=90 units=mm"
    assert app.wait().spec.beam.theta == 90 and app.figures["Feasible"] == "yes"
    assert "<b>" not in app._panel.figures.value.replace("<b>&lt;b&gt;", "").split("</span>")[0]
    upload(app, "Element file", "cut.csv", "angle,level_db\n-90,-20\n0,0\n90,-20")
    assert isinstance(app.spec.element, lk.TabulatedElement)
    app.files.options.value = "baem=90"
    assert "did you mean" in app.files.note.value
    assert app.reset().spec == SECTOR


def test_a_comparison_ranks_measures_and_explains():
    result = studio.compare(PENCIL.replace(title=TITLE), QUICK)
    assert [entry.met for entry in result.entries] == sorted(
        (e.met for e in result.entries), reverse=True
    )
    assert result.entries[0].met and result.entries[-1].note == lk.why_unsuited(PENCIL, "collapse")
    rows = {row["Method"]: row for row in csv.DictReader(io.StringIO(result.csv()))}
    figures = lk.measure(result["convex"].array, PENCIL)
    assert int(rows["convex"]["Elements"]) == figures.elements == 8
    assert float(rows["convex"]["Violation (dB)"]) == pytest.approx(figures.violation_db, abs=0.006)
    assert "<img" not in result._repr_html_()
    with pytest.raises(lk.InputError, match="planar"):
        result["collapse"]


def test_a_stopped_comparison_keeps_what_is_done():
    def stop(step):
        if step.index == 1:
            raise lk.Cancelled

    result = studio.compare(PENCIL, ["convex", "fewest", "power-pattern"], progress=stop)
    assert [entry.design is not None for entry in result.entries] == [True, False, False]
    assert all("Stopped" in entry.note for entry in result.entries[1:])


def test_a_time_limit_stops_one_method_only(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(comparison._Watch, "seconds", property(lambda _: next(ticks)))
    result = studio.compare(PENCIL, ["power-pattern", "collapse"], seconds=0.5)
    assert "no array after 0.5 s" in result.entries[0].note and "planar" in result.entries[1].note


def test_every_method_takes_part():
    assert sorted(comparison.running_order()) == sorted(lk.METHODS)


def test_the_comparison_app_survives_every_control(quick_methods):
    drive(lambda: studio.CompareApp(PENCIL), idle=["starts", "seconds"])


def test_a_mask_flows_from_the_editor_to_the_bench(quick_methods):
    editor = studio.MaskApp(PENCIL)
    contest = studio.CompareApp(editor)
    bench = studio.HardwareApp(contest)
    editor.set(start="spot beam")
    assert contest.design.spec == PENCIL
    contest.controls["run"].click()
    assert contest.wait().set(phi=45).design.spec == SPOT
    bench.controls["take"].click()
    assert bench.wait().design.spec == SPOT and bench.map in bench.plots
    for app in (editor, contest, bench):
        assert_sound(app)


@pytest.mark.parametrize("design", [LINE, PLANE], ids=["line", "plane"])
def test_the_bench_survives_every_control(design):
    steered = lk.Design(
        design.array.with_weights(np.exp(-np.hypot(design.array.x, design.array.y))).steered(0.02),
        design.spec,
        "by hand",
        "",
    )
    skip = ["element"] * (design is PLANE)
    drive(lambda: studio.HardwareApp(steered), skip=skip, idle=["frequency"], combinations=1)


def test_the_bench_builds_what_it_says():
    app = studio.HardwareApp(LINE).set(steer=30, phase_bits=2, ratio=1.5, element="patch, cos θ")
    app.weights.click("switches", 2)
    array = app.design.array
    assert np.allclose(array.x, 1.5 * LINE.array.x) and array.element == lk.CosineElement()
    assert np.allclose(np.abs(array.weights), [1, 2, 0, 4, 4, 3, 2, 1])
    assert np.allclose(array.weights**4, np.abs(array.weights) ** 4)
    app.weights.click("failed", 0)
    assert app.figures["Working elements"] == "8"
    upload(app, "Array file", "a.csv", "x,z\n0,0\n0.5,0.25")
    assert "steer to 0°" in app.status and len(app.set(steer=0).design.array) == 2
    upload(app, "Mask file", "m.csv", "angle,lower,upper\n80,-3,0\n100,-3,0")
    assert app.design.spec.title == "m"


@pytest.mark.parametrize("shift", [0.4, -0.7])
def test_a_steered_mask_agrees_with_one_written_out(shift):
    array = lk.line_array([1, 2, 3, 2, 1], 0.6).with_element(lk.CosineElement()).steered(shift)
    sides = [[-1, shift - 0.3], [shift + 0.3, 1]]
    moved = lk.Spec([{"u": side, "upper": -20} for side in sides], beam={"u": shift})
    found = lk.measure(*seen_from_beam(array, PENCIL, shift, 0)).violation_db
    assert found == pytest.approx(lk.measure(array, moved).violation_db, abs=1e-3)


@pytest.mark.parametrize("design", [LINE, PLANE], ids=["line", "plane"])
def test_saving_loses_nothing_and_a_title_stays_text(design, tmp_path):
    element = lk.TabulatedElement([0, 90], [0], [[0], [-12.3]])
    spec = design.spec.replace(title=TITLE)
    design = lk.Design(design.array.steered(0.1).with_element(element), spec, "by hand", "")
    paths = studio.save(tmp_path / "v1.2", design)
    assert [path.name for path in paths] == ["v1.2.toml", "v1.2.csv", "v1.2.png"]
    again = studio.reopen(paths[0])
    assert again.spec == spec.replace(element=element)
    assert again.measured.violation_db == pytest.approx(design.measured.violation_db, abs=1e-9)
    with pytest.raises(lk.InputError, match="exists"):
        studio.save(tmp_path / "v1.2", LINE)
    assert studio.reopen(tmp_path / "v1.2").spec.title == TITLE


def test_the_save_button_never_overwrites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    editor = studio.MaskApp(PENCIL.replace(title=TITLE))
    assert "<img" not in editor._panel.figures.value and editor._repr_mimebundle_()["image/png"]
    bench = studio.HardwareApp(LINE)
    for app in (editor, bench):
        app.files.button.click()
    assert lk.read_spec("my-design.toml") == editor.spec
    assert np.allclose(studio.reopen("my-design-2").array.weights, LINE.array.weights)
    for name in ("", "no/folder"):
        bench.files.name.value = name
        bench.files.button.click()
        assert "Saved" not in bench.files.note.value


def test_a_papers_own_result_has_a_row_beside_ours():
    result = studio.compare(studio.SECTOR, ["sample-phases", "uniform"])
    rows = {row["Method"]: row for row in csv.DictReader(result.csv().splitlines())}
    assert {name: row["Credit"] for name, row in rows.items()} == {
        "sample-phases": "Azevedo 2008 + ours",
        "sample-phases as published": "Azevedo 2008",
        "uniform": "textbook",
    }
    alone = lk.synthesize(studio.SECTOR, "sample-phases", as_published=True).array
    assert np.array_equal(result["sample-phases as published"].array.weights, alone.weights)
    row = rows["sample-phases as published"]
    assert float(row["Aperture (λ)"]) == np.ptp(alone.x) and row["Closest pair (λ)"] == "0.50"
    assert not studio.compare(studio.SECTOR, ["sample-phases"], published=False).published


def test_a_method_that_does_not_keep_the_count_says_so_and_ranks_after_those_that_do():
    sides = [{"theta": ends, "upper": -20} for ends in ([0, 65], [115, 180])]
    spec = lk.Spec(sides, {"theta": 90}, {"elements": 12})
    result = studio.compare(spec, ["fewest", "convex"], options={"fewest": {"starts": 20}})
    kept, free = csv.DictReader(result.csv().splitlines())
    assert (kept["Method"], kept["Elements"], kept["Verdict"]) == (
        "convex",
        "12",
        "Meets the spec.",
    )
    assert f"has {free['Elements']} elements, where the spec gives 12" in free["Verdict"]
