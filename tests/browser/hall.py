"""A lecturer's hands and eyes on `labkit lab --slides`."""

from tests.browser.hands import Hands
from tests.browser.lab import LABELS, SLOW, cut_off, settle, shapes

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
