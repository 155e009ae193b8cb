"""The apps on the planar array: the set of cuts, the flips, and the whole method."""

from functools import lru_cache
from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step
from labkit.core.errors import InputError
from labkit.core.field import field
from labkit.core.spec import Spec
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.beam_figures import TOP_DB
from labkit.lessons.bruintjes.cut_figures import ripple_levels
from labkit.lessons.bruintjes.examples import SHAPES, Built, Recipe
from labkit.methods import why_unsuited
from labkit.methods.bruintjes.design import Spreader, cut_weights, shape_cut, valid_cuts
from labkit.methods.bruintjes.footprint import Footprint, footprint
from labkit.methods.bruintjes.geometry import MAX_LINE
from labkit.plots.colors import GREY, ORANGE
from labkit.plots.curves import Cut, segments, uv_levels
from labkit.widgets.app import App, Rows
from labkit.widgets.controls import menu, slider, stepper
from labkit.widgets.plot import Plot
from labkit.widgets.views import LayoutView, MapView, PatternView

_FLIPS = {flips.replace("-", "−"): flips for flips in ("++++", "+--+", "+-+-", "++--")}
_WIDTHS = {"+−  narrow": "+-", **_FLIPS, "+−+−+−  wide": "+-+-+-", "+++−−−  wide": "+++---"}
_TABLE, _MIRRORED = "Table 1: 0° to 90°", "Table 1 and its mirror image"


def _angle_sets() -> dict[str, tuple[float, ...]]:
    by_length = {
        f"L ≤ {14 * k + 1}: {len(examples.angles(k))} cuts": examples.angles(k) for k in range(1, 7)
    }
    return by_length | {_TABLE: examples.PRINTED_ANGLES, _MIRRORED: examples.MIRRORED_ANGLES}


class _PlanarApp(App):
    """An app that runs a recipe, and shows the pattern's map and the design's figures."""

    map: MapView
    ripple: Plot | None = None

    def recipe(self) -> Recipe:
        raise NotImplementedError

    def draw(self, built: Built, reference_db: float) -> None:
        """Draw whatever else the app shows."""

    def update(self) -> None:
        built = self.background(examples.build, self.recipe())
        array, spec, figures = built.array, built.recipe.spec, built.quality
        show_map(self.map, array, spec, 0.0)
        if self.ripple:
            beam = spec.regions[0]
            self.ripple.limits(beam.u_span, beam.u_span)
            self.ripple.image(
                ripple_levels(array, spec, figures.reference_db), (-1, 1), "dB", "RdBu_r"
            )
        more = {"Rank": built.spreader.rank, "Residual": f"{built.residual:.2f}"}
        self.show_design(built.design, figures.figures | more)
        self.say(f"{self.status} {_in_words(spec)}", built.design.measured.meets())
        self.draw(built, figures.reference_db)


def _in_words(spec: Spec) -> str:
    """The mask on the plane, which is not what each cut is asked for."""
    beam, rest = spec.regions
    inner, outer = np.degrees(np.arcsin([beam.ends[1], rest.ends[0]]))
    return (
        f"The mask allows ±{beam.upper:g} dB out to {inner:.0f}°, and {rest.upper:g} dB from "
        f"{outer:.0f}° on."
    )


def show_map(view: MapView, array: Array, spec: Spec, reference_db: float) -> None:
    """Draw a pattern and its mask, with the same 0 dB as the cuts beside it."""
    level = uv_levels(array, count=129, reference_db=reference_db)
    view.image(level, (view.floor_db, TOP_DB), "dB")
    view.mask(spec)


def _ripple_plot(height: int) -> Plot:
    return Plot("Level less shape", "u", "v", square=True, height=height)


def _cut_plot(height: int) -> PatternView:
    return PatternView(cut=Cut("broadside"), floor_db=-50, top_db=10, height=height)


