"""The app that goes beyond the paper: a direct design beside the collapsed one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Step
from labkit.core.spec import Spec
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import SHAPES
from labkit.plots.colors import BLUE, ORANGE
from labkit.plots.curves import Cut
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import MapView, PatternView


class ConvexApp(App):
    """The direct design beside the collapsed one, with a limit on its dynamic range."""

    def __init__(self) -> None:
        self.map, self.pattern = (
            MapView("Convex", floor_db=-50, height=280),
            PatternView(cut=Cut("broadside"), floor_db=-50, top_db=10, height=280),
        )
        self.amplitudes = Plot(
            "Amplitudes, sorted",
            "element",
            "|w|",
            xlim=(0, 170),
            ylim=(1e-3, 1.2),
            log_y=True,
            height=280,
        )
        limits: Mapping[str, Any] = {"3": 3, "5": 5, "10": 10, "20": 20, "50": 50, "none": 0}
        controls = {
            "shape": menu("Shape", "ramp along x", list(SHAPES)),
            "max_drr": stepper("Largest dynamic range", 0, limits),
            "ripple": stepper("Ripple allowed (± dB)", 0.1, [0.05, 0.1, 0.2, 0.4, 0.7]),
            "sidelobes": slider("Sidelobes allowed (dB)", -30, -40, -20, 2),
            "phi": slider("φ, the cut shown (°)", 0, 0, 180, 5),
        }
        super().__init__("Design directly", controls, [[self.map, self.pattern, self.amplitudes]])

    def update(self) -> None:
        values = self.values
        case = examples.tight_case(values.shape)
        beam, skirt, rest = case.regions
        beam = replace(beam, lower=-values.ripple, upper=values.ripple)
        spec = case.replace(regions=[beam, skirt, replace(rest, upper=values.sidelobes)])
        spec = spec.with_array(max_drr=values.max_drr or None)

        def watch(step: Step) -> None:
            if step.array is not None:
                self._plot(step.array, spec)

        self.background(spec, lambda progress: examples.convex(spec, progress), self._draw, watch)

    def _draw(self, design: Design) -> None:
        self._plot(design.array, design.spec)
        self.show_design(design, examples.quality(design.array, design.spec).figures)
        self.say(design.reason, design.measured.meets())

    def _plot(self, array: Array, spec: Spec) -> None:
        self.map.pattern(array, count=129)
        self.map.mask(spec)
        self.pattern.look_along(Cut("broadside", phi_deg=self.values.phi))
        self.pattern.mask(spec)
        rival = examples.collapsed(self.values.shape)
        for name, each, color in (("collapsed", rival, ORANGE), ("convex", array, BLUE)):
            reference_db = examples.quality(each, spec).reference_db
            self.pattern.pattern(
                name, each, None, color, reference_db=reference_db, width=1.5, legend=name
            )
            amplitude = np.sort(np.abs(each.normalized().weights))[::-1]
            self.amplitudes.line(name, np.arange(1, len(each) + 1), amplitude, color)
