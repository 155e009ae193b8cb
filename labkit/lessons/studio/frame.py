"""What the studio's workbench apps share: they take line and planar masks alike, and save."""

import math
from collections.abc import Mapping
from typing import Any

from labkit.core.errors import InputError
from labkit.core.spec import Spec
from labkit.lessons.studio.saving import save
from labkit.plots.curves import Cut
from labkit.widgets.app import App, Rows
from labkit.widgets.plot import Plot


class Workbench(App):
    """An app whose first row holds the plots for both kinds of mask, and shows those that fit."""

    def __init__(self, title: str, controls: Mapping[str, Any], rows: Rows) -> None:
        self._every_plot: list[Plot] = list(rows[0])
        super().__init__(title, controls, rows)

    def arrange(self, *plots: Plot) -> None:
        """Show only these plots."""
        self.plots, self.rows = list(plots), [plots, *self.rows[1:]]
        self._panel.rows[0].children = [plot.box for plot in plots]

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


def cut_for(spec: Spec, phi_deg: float = 0.0) -> Cut:
    """The axis that suits a mask: θ, or u if it is planar or reaches into invisible space."""
    if spec.is_planar:
        return Cut("broadside", phi_deg=phi_deg)
    reach = max(abs(u) for region in spec.regions for u in region.u_span)
    return Cut("u", (-reach, reach)) if reach > 1 else Cut()


def level_range(spec: Spec) -> tuple[float, float]:
    """Round limits in dB that hold every bound, with room below the lowest."""
    lower, upper = spec.bounds_db(*spec.samples(0.02))
    levels = [level for level in (*lower, *upper) if math.isfinite(level)]
    return min(10 * math.floor(min(levels) / 10 - 1.4), -30), max(math.ceil(max(levels)), 0) + 5