class SpreadApp(_PlanarApp):
    """Equation (18): choose the cuts, and see what their least-squares compromise radiates."""

    def __init__(self) -> None:
        self._sets, self._all = _angle_sets(), np.array(examples.angles(6))
        self.map, self.pattern = MapView(floor_db=-40, height=250), _cut_plot(250)
        self.picker = Plot(
            "Click an angle to add or drop it",
            "φc (°)",
            "L",
            xlim=(-3, 183),
            ylim=(0, 100),
            height=140,
            grow=2,
        )
        controls = {
            "cuts": menu("Start from", "L ≤ 57: 18 cuts", list(self._sets)),
            "shape": menu("Shape", "flat top", list(SHAPES)),
        }
        rows: Rows = [[self.map, self.pattern], [self.picker]]
        super().__init__("Spread the cuts over the plane", controls, rows)

    def forget(self) -> None:
        self._preset: str | None = None
        self.chosen: set[float] = set()

    def recipe(self) -> Recipe:
        if self._preset != self.values.cuts:
            self._preset, self.chosen = self.values.cuts, set(self._sets[self.values.cuts])
        sizes = [examples.cut(angle).places for angle in self._all]
        colors = [ORANGE if angle in self.chosen else GREY for angle in self._all]
        used = np.isin(self._all, list(self.chosen))
        self.picker.line(
            "stems", *segments(self._all[used], 0, self._all[used], np.array(sizes)[used]), ORANGE
        )
        self.picker.points("angles", self._all, sizes, colors, size=70, on_click=self._toggle)
        return Recipe(self.values.shape, angles=tuple(sorted(self.chosen)))

    def draw(self, built: Built, reference_db: float) -> None:
        tips = np.exp(1j * np.radians(sorted(self.chosen)))
        tips = np.append(tips, -tips)
        marks = segments(0.9 * tips.real, 0.9 * tips.imag, tips.real, tips.imag)
        self.map.line("cuts", *marks, ORANGE, width=1.5)
        phi = min(self.chosen, key=lambda angle: abs(angle - 30))
        line = line_array(built.recipe.line(phi), examples.cut(phi).spacing)
        self.pattern.relabel(f"The cut at {phi:g}°")
        self.pattern.look_along(Cut("broadside"))
        self.pattern.pattern(
            "asked", line, None, ORANGE, reference_db=0, width=1.3, legend="asked for"
        )
        self.pattern.look_along(Cut("broadside", phi_deg=phi))
        self.pattern.pattern("got", built.array, reference_db=0, legend="after spreading")

    def _toggle(self, index: int) -> None:
        if self.chosen == {self._all[index]}:
            raise InputError("Spreading needs at least one cut: add another before you drop this.")
        self.chosen ^= {float(self._all[index])}


class FlipApp(_PlanarApp):
    """Section 5.2: the cuts agree in level whatever the flips, but not in phase."""

    def __init__(self) -> None:
        self.map = MapView(floor_db=-40, height=320)
        self.phase = Plot(
            "Phase 6° from the zenith",
            "φ (°)",
            "arg F (°)",
            xlim=(0, 360),
            ylim=(-180, 180),
            height=320,
            grow=2,
        )
        controls = {
            "flips": menu("Roots outside (+), inside (−)", "++++", _FLIPS),
            "shape": menu("Shape", "flat top", list(SHAPES)),
        }
        super().__init__("Balance the roots", controls, [[self.map, self.phase]])

    def recipe(self) -> Recipe:
        return Recipe(self.values.shape, flips=self.values.flips)

    def draw(self, built: Built, reference_db: float) -> None:
        angles, out = np.array(examples.angles()), np.linspace(0, np.sin(np.radians(6)), 25)
        lines = [line_array(built.recipe.line(phi), examples.cut(phi).spacing) for phi in angles]
        asked = [
            np.unwrap(np.angle(field(line, side * out)))[-1] for side in (1, -1) for line in lines
        ]
        round_ = np.arange(0, 361, 2)
        where = np.exp(1j * np.radians(round_))[:, None] * out
        got = np.unwrap(np.angle(field(built.array, where.real, where.imag)))[:, -1]
        self.phase.line("got", round_, np.degrees(got), legend="after spreading")
        self.phase.points(
            "asked", [*angles, *angles + 180], np.degrees(asked), ORANGE, legend="the cuts"
        )


_shaped = lru_cache(maxsize=256)(shape_cut)  # A change of K or of the flips leaves these the same.


@lru_cache(maxsize=4)
def _parts(spec: Spec) -> tuple[Array, list[Any], Footprint]:
    """A spec's elements, all their cuts, and its beam."""
    assert spec.array.lattice
    array = spec.array.planar_array()
    return array, valid_cuts(array, spec.array.lattice, MAX_LINE), footprint(spec)


