"""A lesson's cells run in this process, and hands that work its apps through their widgets."""

import ast
import contextlib
import io

import ipywidgets as widgets
import numpy as np

from labkit.widgets.app import App
from labkit.widgets.controls import Control
from tests.support.apps import assert_sound
from tests.support.tasks import ENDS, Screen, Tasks, labelled


class Desk:
    """Called with a cell's index, it gives the hands for that cell, which it runs if need be.

    Stored pictures are not drawn, and stored apps are started.
    """

    def __init__(self, name):
        self.tasks, self.scope, self._hands = Tasks(name), {}, {}

    def __call__(self, cell):
        if cell not in self._hands:
            # An app may need the cells before it, but of their apps only one that has a name.
            for index, source in self.tasks.code.items():
                needed = index not in self.tasks.apps or "=" in source.partition("(")[0]
                if index < cell and index not in self._hands and needed:
                    self._open(index)
            self._open(cell)
        return self._hands[cell]

    def after(self, task, count=None):
        """The app of a task, after its first `count` steps from the opening state."""
        task = self.tasks.tasks[str(task)]
        app = self(task.cell).app.reset()
        task.replay(self, count)
        return app

    def run(self, source):
        """What a cell prints, and the value of its last line."""
        *body, last = ast.parse(source).body
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(ast.Module(body, []), "cell", "exec"), self.scope)
            self.scope["stored"] = _start
            if isinstance(last, ast.Expr):
                value = eval(compile(ast.Expression(last.value), "cell", "eval"), self.scope)
            else:
                value = exec(compile(ast.Module([last], []), "cell", "exec"), self.scope)
        return printed.getvalue(), value

    def _open(self, cell):
        printed, value = self.run(self.tasks.code[cell])
        if isinstance(value, App):
            value._repr_mimebundle_()
            self._hands[cell] = AppHands(value)
        else:
            self._hands[cell] = CellHands(self, self.tasks.code[cell], printed)


def _start(function, *arguments, **keywords):
    return function(*arguments, **keywords) if isinstance(function, type) else None


class CellHands:
    def __init__(self, desk, source, printed):
        self.desk, self.source, self.printed = desk, source, printed

    def edit(self, old, new):
        assert self.source.count(old) == 1, old
        self.source = self.source.replace(old, new)
        self.printed = self.desk.run(self.source)[0]

    def read(self):
        return Screen({}, {}, self.printed)


class AppHands:
    """It changes and reads the widgets that the browser would, and not the app's own values."""

    def __init__(self, app):
        self.app = app

    def press(self, text):
        (button,) = (each for each in self.app.buttons if each.description == text)
        button.click()
        self._settle()

    def set(self, start, value):
        parts = self._controls()[labelled(self._controls(), start)]
        assert not parts[0].disabled, start
        if value in ENDS:
            parts[0].value = (parts[0].min, parts[0].max)[ENDS.index(value)]
        else:
            parts[-1].value = str(value) if isinstance(parts[-1], widgets.Text) else value
        self._settle()

    def click(self, heading, x, y):
        plot, name, index = self._nearest(heading, "click", x, y)
        plot.click(name, index)
        self._settle()

    def drag(self, heading, x, y, *to):
        plot, name, index = self._nearest(heading, "drag", x, y)
        plot.drag(name, index, *to)
        self._settle()

    def turn(self, heading, azimuth, elevation):
        (view,) = (plot for plot in self.app.plots if heading in plot.title)
        view.turn(azimuth, elevation)
        self._settle()

    def read(self):
        texts = {label: str(parts[-1].value) for label, parts in self._controls().items()}
        return Screen(self.app.figures, texts, self.app.status)

    def _settle(self):
        assert_sound(self.app)
        assert not self.app.refusal

    def _controls(self):
        controls = (each for each in self.app.controls.values() if isinstance(each, Control))
        return {each.label: each.box.children for each in controls if not each.hidden}

    def _nearest(self, heading, event, x, y):
        (plot,) = (plot for plot in self.app.plots if heading in plot.title)

        def apart(axis, values, at):
            scale = np.log if plot.log[axis] else np.asarray
            return (scale(values) - scale(at)) / np.ptp(scale(plot.ranges[axis]))

        gaps = {
            (name, index): gap
            for name, series in plot.series.items()
            if (name, event) in plot.handlers
            for index, gap in enumerate(np.hypot(apart("x", series.x, x), apart("y", series.y, y)))
        }
        return plot, *min(gaps, key=gaps.get)
