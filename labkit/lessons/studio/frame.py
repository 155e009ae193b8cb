"""What the studio's workbench apps share: they take every kind of mask, and save."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.core.spec import Spec
from labkit.lessons.studio.saving import save
from labkit.plots.curves import Cut, cut_for
from labkit.widgets.app import App, Rows
from labkit.widgets.plot import Plot
from labkit.widgets.views import ExcitationView, LayoutView, MapView

_ROOM = 0.2  # Wavelengths between the outermost element and the edge of its plot.


class Workbench(App):
    """An app whose first row holds the plots for every kind of mask, and shows those that fit."""

    weights: ExcitationView
    map: MapView
    layout: LayoutView

    def __init__(self, title: str, controls: Mapping[str, Any], rows: Rows) -> None:
        self._every_plot: list[Plot] = list(rows[0])
        super().__init__(title, controls, rows)

    def arrange(self, *plots: Plot) -> None:
        """Show only these plots."""
        self.plots, self.rows = list(plots), [plots, *self.rows[1:]]
        self._panel.rows[0].children = [plot.box for plot in plots]

    def beside_cut(self, spec: Spec, array: Array | None = None) -> list[Plot]:
        """The plots that go with a cut. A map of u and v could show only half of the sphere."""
        on_sphere = self.weights if array and array.is_line else self.layout
        plots: dict[str, list[Plot]] = {"line": [self.weights], "plane": [self.map, self.layout]}
        return plots.get(spec.kind, [on_sphere])

    def draw_elements(self, name: str, array: Array, spec: Spec) -> Array:
        """Fill the amplitudes or the layout, whichever is shown. Give the array in their unit."""
        scale, unit = spec.in_units(1.0), spec.length_unit
        scaled = Array(scale * array.positions, array.weights)
        if self.weights in self.plots:
            self.weights.excitations(name, scaled)
            ends = np.floor(array.x.min() - _ROOM), np.ceil(array.x.max() + _ROOM)
            self.weights.limits(x=(scale * ends[0], scale * ends[1]))
            self.weights.relabel(x=f"x ({unit})")
        else:
            half = 1.06 * np.abs(array.positions[:, :2]).max() + _ROOM
            self.layout.elements(scaled, scale * half)
            self.layout.relabel(x=f"x ({unit})", y=f"y ({unit})")
        return scaled

    def draw_array(self, name: str, array: Array, spec: Spec) -> None:
        """Fill the plots that stand beside the cut."""
        self.draw_elements(name, array, spec)
        if self.map in self.plots:
            self.map.floor_db = level_range(spec)[0]
            self.map.pattern(array, spec, count=161)

    def offer(self, name: str, wanted: bool) -> None:
        """Show a control, or take it away while it means nothing."""
        self.adjust(name, disabled=not wanted, hidden=not wanted)

    def save_design(self, name: str) -> list[str]:
        if self.design is None:
            raise InputError("There is no finished design to save.")
        first, *rest = save(name, self.design)
        return [str(first), *(path.suffix for path in rest)]

    def close(self) -> None:
        self.plots = self._every_plot
        super().close()


def with_antennas(spec: Spec, earlier: Spec) -> Spec:
    """A new mask keeps the earlier one's element pattern or dipoles, unless it brings its own."""
    if spec.element or spec.coupling:
        return spec
    return spec.replace(element=earlier.element, coupling=earlier.coupling)


def check_open(source: App) -> None:
    """Refuse to take anything from an app that is no longer on the screen."""
    if source.closed:
        raise InputError(
            f"The cell of “{source.title}” has been run again. Run this app's cell again too, so "
            "that it follows the new app."
        )


def cut_at(spec: Spec, phi_deg: float) -> Cut:
    """The spec's own cut. Only a plane's can be turned to `phi_deg`."""
    return replace(cut_for(spec), phi_deg=phi_deg) if spec.is_planar else cut_for(spec)


def opening_phi(spec: Spec) -> int:
    """The plane in which a cut opens. At 0° it would run along the null of a difference in y."""
    return 90 if spec.difference == "y" else 0


def level_range(spec: Spec) -> tuple[float, float]:
    """Round limits in dB that hold every bound, with room below the lowest."""
    lower, upper = spec.bounds_db(*spec.directions(0.02))
    levels = [level for level in (*lower, *upper) if math.isfinite(level)]
    return min(10 * math.floor(min(levels) / 10 - 1.4), -30), max(math.ceil(max(levels)), 0) + 5
