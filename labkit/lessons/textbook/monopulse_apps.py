"""The app on sum and difference beams."""

import numpy as np

from labkit.core.design import unmasked
from labkit.core.field import field, from_db, to_db
from labkit.core.measure import measure
from labkit.lessons.textbook import examples
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import Cut
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

_AROUND = (80, 100)  # The directions that the monopulse app shows, in degrees.


class MonopulseApp(App):
    """One echo in the sum and difference beams, and the direction that their ratio gives."""

    def __init__(self) -> None:
        self.beams = PatternView("The echo in each beam", cut=Cut(span=_AROUND), height=290, grow=1)
        self.curve = Plot(
            "The monopulse curve", Cut().label, "Im Δ/Σ", xlim=_AROUND, ylim=(-4, 4), height=290
        )
        controls = {
            "theta": slider("θ, the boat's direction (°)", 89.0, 80.0, 100.0, 0.1),
            "echo": slider("Strength of its echo (dB)", 0, -30, 0),
            "pair": menu("Weights", "two halves", ["two halves", "Taylor and Bayliss"]),
        }
        super().__init__("A direction from one echo", controls, [[self.beams, self.curve]])

    def update(self) -> None:
        v = self.values
        pair = examples.monopulse_pair(tapered=v.pair != "two halves")
        theta = np.linspace(*_AROUND, 2001)
        u = np.cos(np.radians(np.r_[theta, v.theta]))  # The boat comes last.
        total, difference = (
            field(array, u) * from_db(v.echo) / np.sqrt(examples.RADAR) for array in pair
        )
        for name, values, color in (("Σ", total, BLUE), ("Δ", difference, ORANGE)):
            level = to_db(values)
            self.beams.line(name, theta, level[:-1], color, legend=name)
            self.beams.points(f"{name} heard", v.theta, max(level[-1], -60), color, size=70)
        ratios = (difference / total).imag
        ratio, curve = ratios[-1], ratios[:-1]
        lobe = np.cumsum(np.diff(np.sign(total.real[:-1]), prepend=0) != 0)
        main = lobe == lobe[len(theta) // 2]
        reading = np.interp(-np.arctan(ratio), -np.arctan(curve[main]), theta[main])
        others = np.where(main | (np.diff(lobe, prepend=0) != 0), np.nan, curve)
        self.curve.line("sidelobes", theta, others, GREY, width=1, legend="sidelobes")
        self.curve.line("main", theta[main], curve[main], legend="beam")
        height = np.clip(ratio, -4, 4)
        read = [v.theta, reading, reading], [height, height, -4]
        self.curve.line("reading", *read, GREEN, width=1.5, dashed=True, legend="reading")
        self.curve.points("boat", v.theta, height, ORANGE, size=70)
        self.design = unmasked(pair[1], "difference")
        slope = abs(curve[len(theta) // 2 + 1]) / (theta[1] - theta[0])
        self.show(
            {
                "Im Δ/Σ": f"{ratio:z.2f}",
                "Reading": f"{reading:.1f}°",
                "Slope": f"{slope:.2f} per degree",
                "Sidelobes of Δ": f"{measure(pair[1]).sidelobe_db:.1f} dB",
            }
        )
