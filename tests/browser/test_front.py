"""The front page in a student's JupyterLab, which draws only the cells that are in view."""

import pytest
from playwright.sync_api import expect

from tests.browser.lab import SLOW, cut_off, run_all, serve, until


def start(page, server):
    page.goto("{}/?token={}".format(*server))
    expect(page.locator(".lk-front")).to_be_visible(timeout=SLOW)


def follow(page, name, code):
    """Click a picture on the front page, and see that its app's cell comes to the top."""
    page.locator(".lm-DockPanel-tabBar").get_by_text("00-index.md").click()
    page.locator(".lk-front a", has_text=name).first.locator("img").click()
    cell = page.locator(".jp-NotebookPanel:visible .jp-CodeCell", has_text=code)
    expect(cell.locator(".jp-Cell-outputWrapper")).to_be_in_viewport(ratio=0.9, timeout=SLOW / 5)
    return cell


@pytest.mark.parametrize("dark", [False, True])
def test_the_lab_opens_on_a_page_that_needs_no_kernel(page, tmp_path, dark):
    with serve(tmp_path, dark=dark, windowed=True) as server:
        start(page, server)
        expect(page.locator(".lk-route")).to_have_css("display", "grid")
        expect(page.locator(".lk-reference")).to_be_in_viewport(ratio=1)
        expect(page.locator(".lk-leading img").first).to_be_in_viewport()
        page.wait_for_function(
            "[...document.querySelectorAll('.lk-front img')].every(image => image.naturalWidth)"
        )
        assert not cut_off(page.locator("body"), ".lk-front, .lk-front a")
        assert page.request.get("{}/api/kernels?token={}".format(*server)).json() == []
        page.goto("about:blank")
    assert not page.outside


def test_a_picture_leads_to_its_app_and_a_second_start_comes_back(page, tmp_path):
    page.add_init_script("window.requestIdleCallback = () => 1")  # A computer that is never idle.
    with serve(tmp_path, windowed=True) as server:
        start(page, server)
        follow(page, "ζ and γ", "hua.OperatorApp, most")
        follow(page, "Bounds on a grid", "liu.GridApp")
        cell = follow(page, "M, the number", "liu.FitApp")  # The lesson is open by now.
        run_all(page, drawn=False)
        expect(cell.locator(".lk-app")).to_be_in_viewport(timeout=SLOW)
        follow(page, "L, the pencil", "liu.PencilApp")
        layouts = tmp_path / "jupyterlab_workspaces_dir"
        until(page, lambda: any("01-liu" in file.read_text() for file in layouts.iterdir()))
        page.goto("about:blank")
    with serve(tmp_path, windowed=True) as server:
        start(page, server)
        expect(page.locator(".lm-DockPanel-tabBar")).to_contain_text("01-liu", timeout=SLOW)
        expect(page.locator("#jupyterlab-splash")).to_have_count(0, timeout=SLOW)
        expect(page.locator(".lk-front")).to_be_visible()
        follow(page, "The root flips", "liu.FlipApp")
        page.goto("about:blank")
    assert [path.name for path in tmp_path.glob("lessons/*.md")] == ["00-index.md"]
