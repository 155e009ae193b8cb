"""The primer's apps, one for each idea."""

from typing import Any

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import Design, unmasked
from labkit.core.element import CosineElement, DipoleElement
from labkit.core.field import field, line_cut, to_db
from labkit.core.lattice import Lattice, planar_array
from labkit.core.roots import roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.core.worst_level import worst_point
from labkit.methods.textbook import classical
from labkit.methods.textbook.design import mask_target
from labkit.plots.colors import GREY, ORANGE, RED
from labkit.plots.curves import Cut
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import menu, slider, switch
from labkit.widgets.headline import beam_figures, ratio_text
from labkit.widgets.plot import Plot
from labkit.widgets.views import (
    ExcitationView,
    LayoutView,
    MapView,
    PatternView,
    PolarView,
    RootView,
)

_DRAG_STEP_DEG = 2.5  # About three pixels on the circle, so that a hand can hit a named angle.


class PhasorApp(App):
    """The array factor in one direction, as phasors laid head to tail."""

    def __init__(self) -> None:
        span = (-1.08, 1.08)
        self.chain = Plot(
            "Phasors", "Re F / N", "Im F / N", xlim=span, ylim=span, square=True, height=290
        )
        self.pattern = Plot(
            "Array factor",
            Cut().label,
            "|F| / N",
            xlim=(0, 180),
            ylim=(0, 1.05),
            height=290,
            grow=2,
        )
        controls = {
            "theta": slider("θ, direction (°)", 82.0, 0.0, 180.0, 0.5),
            "n": slider("N, elements", 8, 2, 16),
        }
        super().__init__("Adding up the elements", controls, [[self.chain, self.pattern]])

    def update(self) -> None:
        n, theta = self.values.n, self.values.theta
        psi = np.pi * np.cos(np.radians(theta))
        tips = np.cumsum([0, *np.exp(1j * psi * np.arange(n))]) / n
        self.chain.line(
            "sum", [0, tips[-1].real], [0, tips[-1].imag], ORANGE, width=3, legend="their sum"
        )
        self.chain.line("chain", tips.real, tips.imag, legend="elements")
        self.chain.points("tips", tips.real[1:], tips.imag[1:], size=22)
        angles = np.linspace(0, 180, 721)
        self.pattern.line("pattern", angles, np.abs(line_cut(line_array(n), angles)) / n)
        self.pattern.line("here", theta, [0, abs(tips[-1])], ORANGE, width=3)
        self.pattern.points("tip", theta, abs(tips[-1]), ORANGE, size=60)
        self.show(
            {
                "ψ, turn between phasors": f"{np.degrees(psi):.1f}°",
                "|F| / N": f"{abs(tips[-1]):.2f}",
            }
        )


class SteerApp(App):
    """Steering and spacing, over u beyond the visible range, and round the circle."""

    _ELEMENTS = (
        ("isotropic", None),
        ("patch, cos¹", CosineElement(1)),
        ("dipole along x", DipoleElement("x")),
    )

    def __init__(self) -> None:
        self.pattern = PatternView(cut=Cut("u", (-2.5, 2.5)), floor_db=-40, height=300)
        self.polar = PolarView(height=300)
        controls = {
            "theta": slider("θ₀, beam direction (°)", 90, 0, 180),
            "spacing": slider("d, spacing (wavelengths)", 0.5, 0.2, 1.5, 0.01),
            "n": slider("N, elements", 12, 2, 32),
            "element": menu("Element", "isotropic", [name for name, _ in self._ELEMENTS]),
        }
        super().__init__("Steering and grating lobes", controls, [[self.pattern, self.polar]])

    def update(self) -> None:
        v = self.values
        aim = float(np.cos(np.radians(v.theta)))
        factor = line_array(v.n, v.spacing).steered(aim)
        array = factor.with_element(dict(self._ELEMENTS)[v.element])
        for name, side in (("left", -1), ("right", 1)):
            self.pattern.area(
                name, side * np.array([1, 3, 3, 1]), [-50, -50, 9, 9], legend="invisible"
            )
        u = np.linspace(-2.5, 2.5, 2001)
        self.pattern.line(
            "factor", u, to_db(field(factor, u) / v.n), ORANGE, width=1, legend="array factor"
        )
        u = u[np.abs(u) <= 1]
        self.pattern.line("radiated", u, to_db(field(array, u) / v.n), legend="radiated")
        self.polar.pattern("pattern", array)
        self.design = unmasked(array, "uniform", aim)
        self.show(beam_figures(array, self.design.spec))
        lobes = aim + np.array([-3, -2, -1, 1, 2, 3]) / v.spacing
        angles = np.degrees(np.arccos(np.clip(lobes[np.abs(lobes) <= 1 + 1e-9], -1, 1)))
        where = ", ".join(f"{angle:.0f}°" for angle in angles)
        self.say(
            f"Grating lobe at θ = {where}." if where else "No grating lobe is visible.", not where
        )


