"""The app that tries a design on imperfect hardware."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.element import CosineElement, DipoleElement, Element, isotropic
from labkit.core.errors import InputError
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import direction_text, radiating, violation
from labkit.files import read_array, read_element
from labkit.hardware import Errors, error_band, error_violations, fail, quantize
from labkit.lessons.studio.examples import SECTOR
from labkit.lessons.studio.file_bar import FileBar
from labkit.lessons.studio.frame import Workbench, cut_for, level_range
from labkit.lessons.studio.steering import SteeredCut, seen_from_beam
from labkit.methods import synthesize
from labkit.plots.colors import BLUE, ORANGE, RED, SKY
from labkit.plots.curves import mask_outlines, pattern_curve, uv_levels
from labkit.widgets.app import App
from labkit.widgets.controls import button, menu, slider, stepper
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
    `design` is the array as built, without the random errors.
    """

    def __init__(self, source: Design | App | None = None) -> None:
        source = synthesize(SECTOR, "fewest", starts=600) if source is None else source
        if not isinstance(source.design if isinstance(source, App) else source, Design):
            raise InputError("Expected a Design, or an app that shows one.")
        self._source = source
        self.pattern = PatternView(height=270, grow=2.4)
        self.weights = ExcitationView(title="Click to fail", height=270)
        self.map, self.layout = MapView(height=230), LayoutView("Click to fail", height=230)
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
            lambda action: self.pattern.act(action),
            {
                "Upload an array": (read_array, self._set_array),
                "Upload an element": (read_element, self._set_element),
            },
            self.save_design,
        )
        plots = [self.pattern, self.weights, self.map, self.layout]
        super().__init__("Test it against hardware", controls, [plots, [self.files]])

    def forget(self) -> None:
        self._elements = dict(_ELEMENTS)
        if not hasattr(self, "_opening_design"):
            self._take()
            self._opening_design = self._ideal
        self._ideal: Design = self._opening_design
        self._failed: frozenset[int] = frozenset()

    def update(self) -> None:
        values, ideal = self.values, self._ideal
        planar = ideal.spec.is_planar
        self.adjust("phi", disabled=not planar)
        self.controls["phi"].layout.display = None if planar else "none"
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
        work = partial(_outcome, ideal, settings)
        if planar or len(ideal.array) > _MOST_AT_ONCE:
            self.background((ideal, settings), work, partial(self._draw, settings))
        else:
            self._draw(settings, work(silent))

    def _take(self) -> None:
        source = self._source
        design = source.design if isinstance(source, App) else source
        if design is None:
            raise InputError("That app shows no finished design to take.")
        self._ideal, self._failed = design, frozenset()

    def _set_array(self, array: Array) -> None:
        self._ideal, self._failed = Design(array, self._ideal.spec, "file", ""), frozenset()

    def _set_element(self, element: Element) -> None:
        self._elements["uploaded"] = element
        self.adjust("element", options=[(name, name) for name in self._elements], value="uploaded")

    def _toggle(self, index: int) -> None:
        self._failed ^= {index}

    def _draw(self, settings: Settings, outcome: _Outcome) -> None:
        view, ideal, array = self.pattern, self._ideal, outcome.array
        spec = ideal.spec
        self.arrange(view, *([self.map, self.layout] if spec.is_planar else [self.weights]))
        view.look_along(outcome.cut)
        view.limits(y=level_range(spec))
        view.mask(outcome.mask)
        low, high = np.clip(
            outcome.level * [[1], [1]] if outcome.band is None else outcome.band, -300, 300
        )
        loop = np.append(outcome.x, outcome.x[::-1]), np.append(low, high[::-1])
        legend = "" if outcome.band is None else "5–95 % of builds"
        view.area("band", *loop, SKY, opacity=0.45, legend=legend)
        designed = pattern_curve(ideal.array, spec, cut_for(spec, settings.phi_deg))
        view.line("ideal", *designed, ORANGE, width=1.2, dashed=True, legend="as designed")
        view.line("built", outcome.x, outcome.level, legend="as built")
        colors = [RED if index in self._failed else BLUE for index in range(len(array))]
        if outcome.map_db is None:
            self.weights.excitations("built", array)
            plot, y = self.weights, np.abs(array.normalized().weights)
        else:
            self.map.floor_db = level_range(spec)[0]
            self.map.levels(outcome.map_db)
            u, v = np.add(mask_outlines(spec), np.reshape(settings.shift, (2, 1)))
            self.map.line("regions", u, v, "#ffffff", width=0.8, opacity=0.8)
            self.layout.elements(array)
            plot, y = self.layout, array.y  # type: ignore[assignment]
        count = len(array) if len(array) <= _MOST_CLICKED else 0
        size = 70 if count <= 40 else 20
        plot.points(
            "switches",
            array.x[:count],
            y[:count],
            colors[:count],
            size=size,
            on_click=self._toggle,
            opacity=0.01 if spec.is_planar else 1,
        )
        dead = list(settings.failed)
        plot.points(
            "failed",
            array.x[dead],
            y[dead],
            RED,
            size=size,
            on_click=lambda index: self._toggle(sorted(self._failed)[index]),
        )
        self.design = Design(array, spec, ideal.method, "As built.")
        self.show(outcome.figures)
        self.say(*outcome.verdict)


def _outcome(ideal: Design, settings: Settings, progress: Progress) -> _Outcome:
    spec, errors = ideal.spec, settings.errors
    array = settings.built(radiating(ideal.array, spec))
    seen, mask = seen_from_beam(array, spec, *settings.shift)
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
    met = worst.db <= TOLERANCE_DB
    side = "above" if worst.side == "upper" else "below"
    where = direction_text(worst.u + settings.shift[0], worst.v + settings.shift[1], spec.is_planar)
    sentence = f"As built, it is {_decibels(worst.db)} {side} the mask at {where}."
    sentence = "As built, it meets the mask." if met else sentence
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
            sentence += (
                f" Nine in ten of {_TRIALS} random builds have a violation{on} of {most} or less."
            )
    map_db = (
        uv_levels(array, count=161, reference_db=worst.reference_db) if spec.is_planar else None
    )
    return _Outcome(array, mask, cut, x, level, band, map_db, figures, (sentence, met))


def _decibels(value: Any) -> str:
    return "over 100 dB" if value > 100 else f"{round(value, 2) + 0:.2f} dB"
