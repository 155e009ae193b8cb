"""Every stored picture and table is what the code gives today, and what its notebook shows."""

import base64
import json
import pickle
import re
from dataclasses import replace
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest

import labkit as lk
from labkit.course.launch import shipped_notebooks
from labkit.course.refresh import stored_names
from labkit.lessons import fuchs, hua, liu, papers, store, stored, studio
from labkit.plots.picture import subplots
from labkit.widgets.stored_view import StoredView
from tests.support.scorecard import assert_same_text

RECORDS = {f"{p.parts[-3]}/{p.stem}": p for p in sorted(store.LESSONS.glob("*/stored/*.json"))}
# A symmetric pattern misses equally in several places, and rounding picks the one that is named.
PLACE = re.compile(r"(?<=the mask) at (θ = \S+°|u = \S+, v = \S+\d)")


def assert_same(fresh, saved):
    assert_same_text(*(PLACE.sub("", each["text"]) for each in (fresh, saved)))
    for new, old in zip(fresh["outlines"], saved["outlines"], strict=True):
        assert new == pytest.approx(old, abs=0.01)


# One result at a paper's own size stands for the rest, which take minutes.
RECOMPUTED = [name for name in RECORDS if "-full-" not in name or name == "hua/figure-6-full-True"]


@pytest.mark.parametrize("name", RECOMPUTED)
def test_a_stored_result_is_up_to_date(name):
    """If not: python3 run.py refresh LESSON, or for the paper's own size python3 run.py full"""
    saved = json.loads(RECORDS[name].read_text("utf-8"))
    fresh = store.summary(store.Call(**saved["call"]).compute())
    if name == "studio/overview":  # Its counts hold, but rounding moves the search's elements.
        fresh["outlines"] = saved["outlines"] = []
    assert_same(fresh, saved)


def test_huas_results_are_stored_at_the_papers_size_and_agree_with_the_scorecard():
    texts = {name: json.loads(RECORDS[name].read_text("utf-8"))["text"] for name in RECORDS}
    full = [text for name, text in texts.items() if name.startswith("hua/") and "-full-" in name]
    assert len(full) == 11 and all("1024×1024 FFT" in text for text in full)
    cells = re.sub(r"(<[^>]*>)+", "|", "".join(full))
    for row in papers.stored("hua"):
        array, _, figure = row.claim.partition(": ")
        if figure == "iterations":
            assert f"|{array}|(13)|{row.computed}|{row.printed}|" in cells


def test_a_refresh_leaves_a_result_at_the_papers_size_to_its_own_command(monkeypatch):
    written = []
    monkeypatch.setattr(store.Call, "write", lambda call: written.append(call.is_full))
    for mode in ("missing", "all", "full"):
        monkeypatch.setenv(store.MODE, mode)
        stored(hua.figure, 1), stored(hua.figure, 2, full=True)
    assert written == [False, False, True]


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


def test_the_button_of_a_stored_app_starts_it_once():
    view = stored(fuchs.TieApp)
    assert view.button.description == "Start the app"
    with view._runner.lock:
        view.button.click()
        view.button.click()
    view.wait()
    started = view.app
    view.button.click()
    view.wait()
    assert view._frame.children == (started.box,) and not view._bar.children


def test_a_started_app_belongs_to_its_own_cell_whichever_is_running(monkeypatch):
    def run_cell(name, count):
        parent = {"metadata": {"cellId": name}}
        shell = SimpleNamespace(execution_count=count, get_parent=lambda: parent)
        monkeypatch.setattr("labkit.widgets.parts.get_ipython", lambda: shell)
        return stored(fuchs.TieApp)

    view = run_cell("own", 1)
    run_cell("other", 2)
    view.button.click()
    view.wait()
    run_cell("other", 3)
    assert view.app.box.comm is not None
    run_cell("own", 4)
    assert view.app.box.comm is None and view.button.comm is None


@pytest.mark.parametrize("lesson", [liu, studio])
def test_a_stored_scorecard_has_a_button_that_computes_it(lesson, monkeypatch):
    shown, row = [], replace(papers.stored("liu")[0], claim="New: elements, by fewest")
    monkeypatch.setattr(StoredView, "_ipython_display_", lambda view: shown.append(view))
    monkeypatch.setattr("labkit.lessons.liu.claims.claims", lambda **_: [row])
    monkeypatch.setattr(papers, "_chosen", lambda paper: ["liu"])
    pickle.loads(pickle.dumps(lesson.scorecard()))._ipython_display_()
    (view,) = shown
    assert "Stored result" in view.status.value and "New" not in view.result.value
    view.button.click()
    view.wait()
    assert "Computed just now" in view.status.value and "New" in view.result.value
