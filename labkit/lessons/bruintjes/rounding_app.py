"""The app of Appendix C: where rounding errors go when a long cut is multiplied out."""

import numpy as np

from labkit.lessons.bruintjes import appendices, examples
from labkit.plots.colors import BLUE, RED
from labkit.plots.curves import Cut
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, switch
from labkit.widgets.views import PatternView

_CUTS = {"L = 43": 10.89, "L = 57": 16.10, "L = 71": 19.11, "L = 85": 21.05}


class RoundingApp(App):
    """Algorithm 1 with the shift of (C.1), and the FFT that needs no shift."""

    def __init__(self) -> None:
        self.pattern = PatternView(
            "One whole period", cut=Cut("u"), floor_db=-60, top_db=80, height=280
        )
        controls = {
            "phi": menu("Cut", 21.05, _CUTS),
            "shift": slider("Shift of the roots, (C.1)", 0, 0, 83),
            "fft": switch("Use the FFT instead"),
        }
        super().__init__("Rounding errors in a long cut", controls, [[self.pattern]])

    def update(self) -> None:
        cut = examples.cut(self.values.phi)
        self.adjust("shift", max=cut.places - 2, disabled=self.values.fft)
        found = appendices.expand(self.values.phi, None if self.values.fft else self.values.shift)
        half = np.floor(5 / cut.spacing) / 10
        self.pattern.look_along(Cut("u", (-half, half)))
        for name, side in (("left", -1), ("right", 1)):
            u = side * np.array([1, 1, half, half])
            self.pattern.area(name, u, [-60, 80, 80, -60], legend="invisible")
        self.pattern.pattern("found", found.array, None, RED, reference_db=0, legend="computed")
        self.pattern.pattern(
            "exact", found.exact, None, BLUE, reference_db=0, width=1, legend="exact"
        )
        errors = {
            "Error in visible space": found.visible_error,
            "Error in the weights": found.weight_error,
        }
        # They are rounding errors, so only their size is the same from computer to computer.
        self.show(
            {name: f"about 1e{np.log10(error + 1e-16):+.0f}" for name, error in errors.items()}
        )
        if found.weight_error < 1e-3:
            self.say("The weights are good enough to spread.", True)
        elif found.visible_error < 1e-3:
            self.say(
                "The visible pattern is right, but the weights are not: do not spread them.", False
            )
        else:
            self.say("Rounding has spoilt the visible pattern.", False)
