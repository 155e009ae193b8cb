"""The frame of every app: controls, plots, figures, a status line, Reset and Stop."""

import html
import traceback
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self, TypeVar

import ipywidgets as widgets
import numpy as np

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InputError, LabkitError, choice, integer, number
from labkit.core.measure import TOLERANCE_DB, Measurement
from labkit.widgets.controls import button
from labkit.widgets.parts import adopt, close_tree, make, set_classes
from labkit.widgets.plot import Plot
from labkit.widgets.runner import Job, Runner
from labkit.widgets.snapshot import snapshot
from labkit.widgets.still import live_and_still

Rows = Sequence[Sequence[Any]]
_Result = TypeVar("_Result")
_STYLE = f"<style>{Path(__file__).with_name('app.css').read_text(encoding='utf-8')}</style>"
_REMEMBERED = 24


class App:
    """A small live lesson. Its public parts are `design`, `values`, `set`, `reset` and `wait`.

    A subclass makes its plots, calls this constructor last, and draws everything from `values` in
    `update`. A `LabkitError` raised there becomes the status line, over dimmed plots.

    Parameters
    ----------
    controls : widgets by name, from `labkit.widgets.controls`
    rows : plots side by side, row by row; other widgets may stand among them
    """

    design: Design | None = None
    """What the app now shows, to go on with in code; None while it is out of date."""

    def __init__(self, title: str, controls: Mapping[str, Any], rows: Rows) -> None:
        self.title, self.controls, self.rows = title, dict(controls), rows
        self.plots = [part for row in rows for part in row if isinstance(part, Plot)]
        self.figures: dict[str, str] = {}
        self.status, self._tone, self.stale = "", "", False
        self.errors: list[str] = []  # Tracebacks of faults, which a callback would otherwise hide.
        self._runner = Runner()
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._key: Hashable = None
        self._done: Callable[[Any], None] = lambda result: None
        self._acting = self._asked = False
        self._inputs = {n: c for n, c in controls.items() if not isinstance(c, widgets.Button)}
        self._opening = {name: _state(control) for name, control in self._inputs.items()}
        self._build()
        adopt(self)
        self.reset()

    def update(self) -> None:
        """Draw the plots and the figures for the present `values`."""
        raise NotImplementedError

    def forget(self) -> None:
        """Put the state that no control holds, such as flipped roots, back to the opening one."""

    @property
    def values(self) -> Any:
        """The controls' values, as attributes."""
        values = {name: control.value for name, control in self._inputs.items()}
        for name, control in self._inputs.items():
            if isinstance(control, widgets.FloatSlider):  # The browser adds rounding noise.
                values[name] = round(control.value, 10)
        return SimpleNamespace(**values)

    def set(self, **values: Any) -> Self:
        """Move controls by name, in order, and wait for the result: ``app.set(q=12)``."""
        for name, value in values.items():
            self.wait()
            control = self._inputs[choice(name, "control", self._inputs)]
            control.value = _checked(control, name, value)
        return self.wait()

    def reset(self) -> Self:
        """Go back to the opening state, and wait for it."""
        self._act(self._restore)
        return self.wait()

    def wait(self) -> Self:
        """Return when no work is left in the background."""
        try:
            self._runner.wait()
        except KeyboardInterrupt:
            self._runner.stop()
            raise
        return self

    def close(self) -> None:
        """End any work and free the widgets."""
        self._runner.drop()
        self._results.clear()
        for plot in self.plots:
            plot.canvas.close()
        close_tree(self.box)

    def background(
        self,
        key: Hashable,
        work: Callable[[Progress], _Result],
        done: Callable[[_Result], None],
        on_step: Progress | None = None,
    ) -> None:
        """From `update`: call `done` with the result of `work(progress)`, computed off the kernel.

        `key` must hold every input of the work, which must not touch the app. A result is
        remembered under it, so a control outside the key (an iteration slider) redraws at once.
        `on_step` may draw steps as they come.
        """
        if key in self._results:
            self._results.move_to_end(key)
            done(self._results[key])
            return
        self._asked, self._done = True, done
        self.stale, self.design = True, None
        self.say("Working…")
        running = self._runner.job
        if running and not running.stopped and key == self._key:
            return

        def finish(result: _Result) -> None:
            if not job.stopped:
                self._results[key] = result
            if len(self._results) > _REMEMBERED:
                self._results.popitem(last=False)
            self._guarded(lambda: self._done(result))

        def fail(error: Exception) -> None:
            self._report(error)
            self._publish()

        self._key, self._bar.value = key, 0
        job = Job(work, lambda step: self._show_step(step, on_step or silent), finish, fail)
        self._runner.submit(job)

    def adjust(self, name: str, **traits: Any) -> None:
        """Change a control's `min`, `max`, `value`, `options` or `disabled`, with no new update."""
        acting, self._acting = self._acting, True
        try:
            _apply(self.controls[name], traits)
        finally:
            self._acting = acting

    def say(self, text: str, good: bool | None = None) -> None:
        """Set the status line; `good` marks it as a success or a failure."""
        self.status = text
        self._tone = "" if good is None else "lk-good" if good else "lk-bad"

    def show(self, figures: Mapping[str, object]) -> None:
        """Set the figures that stand above the plots."""
        self.figures = {name: str(value) for name, value in figures.items()}

    def show_design(
        self,
        design: Design,
        more: Mapping[str, object] | None = None,
        tolerance_db: float = TOLERANCE_DB,
    ) -> None:
        """Make `design` the current one, show its figures, and say whether it meets its spec."""
        self.design = design
        self.show(headline(design.measured) | dict(more or {}))
        misses = design.measured.misses(tolerance_db)
        exact = (design.measured.violation_db or 0) <= TOLERANCE_DB
        met = "The mask is met." if exact else f"The mask is met within {tolerance_db:g} dB."
        self.say(" ".join([*(misses or [met]), design.reason]).strip(), not misses)

    def __repr__(self) -> str:
        return f"<{self.title}>"

    def png(self) -> bytes:
        """A still picture of what the app now shows."""
        with self._runner.lock:
            return snapshot(self.title, self._settings(), self.figures, self.status, self.rows)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return live_and_still(self.box, {"text/plain": repr(self), "image/png": self.png()})

    def _build(self) -> None:
        self._figures = make(widgets.HTML).add_class("lk-figures")
        self._status = make(widgets.HTML).add_class("lk-status")
        self._bar = make(
            widgets.FloatProgress, max=1, layout={"width": "110px", "flex": "0 0 auto"}
        )
        self._stop = button("Stop", self._runner.stop)
        self._stop.on_click(lambda _: self._runner.stop())
        for part in (self._bar, self._stop):
            part.add_class("lk-while-working")
        buttons = [c for c in self.controls.values() if isinstance(c, widgets.Button)]
        buttons.append(button("Reset", self._restore))
        for each in buttons:
            each.on_click(lambda pressed: self._act(pressed.action))
        for control in self._inputs.values():
            control.observe(lambda _: self._act(lambda: None), "value")
        for plot in self.plots:
            plot.act = self._act
        heading = f'{_STYLE}<span class="lk-title">{html.escape(self.title)}</span>'
        top = [
            make(widgets.HTML, heading, layout={"flex": "1 1 auto"}),
            self._bar,
            self._stop,
            *buttons,
        ]
        grid = {
            "grid_template_columns": "repeat(auto-fill, minmax(400px, 1fr))",
            "grid_gap": "0 12px",
        }
        self.box = make(
            widgets.VBox,
            [
                make(widgets.HBox, top),
                make(widgets.GridBox, list(self._inputs.values()), layout=grid),
                self._figures,
                *(
                    make(widgets.HBox, [getattr(part, "box", part) for part in row])
                    for row in self.rows
                ),
                self._status,
            ],
        ).add_class("lk-app")

    def _restore(self) -> None:
        for name, traits in self._opening.items():
            self.adjust(name, **traits)
        self.forget()

    def _act(self, action: Callable[[], None]) -> None:
        """Apply what the user did, and redraw. Work that the new state does not ask for ends."""

        def redraw() -> None:
            self._asked = False
            try:
                action()
                self.update()
            finally:
                if not self._asked:
                    self._runner.drop()

        with self._runner.lock:
            if not self._acting:
                self._guarded(redraw)

    def _guarded(self, draw: Callable[[], None]) -> None:
        self._acting, self.stale, self.status = True, False, ""
        try:
            draw()
        except Exception as error:
            self._report(error)
        finally:
            self._acting = False
            self._publish()

    def _report(self, error: Exception) -> None:
        self.stale = True
        if isinstance(error, LabkitError):
            self.say(str(error), False)
        else:
            self.errors.append("".join(traceback.format_exception(error)))
            self.say(f"This is a fault in labkit, not in your settings: {error!r}", False)

    def _publish(self, *, live: bool = False) -> None:
        """Send all that changed in one burst, which the browser can paint in one frame."""
        try:
            for plot in self.plots:
                plot.canvas.show()
        except Exception as error:
            self._report(error)
        if self.stale:
            self.design = None
        self._figures.value = "".join(
            f"<span>{html.escape(name)} <b>{html.escape(value)}</b></span>"
            for name, value in self.figures.items()
        )
        status = f'<p class="{self._tone}">{html.escape(self.status)}</p>'
        self._status.value = status if self.status else ""
        working = self._runner.job is not None
        set_classes(self.box, {"lk-stale": self.stale and not live, "lk-working": working})

    def _show_step(self, step: Step, on_step: Progress) -> None:
        self._bar.value = step.index / step.total if step.total else step.index / (step.index + 8)
        self.say(f"Working… {step.message}")
        on_step(step)
        self._publish(live=on_step is not silent)

    def _settings(self) -> list[str]:
        shown = {c.description: _chosen(c) for c in self._inputs.values() if not c.disabled}
        return [f"{name}: {_in_words(x)}" for name, x in shown.items() if np.isscalar(x)]


