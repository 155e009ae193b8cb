"""Every notebook in Chromium: Run All, move a control, and see the plots change."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from labkit.course.launch import shipped_notebooks
from tests.browser.lab import (
    centre,
    drag,
    find_app,
    middle,
    move_slider,
    open_notebook,
    run_all,
    serve,
    shapes,
    start_stored_apps,
    until,
    until_changed,
)


def points(app, plot=0):
    return app.locator(".lk-plot").nth(plot).locator(".dot.element")


def drag_point(page, title, plot=0, index=-1):
    """Drag a point, and see the app's figures follow."""
    app = find_app(page, title)
    figures, before = app.locator(".lk-figures, .lk-status").all_inner_texts(), shapes(app)
    x, y = middle(points(app, plot).nth(index))
    drag(page, (x, y), (x - 25, y + 15))
    until_changed(app, before)
    until(page, lambda: app.locator(".lk-figures, .lk-status").all_inner_texts() != figures)


def upload_a_mask(page):
    app = find_app(page, "Draw a mask")
    before = shapes(app)
    with page.expect_file_chooser() as chooser:
        app.get_by_text("Mask file").click()
    table = b"angle;lower;upper\n0;;-20\n60;;-20\n60;;0\n85;-1;0\n95;-1;0\n180;;0\n"
    chooser.value.set_files({"name": "mask.csv", "mimeType": "text/csv", "buffer": table})
    until_changed(app, before)


def move_l_and_flip(page):
    app = find_app(page, "From a mask to a sparse array")
    before = shapes(app)
    move_slider(app, "L, pencil parameter")
    until_changed(app, before)
    page.wait_for_timeout(1000)
    amplitudes = app.locator(".lk-plot").nth(3)
    before = shapes(amplitudes)
    page.mouse.click(*middle(points(app).last))
    until_changed(amplitudes, before)


WATCH_FOR_BUSY = """app => new MutationObserver(() => {
  window.wasBusy ||= Boolean(app.querySelector(".lk-busy"));
}).observe(app.querySelector(".lk-title"), {attributes: true})"""
SLOW_DOWN = """import time
update = liu.SamplesApp.update
liu.SamplesApp.update = lambda app: (time.sleep(0.2), update(app))"""
MOUSE = {
    "00-primer": lambda page: drag_point(page, "Roots are nulls", index=0),
    "01-liu": move_l_and_flip,
    "03-azevedo": lambda page: drag_point(page, "Nulls where you want them"),
    "04-bruintjes": lambda page: drag_point(page, "Find the source"),
    "05-hua": lambda page: drag_point(page, "Design a large array"),
    "06-studio": upload_a_mask,
}


@pytest.mark.parametrize("name", [path.stem for path in shipped_notebooks()])
def test_a_lesson(server, page, name):
    open_notebook(page, server, name)
    assert page.locator(".jp-RenderedImage img").count() >= 4, "no pictures before Run All"
    run_all(page)
    expect(page.locator(".jp-Notebook h1")).to_be_in_viewport()
    start_stored_apps(page)
    assert not page.locator("mjx-merror").count(), "a formula does not parse"
    for app in page.locator(".lk-app").all():
        title = app.locator(".lk-title").inner_text()
        assert app.bounding_box()["height"] <= 650, f"{title} is taller than the screen"
        assert app.evaluate("app => app.scrollWidth <= app.clientWidth + 1"), f"{title} is too wide"

    app = centre(page.locator(".lk-app").filter(has=page.locator(".widget-hslider")).first)
    before = shapes(app)
    move_slider(app)
    until_changed(app, before)
    if name in MOUSE:
        MOUSE[name](page)
    assert not page.outside


def test_run_all_keeps_the_place_and_a_saved_lesson_reopens_with_pictures(page, tmp_path):
    with serve(tmp_path, windowed=True) as server:
        saved = tmp_path / "lessons/01-liu.ipynb"
        notebook = nbformat.read(saved, as_version=4)
        notebook.cells.append(nbformat.v4.new_code_cell(SLOW_DOWN))
        nbformat.write(notebook, saved)
        open_notebook(page, server, "01-liu")
        cell = page.locator(".jp-CodeCell").filter(has_text="App(").first
        cell.locator(".jp-InputPrompt").evaluate("node => node.scrollIntoView({block: 'start'})")
        page.wait_for_timeout(1000)
        run_all(page, drawn=False)
        app = cell.locator(".lk-app")
        expect(app).to_be_in_viewport()
        app.locator(".svg-figure [clip-path]").first.wait_for(state="attached")
        before = shapes(app)
        app.evaluate(WATCH_FOR_BUSY)
        move_slider(app)
        until_changed(app, before)
        assert page.evaluate("window.wasBusy")
        expect(app.locator(".lk-busy")).to_have_count(0)

        far = page.locator(".jp-CodeCell").filter(has_text="stored(liu.GridApp)")
        assert not far.locator(".lk-app").count()
        # Cells grow as they are first drawn, so one scroll may fall short.
        until(page, lambda: centre(far).locator(".lk-app .svg-figure [clip-path]").count())

        page.locator("button", has_text="Recompute").first.dispatch_event("click")
        page.get_by_text("Computed just now by liu.").wait_for(state="attached")

        apps = saved.read_text("utf-8").count('labkit": "app"')
        page.keyboard.press("Control+s")
        until(page, lambda: "brings it to life" in saved.read_text("utf-8"))
        page.goto("about:blank")
    page.errors.clear()
    with serve(tmp_path) as server:
        open_notebook(page, server, "01-liu")
        expect(page.get_by_text("brings it to life")).to_have_count(apps)
        assert page.locator(".jp-RenderedImage img").count() > apps
        assert not page.get_by_text(re.compile("Error displaying|Loading widget")).count()
        page.goto("about:blank")
