"""The apps on two sets, a line array, the reciprocal lattice and the folded mask."""

from typing import Any

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import Design
from labkit.core.field import from_db, to_db
from labkit.core.lattice import Lattice, planar_array
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.hua.examples import ring_spec
from labkit.methods.hua.design import project
from labkit.methods.hua.grid import AffineGrid
from labkit.methods.hua.mask import fold
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, PURPLE, RED
from labkit.plots.curves import Cut, circle, segments
from labkit.widgets.app import App
from labkit.widgets.controls import slider, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import LayoutView, MapView, PatternView

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
_CELL = np.linspace(_SQUARE[:-1], _SQUARE[1:], 20, axis=1).reshape(-1, 2) / 2


def _xy(points: Reals) -> tuple[Reals, Reals]:
    return points[..., 0], points[..., 1]


class SetsApp(App):
    """Three elements and two directions, so that both sets can be drawn in a plane."""

    _WHERE = np.array([0.4, 1.0])

    def __init__(self) -> None:
        self.plane = Plot(
            "Both sets", "F₁", "F₂", xlim=(-0.7, 1.1), ylim=(-0.7, 1.1), height=300, square=True
        )
        self.close_up = Plot("Close up", "F₁", "F₂", height=300, square=True)
        self.pattern = Plot("Pattern", "u", "F", ylim=(-0.7, 1.1), height=300)
        controls = {
            "trips": slider("Round trips, at most", 4, 1, 200),
            "m1": slider("M₁, bound at u = 0.4", 0.55, 0.3, 0.9, 0.01),
            "m2": slider("M₂, bound at u = 1", 0.4, 0.1, 0.65, 0.01),
            "overshoot": slider("Overshoot (dB)", 0.0, 0.0, 10.0, 0.5),
        }
        rows = [[self.plane, self.close_up, self.pattern]]
        super().__init__("Back and forth between two sets", controls, rows)

    def update(self) -> None:
        bound, q = np.array([self.values.m1, self.values.m2]), from_db(self.values.overshoot)
        along = -2 * (1 - np.cos(np.pi * self._WHERE))  # What F₁ and F₂ gain with a = I₁.
        a, path = 0.0, [np.ones(2)]
        while np.any(np.abs(path[-1]) > bound) and len(path) <= 2 * self.values.trips:
            clipped = project(path[-1], 0 * bound, bound, q=float(q), zeta=1)
            a = along @ (clipped - 1) / (along @ along)
            path += [clipped, 1 + a * along]
        points, steps = np.array(path), len(path) // 2
        x, y = points[-1]
        middle_x, middle_y = round(x, 1), round(y, 1)
        self.close_up.limits((middle_x - 0.2, middle_x + 0.2), (middle_y - 0.2, middle_y + 0.2))
        for plot, named in ((self.plane, True), (self.close_up, False)):
            plot.area("mask", *_xy(_SQUARE * bound), GREEN, opacity=0.25, legend="allowed" * named)
            plot.line(
                "array",
                *_xy(1 + np.outer(np.linspace(-0.2, 0.7, 181), along)),
                legend="array" * named,
            )
            plot.line("path", *_xy(points), ORANGE, width=1.2, legend="path" * (not named))
            plot.points("end", x, y, ORANGE, size=50)
        u = np.linspace(0, 1, 101)
        self.pattern.limits(x=(0, 1.05))
        gates = segments(self._WHERE, -bound, self._WHERE, bound)
        self.pattern.line("gates", *gates, GREEN, width=7, opacity=0.5)
        self.pattern.line("pattern", u, 1 - 2 * a * (1 - np.cos(np.pi * u)))
        self.pattern.points("samples", self._WHERE, points[-1], ORANGE, size=50)

        outside = np.max(np.abs(points[-1]) - bound)
        self.show({"Round trips": steps, "I₁": f"{a:.3f}", "Outside by": f"{max(outside, 0):.2g}"})
        if outside <= 0:
            self.say("The pattern is in both sets.", True)
        elif steps < 30:
            self.say("The pattern is not in the box yet. Allow more round trips.")
        elif np.max((1 - bound) / -along) > np.min((1 + bound) / -along):
            self.say("The line misses the box: no three elements meet this mask.", False)
        elif q == 1:
            self.say("The sets meet, and the path creeps up on the box without entering it.", False)
        else:
            self.say("The sets meet, but the overshoot jumps across their overlap.", False)