class TaperApp(App):
    """The textbook tapers, beside the uniform array."""

    def __init__(self) -> None:
        self.pattern, self.amplitude = (
            PatternView(floor_db=-70, height=290),
            ExcitationView(height=290),
        )
        controls = {
            "level": slider("Sidelobe level (dB)", -30, -60, -10),
            "n": slider("N, elements", 16, 4, 40),
            "taper": menu(
                "Taper", "Dolph–Chebyshev", ["uniform", "binomial", "Dolph–Chebyshev", "Taylor"]
            ),
        }
        super().__init__("Trading width for sidelobes", controls, [[self.pattern, self.amplitude]])

    def update(self) -> None:
        v = self.values
        leveled = {"Dolph–Chebyshev": classical.chebyshev, "Taylor": classical.taylor}
        self.adjust("level", disabled=v.taper not in leveled)
        if v.taper in leveled:
            array = leveled[v.taper](v.n, v.level)
        else:
            array = classical.binomial(v.n) if v.taper == "binomial" else line_array(v.n)
        self.pattern.pattern(
            "uniform", line_array(v.n), None, ORANGE, width=1, legend="equal weights"
        )
        self.pattern.pattern("tapered", array, legend=v.taper)
        self.amplitude.excitations("tapered", array)
        self.design = unmasked(array, v.taper)
        figures = self.design.measured
        more = {
            "Taper efficiency": f"{figures.taper_efficiency:.2f}",
            "Dynamic range": ratio_text(figures.drr),
        }
        self.show(beam_figures(array) | more)


class CircleApp(App):
    """Schelkunoff's circle: drag the roots, and the pattern and the weights follow."""

    def __init__(self) -> None:
        self.circle = RootView("Drag a root", reach=1.6, on_move=self._move, height=290)
        self.pattern = PatternView(floor_db=-50, height=290)
        self.amplitude, self.phase = (
            ExcitationView(show, height=150) for show in ("amplitude", "phase")
        )
        controls = {
            "n": slider("N, elements", 6, 2, 12),
            "snap": switch("Keep dragged roots on the circle", True),
        }
        rows: Rows = [[self.circle, self.pattern], [self.amplitude, self.phase]]
        super().__init__("Roots are nulls", controls, rows)

    def forget(self) -> None:
        self.roots: Complexes = np.zeros(0, complex)

    def update(self) -> None:
        n = self.values.n
        if len(self.roots) != n - 1:
            self.roots = np.exp(2j * np.pi * np.arange(1, n) / n)
        array = line_array(roots_to_weights(self.roots))
        self.circle.roots(self.roots)
        self.pattern.pattern("pattern", array)
        theta = np.degrees(np.arccos(np.angle(self.roots) / np.pi))
        self.pattern.points(
            "roots", theta, -48, ORANGE, marker="triangle-up", legend="the roots' directions"
        )
        for view in (self.amplitude, self.phase):
            view.excitations("weights", array)
        self.design = unmasked(array, "roots")
        self.show(beam_figures(array) | {"Dynamic range": ratio_text(self.design.measured.drr)})

    def _move(self, index: int, root: complex) -> None:
        radius = 1.0 if self.values.snap else np.clip(abs(root), 0.1, 1.6)
        angle_deg = _DRAG_STEP_DEG * round(np.angle(root, deg=True) / _DRAG_STEP_DEG)
        self.roots[index] = radius * np.exp(1j * np.radians(angle_deg))


