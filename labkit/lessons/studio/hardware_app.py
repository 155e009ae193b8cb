"""The app that tries a design on imperfect hardware."""

from functools import wraps
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, silent
from labkit.core.element import CosineElement, DipoleElement, Element, isotropic
from labkit.core.errors import InputError
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.units import hertz_text
from labkit.files import Upload, read_array, read_element, read_spec, write_nec, write_spec
from labkit.files.array_file import read_array_for
from labkit.files.atomic import write_whole
from labkit.hardware import Errors
from labkit.lessons.studio.building import Feed, Outcome, Trial, chosen_weights, outcome, table_text
from labkit.lessons.studio.examples import SECTOR
from labkit.lessons.studio.file_bar import FileBar
from labkit.lessons.studio.frame import (
    Workbench,
    check_open,
    cut_at,
    level_range,
    opening_phi,
    with_antennas,
)
from labkit.lessons.studio.saving import spec_to_save
from labkit.methods import synthesize
from labkit.plots.colors import GREEN, ORANGE, RED, SKY
from labkit.plots.curves import mask_outlines, pattern_curve
from labkit.widgets.app import App
from labkit.widgets.band_edges import EDGES
from labkit.widgets.controls import button, menu, slider, stepper, switch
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
_STEPS_DB = {**{f"{step:g}": step for step in (3.0, 2.0, 1.0, 0.5, 0.25)}, "exact": 0.0}
_GIGAHERTZ = {"none": 0.0, **{f"{f:g}": f for f in (0.9, 1.5, 2.4, 3.5, 5.8, 10, 28, 60, 77, 300)}}
_HEIGHT = 228  # With every control, figure and note, the app then just fits a laptop's screen.
_MOST_AT_ONCE = 48  # Elements on a line that are quick enough to follow a drag directly.
_MOST_CLICKED = 700