class LineApp(App):
    """One iteration on a line of 21 elements: clip the pattern, then truncate its DFT."""

    _ELEMENTS, _SAMPLES = 21, 256

    def __init__(self) -> None:
        self.pattern = PatternView(cut=Cut("u"), floor_db=-70, height=290, grow=1.4)
        self.currents = Plot(
            "Its DFT", "n, element", "size of gₙ (dB)", xlim=(-40, 40), ylim=(-80, 5), height=290
        )
        controls = {
            "iteration": slider("Iteration", 0, 0, 100),
            "overshoot": slider("Overshoot (dB)", 0.0, 0.0, 20.0, 1.0),
            "level": slider("Sidelobe bound (dB)", -35, -60, -15),
            "edge": slider("Main beam's edge, u", 0.17, 0.1, 0.4, 0.01),
        }
        super().__init__("Clip, then truncate", controls, [[self.pattern, self.currents]])

    def update(self) -> None:
        values = self.values
        sides = [{"u": u, "upper": values.level} for u in ((-1, -values.edge), (values.edge, 1))]
        spec = Spec(sides, {"u": 0}, {"elements": self._ELEMENTS})
        grid = AffineGrid.of(spec, self._SAMPLES)
        lower, upper = fold(spec, grid, *grid.samples())
        following = np.ones(self._ELEMENTS, complex)
        for _ in range(values.iteration + 1):
            currents = following / following.sum()
            pattern = grid.pattern(currents)
            clipped = project(pattern, lower, upper, q=float(from_db(values.overshoot)), zeta=1)
            following = grid.currents(clipped)

        n = np.fft.fftshift(np.fft.fftfreq(self._SAMPLES)) * self._SAMPLES
        u = 2 * n / self._SAMPLES
        self.pattern.mask(spec)
        self.pattern.line("pattern", u, np.fft.fftshift(to_db(pattern[:, 0])), legend="the array's")
        level = np.fft.fftshift(to_db(clipped[:, 0]))
        self.pattern.line("clipped", u, level, ORANGE, width=1.2, legend="clipped")
        spread = np.fft.fftshift(to_db(np.fft.fft(clipped[:, 0])))
        spread = np.maximum(spread - spread.max(), -100)
        kept = np.abs(n) <= self._ELEMENTS // 2
        cut = ~kept & (np.abs(n) < 40)
        self.currents.points("kept", n[kept], spread[kept], BLUE, size=24, legend="kept")
        self.currents.points("cut", n[cut], spread[cut], RED, size=14, legend="set to zero")

        array = line_array(currents).normalized()
        self.design = Design(array, spec, "projection", f"Iteration {values.iteration}.")
        outside = int(np.sum(np.abs(pattern) > upper))
        self.show(
            {
                "Samples outside": outside,
                "Worst sample": f"{to_db(np.max(np.abs(pattern) / upper)):+.2f} dB",
                "Taper efficiency": f"{self.design.measured.taper_efficiency:.3f}",
            }
        )
        if not outside:
            self.say(
                "Nothing is clipped, so nothing is truncated: the iteration has stopped.", True
            )


def lattice_controls(d1: float, d2: float, angle: int) -> dict[str, Any]:
    return {
        "d1": slider("d₁, step along x (λ)", d1, 0.4, 1.2, 0.01),
        "d2": slider("d₂, slanted step (λ)", d2, 0.4, 1.2, 0.01),
        "angle": slider("α, angle between (°)", angle, 30, 150),
    }


def grating_lobes(lattice: Lattice, beam_u: float = 0.0) -> Reals:
    """(u, v) of the copies of a beam at (`beam_u`, 0), as rows, the nearest to the zenith first."""
    whole = np.mgrid[-5:6, -5:6].reshape(2, -1).T
    lobes = whole[whole.any(axis=1)] @ lattice.reciprocal + [beam_u, 0]
    return lobes[np.argsort(np.hypot(*lobes.T), kind="stable")]


