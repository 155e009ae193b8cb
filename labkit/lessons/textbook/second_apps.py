"""The second sitting's apps: Taylor's zeros, the monopulse curve and thinning."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import unmasked
from labkit.core.field import field, from_db, to_db
from labkit.core.measure import measure
from labkit.lessons.textbook import examples
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import Cut, segments
from labkit.widgets.app import App
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.headline import beam_figures
from labkit.widgets.panel import Rows
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

_LAST_ZERO = 16  # In U.
_AROUND = (80, 100)  # The directions that the monopulse app shows, in degrees.
_MOST_SWAPS = 100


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
