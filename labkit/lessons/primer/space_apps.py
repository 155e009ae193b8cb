"""The primer's patterns in three dimensions: a line's cone, and a panel's beam over its uv disc."""

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import unmasked
from labkit.widgets.app import App
from labkit.widgets.controls import slider
from labkit.widgets.space_view import SpaceView
from labkit.widgets.views import PolarView

_FLOOR_DB = -30.0


class ConeApp(App):
    """A steered line's pattern in three dimensions, beside the cut that a polar plot shows."""

    def __init__(self) -> None:
        self.space = SpaceView(floor_db=_FLOOR_DB, azimuth_deg=-68, elevation_deg=20, height=380)
        self.polar = PolarView("The cut in the xy plane", floor_db=_FLOOR_DB, height=380)
        controls = {
            "theta": slider("θ₀, beam direction (°)", 90, 0, 180),
            "n": slider("N, elements", 10, 2, 16),
        }
        super().__init__("A line, seen from all sides", controls, [[self.space, self.polar]])

    def update(self) -> None:
        aim = float(np.cos(np.radians(self.values.theta)))
        array = line_array(self.values.n).steered(aim)
        self.space.balloon(array)
        self.polar.pattern("pattern", array)
        self.design = unmasked(array, "uniform", aim)
        self.show({"Directivity": f"{self.design.measured.directivity_dbi:.1f} dBi"})


class DomeApp(App):
    """A panel's beam, and the same pattern on the hemisphere and on the uv disc under it."""

    def __init__(self) -> None:
        self.beam = SpaceView("The beam: drag to turn", floor_db=_FLOOR_DB, height=380)
        self.sky = SpaceView("The sky over the disc: drag to turn", floor_db=_FLOOR_DB, height=380)
        controls = {
            "theta": slider("θ₀, from the zenith (°)", 20, 0, 90),
            "phi": slider("φ₀, round it from x (°)", 0, -180, 180, 5),
            "rows": slider("Rows of 8 elements", 8, 1, 8),
        }
        super().__init__("A panel, its sky and its disc", controls, [[self.beam, self.sky]])

    def update(self) -> None:
        theta, phi = np.radians([self.values.theta, self.values.phi])
        u, v = float(np.sin(theta) * np.cos(phi)), float(np.sin(theta) * np.sin(phi))
        array = Array(0.5 * np.mgrid[:8, : self.values.rows].reshape(2, -1).T).steered(u, v)
        self.beam.balloon(array, upper=True)
        self.sky.dome(array, mark=(u, v))
        self.show({"Elements": len(array), "u₀": f"{u:z.2f}", "v₀": f"{v:z.2f}"})
