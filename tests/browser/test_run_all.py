"""A lesson in the lab as students have it, which draws only the cells in view."""

import re

import nbformat
from playwright.sync_api import expect

from tests.browser.lab import (
    centre,
    move_slider,
    open_notebook,
    run_all,
    serve,
    shapes,
    until,
    until_changed,
)

WATCH_FOR_BUSY = """app => new MutationObserver(() => {
  window.wasBusy ||= Boolean(app.querySelector(".lk-busy"));
}).observe(app.querySelector(".lk-title"), {attributes: true})"""
SLOW_DOWN = """import time
update = liu.SamplesApp.update
liu.SamplesApp.update = lambda app: (time.sleep(0.2), update(app))"""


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
