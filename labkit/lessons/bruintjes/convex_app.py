"""The app that goes beyond the paper: a direct design beside the collapsed one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Step
from labkit.core.field import plane_cut, to_db
from labkit.core.spec import Spec
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import SHAPES, SPAN_DEG
from labkit.lessons.bruintjes.spread_apps import show_map
from labkit.plots.colors import BLUE, ORANGE
from labkit.plots.curves import Cut
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, stepper, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import MapView, PatternView


class ConvexApp(App):
    """The direct design beside the collapsed one. It takes seconds, so it waits to be asked for."""

    def __init__(self) -> None:
        self.map = MapView(floor_db=-50, height=260)
        self.pattern = PatternView("Cut", cut=Cut("broadside"), floor_db=-50, top_db=10, height=260)
        span = (-SPAN_DEG, SPAN_DEG)
        self.zoom = Plot(
            "The beam, enlarged",
            "θ (°)",
            "level less shape (dB)",
            xlim=span,
            ylim=(-1, 1),
            grow=1.5,
            height=260,
        )
        limits: Mapping[str, Any] = {"3": 3, "5": 5, "10": 10, "20": 20, "50": 50, "none": 0}
        controls = {
            "solve": switch("Solve (takes seconds)"),
            "shape": menu("Shape", "ramp along x", list(SHAPES)),
            "max_drr": stepper("Largest dynamic range", 0, limits),
            "ripple": stepper("Ripple allowed (± dB)", 0.1, [0.05, 0.1, 0.2, 0.4, 0.7]),
            "sidelobes": slider("Sidelobes allowed (dB)", -30, -40, -20, 2),
            "phi": slider("φ, the cut shown (°)", 0, 0, 180, 5),
        }
        super().__init__("Design directly", controls, [[self.map, self.pattern, self.zoom]])

    def update(self) -> None:
        values = self.values
        case = examples.tight_case(values.shape)
        beam, skirt, rest = case.regions
        beam = replace(beam, lower=-values.ripple, upper=values.ripple)
        spec = case.replace(regions=[beam, skirt, replace(rest, upper=values.sidelobes)])
        spec = spec.with_array(max_drr=values.max_drr or None)

        def watch(step: Step) -> None:
            if step.array is not None:
                self._plot(spec, step.array)

        if values.solve:
            design = self.background(examples.convex, spec, on_step=watch)
            self._plot(spec, design.array)
            self.show_design(design, examples.quality(design.array, spec).figures)
            self.say(design.reason, design.measured.meets())
        else:
            self._plot(spec, None)
            rival = examples.collapsed(values.shape)
            self.show(examples.quality(rival, spec).figures)
            self.design = None
            self.say("This is the collapsed design. Tick the box to set the convex one beside it.")

    def _plot(self, spec: Spec, direct: Array | None) -> None:
        values = self.values
        cut, theta = Cut("broadside", phi_deg=values.phi), np.linspace(-SPAN_DEG, SPAN_DEG, 121)
        self.pattern.look_along(cut)
        self.pattern.mask(spec)
        for side in (-1, 1):
            edge = side * np.array([values.ripple, values.ripple, 1, 1])
            self.zoom.area(f"mask {side}", theta[[0, -1, -1, 0]], edge)
        shown = [("collapsed", examples.collapsed(values.shape), ORANGE)]
        if direct is None:
            self.pattern.hide("convex")
            self.zoom.hide("convex")
        else:
            shown.append(("convex", direct, BLUE))
        shape = spec.regions[0].shape_db(*cut.directions(theta))
        for name, array, color in shown:
            zero = examples.quality(array, spec).reference_db
            self.pattern.pattern(name, array, None, color, reference_db=zero, legend=name)
            level = to_db(plane_cut(array, theta, values.phi))
            self.zoom.line(name, theta, level - zero - shape, color)
        self.map.relabel(name.capitalize())
        show_map(self.map, array, spec, zero)
