"""Run a notebook in Chromium and save pictures of it, to look over by eye.

python -m tests.browser.screenshots 01-liu FOLDER [--dark] [--pages]
"""

import argparse
import tempfile
from pathlib import Path

from tests.browser.lab import (
    browser_page,
    centre,
    open_notebook,
    run_all,
    serve,
    settle,
    start_stored_apps,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--pages", action="store_true", help="the whole notebook, in tall pages")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    prefix = options.folder / f"{options.notebook}-{'dark' if options.dark else 'light'}"
    with (
        tempfile.TemporaryDirectory() as home,
        serve(home, dark=options.dark) as server,
        browser_page() as page,
    ):
        open_notebook(page, server, options.notebook)
        run_all(page)
        start_stored_apps(page)
        for index, app in enumerate(page.locator(".lk-app").all(), 1):
            settle(centre(app))
            app.screenshot(path=f"{prefix}-app{index:02d}.png")
            print(f"app {index}: {app.bounding_box()['height']:.0f} px high; 640 fit the screen")
        if options.pages:
            page.set_viewport_size({"width": 1366, "height": 2000})
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            page.wait_for_timeout(2000)
            scroller = page.locator(".jp-Notebook .jp-WindowedPanel-outer")
            for index, top in enumerate(
                range(0, scroller.evaluate("n => n.scrollHeight"), 1840), 1
            ):
                scroller.evaluate(f"n => n.scrollTop = {top}")
                page.wait_for_timeout(600)
                scroller.screenshot(path=f"{prefix}-page{index:02d}.png")
        print("Console errors:", page.errors)


if __name__ == "__main__":
    main()
