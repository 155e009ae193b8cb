"""Run a notebook in Chromium and save pictures of it, to look over by eye.

python -m tests.browser.screenshots 01-liu FOLDER [--dark] [--pages | --slides]
"""

import argparse
import tempfile
from pathlib import Path

from tests.browser.hall import answers, each_slide, faults, open_lecture
from tests.browser.lab import (
    browser_page,
    centre,
    open_notebook,
    run_all,
    serve,
    settle,
    start_stored_apps,
)


def save_apps(page, server, name, prefix, pages):
    open_notebook(page, server, name)
    run_all(page)
    start_stored_apps(page)
    for index, app in enumerate(page.locator(".lk-app").all(), 1):
        settle(centre(app))
        app.screenshot(path=f"{prefix}-app{index:02d}.png")
        print(f"app {index}: {app.bounding_box()['height']:.0f} px high; 640 fit the screen")
    if pages:
        page.set_viewport_size({"width": 1366, "height": 2000})
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        page.wait_for_timeout(2000)
        scroller = page.locator(".jp-Notebook .jp-WindowedPanel-outer")
        for index, top in enumerate(range(0, scroller.evaluate("n => n.scrollHeight"), 1840), 1):
            scroller.evaluate(f"n => n.scrollTop = {top}")
            page.wait_for_timeout(600)
            scroller.screenshot(path=f"{prefix}-page{index:02d}.png")


def save_slides(page, server, name, prefix):
    open_lecture(page, server, name)
    for number, slide in enumerate(each_slide(page), 1):
        page.screenshot(path=f"{prefix}-slide{number:02d}.png")
        found, width = faults(slide), slide.evaluate("node => node.offsetWidth")
        if slide.locator(".lk-app").count() and not answers(slide):
            found.append("Its app does not answer, or then spills.")
        print(f"slide {number}: shown at {1366 / width:.0%}", *found)
    print("Asked of the network:", page.outside)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dark", action="store_true")
    more = parser.add_mutually_exclusive_group()
    more.add_argument("--pages", action="store_true", help="the whole notebook, in tall pages")
    more.add_argument("--slides", action="store_true", help="its lecture instead, with any faults")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    prefix = options.folder / f"{options.notebook}-{'dark' if options.dark else 'light'}"
    with (
        tempfile.TemporaryDirectory() as home,
        serve(home, dark=options.dark, slides=options.slides) as server,
        browser_page() as page,
    ):
        if options.slides:
            save_slides(page, server, options.notebook, prefix)
        else:
            save_apps(page, server, options.notebook, prefix, options.pages)
        print("Console errors:", page.errors)


if __name__ == "__main__":
    main()
