"""A student's hands and eyes on one cell of a notebook: the mouse, the keyboard and the screen."""

import numpy as np

from labkit.widgets.space_view import DEGREES_A_PIXEL
from tests.browser.lab import SLOW, drag, middle, settle
from tests.support.tasks import ENDS, Screen, labelled, numbers

_READ = """app => {
  const text = node => node?.textContent.replace(/[\\u200b\\s]+/g, " ").trim() ?? "";
  const rows = [...app.querySelectorAll(".widget-gridbox > :not(.lk-player)")];
  const controls = rows.map(row => {
    const [box, menu, tick, handle] = ["input[type=text]", "select", "input[type=checkbox]",
      ".noUi-handle"].map(part => row.querySelector(part));
    return {
      label: text(row.querySelector(tick ? ".widget-label-basic" : ".widget-label")),
      text: box?.value ?? (menu ? text(menu.selectedOptions[0]) : String(tick.checked)),
      handle: handle && ["min", "now", "max"].map(x => +handle.getAttribute("aria-value" + x)),
      options: menu && [...menu.options].map(text),
      usable: Boolean(row.offsetParent) && !row.querySelector("[disabled]"),
    };
  });
  const figures = [...app.querySelectorAll(".lk-figures span")]
    .map(span => [text(span.firstChild), text(span.lastChild)]);
  const [status, note] = [".lk-status", ":scope > .lk-note"].map(x => text(app.querySelector(x)));
  return {controls, figures, status, note, dimmed: app.matches(".lk-stale")};
}"""
_DRAWN = """app => Promise.all([...app.querySelectorAll(".lk-plot")].map(async plot => {
  const seen = node => !node.closest("[style*='display: none']");
  const rounded = text => text?.replace(/-?[\\d.]+(e-?\\d+)?/g, x => Math.round(x) + 0) ?? "";
  const marks = [...plot.querySelectorAll(".svg-figure :is(path.line, .object_grp, .tick)")];
  const shapes = marks.filter(seen).map(node =>
    rounded(node.getAttribute("d") ?? node.getAttribute("transform")) + node.textContent);
  const image = plot.querySelector("image")?.href.baseVal;
  const bytes = image && new Uint8Array(await (await fetch(image)).arrayBuffer());
  return [plot.firstChild.textContent, shapes.filter(x => x.length > 16).sort(),
    bytes?.reduce((sum, byte) => (31 * sum + byte) % 1e9)];
}))"""
_TICKS = """plot => ["middle", "end"].map((anchor, axis) =>
  [...plot.querySelectorAll(`.axis[text-anchor=${anchor}] .tick`)].map(tick => {
    const at = tick.getScreenCTM();
    return [tick.textContent, (axis ? at.f : at.e) - 0.5];
  }))"""
_DOTS = """plot => [...plot.querySelectorAll(".dot.element")]
  .map(dot => dot.getBoundingClientRect()).filter(box => box.width)
  .map(box => [box.x + box.width / 2, box.y + box.height / 2])"""