class HardwareApp(Workbench):
    """A design with an element pattern, few bits, errors, failures, steering and a new frequency.

    Give a `Design`, or an app whose design is taken when the button is pressed. The app's own
    `design` is the array as built, without the random errors, on the mask as it is steered.
    With a band it is judged across all of it, and the frequency's slider only picks what is drawn.
    """

    def __init__(self, source: Design | App | None = None) -> None:
        source = synthesize(SECTOR, "fewest", starts=600) if source is None else source
        self._source = source.wait() if isinstance(source, App) else source
        self._first = _design_of(source)
        self.pattern = PatternView(height=_HEIGHT, grow=2.4)
        self.weights = ExcitationView(title="Click to fail", height=_HEIGHT)
        self.map, self.layout = MapView(height=_HEIGHT), LayoutView("Click to fail", height=_HEIGHT)
        controls = {
            "element": menu("Element pattern", "as designed", list(_ELEMENTS)),
            "steer": slider("Steering towards +x (°)", 0, -60, 60),
            "phase_bits": stepper("Phase bits", 0, _BITS),
            "step_db": stepper("Attenuator step (dB)", 0.0, _STEPS_DB),
            "choose": switch("Choose codes to keep the mask"),
            "amplitude_bits": stepper("Amplitude bits, linear", 0, _BITS),
            "phase_deg": slider("Phase error, rms (°)", 1.0, 0.0, 20.0, 0.5),
            "amplitude_db": slider("Amplitude error, rms (dB)", 0.1, 0.0, 2.0, 0.05),
            "failure": slider("Chance of failure (%)", 0, 0, 20),
            "ratio": slider("f / f₀, frequency", 1.0, 0.5, 2.0, 0.01),
            "frequency": stepper("f₀, design frequency (GHz)", 0.0, _GIGAHERTZ, between=True),
            "band": slider("Band, each side of f₀ (%)", 0.0, 0.0, 20.0, 0.5),
            "phi": slider("φ, cut and steering (°)", opening_phi(self._first.spec), 0, 175, 5),
        }
        if isinstance(source, App):
            controls["take"] = button("Take the present design", self._take)

        @wraps(read_array)  # The file bar takes the names of the options from there.
        def read_for_mask(upload: Upload, **options: Any) -> tuple[Array, Spec]:
            return read_array_for(self._mask, upload, **options)

        self.files = FileBar(
            self.act,
            {
                "Mask file": (read_spec, self._set_mask),
                "Array file": (read_for_mask, self._set_array),
                "Element file": (read_element, self._set_element),
            },
            self.save_design,
            self._export,
            self._save_table,
        )
        plots = [self.pattern, self.weights, self.map, self.layout]
        super().__init__("Test it against hardware", controls, [plots, [self.files]])

    def forget(self) -> None:
        self._elements = dict(_ELEMENTS)
        self._ideal = self._first
        self._mask = self._ideal.spec  # Without any frequency that an array's file has brought.
        self._failed: frozenset[int] = frozenset()
        self.files.release()

    def update(self) -> None:
        self.files.withdraw()
        spec, feed = self._spec_of_controls(), self._feed_of_controls()
        values, ideal = self.values, self._ideal.array
        errors = Errors(
            amplitude_db=values.amplitude_db,
            phase_deg=values.phase_deg,
            failure=values.failure / 100,
        )
        trial = Trial(errors, tuple(sorted(self._failed)), values.ratio)
        has_codes = bool(feed.phase_bits or feed.step_db) and not feed.amplitude_bits
        self.adjust("choose", disabled=not has_codes)
        chosen = None
        if values.choose and has_codes:
            chosen = self.background(chosen_weights, ideal, spec, feed)
        if spec.dims > 1 or spec.band or len(ideal) > _MOST_AT_ONCE:
            built = self.background(outcome, ideal, spec, feed, chosen, trial)
        else:
            built = outcome(ideal, spec, feed, chosen, trial, silent)
        self._draw_patterns(spec, feed, built)
        self._draw_beside(feed, built)
        self.design = Design(built.array, built.spec, self._ideal.method, "As built.")
        self.show(built.figures)
        self.say(*built.verdict)

    def _spec_of_controls(self) -> Spec:
        """The design's spec, with the controls' frequency and band where it has none of its own."""
        spec, values = self._ideal.spec, self.values
        self.offer("phi", spec.is_planar)
        self.offer("frequency", not spec.frequency)
        self.offer("band", not spec.band)
        if values.frequency and not spec.frequency:
            spec = spec.replace(frequency=f"{values.frequency:.12g} GHz")
        if spec.band or not values.band:
            return spec
        if not spec.frequency:
            raise InputError("A band needs a frequency, and this spec has none: set f₀.")
        edges = spec.frequency * (1 + np.array([-1, 1]) * values.band / 100)
        return spec.replace(band=[hertz_text(edge, 12) for edge in edges])

    def _feed_of_controls(self) -> Feed:
        values = self.values
        self.adjust("amplitude_bits", disabled=bool(values.step_db))  # One part or the other.
        return Feed(
            self._elements[values.element],
            values.phase_bits or None,
            None if values.step_db else values.amplitude_bits or None,
            values.step_db or None,
            values.steer,
            values.phi * self._ideal.spec.is_planar,
        )

    def _take(self) -> None:
        self._ideal, self._failed = _design_of(self._source), frozenset()
        self._mask = self._ideal.spec
        self.files.release()

    def _set_mask(self, spec: Spec) -> None:
        array = self._ideal.array
        array = array.with_element(None) if spec.element or spec.coupling else array
        if (old := self._ideal.spec.wavelength) and spec.wavelength not in (None, old):
            self.note = (
                "This mask has another wavelength, and the array has been scaled with it. To keep "
                "the array's size in mm, upload its table again."
            )
        self._mask = with_antennas(spec, self._mask)
        self._ideal = Design(array, self._mask, self._ideal.method, "")

    def _set_array(self, read: tuple[Array, Spec]) -> None:
        (array, spec), element = read, self._ideal.array.element
        array = array.with_element(None if isinstance(element, tuple) else element)
        self._ideal, self._failed = Design(array, spec, "file", ""), frozenset()

    def _set_element(self, element: Element) -> None:
        self._elements["uploaded"] = element
        self.adjust("element", options=[(name, name) for name in self._elements], value="uploaded")

    def _export(self, name: str) -> list[str]:
        if self.design is None:
            raise InputError("There is no finished design to export.")
        spec = self.design.spec
        wired = spec.replace(element=None, coupling=spec.written("coupling") or {})
        write_nec(f"{name}.nec", wired, self.design.array)
        return [f"{name}.nec" + ("" if spec.coupling else ", as dipoles with no correction")]

    def _save_table(self, name: str) -> str:
        """Write the table of what is on the screen, and the spec to check it by. Give its text."""
        if self.design is None:
            raise InputError("There is no finished design to make a table of.")
        if not self.design.spec.frequency:
            raise InputError("The table gives positions in mm, so it needs a frequency: set f₀.")
        array, spec = self.design.array, spec_to_save(self.design)
        text = table_text(array, spec, self._feed_of_controls())
        write_spec(f"{name}.toml", spec)
        write_whole(f"{name}.csv", text)
        return text

    def _toggle(self, index: int) -> None:
        self._failed ^= {index}
        self.files.release()

    def _draw_patterns(self, spec: Spec, feed: Feed, built: Outcome) -> None:
        """Each curve is drawn, if only empty, so that the order in which they lie never changes."""
        view, x = self.pattern, built.curve[0]
        view.look_along(built.cut)
        view.limits(y=level_range(spec))
        view.mask(built.mask)
        if built.spread is None:
            view.area("band", [], [], SKY)
        else:
            low, high = built.spread
            loop = np.append(x, x[::-1]), np.append(low, high[::-1])
            view.area("band", *loop, SKY, opacity=0.45, legend="5–95 %")
        for name in ("ideal", *EDGES):
            view.line(name, [], [])
        if spec.band and spec.frequency:
            edges = zip(EDGES, (ORANGE, GREEN), spec.band, built.edges, strict=True)
            for name, color, edge, curve in edges:
                view.line(name, *curve, color, width=1.2, legend=hertz_text(edge))
            view.line("built", *built.curve, legend=hertz_text(self.values.ratio * spec.frequency))
        else:
            designed = pattern_curve(self._ideal.array, spec, cut_at(spec, feed.phi_deg))
            view.line("ideal", *designed, ORANGE, width=1.2, dashed=True, legend="as designed")
            view.line("built", *built.curve, legend="without random errors")

    def _draw_beside(self, feed: Feed, built: Outcome) -> None:
        spec = self._ideal.spec
        self.arrange(self.pattern, *self.beside_cut(spec, built.array))
        array = self.draw_elements("built", built.array, built.spec)
        if built.map_db is not None:
            self.map.floor_db = level_range(spec)[0]
            self.map.levels(built.map_db)
            u, v = np.add(mask_outlines(spec), np.reshape(feed.shift, (2, 1)))
            self.map.line("regions", u, v, "#ffffff", width=0.8, opacity=0.8)
        if self.layout in self.plots:
            self._switches(self.layout, array.x, array.y, opacity=0.01)
        else:
            self._switches(self.weights, array.x, np.abs(array.normalized().weights), opacity=1)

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
