"""What the apps that run a whole synthesis share: the run, its figures and its curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labkit.core.design import Design, Progress, Step
from labkit.core.errors import Cancelled
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.hua.examples import GAMMAS
from labkit.methods import synthesize
from labkit.plots.colors import ORANGE
from labkit.widgets.app import App
from labkit.widgets.controls import slider, stepper
from labkit.widgets.plot import Plot

# The apps' FFTs have about four samples to a lobe, half of step 9's, so they need more margin.
MARGIN_DB = 1.0
OPERATORS = {
    "(13), corrected": "perturbed",
    "conventional": "conventional",
    "(13), as printed": "printed",
}


def synthesis(spec: Spec, operator: str, progress: Progress, **options: Any) -> Design:
    """A run of either method, measured so that drawing it is quick. Stop leaves the run so far."""
    steps: list[Step] = []

    def watch(step: Step) -> None:
        steps.append(step)
        progress(step)

    try:
        if operator == "tuned":
            control = options.get("control", "complex")
            design = synthesize(spec, "fast-projection", progress=watch, control=control)
        else:
            design = synthesize(spec, "projection", progress=watch, operator=operator, **options)
    except Cancelled as stop:
        if not (steps and (last := steps[-1]).array):
            raise
        reason = f"This is iteration {last.index} of an unfinished run. {stop}"
        details = {"iterations": last.index}
        return Design(last.array, spec, "projection", reason, tuple(steps), details)
    design.measured.meets()
    return design


def factor_controls() -> dict[str, Any]:
    return {
        "zeta": slider("ζ, how far it overshoots", 0.5, 0.0, 2.0, 0.25),
        "gamma": stepper("γ, how late that fades", 2.0, GAMMAS, between=True),
    }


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
    """The worst sample against the iteration."""

    def __init__(self, **options: Any) -> None:
        super().__init__(
            "Worst sample", "iteration", "dB over", ylim=(0.01, 100), log_y=True, **options
        )
        self._live: list[Step] = []

    def finish(self, design: Design, seen: Step | None = None) -> None:
        """Draw a finished run, and mark the step that is `seen`."""
        self._live = []
        if "excess_db" in design.details:
            self._show(np.arange(len(design.details["excess_db"])), design.details["excess_db"])
        else:
            self._show(*_curve(design.steps))
        x, y = _curve([seen] if seen else [])
        self.points("seen", x, np.maximum(y, 0.01), ORANGE, size=80, legend="shown" * bool(seen))

    def follow(self, step: Step) -> None:
        """Draw one more step of a run that is under way."""
        self._live = [*(old for old in self._live if old.index < step.index), step]
        self._show(*_curve(self._live))
        self.hide("seen")

    def _show(self, x: Reals, y: Reals) -> None:
        self.limits(x=(0, 50 * np.ceil(1.02 * x.max(initial=20) / 50)))
        self.line("now", x, np.maximum(y, 1e-3))


def _curve(steps: Sequence[Step]) -> tuple[Reals, Reals]:
    return np.array([s.index for s in steps]), np.array([s.details["excess_db"] for s in steps])
