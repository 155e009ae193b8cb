"""The app on the baseline for a sparse array: equally spaced elements, further apart."""

import numpy as np

from labkit.core.design import Design
from labkit.core.field import field, to_db
from labkit.lessons.liu.examples import EXAMPLES, fitted
from labkit.plots.colors import GREY, ORANGE
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

_REACH, _FLOOR_DB = 2.3, -50.0


class SpacingApp(App):
    """Problem (7) at any spacing, beside the copies of the beam that lie past the horizon."""

    def __init__(self) -> None:
        self.pattern = PatternView("Pattern and mask", height=290)
        self.wide = Plot(
            "Past the horizon",
            "u = cos θ",
            "level (dB)",
            xlim=(-_REACH, _REACH),
            ylim=(_FLOOR_DB, 5),
            height=290,
        )
        controls = {
            "example": menu("Example", "flat top", list(EXAMPLES)),
            "spacing": slider("d, spacing (λ)", 0.5, 0.5, 0.9, 0.01),
            "m": slider("M, elements", 11, 6, 20),
        }
        super().__init__("Equal spacing, but wider", controls, [[self.pattern, self.wide]])

    def update(self) -> None:
        values = self.values
        spec = EXAMPLES[values.example].spec.with_array(aperture=None, spacing=values.spacing)
        array = self.background(fitted, spec, values.m).array()
        self.pattern.mask(spec)
        self.pattern.pattern("fit", array, spec)
        u = np.linspace(-_REACH, _REACH, 921)
        level = to_db(field(array, u))
        level = np.maximum(level - level.max(), _FLOOR_DB)
        self.wide.line("hidden", u, level, GREY, width=1.2, legend="out of sight")
        self.wide.line("seen", u[np.abs(u) <= 1], level[np.abs(u) <= 1], legend="visible")
        edges = [-1, -1, np.nan, 1, 1], [_FLOOR_DB, 5, np.nan, _FLOOR_DB, 5]
        self.wide.line("horizon", *edges, ORANGE, width=1.2, dashed=True, legend="horizon")
        period = {"The pattern repeats every": f"{1 / spec.array.step:.2f} in u"}
        self.show_design(Design(array, spec, "power-pattern", ""), period)
