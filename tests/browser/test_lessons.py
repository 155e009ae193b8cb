"""Every notebook in Chromium: Run All, move a control, and see the plots change."""

import pytest

from labkit.course.launch import shipped_notebooks
from tests.browser.lab import (
    centre,
    drag,
    find_app,
    middle,
    move_slider,
    open_notebook,
    run_all,
    shapes,
    until_changed,
)


def points(app, plot=0):
    return app.locator(".lk-plot").nth(plot).locator(".dot.element")


def drag_a_root(page):
    app = find_app(page, "Roots are nulls")
    before, figures = (
        shapes(app.locator(".lk-plot").nth(1)),
        app.locator(".lk-figures").inner_text(),
    )
    x, y = middle(points(app).first)
    drag(page, (x, y), (x - 30, y - 25))
    until_changed(app.locator(".lk-plot").nth(1), before)
    assert app.locator(".lk-figures").inner_text() != figures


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


MOUSE = {"00-primer": drag_a_root, "01-liu": move_l_and_flip}


@pytest.mark.parametrize("name", [path.stem for path in shipped_notebooks()])
def test_a_lesson(server, page, name):
    open_notebook(page, server, name)
    assert page.locator(".jp-RenderedImage img").count() >= 4, "no pictures before Run All"
    run_all(page)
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
