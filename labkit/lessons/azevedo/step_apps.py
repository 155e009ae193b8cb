"""Small apps for single ideas: interpolation, a turned sample, the phase step, and one root."""

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import unmasked
from labkit.core.errors import InputError
from labkit.core.field import from_db, to_db
from labkit.core.measure import dynamic_range, measure
from labkit.core.roots import roots_to_weights
from labkit.core.types import Complexes, Reals
from labkit.methods.azevedo.pattern import Factors
from labkit.methods.azevedo.sample_phases import interpolate, lagrange_matrix, phase_step
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import Cut, circle
from labkit.widgets.app import App
from labkit.widgets.controls import Control, slider, switch
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView, RootView

_U = np.linspace(-1, 1, 481)
_BEAM_U = np.linspace(-0.5, 0.5, 321)
# The toy beam: 16 equally spaced samples, of which the first 7 are the beam's.
_NODES = 2 * np.pi * (np.arange(16) - 3) / 16
_SIGNS = (-1.0) ** np.arange(7)


def _toy(phases: Reals) -> Complexes:
    return np.append(np.exp(1j * phases), np.zeros(9))


class SamplesApp(App):
    """N real samples to drag anywhere, and the one array factor that passes through them."""

    def __init__(self) -> None:
        self.field = Plot("Field", "u = ψ/π", "F", xlim=(-1, 1), ylim=(-0.6, 1.5), height=280)
        self.pattern = PatternView(cut=Cut("u"), floor_db=-50, top_db=10, height=280, grow=1)
        controls = {
            "n": slider("N, elements and samples", 11, 5, 21),
            "terms": switch("Show each sample's term"),
        }
        for name in ("terms", "field"):  # Drawn first, so that they never cover a handle.
            self.field.line(name, _U, 0)
        super().__init__("N samples fix N weights", controls, [[self.field, self.pattern]])

    def forget(self) -> None:
        self._u = self._values = np.zeros(0)

    def update(self) -> None:
        n = self.values.n
        if len(self._u) != n:
            self._u = 2 * (np.arange(n) - (n - 1) / 2) / n
            self._values = 1.0 * (np.abs(self._u) < 0.3)
        self.field.points(
            "samples", self._u, self._values, ORANGE, size=90, on_drag=self._move, legend="drag me"
        )
        gaps = np.diff(np.sort(self._u), append=self._u.min() + 2)
        if gaps.min() < 0.002:
            raise InputError("Two samples lie in one direction: drag them apart.")
        terms = lagrange_matrix(np.pi * self._u, np.pi * _U) * self._values
        if self.values.terms:
            broken = np.vstack([terms, np.full(n, np.nan)]).T.ravel()
            self.field.line("terms", np.tile(np.append(_U, np.nan), n), broken, GREY, width=1)
        else:
            self.field.hide("terms")
        self.field.line("field", _U, terms.sum(axis=1))
        if not self._values.any():
            raise InputError("Every sample is zero, so the array is silent: drag one up.")
        array = line_array(interpolate(np.pi * self._u, self._values))
        self.pattern.pattern("pattern", array, reference_db=0)
        self.design = unmasked(array, "sample-phases")
        lobe = measure(array).sidelobe_db
        self.show(
            {
                "Highest sidelobe": "none" if lobe is None else f"{lobe:.1f} dB",
                "Largest |F|": f"{np.abs(terms.sum(axis=1)).max():.2f}",
            }
        )

    def _move(self, index: int, x: float, y: float) -> None:
        home = 2 * (index - (len(self._u) - 1) / 2) / len(self._u)
        # A hand cannot drag straight up, or hit a value to the pixel.
        self._u[index] = home if abs(x - home) < 0.015 else round(50 * x) / 50
        self._values[index] = round(20 * y) / 20


class PhaseApp(App):
    """Seven beam samples of size 1, turned by hand, and the field's path in the complex plane."""

    def __init__(self) -> None:
        span = (-1.4, 1.4)
        self.path = Plot(
            "F across the beam", "Re F", "Im F", xlim=span, ylim=span, square=True, height=280
        )
        self.beam = Plot("The beam", "u", "level (dB)", xlim=(-0.5, 0.5), ylim=(-6, 2), height=280)
        self.path.line("circle", *circle(), GREY, width=1, dashed=True)
        self.beam.line(
            "real", _BEAM_U, to_db(self._field(np.zeros(7))), GREY, width=1, legend="all phases 0"
        )
        controls = {
            "one": slider("φ₃, the middle sample (°)", 45, -120, 120, 5),
            "all": slider("±φ, all seven in turn (°)", 0, 0, 70, 5),
        }
        super().__init__("Turn a sample", controls, [[self.path, self.beam]])

    def update(self) -> None:
        phases = np.radians(self.values.all * _SIGNS + self.values.one * (np.arange(7) == 3))
        field, samples = self._field(phases), np.exp(1j * phases)
        self.path.line("path", field.real, field.imag)
        self.path.points("samples", samples.real, samples.imag, ORANGE, size=60)
        self.beam.line("level", _BEAM_U, to_db(field), legend="turned")
        self.beam.points("samples", _NODES[:7] / np.pi, 0, ORANGE, size=60, legend="samples")
        self.design = unmasked(line_array(interpolate(_NODES, _toy(phases))), "sample-phases")
        between = to_db(field[np.abs(_BEAM_U) <= _NODES[6] / np.pi])
        maxima = np.sum(np.diff(np.sign(np.diff(np.abs(field)))) == -2)
        self.show({"Maxima in the beam": maxima, "Deepest dip": f"{between.min():.2f} dB"})

    @staticmethod
    def _field(phases: Reals) -> Complexes:
        return lagrange_matrix(_NODES, np.pi * _BEAM_U) @ _toy(phases)


