"""Apps that shape a beam: Fourier's series, and Woodward and Lawson's samples."""

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import Design
from labkit.core.errors import InputError
from labkit.core.field import field
from labkit.core.types import Reals
from labkit.lessons.textbook.examples import HALF_SECTOR, SECTOR, sector
from labkit.plots.colors import GREY, ORANGE
from labkit.plots.curves import segments
from labkit.widgets.app import App
from labkit.widgets.controls import Control, slider
from labkit.widgets.headline import beam_figures
from labkit.widgets.plot import Plot
from labkit.widgets.views import PatternView

_U = np.linspace(-1, 1, 801)
_DRAG_STEP = 0.1  # So that a hand can hit a named value.


def _sector_controls() -> dict[str, Control]:
    return {
        "n": slider("N, elements", 16, 6, 64),
        "edge": slider("b, width of each edge in u", 0.0, 0.0, 0.3, 0.02),
    }


def _field_plot(title: str, grow: float) -> Plot:
    return Plot(title, "u", "F", xlim=(-1, 1), ylim=(-0.3, 1.3), height=290, grow=grow)


def _masked(grow: float) -> PatternView:
    return PatternView("Against the mask", height=290, grow=grow)


def _show(app: "FourierApp | WoodwardApp", design: Design, more: dict[str, object]) -> None:
    """Draw the peak at 0 dB. Slid to fit best, a good flat top would sink into the grey."""
    app.pattern.mask(SECTOR)
    app.pattern.pattern("design", design.array)
    app.show_design(design, more)
    del app.figures["Elements"]  # It leaves out weights of 0, so it would contradict the slider.
    if not design.measured.meets():
        app.say(f"The mask is missed: the level is {design.measured.worst_level}.", False)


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
