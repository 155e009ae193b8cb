"""Key to paint for every control, in Chromium: python -m tests.benchmarks.bench_controls [NAME ...]

Each slider, menu and tick box gets three key presses one way, to values that are new, and three
back, to values that its app may remember. "Paint" is the frame after the last change that follows
a key, and "sign" the frame after the first, which may be the word "working". Each is the median of
its three. A bare notebook, with one slider and one bqplot line, gives the scale.

The name "frames" gives the frames a second of the primer's waves, and of patterns that are turned
by dragging. A frame counts if a new picture has been loaded since the browser last painted.
"""

import sys
import tempfile
import time
from statistics import median

from labkit.course.launch import shipped_notebooks
from tests.browser.lab import (
    browser_page,
    centre,
    middle,
    open_notebook,
    run_all,
    serve,
    start_stored_apps,
    write_notebook,
)

BARE = """import bqplot as bq, ipywidgets as w, numpy as np
x, slider = np.linspace(0, 3, 1000), w.IntSlider(5, description="bare")
line = bq.Lines(x=x, y=np.sin(5 * x), scales={"x": bq.LinearScale(), "y": bq.LinearScale()})
slider.observe(lambda _: setattr(line, "y", np.sin(slider.value * x)), "value")
figure = bq.Figure(marks=[line], layout={"height": "290px"}).add_class("lk-plot")
w.VBox([w.GridBox([slider]), figure]).add_class("lk-app")"""
WATCH = """app => {
  const painted = (...names) => () => requestAnimationFrame(() => setTimeout(() => {
    lk.sign ??= performance.now();
    for (const name of names) lk[name] = performance.now();
  }));
  window.lk = {};
  app.addEventListener("keydown", event => { window.lk = {key: event.timeStamp}; }, true);
  const options = {subtree: true, childList: true, attributes: true, characterData: true};
  const drawn = ({target}) =>  // An app may swap its plots for others, so the whole is watched.
    (target.closest ? target : target.parentNode)?.closest(".lk-plot, .lk-figures, .lk-status");
  new MutationObserver(changes => changes.some(drawn) && painted("paint")()).observe(app, options);
  for (const title of app.querySelectorAll(".lk-title"))
    new MutationObserver(painted()).observe(title, options);
}"""
SETTLED = """async app => {
  const working = () => app.matches(".lk-working") || app.querySelector(".lk-busy");
  do await new Promise(wake => setTimeout(wake, 50));
  while (working() || performance.now() < (lk.paint ?? lk.key + 300) + 200);
  return lk;
}"""
CHOOSE = """(app, step) => {
  const menu = document.activeElement;
  window.lk = {key: performance.now()};
  menu.selectedIndex = (menu.selectedIndex + step + menu.length) % menu.length;
  menu.dispatchEvent(new Event("change", {bubbles: true}));
}"""
MOVING = {  # Each a cell, after the first's imports.
    "Waves": "import labkit as lk\nfrom labkit.lessons import primer, turning\nprimer.WaveApp()",
    "A line's cone": "primer.ConeApp().set(theta=50)",
    "A panel's beam": "primer.DomeApp()",
    "A large panel": "grid = lk.Lattice(0.5, 0.5)\n"
    "turning.TurnApp(lk.planar_array(grid, 'circle', aperture=20))",
}
# The page moves the held mouse itself, as each of Playwright's moves costs more than a frame.
FRAMES = """(app, held) => new Promise(done => {
  const start = performance.now();
  let [frames, loaded] = [0, false];
  app.addEventListener("load", () => { loaded = true; }, true);
  (function paint() {
    const seconds = (performance.now() - start) / 1000;
    [frames, loaded] = [frames + loaded, false];
    if (seconds > 4) return done(frames / seconds);
    for (const name of held ? ["pointermove", "mousemove"] : [])
      app.dispatchEvent(new MouseEvent(name, {
        clientX: held[0] + 80 * Math.sin(3 * seconds),
        clientY: held[1] + 30 * Math.sin(2 * seconds),
        buttons: 1, bubbles: true, view: window,
      }));
    requestAnimationFrame(paint);
  })();
})"""
KEYS = {
    ".noUi-handle": ("ArrowRight", "ArrowLeft"),
    "select": (1, -1),
    "input[type=checkbox]": ("Space", "Space"),
}