def _chosen(control: Any) -> Any:
    """A control's value, or the text under which a menu offers it."""
    if isinstance(getattr(control, "index", None), int):
        option = control.options[control.index]
        return option[0] if isinstance(option, tuple) else option
    return control.value


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)


def headline(figures: Measurement) -> dict[str, object]:
    """The three figures that matter most."""
    return {
        "Elements": figures.elements,
        "Violation": f"{round(figures.violation_db or 0, 2) + 0:.2f} dB",
        "Dynamic range": ratio_text(figures.drr),
    }


def ratio_text(ratio: float) -> str:
    """A dynamic range to three digits."""
    return "over a million" if ratio > 1e6 else f"{float(f'{ratio:.3g}'):g}"


def _state(control: Any) -> dict[str, Any]:
    names = ("options", "min", "max", "disabled", "value")
    return {name: getattr(control, name) for name in names if hasattr(control, name)}


def _apply(control: Any, traits: Mapping[str, Any]) -> None:
    order = ["options", "min", "max"]
    if "min" in traits and traits["min"] > control.max:  # A slider's ends may never cross.
        order.reverse()
    with control.hold_sync():
        for name in [*(n for n in order if n in traits), *(n for n in traits if n not in order)]:
            setattr(control, name, traits[name])


def _checked(control: Any, name: str, value: Any) -> Any:
    """A slider would silently clip a value that is out of range."""
    if hasattr(control, "options"):
        options = [item[1] if isinstance(item, tuple) else item for item in control.options]
        if value not in options:
            raise InputError(f"{name} must be one of {options}, not {value!r}.")
    elif hasattr(control, "min"):
        check = integer if isinstance(control.min, int) else number
        return check(value, name, control.min, control.max)
    elif isinstance(control.value, bool) and not isinstance(value, bool):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return value
