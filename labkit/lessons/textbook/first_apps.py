"""The first sitting's apps: sampling, width and directivity, Fourier, Woodward and Dolph."""

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import Design, unmasked
from labkit.core.errors import InputError
from labkit.core.field import field, from_db, to_db
from labkit.core.types import Reals
from labkit.lessons.textbook.examples import HALF_SECTOR, SECTOR, dolph_stretch, sector
from labkit.methods.textbook import classical
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.curves import Cut, circle, segments
from labkit.widgets.app import App
from labkit.widgets.controls import Control, menu, slider
from labkit.widgets.headline import beam_figures
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, PatternView

_U = np.linspace(-1, 1, 801)
_SOURCE = 5  # Wavelengths.
_DRAG_STEP = 0.1  # So that a hand can hit a named value.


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


def _sector_controls() -> dict[str, Control]:
    return {
        "n": slider("N, elements", 16, 6, 64),
        "edge": slider("b, width of each edge in u", 0.0, 0.0, 0.3, 0.02),
    }


def _field_plot(title: str, grow: float) -> Plot:
    return Plot(title, "u", "F", xlim=(-1, 1), ylim=(-0.3, 1.3), height=290, grow=grow)


def _masked(grow: float) -> PatternView:
    return PatternView("Against the mask", height=290, grow=grow)


def _show(app: App, design: Design, more: dict[str, object]) -> None:
    """The count of elements leaves out weights that are 0, so it would contradict the slider."""
    app.show_design(design, more)
    del app.figures["Elements"]


class FourierApp(App):
    """The sector's Fourier series: the terms that are kept, and the pattern that they make."""

    def __init__(self) -> None:
        self.terms = Plot(
            "Terms", "x (wavelengths)", "w", xlim=(-17, 17), ylim=(-0.12, 0.45), height=290
        )
        self.field, self.pattern = _field_plot("Field", 1), _masked(1)
        rows = [[self.terms, self.field, self.pattern]]
        super().__init__("Cutting a series short", _sector_controls(), rows)

    def update(self) -> None:
        n, edge = self.values.n, self.values.edge
        x = line_array(68 + n % 2).x
        terms = HALF_SECTOR * np.sinc(2 * HALF_SECTOR * x) * np.sinc(edge * x)
        kept = np.abs(x) < n / 4
        self.terms.points("dropped", x[~kept], terms[~kept], GREY, size=12, legend="dropped")
        self.terms.line("stems", *segments(x[kept], 0, x[kept], terms[kept]), width=1)
        self.terms.points("kept", x[kept], terms[kept], size=18, legend="kept")
        design = Design(line_array(terms[kept]), SECTOR, "fourier", "")
        values = field(design.array, _U).real
        self.field.line("target", _U, sector(_U, edge), ORANGE, legend="target")
        self.field.line("field", _U, values, legend="array")
        self.pattern.mask(SECTOR)
        self.pattern.design("design", design)
        _show(self, design, {"Overshoot": f"{100 * (values.max() - 1):z.0f} %"})


class WoodwardApp(App):
    """A beam for each sample of the target, and their sum. The samples can be dragged."""

    def __init__(self) -> None:
        self.field, self.pattern = _field_plot("Drag a sample", 3), _masked(2)
        rows = [[self.field, self.pattern]]
        super().__init__("A beam for each sample", _sector_controls(), rows)

    def forget(self) -> None:
        self._setting, self._samples = (0, 0.0), np.zeros(0)

    def update(self) -> None:
        n, edge = self.values.n, self.values.edge
        places, x = self._places(), line_array(n).x
        if self._setting != (n, edge):
            self._setting, self._samples = (n, edge), sector(places, edge)
        fed = self._samples != 0
        shares = self._samples[fed, None] * np.exp(-2j * np.pi * np.outer(places[fed], x)) / n
        u = _U[::2]
        beams = (shares @ np.exp(2j * np.pi * np.outer(x, u))).real
        broken = np.pad(beams, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        along = np.tile([*u, np.nan], len(beams))
        self.field.line("beams", along, broken, GREY, width=0.8, legend="beams")
        self.field.line("target", _U, sector(_U, edge), ORANGE, width=1, legend="target")
        self.field.line("sum", u, beams.sum(axis=0), legend="their sum")
        self.field.points("samples", places, self._samples, ORANGE, size=60, on_drag=self._drag)
        design = Design(line_array(shares.sum(axis=0)), SECTOR, "woodward-lawson", "")
        self.pattern.mask(SECTOR)
        self.pattern.design("design", design)
        _show(self, design, {"Sidelobes": beam_figures(design.array)["Sidelobes"]})

    def _places(self) -> Reals:
        n = self.values.n
        return 2 * (np.arange(n) - n // 2) / n

    def _drag(self, index: int, u: float, value: float) -> None:
        reach = np.abs(self._places())
        moved = _DRAG_STEP * round(value / _DRAG_STEP)
        samples = np.where(reach == reach[index], moved, self._samples)
        if not samples.any():
            raise InputError("With every sample at zero, the array would radiate nothing.")
        self._samples = samples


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
        top, polynomial = dolph_stretch(v.n, v.level), np.polynomial.Chebyshev.basis(v.n - 1)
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
