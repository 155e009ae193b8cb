"""`labkit lab --slides` in a lecturer's hands, with no network."""

import os
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

from labkit.course.launch import shipped_notebooks
from tests.browser.hall import answers, each_slide, faults, look, open_lecture, place
from tests.browser.hands import Hands
from tests.browser.lab import free_port, move_slider, serve, settle, until

LESSONS = [path.stem for path in shipped_notebooks()]


@pytest.fixture
def hall(tmp_path):
    """A server whose `talk` has an app, a fragment, too long a slide and a failing cell."""
    cells = [
        ("skip", new_code_cell("from labkit.lessons import liu")),
        ("slide", new_markdown_cell("# A talk")),
        ("slide", new_code_cell("liu.SamplesApp()")),
        ("-", new_markdown_cell("Why? <details>Because $x^2$ is real.</details>")),
        ("slide", new_markdown_cell("## Guess")),
        ("fragment", new_markdown_cell("It is so.")),
        ("slide", new_markdown_cell("## Long\n\n" + "A line.\n\n" * 24)),
        ("skip", new_code_cell("1 / 0")),
        ("slide", new_markdown_cell("## Never")),
    ]
    for kind, cell in cells:
        cell.metadata["slideshow"] = {"slide_type": kind}
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    talk = new_notebook(cells=[cell for _, cell in cells], metadata=kernel)
    with serve(tmp_path, slides=True) as server:
        nbformat.write(talk, tmp_path / "lessons/talk.ipynb")
        yield server


@pytest.mark.parametrize("name", LESSONS)
def test_every_slide_fits_the_screen_and_its_app_answers(name, page, tmp_path):
    dark, apps = bool(LESSONS.index(name) % 2), 0  # The theme changes only the colours.
    with serve(tmp_path, slides=True, dark=dark) as server:
        open_lecture(page, server, name)
        paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert (paper != "rgb(255, 255, 255)") == dark
        for number, slide in enumerate(each_slide(page), 1):
            assert not faults(slide), number
            if slide.locator(".lk-app").count():
                question = slide.locator(".shown.markdown").last.bounding_box()
                assert question["y"] < slide.locator(".lk-app").bounding_box()["y"], number
                assert answers(slide), number
                apps += 1
        assert number >= 15 and apps >= 4 and "A cell failed" not in slide.inner_text()
        page.goto("about:blank")
    assert not page.outside


def test_keys_turn_the_page_unless_they_are_pressed_on_a_control(hall, page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return place(page)[0]

    open_lecture(page, hall, "talk")
    assert (press("ArrowLeft"), press("Space")) == (1, 2)
    slide = look(page)
    handle, box = slide.locator(".noUi-handle"), slide.locator("input[type=text]")
    before = int(box.input_value())
    handle.click()
    assert press("ArrowRight") == 2
    expect(box).to_have_value(str(before + 1))
    assert press("ArrowDown", "PageDown", "PageUp", "End", "Home", "Space", "b") == 2
    box.click()
    assert press("ArrowLeft", "End", "Escape") == 2 and press("ArrowRight") == 3
    expect(page.get_by_text("It is so.")).to_be_hidden()
    assert press("PageDown") == 3
    expect(page.get_by_text("It is so.")).to_be_visible()
    assert press("PageUp", "PageUp") == 2
    move_slider(slide)
    settle(slide)
    dragged = box.input_value()
    assert press("PageDown") == 3 and press("PageUp") == 2  # A clicker, straight after a drag.
    assert box.input_value() == dragged

    with page.expect_popup() as opened:
        press("n")
    expect(opened.value.locator("details")).to_contain_text("Because")
    expect(opened.value.locator("mjx-container")).to_be_visible()
    assert "Because" not in slide.inner_text()
    opened.value.keyboard.press("PageDown")
    expect(opened.value.locator("header")).to_contain_text("3 / 5 · Guess")
    page.get_by_role("button", name="Contents").click()
    page.get_by_role("link", name="Long").click()
    expect(page.locator("#count")).to_have_text("4 / 5")
    (fault,) = faults(look(page))
    assert fault.startswith("It fits only at")  # It has shrunk, and nothing is cut off.
    assert press("End") == 5 and "1 / 0" in look(page).inner_text()
    page.goto("about:blank")


def test_the_list_opens_a_lecture_whose_apps_follow_the_mouse_on_any_screen(hall, page):
    page.goto(f"{hall[0]}/?token={hall[1]}")
    assert page.locator("li a").count() == len(LESSONS) + 1
    assert "01-liu.ipynb" in page.get_by_role("link", name="Shaped beams from fewer").get_attribute(
        "href"
    )
    slide = open_lecture(page, hall, "talk", 2)
    hands = Hands(page, slide.element_handle())
    for width, height in ((1920, 1080), (1024, 768)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(
            f"document.querySelector('.current').getClientRects()[0].width > {width - 3}"
        )
        hands.press("Reset")
        assert not faults(look(page))
        hands.drag("Drag a sample", 40, 0.33, 40, 1.0)
        assert float(hands.read().figures["Lowest P / M²"].replace("−", "-")) == pytest.approx(
            -0.096, abs=0.005
        )
    page.goto("about:blank")
    assert not page.outside


@pytest.mark.skipif(os.name == "nt", reason="The stand-in browser is a shell script")
def test_the_browser_that_is_opened_needs_no_login_and_any_other_does(page, tmp_path):
    browser, asked, port = tmp_path / "browser", tmp_path / "asked", free_port()
    browser.write_text(f'#!/bin/sh\necho "$1" > "{asked}"\n')
    browser.chmod(0o700)
    command = [sys.executable, "-m", "labkit", "lab", "--slides", f"--port={port}"]
    environment = os.environ | {"BROWSER": str(browser)}
    with subprocess.Popen([*command, "--Voila.ip=127.0.0.1"], cwd=tmp_path, env=environment) as run:
        try:
            until(page, lambda: asked.exists() and asked.read_text())
            assert page.request.get(f"http://127.0.0.1:{port}/", max_redirects=0).status == 302
            page.goto(asked.read_text().strip())
            expect(page.get_by_role("heading", name="Lectures")).to_be_visible(timeout=60_000)
        finally:
            run.terminate()
