"""The app on operator (13) and its two factors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from labkit.core.design import Design
from labkit.core.errors import integer
from labkit.core.field import to_db
from labkit.core.lattice import Lattice
from labkit.lessons.hua.examples import GAMMAS, SMALL, ring_spec
from labkit.lessons.hua.running import (
    MARGIN_DB,
    OPERATORS,
    ConvergenceView,
    factor_controls,
    report,
    synthesis,
)
from labkit.methods.hua.design import overshoot
from labkit.plots.colors import GREY, ORANGE
from labkit.plots.curves import Cut
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import menu, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView, SweepView

_ROOMY = ring_spec(Lattice(0.6, 0.65, 50), edge=0.2)  # The beam has room for a grown mask.
_ZETAS = [stop / 4 for stop in range(9)]  # The slider's stops, which then answer at once.
_MOST_UNAIDED = 600  # Iterations of plain clipping, which never finishes and has no schedule.


class OperatorApp(App):
    """Operator (13) on the small array: its two factors, and the letter of the paper.

    It opens with `most` iterations allowed. If it is `guarded`, as in the lesson's step 9, the mask
    holds between the samples too.
    """

    def __init__(
        self, operator: str = "perturbed", *, most: int = 8000, guarded: bool = False
    ) -> None:
        self.spec = _ROOMY if guarded else SMALL
        self._margin_db = MARGIN_DB if guarded else None
        self.curves = ConvergenceView(height=200, grow=1.5)
        self.schedule = Plot("Overshoot", "iteration", "dB", height=200)
        self.cut = PatternView("Along u", cut=Cut("u"), floor_db=-75, height=200, grow=1.5)
        self.by_zeta = SweepView(
            "Iterations against ζ", "ζ", "count", xlim=(0, 2.1), ylim=(0, 1), height=170
        )
        self.by_gamma = SweepView(
            "Iterations against γ", "γ", "count", xlim=(0.1, 5), ylim=(0, 1), log_x=True, height=170
        )
        limits = sorted({integer(most, "most", 1, 100_000), 200, 300, 500, 1000, 8000})
        controls = factor_controls() | {
            "most": stepper("i max, iterations allowed", most, limits),
            "operator": menu("Operator", operator, OPERATORS),
        }
        rows: Rows = [[self.curves, self.schedule, self.cut], [self.by_zeta, self.by_gamma]]
        super().__init__("The perturbed operator", controls, rows)

    def update(self) -> None:
        v = self.values
        plain = v.operator == "conventional"
        self.adjust("zeta", disabled=plain)
        self.adjust("gamma", disabled=plain)
        zetas, gammas = ([], []) if plain else ([*_ZETAS, v.zeta], [*GAMMAS, v.gamma])
        calls = {(self.by_zeta, zeta): self._run(zeta, v.gamma) for zeta in zetas}
        calls |= {(self.by_gamma, gamma): self._run(v.zeta, gamma) for gamma in gammas}

        def draw_sweeps(known: dict[tuple[SweepView, float], Design]) -> None:
            for view, now in ((self.by_zeta, v.zeta), (self.by_gamma, v.gamma)):
                runs = {x: run.details for (along, x), run in known.items() if along is view}
                view.limits(y=(0, 1.1 * min(v.most, _MOST_UNAIDED)))
                view.draw({x: run["iterations"] for x, run in runs.items()}, now)
                view.ring([x for x, run in runs.items() if not run["converged"]], "gave up")

        self.sweep(calls, draw_sweeps)
        design = self.background(self._run(v.zeta, v.gamma), on_step=self.curves.follow)
        self.curves.finish(design)
        self._draw_schedule(v, design.details["iterations"])
        self.cut.mask(self.spec)
        self.cut.design("pattern", design)
        report(self, design)

    def _run(self, zeta: float, gamma: float) -> Callable[..., Design]:
        """The call that runs the chosen operator with these factors."""
        operator, most = self.values.operator, self.values.most
        options: dict[str, Any] = {"zeta": zeta, "gamma": gamma, "max_iterations": most}
        if operator == "conventional" or (zeta == 0 and operator == "perturbed"):
            options["max_iterations"] = min(most, _MOST_UNAIDED)
        if operator == "printed":
            options["patience"] = 150  # It stalls at once, with most samples outside.
        options |= {"fft_size": 128, "margin_db": self._margin_db}
        return partial(synthesis, self.spec, operator, **options)

    def _draw_schedule(self, v: Any, last: int) -> None:
        steps = np.append(np.linspace(0, 1, 200) ** 3 * v.most, last)
        q = np.array([overshoot(step, v.most, v.gamma) for step in steps])
        depth = v.zeta * to_db(q) * (v.operator != "conventional")
        if v.operator == "printed":  # The bound has the power too: here, that of −40 dB.
            depth -= (1 - v.zeta) * 40
        span = (min(0, depth.min()) - 2, max(20, depth.max()) + 2)
        self.schedule.limits((-0.04 * v.most, 1.07 * v.most), span)
        self.schedule.line("zero", [0, v.most], 0, GREY, width=1)
        self.schedule.line("depth", steps[:-1], depth[:-1])
        self.schedule.points("last", last, depth[-1], ORANGE, size=60, legend="stop")
