"""The apps on one cut: collapsing the array, and shaping the line."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import field, plane_cut, to_db
from labkit.core.lattice import Lattice, planar_array
from labkit.core.measure import dynamic_range
from labkit.core.roots import flip_roots
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import LATTICE, SHAPES, Recipe
from labkit.methods.bruintjes import paper
from labkit.methods.bruintjes.design import collapse, valid_cuts
from labkit.plots.colors import GREEN, GREY, ORANGE, RED
from labkit.plots.curves import Cut, segments
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView, RootView

_SQUARE = Lattice(0.5, 0.5)
_MOST_PLACES = 85
_SNAP_DEG = 0.26  # Half of the slider's step, and a little.


def _layouts() -> dict[str, tuple[Array, Lattice]]:
    ramp = examples.collapsed("ramp along x")
    return {
        "hexagon, the ramp along x": (ramp, LATTICE),
        "hexagon, equal weights": (examples.hexagon(), LATTICE),
        "circle on a triangular grid": (planar_array(LATTICE, "circle", aperture=6), LATTICE),
        "square on a square grid": (planar_array(_SQUARE, "square", aperture=5), _SQUARE),
    }


class CollapseApp(App):
    """Equation (10): the elements slide onto a line, whose pattern is the planar cut."""

    def __init__(self) -> None:
        self._layouts = _layouts()
        self._cuts = {name: valid_cuts(*pair, _MOST_PLACES) for name, pair in self._layouts.items()}
        span = (-4.2, 4.2)
        self.plane = Plot(
            "Elements",
            "x (wavelengths)",
            "y (wavelengths)",
            xlim=span,
            ylim=span,
            square=True,
            height=290,
        )
        self.pattern = PatternView(cut=Cut("broadside"), floor_db=-50, top_db=8, height=290)
        self.angles = Plot(
            "Angles that give equal spacing: click one",
            "φc (°)",
            "L, places",
            xlim=(-3, 183),
            ylim=(0, 100),
            height=150,
            grow=2,
        )
        controls = {
            "phi": slider("φc, collapse angle (°)", 30.0, 0.0, 180.0, 0.5),
            "layout": menu("Array", next(iter(self._layouts)), list(self._layouts)),
        }
        rows: Rows = [[self.plane, self.pattern], [self.angles]]
        super().__init__("Collapse the array onto a line", controls, rows)

    def update(self) -> None:
        array, cuts = self._layouts[self.values.layout][0], self._cuts[self.values.layout]
        offsets = np.array([(cut.phi_deg - self.values.phi + 90) % 180 - 90 for cut in cuts])
        nearest = int(np.argmin(np.abs(offsets)))
        valid = abs(offsets[nearest]) <= _SNAP_DEG
        phi = self.values.phi + offsets[nearest] * valid
        heading, line = np.exp(1j * np.radians(phi)), collapse(array, phi)
        feet = ((array.x + 1j * array.y) / heading).real * heading
        rays = segments(array.x, array.y, feet.real, feet.imag)
        self.plane.line("rays", *rays, GREY, width=0.5, opacity=0.6)
        self.plane.points("elements", array.x, array.y, size=10)
        axis, places, color = (
            np.array([-6, 6]) * heading,
            line.x * heading,
            ORANGE if valid else RED,
        )
        self.plane.line("axis", axis.real, axis.imag, color, width=1)
        self.plane.points("places", places.real, places.imag, color, size=18, legend="on x′")
        theta, zenith = np.linspace(-90, 90, 361), field(array, 0.0)
        planar, linear = plane_cut(array, theta, phi), field(line, np.sin(np.radians(theta)))
        self.pattern.line(
            "planar", theta, to_db(planar / zenith), width=4, legend="the plane, cut at φc"
        )
        self.pattern.line(
            "line", theta, to_db(linear / zenith), ORANGE, dashed=True, legend="the line"
        )
        where, sizes = np.array([(cut.phi_deg, cut.places) for cut in cuts]).T
        self.angles.line("stems", *segments(where, 0, where, sizes), GREY, width=0.8)
        self.angles.line("now", [phi] * 2, [0, 100], color)
        self.angles.points("valid", where, sizes, GREEN, size=55, on_click=self._choose)
        spacing = f"{cuts[nearest].spacing:.4f} λ" if valid else "unequal"
        self.show(
            {
                "φc": f"{phi:.2f}°",
                "Planar elements": len(array),
                "On the line": len(line),
                "Spacing": spacing,
            }
        )
        if valid:
            empty = cuts[nearest].places - len(line)
            self.say(
                f"Equally spaced: L = {len(line) + empty} places, {empty or 'none'} empty.",
                True,
            )
        else:
            self.say(
                f"The patterns still agree, but {phi:g}° gives no equally spaced line of up to "
                f"{_MOST_PLACES} places; the nearest that does is {cuts[nearest].phi_deg:.2f}°.",
                False,
            )

    def _choose(self, index: int) -> None:
        self.adjust("phi", value=round(self._cuts[self.values.layout][index].phi_deg, 2))


class NewtonApp(App):
    """The steps of `paper.orchard_elliott` on the hexagon's shortest line, one at a time."""

    def __init__(self) -> None:
        self.roots = RootView(height=290)
        self.pattern = Plot(
            "Level", "ψ (°)", "level (dB)", xlim=(-180, 180), ylim=(-45, 15), height=290, grow=2
        )
        controls = {
            "steps": slider("Newton steps taken", 1, 0, 12),
            "slope": slider("Slope (dB/°)", -0.25, -0.5, 0.5, 0.05),
            "filled": slider("N₁, filled nulls", 4, 2, 6),
            "sidelobes": slider("Sidelobes (dB)", -30, -45, -20),
        }
        super().__init__("Newton's method on the roots", controls, [[self.roots, self.pattern]])

    def update(self) -> None:
        values, cut, zenith = self.values, examples.cut(30.0), np.zeros(1)
        a, b = paper.first_guess(cut.places, values.filled)
        for taken in range(values.steps + 1):
            psi = paper.extrema(a, b, values.filled, cut.spacing, values.slope)
            level = paper.level_db(psi, a, b) - paper.level_db(zenith, a, b)
            contour = paper.contour_db(psi, cut.spacing, values.slope)
            error = paper.errors_db(level, contour, values.filled, 0.1, values.sidelobes)
            if taken < values.steps:
                a, b = paper.newton_step(psi, error, a, b, values.filled)
        self.roots.roots(np.exp(a + 1j * b))
        circle = np.linspace(-3.14, 3.14, 600)
        curve = paper.level_db(circle, a, b) - paper.level_db(zenith, a, b)
        where = (np.degrees(psi) + 180) % 360 - 180
        self.pattern.line("level", np.degrees(circle), curve)
        self.pattern.line(
            "errors", *segments(where, level, where, level - error), RED, legend="error"
        )
        self.pattern.points("targets", where, level - error, ORANGE, size=30, legend="target")
        self.show({"Extrema": len(psi), "Largest error": f"{np.abs(error).max():.2f} dB"})


