"""The app that tries a design on imperfect hardware."""

from dataclasses import dataclass, replace

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import antenna_of
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.element import CosineElement, DipoleElement, Element, isotropic
from labkit.core.errors import InputError
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import radiating, violation
from labkit.files import read_array, read_element, read_spec, write_nec
from labkit.hardware import Errors, error_band, error_violations, fail, quantize
from labkit.lessons.studio.examples import SECTOR
from labkit.lessons.studio.file_bar import FileBar
from labkit.lessons.studio.frame import Workbench, check_open, cut_for, level_range, with_antennas
from labkit.lessons.studio.steering import SteeredCut, seen_from_beam, steered_spec
from labkit.methods import synthesize
from labkit.plots.colors import ORANGE, RED, SKY
from labkit.plots.curves import mask_outlines, pattern_curve, uv_levels
from labkit.widgets.app import App
from labkit.widgets.controls import button, menu, slider, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, LayoutView, MapView, PatternView

_ELEMENTS: dict[str, Element | None] = {
    "as designed": None,
    "isotropic": isotropic,
    "patch, cos θ": CosineElement(1),
    "horn, cos³ θ": CosineElement(3),
    "dipole along x": DipoleElement("x"),
    "dipole along y": DipoleElement("y"),
}
_BITS = {**{str(bits): bits for bits in range(1, 9)}, "exact": 0}
_TRIALS = 400
_MOST_AT_ONCE = 48  # Elements on a line that are quick enough to follow a drag directly.
_MOST_CLICKED = 700


@dataclass(frozen=True)
class Settings:
    """Everything that the hardware does to a design. No bits means exact."""

    element: Element | None
    phase_bits: int
    amplitude_bits: int
    errors: Errors
    failed: tuple[int, ...]
    steer_deg: float
    phi_deg: float
    ratio: float

    @property
    def shift(self) -> tuple[float, float]:
        size, phi = np.sin(np.radians(self.steer_deg)), np.radians(self.phi_deg)
        return float(size * np.cos(phi)), float(size * np.sin(phi))

    def built(self, array: Array) -> Array:
        """Steer, round to the bits, lose the failed elements, and then change the frequency."""
        array = array.with_element(self.element or array.element)
        bits = {"phase_bits": self.phase_bits, "amplitude_bits": self.amplitude_bits}
        array = quantize(array.steered(*self.shift), **{k: n or None for k, n in bits.items()})
        return fail(array, self.failed).at_frequency(self.ratio)


@dataclass(frozen=True)
class _Outcome:
    array: Array
    mask: Spec
    steered: Spec
    cut: SteeredCut
    x: Reals
    level: Reals
    band: Reals | None
    map_db: Reals | None
    figures: dict[str, str]
    verdict: tuple[str, bool]


