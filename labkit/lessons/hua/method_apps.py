"""The apps that run a whole synthesis for other beams, and look between its samples."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from labkit.core.array import Array
from labkit.core.design import Step
from labkit.core.element import CosineElement
from labkit.core.field import field, to_db
from labkit.core.lattice import Lattice
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.lessons.hua.examples import ring_spec, round_beam
from labkit.lessons.hua.running import report, synthesis
from labkit.plots.colors import GREY, ORANGE, PHASE_MAP, RED
from labkit.plots.curves import mask_outlines, phase_deg
from labkit.widgets.app import App
from labkit.widgets.controls import menu, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import LayoutView, MapView

_METHODS = {"as published": "perturbed", "tuned": "tuned"}
_HUES = np.array([to_hex(color) for color in colormaps[PHASE_MAP](np.linspace(0, 1, 73))])


_PLAIN = {"lattice": Lattice(0.55, 0.55, 60), "outline": "circle", "aperture": 9}
_BEAMS = {
    "steered": Spec(round_beam(0.3, 0.16, -25), {"u": 0.3, "v": 0}, _PLAIN),
    "notch": Spec(
        [Region(ring=(0.14, 1), upper=-17), Region(box=(0.3, 0.5, -0.15, 0.15), upper=-40)],
        {"u": 0, "v": 0},
        _PLAIN,
    ),
    "difference": Spec(
        [
            Region(box=(0.08, 0.11, -0.02, 0.02), lower=-1.5),
            Region(box=(-0.11, -0.08, -0.02, 0.02), lower=-1.5),
            Region(box=(0, 0, -0.3, 0.3), upper=-40),
            Region(ring=(0, 0.3), upper=0),
            Region(ring=(0.3, 1), upper=-28),
        ],
        array=_PLAIN,
    ),
    "flat top": Spec(
        [
            Region(ring=(0, 0.25), lower=-1),
            Region(ring=(0, 0.48), upper=0),
            Region(ring=(0.48, 1), upper=-28),
        ],
        array=_PLAIN,
    ),
}


class BeamsApp(App):
    """Other beams, element patterns, and limits on what the hardware can set."""

    def __init__(self) -> None:
        self.map = MapView(floor_db=-45, height=270)
        self.amplitude = LayoutView("Amplitude", height=270)
        self.phase = LayoutView("Phase", height=270)
        feeds = {
            "amplitude and phase": "complex",
            "amplitude only": "amplitude",
            "phase only": "phase",
        }
        controls = {
            "beam": menu("Beam", "difference", list(_BEAMS)),
            "operator": menu("Method", "perturbed", _METHODS),
            "control": menu("The hardware sets", "complex", feeds),
            "drr": stepper(
                "Largest dynamic range", 0, {"2": 2, "3": 3, "5": 5, "10": 10, "any": 0}
            ),
            "element": stepper("Element pattern", 0, {"isotropic": 0, "cos θ": 1, "cos² θ": 2}),
        }
        rows = [[self.map, self.amplitude, self.phase]]
        super().__init__("Other beams and other hardware", controls, rows)

    def update(self) -> None:
        values = self.values
        self.adjust("drr", disabled=values.control == "phase")
        element = CosineElement(values.element) if values.element else None
        spec = _BEAMS[values.beam].replace(element=element).with_array(max_drr=values.drr or None)

        def follow(step: Step) -> None:
            self._draw(step.array, spec)

        options = {"fft_size": 128, "max_iterations": 1000, "patience": 200}
        design = self.background(
            synthesis, spec, values.operator, control=values.control, **options, on_step=follow
        )
        self._draw(design.array, spec)
        report(self, design)

    def _draw(self, array: Array | None, spec: Spec) -> None:
        assert array
        self.map.pattern(array, spec, count=201)
        self.map.mask(spec)
        self.amplitude.elements(array)
        self.phase.limits(*self.amplitude.ranges.values())
        # Against the strongest element, since a phase common to all means nothing.
        turned = array.weights / array.weights[np.abs(array.weights).round(9).argmax()]
        hue = ((phase_deg(array.with_weights(turned)) + 180) / 5).round().astype(int)
        self.phase.image(np.full((2, 2), np.nan), (-180, 180), "degrees", PHASE_MAP)  # For its key.
        self.phase.points("rims", array.x, array.y, GREY, size=84)
        colors = np.where(np.abs(array.weights) < 1e-6, GREY, _HUES[hue])  # Off, so no phase.
        self.phase.points("elements", array.x, array.y, colors.tolist(), size=60)


class LeakApp(App):
    """What the pattern does between the FFT's samples, at the edge of a region."""

    _SPEC = ring_spec(Lattice(0.5, 0.5), levels=(-35, -45, -45), null_db=-65, null_at=(0.71, 0))
    _ZOOM = 0.07

    def __init__(self) -> None:
        self.row, self.cut = (
            Plot("Cut", "u", "level (dB)", ylim=(-80, -35), height=290) for _ in range(2)
        )
        self.map = Plot("Miss", "u", "v", height=290, square=True)
        controls = {
            "size": stepper("K, FFT size", 64, [16, 32, 64, 128, 256]),
            "operator": menu("Method", "perturbed", _METHODS),
        }
        super().__init__("Between the samples", controls, [[self.row, self.cut, self.map]])

    def update(self) -> None:
        size, operator = self.values.size, self.values.operator
        self.adjust("size", disabled=operator == "tuned")
        size = None if operator == "tuned" else size  # It chooses its own.
        design = self.background(synthesis, self._SPEC, operator, fft_size=size)
        worst = design.measured.worst
        assert worst
        worst = replace(worst, v=abs(worst.v))  # It has a mirror image, and rounding picks one.
        array = design.array.with_weights(design.array.weights / design.array.weights.sum())
        step = 2 / design.details.get("fft_shape", [self.values.size])[0]
        samples = np.arange(-1, 1, step)

        self._cut(self.row, array, 0.7, 0.0)
        self.row.relabel("A row of samples, v = 0")
        at = samples[np.abs(samples - 0.7) < 0.2]
        self.row.points("samples", at, to_db(field(array, at)), ORANGE, size=30, legend="sample")
        self._cut(self.cut, array, worst.u, worst.v)
        self.cut.relabel(f"The worst cut, v = {worst.v:.2f}")

        u, v = (x + np.linspace(-self._ZOOM, self._ZOOM, 57) for x in (worst.u, worst.v))
        self.map.limits((u[0], u[-1]), (v[0], v[-1]))
        over = to_db(field(array, u[:, None], v)) - self._SPEC.bounds_db(u[:, None], v)[1]
        self.map.image(np.where(over > 0, over, np.nan), (0, 10), "dB")
        self.map.line("regions", *mask_outlines(self._SPEC), GREY, width=1.5)
        near = np.meshgrid(*(samples[(samples > x[0]) & (samples < x[-1])] for x in (u, v)))
        self.map.points("samples", near[0].ravel(), near[1].ravel(), ORANGE, size=24)
        report(self, design)

    def _cut(self, plot: Plot, array: Array, middle: float, v: float) -> None:
        u = middle + np.linspace(-0.2, 0.2, 401)
        level, bound = to_db(field(array, u, v)), np.minimum(self._SPEC.bounds_db(u, v)[1], 10)
        plot.limits((u[0], u[-1]), (-80, max(-35, bound.min() + 15)))
        plot.area("shade", [u[0], *u, u[-1]], [10, *bound, 10])
        plot.line("bound", u, bound, GREY, width=1.2)
        plot.line("pattern", u, level)
        over = np.where(level > bound + 0.005, level, np.nan)
        plot.line("over", u, over, RED, width=4, legend="outside")
