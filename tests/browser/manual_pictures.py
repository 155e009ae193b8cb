"""Retake the manual's screenshots: python -m tests.browser.manual_pictures"""

import tempfile
from pathlib import Path

from tests.browser.hands import Hands
from tests.browser.lab import browser_page, open_notebook, run_all, serve
from tests.browser.test_own_app import DOCS, open_the_page_as_a_notebook
from tests.support.tasks import Tasks


def main():
    with tempfile.TemporaryDirectory() as home:
        config = Path(home, "jupyter_config_dir/labconfig/page_config.json")
        config.parent.mkdir(parents=True)  # A student's lab has no menus for marking.
        config.write_text('{"disabledExtensions": {"@jupyter/nbgrader": true}}')
        take(home)


def take(home):
    with serve(home) as server, browser_page() as page:
        open_notebook(page, server, "01-liu")
        run_all(page, drawn=False)
        page.keyboard.press("Control+b")  # It hides the file browser.
        Hands(page, Tasks("01-liu").cell("DesignApp()")).look().look()
        page.screenshot(path=DOCS / "images/lab.png")
        open_the_page_as_a_notebook(page, server, Path(home))
        hands = Hands(page, 0).look()
        hands.set("d, spacing", 0.75)
        hands.set("u₀", 0.5)
        page.mouse.click(0, 0)
        hands.app.screenshot(path=DOCS / "images/own-app.png")


if __name__ == "__main__":
    main()
