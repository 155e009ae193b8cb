"""Apps on the line source: sampling it, and its width and directivity."""

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import unmasked
from labkit.core.field import field, to_db
from labkit.core.types import Reals
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import Cut, circle, segments
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider
from labkit.widgets.headline import beam_figures
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

_SOURCE = 5  # Wavelengths.


class SamplingApp(App):
    """A line source, the array that samples it, and the copies that sampling adds."""

    def __init__(self) -> None:
        self.source = Plot(
            "Source and samples", "x (wavelengths)", "w", xlim=(-3, 3), ylim=(0, 1.1), height=290
        )
        self.pattern = PatternView(cut=Cut("u", (-3, 3)), floor_db=-50, height=290, grow=2.5)
        controls = {
            "n": slider("N, elements", 12, 3, 30),
            "taper": menu("Taper", "uniform", ["uniform", "cosine"]),
        }
        title = f"Sampling a source {_SOURCE} wavelengths long"
        super().__init__(title, controls, [[self.source, self.pattern]])

    def update(self) -> None:
        n, shift = self.values.n, 0.5 * (self.values.taper == "cosine")

        def taper(x: Reals) -> Reals:
            return np.cos(2 * np.pi * shift * x / _SOURCE)

        def level(u: Reals) -> Reals:
            pair = np.sinc(_SOURCE * u - shift) + np.sinc(_SOURCE * u + shift)
            return to_db(pair / (2 * np.sinc(shift)))

        row, x = line_array(n, _SOURCE / n), np.linspace(-_SOURCE / 2, _SOURCE / 2, 101)
        array, u = row.with_weights(taper(row.x)), np.linspace(-3, 3, 1201)
        self.source.line("source", [x[0], *x, x[-1]], [0, *taper(x), 0], ORANGE)
        self.source.line("stems", *segments(row.x, 0, row.x, taper(row.x)), width=1)
        self.source.points("samples", row.x, taper(row.x), size=30)
        for name, side in (("left", -1), ("right", 1)):
            edges = side * np.array([1, 4, 4, 1])
            self.pattern.area(name, edges, [-60, -60, 9, 9], legend="invisible")
        copies = [*level(u - n / _SOURCE), np.nan, *level(u + n / _SOURCE)]
        self.pattern.line("copies", [*u, np.nan, *u], copies, GREEN, width=1, legend="two copies")
        self.pattern.line("source", u, level(u), ORANGE, legend="source")
        self.pattern.line("array", u, to_db(field(array, u) / field(array, 0)), legend="array")
        self.design = unmasked(array, "sampled")
        own = level(np.linspace(1 + shift, _SOURCE, 1001) / _SOURCE).max()
        self.show(
            {
                "d, spacing": f"{_SOURCE / n:.2f} λ",
                "Source's sidelobes": f"{own:.1f} dB",
                "Array's sidelobes": beam_figures(array, self.design.spec)["Sidelobes"],
            }
        )


class WidthApp(App):
    """The beam's width in u, carried over to angles, and the area that sets the directivity."""

    def __init__(self) -> None:
        span = (-1.15, 1.15)
        self.arc = Plot(
            "From u to θ", "u = cos θ", "sin θ", xlim=span, ylim=span, square=True, height=290
        )
        self.power = Plot(
            "The directivity is 2 over this area",
            "u",
            "power, peak 1",
            xlim=(-1, 1),
            ylim=(0, 1.05),
            height=290,
            grow=2,
        )
        controls = {
            "theta": slider("θ₀, beam direction (°)", 90, 0, 180),
            "spacing": slider("d, spacing (wavelengths)", 0.4, 0.25, 1.2, 0.05),
            "n": slider("N, elements", 20, 6, 40),
        }
        super().__init__("The rules against the truth", controls, [[self.arc, self.power]])

    def update(self) -> None:
        v = self.values
        length, aim = v.n * v.spacing, np.exp(1j * np.radians(v.theta))
        array = line_array(v.n, v.spacing).steered(aim.real)
        low, high = aim.real + np.array([-0.443, 0.443]) / length
        self.arc.area("band", [low, high, high, low], [-2, -2, 2, 2], ORANGE, opacity=0.3)
        self.arc.line("circle", *circle(), GREY, width=1)
        angles = np.linspace(np.arccos(min(high, 1)), np.arccos(max(low, -1)), 40)
        wedge = np.r_[0, np.exp(1j * angles), 0, np.exp(-1j * angles), 0]
        self.arc.area("wedge", wedge.real, wedge.imag, BLUE, opacity=0.45)
        self.arc.line("rays", wedge.real, wedge.imag, width=1.5, legend="over half power")
        u = np.linspace(-1, 1, 1601)
        power = np.abs(field(array, u) / v.n) ** 2
        self.power.area("area", [-1, *u, 1], [0, *power, 0], BLUE, opacity=0.35)
        self.power.line("power", u, power)
        self.design = unmasked(array, "uniform", aim.real)
        rule = f"{np.degrees(0.886 / (length * aim.imag)):.1f}°" if v.theta % 180 else "infinite"
        self.show(
            {
                "Width by the rule": rule,
                "True width": beam_figures(array, self.design.spec)["Half-power width"],
                "2Nd": f"{2 * length:.1f}",
                "True directivity": f"{10 ** (self.design.measured.directivity_dbi / 10):.1f}",
            }
        )