class CutApp(App):
    """One cut by Orchard–Elliott. A flip leaves its level alone, and changes its phase."""

    def __init__(self) -> None:
        self.roots = RootView(on_flip=self._flip, height=300)
        self.pattern = PatternView(
            "Level", cut=Cut("broadside"), floor_db=-45, top_db=10, height=300, grow=1.2
        )
        self.phase = Plot(
            "Phase", "θ (°)", "arg F (°)", xlim=(-25, 25), ylim=(-540, 540), height=300
        )
        controls = {
            "phi": stepper("φc, collapse angle (°)", 30.0, examples.angles()),
            "shape": menu("Shape", "ramp along x", list(SHAPES)),
            "filled": slider("N₁, filled nulls", 4, 1, 7),
            "sidelobes": slider("Sidelobes (dB)", -30, -45, -20),
        }
        super().__init__("Shape one cut", controls, [[self.roots, self.pattern, self.phase]])

    def forget(self) -> None:
        self.inside: set[int] = set()

    def update(self) -> None:
        values = self.values
        self.inside &= set(range(values.filled))
        flips = "".join("-" if k in self.inside else "+" for k in range(values.filled))
        recipe = Recipe(values.shape, flips=flips, sidelobes_db=values.sidelobes)
        solution, cut = recipe.solution(values.phi), examples.cut(values.phi)
        self.line = line = line_array(recipe.line(values.phi), cut.spacing)
        self.roots.roots(flip_roots(solution.roots, sorted(self.inside)))
        u, turn = np.linspace(*solution.pattern.band_u, 41), np.radians(values.phi)
        wanted = examples.surface(values.shape)(u * np.cos(turn), u * np.sin(turn))
        self.pattern.line("wanted", np.degrees(np.arcsin(u)), wanted, ORANGE, width=5, legend="S")
        self.pattern.pattern("cut", line, reference_db=0, width=1.5, legend="the line")
        theta = np.linspace(-25, 25, 101)
        phase = np.unwrap(np.angle(field(line, np.sin(np.radians(theta))), deg=True), period=360)
        self.phase.line("phase", theta, phase - phase[50], GREEN)
        self.show(
            {
                "L": cut.places,
                "Ripple holds over": f"{np.ptp(np.degrees(np.arcsin(u))):.0f}°",
                "Flips": flips.replace("-", "−"),
                "Dynamic range": f"{dynamic_range(line.weights):.3g}",
                "Phase slope at the zenith": f"{round(phase[51] - phase[49], 1) + 0:.1f}° a degree",
            }
        )

    def _flip(self, index: int) -> None:
        self.inside ^= {index}