class HardwareApp(Workbench):
    """A design with an element pattern, few bits, errors, failures, steering and a new frequency.

    Give a `Design`, or an app whose design is taken when the button is pressed. The app's own
    `design` is the array as built, without the random errors, on the mask as it is steered.
    """

    def __init__(self, source: Design | App | None = None) -> None:
        source = synthesize(SECTOR, "fewest", starts=600) if source is None else source
        self._source = source.wait() if isinstance(source, App) else source
        self._first = _design_of(source)
        self.pattern = PatternView(height=245, grow=2.4)
        self.weights = ExcitationView(title="Click to fail", height=245)
        self.map, self.layout = MapView(height=245), LayoutView("Click to fail", height=245)
        controls = {
            "element": menu("Element pattern", "as designed", list(_ELEMENTS)),
            "ratio": slider("f / f₀, frequency", 1.0, 0.5, 2.0, 0.01),
            "phase_bits": stepper("Phase bits", 0, _BITS),
            "amplitude_bits": stepper("Amplitude bits", 0, _BITS),
            "phase_deg": slider("Phase error, rms (°)", 1.0, 0.0, 20.0, 0.5),
            "amplitude_db": slider("Amplitude error, rms (dB)", 0.1, 0.0, 2.0, 0.05),
            "steer": slider("Steering towards +x (°)", 0, -60, 60),
            "failure": slider("Chance of failure (%)", 0, 0, 20),
            "phi": slider("φ, cut and steering (°)", 0, 0, 175, 5),
        }
        if isinstance(source, App):
            controls["take"] = button("Take the present design", self._take)
        self.files = FileBar(
            self.act,
            {
                "Mask file": (read_spec, self._set_mask),
                "Array file": (read_array, self._set_array),
                "Element file": (read_element, self._set_element),
            },
            self.save_design,
            self._export,
        )
        plots = [self.pattern, self.weights, self.map, self.layout]
        super().__init__("Test it against hardware", controls, [plots, [self.files]])

    def forget(self) -> None:
        self._elements = dict(_ELEMENTS)
        self._ideal = self._first
        self._failed: frozenset[int] = frozenset()
        self.files.release()

    def update(self) -> None:
        values, ideal = self.values, self._ideal
        planar = ideal.spec.is_planar
        self.offer("phi", planar)
        errors = Errors(
            amplitude_db=values.amplitude_db,
            phase_deg=values.phase_deg,
            failure=values.failure / 100,
        )
        settings = Settings(
            self._elements[values.element],
            values.phase_bits,
            values.amplitude_bits,
            errors,
            tuple(sorted(self._failed)),
            values.steer,
            values.phi * planar,
            values.ratio,
        )
        if planar or len(ideal.array) > _MOST_AT_ONCE:
            self._draw(settings, self.background(_outcome, ideal.array, ideal.spec, settings))
        else:
            self._draw(settings, _outcome(ideal.array, ideal.spec, settings, silent))

    def _take(self) -> None:
        self._ideal, self._failed = _design_of(self._source), frozenset()
        self.files.release()

    def _set_mask(self, spec: Spec) -> None:
        array = self._ideal.array
        array = array.with_element(None) if spec.element or spec.coupling else array
        self._ideal = Design(array, with_antennas(spec, self._ideal.spec), self._ideal.method, "")

    def _set_array(self, array: Array) -> None:
        element = self._ideal.array.element
        array = array.with_element(None if isinstance(element, tuple) else element)
        self._ideal, self._failed = Design(array, self._ideal.spec, "file", ""), frozenset()

    def _set_element(self, element: Element) -> None:
        self._elements["uploaded"] = element
        self.adjust("element", options=[(name, name) for name in self._elements], value="uploaded")

    def _export(self, name: str) -> list[str]:
        if self.design is None:
            raise InputError("There is no finished design to export.")
        spec = self.design.spec
        wired = spec.replace(element=None, coupling=spec.coupling or {})
        write_nec(f"{name}.nec", wired, self.design.array)
        return [f"{name}.nec" + ("" if spec.coupling else ", as dipoles with no correction")]

    def _toggle(self, index: int) -> None:
        self._failed ^= {index}
        self.files.release()

    def _draw(self, settings: Settings, outcome: _Outcome) -> None:
        view, ideal, array = self.pattern, self._ideal, outcome.array
        spec = ideal.spec
        self.arrange(view, *([self.map, self.layout] if spec.is_planar else [self.weights]))
        view.look_along(outcome.cut)
        view.limits(y=level_range(spec))
        view.mask(outcome.mask)
        if outcome.band is None:
            view.area("band", [], [], SKY)
        else:
            low, high = outcome.band
            loop = np.append(outcome.x, outcome.x[::-1]), np.append(low, high[::-1])
            view.area("band", *loop, SKY, opacity=0.45, legend="5–95 %")
        designed = pattern_curve(ideal.array, spec, cut_for(spec, settings.phi_deg))
        view.line("ideal", *designed, ORANGE, width=1.2, dashed=True, legend="as designed")
        view.line("built", outcome.x, outcome.level, legend="without random errors")
        if outcome.map_db is None:
            self.weights.excitations("built", array)
            self._switches(self.weights, array.x, np.abs(array.normalized().weights), opacity=1)
        else:
            self.map.floor_db = level_range(spec)[0]
            self.map.levels(outcome.map_db)
            u, v = np.add(mask_outlines(spec), np.reshape(settings.shift, (2, 1)))
            self.map.line("regions", u, v, "#ffffff", width=0.8, opacity=0.8)
            self.layout.elements(array)
            self._switches(self.layout, array.x, array.y, opacity=0.01)
        antenna = antenna_of(array)
        built = array.with_element(None) if antenna else array
        spec = outcome.steered.replace(coupling=antenna and antenna.dipoles)
        self.design = Design(built, spec, ideal.method, "As built.")
        self.show(outcome.figures)
        self.say(*outcome.verdict)

    def _switches(self, plot: Plot, x: Reals, y: Reals, opacity: float) -> None:
        """A point to click on each element, and a red one on each that has failed."""
        count, dead = len(x) if len(x) <= _MOST_CLICKED else 0, sorted(self._failed)
        size = 70 if count <= 40 else 20
        plot.points(
            "switches", x[:count], y[:count], size=size, opacity=opacity, on_click=self._toggle
        )
        plot.points("failed", x[dead], y[dead], RED, size=size, on_click=self._mend)
        plot.relabel("Click to fail" if count else "Elements")

    def _mend(self, index: int) -> None:
        self._toggle(sorted(self._failed)[index])


