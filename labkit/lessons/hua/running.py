"""What the apps that run a whole synthesis share: the run, its figures and its curve."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from labkit.core.design import Design, Progress, Step
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, GREEN, ORANGE, PURPLE
from labkit.widgets.app import App
from labkit.widgets.controls import slider, stepper
from labkit.widgets.plot import Plot

OPERATORS = {
    "(13), corrected": "perturbed",
    "conventional": "conventional",
    "(13), as printed": "printed",
}


def synthesis(spec: Spec, operator: str, **options: Any) -> Callable[[Progress], Design]:
    """A run of either method. It measures the design too, so that drawing it is quick."""

    def work(progress: Progress) -> Design:
        if operator == "tuned":
            control = options.get("control", "complex")
            design = synthesize(spec, "fast-projection", progress=progress, control=control)
        else:
            design = synthesize(spec, "projection", progress=progress, operator=operator, **options)
        design.measured.meets()
        return design

    return work


def factor_controls() -> dict[str, Any]:
    return {
        "zeta": slider("ζ, how far it overshoots", 0.5, 0.0, 2.0, 0.05),
        "gamma": stepper("γ, how late that fades", 2.0, [0.125, 0.25, 0.5, 1.0, 2.0, 4.0]),
    }


def run_label(values: Any) -> str:
    if values.operator in ("tuned", "conventional"):
        return values.operator
    return f"ζ {values.zeta:g}, γ {values.gamma:g}" + ", printed" * (values.operator == "printed")


def report(app: App, design: Design) -> None:
    """Like `App.show_design`, but a projection's own reason already says where it misses."""
    more: dict[str, object] = {"Iterations": design.details["iterations"]}
    if design.measured.drr > 1e6:  # An element that is off, but for rounding.
        more["Dynamic range"] = "∞"
    if design.spec.beam:
        more["Taper efficiency"] = f"{design.measured.taper_efficiency:.3f}"
    app.show_design(design, more)
    # The apps know fast-projection as the tuned method, and step 9 explains the samples.
    reason = design.reason.replace(", which fast-projection checks too", "")
    app.say(reason.replace("fast-projection", "the tuned method"), design.measured.meets())


class ConvergenceView(Plot):
    """The worst sample against the iteration, over the curves of the three runs before."""

    _COLORS = (ORANGE, GREEN, PURPLE)

    def __init__(self, **options: Any) -> None:
        super().__init__(
            "Worst sample", "iteration", "dB over", ylim=(0.01, 100), log_y=True, **options
        )
        self.runs: dict[Hashable, tuple[str, Reals, Reals]] = {}
        self._live: list[Step] = []

    def finish(self, key: Hashable, label: str, design: Design) -> None:
        """Draw a finished run, and keep it for comparison."""
        self._live = []
        curve = self._curve(design.steps)
        if "excess_db" in design.details:
            curve = np.arange(len(design.details["excess_db"])), design.details["excess_db"]
        self.runs.pop(key, None)
        self._show(label, *curve)
        self.runs[key] = (label, *curve)
        self.runs = dict(list(self.runs.items())[-4:])

    def begin(self) -> None:
        self._live = []

    def follow(self, label: str, step: Step) -> None:
        """Draw one more step of a run that is under way."""
        self._live = [*(old for old in self._live if old.index < step.index), step]
        self._show(label, *self._curve(self._live))

    def _curve(self, steps: Any) -> tuple[Reals, Reals]:
        return np.array([s.index for s in steps]), np.array([s.details["excess_db"] for s in steps])

    def _show(self, label: str, x: Reals, y: Reals) -> None:
        earlier = list(self.runs.values())[:-4:-1]
        longest = max(curve.max(initial=20) for curve in (x, *(run[1] for run in earlier)))
        self.limits(x=(0, 50 * np.ceil(1.02 * longest / 50)))
        for index, color in enumerate(self._COLORS):
            if index < len(earlier):
                name, *curve = earlier[index]
                level = np.maximum(curve[1], 1e-3)
                if name in (label, *(run[0] for run in earlier[:index])):  # On another spec.
                    name = f"{index + 1} back"
                self.line(f"run {index}", curve[0], level, color, width=1.2, legend=name)
            else:
                self.hide(f"run {index}")
        self.line("now", x, np.maximum(y, 1e-3), BLUE, legend=label)
