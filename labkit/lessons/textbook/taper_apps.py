"""Apps on low sidelobes: Dolph's mapping, Taylor's zeros, and a taper made by thinning."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import unmasked
from labkit.core.field import from_db, to_db
from labkit.lessons.textbook import examples
from labkit.methods.textbook import classical
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import Cut, segments
from labkit.widgets.app import App
from labkit.widgets.controls import slider, stepper
from labkit.widgets.headline import beam_figures
from labkit.widgets.panel import Rows
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, PatternView

_LAST_ZERO = 16  # In U.
_MOST_SWAPS = 100


class DolphApp(App):
    """The stretch of a Chebyshev polynomial that the directions sweep, and the pattern."""

    def __init__(self) -> None:
        self.curve = Plot(
            "Chebyshev's polynomial", "t", "T(t)", xlim=(-1.3, 1.3), ylim=(-3, 5), height=270
        )
        self.pattern = PatternView(floor_db=-60, height=270, grow=1)
        self.amplitude = ExcitationView(height=270, grow=0.7)
        controls = {
            "theta": slider("θ, the marked direction (°)", 60, 0, 180),
            "spacing": slider("d, spacing (wavelengths)", 0.5, 0.25, 1.0, 0.01),
            "n": slider("N, elements", 10, 3, 40),
            "level": slider("Sidelobe level (dB)", -26, -50, -10),
        }
        rows = [[self.curve, self.pattern, self.amplitude]]
        super().__init__("Dolph's mapping", controls, rows)

    def update(self) -> None:
        v = self.values
        top, polynomial = (
            examples.dolph_stretch(v.n, v.level),
            np.polynomial.Chebyshev.basis(v.n - 1),
        )
        end, here = top * np.cos(np.pi * v.spacing * np.array([1, np.cos(np.radians(v.theta))]))
        reach = max(1.3, 1.1 * top)
        self.curve.limits(x=(-reach, reach))
        crowded = np.cos(np.linspace(np.pi, 0, 20 * v.n))  # As the ripples are, towards ±1.
        t = np.union1d(crowded, np.linspace(-reach, reach, 401))
        swept = np.r_[end, t[(end < t) & (t < top)], top]
        self.curve.area("ripple", [-1, 1, 1, -1], [-1, -1, 1, 1])
        self.curve.line("whole", t, polynomial(t), GREY, width=1)
        self.curve.line("swept", swept, polynomial(swept), width=2.5, legend="visible")
        self.curve.line("top", top, [-3, 5], GREEN, width=1.5, dashed=True, legend="t₀")
        self.curve.points("here", here, np.clip(polynomial(here), -3, 5), ORANGE, size=70)
        array = classical.chebyshev(v.n, v.level, spacing=v.spacing)
        self.pattern.pattern("pattern", array)
        level = max(float(to_db(polynomial(here) * from_db(v.level))), -60)
        self.pattern.points("here", v.theta, level, ORANGE, size=70)
        self.amplitude.excitations("weights", array, size=18)
        self.design = unmasked(array, "chebyshev")
        more = {"Taper efficiency": f"{self.design.measured.taper_efficiency:.2f}"}
        mapped = {"t₀": f"{top:.3f}", "Marked t": f"{here:z.3f}"}
        self.show(mapped | beam_figures(array, self.design.spec) | more)


class TaylorApp(App):
    """Zeros that leave the whole numbers, and the pattern and the taper that follow."""

    def __init__(self) -> None:
        span = (0, _LAST_ZERO + 0.5)
        self.pattern = Plot(
            "Pattern, and its zeros below",
            "U = Lu",
            "level (dB)",
            xlim=span,
            ylim=(-80, 3),
            height=320,
            grow=2.2,
        )
        self.taper = Plot("Taper", "x / L", "w", xlim=(-0.55, 0.55), ylim=(0, 1.1), height=320)
        controls = {
            "nbar": slider("n̄, first zero left in place", 1, 1, _LAST_ZERO),
            "level": slider("Sidelobe level (dB)", -30, -45, -15),
            "n": slider("N, elements", 40, 6, 60),
        }
        super().__init__("Moving the zeros", controls, [[self.pattern, self.taper]])

    def update(self) -> None:
        v = self.values
        whole, ideal = np.arange(1.0, _LAST_ZERO + 1), examples.ideal_zeros(v.level, _LAST_ZERO)
        zeros = np.r_[examples.taylor_zeros(v.level, v.nbar), whole[v.nbar - 1 :]]
        samples, p = examples.taylor_samples(v.level, v.nbar), np.arange(1 - v.nbar, v.nbar)
        along = np.linspace(0, _LAST_ZERO + 0.5, 1321)
        level = np.maximum(to_db(np.sinc(along[:, None] - p) @ samples), -60)
        self.pattern.line("asked", along[[0, -1]], v.level, GREY, width=1, dashed=True)
        self.pattern.line("pattern", along, level)
        self.pattern.line("from", *segments(whole, -64, zeros, -70), GREY, width=1)
        towards = segments(ideal[: v.nbar], -76, zeros[: v.nbar], -70)
        self.pattern.line("towards", *towards, GREY, width=1)
        self.pattern.points("whole", whole, -64, GREEN, size=30, legend="uniform source's")
        self.pattern.points("zeros", zeros, -70, BLUE, size=50, legend="Taylor's")
        self.pattern.points("ideal", ideal, -76, ORANGE, size=30, legend="ideal pattern's")
        x, places = np.linspace(-0.5, 0.5, 201), line_array(v.n, 1 / v.n).x
        taper, weights = (np.cos(2 * np.pi * np.outer(at, p)) @ samples for at in (x, places))
        self.taper.limits(y=(min(0, np.floor(10 * taper.min() / taper.max()) / 10), 1.1))
        self.taper.line("taper", x, taper / taper.max(), ORANGE, width=1.5, legend="source")
        self.taper.points("weights", places, weights / taper.max(), size=18, legend="array")
        self.design = unmasked(line_array(weights), "taylor")
        more = {"Taper efficiency": f"{self.design.measured.taper_efficiency:.2f}"}
        stretch = {"σ": f"{v.nbar / ideal[v.nbar - 1]:.3f}"}
        self.show(stretch | beam_figures(self.design.array) | more)


class ThinningApp(App):
    """Places fed by chance, the floor that chance leaves, and what swaps then gain."""

    def __init__(self) -> None:
        self.places = Plot("Places", "x / L", "chance", xlim=(-0.5, 0.5), ylim=(0, 1.1), height=130)
        self.pattern = PatternView(cut=Cut("u", (0, 1)), floor_db=-50, height=230)
        controls = {
            "n": stepper("N, places", 200, [50, 100, 200, 400, 800]),
            "level": slider("The taper's sidelobes (dB)", -30, -45, -20),
            "seed": slider("Draw", 0, 0, 20),
            "swaps": slider("Swaps", 0, 0, _MOST_SWAPS),
        }
        rows: Rows = [[self.places], [self.pattern]]
        super().__init__("A taper made of gaps", controls, rows)

    def update(self) -> None:
        v = self.values
        chance, fed = examples.density_taper(v.n, v.level, v.seed)
        if v.swaps:
            fed = self.background(examples.swapped, fed, _MOST_SWAPS)[v.swaps][1]
        x = line_array(v.n).x
        along = 2 * x / v.n
        ticks = segments(along[fed], 0, along[fed], 0.5)
        self.places.line("fed", *ticks, width=min(2, 300 / v.n), legend="fed")
        self.places.line("chance", along, chance, ORANGE, legend="taper")
        taper, level = (to_db(np.fft.rfft(w, 16 * v.n) / w.sum()) for w in (chance, 1.0 * fed))
        u = np.linspace(0, 1, len(level))
        floor = 10 * np.log10(np.sum(chance * (1 - chance)) / chance.sum() ** 2)
        self.pattern.line("thinned", u, level, width=1, legend="thinned")
        self.pattern.line("taper", u, taper, ORANGE, width=1, legend="the taper itself")
        self.pattern.line("floor", [0, 1], floor, GREEN, dashed=True, legend="predicted floor")
        self.design = unmasked(Array(x[fed]), "thinned")
        lobes = level[u * v.n / 2 >= examples.BEAM_EDGE]
        self.show(
            {
                "Fed": f"{fed.sum()} of {v.n}",
                "Predicted floor": f"{floor:.1f} dB",
                "Mean sidelobe": f"{10 * np.log10(np.mean(10 ** (lobes / 10))):.1f} dB",
                "Highest sidelobe": f"{lobes.max():.1f} dB",
            }
        )