class MaskApp(App):
    """A textbook shaped beam against a mask: with its peak at 0 dB, or slid to fit best."""

    def __init__(self) -> None:
        self.pattern = PatternView(height=300)
        self.zoom = PatternView(
            "The beam, enlarged", cut=Cut(span=(60, 120)), floor_db=-8, top_db=2, height=300, grow=1
        )
        controls = {
            "n": slider("N, elements", 16, 6, 64),
            "method": menu("Method", "Fourier", ["Fourier", "Woodward–Lawson"]),
            "ripple": slider("Ripple, top to bottom (dB)", 1.0, 0.2, 3.0, 0.1),
            "level": slider("Sidelobe level (dB)", -30, -45, -15),
            "slide": switch("Slide the pattern to fit best", False),
        }
        super().__init__(
            "A mask, and by how much it is missed", controls, [[self.pattern, self.zoom]]
        )

    def update(self) -> None:
        v = self.values
        spec = sector(v.ripple, v.level)
        make = classical.fourier if v.method == "Fourier" else classical.woodward_lawson
        design = Design(make(v.n, mask_target(spec)), spec, v.method, "")
        worst = design.measured.worst
        assert worst
        for view in (self.pattern, self.zoom):
            view.mask(spec)
            view.pattern("pattern", design.array, spec if v.slide else None)
        self.pattern.labels("sides", [28, 90, 152], -10, ["too high", "too low", "too high"])
        level, place = worst_point(design.array, spec, worst)
        if v.slide:
            level, place = float(to_db(field(design.array, worst.u))) - worst.reference_db, worst
        theta, met = Cut().place(np.array(place.u)), design.measured.meets()
        look: dict[str, Any] = {"size": 90, "marker": "diamond", "legend": "worst direction"}
        self.pattern.points("worst", theta, level, GREY if met else RED, **look)
        self.show_design(design)
        if not (met or v.slide):
            lower, upper = spec.bounds_db(place.u)
            miss, side = max((level - upper, "above"), (lower - level, "below"))
            where = f"{miss:.1f} dB {side} the mask at θ = {theta:.1f}°"
            self.say(f"With its peak at 0 dB, the pattern is {where}.", False)


def sector(ripple_db: float = 1.0, level_db: float = -30.0) -> Spec:
    """A flat top from 70° to 110°, with its sidelobes beginning 10° further out."""
    return Spec(
        [
            {"theta": [0, 180], "upper": 0},
            {"theta": [70, 110], "lower": -ripple_db},
            {"theta": [0, 60], "upper": level_db},
            {"theta": [120, 180], "upper": level_db},
        ],
        title="A sector",
    )


class PlaneApp(App):
    """A planar array on a lattice, and its pattern over u and v."""

    _LATTICES = (("square", 90), ("triangular", 60), ("skewed, 50°", 50))

    def __init__(self) -> None:
        self.layout = LayoutView(height=320)
        self.map = MapView("Array factor", floor_db=-40, reach=2, height=320)
        controls = {
            "u": slider("u₀, steering along x", 0.0, -1.0, 1.0, 0.02),
            "step": slider("d, step (wavelengths)", 0.6, 0.4, 1.2, 0.02),
            "lattice": menu("Lattice", "square", [name for name, _ in self._LATTICES]),
            "outline": menu("Outline", "circle", ["circle", "square", "hexagon"]),
        }
        super().__init__("Arrays in a plane", controls, [[self.layout, self.map]])

    def update(self) -> None:
        v = self.values
        lattice = Lattice(v.step, v.step, dict(self._LATTICES)[v.lattice])
        array = planar_array(lattice, v.outline, aperture=6, rings=int(3 / v.step + 1e-9)).steered(
            v.u
        )
        self.layout.elements(array, 3.5)
        self.map.pattern(array)
        self.design = Design(
            array, Spec([{"ring": [0, 1], "upper": 0}], beam={"u": v.u}), "uniform", ""
        )
        steps = np.mgrid[-4:5, -4:5].reshape(2, -1).T
        lobes = steps[steps.any(axis=1)] @ lattice.reciprocal + [v.u, 0]
        visible = int(np.sum(np.hypot(*lobes.T) <= 1 + 1e-9))
        self.show({"Elements": len(array), "Visible grating lobes": visible})