def press(app, key):
    """(sign, paint) in ms, or nothing if the key changes nothing."""
    page, app = app.page, app.element_handle()  # A locator would search the page at every use.
    if isinstance(key, int):  # JupyterLab keeps the up and down keys from a menu.
        app.evaluate(CHOOSE, key)
    else:
        page.keyboard.press(key)
    time.sleep(0.15)  # Asking the page anything would take a core from it.
    times = app.evaluate(SETTLED)
    return [times[name] - times["key"] for name in ("sign", "paint") if "paint" in times]


def there_and_back(app, on, back):
    """(sign, paint, paint on the way back), or nothing if no key has an effect."""
    there = []
    while len(there) < 3 and (times := press(app, on)):
        there.append(times)
    again = [times[1] for _ in there if (times := press(app, back))]
    return again and [*map(median, zip(*there, strict=True)), median(again)]


def controls(app):
    app.evaluate(WATCH)
    for control in app.locator(".widget-gridbox > *").all():
        for selector, (on, back) in KEYS.items():
            handle = control.locator(selector)
            usable = control.is_visible() and not control.locator("[disabled]").count()
            if handle.count() and usable:
                handle.first.focus()
                app.page.wait_for_timeout(200)
                label = control.inner_text().strip("\u200b\n").split("\n")[0]
                yield label, there_and_back(app, on, back) or there_and_back(app, back, on)


def notebook_rows(server, name):
    rows = []
    with browser_page() as page:
        open_notebook(page, server, name)
        run_all(page, drawn=False)
        page.wait_for_timeout(5000)
        start_stored_apps(page, drawn=False)
        for app in page.locator(".lk-app").all():
            title = centre(centre(app)).inner_text().split("\n")[0]
            for label, times in controls(app):
                shown = "sign {:.0f}, paint {:.0f}, back {:.0f}".format(*times) if times else "idle"
                print(f"  {title} / {label}: {shown}", flush=True)
                rows += [times] * bool(times)
    report(name, rows)
    return rows


def report(name, rows):
    signs, paints, backs = zip(*rows, strict=True)
    print(
        f"{name}: {len(rows)} controls; median paint {median(paints):.0f} ms, and "
        f"{median(backs):.0f} on the way back; {sum(sign > 150 for sign in signs)} give no sign "
        f"in 150 ms, the worst {max(signs):.0f}",
        flush=True,
    )


def frame_rate(app, start=None):
    """Frames a second while the app plays, and the mouse drags to and fro from any `start`."""
    if start:
        app.page.mouse.move(*start)
        app.page.mouse.down()
    rate = app.evaluate(FRAMES, start)
    app.page.mouse.up()
    return f"{rate:.0f} frames a second"


def frame_rows(server):
    with browser_page() as page:
        open_notebook(page, server, "frames")
        run_all(page, drawn=False)
        for name, app in zip(MOVING, page.locator(".lk-app").all(), strict=True):
            figures = centre(centre(app)).locator(".svg-figure")
            figures.first.locator("image").wait_for(state="attached")
            if name == "Waves":
                app.get_by_role("button", name="Play the waves").click()
                print(f"  {name}: {frame_rate(app)}")
                handle = middle(app.locator(".noUi-handle").last)
                print(f"  {name}, with the phase step dragged: {frame_rate(app, handle)}")
                app.get_by_role("button", name="Reset").click()
            else:
                print(f"  {name}, turned: {frame_rate(app, middle(figures.first))}")
            if name == "A panel's beam":
                print(f"  Its hemisphere, turned: {frame_rate(app, middle(figures.last))}")


def write_bare(home):
    write_notebook(home, "bare", BARE)


def main(names):
    chosen = [path.stem for path in shipped_notebooks() if any(n in path.stem for n in names)]
    with tempfile.TemporaryDirectory() as home, serve(home, windowed=True) as server:
        if chosen:
            write_bare(home)
            notebook_rows(server, "bare")
            report("All", [row for name in chosen for row in notebook_rows(server, name)])
        if {"", "frames"} & set(names):
            write_notebook(home, "frames", *MOVING.values())
            frame_rows(server)


if __name__ == "__main__":
    main(sys.argv[1:] or [""])
