"""A lecturer's hands and eyes on `labkit lab --slides`. As a script, it saves every slide:

python -m tests.browser.hall 01-liu FOLDER [--dark]
"""

import argparse
import tempfile
from pathlib import Path

from tests.browser.hands import Hands
from tests.browser.lab import LABELS, SLOW, browser_page, cut_off, serve, settle, shapes

_READY = """() => document.querySelector("#count")?.textContent && !document.querySelector(
  "#loading, script[type='application/vnd.voila.cell-output+json']")"""
_SHOWN = """() => {
  const slide = document.querySelector(".slide.current");
  return !slide.querySelector(".lk-start") && !slide.innerText.includes("$")
    && [...slide.querySelectorAll(".lk-plot")].every(plot => plot.querySelector(
      ".svg-figure [clip-path]") && plot.scrollWidth <= plot.clientWidth + 2)
    && [...slide.querySelectorAll(".code")].every(c => c.matches(".notes") || c.offsetHeight > 20);
}"""
# What reaches past the screen or under the footer, or has a scroll bar or a clipped edge.
_SPILLS = """slide => {
  const floor = document.querySelector("footer").getBoundingClientRect().top + 8;
  return [...slide.querySelectorAll("*")].filter(node => {
    if (node.closest("svg, mjx-assistive-mml") || !node.offsetParent) return false;
    const box = node.getClientRects()[0], style = getComputedStyle(node);
    const clips = node.scrollHeight > node.clientHeight + 2 && /auto|scroll/.test(style.overflowY)
      || node.scrollWidth > node.clientWidth + 2 && /auto|scroll/.test(style.overflowX);
    const out = box?.height && (box.top < 0 || box.bottom > floor || box.right > innerWidth + 1);
    return clips || out;
  }).map(node => node.className + ": " + node.innerText.trim().slice(0, 40));
}"""


def open_lecture(page, server, name, slide=1):
    address, token = server
    page.goto(f"{address}/voila/render/{name}.ipynb?token={token}#{slide}", timeout=SLOW)
    page.wait_for_function(_READY, timeout=SLOW, polling=250)
    return look(page)


def look(page):
    """The slide that is up, once all on it is drawn."""
    page.wait_for_function(_SHOWN, timeout=SLOW, polling=100)
    slide = page.locator(".slide.current")
    settle(slide)
    return slide


def place(page):
    """The number of the slide that is up, and how many there are."""
    return tuple(map(int, page.inner_text("#count").split("/")))


def each_slide(page):
    """Go through a lecture with a clicker, and yield each slide when the last of it is up."""
    while True:
        while page.locator(".current .fragment:not(.revealed)").count():
            page.keyboard.press("PageDown")
        yield look(page)
        number, count = place(page)
        if number == count:
            return
        page.keyboard.press("Escape")
        page.keyboard.press("PageDown")
        assert place(page)[0] == number + 1


def faults(slide):
    """All that would be wrong with this slide on a 1366×768 screen."""
    width = slide.evaluate("node => node.offsetWidth")
    small = [f"It fits only at {1366 / width:.0%} of its size."] * (width > 1366)
    return small + slide.evaluate(_SPILLS)[:3] + cut_off(slide, LABELS)


def answers(slide):
    """Whether the slide's app changes when a control is moved, and still fits. It is then reset."""
    hands = Hands(slide.page, slide.element_handle())
    app = slide.locator(".lk-app")

    def seen():
        return shapes(app), hands.words()["figures"]

    for control in filter(lambda each: each["usable"], hands.words()["controls"]):
        before, label = seen(), control["label"]
        if control["handle"]:
            low, now, high = control["handle"]
            hands.nudge(hands.control(label)[0], 2 if now < (low + high) / 2 else -2)
            settle(slide)
        elif control["options"]:
            hands.set(label, next(x for x in control["options"] if x != control["text"]))
        else:
            hands.set(label, control["text"] == "false")
        if seen() != before:
            words, spilt = hands.words(), faults(look(slide.page))
            hands.press("Reset")  # A later slide's app may take this one's mask.
            return not (spilt or words["note"] or "fault in labkit" in words["status"])
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--move", action="store_true", help="also try each app's controls")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    prefix = options.folder / f"{options.notebook}-{'dark' if options.dark else 'light'}"
    with (
        tempfile.TemporaryDirectory() as home,
        serve(home, dark=options.dark, slides=True) as server,
        browser_page() as page,
    ):
        open_lecture(page, server, options.notebook)
        for number, slide in enumerate(each_slide(page), 1):
            page.screenshot(path=f"{prefix}-{number:02d}.png")
            found, width = faults(slide), slide.evaluate("node => node.offsetWidth")
            if options.move and slide.locator(".lk-app").count():
                found += ["Its app does not answer, or then spills."] * (not answers(slide))
            print(f"slide {number}: shown at {1366 / width:.0%}", *found)
        print("Console errors:", page.errors, "Asked of the network:", page.outside)


if __name__ == "__main__":
    main()
