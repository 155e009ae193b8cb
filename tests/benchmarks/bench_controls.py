"""Key to paint for every control, in Chromium: python -m tests.benchmarks.bench_controls [NAME ...]

Each slider, menu and tick box gets a key press, the opposite one, and the first again. "Paint"
is the frame after the last change that follows, and "sign" the frame after the first, which may be
the word Working. Each is the median of the three.
"""

import sys
import tempfile
import time
from statistics import median

from labkit.course.launch import shipped_notebooks
from tests.browser.lab import browser_page, centre, open_notebook, run_all, serve, start_stored_apps

WATCH = """app => {
  const painted = () => requestAnimationFrame(() => setTimeout(() => {
    const now = performance.now();
    window.lk.sign ??= now; window.lk.paint = now;
  }));
  window.lk = {};
  app.addEventListener("keydown", event => { window.lk = {key: event.timeStamp}; }, true);
  const options = {subtree: true, childList: true, attributes: true, characterData: true};
  for (const part of app.querySelectorAll(".lk-plot, .lk-figures, .lk-status"))
    new MutationObserver(painted).observe(part, options);
  app.addEventListener("animationstart", () => { lk.sign ??= performance.now(); });
}"""
SETTLED = """app => /^Working/.test(app.querySelector(".lk-status").textContent)
  || app.querySelector(".lk-busy") ? 0 : performance.now() - (lk.paint ?? lk.key + 1200)"""
CHOOSE = """(app, step) => {
  const menu = document.activeElement;
  window.lk = {key: performance.now()};
  menu.selectedIndex = (menu.selectedIndex + step + menu.length) % menu.length;
  menu.dispatchEvent(new Event("change", {bubbles: true}));
}"""
KEYS = {
    ".noUi-handle": ("ArrowRight", "ArrowLeft"),
    "select": (1, -1),
    "input[type=checkbox]": ("Space", "Space"),
}


def press(app, key):
    """(sign, paint) in ms, or nothing if the key changes nothing."""
    if isinstance(key, int):  # JupyterLab keeps the up and down keys from a menu.
        app.evaluate(CHOOSE, key)
    else:
        app.page.keyboard.press(key)
    while app.evaluate(SETTLED) < 250:
        app.page.wait_for_timeout(130)
    times = app.evaluate("() => lk")
    return [times[name] - times["key"] for name in ("sign", "paint") if "paint" in times]


def controls(app):
    app.evaluate(WATCH)
    for control in app.locator(".widget-gridbox > *").all():
        for selector, (on, back) in KEYS.items():
            handle = control.locator(f"{selector}:not([disabled])")
            if (
                handle.count()
                and control.is_visible()
                and not control.locator("[disabled]").count()
            ):
                handle.first.focus()
                if not (first := press(app, on)):  # It is at its end.
                    on, back = back, on
                    first = press(app, on)
                if times := list(filter(None, [first, press(app, back), press(app, on)])):
                    yield (
                        control.inner_text().strip("\u200b\n").split("\n")[0],
                        *map(median, zip(*times, strict=True)),
                    )
                press(app, back)


def main(names):
    every = []
    with tempfile.TemporaryDirectory() as home, serve(home, windowed=True) as server:
        for name in (p.stem for p in shipped_notebooks() if any(n in p.stem for n in names)):
            with browser_page() as page:
                open_notebook(page, server, name)
                start = time.perf_counter()
                run_all(page, drawn=False)
                print(f"{name}: Run All {time.perf_counter() - start:.1f} s")
                page.wait_for_timeout(6000)
                start_stored_apps(page, drawn=False)
                rows = []
                for app in page.locator(".lk-app").all():
                    title = centre(centre(app)).locator(".lk-title").inner_text()
                    for label, sign, paint in controls(app):
                        rows.append((sign, paint))
                        print(
                            f"  {title} / {label}: sign {sign:.0f}, paint {paint:.0f}", flush=True
                        )
                print(f"{name}: median paint {median(paint for _, paint in rows):.0f} ms")
                every += rows
    signs, paints = zip(*every, strict=True)
    print(f"{len(every)} controls: median paint {median(paints):.0f} ms; ", end="")
    print(f"{sum(sign > 150 for sign in signs)} give no sign in 150 ms, the worst {max(signs):.0f}")


if __name__ == "__main__":
    main(sys.argv[1:] or [""])
