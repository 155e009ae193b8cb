"""Key to paint for the controls that the lab is built round: python -m tests.benchmarks.bench_named

Each gets four key presses or clicks, to values that it has not shown. "Picture" is the frame after
the first change of a plot, and "result" the frame after the last change of the figures; where a
solver must run, the first picture is the mark on the curve or the first iterate. Each is a median.
The bare slider of `bench_controls` is timed before each lesson, and gives the scale.
"""

import tempfile
import time
from statistics import median

from tests.benchmarks.bench_controls import write_bare
from tests.browser.hands import Hands
from tests.browser.lab import browser_page, open_notebook, run_all, serve, settle
from tests.support.tasks import Tasks

DOWN, UP = ["ArrowLeft"] * 4, ["ArrowRight"] * 4
FLIPS = [("Roots", x, y) for x, y in [(0.77, 0.19), (0.44, 0), (0.77, -0.19), (1.2, 0.3)]]
NAMED = {
    "01-liu": [
        ("M", "FitApp", "M,", DOWN),
        ("L", "PencilApp", "L,", DOWN),
        ("Root flips", "FlipApp", None, FLIPS),
    ],
    "02-fuchs": [
        ("ε of (9)", "PassesApp", "ε", UP),
        ("ε of (6)", "ShapedApp", "ε of (6)", UP),
    ],
    "04-bruintjes": [
        ("Collapse angle", "CollapseApp", "φc", UP),
        ("Collapse angle of one cut", "CutApp", "φc", UP),
    ],
    "05-hua": [("γ", "OperatorApp, most", "γ", DOWN), ("ζ", "OperatorApp, most", "ζ", UP)],
}
WATCH = """app => {
  for (const name of ["keydown", "pointerup"])
    app.addEventListener(name, event => { window.lk = {key: event.timeStamp}; }, true);
  const options = {subtree: true, childList: true, attributes: true, characterData: true};
  const watch = (selector, note) => app.querySelectorAll(selector).forEach(node =>
    new MutationObserver(() => {
      const times = window.lk ?? {};
      requestAnimationFrame(() => setTimeout(() => note(times, performance.now() - times.key)));
    }).observe(node, options));
  watch(".lk-plot", (times, ms) => { times.picture ??= ms; });
  watch(".lk-figures", (times, ms) => { times.result = ms; });
}"""


def timed(hands, label, moves):
    """The medians of (picture, result) in ms."""
    page, rows = hands.page, []
    hands.look().app.evaluate(WATCH)
    for move in moves:
        if isinstance(move, str):
            row = hands.control(label)[0] if label else hands.app
            row.query_selector(".noUi-handle").focus()
        else:
            page.mouse.move(*hands.dot(*move))
            page.mouse.down()
        time.sleep(0.5)
        page.keyboard.press(move) if isinstance(move, str) else page.mouse.up()
        time.sleep(0.6)  # Asking the page anything would take a core from it.
        settle(hands.cell)
        times = page.evaluate("lk")
        rows.append((times["picture"], max(times["picture"], times.get("result", 0))))
    return [median(column) for column in zip(*rows, strict=True)]


def main():
    bare, found = [], {}
    with tempfile.TemporaryDirectory() as home, serve(home) as server:
        write_bare(home)
        for name, controls in NAMED.items():
            with browser_page() as page:
                open_notebook(page, server, "bare")
                (hands := Hands(page, 0)).run()
                bare.append(timed(hands, None, UP * 2)[0])
            with browser_page() as page:
                open_notebook(page, server, name)
                run_all(page, drawn=False)
                for control, app, label, moves in controls:
                    hands = Hands(page, Tasks(name).cell(f".{app}")).look()
                    page.wait_for_function("!document.querySelector('.lk-working')")
                    time.sleep(4)  # Nearby stored apps start themselves.
                    found[control] = timed(hands, label, moves)
    scale = median(bare)
    print(f"Bare slider: {scale:.0f} ms ({min(bare):.0f} to {max(bare):.0f})")
    for control, (picture, result) in found.items():
        print(
            f"{control}: picture {picture:.0f} ms (×{picture / scale:.1f}), result {result:.0f} ms"
        )


if __name__ == "__main__":
    main()
