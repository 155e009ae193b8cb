"""Kernel time from a control to its plots: python -m tests.benchmarks.bench_apps [LESSON ...]

Each slider takes three steps from its opening value, and each kind of point is clicked three times.
The time is the median. A star marks work that runs in the background, with progress and Stop.
"""

import statistics
import sys
import time
from functools import partial
from importlib import import_module

import ipywidgets as widgets

from tests.support.apps import positions

LESSONS = ("primer", "liu", "fuchs", "azevedo", "bruintjes", "hua", "studio")


def timed(app, actions):
    times, background = [], 0
    for action in actions:
        start = time.perf_counter()
        with app._runner.lock:
            action()
            background += app._runner.job is not None
        app.wait()
        times.append(time.perf_counter() - start)
    app.reset()
    return f"{1000 * statistics.median(times):.0f}{'*' * (background > 1)}"


def moves(app):
    for name, control in app.controls.items():
        if isinstance(control, widgets.IntSlider | widgets.FloatSlider) and (
            values := positions(control)
        ):
            near = sorted(values, key=lambda value, now=control.value: abs(value - now))[1:4]
            if near:
                yield name, [partial(setattr, control, "value", value) for value in near]
    for plot in app.plots:
        for name, event in list(plot.handlers):
            if event == "click" and name in plot.series and len(plot.series[name].x):
                yield (
                    f"click {name}",
                    [
                        partial(plot.click, name, index % len(plot.series[name].x))
                        for index in range(3)
                    ],
                )


def main(names):
    for lesson in names or LESSONS:
        module = import_module(f"labkit.lessons.{lesson}")
        for name in (name for name in module.__all__ if name.endswith("App")):
            app = getattr(module, name)()
            times = ", ".join(f"{move} {timed(app, actions)}" for move, actions in moves(app))
            print(f"{lesson}.{name} (ms): {times}", flush=True)
            app.close()


if __name__ == "__main__":
    main(sys.argv[1:])