class TurnApp(App):
    """Newton's method on six sample phases, which sets the level at six points between them."""

    def __init__(self) -> None:
        self._make("Solve for the phases", printed=None)

    def _make(self, title: str, printed: bool | None) -> None:
        self.beam = Plot(
            "The beam", "u", "level (dB)", xlim=(-0.5, 0.5), ylim=(-6, 2), height=260, grow=2
        )
        controls: dict[str, Control] = {
            "steps": slider("Newton steps", 0 if printed is None else 4, 0, 6),
            "dip": slider("Wanted dip (dB)", 1.0, 0.5, 5.0, 0.25),
        }
        if printed is None:
            self.side = Plot(
                "Phases", "sample n", "φₙ (°)", xlim=(-0.5, 6.5), ylim=(-90, 90), height=260
            )
        else:
            controls["printed"] = switch("(9) as printed", printed)
            self.side = Plot(
                "Singular values of B",
                "number",
                "size",
                xlim=(0.5, 6.5),
                ylim=(1e-16, 100),
                log_y=True,
                height=260,
            )
        super().__init__(title, controls, [[self.beam, self.side]])

    def update(self) -> None:
        printed = getattr(self.values, "printed", False)
        between = (_NODES[:6] + _NODES[1:7]) / 2
        lagrange, wanted = lagrange_matrix(_NODES, between), np.full(6, from_db(-self.values.dip))
        phases = np.pi / 4 * _SIGNS
        for _ in range(self.values.steps):
            if printed:  # B has no inverse, so take the nearest thing: the least-squares step.
                excess = np.abs(lagrange @ _toy(phases)) ** 2 - wanted**2
                phases[:6] += np.linalg.pinv(2 * _matrix_b(lagrange, phases, 6), 1e-10) @ excess
            else:
                phases[:6] += phase_step(lagrange, _toy(phases), wanted)
        field = lagrange_matrix(_NODES, np.pi * _BEAM_U) @ _toy(phases)
        self.beam.line("level", _BEAM_U, to_db(field))
        self.beam.points("samples", _NODES[:7] / np.pi, 0, ORANGE, size=60, legend="samples")
        self.beam.points(
            "wanted", between / np.pi, to_db(wanted), GREEN, filled=False, size=70, legend="wanted"
        )
        self.design = unmasked(line_array(interpolate(_NODES, _toy(phases))), "sample-phases")
        error = np.abs(to_db(lagrange @ _toy(phases) / wanted)).max()
        figures = {"Largest error": f"{error:.4f} dB"}
        if "printed" in self.controls:
            sizes = np.linalg.svd(_matrix_b(lagrange, phases, 6 if printed else 16))[1]
            lost = sizes < 1e-12
            colors = np.where(lost, RED, BLUE).tolist()
            self.side.points(
                "sizes", np.arange(1, 7), np.where(lost, 1e-15, sizes), colors, size=70
            )
            figures["Rank of B"] = f"{(~lost).sum()} of 6"
            if lost.any():
                self.say("B has no inverse, so these are least-squares steps.", False)
        else:
            turned = np.angle(np.exp(1j * phases), deg=True)
            self.side.points("phases", np.arange(7), turned, [*[ORANGE] * 6, GREY], size=70)
        self.show(figures)


class MisprintApp(TurnApp):
    """The phase step with the inner sum of (9) as printed, and as corrected."""

    def __init__(self) -> None:
        self._make("Equation (9), as printed and corrected", printed=True)


def _matrix_b(lagrange: Reals, phases: Reals, summed: int) -> Reals:
    """B of (11), with its inner sum over the first `summed` samples."""
    terms = lagrange * _toy(phases)
    return np.imag(terms[:, :6] * terms[:, :summed].sum(axis=1, keepdims=True).conj())


class RootApp(App):
    """One root of a uniform array moved by hand, with its own term of the pattern in dB."""

    def __init__(self) -> None:
        self.roots = RootView(reach=1.85, height=280)
        self.pattern = Plot(
            "Pattern", "ψ (°)", "level (dB)", xlim=(-180, 180), ylim=(-40, 15), height=280, grow=2
        )
        controls = {
            "a": slider("a, log of the root's radius", 0.0, -0.6, 0.6, 0.02),
            "b": slider("b, the root's angle (°)", 45, 10, 80),
        }
        super().__init__("One root, one term", controls, [[self.roots, self.pattern]])

    def update(self) -> None:
        a, b = np.array([self.values.a]), np.radians([self.values.b])
        others = Factors(np.zeros(6), 2 * np.pi * np.arange(2, 8) / 8, 0)
        psi = np.union1d(np.pi * _U, b)
        term = Factors(a, b, 1).level_db(psi) + to_db(np.exp(a / 2))
        rest = others.level_db(psi) - to_db(8)
        self.pattern.line("rest", np.degrees(psi), rest, GREY, width=1, legend="the other six")
        self.pattern.line("term", np.degrees(psi), term, ORANGE, legend="this root's term")
        self.pattern.line("sum", np.degrees(psi), rest + term, legend="their sum")
        root = np.exp(a + 1j * b)
        self.roots.points("others", np.cos(others.b), np.sin(others.b), GREY)
        self.roots.points("moved", root.real, root.imag, ORANGE, size=90)
        weights = roots_to_weights(np.append(root, np.exp(1j * others.b)))
        self.design = unmasked(line_array(weights), "orchard-elliott")
        depth = (rest + term)[np.searchsorted(psi, b[0])] - (rest + term).max()
        self.show(
            {
                "Depth at ψ = b": "∞" if depth < -200 else f"{-depth:.1f} dB",
                "Dynamic range": f"{dynamic_range(weights):.2f}",
            }
        )