def _collapsed(
    spec: Spec, flips: str, order: int, sidelobes: float, cut_ripple: float, progress: Progress
) -> Design:
    """The reader's own spec by collapsed distributions, with the choices that the controls make."""
    array, cuts, beam = _parts(spec)
    longest = order * (min(cut.places for cut in cuts) - 1) + 1
    spreader = Spreader(array, [cut for cut in cuts if cut.places <= longest])
    levels = {"ripple_db": cut_ripple, "sidelobes_db": sidelobes}
    lines = []
    for index, cut in enumerate(spreader.cuts):
        progress(Step(index, len(spreader.cuts), f"the cut at {cut.phi_deg:.2f}°"))
        lines.append(cut_weights(_shaped(cut, beam.surface, filled=len(flips), **levels), flips))
    array, residual = spreader.spread(lines, partial=True)
    details = {"Rank": spreader.rank, "Residual": f"{residual:.2f}"}
    reason = spreader.shortfall or ""
    return Design(array.steered(*beam.centre), beam.spec, "collapse", reason, details=details)


class DesignApp(_PlanarApp):
    """The paper's whole procedure, on a hexagon of any size, or on the array and mask of `spec`."""

    def __init__(self, spec: Spec | None = None) -> None:
        if spec is not None and (problem := why_unsuited(spec, "collapse")):
            raise InputError(problem)
        self.spec = spec
        self.map, self.layout = (
            MapView(floor_db=-40, height=270),
            LayoutView("Amplitudes", height=270),
        )
        controls = {
            "flips": menu("Filled nulls", "+-+-", _WIDTHS),
            "order": slider("K, order of the cuts", 4, 1, 6),
            "sidelobes": slider("Each cut's sidelobes (dB)", -30, -50, -20, 2),
            "cut_ripple": stepper("Each cut's ripple (dB)", 0.1, [0.02, 0.05, 0.1, 0.2, 0.5]),
        }
        if spec is None:
            self.ripple = _ripple_plot(270)
            controls = {
                "shape": menu("Shape", "ramp along x", list(SHAPES)),
                "slope": slider("Slope (dB/°)", -0.25, -0.6, 0.6, 0.05),
                "rings": slider("Rings", 7, 4, 11),
            } | controls
        plots = [plot for plot in (self.map, self.ripple, self.layout) if plot]
        super().__init__("Collapsed distributions", controls, [plots])

    def update(self) -> None:
        values = self.values
        if self.spec is None:
            super().update()
            return
        design = self.background(_collapsed, self.spec, **vars(values))
        self.map.pattern(design.array, design.spec, count=129)
        self.map.mask(design.spec)
        self.layout.elements(design.array)
        self.show_design(design, design.details)

    def recipe(self) -> Recipe:
        values = self.values
        return Recipe(
            values.shape,
            values.slope,
            values.rings,
            examples.angles(values.order, values.rings),
            values.flips,
            values.cut_ripple,
            values.sidelobes,
        )

    def draw(self, built: Built, reference_db: float) -> None:
        self.layout.elements(built.array)


class MisprintApp(_PlanarApp):
    """Break it: three places where the paper, taken at its word, spoils the ramp."""

    def __init__(self) -> None:
        self.map, self.ripple = MapView(floor_db=-40, height=270), _ripple_plot(270)
        diagonal = Cut("broadside", (-20, 20), 135)
        self.cut = PatternView(
            "The cut at 135°", cut=diagonal, floor_db=-8, top_db=6, height=270, grow=1
        )
        versions = {
            "table": ("Angles", "0° to 180°", "Table 1 alone"),
            "magnitude": ("Normalise by", "F(0)", "|F(0)|, (19)"),
            "ramp": ("Ramp", "a plane", "(11)"),
        }
        controls = {
            name: menu(label, False, {f"corrected: {right}": False, f"as printed: {printed}": True})
            for name, (label, right, printed) in versions.items()
        }
        super().__init__("As printed, and corrected", controls, [[self.map, self.ripple, self.cut]])

    def recipe(self) -> Recipe:
        values = self.values
        return Recipe(
            angles=examples.PRINTED_ANGLES if values.table else None,
            magnitude_only=values.magnitude,
            printed_ramp=values.ramp,
        )

    def draw(self, built: Built, reference_db: float) -> None:
        self.cut.mask(built.recipe.spec)
        self.cut.pattern("cut", built.array, reference_db=reference_db)