class Hands:
    """`cell` is a cell's number, or an element. A move waits for its app, unless it says not."""

    def __init__(self, page, cell):
        self.page, self.cell = page, cell
        if isinstance(cell, int):
            self.cell = page.locator(".jp-Notebook .jp-Cell").nth(cell).element_handle()

    @property
    def app(self):
        return self.cell.query_selector(".lk-app")

    def look(self):
        """Scroll here, and wait for the app and its plots."""
        if start := self.cell.query_selector(".lk-start"):
            start.dispatch_event("click")  # Scrolling does it too, and may get there first.
            self.cell.wait_for_selector(".lk-app", state="attached", timeout=SLOW)
        for _ in range(2):  # Plots are drawn when they first come into view, and may grow.
            (self.app or self.cell).evaluate("node => node.scrollIntoView({block: 'center'})")
            settle(self.cell)
        for plot in self.cell.query_selector_all(".lk-plot"):
            plot.wait_for_selector(".svg-figure [clip-path]", state="attached")
        settle(self.cell)
        return self

    def press(self, text):
        self.app.query_selector(f'button:text-is("{text}")').click()
        settle(self.cell)

    def set(self, start, value):
        """Drag to an end, use the arrow keys for a short way, and otherwise type."""
        row, now = self.control(start)
        if isinstance(value, bool):
            row.query_selector("input").set_checked(value)
        elif now["options"]:
            row.query_selector("select").select_option(index=now["options"].index(value))
        elif value in ENDS:
            self.slide(row, 1.02 * ENDS.index(value) - 0.01)
        elif now["text"].isdigit() and isinstance(value, int) and abs(value - int(now["text"])) < 4:
            self.nudge(row, value - int(now["text"]))
        else:
            self.type(row, str(value))
        settle(self.cell)

    def control(self, start):
        """A control's row, and what it shows."""
        shown = self.app.evaluate(_READ)["controls"]
        labels = [each["label"] for each in shown]
        index = labels.index(labelled(labels, start))
        return self.app.query_selector_all(".widget-gridbox > :not(.lk-player)")[index], shown[
            index
        ]

    def slide(self, row, share):
        """Drag a handle to a share of its track, and do not wait."""
        x, y = middle(row.query_selector(".noUi-handle"))
        track = row.query_selector(".noUi-base").bounding_box()
        drag(self.page, (x, y), (track["x"] + share * track["width"], y))

    def nudge(self, row, stops):
        """Press the arrow keys on a handle, and do not wait."""
        row.query_selector(".noUi-handle").focus()
        for _ in range(abs(stops)):
            self.page.keyboard.press("ArrowRight" if stops > 0 else "ArrowLeft")

    def type(self, row, text):
        """Replace what a control's box holds, press Enter, and do not wait."""
        row.query_selector("input[type=text]").click(click_count=3)
        self.page.keyboard.type(f"{text}\n")

    def click(self, heading, x, y):
        self.page.mouse.click(*self.dot(heading, x, y))
        settle(self.cell)

    def drag(self, heading, x, y, *to):
        dot = np.array(self.dot(heading, x, y))  # A mouse moves by whole pixels.
        drag(self.page, dot.round(), dot.round() + np.round(self._pixel(heading, *to) - dot))
        settle(self.cell)

    def turn(self, heading, azimuth, elevation):
        start = np.round(middle(self._plot(heading).query_selector(".svg-figure")))
        drag(self.page, start, start + np.array([-azimuth, elevation]) / DEGREES_A_PIXEL)
        settle(self.cell)

    def edit(self, old, new):
        editor = self.cell.query_selector(".cm-content")
        source = "\n".join(line.text_content() for line in editor.query_selector_all(".cm-line"))
        assert source.count(old) == 1, old
        editor.click()
        self.page.keyboard.press("Control+a")
        self.page.keyboard.insert_text(source.replace(old, new))
        self.run()

    def run(self):
        """Run the cell again."""
        self.cell.query_selector(".jp-InputPrompt").click()
        self.page.keyboard.press("Control+Enter")
        self.page.wait_for_timeout(200)
        settle(self.cell)
        assert not self.cell.query_selector(".ansi-red-fg"), self.cell.inner_text()
        self.look()

    def words(self):
        """The controls, with their handles and menus, the figures, the status and any note."""
        return self.app.evaluate(_READ)

    def drawn(self):
        """Each plot's heading, its ticks and marks to the pixel, and a checksum of its image."""
        return self.app.evaluate(_DRAWN)

    def read(self):
        if not self.app:
            return Screen({}, {}, self.cell.query_selector(".jp-OutputArea").inner_text())
        words = self.words()
        assert not words["note"] and "fault in labkit" not in words["status"], words
        controls = {each["label"]: each["text"] for each in words["controls"]}
        return Screen(dict(words["figures"]), controls, words["status"])

    def _plot(self, heading):
        plots = self.app.query_selector_all(".lk-plot")
        (plot,) = (each for each in plots if heading in each.query_selector("b").text_content())
        return plot

    def _pixel(self, heading, *point):
        """Where a point lies on the screen, as the plot's ticks tell it."""
        pixel = []
        for value, ticks in zip(point, self._plot(heading).evaluate(_TICKS), strict=True):
            at, places = np.array([(float(numbers(text)[0]), place) for text, place in ticks]).T
            if not np.allclose(np.polyval(np.polyfit(at, places, 1), at), places, atol=2):
                at, value = np.log(at), np.log(value)
            pixel.append(float(np.polyval(np.polyfit(at, places, 1), value)))
        return pixel

    def dot(self, heading, x, y):
        """The pixel of the marker that is nearest to a point."""
        dots = np.array(self._plot(heading).evaluate(_DOTS))
        return dots[np.hypot(*(dots - self._pixel(heading, x, y)).T).argmin()].tolist()
