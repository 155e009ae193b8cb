"""The whole method in one app."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Step
from labkit.core.errors import InputError
from labkit.core.field import to_db
from labkit.core.lattice import Lattice
from labkit.core.spec import Spec
from labkit.lessons.hua.examples import ring_spec
from labkit.lessons.hua.running import (
    MARGIN_DB,
    OPERATORS,
    ConvergenceView,
    factor_controls,
    report,
    synthesis,
)
from labkit.lessons.hua.step_apps import grating_lobes, lattice_controls
from labkit.methods import why_unsuited
from labkit.methods.hua.grid import AffineGrid
from labkit.plots.colors import ORANGE, RED
from labkit.plots.curves import Cut, cut_for
from labkit.widgets.app import App
from labkit.widgets.band_edges import draw_edges
from labkit.widgets.controls import menu, slider, stepper, switch
from labkit.widgets.views import MapView, PatternView

_SIZES = {
    False: {"d1": 0.6, "d2": 0.65, "angle": 50, "aperture": 12.0, "edge": 0.19}
    | {"inner": -40, "middle": -45, "outer": -50, "null": -60, "guard": True},
    True: {"d1": 0.6015, "d2": 0.6527, "angle": 50, "aperture": 33.01, "edge": 0.076}
    | {"inner": -52, "middle": -70, "outer": -80, "null": 0, "guard": False},
}


class DesignApp(App):
    """The whole method, from a small array to the paper's example 1, case 3.

    Given a `spec` of your own, planar or a line, it keeps only the method's controls.
    """

    def __init__(self, spec: Spec | None = None) -> None:
        if spec is not None and (problem := why_unsuited(spec, "projection")):
            raise InputError(problem)
        self.spec = spec
        self.map = MapView("Pattern" if spec else "Drag the null", height=255)
        self.cut = PatternView(cut=Cut("u"), height=255, grow=1.2)
        self.curves = ConvergenceView(height=255)
        controls = {
            "operator": menu("Operator", "perturbed", OPERATORS | {"tuned method": "tuned"}),
            **({} if spec else {"paper": switch("The paper's size")}),
            **factor_controls(),
            "guard": switch("Step 9's safeguards", spec is None),
            **({} if spec else _spec_controls()),
            "seen": slider("Look back (% of the run)", 100, 0, 100),
        }
        row = [self.map, self.cut, self.curves]
        if spec and spec.dims == 1:
            row.remove(self.map)
            if spec.angle == "broadside":
                self.cut.look_along(cut_for(spec))
        super().__init__("Design a large array", controls, [row])

    def forget(self) -> None:
        self.null_at, self._paper = (0.7, 0.0), False
        self._key_shown: Hashable = None

    def update(self) -> None:
        spec = self.spec or self._spec_of_controls()
        values, grid = self.values, AffineGrid.of(spec)
        unused = {"conventional": ("zeta", "gamma"), "tuned": ("zeta", "gamma", "guard")}
        for name in unused["tuned"]:
            self.adjust(name, disabled=name in unused.get(values.operator, ()))
        span = int(grid.spans.max())
        size = 1 << (max(min(3 * span, 512), span) - 1).bit_length()
        size = 1024 if self._paper else size if spec.is_planar else 8 * size
        options = {"zeta": values.zeta, "gamma": values.gamma, "fft_size": size, "patience": 300}
        options["margin_db"] = MARGIN_DB if values.guard else None
        if values.operator == "conventional" and not self._paper:
            options["max_iterations"] = 600
        if (key := (spec, values.operator, *options.values())) != self._key_shown:
            self._key_shown = key
            self.adjust("seen", value=100)
        self._frame(spec)
        self.show({"Elements": len(grid.indices)})

        def follow(step: Step) -> None:
            self._pattern(step.array, spec, count=201)
            self.curves.follow(step)

        design = self.background(synthesis, spec, values.operator, **options, on_step=follow)
        report(self, design)
        step, wanted = None, self.values.seen / 100 * design.details["iterations"]
        if self.values.seen < 100 and design.steps:
            step = min(design.steps, key=lambda step: abs(step.index - wanted))
            self.say(f"Iteration {step.index}: {step.message}. The figures are the last one's.")
        self.curves.finish(design, step)
        self._pattern((step and step.array) or design.array, spec, count=257)

    def _spec_of_controls(self) -> Spec:
        """The spec that the controls describe. Its null and its grating lobes go on the map."""
        if self.values.paper != self._paper:
            self._paper = self.values.paper
            for name, value in _SIZES[self._paper].items():
                self.adjust(name, value=value)
        values = self.values
        lattice = Lattice(values.d1, values.d2, values.angle)
        lobes = grating_lobes(lattice)
        u, v = lobes[np.hypot(*lobes.T) <= 1].T
        self.map.points("lobes", u, v, RED, size=200, filled=False)
        if values.null:
            self.map.points("null", *self.null_at, ORANGE, size=70, on_drag=self._move)
        else:
            self.map.hide("null")
        self.map.relabel("Drag the null" if values.null else "Pattern")
        levels = (values.inner, values.middle, values.outer)
        null_db = values.null or None
        return ring_spec(lattice, values.aperture, values.edge, levels, null_db, self.null_at)

    def _frame(self, spec: Spec) -> None:
        """The mask, and a cut through the null sector or else the beam."""
        deepest = min((np.min(r.upper) for r in spec.regions if r.upper is not None), default=0)
        floor = min(10 * (deepest // 10) - 10, -40)
        if self.map in self.plots:
            self.map.floor_db = floor
            self.map.mask(spec)
            u, v = spec.beam.direction if spec.beam else (0.0, 0.0)
            u, v = self.null_at if not self.spec and self.values.null else (u, v)
            phi = float(np.degrees(np.arctan2(v, u)))
            self.cut.look_along(Cut("u", phi_deg=phi))
            self.cut.relabel(f"Cut at φ = {phi:.0f}°", x="sin θ")
        self.cut.limits(y=(floor - 5, 5))
        self.cut.mask(spec)

    def _pattern(self, array: Array | None, spec: Spec, count: int) -> None:
        assert array
        if self.map in self.plots:
            self.map.pattern(array, spec, count=count)
        beam_db = None if self.spec else float(to_db(array.weights.sum()))
        self.cut.pattern("pattern", array, spec, reference_db=beam_db, width=1.2)
        draw_edges(self.cut, array, spec)

    def _move(self, index: int, u: float, v: float) -> None:
        self.null_at = (round(u, 2), round(v, 2))


def _spec_controls() -> dict[str, Any]:
    nulls = {str(level): level for level in range(-100, -35, 5)} | {"none": 0}
    return lattice_controls(0.6, 0.65, 50) | {
        "aperture": slider("Aperture (λ)", 12.0, 4.0, 34.0, 0.5),
        "edge": slider("Main beam's edge, radius", 0.19, 0.04, 0.3, 0.005),
        "inner": slider("Bound out to 0.3 (dB)", -40, -70, -15),
        "middle": slider("Bound out to 0.6 (dB)", -45, -90, -15),
        "outer": slider("Bound out to 1 (dB)", -50, -90, -15),
        "null": stepper("Null sector (dB)", -60, nulls),
    }