def _design_of(source: Design | App) -> Design:
    if isinstance(source, Design):
        return source
    if not isinstance(source, App):
        raise InputError(f"Expected a Design or an app, not {type(source).__name__}.")
    check_open(source)
    if source.design is None:
        raise InputError(
            f"“{source.title}” shows no finished design just now. Wait for it, or choose one there."
        )
    return source.design


def _outcome(ideal: Array, spec: Spec, settings: Settings, progress: Progress) -> _Outcome:
    errors = settings.errors
    if spec.coupling and not (settings.element or ideal.element):
        size = {
            name: getattr(spec.coupling, name) * settings.ratio for name in ("length", "radius")
        }
        spec = spec.replace(coupling=replace(spec.coupling, **size))
        array = radiating(settings.built(ideal), spec)
    else:
        array, spec = settings.built(radiating(ideal, spec)), spec.replace(coupling=None)
    seen, mask = seen_from_beam(array, spec, *settings.shift)
    steered = steered_spec(seen, mask, *settings.shift)
    plain = cut_for(spec, settings.phi_deg)
    shift = float(np.sin(np.radians(settings.steer_deg)))
    cut = SteeredCut(plain.axis, plain.span, plain.phi_deg, shift)
    worst = violation(seen, mask)
    x, level = pattern_curve(seen, mask, cut, worst.reference_db)
    progress(Step(1, 3, "measuring"))
    whole = measure(array.with_element(None) if array.element is isotropic else array)
    figures = {
        "Working elements": str(np.count_nonzero(array.weights)),
        "Violation": _decibels(worst.db),
        "Directivity": f"{whole.directivity_dbi:.2f} dBi",
    }
    if whole.reflection is not None:
        figures["Worst reflection"] = f"{whole.reflection:.2f}"
    met = worst.db <= TOLERANCE_DB
    side = "above" if worst.side == "upper" else "below"
    where = spec.direction_text(worst.u + settings.shift[0], worst.v + settings.shift[1])
    sentence = f"Without random errors it is {_decibels(worst.db)} {side} the mask at {where}."
    sentence = "Without random errors it meets the mask." if met else sentence
    band = None
    if errors != Errors():
        progress(Step(2, 3, "building at random"))
        u, v = cut.directions(x)
        band = error_band(seen, errors, u, v, percentiles=(5, 95), trials=_TRIALS)
        band -= worst.reference_db
        if np.isfinite(mask.bounds_db(u, v)).any():
            misses = error_violations(seen, mask, errors, directions=(u, v), trials=_TRIALS)
            on = " on this cut" if spec.is_planar else ""
            figures[f"Yield{on}"] = f"{np.mean(misses <= TOLERANCE_DB):.0%}".replace("%", " %")
            most = _decibels(np.sort(misses)[int(0.9 * _TRIALS) - 1])
            sentence += f" Of {_TRIALS} random builds, 90 % have a violation{on} of {most} or less."
    map_db = (
        uv_levels(array, count=161, reference_db=worst.reference_db) if spec.is_planar else None
    )
    return _Outcome(array, mask, steered, cut, x, level, band, map_db, figures, (sentence, met))


def _decibels(value: float) -> str:
    return "over 100 dB" if value > 100 else f"{round(value, 2) + 0:.2f} dB"
