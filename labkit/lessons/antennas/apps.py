"""The apps of the lesson on real antennas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.coupling import Coupled, antenna_of, couple
from labkit.core.design import Design, unmasked
from labkit.core.errors import InputError
from labkit.core.field import field, line_cut, to_db
from labkit.core.measure import measure
from labkit.core.types import Reals
from labkit.files import write_nec
from labkit.files.atomic import unused_stem
from labkit.lessons.antennas.remedies import REPAIRS, repaired
from labkit.lessons.antennas.stored_nec import DESIGNS, example, in_nec
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.curves import segments
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import button, menu, slider
from labkit.widgets.headline import ratio_text
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, PatternView

_THETA = np.linspace(0, 180, 721)
_MODELS = {"induced EMF": "induced-emf", "method of moments": "moments"}


class _Wired(App):
    """An app of dipoles, with a button that writes them and their voltages for NEC."""

    def __init__(self, title: str, controls: Mapping[str, Any], rows: Rows) -> None:
        super().__init__(title, {**controls, "export": button("Export to NEC", self._export)}, rows)

    def _export(self) -> None:
        if self.design is None:
            raise InputError("There is no finished design to export.")
        array, spec = self.design.array, self.design.spec
        if antenna := antenna_of(array):
            array, spec = array.with_element(None), spec.replace(coupling=antenna.dipoles)
        name = unused_stem("my-dipoles", [".nec"])
        write_nec(f"{name}.nec", spec, array)
        self.note = f"Saved {name}.nec. To run it: nec2c -i {name}.nec -o {name}.out"


class PairApp(_Wired):
    """Two dipoles, of which only the left is driven."""

    def __init__(self) -> None:
        self.mutual = Plot(
            "Mutual impedance", "d (wavelengths)", "ohms", xlim=(0, 2), ylim=(-50, 80)
        )
        self.wires = Plot(
            "Current", "y (wavelengths)", "|I| (mA)", xlim=(-0.25, 0.25), ylim=(0, 12), grow=0.8
        )
        self.pattern = PatternView(floor_db=-8, top_db=4, grow=1.2)
        self._spacings = np.linspace(0.02, 2, 100)
        pairs = (couple(Array([0, d]), model="induced-emf") for d in self._spacings)
        self._mutual = np.array([pair.impedance[0, 1] for pair in pairs])
        controls = {
            "spacing": slider("d, spacing (λ)", 0.5, 0.1, 2.0, 0.05),
            "model": menu("Model", "induced-emf", _MODELS),
        }
        super().__init__("Two dipoles", controls, [[self.mutual, self.wires, self.pattern]])

    def update(self) -> None:
        spacing = self.values.spacing
        pair = couple(Array([0, spacing], [1, 0]), model=self.values.model, segments=21)
        (own, mutual), antenna = pair.impedance[0], pair.antenna
        self.mutual.line("real", self._spacings, self._mutual.real, legend="real")
        self.mutual.line("imag", self._spacings, self._mutual.imag, GREEN, legend="imaginary")
        self.mutual.points("now", [spacing] * 2, [mutual.real, mutual.imag], [BLUE, GREEN])
        along = np.abs(antenna.pieces[:, :, 0])
        along *= 1000 * abs(pair.currents[0]) / along[0, len(antenna.middles) // 2]
        self.wires.line("driven", antenna.middles, along[0], legend="driven")
        self.wires.line("idle", antenna.middles, along[1], ORANGE, legend="idle")
        self.pattern.line("alone", [0, 180], 0, GREY, dashed=True, width=1.2, legend="alone")
        self.pattern.line("pair", _THETA, to_db(line_cut(pair.array, _THETA)), legend="in the pair")
        self.design = unmasked(pair.array, "coupled")
        share = f"{abs(pair.currents[1] / pair.currents[0]):.2f}"
        self.show({"Z₁₁": _ohms(own), "Z₁₂": _ohms(mutual), "Idle over driven current": share})


class EmbeddedApp(_Wired):
    """The pattern of one port among sixteen."""

    def __init__(self) -> None:
        self.pattern = PatternView("Embedded pattern", floor_db=-10, top_db=4)
        self.currents = ExcitationView(title="Currents")
        controls = {
            "port": slider("n, the driven dipole", 8, 1, 16),
            "spacing": slider("d, spacing (λ)", 0.5, 0.3, 1.2, 0.02),
        }
        super().__init__("One port of sixteen", controls, [[self.pattern, self.currents]])

    def update(self) -> None:
        line = line_array(np.eye(16)[self.values.port - 1], self.values.spacing)
        driven = couple(line)
        level = to_db(line_cut(driven.array, _THETA))
        self.pattern.line("alone", [0, 180], 0, GREY, dashed=True, width=1.2, legend="alone")
        self.pattern.line("port", _THETA, level, legend="among the others")
        self.currents.excitations("currents", line.with_weights(driven.currents))
        self.design = unmasked(driven.array, "coupled")
        self.show({"At 90°": f"{level[360]:z.1f} dB", "At 0°": f"{level[0]:z.1f} dB"})


class RepairApp(_Wired):
    """A design of an earlier lesson in NEC, with each repair."""

    def __init__(self) -> None:
        self.pattern = PatternView("Pattern, from its peak", height=300)
        self.voltages, self.phases = ExcitationView(height=300), ExcitationView("phase", height=300)
        controls = {
            "example": menu("Design", "flat top", list(DESIGNS)),
            "repair": menu("Repair", "none", REPAIRS),
        }
        super().__init__(
            "Built from dipoles", controls, [[self.pattern, self.voltages, self.phases]]
        )

    def update(self) -> None:
        name = self.values.example
        (spec, ideal), voltages = example(name), repaired(name, self.values.repair)
        built = in_nec(name).with_weights(voltages.weights)
        solved = measure(built, spec.replace(coupling=None))
        self.pattern.mask(spec)
        self.pattern.pattern("ideal", ideal, None, ORANGE, dashed=True, legend="no coupling")
        self.pattern.pattern("nec", built, legend="in NEC (stored)")
        turn = np.exp(1j * np.angle(np.vdot(voltages.weights, ideal.weights)))  # A common phase.
        for view in (self.voltages, self.phases):
            view.excitations("ideal", ideal, ORANGE, size=70, legend="weights")
            view.excitations(
                "built", ideal.with_weights(turn * voltages.weights), legend="voltages"
            )
        self.design = Design(voltages, spec, "corrected", "")
        self.show(
            {
                "Dipoles": len(ideal),
                "Violation in NEC": f"{solved.violation_db:z.2f} dB",
                "Worst level": solved.worst_level,
                "Violation by labkit's model": f"{self.design.measured.violation_db:z.2f} dB",
                "Dynamic range": ratio_text(self.design.measured.drr),
            }
        )


class ScanApp(_Wired):
    """Sixteen equal voltages, phased to steer the beam."""

    def __init__(self) -> None:
        self.pattern = PatternView(floor_db=-40, height=280)
        self.ports = Plot("Active reflection", "port", "|Γ|", xlim=(0, 17), height=280)
        controls = {
            "theta": slider("θ₀, beam from the axis (°)", 90, 10, 90),
            "spacing": slider("d, spacing (λ)", 0.5, 0.3, 1.0, 0.02),
        }
        super().__init__("Scanning", controls, [[self.pattern, self.ports]])

    def update(self) -> None:
        ideal = line_array(16, self.values.spacing).steered(np.cos(np.radians(self.values.theta)))
        built = couple(ideal)
        for name, array, color in (("no coupling", ideal, ORANGE), ("coupled", built.array, BLUE)):
            level = to_db(line_cut(array, _THETA) / 16)
            self.pattern.line(name, _THETA, level, color, dashed=color == ORANGE, legend=name)
        sizes = _show_reflections(self.ports, built)
        self.design = unmasked(built.array, "coupled", np.cos(np.radians(self.values.theta)))
        self.show(
            {
                "Port 8 sees": _ohms(built.active_impedance[7]),
                "Its |Γ|": f"{sizes[7]:.2f}",
                "Power reflected": f"{100 * np.mean(sizes**2):.0f} %",
            }
        )


class WeakApp(_Wired):
    """Nine dipoles, of which the middle one should be weak."""

    def __init__(self) -> None:
        self.currents = ExcitationView(title="Amplitudes", height=260)
        self.ports = Plot("Active reflection", "port", "|Γ|", xlim=(0, 10), height=260)
        controls = {
            "ratio": slider("Dynamic range", 2, 1, 12),
            "spacing": slider("d, spacing (λ)", 0.5, 0.3, 0.9, 0.05),
        }
        super().__init__("A weak element", controls, [[self.currents, self.ports]])

    def update(self) -> None:
        wanted = line_array(
            np.where(np.arange(9) == 4, 1 / self.values.ratio, 1), self.values.spacing
        )
        built = couple(wanted)
        radiated = wanted.with_weights(built.mixing @ wanted.weights)
        self.currents.excitations("wanted", wanted, ORANGE, size=70, legend="wanted")
        self.currents.excitations("built", radiated, legend="radiated")
        sizes = _show_reflections(self.ports, built)
        self.design = unmasked(built.array, "coupled")
        gain = field(radiated, 0.0) / wanted.weights.sum()
        error = abs(radiated.weights[4] / gain / wanted.weights[4] - 1)
        self.show(
            {"Error of the weak weight": f"{100 * error:.0f} %", "Its |Γ|": f"{sizes[4]:.2f}"}
        )


def _show_reflections(plot: Plot, built: Coupled) -> Reals:
    sizes = np.abs(built.reflection)
    ports = np.arange(1, len(sizes) + 1)
    plot.limits(y=(0, max(1.1, np.ceil(sizes.max() * 2 + 0.1) / 2)))
    plot.line("total", plot.ranges["x"], 1, GREY, width=1, dashed=True)
    plot.line("stems", *segments(ports, 0, ports, sizes), width=1, opacity=0.6)
    plot.points("ports", ports, sizes, [RED if size > 1 else BLUE for size in sizes])
    return sizes


def _ohms(impedance: complex) -> str:
    text = f"{impedance.real:z.1f} {'-+'[int(impedance.imag >= 0)]} j{abs(impedance.imag):.1f} Ω"
    return text.replace("-", "−")
