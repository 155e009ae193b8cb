"""Every stored picture and table is what the code gives today, and what its notebook shows."""

import base64
import json

import nbformat
import numpy as np
import pytest

import labkit as lk
from labkit.course.launch import shipped_notebooks
from labkit.course.refresh import stored_names
from labkit.lessons import fuchs, liu, store, stored
from labkit.plots.picture import subplots
from labkit.widgets.stored_view import StoredView
from tests.support.scorecard import assert_same_text

RECORDS = {f"{p.parts[-3]}/{p.stem}": p for p in sorted(store.LESSONS.glob("*/stored/*.json"))}


def assert_same(fresh, saved):
    assert_same_text(fresh["text"], saved["text"])
    for new, old in zip(fresh["outlines"], saved["outlines"], strict=True):
        assert new == pytest.approx(old, abs=0.01)


@pytest.mark.parametrize("name", RECORDS)
def test_a_stored_result_is_up_to_date(name):
    """If not: python3 run.py refresh LESSON"""
    saved = json.loads(RECORDS[name].read_text("utf-8"))
    assert_same(store.summary(store.Call(**saved["call"]).compute()), saved)


def test_the_notebooks_show_each_stored_result():
    notebooks = {path: nbformat.read(path, as_version=4) for path in shipped_notebooks()}
    assert set().union(*map(stored_names, notebooks.values())) == set(RECORDS)
    for path, notebook in notebooks.items():
        for name in stored_names(notebook):
            if (picture := RECORDS[name].with_suffix(".png")).exists():
                assert base64.b64encode(picture.read_bytes()).decode() in path.read_text("utf-8")


@pytest.mark.parametrize("change", [{"shift": 0.1}, {"level": 0.6}, {"label": "13 elements"}])
def test_the_comparison_sees_a_change(change):
    def drawn(shift=0, level=0.5, label="12 elements"):
        picture, axes = subplots()
        axes.imshow(np.full((4, 4), level), vmin=0, vmax=1)
        axes.plot([0, 1, 2], np.array([0.2, np.nan, 0.5]) + shift, label=label)
        axes.set_ylim(0, 1)
        return store.summary(picture)

    assert_same(drawn(shift=1e-4), drawn())
    with pytest.raises(AssertionError):
        assert_same(drawn(**change), drawn())


def test_a_call_that_is_not_stored_is_computed_and_another_function_is_refused():
    assert stored(liu.table, number=1, full=False).rows == liu.table(1).rows
    with pytest.raises(lk.InputError, match="a lesson's function"):
        stored(print)


def test_the_button_recomputes_stops_and_reports_a_failure():
    results = ["<p>new</p>"]
    view = StoredView("x/y", "x.y()", "<p>old</p>", lambda progress: results.pop())
    assert "Stored" in view.status.value
    with view._runner.lock:
        view.button.click()
        assert view.button.description == "Stop"
        view.button.click()
    view.wait()
    assert (view.result.value, view.button.description) == ("<p>old</p>", "Recompute")
    for words in ("Computed just now", "It failed: IndexError"):
        view.button.click()
        view.wait()
        assert words in view.status.value and view.result.value == "<p>new</p>"


def test_the_button_of_a_stored_app_starts_it():
    view = stored(fuchs.TieApp)
    assert view.button.description == "Start the app"
    view.button.click()
    view.wait()
    assert "lk-app" in view._frame.children[0]._dom_classes and not view._bar.children