class LatticeApp(App):
    """A lattice of elements beside its reciprocal lattice of beams."""

    _REACH = 2.6

    def __init__(self) -> None:
        self.layout = LayoutView("Lattice", height=360)
        self.map = MapView("Pattern", floor_db=-30, reach=self._REACH, height=360)
        controls = lattice_controls(0.6, 0.65, 50) | {
            "aperture": slider("Aperture (λ)", 4.0, 2.0, 10.0, 0.5),
            "beam": slider("u₀, steer the beam", 0.0, -1.0, 1.0, 0.05),
        }
        super().__init__("A lattice and its reciprocal", controls, [[self.layout, self.map]])

    def update(self) -> None:
        values = self.values
        lattice = Lattice(values.d1, values.d2, values.angle)
        array = planar_array(lattice, "circle", aperture=values.aperture)
        half = values.aperture / 2 + 0.3
        self.layout.limits((-half, half), (-half, half))
        self.layout.points("elements", array.x, array.y, size=max(8, 130 / values.aperture))
        self.map.pattern(array.steered(values.beam), count=161)
        self.map.line("horizon", *circle(), "#ffffff", width=1.5)
        centre = np.array([values.beam, 0])
        cell = _CELL @ lattice.reciprocal + centre
        self.map.line("cell", *_xy(cell), "#ffffff", width=1, dashed=True)
        for index, color in enumerate((ORANGE, PURPLE)):
            mark = "₁₂"[index]
            step, period = lattice.basis[index], lattice.reciprocal[index]
            self.layout.line(mark, [0, step[0]], [0, step[1]], color, width=4, legend=f"d{mark}")
            ends = np.array([centre, centre + period])
            self.map.line(mark, *_xy(ends), color, width=3, legend=f"b{mark}")

        lobes = grating_lobes(lattice, values.beam)
        radii, area = np.hypot(*lobes.T), np.linalg.det(lattice.basis)
        self.show(
            {
                "Elements": len(array),
                "Elements for each λ²": f"{1 / area:.2f}",
                "Nearest grating lobe at radius": f"{radii[0]:.2f}",
            }
        )
        if seen := int(np.sum(radii <= 1 + 1e-9)):
            self.say(f"Grating lobes in visible space, the white circle: {seen}.", False)
        else:
            self.say("Every copy of the beam is outside visible space, the white circle.", True)


class FoldApp(App):
    """A mask in u and v, and the same mask on the FFT's samples."""

    _LIMITS = (-65, -30)
    _REACH = 1.5

    def __init__(self) -> None:
        span = (-self._REACH, self._REACH)
        self.plain = Plot("Mask", "u", "v", xlim=span, ylim=span, height=360, square=True)
        span = (-0.5, 0.5)
        self.folded = Plot("Folded", "p", "q", xlim=span, ylim=span, height=360, square=True)
        controls = lattice_controls(0.6, 0.65, 50) | {"hold": switch("Hold invisible space")}
        super().__init__("The mask in affine coordinates", controls, [[self.plain, self.folded]])

    def forget(self) -> None:
        self.probe = np.array([-0.85, 0.05])

    def update(self) -> None:
        values = self.values
        lattice = Lattice(values.d1, values.d2, values.angle)
        spec = ring_spec(lattice, aperture=1)
        grid = AffineGrid.of(spec)
        axis = np.linspace(-self._REACH, self._REACH, 201)
        self._bounds(self.plain, spec.bounds_db(axis[:, None], axis)[1])
        p, q = np.mgrid[-0.5:0.5:150j, -0.5:0.5:150j]
        self._bounds(self.folded, to_db(fold(spec, grid, p, q, hold_invisible=values.hold)[1]))

        names = [f"{region.upper:g}" for region in spec.regions[:3]]
        self.plain.labels("rings", [0, 0, 0], [0.235, 0.45, 0.8], names, "#000000")
        cell = _CELL @ lattice.reciprocal
        self.plain.line("cell", *_xy(cell), GREY, width=1.5, dashed=True, legend="FFT cell")
        aliases = grating_lobes(lattice) + self.probe
        shown = aliases[np.abs(aliases).max(axis=1) < self._REACH]
        self.plain.points("aliases", *_xy(shown), RED, size=60, marker="diamond")
        self.plain.points(
            "probe", *_xy(self.probe), RED, size=110, on_drag=self._move, legend="drag"
        )
        place = lattice.basis @ self.probe
        place -= place.round()
        self.folded.points("probe", *_xy(place), RED, size=110)

        own = spec.bounds_db(*self.probe)[1]
        tightest = to_db(fold(spec, grid, *place[:, None], hold_invisible=values.hold)[1])[0]
        self.show(
            {
                "(u, v)": "({:.2f}, {:.2f})".format(*self.probe),
                "(p, q)": "({:.2f}, {:.2f})".format(*place),
                "Its own bound": f"{own:.0f} dB" if np.isfinite(own) else "none",
                "Its sample's bound": f"{tightest:.0f} dB" if np.isfinite(tightest) else "none",
            }
        )
        seen = int(np.sum(np.hypot(*np.vstack([aliases, self.probe]).T) <= 1))
        self.say(f"Visible directions that this one sample stands for: {seen}. Blank is free.")

    def _bounds(self, plot: Plot, level_db: Reals) -> None:
        plot.image(np.where(np.isfinite(level_db), level_db, np.nan), self._LIMITS, "dB")

    def _move(self, index: int, u: float, v: float) -> None:
        self.probe = np.array([u, v])
